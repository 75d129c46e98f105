"""Made-up freight railways, and SCIP on their whole model."""

"""An edited scenario, handed in while its day runs."""

"""Units in sidings: where they stand now, a planner of their parking, and its checker."""

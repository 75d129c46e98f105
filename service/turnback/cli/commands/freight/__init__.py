"""`turnback freight`, and its example."""

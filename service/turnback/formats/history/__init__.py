"""A scenario's history in words, for the terminal and for the tables that a server hands out."""

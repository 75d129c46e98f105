"""Freight problems and designs, as JSON, tables and a drawing."""

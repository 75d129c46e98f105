"""Paths for the trains of a plan, on a day with tracks. `turnback.dispatch` orders and times them."""

"""Dispatching problems and answers as DISPLIB's JSON, and answers as drawings."""

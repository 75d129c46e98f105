"""Capacity problems and their answers, to and from messages, and the answers as drawings."""

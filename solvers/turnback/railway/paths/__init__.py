"""When each train is on which track, and where two are in each other's way.

A plan is judged from its own times and platforms alone. Its waits for other trains are only checked for
conflicts, and are not worked out again. So a stored plan stays valid however the dispatching engine is tuned.
"""

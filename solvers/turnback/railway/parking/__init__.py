"""Units in sidings: where they stand now, a planner of their parking, and its checker.

A plan that states no parking is judged with the parking that it would get. So the search can price shunting
moves with no rows for them, and its bounds hold. Only `replay.py` decides what is valid.

A plan that states no parking is judged with the parking that the planner would give it. The optimisers know
only the metres that whole units can fill, and parking can only add to their cost. So their bound stays
proven, but a plan with a move is never proven optimal.
"""

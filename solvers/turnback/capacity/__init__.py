"""How many trains fit: headways, cyclic timetables, buffers, prices, shuttles, junctions and bottlenecks.

Each package has a `Problem`, an `Answer`, `solve(problem, budget=...)` and `check(problem, answer)`.
"""

from turnback.capacity.answers import Status

__all__ = ["Status"]

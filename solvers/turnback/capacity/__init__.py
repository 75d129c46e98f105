"""How many trains fit: headways, cyclic timetables, buffers, prices, shuttles, junctions and bottlenecks.

Each package has a `Problem`, an `Answer`, `solve(problem, budget=...)` and `check(problem, answer)`.

An answer is given only once it has passed a checker that is written apart from its model.
"""

from turnback.capacity.answers import Status

__all__ = ["Status"]

"""How many trains fit: cyclic timetables, buffers, shuttles, junctions, and bottlenecks in a scenario.

Each package has a `Problem`, an `Answer`, `solve(problem, budget=...)` and `check(problem, answer)`.
"""

from turnback.capacity.answers import Status

__all__ = ["Status"]

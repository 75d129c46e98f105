"""Everyone is there at once: share the crowd evenly, and solve for one shuttle."""

import math

import numpy as np

from turnback.capacity.shuttles.problem import Objective, Problem
from turnback.capacity.shuttles.search import Search
from turnback.mip.program import Floats


def clear_crowd(search: Search) -> None:
    """The bound is the wait of shuttles that ignore each other. With even shares, none needs to overtake."""
    problem, total = search.problem, search.curve.total
    away = problem.return_time or 0.0
    each, over = (total / problem.shuttles, 0) if problem.divisible else divmod(total, problem.shuttles)
    trips = []
    for share, shuttles in ((each, problem.shuttles - over), (each + 1, over)):
        loads = _loads(problem, share, away)
        leaving = away * np.arange(len(loads)) + problem.loading_time * loads.cumsum()
        trips += list(zip(leaving, loads, strict=True)) * shuttles
    times, loads = np.array(sorted(trips)).T
    search.offer(np.r_[loads.cumsum()[:-1], total])
    search.prove(times[-1] if problem.objective is Objective.LONGEST_WAIT else times @ loads / total)


def _loads(problem: Problem, share: float, away: float) -> Floats:
    capacity, each = problem.capacity, problem.loading_time
    if problem.objective is Objective.LONGEST_WAIT or not each or not away:
        return np.minimum(
            capacity, share - capacity * np.arange(math.ceil(share / capacity), dtype=np.float64)
        )
    # One more passenger on a trip costs its delay plus its loading so far. Fill the trips to an equal cost.
    delays = away / each * np.arange(math.ceil(share / capacity + math.sqrt(2 * each * share / away)) + 1.0)
    low, high = 0.0, delays[-1] + capacity

    def filled(level: float) -> Floats:
        loads = np.clip(level - delays, 0, capacity)
        return loads if problem.divisible else np.floor(loads)

    while low < (level := (low + high) / 2) < high:
        low, high = (level, high) if filled(level).sum() < share else (low, level)
    # Trips that tie at the level take the remainder, the earliest first.
    loads = filled(low)
    loads += np.diff(np.minimum((filled(high) - loads).cumsum(), share - loads.sum()), prepend=0)
    return loads[loads > 1e-9]

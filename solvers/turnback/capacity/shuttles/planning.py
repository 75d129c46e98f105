"""Chooses the method for a problem, and has its answer checked."""

import numpy as np

from turnback.capacity.budget import deadline_of
from turnback.capacity.shuttles.average import least_average
from turnback.capacity.shuttles.checker import check, waits
from turnback.capacity.shuttles.crowd import clear_crowd
from turnback.capacity.shuttles.longest import least_longest
from turnback.capacity.shuttles.problem import PRECISION, Answer, Departure, Objective, Problem
from turnback.capacity.shuttles.search import Search


def plan_shuttles(problem: Problem, budget: float = 10.0) -> Answer | None:
    """The best departures found in `budget` seconds. None if the fleet has too few places for any."""
    deadline = deadline_of(budget)
    if problem.return_time is None and problem.shuttles * problem.capacity < problem.passengers:
        return None
    search = Search(problem, deadline)
    if problem.is_one_crowd:
        clear_crowd(search)
    elif problem.objective is Objective.LONGEST_WAIT:
        least_longest(search)
    else:
        least_average(search)
    return _checked(search)


def _checked(search: Search) -> Answer:
    problem = search.problem
    times, loads = search.curve.departures(search.cuts) + problem.start, np.diff(search.cuts, prepend=0)
    departures = tuple(
        Departure(time, n % problem.shuttles + 1, load)
        for n, (time, load) in enumerate(zip(times.tolist(), loads.tolist(), strict=True))
    )
    if faults := check(problem, departures):
        raise RuntimeError(f"the shuttles' timetable breaks a rule: {faults[0]}")
    longest, average = waits(problem, departures)
    wait = max(longest) if problem.objective is Objective.LONGEST_WAIT else average
    if search.bound > wait + PRECISION:
        raise RuntimeError(f"the bound of {search.bound} s is above a valid timetable's wait of {wait} s")
    return Answer(departures, max(longest), average, wait, min(search.bound, wait))

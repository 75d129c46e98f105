"""Chooses the method for a problem, and has its answer checked."""

from dataclasses import replace

import numpy as np

from turnback.capacity.answers import BUDGET, Status, deadline_of, require_no
from turnback.capacity.shuttles.average import least_average
from turnback.capacity.shuttles.checker import check, waits
from turnback.capacity.shuttles.crowd import clear_crowd
from turnback.capacity.shuttles.longest import least_longest
from turnback.capacity.shuttles.problem import PRECISION, Answer, Departure, Objective, Problem
from turnback.capacity.shuttles.search import Search


def solve(problem: Problem, *, budget: float = BUDGET) -> Answer:
    """The best departures found in `budget` seconds. Any budget gives some, if the fleet has the places."""
    deadline = deadline_of(budget)
    if problem.return_time is None and problem.shuttles * problem.capacity < problem.passengers:
        return Answer((), status=Status.IMPOSSIBLE)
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
    longest, average = waits(problem, departures)
    wait = max(longest) if problem.objective is Objective.LONGEST_WAIT else average
    status = Status.OPTIMAL if wait - search.bound <= PRECISION else Status.FEASIBLE
    answer = Answer(
        departures,
        status=status,
        longest_wait=max(longest),
        average_wait=average,
        wait=wait,
        lower_bound=search.bound,
    )
    require_no(check(problem, answer))
    return replace(answer, lower_bound=min(search.bound, wait))

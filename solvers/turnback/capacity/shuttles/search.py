"""The best timetable and bound so far, which every method improves."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from turnback.capacity.shuttles.curve import Curve
from turnback.capacity.shuttles.problem import PRECISION, Objective, Problem
from turnback.mip import Deadline

TOLERANCE = PRECISION / 10
# No table of a method grows beyond this many numbers.
MOST_ENTRIES = 21_000_000


class Search:
    """It starts from full loads, so that there is an answer with any budget."""

    def __init__(self, problem: Problem, deadline: Deadline) -> None:
        self.problem, self.deadline, self.curve = problem, deadline, Curve(problem)
        self.cuts, self.wait, self.bound = np.zeros(0), np.inf, 0.0
        self.offer([*range(0, self.curve.total, problem.capacity), self.curve.total])

    def offer(self, places: ArrayLike) -> None:
        """Keeps these cuts if they are the best yet. Empty loads are dropped."""
        edges = np.union1d(places, [0.0])
        times = self.curve.departures(edges[1:])
        if self.problem.objective is Objective.LONGEST_WAIT:
            wait = (times - self.curve.first(edges[:-1])).max()
        else:
            wait = times @ np.diff(edges) / self.curve.total - self.curve.mean_arrival
        if wait < self.wait:
            self.cuts, self.wait = edges[1:], float(wait)

    def prove(self, bound: float) -> None:
        self.bound = max(self.bound, float(bound))

    @property
    def is_over(self) -> bool:
        return self.wait - self.bound <= TOLERANCE or self.deadline.passed

    def doublings(self) -> Iterator[int]:
        effort = 1
        while not self.is_over:
            yield effort
            effort *= 2

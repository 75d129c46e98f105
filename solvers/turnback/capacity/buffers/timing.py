"""The best times for one order of trains on one sample, by cutting planes.

A train's delay is the largest of some differences between departures, so its mean is an L-convex function of
them (Murota's discrete convexity). Such a function has a convex extension that meets it at whole steps and
is linear between them. As the rules too only limit differences, a linear program finds the whole optimum.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from turnback.capacity import cyclic
from turnback.capacity.buffers.problem import Sample
from turnback.capacity.buffers.running import run
from turnback.capacity.buffers.samples import own_delay
from turnback.capacity.buffers.spacing import Group, Groupings, Spacing, spacing_of
from turnback.capacity.cyclic import Departure
from turnback.mip import Deadline, Lp, Method, Program
from turnback.mip.program import Floats, Ints

TOLERANCE = 0.005
"""Seconds of delay a train."""
GROUPING_EFFORT = 3000


@dataclass(frozen=True)
class Timing:
    """The best `departures` found, if any. On the sample, no timetable in the order has less than `bound`."""

    departures: tuple[Departure, ...] = ()
    delay: float = math.inf
    bound: float = math.inf

    def or_else(self, other: "Timing") -> "Timing":
        """The better timetable, and a bound for both."""
        return replace(other if other.delay < self.delay else self, bound=min(self.bound, other.bound))


def best_timing(
    line: cyclic.Problem, order: tuple[str, ...], sample: Sample, deadline: Deadline, below: float = math.inf
) -> Timing:
    """It gives up once the order is proven not to get `below`."""
    if not (loose := spacing_of(line, order)):
        return Timing()
    groupings, best = Groupings(line, order, loose, GROUPING_EFFORT), Timing()
    for spacing in groupings.found:
        if deadline.passed and best.departures:
            return replace(best, bound=float(own_delay(sample).mean()))
        best = best.or_else(_descend(line, order, spacing, sample, deadline, min(below, best.delay)))
    if not groupings.is_complete:
        best = replace(best, bound=_descend(line, order, loose, sample, deadline, below).bound)
    return best


def _descend(
    line: cyclic.Problem,
    order: tuple[str, ...],
    spacing: Spacing,
    sample: Sample,
    deadline: Deadline,
    below: float,
) -> Timing:
    planes = _Planes(spacing)
    point = best = spacing.middle()
    least = float(run(line, order, best[None] * line.step, sample).mean())
    bound = float(own_delay(sample).mean())
    while bound < min(least, below) - TOLERANCE and not deadline.passed:
        corners, turns = _corners(point)
        delays = run(line, order, corners * line.step, sample).mean(axis=2)
        means = np.where(spacing.allows(corners), delays.mean(axis=0), math.inf)
        if means.min() < least:
            least, best = float(means.min()), corners[means.argmin()]
        planes.add(corners[0], delays[:, 0], np.diff(delays)[:, np.argsort(turns)])
        if not (lowest := planes.lowest(deadline)):
            break
        bound, point = max(bound, lowest[0]), lowest[1]
    return Timing(_departures(order, (best - best[0]) * line.step, spacing.groups), least, min(bound, least))


def _corners(point: Floats) -> tuple[Floats, Ints]:
    """The timetables in whole steps around a point: all rounded down, then one more up at a time."""
    floor = np.floor(point)
    turns = np.argsort(floor - point, kind="stable")
    return floor + (np.argsort(turns) < np.arange(len(point) + 1)[:, None]), turns


def _departures(order: tuple[str, ...], offsets: Floats, groups: tuple[Group, ...]) -> tuple[Departure, ...]:
    numbers = {place: number for number, group in enumerate(groups, 1) for place in group}
    return tuple(Departure(name, float(offsets[at]), group=numbers.get(at)) for at, name in enumerate(order))


class _Planes:
    """Minimises the mean of the trains' delays, each above its planes, within the rules.

    It holds the dual, in which a new plane is a new column and the simplex carries on where it was.
    """

    def __init__(self, spacing: Spacing) -> None:
        self._program, size = Program(), len(spacing.least)
        self._steps = self._program.rows(at_most=np.zeros(size))
        self._delays = self._program.rows(at_most=np.ones(size))
        first, second, steps = np.array(spacing.rules).T
        columns = self._program.columns(-steps)
        self._program.put(self._steps[second], columns)
        self._program.put(self._steps[first], columns, -1)
        self._lp = Lp(self._program, Method.PRIMAL)

    def add(self, corner: Floats, delays: Floats, slopes: Floats) -> None:
        """For each train, its delay at the corner and what a step later for each train adds to it."""
        slopes = np.where(abs(slopes) > 1e-9, slopes, 0.0)
        columns = self._program.columns(slopes @ corner - delays)
        self._program.put(self._delays, columns)
        train, moved = np.nonzero(slopes)
        self._program.put(self._steps[moved], columns[train], -slopes[train, moved])

    def lowest(self, deadline: Deadline) -> tuple[float, Floats] | None:
        """The least mean delay that the planes allow, and the steps at which they do."""
        if not (solution := self._lp.solve(deadline)):
            return None
        steps = -solution.duals[self._steps]
        return -solution.objective / len(steps), np.round(steps - steps[0], 6)

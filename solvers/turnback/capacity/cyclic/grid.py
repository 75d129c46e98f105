"""A problem in whole ticks, with its running types by number."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from turnback.capacity.cyclic.problem import INSTANT, Problem, TrainType
from turnback.mip.program import Ints


class Train(NamedTuple):
    tick: int
    kind: int
    group: int | None = None


class Found(NamedTuple):
    """`trains` is None if none were found. No timetable on the grid fits more than `bound`."""

    trains: list[Train] | None
    bound: float


@dataclass(frozen=True, slots=True)
class Kind:
    """A type's rules. A rule that it lacks has figures that every timetable keeps."""

    count: int | None
    group: int
    twins: range
    at_most: int
    within: int
    max_interval: int


@dataclass(frozen=True, slots=True)
class Grid:
    """The period has `size` ticks, each of `tick` seconds."""

    size: int
    tick: float
    kinds: tuple[Kind, ...]
    headway: Ints

    def most(self, number: int) -> int:
        """The type's count, or as many as could run on an empty line."""
        kind = self.kinds[number]
        if kind.count is not None:
            return kind.count
        spaced = self.size // int(self.headway[number, number])
        return min(spaced, kind.at_most * self.size // kind.within) if kind.within else spaced

    def fitted(self, trains: list[Train]) -> int:
        return sum(self.kinds[train.kind].count is None for train in trains)

    @property
    def anchor(self) -> int | None:
        """Any timetable can be turned so that this type starts the period, and a group of twins with it."""
        counted = [
            (min(kind.group, kind.count), -kind.count, n) for n, kind in enumerate(self.kinds) if kind.count
        ]
        return max(counted)[-1] if counted else None


def grid_of(problem: Problem, step: float) -> Grid:
    """For departures on multiples of `step`, which divides the period.

    Every rule limits the time between two trains. If all the limits are multiples of some longer tick,
    moving each departure back to that tick breaks none, so the grid uses the longest such tick.
    """
    fine = _rounded(problem, step)
    limits = [fine.size, *fine.headway.ravel().tolist()]
    for kind in fine.kinds:
        limits += [kind.twins.start, kind.twins.stop - 1, kind.within, kind.max_interval]
    return _rounded(problem, step * math.gcd(*limits))


def _rounded(problem: Problem, tick: float) -> Grid:
    def up(time: float) -> int:
        return math.ceil((time - INSTANT) / tick)

    def down(time: float) -> int:
        return math.floor((time + INSTANT) / tick)

    def rules(kind: TrainType) -> Kind:
        twins, loading = kind.twins, kind.loading
        return Kind(
            kind.count,
            twins.size(problem.period) if twins else 1,
            range(up(twins.min), down(twins.max) + 1) if twins else range(size + 1),
            loading.at_most if loading else 1,
            up(loading.within) if loading else 0,
            min(size, down(kind.max_interval or problem.period)),
        )

    size, kinds = round(problem.period / tick), problem.running
    headway = [[up(problem.headway[first.id, second.id]) for second in kinds] for first in kinds]
    return Grid(
        size,
        tick,
        tuple(map(rules, kinds)),
        np.array(headway, dtype=np.int64).reshape(len(kinds), len(kinds)),
    )

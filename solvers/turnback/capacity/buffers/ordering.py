"""The search for a better order of trains."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from random import Random
from typing import TypeAlias

import numpy as np

from turnback.capacity import cyclic
from turnback.capacity.buffers.problem import Problem, Sample
from turnback.capacity.buffers.running import run
from turnback.capacity.buffers.samples import own_delay
from turnback.capacity.buffers.spacing import Groupings, spacing_of
from turnback.capacity.buffers.timing import Timing, best_timing
from turnback.mip import Deadline

Order: TypeAlias = tuple[str, ...]

FEW_ORDERS = 300
ROUNDS, MOVES_A_TRAIN, SHORTLIST = 6, 150, 10
ROUGH_RUNS, ROUGH_EFFORT = 100, 300
# As shares of the knock-on delay.
HOTTEST, COLDEST = 0.05, 0.003


def best_order(problem: Problem, sample: Sample, best: Timing, deadline: Deadline) -> tuple[Timing, float]:
    """A timing no worse than `best`, and a bound on the sample for every order."""
    line, counts = problem.line, problem.counts
    floor = sum(n * _alone(line, name, n, sample, deadline) for name, n in counts.items()) / counts.total()
    is_few = math.factorial(counts.total()) // math.prod(map(math.factorial, counts.values())) <= FEW_ORDERS
    lowest = best.bound
    for order in _orders(counts) if is_few else _promising(problem, sample, deadline):
        if deadline.passed:
            return best, floor
        timing = best_timing(line, order, sample, deadline, best.delay)
        best, lowest = timing if timing.delay < best.delay else best, min(lowest, timing.bound)
    return best, max(floor, lowest) if is_few else floor


def _alone(line: cyclic.Problem, name: str, count: int, sample: Sample, deadline: Deadline) -> float:
    """A bound on one type's delay, since other trains can only add to it. Its twins are left out."""
    kinds = tuple(replace(kind, twins=None) for kind in line.train_types)
    own = {name: sample[name]}
    timing = best_timing(
        replace(line, train_types=kinds), (name,) * count, own, deadline.within(deadline.left / 8)
    )
    return timing.bound


def _orders(counts: Counter[str]) -> Iterator[Order]:
    if not counts:
        yield ()
    for name in counts:
        yield from ((name, *rest) for rest in _orders(counts - Counter([name])))


def _promising(problem: Problem, sample: Sample, deadline: Deadline) -> Iterator[Order]:
    """Anneals on a rough measure, and after each round gives the best orders not yet given."""
    rough, random, given = _Rough(problem.line, sample), Random(problem.seed), {problem.order}
    moves = MOVES_A_TRAIN * len(problem.order)
    for _ in range(ROUNDS):
        order = min(rough.known, key=rough.known.__getitem__, default=problem.order)
        allowed = deadline.left / 2
        stop = deadline.within(allowed)
        for move in range(moves):
            if stop.passed:
                break
            heat = HOTTEST * (COLDEST / HOTTEST) ** (move / moves)
            other = _moved(order, random)
            if rough.knock_on(other) <= rough.knock_on(order) * (1 + heat * random.expovariate(1)):
                order = other
        fresh = [order for order, delay in rough.known.items() if delay < math.inf and order not in given]
        for order in sorted(fresh, key=rough.known.__getitem__)[:SHORTLIST]:
            given.add(order)
            yield order


def _moved(order: Order, random: Random) -> Order:
    """One or two changes, as twins can seldom move alone."""
    trains = list(order)
    for _ in range(random.choice((1, 1, 2))):
        first, second = sorted(random.sample(range(len(trains)), 2))
        match random.randrange(7):
            case 0:
                trains = trains[second:] + trains[:second]
            case 1 | 2:
                trains[first], trains[second] = trains[second], trains[first]
            case 3 | 4:
                trains.insert(first, trains.pop(second))
            case _:
                trains.insert(second, trains.pop(first))
    return tuple(trains)


class _Rough:
    """An order's knock-on delay with the slack spread evenly, on a few of the runs."""

    def __init__(self, line: cyclic.Problem, sample: Sample) -> None:
        self._line, self.known = line, dict[Order, float]()
        self._sample = {name: delays[:, :, :ROUGH_RUNS].copy() for name, delays in sample.items()}
        self._own = float(own_delay(self._sample).mean())

    def knock_on(self, order: Order) -> float:
        if order not in self.known:
            line, delay = self._line, math.inf
            loose = spacing_of(line, order)
            if loose and (found := Groupings(line, order, loose, ROUGH_EFFORT).found):
                offsets = np.array([spacing.middle() for spacing in found]) * line.step
                delay = float(run(line, order, offsets, self._sample).mean(axis=(0, 2)).min())
            self.known[order] = delay - self._own
        return self.known[order]

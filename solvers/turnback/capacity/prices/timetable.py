"""The times that suit the customers best, whatever the prices: the sequential heuristic's first step."""

import numpy as np

from turnback.capacity.prices.market import Market
from turnback.mip.program import Floats

MOST_CANDIDATES, MOST_PAIRS = 400, 1_500_000
# Enough to draw a train that nobody needs towards the customers, and too little to cost them anything.
TIE_BREAK = 1e-9


class _Distances:
    """Sums of the customers' weighted distances to their nearest train, from running totals."""

    def __init__(self, market: Market) -> None:
        order = market.times.argsort()
        self._times, self._late = market.times[order], market.problem.late_factor
        self._heads = np.append(0, market.demand[order].cumsum())
        self._moments = np.append(0, (market.demand * market.times)[order].cumsum())

    def before(self, time: Floats) -> Floats:
        return self._late * -self._past(time, np.array(-1.0), time)

    def after(self, time: Floats) -> Floats:
        return self._past(time, time, np.array(np.inf))

    def between(self, first: Floats, second: Floats) -> Floats:
        divide = (first + self._late * second) / (1 + self._late)
        return self._past(first, first, divide) - self._late * self._past(second, divide, second)

    def _past(self, time: Floats, start: Floats, end: Floats) -> Floats:
        """How far past `time` the preferred times from `start` to `end` are, in all."""
        low, high = self._times.searchsorted(start), self._times.searchsorted(end)
        return np.asarray(
            self._moments[high] - self._moments[low] - time * (self._heads[high] - self._heads[low])
        )


def most_convenient(market: Market) -> Floats:
    """Dynamic programming over each train's slack, its time less the headways before it, which never falls.

    In some best timetable each run of trains at the least headway has one at a preferred time or at an end
    of the period, so only such slacks are tried. If they are too many they are thinned.
    """
    slacks = np.unique((market.times[:, None] - market.headways).clip(0, market.problem.room))
    most = min(MOST_CANDIDATES, int((MOST_PAIRS / market.trains) ** 0.5))
    slacks = slacks[np.unique(np.linspace(0, len(slacks) - 1, most).round().astype(int))]
    distances, times = _Distances(market), slacks + market.headways[:, None]
    alone = TIE_BREAK * (distances.before(times) + distances.after(times))
    costs, choices = distances.before(times[0]) + alone[0], []
    for train in range(1, market.trains):
        ways = costs[:, None] + distances.between(times[train - 1, :, None], times[train])
        ways[slacks[:, None] > slacks] = np.inf
        choices.append(ways.argmin(axis=0))
        costs = ways.min(axis=0) + alone[train]
    chosen = [int((costs + distances.after(times[-1])).argmin())]
    for earlier in reversed(choices):
        chosen.append(earlier[chosen[-1]])
    return np.asarray(slacks[chosen[::-1]] + market.headways)

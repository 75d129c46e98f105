"""Prices for a network whose relaxation is too large for the simplex.

At given prices each train takes its cheapest path, so the bound has a kink wherever two paths tie. Here a
train shares itself among its paths instead, in proportion to exp(-cost / `smoothing`). That gives a smooth
function a little below the bound, which an accelerated gradient method climbs as the smoothing shrinks.
The bound itself is always taken from the cheapest paths, at sound prices.
"""

import numpy as np

from turnback.mip import Deadline
from turnback.mip.arrays import Floats, Ints, distinct
from turnback.mip.graphs import SoftSweep, by_level
from turnback.recovery.progress import least_gain
from turnback.recovery.units.bound.prices import Market, Prices
from turnback.recovery.units.tuning.prices import PRICES


class Ascent:
    """`prices` have the best bound so far. `taken` has the arcs that the latest round took, and their shares.

    It is `finished` once smoothing costs less than the `tolerance`, a share of the bound. The `start` is a
    plan's arcs, without which a round's prices could climb without end.
    """

    def __init__(
        self, resources: Market, start: Ints, opening: Floats, smoothing: float, tolerance: float
    ) -> None:
        self._resources, self._start, self._smoothing = resources, start, smoothing
        self._tolerance = tolerance
        self.prices = self._at = resources.prices(opening)
        self.gap, self.finished = 1.0, False
        self._before, self._momentum, self._idle = opening, 0, 0
        self._least_curvature = PRICES.least_curvature * resources.sizes**2
        self._curvature = self._least_curvature
        self._recent: list[Ints] = []
        self._smoothed: _Smoothed | None = _Smoothed(resources, self._arcs(), smoothing)
        self._take(self._smoothed, self._smoothed.at(opening)[1])

    def improve(self, deadline: Deadline) -> None:
        """One round. If other arcs turn out to matter, the next round has them and starts no further on."""
        smoothed = self._smoothed or _Smoothed(self._resources, self._arcs(), self._smoothing)
        self._smoothed = None
        opened, _ = smoothed.at(self._at.values)
        values, before, reached, shares = self._climb(smoothed, deadline)
        prices = self._resources.prices(self._resources.sound(values))
        self._keep_the_best(prices)
        cheap = np.flatnonzero(prices.paths.extra <= 2 * self._smoothing)
        if prices.bound < opened - least_gain(abs(opened)):
            self._recent, self._momentum = [distinct(cheap, *self._recent)], 0
            return
        self._recent = [*self._recent[1 - PRICES.rounds_kept :], cheap]
        self._at, self._before = prices, before
        self._take(smoothed, shares)
        self._sharpen(gained=reached - opened, lost=prices.bound - reached)

    def _take(self, smoothed: "_Smoothed", shares: Floats) -> None:
        self.taken = smoothed.arcs[shares > PRICES.least_share], shares[shares > PRICES.least_share]

    def _keep_the_best(self, prices: Prices) -> None:
        least_rise = self._tolerance / PRICES.idle_rounds * abs(prices.bound)
        has_risen = prices.bound > self.prices.bound + least_rise
        self._idle = 0 if has_risen else self._idle + 1
        self.finished = self._idle >= PRICES.idle_rounds
        self.prices = max(self.prices, prices, key=lambda each: each.bound)

    def _arcs(self) -> Ints:
        paths = self._at.paths
        cheap = np.flatnonzero(paths.extra <= PRICES.width * self._smoothing)
        arcs = distinct(cheap, self._start, *self._recent)
        return paths.detours(np.append(arcs[np.isfinite(paths.extra[arcs])], paths.cheapest()), arcs[:0])

    def _climb(self, smoothed: "_Smoothed", deadline: Deadline) -> tuple[Floats, Floats, float, Floats]:
        """The last two values, the height reached, and the arcs' shares there."""
        values, before = self._at.values, self._before
        for _ in range(
            int(np.clip(PRICES.work_per_round / len(smoothed.arcs), PRICES.fewest_steps, PRICES.most_steps))
        ):
            ahead = values + self._momentum / (self._momentum + 3) * (values - before)
            height, shares = smoothed.at(ahead)
            curvature = smoothed.variance(shares) + self._least_curvature
            self._curvature = np.maximum(curvature, PRICES.curvature_fading * self._curvature)
            weights = self._curvature / (PRICES.stride * self._smoothing)
            moved = self._resources.nearest(ahead - smoothed.unused(shares) / weights, weights)
            goes_uphill = (weights * (moved - ahead)) @ (moved - values) >= 0
            self._momentum = self._momentum + 1 if goes_uphill else 0
            before, values = values, moved
            if deadline.passed:
                break
        return values, before, height, shares

    def _sharpen(self, gained: float, lost: float) -> None:
        size = max(abs(self.prices.bound), 1.0)
        self.gap = min((abs(gained) + abs(lost)) / size, 1.0)
        self.finished |= self.gap <= self._tolerance
        if gained < PRICES.settled_gain * lost:
            self._smoothing *= PRICES.sharpening
        elif gained > PRICES.unsettled_gain * lost:
            self._smoothing = min(self._smoothing / PRICES.sharpening, self._resources.scale)


class _Smoothed:
    """The smooth function on some of the arcs."""

    def __init__(self, resources: Market, arcs: Ints, smoothing: float) -> None:
        network = resources.graph
        self.arcs = arcs = arcs[by_level(network.head[arcs], network.level)]
        self._resources, self._smoothing, self._cost = resources, smoothing, resources.arc_cost[arcs]
        self._sweep = SoftSweep(network.tail[arcs], network.head[arcs], network.level, network.sinks)
        moves = resources.moves[:, arcs]
        self._by_arc, self._moves = moves.T, moves.tocsr()
        self._squares = self._moves.power(2)

    def at(self, values: Floats) -> tuple[float, Floats]:
        """Its height, and each arc's share."""
        total, shares = self._sweep.shares((self._cost - self._by_arc @ values) / self._smoothing)
        worth = float(values @ self._resources.given)
        return self._smoothing * total - worth + self._resources.certain_cost, shares

    def unused(self, shares: Floats) -> Floats:
        return np.asarray(self._resources.given + self._moves @ shares)

    def variance(self, shares: Floats) -> Floats:
        return np.asarray(self._squares @ np.maximum(shares * (1 - shares), 0.0))

"""Prices for a network whose relaxation is too large for the simplex.

At given prices each train takes its cheapest path, so the bound has a kink wherever two paths tie. Here a
train shares itself among its paths instead, in proportion to exp(-cost / `blur`). That gives a smooth
function a little below the bound, which an accelerated gradient method climbs as the blur shrinks.
The bound itself is always taken from the cheapest paths, at sound prices.
"""

import numpy as np

from turnback.mip import Deadline
from turnback.recovery.arrays import Floats, Ints, distinct
from turnback.recovery.graphs import SoftSweep, by_level
from turnback.recovery.prices import Market, Prices
from turnback.recovery.progress import least_gain

# A round climbs on the arcs that are dearer than the cheapest path by at most so many blurs.
WIDTH = 10
# It takes about so many arcs times steps, within these numbers of steps.
WORK, FEWEST_STEPS, MOST_STEPS = 1e6, 20, 60
# A step is this share of Newton's for one price alone. Longer ones diverge, as prices move together.
STRIDE = 0.35
# A price's curvature counts as at least this, and fades by this factor a step.
LEAST_CURVATURE, FADING = 0.05, 0.99
# The blur shrinks by this factor once a round gains less than this share of what the blur itself costs.
# It grows again while a round gains this many times as much, since steps are in proportion to it.
SHARPENING, SETTLED, UNSETTLED = 0.75, 0.4, 4.0
# The ascent gives up after so many rounds in a row that hardly raise the bound.
IDLE_ROUNDS = 12
# The cheapest arcs of so many rounds are kept, so that a round which overshot is not repeated.
ROUNDS_KEPT = 4
LEAST_SHARE = 0.01


class Ascent:
    """`prices` have the best bound so far. `taken` has the arcs that the latest round took, and their shares.

    It is `finished` once the blur costs less than the `tolerance`, a share of the bound. The `start` is a
    plan's arcs, without which a round's prices could climb without end.
    """

    def __init__(self, market: Market, start: Ints, opening: Floats, blur: float, tolerance: float) -> None:
        self._market, self._start, self._blur, self._tolerance = market, start, blur, tolerance
        self.prices = self._at = market.prices(opening)
        self.gap, self.finished = 1.0, False
        self._before, self._momentum, self._idle = opening, 0, 0
        # Room is counted in metres, and stock in units.
        self._least_curvature = np.full(len(opening), LEAST_CURVATURE)
        metres = max(float(market.network.problem.type_length.mean()), 1.0)
        self._least_curvature[: market.ledgers.count][~market.ledgers.is_stock] *= metres**2
        self._curvature = self._least_curvature
        self._recent: list[Ints] = []
        self._blurred: _Blurred | None = _Blurred(market, self._arcs(), blur)
        self._take(self._blurred, self._blurred.at(opening)[1])

    def improve(self, deadline: Deadline) -> None:
        """One round. If other arcs turn out to matter, the next round has them and starts no further on."""
        blurred, self._blurred = self._blurred or _Blurred(self._market, self._arcs(), self._blur), None
        opened, _ = blurred.at(self._at.values)
        values, before, reached, shares = self._climb(blurred, deadline)
        prices = self._market.prices(self._market.sound(values))
        self._keep_the_best(prices)
        cheap = np.flatnonzero(prices.paths.extra <= 2 * self._blur)
        if prices.bound < opened - least_gain(abs(opened)):
            self._recent, self._momentum = [distinct(cheap, *self._recent)], 0
            return
        self._recent = [*self._recent[1 - ROUNDS_KEPT :], cheap]
        self._at, self._before = prices, before
        self._take(blurred, shares)
        self._sharpen(gained=reached - opened, lost=prices.bound - reached)

    def _take(self, blurred: "_Blurred", shares: Floats) -> None:
        self.taken = blurred.arcs[shares > LEAST_SHARE], shares[shares > LEAST_SHARE]

    def _keep_the_best(self, prices: Prices) -> None:
        has_risen = prices.bound > self.prices.bound + self._tolerance / IDLE_ROUNDS * abs(prices.bound)
        self._idle = 0 if has_risen else self._idle + 1
        self.finished = self._idle >= IDLE_ROUNDS
        self.prices = max(self.prices, prices, key=lambda each: each.bound)

    def _arcs(self) -> Ints:
        paths = self._at.paths
        arcs = distinct(np.flatnonzero(paths.extra <= WIDTH * self._blur), self._start, *self._recent)
        return paths.detours(np.append(arcs[np.isfinite(paths.extra[arcs])], paths.cheapest()), arcs[:0])

    def _climb(self, blurred: "_Blurred", deadline: Deadline) -> tuple[Floats, Floats, float, Floats]:
        """The last two values, the height reached, and the arcs' shares there."""
        values, before = self._at.values, self._before
        for _ in range(int(np.clip(WORK / len(blurred.arcs), FEWEST_STEPS, MOST_STEPS))):
            ahead = values + self._momentum / (self._momentum + 3) * (values - before)
            height, shares = blurred.at(ahead)
            curvature = blurred.variance(shares) + self._least_curvature
            self._curvature = np.maximum(curvature, FADING * self._curvature)
            weights = self._curvature / (STRIDE * self._blur)
            moved = self._market.nearest(ahead - blurred.unused(shares) / weights, weights)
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
        if gained < SETTLED * lost:
            self._blur *= SHARPENING
        elif gained > UNSETTLED * lost:
            self._blur = min(self._blur / SHARPENING, self._market.network.problem.scale)


class _Blurred:
    """The smooth function on some of the arcs."""

    def __init__(self, market: Market, arcs: Ints, blur: float) -> None:
        network = market.network
        self.arcs = arcs = arcs[by_level(network.head[arcs], network.level)]
        self._market, self._blur, self._cost = market, blur, network.cost_by_type[arcs]
        self._sweep = SoftSweep(network.tail[arcs], network.head[arcs], network.level, network.sinks)
        moves = market.moves[:, arcs]
        self._by_arc, self._moves = moves.T, moves.tocsr()
        self._squares = self._moves.power(2)

    def at(self, values: Floats) -> tuple[float, Floats]:
        """Its height, and each arc's share."""
        total, shares = self._sweep.shares((self._cost - self._by_arc @ values) / self._blur)
        return self._blur * total - float(values @ self._market.given) + self._market.certain_cost, shares

    def unused(self, shares: Floats) -> Floats:
        return np.asarray(self._market.given + self._moves @ shares)

    def variance(self, shares: Floats) -> Floats:
        return np.asarray(self._squares @ np.maximum(shares * (1 - shares), 0.0))

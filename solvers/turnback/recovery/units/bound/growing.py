"""The position model's relaxation, grown from a small start until its prices prove its optimum.

The relaxation over the arcs found so far suggests prices, and the cheapest paths at those prices
bring new arcs. Only a small share of the network ever enters it.
"""

import math
from abc import ABC, abstractmethod

from turnback.mip import Deadline
from turnback.mip.arrays import Floats, Ints
from turnback.recovery.units.bound.gradient import Ascent
from turnback.recovery.units.bound.prices import Resources
from turnback.recovery.units.network.paths import Paths
from turnback.recovery.units.tuning.prices import PRICES


class GrowingRelaxation(ABC):
    """`prices` have the best bound so far. `support` is what the latest optimum takes, wholly or in part.

    One that `ascends` begins with a few rounds of an ascent, and with the arcs that those take. The ascent is
    slow to find the high price of a scarce unit, but quick to see which compositions suit each trip.
    """

    def __init__(self, resources: Resources, start: Ints, opening: Floats, *, ascends: bool) -> None:
        self._resources, self._network, self._start = resources, resources.network, start
        self._bonus: Floats | float = 0.0
        self.prices = resources.prices(opening)
        self.support, self.objective, self.finished = start, math.inf, False
        self._ascent: Ascent | None = None
        self._ascents_left = PRICES.first_ascents if ascends else 0

    @property
    def gap(self) -> float:
        return min(max(0.0, 1.0 - self.prices.bound / self.objective), 1.0) if self.objective > 0 else 0.0

    def improve(self, deadline: Deadline) -> None:
        if self._ascents_left:
            self._ascend(deadline)
        else:
            self._solve(deadline)

    @abstractmethod
    def _solve(self, deadline: Deadline) -> None:
        """Solve once and add the arcs that look better."""

    @abstractmethod
    def _add(self, arcs: Ints) -> int:
        """Returns how many of them are new."""

    def _ascend(self, deadline: Deadline) -> None:
        smoothing = PRICES.cold_smoothing * self._resources.scale
        ascent = self._ascent or Ascent(self._resources, self._start, self.prices.values, smoothing, 0.0)
        ascent.improve(deadline)
        self.prices, self._ascents_left = ascent.prices, self._ascents_left - 1
        self._ascent = ascent if self._ascents_left else None
        if not self._ascents_left:
            arcs, shares = ascent.taken
            self._add(self.prices.paths.detours(arcs[shares > PRICES.entering_share], arcs[:0]))

    def _try(self, values: Floats) -> Paths:
        prices = self._resources.prices(values, self._bonus)
        if prices.bound > self.prices.bound:
            self.prices = prices
        return prices.paths

"""The thesis's sampled model, and its two heuristics.

One sample fixes every customer's preferred time and Gumbel errors, so revenue on it is a plain function of
the offer. The thesis maximises that with a MIP solver. Here each time or price gets a search along its line.
"""

import numpy as np
from numpy.random import Generator

from turnback.capacity.prices.market import PRICES, TIMES, Market
from turnback.capacity.prices.timetable import most_convenient
from turnback.mip import Deadline
from turnback.mip.program import Floats

DRAWS, MOST_SALES = 2_000_000, 50_000
FIRST_POINTS, ZOOMS = 25, 4
LEAST_GAIN = 1e-5


class Sample:
    """By default as many sales as about two million errors allow."""

    def __init__(self, market: Market, random: Generator, sales: int | None = None) -> None:
        self.market, columns = market, market.trains + 1
        self.sales = sales or min(MOST_SALES, max(1, DRAWS // (market.problem.head_count * columns)))
        self._preferred, self._errors = [], []
        for each in market.segments:
            self._preferred.append(random.choice(len(each.times), (each.count, self.sales), p=each.chances))
            self._errors.append(random.gumbel(size=(each.count, self.sales, columns)))

    def revenues(self, offer: Floats) -> Floats:
        """For each sale. The last column is staying at home."""
        market, starts = self.market, np.arange(self.sales) * (self.market.trains + 1)
        left = np.tile([*[market.seats] * market.trains, market.problem.head_count + 1], self.sales)
        barred = np.zeros((self.sales, market.trains + 1))
        for segment, preferred, errors in zip(market.segments, self._preferred, self._errors, strict=True):
            utilities = np.pad(segment.utilities(offer), ((0, 0), (0, 1))).take(preferred, axis=0)
            utilities += errors
            for customer in utilities:
                taken = starts + (customer + barred).argmax(axis=1)
                left[taken] -= 1
                barred.ravel()[taken[left[taken] == 0]] = -np.inf
        return np.asarray((market.seats - left.reshape(self.sales, -1)[:, :-1]) @ offer[PRICES])


class _Descent:
    """The best offer so far on one sample. It starts with the convenient times and one price for all."""

    def __init__(self, sample: Sample, deadline: Deadline) -> None:
        self._sample, self._market = sample, sample.market
        self._highest = 1.5 * self._market.best_prices.max()
        price = np.full(self._market.trains, self._market.best_prices.min() / 2)
        self.offer = np.array([most_convenient(self._market), price])
        self._revenue = float(sample.revenues(self.offer).mean())
        self._search((PRICES, slice(None)), 0, self._highest, deadline)

    def sweep(self, rows: tuple[int, ...], deadline: Deadline) -> None:
        """Each train in turn, until a whole round gains nothing."""
        before = -np.inf
        while self._revenue > before + LEAST_GAIN * self._revenue and not deadline.passed:
            before = self._revenue
            for train in range(self._market.trains):
                for row in rows:
                    low, high = self._window(train) if row == TIMES else (0, self._highest)
                    self._search((row, train), low, high, deadline)

    def _window(self, train: int) -> tuple[float, float]:
        problem = self._market.problem
        times = [-problem.headway, *self.offer[TIMES], problem.period + problem.headway]
        return times[train] + problem.headway, times[train + 2] - problem.headway

    def _search(self, at: tuple[int, int | slice], low: float, high: float, deadline: Deadline) -> None:
        """Over the whole range, and then ever closer round the best."""
        self._try(at, np.linspace(low, high, FIRST_POINTS), deadline)
        step = (high - low) / (FIRST_POINTS - 1)
        for _ in range(ZOOMS):
            step /= 3
            self._try(at, (self.offer[at].mean() + step * np.array([-2, -1, 1, 2])).clip(low, high), deadline)

    def _try(self, at: tuple[int, int | slice], values: Floats, deadline: Deadline) -> None:
        for value in np.unique(values):
            if deadline.passed:
                return
            offer = self.offer.copy()
            offer[at] = value
            if (revenue := float(self._sample.revenues(offer).mean())) > self._revenue:
                self.offer, self._revenue = offer, revenue


def sequential(market: Market, random: Generator, deadline: Deadline) -> Floats:
    descent = _Descent(Sample(market, random), deadline)
    descent.sweep((PRICES,), deadline)
    return market.on_whole_seconds(descent.offer)


def gauss_seidel(market: Market, random: Generator, deadline: Deadline) -> Floats:
    """The sequential heuristic gets up to half of the time."""
    first = deadline.within(deadline.left / 2)
    descent = _Descent(Sample(market, random), first)
    descent.sweep((PRICES,), first)
    descent.sweep((TIMES, PRICES), deadline)
    return market.on_whole_seconds(descent.offer)

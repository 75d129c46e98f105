"""Proven upper bounds on the expected revenue. They rest on no sample.

Give each kind of customer, a class with a preferred time, any toll of zero or more. A ticket's price is that
toll and a margin. Each customer buys at most one ticket, so the tolls bring at most their sum. A train is no
likelier to be bought than if it ran alone, and sells no more than its seats, which limits its margins. So the
sum of the tolls, and for each train the most margin that any time and price can bring, is a bound. This is a
Lagrangian relaxation: any tolls are valid, and good ones are searched for.
"""

import numpy as np
from numpy.random import Generator
from scipy.special import expit

from turnback.capacity.prices.market import Market
from turnback.mip import Deadline
from turnback.mip.program import Floats

ROUNDS, STEPS_A_ROUND = 24, 15
CELLS = 150_000
"""Kinds of customer times candidates, in one array."""
MOST_CANDIDATES, MOST_SPLITS, CLOSE_ENOUGH = 1000, 300, 5e-5
# At a price that takes this much utility beyond the base, next to nobody buys.
HOPELESS = 40


def ideal_revenue(market: Market) -> float:
    """If every customer had all the trains at their preferred time, at the best price for their class."""
    return sum(each.count * each.best_revenue(market.trains) for each in market.segments)


def upper_bound(market: Market, random: Generator, deadline: Deadline) -> float:
    train = _LoneTrain(market)
    tolls = np.zeros_like(market.demand)
    if market.trains > 1:
        tolls = _good_tolls(train, random, deadline.within(0.6 * deadline.left))
    relaxed = float(market.demand @ tolls) + market.trains * _most_margin(train, tolls, deadline)
    return min(relaxed, ideal_revenue(market))


class _LoneTrain:
    """One train with no rival. A box is a row: earliest and latest time, lowest and highest price."""

    def __init__(self, market: Market) -> None:
        sizes = [len(each.times) for each in market.segments]
        rates = [(each.per_price, each.per_early, each.per_late) for each in market.segments]
        self.market, self.base = market, market.problem.base_utility
        self.per_price, self.per_early, self.per_late = np.repeat(rates, sizes, axis=0).T
        self.batch = int(np.clip(CELLS // len(market.times), 16, MOST_CANDIDATES))

    def buyers(self, boxes: Floats) -> Floats:
        """The most that it can expect anywhere in each box, by kind."""
        earliest, latest, lowest, _ = boxes.T[:, :, None]
        times = self.market.times
        lost = np.maximum(self.per_late * (earliest - times), self.per_early * (times - latest)).clip(0)
        return np.asarray(self.market.demand * expit(self.base - self.per_price * lowest - lost))

    def margins(self, boxes: Floats, buyers: Floats, tolls: Floats) -> tuple[Floats, Floats]:
        """The most margin in each box, and the tickets that bring it. Seats go to the lowest tolls first."""
        order = tolls.argsort()
        margin = (boxes[:, 3:] - tolls[order]).clip(0)
        wanted = buyers[:, order] * (margin > 0)
        sold = np.minimum(wanted, (self.market.seats - wanted.cumsum(axis=1) + wanted).clip(0))
        return (sold * margin).sum(axis=1), sold[:, order.argsort()]

    def most(self, boxes: Floats, tolls: Floats) -> Floats:
        return self.margins(boxes, self.buyers(boxes), tolls)[0]


def _points(times: Floats, prices: Floats) -> Floats:
    return np.column_stack([times, times, prices, prices])


def _good_tolls(train: _LoneTrain, random: Generator, deadline: Deadline) -> Floats:
    """Raises the toll of a kind that the best trains would sell to more than once, and lowers the others."""
    market, seconds = train.market, deadline.left
    scale = np.concatenate([np.full(len(each.times), each.best_price(1)) for each in market.segments])
    tolls, pace, points = np.zeros_like(scale), np.zeros_like(scale), np.empty((0, 4))
    for number in range(ROUNDS):
        if deadline.passed:
            break
        progress = max(number / ROUNDS, 1 - deadline.left / seconds)
        points = _best_points(train, points, tolls, random)
        buyers = train.buyers(points)
        for _ in range(STEPS_A_ROUND):
            margins, sold = train.margins(points, buyers, tolls)
            # Near-best trains count too, or the steps would zigzag between them.
            softness = 0.02 * 0.1**progress * (margins.max() + market.demand @ tolls / market.trains) + 1e-100
            weights = np.exp((margins - margins.max()) / softness)
            excess = market.trains * (weights @ sold) / weights.sum() / market.demand - 1
            pace = 0.7 * pace + 0.3 * excess.clip(max=3)
            tolls = (tolls + 0.03 * 0.05**progress * scale * pace).clip(0)
    return tolls


def _best_points(train: _LoneTrain, points: Floats, tolls: Floats, random: Generator) -> Floats:
    """Times and prices with high margins, among the earlier ones and new ones, and some others for spread."""
    market, count = train.market, 3 * train.batch
    prices = random.choice(market.best_prices, count) * random.uniform(0.1, 1.2, count)
    points = np.concatenate([points, _points(random.choice(market.times, count), prices)])
    ranked = points[np.argsort(-train.most(points, tolls))]
    best, others = ranked[: train.batch // 2], ranked[train.batch // 2 :]
    return np.concatenate([best, others[random.choice(len(others), train.batch // 2, replace=False)]])


def _most_margin(train: _LoneTrain, tolls: Floats, deadline: Deadline) -> float:
    """Branch and bound over boxes that always cover every time and price, so it may stop at any moment."""
    market = train.market
    dearest = (max(train.base, 0) + HOPELESS) / train.per_price.min()
    # Beyond that price, revenue only falls.
    reached = dearest * float(market.demand @ expit(train.base - train.per_price * dearest))
    boxes = np.array([[market.times.min(), market.times.max(), 0, dearest]])
    limits, shared = train.most(boxes, tolls), float(market.demand @ tolls) / market.trains
    for _ in range(MOST_SPLITS):
        chosen = np.argsort(-limits)[: train.batch // 2]
        chosen = chosen[limits[chosen] > reached + CLOSE_ENOUGH * (reached + shared)]
        if not len(chosen) or deadline.passed:
            break
        halves = _halves(train, boxes[chosen])
        middles = _points(halves[:32, :2].mean(axis=1), halves[:32, 2:].mean(axis=1))
        reached = max(reached, float(train.most(middles, tolls).max()))
        boxes = np.concatenate([np.delete(boxes, chosen, axis=0), halves])
        limits = np.concatenate([np.delete(limits, chosen), train.most(halves, tolls)])
    return max(reached, float(limits.max()))


def _halves(train: _LoneTrain, boxes: Floats) -> Floats:
    """Each box is cut across the side that spans more utility."""
    per_second = (train.per_early + train.per_late).mean() / 2
    is_long = (boxes[:, 1] - boxes[:, 0]) * per_second > (boxes[:, 3] - boxes[:, 2]) * train.per_price.mean()
    rows, side = np.arange(len(boxes)), np.where(is_long, 0, 2)
    lower, upper = boxes.copy(), boxes.copy()
    lower[rows, side + 1] = upper[rows, side] = (boxes[rows, side] + boxes[rows, side + 1]) / 2
    return np.concatenate([lower, upper])

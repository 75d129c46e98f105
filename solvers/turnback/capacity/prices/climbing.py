"""The joint method: several offers climb the expected revenue itself, and ever fewer go on.

Every step draws new sales, so no offer is fitted to the accidents of one sample.
"""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.optimize import minimize

from turnback.capacity.prices.bounds import ideal_revenue
from turnback.capacity.prices.exploring import explore
from turnback.capacity.prices.market import PRICES, TIMES, Market
from turnback.capacity.prices.selling import Sales, exact_slope, sales_at_once
from turnback.capacity.prices.timetable import most_convenient
from turnback.mip import Deadline
from turnback.mip.program import Floats

EXPLORING_SHARE = 0.3
MOMENTUM, MEMORY = 0.6, 0.95


@dataclass(frozen=True)
class Round:
    """So many `offers` each take `steps` of so many `sales`. Strides are in units of utility."""

    offers: int
    steps: int
    sales: int
    first_stride: float
    last_stride: float


ROUNDS = (Round(12, 30, 128, 0.5, 0.1), Round(4, 50, 512, 0.3, 0.04), Round(1, 200, 1024, 0.15, 0.005))


def joint(market: Market, random: Generator, deadline: Deadline) -> Floats:
    times = most_convenient(market)
    plain = [np.array([times, np.full(market.trains, price)]) for price in _plain_prices(market)]
    if not market.problem.can_fill:
        plain = [_settled(market, offer, deadline) for offer in plain]
        if _exact(market, plain[0]) >= (1 - 1e-9) * ideal_revenue(market):
            return plain[0]
    found = explore(market, times, random, deadline.within(EXPLORING_SHARE * deadline.left))
    # Among few customers chance matters most, and the steady flow may miss the right peak.
    offers = [*_distinct(market, found)[: ROUNDS[0].offers - len(plain)], *plain]
    for number, each in enumerate(ROUNDS):
        time = deadline.within(deadline.left / (len(ROUNDS) - number))
        offers = _race(market, offers[: each.offers], each, random, time)
    best = market.on_whole_seconds(offers[0])
    if market.problem.can_fill:
        return best
    return max([_settled(market, best, deadline), *plain], key=lambda offer: _exact(market, offer))


def _plain_prices(market: Market) -> Floats:
    return np.unique(np.quantile(market.best_prices, [0, 0.5, 1]))


def _scales(market: Market, offer: Floats) -> Floats:
    """The change in each time and price that is worth about one unit of utility."""
    per_second = np.mean([each.per_early + each.per_late for each in market.segments]) / 2
    seconds = 1 / max(float(per_second), 4 * market.trains / market.problem.period)
    first = market.segments[0]
    prices = np.maximum(offer[PRICES] / market.best_prices[0], 1) / first.per_price
    return np.array([np.full(market.trains, seconds), prices])


def _distinct(market: Market, offers: Floats) -> list[Floats]:
    kept: list[Floats] = []
    for offer in offers:
        if all(np.abs((offer - other) / _scales(market, other)).max() > 1 for other in kept):
            kept.append(offer)
    return kept


def _race(
    market: Market, offers: list[Floats], rules: Round, random: Generator, time: Deadline
) -> list[Floats]:
    """The offers after their climbs, the best first. Those for which no time is left come last."""
    ends: list[tuple[float, Floats]] = []
    for number, offer in enumerate(offers):
        share = time.within(time.left / (len(offers) - number))
        ends.append((-np.inf, offer) if time.passed else _climb(market, offer, rules, random, share))
    return [offer for _, offer in sorted(ends, key=lambda end: -end[0])]


def _climb(
    market: Market, offer: Floats, rules: Round, random: Generator, time: Deadline
) -> tuple[float, Floats]:
    """Adam's steps, kept within the rules. Gives the mean offer of the last third, after its revenue."""
    count = min(rules.sales, sales_at_once(market))
    worth, pace, power = offer[PRICES], np.zeros_like(offer), np.zeros_like(offer)
    seconds, trail = max(time.left, 1e-9), list[Floats]()
    for step in range(1, rules.steps + 1):
        progress = max(step / rules.steps, 1 - time.left / seconds)
        if progress > 2 / 3:
            trail.append(offer)
        if progress >= 1:
            break
        if market.problem.can_fill:
            sales = Sales(market, offer, count, random)
            slope, worth = sales.slope(worth), (worth + sales.ticket_worth()) / 2
        else:
            slope = exact_slope(market, offer)
        squares = slope**2
        # With one scale for all times, trains that a headway joins move as their summed slopes say.
        squares[TIMES] = squares[TIMES].mean()
        pace, power = MOMENTUM * pace + (1 - MOMENTUM) * slope, MEMORY * power + (1 - MEMORY) * squares
        stride = rules.first_stride * (rules.last_stride / rules.first_stride) ** progress
        direction = pace / (np.sqrt(power / (1 - MEMORY**step)) + 1e-100)
        offer = market.nearest_valid(offer + stride * _scales(market, offer) * direction)
    offer = np.mean(trail, axis=0)
    if not market.problem.can_fill:
        return _exact(market, offer), offer
    count = min(min(8, step) * count, 2 * sales_at_once(market))
    return float(Sales(market, offer, count, random).without_luck(worth).mean()), offer


def _exact(market: Market, offer: Floats) -> float:
    return float(market.steady_revenue(offer[None])[0])


def _settled(market: Market, offer: Floats, deadline: Deadline) -> Floats:
    """If no train can fill. Revenue has a corner at each preferred time, and is smooth in the prices."""
    for train in range(market.trains):
        moved = offer.copy()
        moved[TIMES, train] = market.times[np.abs(market.times - offer[TIMES, train]).argmin()]
        if np.array_equal(moved, market.nearest_valid(moved)) and _exact(market, moved) > _exact(
            market, offer
        ):
            offer = moved

    def loss(prices: Floats) -> tuple[float, Floats]:
        priced = np.array([offer[TIMES], prices])
        return -_exact(market, priced), -exact_slope(market, priced)[PRICES]

    def stop_if_late(intermediate_result: object) -> None:
        if deadline.passed:
            raise StopIteration

    best = minimize(
        loss,
        offer[PRICES],
        jac=True,
        bounds=[(0, None)] * market.trains,
        tol=1e-13,
        callback=stop_if_late,
        options={"maxiter": 100},
    )
    return np.array([offer[TIMES], best.x])

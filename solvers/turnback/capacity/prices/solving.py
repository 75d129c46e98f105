"""Chooses times and prices, bounds the revenue, and judges the choice on fresh sales."""

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator

from turnback.capacity.answers import BUDGET, Status, deadline_of, require_no
from turnback.capacity.estimates import Estimate, estimate
from turnback.capacity.limits import require_count
from turnback.capacity.prices.bounds import upper_bound
from turnback.capacity.prices.checker import check
from turnback.capacity.prices.climbing import joint
from turnback.capacity.prices.market import PRICES, TIMES, Market
from turnback.capacity.prices.problem import Answer, Departure, Method, Problem
from turnback.capacity.prices.sampled import gauss_seidel, sequential
from turnback.capacity.prices.selling import Sales, exact_sold, sales_at_once
from turnback.mip import Deadline
from turnback.mip.program import Floats

METHODS = {Method.JOINT: joint, Method.SEQUENTIAL: sequential, Method.GAUSS_SEIDEL: gauss_seidel}
BOUND_SHARE, SEARCH_SHARE = 0.15, 0.85
"""Of the budget, and of what the bound leaves of it."""
BATCH, FRESH_SALES = 2000, 50_000
PROVEN_GAP = 1e-4


@dataclass(frozen=True)
class _Outcome:
    """`sold` is by class in booking order, and by train."""

    revenue: Estimate
    sold: Floats
    sales: int = 0


def solve(
    problem: Problem, *, budget: float = BUDGET, method: Method = Method.JOINT, seed: int = 0
) -> Answer:
    """With any budget there is an answer, unless the headways do not fit into the period."""
    deadline = deadline_of(budget)
    require_count("seed", seed, 0, 2**31 - 1)
    if problem.room < 0:
        return Answer((), status=Status.IMPOSSIBLE)
    market, (bounding, choosing, judging) = Market(problem), np.random.default_rng(seed).spawn(3)
    bound = upper_bound(market, bounding, deadline.within(BOUND_SHARE * budget))
    offer = METHODS[method](market, choosing, deadline.within(SEARCH_SHARE * deadline.left))
    offer[TIMES] = offer[TIMES].round(6)
    outcome = _fresh(market, offer, judging, deadline) if problem.can_fill else _exact(market, offer)
    revenue = outcome.revenue
    is_best = not problem.can_fill and revenue.mean >= (1 - PROVEN_GAP) * bound
    answer = Answer(
        _departures(problem, offer, outcome.sold),
        status=Status.OPTIMAL if is_best else Status.FEASIBLE,
        revenue=revenue.mean,
        revenue_low=revenue.low,
        revenue_high=revenue.high,
        fresh_samples=outcome.sales,
        # Where the bound is reached, rounding must not put it below the revenue.
        upper_bound=bound * (1 + 1e-12),
    )
    require_no(check(problem, answer))
    return answer


def _exact(market: Market, offer: Floats) -> _Outcome:
    sold = exact_sold(market, offer)
    revenue = float(sold.sum(axis=0) @ offer[PRICES])
    return _Outcome(Estimate(revenue, revenue, revenue), sold)


def _fresh(market: Market, offer: Floats, random: Generator, deadline: Deadline) -> _Outcome:
    size = min(BATCH, 2 * sales_at_once(market))
    revenues, sold = list[Floats](), list[Floats]()
    closing = deadline.within(0.7 * deadline.left)
    while not revenues or (size * len(revenues) < FRESH_SALES and not closing.passed):
        sales = Sales(market, offer, size, random)
        revenues.append(sales.revenues)
        sold.append(sales.sold)
    return _Outcome(estimate(np.concatenate(revenues)), np.mean(sold, axis=0), size * len(revenues))


def _departures(problem: Problem, offer: Floats, sold: Floats) -> tuple[Departure, ...]:
    listed = np.zeros((len(problem.customers), problem.trains))
    listed[list(problem.booking_places)] = sold
    return tuple(
        Departure(offset, price, sold=tuple(tickets))
        for (offset, price), tickets in zip(offer.T.tolist(), listed.T.tolist(), strict=True)
    )

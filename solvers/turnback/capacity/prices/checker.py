"""Whether times and prices are what they claim. It sells the tickets itself, and knows no model."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from numpy.random import Generator

from turnback.capacity.prices.problem import INSTANT, Answer, Customers, Departure, Problem
from turnback.mip.program import Floats

DRAWS, FEWEST_SALES, MOST_SALES = 1_000_000, 30, 20_000
# So many standard errors that a true figure is all but never refused.
ERRORS = 8
ROUNDING = 1e-7


def check(problem: Problem, answer: Answer) -> list[str]:
    """A sentence for each broken rule, and for a revenue or a bound that its own sales contradict."""
    if not answer.status.is_found:
        return []
    return list(_broken_rules(problem, answer.departures)) or list(_false_figures(problem, answer))


def _broken_rules(problem: Problem, trains: Sequence[Departure]) -> Iterator[str]:
    if len(trains) != problem.trains:
        yield f"there are {len(trains)} departures, not {problem.trains}"
    for train in trains:
        if not 0 <= train.offset <= problem.period + INSTANT:
            yield f"the train at {train.offset:g}s is outside the period"
        if not 0 <= train.price < math.inf:
            yield f"the train at {train.offset:g}s has the price {train.price:g}"
    for first, second in pairwise(sorted(train.offset for train in trains)):
        if second - first < problem.headway - 2 * INSTANT:
            yield f"the trains at {first:g}s and {second:g}s break the headway of {problem.headway:g}s"


def _false_figures(problem: Problem, answer: Answer) -> Iterator[str]:
    revenue, doubt = _revenue(problem, answer.departures)
    if answer.revenue is not None:
        own_error = ((answer.revenue_high or answer.revenue) - answer.revenue) / 2
        if not abs(answer.revenue - revenue) <= doubt + ERRORS * own_error:
            yield f"the expected revenue is about {revenue:.6g}, not {answer.revenue:.6g}"
    if answer.upper_bound is not None and answer.upper_bound < revenue - doubt:
        yield f"the bound {answer.upper_bound:.6g} is below the expected revenue, about {revenue:.6g}"


def _revenue(problem: Problem, trains: Sequence[Departure]) -> tuple[float, float]:
    """The expectation, and how far off that may be."""
    prices = np.array([train.price for train in trains])
    if not problem.can_fill:
        total = 0.0
        for each in problem.customers:
            weights = np.exp(_utilities(problem, each, trains))
            total += each.count * float(np.mean(weights @ prices / (1 + weights.sum(axis=1))))
        return total, ROUNDING * (1 + total)
    sales = min(MOST_SALES, max(FEWEST_SALES, DRAWS // (problem.head_count * len(trains))))
    takings = sell(problem, trains, sales, np.random.default_rng(0))
    # The second term allows for a ticket so rarely sold, or left unsold, that these sales never saw it.
    doubt = ERRORS * takings.std(ddof=1) / math.sqrt(sales) + 30 * prices.max() / sales
    return float(takings.mean()), float(doubt)


def _utilities(problem: Problem, customers: Customers, trains: Sequence[Departure]) -> Floats:
    """By preferred time and train."""
    offsets, prices = np.array([(train.offset, train.price) for train in trains]).T
    late = (offsets - np.array(customers.preferred_times)[:, None]) / problem.time_unit
    distance = np.where(late > 0, problem.late_factor * late, -late)
    value = customers.time_value
    return np.asarray(problem.base_utility - value * distance - (1 - value) * prices)


def sell(problem: Problem, trains: Sequence[Departure], sales: int, random: Generator) -> Floats:
    """The takings of each sale. Customers come one by one, and take the best train that has a seat, or none.

    The draws do not depend on the times and prices, so equal generators compare offers on the same customers.
    """
    loads, everyone = np.zeros((sales, len(trains))), np.arange(sales)
    for customers in problem.booking_order:
        utilities = _utilities(problem, customers, trains)
        for _ in range(customers.count):
            felt = utilities[random.integers(len(utilities), size=sales)] + random.gumbel(size=loads.shape)
            felt[loads >= (problem.capacity or math.inf)] = -math.inf
            best = felt.argmax(axis=1)
            loads[everyone, best] += felt[everyone, best] > random.gumbel(size=sales)
    return np.asarray(loads @ [train.price for train in trains])

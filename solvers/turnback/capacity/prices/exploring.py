"""Finds promising offers by annealing many at once, with the customers as a steady flow.

Revenue has many peaks, since each train can be cheap for all or dear for a few, at any busy time. The steady
flow ignores chance, but is quick enough to tell the peaks apart.
"""

import numpy as np
from numpy.random import Generator

from turnback.capacity.prices.market import PRICES, TIMES, Market
from turnback.mip import Deadline
from turnback.mip.program import Floats

MOST_CHAINS, FEWEST_CHAINS, CELLS_A_STEP = 48, 4, 100_000
STEPS_A_TRAIN = 400
# As shares of one train's revenue.
FIRST_HEAT, LAST_HEAT = 0.05, 0.0005
JUMPS, SHIFTS = 0.2, 0.15
"""The shares of moves that put one train anywhere, and that nudge all trains alike. Others nudge one."""


def explore(market: Market, times: Floats, random: Generator, deadline: Deadline) -> Floats:
    """A stack of offers, the best first. All start at `times`, with prices that suit one class or another."""
    chains = int(np.clip(CELLS_A_STEP // (len(market.times) * market.trains), FEWEST_CHAINS, MOST_CHAINS))
    offers = np.empty((chains, 2, market.trains))
    offers[:, TIMES], offers[:, PRICES] = times, _any_prices(market, chains, random)[:, None]
    revenues, steps, seconds = market.steady_revenue(offers), STEPS_A_TRAIN * market.trains, deadline.left
    for step in range(steps):
        if deadline.passed:
            break
        progress = max(step / steps, 1 - deadline.left / seconds)
        heat = revenues.max() / market.trains * FIRST_HEAT * (LAST_HEAT / FIRST_HEAT) ** progress
        moved = _moved(market, offers, random)
        gained = market.steady_revenue(moved)
        taken = gained >= revenues - heat * random.exponential(size=chains)
        offers[taken], revenues[taken] = moved[taken], gained[taken]
    return offers[np.argsort(-revenues)]


def _any_prices(market: Market, count: int, random: Generator) -> Floats:
    return np.asarray(random.choice(market.best_prices, count) * random.uniform(0.3, 1.1, count))


def _moved(market: Market, offers: Floats, random: Generator) -> Floats:
    count, problem = len(offers), market.problem
    kind, train = random.random(count), random.integers(market.trains, size=count)
    is_moved = (np.arange(market.trains) == train[:, None]) | (kind > 1 - SHIFTS)[:, None]
    nudge = random.normal(size=(2, count, 1)) * 10 ** random.uniform(-2.5, -0.5, (2, count, 1)) * is_moved
    times = offers[:, TIMES] + nudge[TIMES] * problem.period / market.trains
    prices = offers[:, PRICES] * np.exp(nudge[PRICES])
    rows = np.flatnonzero(kind < JUMPS)
    times[rows, train[rows]] = random.choice(market.times, len(rows), p=market.demand / market.demand.sum())
    prices[rows, train[rows]] = _any_prices(market, len(rows), random)
    order = times.argsort(axis=1)
    slack = np.take_along_axis(times, order, axis=1) - market.headways
    # Trains that are too close give way, half of it forwards and half backwards.
    forwards, backwards = np.maximum.accumulate(slack, axis=1), np.minimum.accumulate(slack[:, ::-1], axis=1)
    times = ((forwards + backwards[:, ::-1]) / 2).clip(0, problem.room) + market.headways
    return np.stack([times, np.take_along_axis(prices, order, axis=1)], axis=1)

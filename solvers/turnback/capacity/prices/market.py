"""The customers as arrays, and their logit choice among the trains that are open."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression
from scipy.special import wrightomega

from turnback.capacity.prices.problem import Customers, Problem
from turnback.mip.program import Floats

TIMES, PRICES = range(2)
"""The rows of an offer: an array with a column for each train, in order of time. Offers can be stacked."""


class Segment:
    """One class, with each preferred time once, and its `chances`."""

    def __init__(self, problem: Problem, customers: Customers) -> None:
        self.count, self.base = customers.count, problem.base_utility
        self.times, seen = np.unique(np.array(customers.preferred_times, dtype=float), return_counts=True)
        self.chances = seen / seen.sum()
        self.per_price = 1 - customers.time_value
        self.per_early = customers.time_value / problem.time_unit
        self.per_late = self.per_early * problem.late_factor

    def utilities(self, offer: Floats) -> Floats:
        """By preferred time and train."""
        late = offer[..., TIMES, None, :] - self.times[:, None]
        lost = np.maximum(self.per_late * late, -self.per_early * late)
        return np.asarray(self.base - self.per_price * offer[..., PRICES, None, :] - lost)

    def best_revenue(self, trains: int) -> float:
        """From a customer whom all the trains suit: Proposition 2 of Daudet's thesis. omega(x) is W(e^x)."""
        return float(wrightomega(self.base - 1 + np.log(trains)).real) / self.per_price

    def best_price(self, trains: int) -> float:
        return self.best_revenue(trains) + 1 / self.per_price


@dataclass(frozen=True)
class Choice:
    """How one class chooses under one offer. `is_open` has a row of ones and zeros for each case."""

    segment: Segment
    offer: Floats
    weights: Floats

    @classmethod
    def of(cls, segment: Segment, offer: Floats) -> "Choice":
        return cls(segment, offer, np.exp(segment.utilities(offer)))

    def shares(self, is_open: Floats) -> Floats:
        """A customer's chance to buy each train, by case."""
        totals = 1 + is_open @ self.weights.swapaxes(-1, -2)
        return np.asarray(is_open * ((self.segment.chances / totals) @ self.weights))

    def slope(self, is_open: Floats, worth: Floats) -> Floats:
        """How the sum of `worth` times `shares` changes with each time and price."""
        segment, worth = self.segment, worth * is_open
        inverse = 1 / (1 + is_open @ self.weights.T)
        mean_worth = inverse * (worth @ self.weights.T)
        by_utility = self.weights * (inverse.T @ worth - (inverse * mean_worth).T @ is_open)
        is_late = self.offer[TIMES] > segment.times[:, None]
        by_time = by_utility * np.where(is_late, -segment.per_late, segment.per_early)
        return np.array([segment.chances @ by_time, -segment.per_price * segment.chances @ by_utility])


class Market:
    """`segments` are in booking order. A train that cannot fill has one seat more than can be sold."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.trains = problem, problem.trains
        self.segments = [Segment(problem, each) for each in problem.booking_order]
        self.seats = (problem.can_fill and problem.capacity) or problem.head_count + 1
        self.headways = problem.headway * np.arange(problem.trains)
        self.times = np.concatenate([each.times for each in self.segments])
        self.demand = np.concatenate([each.count * each.chances for each in self.segments])
        self.best_prices = np.array([each.best_price(problem.trains) for each in self.segments])

    def nearest_valid(self, offer: Floats) -> Floats:
        """The nearest offer that keeps the period and the headways, with no price below zero."""
        slack = isotonic_regression(offer[TIMES] - self.headways).x.clip(0, self.problem.room)
        return np.array([slack + self.headways, offer[PRICES].clip(0)])

    def on_whole_seconds(self, offer: Floats) -> Floats:
        slack = np.maximum.accumulate((offer[TIMES] - self.headways).round()).clip(0, self.problem.room)
        return np.array([slack + self.headways, offer[PRICES]])

    def steady_revenue(self, offers: Floats) -> Floats:
        """For each of a stack of offers, if customers came as a steady flow. Exact if no train can fill."""
        left = np.full((len(offers), self.trains), float(self.seats))
        for segment in self.segments:
            weights = Choice.of(segment, offers).weights
            rows, waiting = np.arange(len(offers)), np.full(len(offers), float(segment.count))
            while len(rows):
                is_open = left[rows] > 1e-9
                shares = Choice(segment, offers, weights[rows]).shares(is_open[:, None].astype(float))[:, 0]
                until_full = np.where(is_open, left[rows] / np.maximum(shares, 1e-200), np.inf).min(axis=1)
                served = np.minimum(waiting, until_full)
                left[rows] -= served[:, None] * shares
                rows, waiting = rows[served < waiting], (waiting - served)[served < waiting]
        return np.asarray(((self.seats - left) * offers[:, PRICES]).sum(axis=1))

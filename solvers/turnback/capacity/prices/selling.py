"""Sells an offer many times over, for its expected revenue and the slope of that.

Until a train fills, the customers of a class all choose with the same chances. So a sale is drawn in a few
stretches, each up to the next train that fills, and takes no longer for thousands of customers than for ten.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.random import Generator

from turnback.capacity.prices.market import PRICES, Choice, Market
from turnback.mip.program import Floats, Ints

MOST_CELLS, MOST_STRETCHES, FEWEST_SALES = 20_000_000, 100_000, 32


def sales_at_once(market: Market) -> int:
    """As many as take a small part of a second, so that the budget is kept."""
    by_size = MOST_CELLS // (len(market.times) * market.trains**2)
    return max(FEWEST_SALES, min(by_size, MOST_STRETCHES // len(market.segments)))


@dataclass(frozen=True)
class Stretch:
    """For each of `rows`, the sales that it is part of: what was open, who came, and what they bought."""

    segment: int
    rows: Ints
    is_open: Floats
    shares: Floats
    came: Ints
    bought: Ints


class Sales:
    def __init__(self, market: Market, offer: Floats, count: int, random: Generator) -> None:
        self._offer, self._stretches = offer, list[Stretch]()
        self._choices = [Choice.of(segment, offer) for segment in market.segments]
        left = np.full((count, market.trains), market.seats)
        for number, choice in enumerate(self._choices):
            rows, waiting = np.arange(count), np.full(count, choice.segment.count)
            while len(rows):
                is_open = (left[rows] > 0).astype(float)
                shares = choice.shares(is_open)
                came, bought = _until_one_fills(shares, waiting, left[rows], random)
                self._stretches.append(Stretch(number, rows, is_open, shares, came, bought))
                left[rows] -= bought
                rows, waiting = rows[came < waiting], (waiting - came)[came < waiting]
        self._loads = market.seats - left

    @property
    def revenues(self) -> Floats:
        return np.asarray(self._loads @ self._offer[PRICES])

    @property
    def sold(self) -> Floats:
        """The mean, by class in booking order and by train."""
        sold = np.zeros((len(self._choices), self._loads.shape[1]))
        for each in self._stretches:
            sold[each.segment] += each.bought.sum(axis=0)
        return np.asarray(sold / len(self._loads))

    @cached_property
    def luck(self) -> Floats:
        """By sale and train, the tickets sold beyond what the chances promised. Its expectation is zero."""
        luck = self._loads.astype(float)
        for each in self._stretches:
            luck[each.rows] -= each.came[:, None] * each.shares
        return np.asarray(luck)

    def ticket_worth(self) -> Floats:
        """What one more ticket for each train adds to revenue, by regression: little if it fills anyway."""
        spread = self.luck.T @ self.luck + np.eye(self.luck.shape[1])
        surplus = self.revenues - self.luck @ self._offer[PRICES]
        return np.asarray(
            self._offer[PRICES] + np.linalg.solve(spread, self.luck.T @ (surplus - surplus.mean()))
        )

    def without_luck(self, worth: Floats) -> Floats:
        """Revenues with the same expectation and less spread, if `worth` is from other sales."""
        return np.asarray(self.revenues - self.luck @ worth)

    def slope(self, worth: Floats) -> Floats:
        """Of expected revenue. A ticket counts at `worth`, and likelihood ratios account for the rest."""
        rest = self.without_luck(worth)
        rest -= rest.mean()
        slope = np.zeros_like(self._offer)
        slope[PRICES] = self._loads.sum(axis=0)
        for each in self._stretches:
            stayed, staying = each.came - each.bought.sum(axis=1), 1 - each.shares.sum(axis=1)
            surprise = each.bought / each.shares.clip(1e-12) - (stayed / staying.clip(1e-12))[:, None]
            weights = each.came[:, None] * worth + rest[each.rows, None] * surprise
            slope += self._choices[each.segment].slope(each.is_open, weights)
        return slope / len(self._loads)


def _until_one_fills(shares: Floats, waiting: Ints, left: Ints, random: Generator) -> tuple[Ints, Ints]:
    """How many come up to the customer who fills a train, or else all, and what they buy.

    All choose as if nothing filled, and come at uniform moments from 0 to 1. A train then fills at an order
    statistic of its buyers' moments, which has a beta distribution, and those before it are uniform again.
    """
    chances = np.column_stack([shares * (1 - 1e-12), np.zeros(len(shares))])
    chosen = random.multinomial(waiting, chances)
    # Staying at home is a last column that never fills.
    seats = np.column_stack([left, waiting + 1])
    fills = (chosen >= seats) & (seats > 0)
    rows = np.flatnonzero(fills.any(axis=1))
    fills, seats, wanted = fills[rows], seats[rows], chosen[rows]
    moments = np.ones(fills.shape)
    moments[fills] = random.beta(seats[fills], (wanted - seats + 1)[fills])
    first = np.where(fills, moments, 2).argmin(axis=1)
    filled = np.arange(len(rows)), first
    before = random.binomial(np.where(fills, seats - 1, wanted), moments[filled][:, None] / moments)
    before[filled] = seats[filled]
    chosen[rows] = before
    return chosen.sum(axis=1), chosen[:, :-1]


def exact_sold(market: Market, offer: Floats) -> Floats:
    """If no train can fill: the expected tickets by class in booking order and by train."""
    everything = np.ones(market.trains)
    return np.array([each.count * Choice.of(each, offer).shares(everything) for each in market.segments])


def exact_slope(market: Market, offer: Floats) -> Floats:
    """Of expected revenue, if no train can fill."""
    everything, slope = np.ones((1, market.trains)), np.zeros_like(offer)
    for each in market.segments:
        choice = Choice.of(each, offer)
        slope += each.count * choice.slope(everything, offer[PRICES])
        slope[PRICES] += each.count * choice.shares(everything)[0]
    return slope

"""The linear relaxation by column generation, and the bound that its prices prove."""

from dataclasses import dataclass

import numpy as np

from turnback.capacity.junction.columns import Columns
from turnback.capacity.junction.packing import Rows, packing, peaks
from turnback.mip import Deadline, Lp, Method
from turnback.mip.program import Floats, Ints

# The relaxation is solved once its value and its bound differ by this share.
PRECISION = 1e-7


@dataclass(frozen=True)
class Prices:
    """Any prices of the sections' seconds prove a bound, if none is negative: the sum of them all, and
    for each train the most that one of its columns is worth after paying for its seconds.

    `paid` is their running sum over the moments. An answer with a column falls short of the bound by at
    least that column's `loss`.
    """

    paid: Floats
    gain: Floats
    loss: Floats
    bound: float


@dataclass(frozen=True)
class Relaxation:
    """`optimum` is None if time ran out. `generated` are the last program's columns, and `rows` its rows."""

    prices: Prices
    optimum: float | None
    generated: Ints
    rows: int


class _Pricing:
    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        self._column, starts, ends = columns.occupations(np.arange(len(columns)))
        self.moments, places = np.unique(np.concatenate([starts, ends]), return_inverse=True)
        self._starts, self._ends = places.reshape(2, -1)

    def at(self, paid: Floats) -> Prices:
        columns = self._columns
        gain = columns.weight - np.bincount(self._column, paid[self._ends] - paid[self._starts])
        most = np.zeros(len(columns.weights))
        np.maximum.at(most, columns.train, gain)
        return Prices(paid, gain, most[columns.train] - gain, float(paid[-1] + most.sum()))

    def spread(self, duals: Floats, begins: Ints, ends: Ints) -> Prices:
        """A row stands for every second of its spell, so they share its price.

        Were it all on one second, the next column would dodge it by a second and gain nothing.
        """
        total = np.append(0.0, np.cumsum(np.maximum(duals, 0.0)))
        # Moments are too large for floating point, but their distances from a spell's start are not.
        spell = np.maximum(np.searchsorted(begins, self.moments, side="right") - 1, 0)
        share = np.clip((self.moments - begins[spell]) / (ends - begins)[spell], 0.0, 1.0)
        return self.at(total[spell] + share * np.diff(total)[spell])


def relax(columns: Columns, start: Ints, deadline: Deadline, rows: Rows = peaks) -> Relaxation:
    """There must be a column. The rows are chosen anew in each round, for the columns then in hand."""
    pricing, trains, size = _Pricing(columns), len(columns.weights), 0
    best = pricing.at(np.zeros(len(pricing.moments)))
    chosen = np.union1d(start, [way.first for way in columns.ways])
    while not deadline.passed:
        program, begins, ends = packing(columns, chosen, rows)
        size = len(program.at_most)
        if (solved := Lp(program, Method.INTERIOR, central=True).solve(deadline)) is None:
            break
        latest = pricing.spread(-solved.duals[trains:], begins, ends)
        # Prices swing from round to round. Those halfway to the best so far choose better columns.
        steadied = pricing.at((latest.paid + best.paid) / 2)
        best = min(best, latest, steadied, key=lambda prices: prices.bound)
        improves = latest.gain + solved.duals[columns.train] > PRECISION * best.bound / trains
        improves[chosen] = False
        if best.bound + solved.objective <= PRECISION * best.bound or not improves.any():
            return Relaxation(best, -solved.objective, chosen, size)
        chosen = np.union1d(chosen, _best_of_each_way(columns, np.flatnonzero(improves), steadied.gain))
    return Relaxation(best, None, chosen, size)


def _best_of_each_way(columns: Columns, candidates: Ints, gain: Floats) -> Ints:
    ranked = candidates[np.argsort(-gain[candidates], kind="stable")]
    return ranked[np.unique(columns.way[ranked], return_index=True)[1]]

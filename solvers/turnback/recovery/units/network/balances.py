"""What the trains compete for at a station over time: units of each type, and room to store them.

Each is a balance whose level may never fall below zero. A level can only reach a low after a debit,
so a balance needs a new period only where a credit follows a debit.
"""

import math
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import isotonic_regression
from scipy.sparse import csc_array

from turnback.mip import Program
from turnback.mip.arrays import Floats, Ints, Mask
from turnback.recovery.cover import mild_price
from turnback.recovery.problem import NONE
from turnback.recovery.units.network.problem import UnitProblem


class Entries:
    """Credits and debits, numbered as they come. A station has a balance of each *kind*: a type, or `room`.

    They are for some moves, of which each is made at one `variant` of a halt.
    """

    def __init__(self, problem: UnitProblem, variant: Ints) -> None:
        self.problem, self.variant, self.room = problem, variant, len(problem.types)
        self.of_moves: list[tuple[Ints, Ints, Floats]] = []
        self._table: Floats = np.zeros((4, 0))

    def add(
        self,
        station: Ints,
        kind: Ints | int,
        time: ArrayLike,
        amount: ArrayLike,
        *,
        is_debit: ArrayLike = False,
    ) -> Ints:
        first, balance = self._table.shape[1], station * (self.room + 1) + kind
        self._table = np.hstack([self._table, np.broadcast_arrays(balance, time, amount, is_debit)])
        return np.arange(first, first + len(balance))

    def add_moves(
        self, amounts: Ints | Floats, time: Floats, *, is_debit: Mask | bool, first_kind: int = 0
    ) -> Ints:
        """`amounts` go by move and kind, and the rest by variant. Returns the entries by variant and kind."""
        move, kind = np.divmod(np.flatnonzero(amounts), amounts.shape[1])
        entry = np.full((len(time), amounts.shape[1]), NONE)
        entry[self.variant[move], kind] = 0
        at, used = np.nonzero(entry != NONE)
        station, is_debit = self.problem.variant_station[at], np.broadcast_to(is_debit, len(time))[at]
        entry[at, used] = self.add(station, first_kind + used, time[at], 0.0, is_debit=is_debit)
        self.of_moves.append((entry[self.variant[move], kind], move, amounts[move, kind].astype(float)))
        return entry

    @property
    def amounts(self) -> Floats:
        return np.array(self._table[2])

    def earliest(self, period: Ints, *, debits_only: bool) -> Floats:
        """The time of each period's first entry. Infinite if it has none that counts."""
        _, time, _, is_debit = self._table
        first = np.full(period.max() + 1, math.inf)
        np.minimum.at(first, period, np.where(is_debit, time, math.inf) if debits_only else time)
        return first

    def periods(self) -> tuple[Ints, Ints]:
        balance, time, _, is_debit = self._table
        return periods_of(balance, time, is_debit)


class Stock(NamedTuple):
    """The entries by which units are `ready` and `taken`, by variant and type; and each `idle` unit's."""

    ready: Ints
    taken: Ints
    idle: Ints


class Balances:
    """The periods that the entries need, numbered balance by balance in order of time.

    In each period: level = level before + `given` + `moves` @ moves made + what is bought.
    What can be bought is a unit short at the `ends`, or a metre of room at the start of the `rooms`.
    `ready_in` and `taken_in` give the period of a credit and a debit by variant and type. `opens_in` and
    `closes_in` give a balance's first and last, by station and kind.
    """

    def __init__(self, entries: Entries, stock: Stock, ends: Ints, rooms: Ints) -> None:
        self._problem, self._room, self._entries = entries.problem, entries.room, entries
        self._entered_in, balance = entries.periods()
        self.count = len(balance)
        self.station, self.type = np.divmod(balance, self._room + 1)
        self.is_stock: Mask = self.type < self._room
        self.is_last: Mask = np.append(np.diff(balance) != 0, True)
        self.balance: Ints = np.cumsum(self.is_last) - self.is_last
        self.given: Floats = np.bincount(self._entered_in, entries.amounts, self.count).astype(float)
        period = np.append(self._entered_in, NONE)
        self.ready_in, self.taken_in, self.unit_ready_in = (period[each] for each in stock)
        self.closes_in, self._room_opens_in = period[ends], period[rooms]
        self.firsts = firsts = np.array([periods.start for periods in self.spans])
        self.opens_in = np.full((len(self._problem.stations), self._room + 1), NONE)
        self.opens_in[self.station[firsts], self.type[firsts]] = firsts
        entry, move, amount = (np.concatenate(part) for part in zip(*entries.of_moves, strict=True))
        # The matrix now has these, and on a large day they take much memory.
        entries.of_moves.clear()
        self.moves = csc_array((amount, (period[entry], move)), (self.count, len(entries.variant)))
        self.moves.eliminate_zeros()

    @cached_property
    def spans(self) -> list[slice]:
        """Each balance's periods."""
        return [slice(*ends) for ends in pairwise([0, *(np.flatnonzero(self.is_last) + 1).tolist()])]

    @cached_property
    def _begins(self) -> Floats:
        return self._entries.earliest(self._entered_in, debits_only=False)

    @cached_property
    def _first_debit(self) -> Floats:
        return self._entries.earliest(self._entered_in, debits_only=True)

    def keep(
        self, program: Program, columns: Ints | None = None, *, homing: bool = False
    ) -> tuple[Ints, Ints]:
        """Add each period's row and level, and return both. `columns` has the column of each move.

        With `homing`, a singled-out unit earns the price of a missed end station by ending at its own.
        """
        rows = program.equations(-self.given)
        level = program.columns(np.zeros(self.count))
        carried = np.flatnonzero(~self.is_last)
        program.put(rows, level, -1.0)
        program.put(rows[carried + 1], level[carried])
        periods, prices = self.purchases
        program.put(rows[periods], program.columns(prices))
        own, real, reward = self._rejoining()
        rejoins = program.columns(-reward * homing)
        program.put(rows[own], rejoins, -1.0)
        program.put(rows[real], rejoins)
        if columns is not None:
            moves = self.moves.tocoo()
            program.put(rows[moves.row], columns[moves.col], moves.data)
        return rows, level

    def sound_prices(self, duals: Floats) -> Floats:
        """Prices near these at which holding, buying or homing makes no money, as a proven bound needs."""
        weights = self._problem.weights
        prices = np.clip(duals, 0.0, np.where(self.is_stock, math.inf, weights.overflow_m))
        prices[self._real_closes] = np.minimum(prices[self._real_closes], weights.end_deficit)
        own, real, reward = self._rejoining()
        prices[own] = np.maximum(prices[own], prices[real] + reward)
        for periods in self.spans:
            prices[periods] = np.maximum.accumulate(prices[periods][::-1])[::-1]
        return prices

    def nearest_prices(self, wanted: Floats, weights: Floats) -> Floats:
        """The prices that are sound, singled-out units aside, and nearest to these by weighted squares."""
        policy, closes = self._problem.weights, self._real_closes
        prices = nearest_falling(wanted, weights, self.balance, closes, policy.end_deficit)
        return np.clip(prices, 0.0, np.where(self.is_stock, math.inf, mild_price(self._problem.situation)))

    def levels(self, changes: Floats) -> Floats:
        """Each period's level, if it changes by so much and nothing is bought."""
        sums = np.cumsum(changes)
        return np.asarray(sums - (sums - changes)[self.firsts][self.balance])

    @property
    def purchases(self) -> tuple[Ints, Floats]:
        """The periods in which a unit or a metre can be bought, and at what price."""
        weights, closes, opens = self._problem.weights, self._real_closes, self._room_opens_in
        prices = np.repeat([weights.end_deficit, weights.overflow_m], [len(closes), len(opens)])
        return np.append(closes, opens), prices

    def prices_from(self, other: "Balances", prices: Floats) -> Floats:
        """The prices of balances with other moves, or fewer units singled out, carried over to these."""
        carried, kinds = np.zeros(self.count), np.append(self._problem.real_type, other._room)
        theirs = {(other.station[span.start], other.type[span.start]): span for span in other.spans}
        for span in self.spans:
            if (match := theirs.get((self.station[span.start], kinds[self.type[span.start]]))) is not None:
                period = np.searchsorted(other._begins[match], self._first_debit[span], side="right") - 1
                carried[span] = prices[match][np.maximum(period, 0)]
        # Until prices say otherwise, a singled-out unit is taken to get home from anywhere.
        problem, units = self._problem, list(self._problem.singled_out)
        homing = np.isin(self.type, problem.unit_type[units][problem.end_station[units] != NONE])
        return np.asarray(carried + problem.weights.missed_end_station * homing)

    @property
    def _real_closes(self) -> Ints:
        return self.closes_in[:, : self._problem.real_types].ravel()

    def _rejoining(self) -> tuple[Ints, Ints, Floats]:
        """At the end, a singled-out unit counts for its real type: from period, to period, and reward."""
        problem, units = self._problem, list(self._problem.singled_out)
        own = problem.unit_type[units]
        is_home = np.arange(len(problem.stations))[:, None] == problem.end_station[units]
        reward = problem.weights.missed_end_station * is_home
        closes = self.closes_in
        return closes[:, own].ravel(), closes[:, problem.real_type[own]].ravel(), reward.ravel()


def periods_of(balance: Floats, time: Floats, is_debit: Floats) -> tuple[Ints, Ints]:
    """Each entry's period, and each period's balance. At one instant, credits come first."""
    order = np.lexsort((is_debit, time, balance))
    begins = np.append(True, (np.diff(balance[order]) != 0) | (np.diff(is_debit[order]) < 0))
    period = np.empty(len(order), dtype=np.int64)
    period[order] = np.cumsum(begins) - 1
    return period, balance[order][begins].astype(np.int64)


def nearest_falling(wanted: Floats, weights: Floats, balance: Ints, closes: Ints, most: float) -> Floats:
    """The nearest prices that never rise within a balance, and are at `most` that where it `closes`."""
    # Each balance is put below the one before it, so that one regression serves them all.
    steps = balance * (np.ptp(wanted) + most + np.abs(wanted).max() + 1.0)

    def falling(prices: Floats, weights: Floats) -> Floats:
        fitted = isotonic_regression(prices - steps, weights=weights, increasing=False)
        return np.asarray(fitted.x + steps)

    prices = falling(wanted, weights)
    if len(too_high := closes[prices[closes] > most]):
        wanted, weights = wanted.copy(), weights.copy()
        wanted[too_high], weights[too_high] = most, 1e9 * weights.max()
        prices = falling(wanted, weights)
    return prices

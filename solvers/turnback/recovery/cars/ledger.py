"""A balance over time that may never fall below zero."""

from itertools import groupby
from operator import itemgetter
from typing import TypeAlias

from turnback.mip import Model

Balances: TypeAlias = list[tuple[float, int]]
"""Instants, each with the variable for what is left after it."""


class Ledger:
    """What happens at one instant is netted, as a car that is ready at a departure can join it."""

    def __init__(self) -> None:
        self._entries: list[tuple[float, int | None, float]] = []

    def enter(self, time: float, amount: float, variable: int | None = None) -> None:
        """So much, or so much for each one of a variable."""
        self._entries.append((time, variable, amount))

    def keep(self, model: Model) -> Balances:
        """Returns the balance after each instant with an entry that is no credit."""
        balances: Balances = []
        terms: list[tuple[int, float]] = []
        given = 0.0
        for time, group in groupby(sorted(self._entries, key=itemgetter(0)), key=itemgetter(0)):
            entries = list(group)
            terms += [(variable, amount) for _, variable, amount in entries if variable is not None]
            given += sum(amount for _, variable, amount in entries if variable is None)
            if any(amount <= 0 for _, _, amount in entries):
                balances.append((time, balance := model.variable()))
                model.equal([*terms, (balance, -1.0)], -given)
                terms, given = [(balance, 1.0)], 0.0
        return balances

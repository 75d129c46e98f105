"""A program written a variable and a constraint at a time, for models that have no regular shape."""

import math
from collections.abc import Iterable
from typing import TypeAlias

import numpy as np

from turnback.mip.program import Program

Terms: TypeAlias = Iterable[tuple[int, float]]
"""Variables, each with its coefficient."""


class Model:
    """Variables and rows go by their numbers in the `program`."""

    def __init__(self) -> None:
        self.constant = 0.0
        self._variables: list[tuple[float, float, bool]] = []
        self._limits: list[tuple[float, float]] = []
        self._entries: list[tuple[int, int, float]] = []

    def variable(self, cost: float = 0.0, upper: float = math.inf, *, integer: bool = False) -> int:
        self._variables.append((cost, upper, integer))
        return len(self._variables) - 1

    def binary(self, cost: float = 0.0) -> int:
        return self.variable(cost, 1.0, integer=True)

    def at_least(self, terms: Terms, limit: float) -> int:
        return self._row(terms, limit, math.inf)

    def at_most(self, terms: Terms, limit: float) -> int:
        return self._row(terms, -math.inf, limit)

    def equal(self, terms: Terms, total: float = 0.0) -> int:
        return self._row(terms, total, total)

    def program(self) -> Program:
        program = Program()
        program.constant = self.constant
        cost, upper, integer = np.array(self._variables, dtype=float).reshape(-1, 3).T
        program.columns(cost, upper)
        program.integer = integer.astype(bool)
        program.rows(*np.array(self._limits, dtype=float).reshape(-1, 2).T)
        rows, columns, coefficients = np.array(self._entries, dtype=float).reshape(-1, 3).T
        program.put(rows.astype(np.int64), columns.astype(np.int64), coefficients)
        return program

    def _row(self, terms: Terms, at_least: float, at_most: float) -> int:
        row = len(self._limits)
        self._limits.append((at_least, at_most))
        self._entries += [(row, variable, coefficient) for variable, coefficient in terms]
        return row


def times(coefficient: float, variables: Iterable[int]) -> list[tuple[int, float]]:
    return [(variable, coefficient) for variable in variables]

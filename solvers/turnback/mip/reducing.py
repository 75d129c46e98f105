"""The part of a program in which something is left to choose.

A try on a few trains has rows for all the others too. A solver would presolve those away, but only once it
has loaded them, and not when it carries on from a basis.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from turnback.mip.arrays import Floats, Mask
from turnback.mip.deadline import Deadline
from turnback.mip.graphs import components
from turnback.mip.highs import Lp
from turnback.mip.program import WHOLE, Program


class Reduced(NamedTuple):
    """The `program` has the columns that are `open`, and the same objective. The rest have their `values`."""

    program: Program
    open: Mask
    values: Floats

    def whole(self, values: Floats) -> Floats:
        whole = self.values.copy()
        whole[self.open] = values
        return whole


def reduced(program: Program, deadline: Deadline) -> Reduced | None:
    """None if that would leave nothing, or if the rest has no solution."""
    matrix = program.matrix()
    is_open, values = _settled_by_single_rows(program, matrix)
    is_choice, has_choice = _tied_to_whole_columns(program, matrix, is_open)
    if not is_choice.any():
        return None
    is_rest = is_open & ~is_choice
    rest = _part(program, matrix, is_rest, ~has_choice, values)
    if is_rest.any():
        if (solution := Lp(rest).solve(deadline)) is None:
            return None
        values[is_rest] = solution.values
    elif (rest.at_least > WHOLE).any() or (rest.at_most < -WHOLE).any():
        return None
    return Reduced(_part(program, matrix, is_choice, has_choice, values), is_choice, values)


def _settled_by_single_rows(program: Program, matrix: csr_array) -> tuple[Mask, Floats]:
    """Which columns stay open, and the values of those that an equation with no other open column settles."""
    is_open, values = np.ones(len(program.cost), dtype=bool), np.zeros(len(program.cost))
    pattern, is_equation = abs(matrix).sign(), program.at_least == program.at_most
    while len(rows := np.flatnonzero(is_equation & (pattern @ is_open == 1))):
        entries = matrix[rows].tocoo()
        alone = is_open[entries.col]
        row, column = rows[entries.row[alone]], entries.col[alone]
        value = (program.at_least - matrix @ values)[row] / entries.data[alone]
        # A chain of other columns would take a round for each. A wrong value is left for the solver to see.
        fits = (
            program.integer[column]
            & (value == value.round())
            & (value >= 0)
            & (value <= program.upper[column])
        )
        if not fits.any():
            break
        is_open[column[fits]], values[column[fits]] = False, value[fits]
    return is_open, values


def _tied_to_whole_columns(program: Program, matrix: csr_array, is_open: Mask) -> tuple[Mask, Mask]:
    """The open columns and the rows that are connected to an open column which must be whole."""
    entries, columns = matrix.tocoo(), len(is_open)
    kept = is_open[entries.col]
    one, other = entries.col[kept].astype(np.int64), columns + entries.row[kept].astype(np.int64)
    group = components(one, other, columns + len(program.at_least))
    is_tied = np.isin(group, group[:columns][is_open & program.integer])
    return is_tied[:columns], is_tied[columns:]


def _part(program: Program, matrix: csr_array, columns: Mask, rows: Mask, others: Floats) -> Program:
    """`others` has the values of the remaining columns, and 0 for these."""
    part, filled = Program(), (matrix @ others)[rows]
    part.constant = program.objective(others)
    part.columns(program.cost[columns], program.upper[columns])
    part.integer = program.integer[columns]
    part.rows(program.at_least[rows] - filled, program.at_most[rows] - filled)
    entries = matrix[np.flatnonzero(rows)][:, np.flatnonzero(columns)].tocoo()
    part.put(entries.row.astype(np.int64), entries.col.astype(np.int64), entries.data)
    return part

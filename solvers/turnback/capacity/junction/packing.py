"""The set packing program over some of the columns: a train runs once, and a section holds one train."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from turnback.capacity.junction.columns import Columns, ranges
from turnback.mip import Program
from turnback.mip.program import Ints

Rows: TypeAlias = Callable[[Ints, Ints], tuple[Ints, Ints]]
"""From the occupations' starts and ends, the spells that get a row: their starts and ends, in order."""


def peaks(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """The spells from a start to an end with no other start or end between.

    Whatever holds a section at any other moment also holds it throughout one of these, so every other
    row is dominated.
    """
    starts, ends = np.unique(starts), np.unique(ends)
    next_ends = ends[np.searchsorted(ends, starts, side="right")]
    is_last = np.diff(next_ends, append=np.iinfo(np.int64).max // 2) > 0
    return starts[is_last], next_ends[is_last]


def packing(columns: Columns, chosen: Ints, rows: Rows = peaks) -> tuple[Program, Ints, Ints]:
    """The program, and the starts and ends of the spells. Its rows are the trains and then the spells."""
    program = Program()
    # The trains' rows keep these at most 1. Bounds of their own would take over part of the rows' prices.
    runs = program.columns(-columns.weight[chosen], integer=True)
    once = program.rows(at_most=np.ones(len(columns.weights)))
    program.put(once[columns.train[chosen]], runs)
    place, starts, ends = columns.occupations(chosen)
    begins, finishes = rows(starts, ends)
    alone = program.rows(at_most=np.ones(len(begins)))
    first = np.searchsorted(begins, starts)
    occupation, spell = ranges(first, np.searchsorted(begins, ends) - first)
    program.put(alone[spell], runs[place[occupation]])
    return program, begins, finishes

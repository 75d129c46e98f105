"""The units in one siding, as the planner sees them: numbered, from end A, each with its departure."""

from collections.abc import Sequence
from typing import TypeAlias

Row: TypeAlias = tuple[int, ...]

A, B = 0, 1


def in_the_way(row: Row, visit: int, end: int, until: Sequence[float]) -> Row:
    """What must be drawn out for a visit to leave by an end, the outermost first.

    That is each unit that stays longer, and with it all that stands before it.
    """
    place = row.index(visit)
    ahead = row[:place] if end == A else row[:place:-1]
    for depth in range(len(ahead), 0, -1):
        if until[ahead[depth - 1]] > until[visit]:
            return ahead[:depth]
    return ()


def moves_owed(row: Row, open_ends: int, until: Sequence[float]) -> int:
    """About how many of its units will have to be moved, if no other comes."""
    moves = 0
    if open_ends == 1:
        soonest = float("inf")
        for visit in reversed(row):
            moves += until[visit] > soonest
            soonest = min(soonest, until[visit])
        return moves
    while len(row) > 2:
        first = min(row, key=until.__getitem__)
        drawn = min(in_the_way(row, first, A, until), in_the_way(row, first, B, until), key=len)
        moves += len(drawn)
        row = tuple([visit for visit in row if visit != first and visit not in drawn])
    return moves

"""The model for a fine grid: a time for each train, and a choice of order for each pair. After Daudet."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from turnback.capacity.cyclic.grid import Found, Grid, Train
from turnback.capacity.cyclic.twins import Groups
from turnback.mip import Deadline, Program, solve
from turnback.mip.program import Ints


def order_trains(grid: Grid, counts: Sequence[int], deadline: Deadline) -> Found:
    """A timetable with exactly so many trains of each type. Its bound is negative if none exists."""
    if not any(counts):
        return Found([], np.inf)
    program = Program()
    times = [program.columns(np.zeros(count), grid.size - 1, integer=True) for count in counts]
    anchor = grid.anchor if grid.anchor is not None else int(np.argmax(counts))
    program.upper[times[anchor][:1]] = 0
    groups = {}
    for number, (kind, own) in enumerate(zip(grid.kinds, times, strict=True)):
        _spans(program, grid, own, 1, grid.headway[number, number], kind.max_interval)
        _spans(program, grid, own, kind.at_most, kind.within, np.inf)
        if kind.group > 1 and len(own) > 1:
            groups[number] = _twins(program, grid, number, own, number == anchor)
    for first, second in combinations(range(len(times)), 2):
        _headways(program, grid, first, second, times)
    # SCIP would come to the same end, but prints a warning for each such row.
    if (program.at_least > program.at_most).any():
        return Found(None, -np.inf)
    found = solve(program, deadline)
    if found.values is None:
        return Found(None, -found.bound)
    trains = []
    for number, own in enumerate(times):
        ticks = found.values[own].astype(np.int64)
        if number in groups:
            trains += groups[number].trains(found.values, number, ticks)
        else:
            trains += [Train(tick, number) for tick in ticks.tolist()]
    return Found(trains, np.inf)


def _differences(program: Program, earlier: Ints, later: Ints, low: ArrayLike, high: ArrayLike) -> Ints:
    rows = program.rows(np.broadcast_to(low, len(later)), high)
    program.put(rows, later)
    program.put(rows, earlier, -1)
    return rows


def _spans(program: Program, grid: Grid, own: Ints, ahead: int, least: float, most: float) -> None:
    """Limits the time from each train to the one so many places after it, round the cycle."""
    if len(own):
        laps, places = np.divmod(np.arange(len(own)) + ahead, len(own))
        _differences(program, own, own[places], least - laps * grid.size, most - laps * grid.size)


def _headways(program: Program, grid: Grid, first: int, second: int, times: list[Ints]) -> None:
    ones, others = np.meshgrid(times[first], times[second], indexing="ij")
    is_before = program.binaries(np.zeros(ones.size)).reshape(ones.shape)
    least, most = grid.headway[first, second], grid.size - grid.headway[second, first]
    program.put(
        _differences(program, ones.ravel(), others.ravel(), least, most), is_before.ravel(), grid.size
    )
    # Each type's trains are in order, so what precedes one of them precedes the next.
    _differences(program, is_before[:-1].ravel(), is_before[1:].ravel(), 0, np.inf)
    _differences(program, is_before[:, 1:].ravel(), is_before[:, :-1].ravel(), 0, np.inf)


def _twins(program: Program, grid: Grid, number: int, own: Ints, is_anchor: bool) -> Groups:
    kind, size = grid.kinds[number], grid.size
    runs = program.binaries(np.zeros(len(own)))
    program.put(program.equations(np.ones(len(own))), runs)
    tails, heads = np.nonzero(~np.eye(len(own), dtype=bool))
    if is_anchor and len(kind.twins) == 1 and kind.group * kind.twins.start == size:
        # Exact twins come round in the same order. With the short group first, each one's place is known.
        full, rest = divmod(len(own), kind.group)
        places, last_short = np.arange(len(own)), (full + 1) * (rest - 1)
        nexts = places + full + (places < last_short)
        tails = places[(nexts < len(own)) & (places != last_short)]
        heads = nexts[tails]
        _differences(program, own[tails], own[heads], kind.twins.start, kind.twins.start)
    groups = Groups(program, runs, kind.group, tails, heads)
    lap, least, most = size * (heads < tails), kind.twins.start, kind.twins.stop - 1
    soon = _differences(program, own[tails], own[heads], -lap, np.inf)
    late = _differences(program, own[tails], own[heads], -np.inf, size - lap)
    for links in groups.links:
        program.put(soon, links, -least)
        program.put(late, links, size - most)
    if is_anchor:
        program.put(program.equations([1]), groups.ranks[0, :1])
    return groups

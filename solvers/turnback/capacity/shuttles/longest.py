"""The least longest wait, by bisection: can everyone leave within a given limit?"""

import math

import numpy as np
from numpy.typing import NDArray

from turnback.capacity.shuttles.curve import Grid
from turnback.capacity.shuttles.search import MOST_ENTRIES, TOLERANCE, Search
from turnback.mip.program import Floats

# A round of bisection stops within this share of the gap, as the next round's effort will move its answer.
SHARE = 1 / 8


def least_longest(search: Search) -> None:
    problem, low = search.problem, 0.0
    while search.wait - low > TOLERANCE and not search.is_over:
        limit = (low + search.wait) / 2
        if cuts := _fill(search, limit):
            search.offer(cuts)
        elif problem.return_time is None:
            search.prove(limit)
        if search.wait > limit + TOLERANCE / 4:
            low = limit
    if problem.return_time is None:
        return
    for effort in search.doublings():
        grid = search.curve.grid(effort if problem.divisible else 1)
        width = 1 if problem.shuttles == 1 else effort
        if grid.cells * width * (problem.shuttles + 8) > MOST_ENTRIES:
            return
        _raise_bound(search, grid.relaxed() if problem.divisible else grid, width)
        _lower_wait(search, grid, width)


def _fill(search: Search, limit: float) -> list[float] | None:
    """Each shuttle takes all that it can. Without return, no timetable keeps a limit that this misses."""
    problem, curve = search.problem, search.curve
    away = problem.return_time or 0.0
    cuts, times = [0.0], [-math.inf] * problem.shuttles
    for _ in range(problem.shuttles + (curve.total if away else 0)):
        place, back = cuts[-1], times[-problem.shuttles] + away
        if back > (latest := curve.first(place) + limit):
            return None
        room = (latest - back) / problem.loading_time if problem.loading_time else math.inf
        cut = min(curve.reach(place, latest), place + min(room, problem.capacity))
        if (cut := cut if problem.divisible else math.floor(cut)) <= place:
            return None
        cuts.append(cut)
        if cut == curve.total:
            return cuts
        times.append(max(max(back, curve.last(cut)) + problem.loading_time * (cut - place), times[-1]))
    return None


def _lower_wait(search: Search, grid: Grid, width: int) -> None:
    low = search.bound
    while search.wait - low > SHARE * (search.wait - search.bound) and not search.is_over:
        limit = (low + search.wait) / 2
        sweep = _Sweep(search, grid, width, merging=False)
        if sweep.keeps(limit):
            search.offer(sweep.cuts())
        else:
            low = limit


def _raise_bound(search: Search, grid: Grid, width: int) -> None:
    high = search.wait
    while high - search.bound > SHARE * (search.wait - search.bound) and not search.is_over:
        limit = (search.bound + high) / 2
        sweep = _Sweep(search, grid, width, merging=True)
        if sweep.keeps(limit):
            high = limit
            if not sweep.overflowed and not search.problem.divisible:
                search.offer(sweep.cuts())
                high = search.wait
        elif not search.deadline.passed:
            search.prove(limit)


class _Sweep:
    """Along the queue, the ways to have carried all who are ahead: each is the fleet's last departures.

    Over `width` ways to a place are put in so many groups. Keeping one of each leaves only real timetables.
    Merging each, into the earliest of each of its times, loses none, and so failure is a proof.
    """

    def __init__(self, search: Search, grid: Grid, width: int, *, merging: bool) -> None:
        self.grid, self.width, self.merging, self.overflowed = grid, width, merging, False
        self.away, self.deadline = search.problem.return_time or 0.0, search.deadline
        self.ways = np.full(((grid.cells + 1) * width, search.problem.shuttles), np.inf)
        self.ways[0] = -self.away
        self.parents = np.zeros(len(self.ways), dtype=np.intp)

    def keeps(self, limit: float) -> bool:
        grid, width = self.grid, self.width
        latest, loading = (grid.first + limit).repeat(width), grid.loading[:0:-1].repeat(width)
        reached = 0
        for cut in range(1, grid.cells + 1):
            if cut - reached > grid.capacity or self.deadline.passed:
                return False
            low, high = max(0, cut - grid.capacity) * width, cut * width
            before = self.ways[low:high]
            times = np.maximum(before[:, 0] + self.away, grid.last[cut]) + loading[low - high :]
            np.maximum(times, before[:, -1], out=times)
            if len(timely := (times <= latest[low:high]).nonzero()[0]):
                ways = np.concatenate((before[timely, 1:], times[timely, None]), axis=1)
                # Shuttles that are back before the next load can start are all alike.
                np.maximum(ways, grid.last[min(cut + 1, grid.cells)] - self.away, out=ways)
                self._keep(ways, low + timely, high)
                reached = cut
        return reached == grid.cells

    def _keep(self, ways: Floats, parents: NDArray[np.intp], slot: int) -> None:
        sums = ways.sum(axis=1)
        unbeaten = (ways < ways[best := sums.argmin()]).any(axis=1)
        unbeaten[best] = True
        if len(kept := unbeaten.nonzero()[0]) <= self.width:
            rows = slice(slot, slot + len(kept))
            self.ways[rows], self.parents[rows] = ways[kept], parents[kept]
            return
        self.overflowed, rows = True, slice(slot, slot + self.width)
        # Fleets that are about as bunched differ mostly by being earlier or later, so a group loses little.
        kept = kept[(ways[kept, -1] - ways[kept, 0]).argsort()]
        starts = np.arange(self.width) * len(kept) // self.width
        if self.merging:
            self.ways[rows] = np.minimum.reduceat(ways[kept], starts)
        else:
            groups = starts.searchsorted(np.arange(len(kept)), "right")
            kept = kept[np.lexsort((sums[kept], groups))[starts]]
            self.ways[rows], self.parents[rows] = ways[kept], parents[kept]

    def cuts(self) -> list[float]:
        row, cuts = self.grid.cells * self.width, []
        while row:
            cuts.append(row // self.width / self.grid.parts)
            row = int(self.parents[row])
        return cuts

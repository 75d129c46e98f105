"""The least average wait when each shuttle leaves once: a shortest path with one arc a shuttle."""

import heapq

import numpy as np

from turnback.capacity.shuttles.curve import Grid
from turnback.capacity.shuttles.search import MOST_ENTRIES, TOLERANCE, Search
from turnback.mip import Deadline
from turnback.mip.program import Floats

MOST_LABELS = 2_000_000


def least_average(search: Search) -> None:
    curve, problem = search.curve, search.problem
    for parts in search.doublings():
        grid = curve.grid(parts)
        fleet = min(problem.shuttles, grid.cells)
        if (fleet + 16) * grid.cells > MOST_ENTRIES or (rest := _rest(grid, fleet, search.deadline)) is None:
            return
        search.offer(_descend(grid, rest))
        if not problem.divisible:
            _keep_order(search, grid, rest)
            return
        del rest
        if (rest := _rest(grid.relaxed(), fleet, search.deadline)) is not None:
            search.prove(rest[-1, 0] / grid.cells - curve.mean_arrival)


def _rest(grid: Grid, fleet: int, deadline: Deadline) -> Floats | None:
    """By shuttles left and place, the least sum of departure times of all cells behind, with overtaking."""
    rest = np.full((fleet + 1, grid.cells + 1), np.inf)
    rest[:, -1] = 0
    for left in range(1, fleet + 1):
        if deadline.passed:
            return None
        # Further forward, those left could not carry the rest. Further back, those gone could not have.
        front = max(0, grid.cells - left * grid.capacity)
        back = min(grid.cells, (fleet - left) * grid.capacity)
        rest[left, front : back + 1] = _one_more(grid, rest[left - 1], front, back)
    return rest


def _one_more(grid: Grid, rest: Floats, front: int, back: int) -> Floats:
    """The costs are Monge, so a place's best cut lies between those of any places either side of it."""
    count = back - front + 1
    size = 1 << count.bit_length()
    sums, best = np.empty(count), np.full(size + 1, grid.cells)
    best[0] = np.isfinite(rest).argmax()
    while size := size // 2:
        rows = np.arange(size, count + 1, 2 * size)
        places = front + rows - 1
        lows = np.maximum(best[rows - size], places)
        widths = np.minimum(best[rows + size], places + grid.capacity) - lows + 1
        starts = widths.cumsum() - widths
        cuts = np.arange(widths.sum()) + (lows - starts).repeat(widths)
        loads = cuts - places.repeat(widths)
        tried = loads * (grid.last[cuts] + grid.loading[loads]) + rest[cuts]
        sums[rows - 1] = least = np.minimum.reduceat(tried, starts)
        best[rows] = np.maximum.reduceat(cuts * (tried == least.repeat(widths)), starts)
    return sums


def _next_loads(grid: Grid, place: int, previous: float) -> tuple[Floats, Floats]:
    """For a load of 1, 2, ... cells from this place, its departure and that time summed over its cells."""
    come = grid.last[place + 1 : place + 1 + grid.capacity]
    times = np.maximum(come + grid.loading[1 : len(come) + 1], previous)
    return times, times * np.arange(1, len(times) + 1)


def _descend(grid: Grid, rest: Floats) -> list[float]:
    place, time, cuts = 0, 0.0, list[float]()
    while place < grid.cells:
        times, sums = _next_loads(grid, place, time)
        load = int((sums + rest[-2 - len(cuts), place + 1 : place + 1 + len(sums)]).argmin()) + 1
        place, time = place + load, times[load - 1]
        cuts.append(place / grid.parts)
    return cuts


def _keep_order(search: Search, grid: Grid, rest: Floats) -> None:
    """Whole passengers can gain a little by overtaking, which `rest` allows. A* closes that gap."""
    labels: list[tuple[int, int]] = [(0, 0)]
    heap = [(float(rest[-1, 0]), len(rest) - 1, 0.0, 0.0, 0)]
    earliest: dict[tuple[int, int], float] = {}
    while heap and len(labels) < MOST_LABELS:
        estimate, left, time, spent, label = heapq.heappop(heap)
        search.prove(estimate / grid.cells - search.curve.mean_arrival)
        if (place := labels[label][0]) == grid.cells:
            cuts = []
            while label:
                place, label = labels[label]
                cuts.append(place)
            search.offer(cuts)
        if search.is_over:
            return
        # A label that came off the heap before has spent no more.
        if earliest.get((left, place), np.inf) <= time:
            continue
        earliest[left, place] = time
        times, sums = _next_loads(grid, place, time)
        estimates = spent + sums + rest[left - 1, place + 1 : place + 1 + len(sums)]
        worthwhile = (search.wait - TOLERANCE / 2 + search.curve.mean_arrival) * grid.cells
        for n in np.flatnonzero(estimates < worthwhile).tolist():
            heapq.heappush(
                heap, (estimates.item(n), left - 1, times.item(n), spent + sums.item(n), len(labels))
            )
            labels.append((place + n + 1, label))
    if not heap:
        search.prove(search.wait - TOLERANCE / 2)

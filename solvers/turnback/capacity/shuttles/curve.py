"""The arrival curve, and the grid on which loads are chosen. Times count from the first arrival.

A *place* is a position in the queue: the number of passengers ahead. A timetable is known by its *cuts*,
the places at which each load ends.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from turnback.capacity.shuttles.problem import Problem
from turnback.mip.program import Floats


@dataclass(frozen=True)
class Grid:
    """The queue in cells, `parts` to a passenger.

    A load from cell boundary a to b has waited since `first[a]`, can start to board at `last[b]`, and
    takes `loading[b - a]` to do so.
    """

    parts: int
    first: Floats
    last: Floats
    loading: Floats

    @property
    def cells(self) -> int:
        return len(self.first) - 1

    @property
    def capacity(self) -> int:
        return len(self.loading) - 1

    def relaxed(self) -> "Grid":
        """A grid on which no wait is longer than with loads of any size.

        Round a timetable's cuts up to the grid. Each load then ends less than a cell later and is less than
        a cell larger, so with a cell's arrival and a cell's loading forgiven it can leave as early as before.
        """
        return Grid(self.parts, self.first, np.r_[0.0, self.first[:-1]], np.r_[0.0, self.loading[:-1]])


class Curve:
    """The passengers who have come by each time: straight lines through `times` and `counts`."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.total, self.start = problem, problem.passengers, problem.start
        groups = [
            (a.time - self.start, a.end - a.time, a.passengers) for a in problem.arrivals if a.passengers
        ]
        self.mean_arrival = sum(n * (time + span / 2) for time, span, n in groups) / self.total
        self.times, self.counts = _flow(groups) if problem.divisible else _steps(groups)
        self._mirrored = -self.counts[::-1], -self.times[::-1]
        self._loaded = self.times + problem.loading_time * self.counts

    def first(self, place: float | Floats) -> Any:
        """When the passenger just behind a place comes. Of equal points, `interp` takes the last."""
        return np.interp(place, self.counts, self.times)

    def last(self, place: float | Floats) -> Any:
        """When the passenger just ahead of a place comes."""
        return -np.interp(-place, *self._mirrored)

    def reach(self, place: float, departure: float) -> float:
        """The furthest cut of a load that begins at this place and has come and boarded by then."""
        return float(np.interp(departure + self.problem.loading_time * place, self._loaded, self.counts))

    def grid(self, parts: int) -> Grid:
        places = np.arange(self.total * parts + 1, dtype=np.float64) / parts
        loads = places[: self.problem.capacity * parts + 1]
        return Grid(parts, self.first(places), self.last(places), self.problem.loading_time * loads)

    def departures(self, cuts: Floats) -> Floats:
        """The earliest times for these loads, with the shuttles taking turns."""
        fleet, away = self.problem.shuttles, self.problem.return_time or 0.0
        loadings = self.problem.loading_time * np.diff(cuts, prepend=0)
        times = [-away] * fleet
        for come, loading in zip(self.last(cuts).tolist(), loadings.tolist(), strict=True):
            times.append(max(max(come, times[-fleet] + away) + loading, times[-1]))
        return np.array(times[fleet:])


def _steps(groups: list[tuple[float, float, int]]) -> tuple[Floats, Floats]:
    """Each passenger comes in the middle of an equal share of the group's time."""
    times = np.sort(np.concatenate([time + span * (np.arange(n) + 0.5) / n for time, span, n in groups]))
    return times.repeat(2), np.arange(len(times) + 1, dtype=np.float64).repeat(2)[1:-1]


def _flow(groups: list[tuple[float, float, int]]) -> tuple[Floats, Floats]:
    times = np.unique([(time, time + span) for time, span, _ in groups])
    counts = np.zeros((len(times), 2))
    for time, span, n in groups:
        if span:
            counts += n * np.interp(times, (time, time + span), (0, 1))[:, None]
        else:
            counts += n * np.c_[times > time, times >= time]
    return times.repeat(2), counts.ravel()

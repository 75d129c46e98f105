"""Every way for a train to run, as arrays. A column is a train, a route and a delay."""

from dataclasses import dataclass

import numpy as np

from turnback.capacity.junction.problem import LATEST, Passage, Problem, Route
from turnback.capacity.limits import DAY
from turnback.mip.program import Floats, Ints

# The sections' timelines are laid end to end, so that one number, a moment, is a section and a second.
TIMELINE = 2 * (LATEST + 3 * DAY)


@dataclass(frozen=True)
class Way:
    """A train on one route. Its columns are numbered from `first`, one for each of `delays`.

    `spans` has a row for each occupation, with the moments of its start and end when there is no delay.
    """

    train: int
    route: Route
    spans: Ints
    delays: Ints
    first: int


class Columns:
    """Those on a closed route or in a fixed train's way are left out, so no model need know of either."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.ways = _ways(problem)
        self.weights: Floats = np.array([train.weight for train in problem.trains], dtype=float)
        self.way = np.repeat(np.arange(len(self.ways)), [len(way.delays) for way in self.ways])
        self.train = np.array([way.train for way in self.ways], dtype=np.int64)[self.way]
        self.delay = np.concatenate([np.zeros(0, dtype=np.int64), *(way.delays for way in self.ways)])
        self.weight = self.weights[self.train]
        self._spans = np.concatenate([np.zeros((0, 2), dtype=np.int64), *(way.spans for way in self.ways)])
        self._sizes = np.array([len(way.spans) for way in self.ways], dtype=np.int64)

    def __len__(self) -> int:
        return len(self.way)

    def occupations(self, chosen: Ints) -> tuple[Ints, Ints, Ints]:
        """For each occupation of these columns: its column's place in `chosen`, its start and its end."""
        ways = self.way[chosen]
        place, span = ranges(np.cumsum(self._sizes)[ways] - self._sizes[ways], self._sizes[ways])
        start, end = self._spans[span].T + self.delay[chosen][place]
        return place, start, end

    def passages(self, chosen: Ints) -> tuple[Passage, ...]:
        trains = self.problem.trains
        return tuple(
            Passage(
                trains[self.train[column]].id, self.ways[self.way[column]].route.id, int(self.delay[column])
            )
            for column in np.sort(chosen)
        )


def ranges(firsts: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """For each number in each range: which range it is in, and the number."""
    which = np.repeat(np.arange(len(counts)), counts)
    return which, np.arange(len(which)) + (firsts - np.cumsum(counts) + counts)[which]


def _ways(problem: Problem) -> list[Way]:
    origin = {name: place * TIMELINE for place, name in enumerate(problem.section_ids)}

    def spans_of(route: Route, entry: float) -> Ints:
        origins = [[origin[held.section_id] + int(entry)] for held in route.occupations]
        return np.asarray(np.add(origins, [(int(held.start), int(held.end)) for held in route.occupations]))

    fixed = [spans_of(problem.route_by_id[train.route_id], train.entry) for train in problem.fixed_trains]
    starts, ends = np.sort(np.concatenate([np.zeros((0, 2), dtype=np.int64), *fixed]), axis=0).T
    ways, first = [], 0
    for number, train in enumerate(problem.trains):
        for route in problem.open_routes(train):
            spans = spans_of(route, train.entry)
            delays = np.arange(0, int(train.max_delay) + 1, int(problem.step))
            begun = np.searchsorted(starts, spans[:, 1:] + delays)
            over = np.searchsorted(ends, spans[:, :1] + delays, side="right")
            if len(delays := delays[(begun == over).all(axis=0)]):
                ways.append(Way(number, route, spans, delays, first))
                first += len(delays)
    return ways

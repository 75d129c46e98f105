"""Every way for a train to run, as arrays. A column is a train, a route and a delay."""

from dataclasses import dataclass

import numpy as np

from turnback.capacity.junction.problem import DAY, LATEST, Junction, Passage, Route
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

    def __init__(self, junction: Junction) -> None:
        self.junction = junction
        self.ways = _ways(junction)
        self.weights: Floats = np.array([train.weight for train in junction.trains], dtype=float)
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
        trains = self.junction.trains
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


def _ways(junction: Junction) -> list[Way]:
    origin = {name: place * TIMELINE for place, name in enumerate(junction.section_ids)}

    def spans_of(route: Route, entry: int) -> Ints:
        return np.array(
            [np.add((held.start, held.end), origin[held.section_id] + entry) for held in route.occupations]
        )

    fixed = [spans_of(junction.route_by_id[train.route_id], train.entry) for train in junction.fixed_trains]
    starts, ends = np.sort(np.concatenate([np.zeros((0, 2), dtype=np.int64), *fixed]), axis=0).T
    ways, first = [], 0
    for number, train in enumerate(junction.trains):
        for route in junction.open_routes(train):
            spans, delays = spans_of(route, train.entry), np.arange(0, train.max_delay + 1, junction.step)
            begun = np.searchsorted(starts, spans[:, 1:] + delays)
            over = np.searchsorted(ends, spans[:, :1] + delays, side="right")
            if len(delays := delays[(begun == over).all(axis=0)]):
                ways.append(Way(number, route, spans, delays, first))
                first += len(delays)
    return ways

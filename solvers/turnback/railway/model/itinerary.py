"""Every station that a trip calls at or passes, and the least time that it takes between them.

A trip has two *moments* at each of these *points*: moment `2 * n` is its arrival at point `n`, and
`2 * n + 1` its departure. At the first point and at the last, the two are the same instant.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise

from turnback.railway.model.timetable import Stop


@dataclass(frozen=True, slots=True)
class Itinerary:
    """`calls` are the points at which it stops. `offsets` has each moment, in seconds from its departure.

    `visits` has each point's station, with how often the trip has been there before.
    """

    station_ids: tuple[str, ...]
    calls: tuple[int, ...]
    offsets: tuple[float, ...]
    steps: tuple[tuple[str, str], ...]
    visits: tuple[tuple[str, int], ...]

    @classmethod
    def of(cls, stops: Sequence[Stop], ways: Sequence[Sequence[tuple[str, float]]]) -> "Itinerary":
        """Each hop's way has the stations that it comes to, with the km from the one before."""
        station_ids, calls, offsets = [stops[0].station_id], [0], [0.0, 0.0]
        for (left, reached), way in zip(pairwise(stops), ways, strict=True):
            station_ids += (station_id for station_id, _ in way)
            for offset in _passing(left.departure_offset, reached.arrival_offset, [km for _, km in way]):
                offsets += (offset, offset)
            offsets += (reached.arrival_offset, reached.departure_offset)
            calls.append(len(station_ids) - 1)
        steps, visits = tuple(pairwise(station_ids)), tuple(_visits(station_ids))
        return cls(tuple(station_ids), tuple(calls), tuple(offsets), steps, visits)

    def moment(self, place: int, ahead_id: str | None, is_outside: bool) -> int | None:
        """The one that a wait puts off, at or after the call with this place. None if it has no such."""
        point, following = self.calls[place : place + 2]
        if ahead_id is None:
            return None if is_outside else 2 * point + 1
        on_the_way = self.station_ids[point + 1 : following + is_outside]
        if ahead_id not in on_the_way:
            return None
        return 2 * (point + 1 + on_the_way.index(ahead_id)) + (not is_outside)

    def to_next_call(self, place: int, moment: int) -> float:
        return self.offsets[2 * self.calls[place + 1]] - self.offsets[moment]


def _passing(leaves: float, arrives: float, kms: list[float]) -> Iterator[float]:
    """At an even speed, and to the second."""
    *so_far, whole = accumulate(kms if sum(kms) else [1.0] * len(kms))
    return (min(leaves + round((arrives - leaves) * km / whole), arrives) for km in so_far)


def _visits(station_ids: Sequence[str]) -> Iterator[tuple[str, int]]:
    seen = Counter[str]()
    for station_id in station_ids:
        yield station_id, seen[station_id]
        seen[station_id] += 1

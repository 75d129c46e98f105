"""Each train's path: when it is at which station, and at which platform."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import TypeAlias

from turnback.railway.events.situation import Situation
from turnback.railway.events.waiting import itinerary_of
from turnback.railway.model.itinerary import Itinerary
from turnback.railway.model.plan import Units
from turnback.railway.model.timetable import Trip, TripKind
from turnback.railway.movements.walk import Movement


@dataclass(slots=True)
class Path:
    """`times` has each of the itinerary's moments, and `platforms` each point's, where there are any.

    A train that `goes_on_as` another trip keeps its last platform until that leaves. A portion that
    `splits_from` such a train, or `joins` it, is at that train's platform and needs none of its own.
    """

    trip: Trip
    whole_id: str
    way: Itinerary
    times: list[float]
    platforms: list[str | None]
    metres: float = 0.0
    came_as: str | None = None
    goes_on_as: str | None = None
    splits_from: str | None = None
    joins: str | None = None

    @property
    def own_points(self) -> range:
        """Those at which it takes a platform."""
        first = self.came_as is not None or self.splits_from is not None
        return range(first, len(self.platforms) - (self.joins is not None))


Paths: TypeAlias = dict[str, Path]
"""By the id of the trip or the part."""


def path_of(situation: Situation, trip: Trip, units: Units = ()) -> Path:
    """For a trip at the time to which it is held. It has no platforms yet, and needs no length if empty."""
    unheld = situation.day.unheld
    whole_id = unheld.whole_of.get(trip.id, trip.id)
    way = itinerary_of(situation.scenario, situation.reports, unheld.trips[trip.id], whole_id)
    times = [trip.departure + offset for offset in way.offsets]
    for placed in unheld.waits.of.get(trip.id, ()):
        if (moment := way.moment(placed.place, placed.wait.ahead_id, placed.wait.is_outside)) is not None:
            put_off(way, times, moment, placed.wait.until)
    times[-1] = times[-2] = max(times[-2], trip.arrival)
    metres = sum(each.length_m for each in situation.types(units)) * (trip.kind is TripKind.SERVICE)
    return Path(trip, whole_id, way, times, [None] * len(way.station_ids), metres)


def put_off(way: Itinerary, times: list[float], moment: int, until: float) -> None:
    """Later moments follow, as far as the running times demand."""
    if times[moment] < until:
        start = until - way.offsets[moment]
        times[moment:] = map(max, times[moment:], [start + offset for offset in way.offsets[moment:]])
        times[0], times[moment] = times[1], until


def turns(situation: Situation, movements: Iterable[Movement]) -> Iterator[tuple[str, str]]:
    """The trips between which units go without passing through storage. Whole trains come first."""
    previous, before, handed = situation.previous, situation.trip_before, []
    for key in (key for key, until in previous.holds.items() if until >= situation.now and key in before):
        # It is due, and so has no movement, but is still held at its platform.
        if situation.day.has_left(key) and set(previous[key]) & set(previous.get(before[key].id, ())):
            yield before[key].id, key
    for movement in movements:
        if movement.staying:
            yield before[movement.trip.id].id, movement.trip.id
        if movement.handover:
            handed.append((movement.handover.giver.id, movement.trip.id))
    yield from handed


def connect(paths: Mapping[str, Path], pairs: Iterable[tuple[str, str]]) -> None:
    """Notes on the paths which of them stand at a platform together."""
    for came_id, leaves_id in pairs:
        came, leaves = paths.get(came_id), paths.get(leaves_id)
        if not (came and leaves) or came.way.station_ids[-1] != leaves.way.station_ids[0]:
            continue
        if not (came.goes_on_as or came.joins or leaves.came_as or leaves.splits_from):
            came.goes_on_as, leaves.came_as = leaves_id, came_id
        elif not (leaves.came_as or leaves.splits_from):
            leaves.splits_from = came_id
        elif not (came.goes_on_as or came.joins):
            came.joins = leaves_id


def share_platforms(paths: Mapping[str, Path]) -> None:
    """A train leaves from the platform at which it came in."""
    for _ in range(2):
        for path in paths.values():
            if came_id := path.came_as or path.splits_from:
                path.platforms[0] = paths[came_id].platforms[-1]
            if path.joins:
                path.platforms[-1] = paths[path.joins].platforms[0]


def metres_at(paths: Mapping[str, Path], path: Path, point: int) -> float:
    """What its platform must hold. A train that passes needs no length."""
    if point == len(path.platforms) - 1 and path.goes_on_as:
        return max(path.metres, paths[path.goes_on_as].metres)
    return path.metres if point in path.way.calls else 0.0

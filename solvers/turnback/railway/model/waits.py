"""A train that waits at one of its calls, and what that does to its trip's times."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import Enum
from typing import TypeAlias

from turnback.railway.model.calls import calls, stations_called_at
from turnback.railway.model.timetable import Stop, Trip


class WaitCause(Enum):
    BLOCKAGE = "blockage"
    STRANDED_UNIT = "stranded_unit"
    TRAIN_AHEAD = "train_ahead"
    """The line is open, but a train that has waited goes first."""
    OWN_TRAIN = "own_train"
    """Its train comes late from the trip before, where it has waited."""
    HOLD = "hold"
    """A settled hold for a unit, of a trip that waits later on. No plan lists these."""


WAITS_FOR = {
    WaitCause.BLOCKAGE: "for the line to open",
    WaitCause.STRANDED_UNIT: "for a stranded unit",
    WaitCause.TRAIN_AHEAD: "for a train ahead",
    WaitCause.OWN_TRAIN: "for its train",
}


@dataclass(frozen=True, slots=True)
class Wait:
    """A trip does not leave a station before `until`. It would have left at `since`.

    `trip_id` is the whole trip's, even if it is cut. `visit` counts its earlier calls at the same station.
    """

    trip_id: str
    station_id: str
    cause: WaitCause
    until: float
    since: float = field(default=0.0, compare=False)
    visit: int = 0

    @property
    def key(self) -> "WaitKey":
        return self.trip_id, self.station_id, self.visit, self.cause

    @property
    def seconds(self) -> float:
        return self.until - self.since

    def place_in(self, trip: Trip) -> int | None:
        """Its place among the whole trip's calls. None if the trip no longer leaves from there."""
        places = [n for n, at in enumerate(stations_called_at(trip)[:-1]) if at == self.station_id]
        return places[self.visit] if self.visit < len(places) else None


WaitKey: TypeAlias = tuple[str, str, int, WaitCause]
"""Tells one wait from another, however long it lasts."""

Waits: TypeAlias = Mapping[str, tuple[Wait, ...]]
"""By trip id, and in order of time."""


def by_trip(waits: Iterable[Wait]) -> Waits:
    found: dict[str, tuple[Wait, ...]] = {}
    for wait in sorted(waits, key=lambda wait: (wait.until, wait.trip_id, wait.cause.value)):
        found[wait.trip_id] = (*found.get(wait.trip_id, ()), wait)
    return found


def leaving_at(trip: Trip, place: int, until: float, running_time: float) -> Trip:
    """The trip, if it leaves one of its calls no sooner. `running_time` is scheduled from there to its end.

    A delay that is reported of its arrival may be this very wait, so the two are not added up.
    """
    if (late := until - (trip.departure + calls(trip)[place].departure_offset)) <= 0:
        return trip
    if place == 0:
        return replace(trip, departure=until, arrival=trip.arrival + late)
    *before, here = trip.stops[:place]
    later = (Stop(at, came + late, left + late, km) for at, came, left, km in trip.stops[place:])
    stops = (*before, here._replace(departure_offset=until - trip.departure), *later)
    return replace(trip, stops=stops, arrival=max(trip.arrival, until + max(running_time, 1.0)))

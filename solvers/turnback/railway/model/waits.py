"""A train that waits at one of its calls, and what that does to its trip's times."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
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
    SINGLE_TRACK = "single_track"
    CLEAR_LINE = "clear_line"
    """The train ahead is less than a headway away, or a blockage is about to begin."""
    PLATFORM = "platform"
    LATE_TRAIN = "late_train"
    """Its own train is late for want of a path."""
    LATE_UNITS = "late_units"
    """Other units that it is to have are not ready."""


PATH_CAUSES = frozenset(
    WaitCause[name] for name in ("SINGLE_TRACK", "CLEAR_LINE", "PLATFORM", "LATE_TRAIN", "LATE_UNITS")
)
"""On a day with tracks, a plan makes such waits as it sees fit. They change no cut and no turn."""
KNOCK_ON_CAUSES = frozenset({WaitCause.OWN_TRAIN, WaitCause.LATE_TRAIN})

WAITS_FOR = {
    WaitCause.BLOCKAGE: "for the line to open",
    WaitCause.STRANDED_UNIT: "for a stranded unit",
    WaitCause.TRAIN_AHEAD: "for a train ahead",
    WaitCause.OWN_TRAIN: "for its train",
    WaitCause.SINGLE_TRACK: "for the single track to clear",
    WaitCause.CLEAR_LINE: "for a clear line",
    WaitCause.PLATFORM: "for a platform",
    WaitCause.LATE_TRAIN: "for its train",
    WaitCause.LATE_UNITS: "for its units",
}
WAITS_FOR_TRIP = {
    WaitCause.SINGLE_TRACK: "for {} to clear the single track",
    WaitCause.CLEAR_LINE: "for {} to get ahead",
    WaitCause.PLATFORM: "for {} to clear the platform",
    WaitCause.LATE_UNITS: "for units from {}",
}


def waits_for(cause: WaitCause, trip: str | None) -> str:
    """In words, with what the other trip is called if there is one."""
    return WAITS_FOR_TRIP[cause].format(trip) if trip and cause in WAITS_FOR_TRIP else WAITS_FOR[cause]


@dataclass(frozen=True, slots=True)
class Wait:
    """A trip does not leave a station before `until`. It would have left at `since`.

    `trip_id` is the whole trip's, even if it is cut. `visit` counts its earlier calls at the same station.

    A wait for a path may come after the trip has left that call: at the station `ahead_id` that it passes, or
    on the line if it `is_outside` that station or its next call. It may name the trip that it waits for.
    """

    trip_id: str
    station_id: str
    cause: WaitCause
    until: float
    since: float = field(default=0.0, compare=False)
    visit: int = 0
    _: KW_ONLY
    ahead_id: str | None = None
    is_outside: bool = False
    for_trip_id: str | None = None

    @property
    def is_for_path(self) -> bool:
        return self.cause in PATH_CAUSES

    @property
    def spot(self) -> tuple[str, int, str | None, bool]:
        """Where its trip stands."""
        return self.station_id, self.visit, self.ahead_id, self.is_outside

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
    stops = (*before, here._replace(departure_offset=until - trip.departure), *_later(trip, place, late))
    return replace(trip, stops=stops, arrival=max(trip.arrival, until + max(running_time, 1.0)))


def reaching(trip: Trip, place: int, instant: float, arrival: float) -> Trip:
    """The trip, if it comes to the call with this place no sooner than an instant, nor to its end."""
    late = max(instant - (trip.departure + calls(trip)[place].arrival_offset), 0.0)
    stops = (*trip.stops[: place - 1], *_later(trip, place - 1, late))
    return replace(trip, stops=stops, arrival=max(trip.arrival, arrival))


def _later(trip: Trip, first: int, late: float) -> Iterable[Stop]:
    return (Stop(at, came + late, left + late, km) for at, came, left, km in trip.stops[first:])

"""Waits, placed in the parts that their trips are cut into."""

from collections.abc import Callable, Iterable, KeysView
from dataclasses import replace
from typing import NamedTuple

from turnback.railway.model.calls import calls, stations_called_at
from turnback.railway.model.timetable import Trip
from turnback.railway.model.waits import Wait, WaitCause, Waits, by_trip, leaving_at


class Placed(NamedTuple):
    """`place` counts a part's calls, and `running_time` is scheduled from there to the part's end."""

    wait: Wait
    place: int
    running_time: float


class PlacedWaits:
    """By the id of the part or the trip. A wait at a call that no part leaves has no effect."""

    def __init__(self) -> None:
        self.of: dict[str, list[Placed]] = {}

    @property
    def trip_ids(self) -> KeysView[str]:
        return self.of.keys()

    def add(self, waits: Iterable[Wait], scheduled: Trip, spans: Iterable[tuple[str, int, int]]) -> None:
        """For one whole trip. Each span is a part's id, and the places of its first and last call."""
        stops = calls(scheduled)
        places = [(place, wait) for wait in waits if (place := wait.place_in(scheduled)) is not None]
        for part_id, first, last in spans:
            for place, wait in sorted(places, key=lambda each: each[0]):
                if first <= place < last:
                    running_time = stops[last].arrival_offset - stops[place].departure_offset
                    self.of.setdefault(part_id, []).append(Placed(wait, place - first, running_time))

    def at_origin(self, trip: Trip) -> Trip:
        return self._applied(trip, lambda place: place == 0)

    def on_the_way(self, trip: Trip) -> Trip:
        return self._applied(trip, lambda place: place > 0)

    def all(self, trip: Trip) -> Trip:
        return self._applied(trip, lambda _: True) if trip.id in self.of else trip

    def _applied(self, trip: Trip, is_wanted: Callable[[int], bool]) -> Trip:
        for wait, place, running_time in self.of[trip.id]:
            # A report may have shortened the part.
            if is_wanted(place) and stations_called_at(trip)[:-1][place : place + 1] == [wait.station_id]:
                trip = leaving_at(trip, place, wait.until, running_time)
        return trip


NO_WAITS = PlacedWaits()


def waited_by(waits: Waits, now: float) -> Waits:
    """What has happened of them. Whether a train that is waiting now goes on waiting is for the next plan."""
    begun = (wait for its in waits.values() for wait in its if wait.since < now)
    return by_trip(w if w.cause is WaitCause.HOLD else replace(w, until=min(w.until, now)) for w in begun)


def with_later(settled: Waits, later: Waits) -> Waits:
    """A later wait goes on from a settled one at the same call, for the same cause."""
    return by_trip({w.key: w for waits in (settled, later) for its in waits.values() for w in its}.values())

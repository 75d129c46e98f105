"""Waits, placed in the parts that their trips are cut into."""

from collections.abc import Callable, Iterable, KeysView
from dataclasses import replace
from typing import NamedTuple

from turnback.railway.events.reports import Reports
from turnback.railway.model.calls import calls, stations_called_at
from turnback.railway.model.itinerary import Itinerary
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import Trip
from turnback.railway.model.waits import Wait, WaitCause, Waits, by_trip, leaving_at, reaching


class Placed(NamedTuple):
    """`place` counts a part's calls, and `running_time` is scheduled from the wait to the part's end.

    A wait beyond that call is so many seconds `short_of` the next.
    """

    wait: Wait
    place: int
    running_time: float
    short_of: float = 0.0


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

    def add_for_paths(
        self, waits: Iterable[Wait], whole: Trip, part: Trip, first: int, way: Itinerary
    ) -> None:
        """For one part, which was cut at the call with the place `first`, and may be shortened since."""
        first = stations_called_at(whole).index(part.origin_id, first)
        places = ((wait, place - first) for wait in waits if (place := wait.place_in(whole)) is not None)
        for wait, place in places:
            if 0 <= place <= len(part.stops) and (
                moment := way.moment(place, wait.ahead_id, wait.is_outside)
            ):
                running_time = way.offsets[-1] - way.offsets[moment]
                placed = Placed(wait, place, running_time, way.to_next_call(place, moment))
                self.of.setdefault(part.id, []).append(placed)
        self.of.get(part.id, []).sort(key=_in_order)

    def at_origin(self, trip: Trip) -> Trip:
        return self._applied(trip, lambda is_at_origin: is_at_origin)

    def on_the_way(self, trip: Trip) -> Trip:
        return self._applied(trip, lambda is_at_origin: not is_at_origin)

    def all(self, trip: Trip) -> Trip:
        return self._applied(trip, lambda _: True) if trip.id in self.of else trip

    def _applied(self, trip: Trip, is_wanted: Callable[[bool], bool]) -> Trip:
        called_at = stations_called_at(trip)[:-1]
        for each in self.of[trip.id]:
            # A report may have shortened the part.
            is_its_call = called_at[each.place : each.place + 1] == [each.wait.station_id]
            if is_its_call and is_wanted(not (each.place or each.wait.ahead_id)):
                trip = _after(trip, each)
        return trip


def _after(trip: Trip, placed: Placed) -> Trip:
    wait, place, running_time, short_of = placed
    arrival = wait.until + running_time
    if wait.ahead_id:
        return reaching(trip, place + 1, wait.until + short_of, arrival)
    if wait.is_for_path and not place and wait.until > trip.departure:
        return replace(trip, departure=wait.until, arrival=max(trip.arrival, arrival, wait.until + 1.0))
    return leaving_at(trip, place, wait.until, running_time)


def _in_order(placed: Placed) -> tuple[int, bool, float]:
    return placed.place, bool(placed.wait.ahead_id), placed.wait.until


def itinerary_of(scenario: Scenario, reports: Reports, part: Trip, whole_id: str) -> Itinerary:
    """Of a trip or a part as it is reported. A late arrival may be a wait's doing, so it slows no hop."""
    last_hop, whole = _last_hop(part), reports.timetable.whole.get(whole_id, part)
    if whole is not part and whole_id in reports.trips:
        scheduled = reports.timetable.scheduled(whole_id)
        if scheduled.destination_id == part.destination_id:
            last_hop = min(last_hop, _last_hop(scheduled))
    return scenario.tracks.itinerary(part, last_hop)


def _last_hop(trip: Trip) -> float:
    return max(trip.arrival - trip.departure - (trip.stops[-1].departure_offset if trip.stops else 0.0), 0.0)


NO_WAITS = PlacedWaits()


def waited_by(waits: Waits, now: float) -> Waits:
    """What has happened of them. Whether a train that is waiting now goes on waiting is for the next plan."""
    begun = (wait for its in waits.values() for wait in its if wait.since < now)
    return by_trip(w if w.cause is WaitCause.HOLD else replace(w, until=min(w.until, now)) for w in begun)


def with_later(settled: Waits, later: Waits) -> Waits:
    """A later wait goes on from a settled one at the same call, for the same cause."""
    every = (wait for waits in (settled, later) for its in waits.values() for wait in its)
    return by_trip({(wait.key, wait.spot): wait for wait in every}.values())

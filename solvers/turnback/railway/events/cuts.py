"""Trips cut into the parts that still run, and the trains turned where they are cut."""

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple, TypeAlias

from frozendict import frozendict

from turnback.railway.errors import InputError
from turnback.railway.events.amendments import Amendments
from turnback.railway.events.incidents import TripIncident, TripRelinked
from turnback.railway.events.memo import Memo
from turnback.railway.events.reports import Reports
from turnback.railway.events.waiting import NO_WAITS, PlacedWaits, itinerary_of
from turnback.railway.model.calls import named_part, part_of
from turnback.railway.model.rescues import Rescue
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import Trip, TripKind, running_order, without_cycles
from turnback.railway.model.waits import Waits


class Hop(NamedTuple):
    """From one of a trip's calls to the next. `lap` counts the times that the trip has made it before."""

    origin_id: str
    destination_id: str
    lap: int


Span: TypeAlias = tuple[str, int, int]
"""A part's id, and the places of its first and last call."""

NO_HOPS = frozenset[Hop]()
# A train that would wait longer than this for a trip to turn into goes to storage.
LONGEST_TURN = 3600.0


@dataclass(frozen=True)
class Cuts:
    """By trip id: the hops that it `misses` for a blockage, and those before which it `breaks` down."""

    misses: Mapping[str, frozenset[Hop]] = field(default_factory=frozendict)
    breaks: Mapping[str, frozenset[Hop]] = field(default_factory=frozendict)

    def spans(self, trip: Trip) -> list[Span]:
        return spans(trip, self.misses.get(trip.id, NO_HOPS), self.breaks.get(trip.id, NO_HOPS))


@dataclass(frozen=True)
class CutTimetable:
    """`whole_of` gives the trip that each part was cut from. A trip's first part keeps its id.

    The `waits` are not in the trips' times.
    """

    trips: Mapping[str, Trip]
    whole_of: Mapping[str, str] = field(default_factory=frozendict)
    waits: PlacedWaits = field(default=NO_WAITS, compare=False)


def hops(trip: Trip) -> tuple[Hop, ...]:
    return _hops_through((trip.origin_id, *[stop.station_id for stop in trip.stops], trip.destination_id))


@lru_cache(maxsize=4096)
def _hops_through(station_ids: tuple[str, ...]) -> tuple[Hop, ...]:
    found, laps = [], Counter[tuple[str, str]]()
    for ends in pairwise(station_ids):
        found.append(Hop(*ends, laps[ends]))
        laps[ends] += 1
    return tuple(found)


def spans(trip: Trip, misses: frozenset[Hop], breaks: frozenset[Hop]) -> list[Span]:
    if not (misses or breaks):
        return [(trip.id, 0, len(trip.stops) + 1)]
    found, first = [], None
    for n, hop in enumerate([*hops(trip), None]):
        runs = hop is not None and hop not in misses
        if first is not None and (not runs or hop in breaks):
            found.append((named_part(trip, first), first, n))
            first = None
        if runs and first is None:
            first = n
    return found


def cut_timetable(
    scenario: Scenario, reports: Reports, cuts: Cuts, memo: Memo, waits: Waits, rescues: Iterable[Rescue]
) -> CutTimetable:
    placed = PlacedWaits()
    for trip_id in filter(reports.trips.__contains__, waits):
        for_line = (wait for wait in waits[trip_id] if not wait.is_for_path)
        placed.add(for_line, reports.timetable.scheduled(trip_id), cuts.spans(reports.trips[trip_id]))
    cut = _cut(scenario, reports, cuts, memo, placed)
    # Only now, so that the trains turn into the same trips whatever their paths.
    place_path_waits(scenario, reports, cuts, cut, waits)
    runs = {trip.id: trip for rescue in rescues for trip in rescue.trips()}
    return replace(cut, trips={**cut.trips, **runs}) if runs else cut


def place_path_waits(
    scenario: Scenario, reports: Reports, cuts: Cuts, cut: CutTimetable, waits: Waits
) -> None:
    """Adds them to the timetable's own."""
    for whole in filter(None, map(reports.trips.get, waits)):
        if for_paths := [wait for wait in waits[whole.id] if wait.is_for_path]:
            for part_id, first, _ in cuts.spans(whole):
                if part := cut.trips.get(part_id):
                    way = itinerary_of(scenario, reports, part, whole.id)
                    cut.waits.add_for_paths(for_paths, whole, part, first, way)


def _cut(scenario: Scenario, reports: Reports, cuts: Cuts, memo: Memo, waits: PlacedWaits) -> CutTimetable:
    if not (cuts.misses or cuts.breaks):
        return CutTimetable(reports.trips, waits=waits)
    cutter = _Cutter(reports, cuts, memo)
    timetable = Amendments.of({**cutter.trips, **cutter.scheduled}, cutter.trips)
    _apply(timetable, (incident for incident in reports.on_parts if not isinstance(incident, TripRelinked)))
    for same_line in (True, False):
        ends, starts = (
            _in_service(timetable, ids, waits) for ids in (cutter.loose_ends, cutter.loose_starts)
        )
        _turn(scenario, timetable, ends, starts, same_line)
    _apply(timetable, (incident for incident in reports.on_parts if isinstance(incident, TripRelinked)))
    return CutTimetable(without_cycles(timetable.trips), cutter.whole_of, waits)


class _Part(NamedTuple):
    """A part has a loose end, or a loose start, where a blockage has taken away the rest of its trip."""

    reported: Trip
    scheduled: Trip
    has_loose_start: bool
    has_loose_end: bool


def _parts(
    trip: Trip, scheduled: Trip, misses: frozenset[Hop], breaks: frozenset[Hop]
) -> tuple[list[_Part], bool]:
    """Also whether the trip misses its last hop, so that the next one has no train."""
    parts, its_hops = [], hops(trip)
    for part_id, first, last in spans(trip, misses, breaks):
        is_last, way = last == len(its_hops), part_of(trip, first, last)
        reported = replace(way, id=part_id, next_trip_id=trip.next_trip_id if is_last else None)
        planned = replace(way if scheduled is trip else part_of(scheduled, first, last), id=part_id)
        loose = first > 0 and its_hops[first - 1] in misses, not is_last and its_hops[last] in misses
        parts.append(_Part(reported, planned, *loose))
    return parts, its_hops[-1] in misses


class _Cutter:
    """A trip has a loose end, or a loose start, where a blockage has taken away the rest of its train."""

    def __init__(self, reports: Reports, cuts: Cuts, memo: Memo) -> None:
        self.trips: dict[str, Trip] = {}
        self.scheduled: dict[str, Trip] = {}
        self.whole_of: dict[str, str] = {}
        self.loose_ends: list[str] = []
        self.loose_starts: list[str] = []
        self._reports, self._cuts, self._memo = reports, cuts, memo
        self._falling_short: set[str] = set()
        cut = {*cuts.misses, *cuts.breaks}
        for trip_id, trip in reports.trips.items():
            if trip_id in cut:
                self._cut(trip)
            else:
                self.trips[trip_id] = trip
        self._loosen_links()

    def _cut(self, trip: Trip) -> None:
        misses, breaks = self._cuts.misses.get(trip.id, NO_HOPS), self._cuts.breaks.get(trip.id, NO_HOPS)
        whole = self._reports.timetable.scheduled(trip.id)
        parts, falls_short = self._memo.call(trip.id, _parts, trip, whole, misses, breaks)
        if falls_short:
            self._falling_short.add(trip.id)
        for part, scheduled, has_loose_start, has_loose_end in parts:
            self.trips[part.id], self.scheduled[part.id], self.whole_of[part.id] = part, scheduled, trip.id
            if has_loose_start:
                self.loose_starts.append(part.id)
            if has_loose_end:
                self.loose_ends.append(part.id)

    def _loosen_links(self) -> None:
        trips = self.trips
        for trip in [trip for trip in trips.values() if trip.next_trip_id and trip.next_trip_id not in trips]:
            trips[trip.id] = replace(trip, next_trip_id=None)
            self.loose_ends.append(trip.id)
        for trip_id in filter(self._falling_short.__contains__, self._cuts.misses):
            if (following := self._reports.trips[trip_id].next_trip_id) in trips:
                self.loose_starts.append(following)


def _apply(timetable: Amendments, incidents: Iterable[TripIncident]) -> None:
    """A report about a part counts only while the trip is cut that way."""
    for incident in incidents:
        with suppress(InputError):
            timetable.apply(incident)


def _turn(
    scenario: Scenario, timetable: Amendments, ends: list[Trip], starts: list[Trip], same_line: bool
) -> None:
    """Each loose start takes the train that has waited longest at its station."""
    waiting: dict[tuple[str, str], deque[Trip]] = defaultdict(deque)
    for trip in sorted(ends, key=attrgetter("arrival")):
        if not trip.next_trip_id:
            waiting[trip.destination_id, trip.line * same_line].append(trip)
    for trip in starts:
        here = waiting[trip.origin_id, trip.line * same_line]
        shortest = scenario.at(trip.departure).stations[trip.origin_id].min_turn
        # The starts come by departure, so a train that has waited too long for this one is of use to none.
        while here and trip.departure - here[0].arrival > LONGEST_TURN:
            here.popleft()
        if here and shortest <= trip.departure - here[0].arrival and trip.id not in timetable.before:
            train = here.popleft()
            timetable.apply(TripRelinked(train.id, trip.id, scenario.tracks.reverses(train, trip)))


def _in_service(timetable: Amendments, trip_ids: list[str], waits: PlacedWaits) -> list[Trip]:
    trips = (waits.all(timetable.trips[trip_id]) for trip_id in trip_ids if trip_id in timetable.trips)
    return sorted((trip for trip in trips if trip.kind is TripKind.SERVICE), key=running_order)

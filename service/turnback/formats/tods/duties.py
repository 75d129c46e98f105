"""Makes each run a duty: its trips, and the rides and taxis between them."""

import math
from collections.abc import Container, Iterator, Sequence
from itertools import combinations, pairwise
from typing import NamedTuple

from turnback.formats.import_notes import ImportNotes
from turnback.formats.tods.matching import Matcher, Stretch
from turnback.formats.tods.runs import Run, RunEvent
from turnback.railway import Duty, InputError, Leg, LegKind, Scenario, TaxiRoute, TripKind
from turnback.railway.model.calls import calls
from turnback.railway.model.duties import driven_in


class _Travel(NamedTuple):
    leg: Leg
    origin_id: str
    departure: float
    destination_id: str
    arrival: float
    event: RunEvent


class DutyMaker:
    """`listed` has the feed's trips, among them those that were not imported.

    `places` has the row of each duty's trips, and with an empty trip id that of the duty itself.
    """

    def __init__(self, scenario: Scenario, listed: Container[str], notes: ImportNotes) -> None:
        self._scenario, self._matcher, self._listed, self._notes = scenario, Matcher(scenario), listed, notes
        self._change_time = scenario.policy.driver_change_time
        self._driven: set[str] = set()
        self._taxis: dict[tuple[str, str], float] = {}
        self.places: dict[tuple[str, str], str] = {}

    @property
    def taxi_routes(self) -> tuple[TaxiRoute, ...]:
        """The scenario's own, and those that the duties need besides."""
        return *self._scenario.taxi_routes, *(TaxiRoute(*ends, time) for ends, time in self._taxis.items())

    def duty(self, run: Run) -> Duty | None:
        self.places[run.duty_id, ""] = run.place
        by_train = list(self._by_train(run))
        try:
            if driven_in(each.leg for each in by_train):
                return self._working(run, by_train)
            return self._spare(run)
        except InputError as error:
            raise InputError(f"{run.place}: {error}") from None

    def _spare(self, run: Run) -> Duty | None:
        stations = (self._matcher.station(event, side) for event in run.events for side in ("start", "end"))
        if run.stands_by and (station_id := next(filter(None, stations), None)):
            return Duty(run.duty_id, station_id, *run.hours, driver_name=run.employees)
        why = (
            "Stands by at none of the stations"
            if run.stands_by
            else "Drives none of the trips, and is no spare"
        )
        self._notes.left_out.count(why, "run", run.place)
        return None

    def _working(self, run: Run, by_train: Sequence[_Travel]) -> Duty:
        base = self._matcher.station(run.events[0], "start") or by_train[0].origin_id
        travels = list(self._by_road(run, base, None, by_train[0]))
        if (travels[-1].destination_id if travels else base) != by_train[0].origin_id:
            base, travels = by_train[0].origin_id, []
        if base != self._matcher.station(run.events[0], "start"):
            self._notes.assumed.count("Signs on where its first trip leaves", "run", run.duty_id)
        for came, following in zip(by_train, [*by_train[1:], None], strict=True):
            travels += [came, *self._by_road(run, came.destination_id, came, following)]
        if travels[-1].destination_id != base:
            travels.append(self._taxi_home(run, travels, base))
        for each in travels:
            if each.leg.trip_id:
                self.places[run.duty_id, each.leg.trip_id] = each.event.row.place
            else:
                self._add_taxi(each.origin_id, each.destination_id, each.arrival - each.departure)
        legs, (start, end) = tuple(each.leg for each in travels), run.hours
        is_whole = all(a.destination_id == b.origin_id for a, b in pairwise(travels))
        hours = min(start, travels[0].departure), max(end, travels[-1].arrival)
        return Duty(
            run.duty_id, base, *hours, 0.0, driven_in(legs), driver_name=run.employees, legs=legs * is_whole
        )

    def _by_train(self, run: Run) -> Iterator[_Travel]:
        for event in (event for event in run.events if event.row["trip_id"]):
            if not self._matcher.legs(event):
                if event.row["trip_id"] not in self._listed:
                    raise event.row.refusal("trip_id", "in the scenario, or in a trips.txt beside this file")
                self._notes.left_out.count(
                    "Work on a trip that is not in the scenario", "row", event.row.place
                )
            yield from (self._on(stretch, event) for stretch in self._matcher.stretches(event))

    def _on(self, stretch: Stretch, event: RunEvent) -> _Travel:
        trip, stops = stretch.trip, calls(stretch.trip)
        on, off = stops[stretch.first], stops[stretch.last]
        drives = event.drives(an_empty_run=trip.kind is TripKind.EMPTY)
        if drives and trip.id not in self._driven:
            self._driven.add(trip.id)
            leg = Leg(LegKind.DRIVE, trip.id)
        else:
            if drives:
                self._notes.assumed.count("An earlier run drives its trip, so rides", "row", event.row.place)
            visit = sum(call.station_id == on.station_id for call in stops[: stretch.first])
            leg = Leg(LegKind.RIDE, trip.id, on.station_id, off.station_id, visit=visit)
        departure, arrival = trip.departure + on.departure_offset, trip.departure + off.arrival_offset
        return _Travel(leg, on.station_id, departure, off.station_id, arrival, event)

    def _by_road(self, run: Run, here: str, came: _Travel | None, then: _Travel | None) -> Iterator[_Travel]:
        """Whatever else takes the driver to another station between two trains counts as a taxi."""
        ready = came.arrival + self._change_time if came else -math.inf
        after, before = came.event.end if came else -math.inf, then.event.start if then else math.inf
        left: float | None = None
        for event in run.events:
            if event.moves and after <= event.start and event.end <= before and not self._matcher.legs(event):
                left = max(event.start, ready) if left is None else left
                if (there := self._matcher.station(event, "end")) and there != here:
                    seconds = self._scenario.taxi_times.get((here, there), max(event.end - left, 1.0))
                    yield _taxi(here, there, left, seconds, event)
                    here, ready = there, left + seconds + self._change_time
                left = None if there else left

    def _taxi_home(self, run: Run, travels: Sequence[_Travel], base: str) -> _Travel:
        """A duty ends where it began."""
        last = travels[-1]
        ends = last.destination_id, base
        seconds = self._scenario.taxi_times.get(ends) or self._taxis.get(_either_way(*ends))
        way_here = sum(each.arrival - each.departure for each in travels)
        seconds = seconds or max(min(self._times_by_train(*ends), default=way_here), 1.0)
        self._notes.assumed.count("Ends away from where it began, so takes a taxi back", "run", run.duty_id)
        return _taxi(*ends, last.arrival + self._change_time, seconds, run.events[-1])

    def _times_by_train(self, one: str, other: str) -> Iterator[float]:
        calling = self._scenario.trips_calling_at
        for trip_id in calling.get(one, frozenset()) & calling.get(other, frozenset()):
            there = [call for call in calls(self._scenario.trips[trip_id]) if call.station_id in (one, other)]
            pairs = ((a, b) for a, b in combinations(there, 2) if a.station_id != b.station_id)
            yield from (b.arrival_offset - a.departure_offset for a, b in pairs)

    def _add_taxi(self, one: str, other: str, seconds: float) -> None:
        """A route has one duration, and every run keeps to its times with the least."""
        if (one, other) not in self._scenario.taxi_times:
            ends = _either_way(one, other)
            self._taxis[ends] = min(self._taxis.get(ends, math.inf), seconds)


def _either_way(one: str, other: str) -> tuple[str, str]:
    return min(one, other), max(one, other)


def _taxi(here: str, there: str, departure: float, seconds: float, event: RunEvent) -> _Travel:
    leg = Leg(LegKind.TAXI, None, here, there, departure)
    return _Travel(leg, here, departure, there, departure + seconds, event)

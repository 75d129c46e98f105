"""The supplement files that make a feed's timetable the one that a plan runs."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple, TypeAlias
from zoneinfo import ZoneInfo

from turnback.formats.gtfs.times import day_start
from turnback.formats.import_notes import ImportNotes
from turnback.formats.tods.matching import legs_by_run
from turnback.formats.words import clock
from turnback.railway import InputError, Scenario, Trip, TripKind
from turnback.railway.model.calls import calls, stations_called_at

Record: TypeAlias = dict[str, object]

SERVICE_PREFIX = "turnback-"
COLUMNS = {
    "calendar_dates_supplement.txt": "service_id date exception_type",
    "routes_supplement.txt": "route_id route_short_name route_type",
    "stops_supplement.txt": "stop_id stop_name stop_lat stop_lon TODS_location_type",
    "trips_supplement.txt": "route_id service_id trip_id TODS_trip_type TODS_delete",
    "stop_times_supplement.txt": "trip_id arrival_time departure_time stop_id stop_sequence",
}
RAIL, ADDED = 2, 1


class Listed(NamedTuple):
    """How the files name a trip and its calls. A leg may begin or end midway along the named trip."""

    trip_id: str
    day: date
    stop_ids: Sequence[str]
    begins_midway: bool = False
    ends_midway: bool = False


def service_id(day: date) -> str:
    return f"{SERVICE_PREFIX}{day:%Y%m%d}"


class Supplements:
    """`running` has the trips that have units, at the times at which they run. `listed` is by their ids."""

    def __init__(self, scenario: Scenario, running: Mapping[str, Trip], notes: ImportNotes) -> None:
        self._scenario, self._running, self._notes = scenario, running, notes
        self._routes, self._stops, self._trips = dict[str, Record](), dict[str, Record](), list[Record]()
        self._calls: dict[tuple[str, int], Record] = {}
        self.listed: dict[str, Listed] = {}
        published = legs_by_run(scenario)
        self._uses = Counter(feed_id for feed_id, _, _ in published)
        self._route_of = {t.line: t.gtfs.route_id for t in scenario.trips.values() if t.gtfs}
        self._served_at = {
            station_id: (stop_id, trip.gtfs.route_id)
            for trip in scenario.trips.values()
            if trip.gtfs
            for station_id, stop_id in zip(stations_called_at(trip), trip.gtfs.stop_ids, strict=False)
        }
        """By station id: a stop and a route of the feed."""
        for (feed_id, day, start_time), legs in published.items():
            self._publish(feed_id, day, legs, is_shared=self._uses[feed_id] > 1 or bool(start_time))

    def files(self, days: Sequence[date]) -> dict[str, list[Record]]:
        calendar: list[Record] = [
            {"service_id": service_id(day), "date": f"{day:%Y%m%d}", "exception_type": ADDED} for day in days
        ]
        records = calendar, self._routes.values(), self._stops.values(), self._trips, self._calls.values()
        return dict(zip(COLUMNS, map(list, records), strict=True))

    def time(self, instant: float, day: date) -> str:
        if (seconds := round(instant - day_start(day, ZoneInfo(self._scenario.time_zone)))) < 0:
            when = self._scenario.clock(instant)
            raise InputError(f"TODS has no time before a service day begins, as {when} is before {day}")
        return clock(seconds)

    def stop_id(self, station_id: str) -> str:
        """A station that the public feed may lack is listed, which at most amends it."""
        if station_id in self._served_at:
            return self._served_at[station_id][0]
        station, is_depot = (
            self._scenario.stations[station_id],
            station_id not in self._scenario.trips_calling_at,
        )
        # A station's own id may be that of a parent, at which no trip may call.
        stop_id = next((each for each in station.gtfs_stop_ids if each != station_id), station_id)
        if stop_id not in self._stops:
            position = {"stop_lat": station.latitude, "stop_lon": station.longitude}
            kind = {"TODS_location_type": "depot" if is_depot else ""}
            self._stops[stop_id] = {"stop_id": stop_id, "stop_name": station.label, **position, **kind}
            if station.latitude is None:
                self._notes.left_out.count("No position, which GTFS asks for", "station", station.label)
        return stop_id

    def add(self, trip: Trip, day: date) -> None:
        """As a trip of its own. A row cannot be both deleted and added, so it takes no id of the feed."""
        trip_id = trip.id
        while trip_id in self._uses or (trip_id != trip.id and trip_id in self._running):
            trip_id += f"@{trip.origin_id}"
        self.listed[trip.id] = listed = Listed(trip_id, day, self._stop_ids(trip))
        kind = "deadhead" if trip.kind is TripKind.EMPTY else ""
        facts = {"route_id": self._route_id(trip), "service_id": service_id(day), "TODS_trip_type": kind}
        self._trips.append({"trip_id": trip_id, **facts})
        self._write_calls(trip, listed, range(1, len(listed.stop_ids) + 1))

    def _publish(self, feed_id: str, day: date, legs: Sequence[Trip], *, is_shared: bool) -> None:
        """A row that stands for several runs of a train cannot be changed for one of them."""
        runs = [self._running.get(leg.id) for leg in legs]
        kept = [(leg, run) for leg, run in zip(legs, runs, strict=True) if run and _same_calls(leg, run)]
        if len(kept) < len(legs) and not is_shared:
            self._trips.append({"trip_id": feed_id, "TODS_delete": 1})
            self._notes.assumed.count("Does not run as published, so is deleted", "trip", feed_id)
            return
        is_retimed = any((leg.departure, calls(leg)) != (run.departure, calls(run)) for leg, run in kept)
        if is_shared and (is_retimed or len(kept) < len(legs)):
            finding = "The change to its calls or times, as the feed has one row for several runs"
            self._notes.left_out.count(finding, "trip", legs[0].id)
        elif is_retimed:
            self._notes.assumed.count("Runs at other times, so its stop times are amended", "trip", feed_id)
        for leg, run in kept:
            ends = leg is not legs[0], leg is not legs[-1]
            self.listed[leg.id] = listed = Listed(feed_id, day, self._stop_ids(leg), *ends)
            if is_retimed and not is_shared and leg.gtfs:
                self._write_calls(run, listed, leg.gtfs.stop_sequences)

    def _write_calls(self, trip: Trip, listed: Listed, sequences: Sequence[int]) -> None:
        """Two legs share the call between them, and the first says when it arrives."""
        for call, stop_id, sequence in zip(calls(trip), listed.stop_ids, sequences, strict=False):
            record = self._calls.setdefault((listed.trip_id, sequence), {"trip_id": listed.trip_id})
            record.setdefault("arrival_time", self.time(trip.departure + call.arrival_offset, listed.day))
            record["departure_time"] = self.time(trip.departure + call.departure_offset, listed.day)
            record |= {"stop_id": stop_id, "stop_sequence": sequence}

    def _stop_ids(self, trip: Trip) -> Sequence[str]:
        if trip.gtfs and len(trip.gtfs.stop_ids) == len(trip.stops) + 2:
            return trip.gtfs.stop_ids
        return [self.stop_id(station_id) for station_id in stations_called_at(trip)]

    def _route_id(self, trip: Trip) -> str:
        """An empty run goes with a route of the feed, so that it is taken along where routes are chosen."""
        route_id = trip.gtfs.route_id if trip.gtfs else self._route_of.get(trip.line)
        if not route_id and trip.kind is TripKind.EMPTY:
            near = (self._served_at[at][1] for at in stations_called_at(trip) if at in self._served_at)
            route_id = next(near, next(iter(self._route_of.values()), ""))
        if not route_id:
            route_id = f"{SERVICE_PREFIX}{trip.line or 'rail'}"
            name = trip.line or "Rail"
            self._routes[route_id] = {"route_id": route_id, "route_short_name": name, "route_type": RAIL}
        return route_id


def _same_calls(one: Trip, other: Trip) -> bool:
    return stations_called_at(one) == stations_called_at(other)

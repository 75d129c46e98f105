"""Judges a feed that Turnback wrote: by the reference, by the day as it runs, and by reading it back."""

import csv
import io
import zipfile
from collections import Counter, defaultdict
from datetime import datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from google.transit.gtfs_realtime_pb2 import FeedHeader, FeedMessage, TripDescriptor, TripUpdate

from tests.formats.internals import SnapshotReader, calls, exported, parse_snapshot, running_day_message
from turnback.railway import TripKind
from turnback.v1.revision_pb2 import TRIP_KIND_SERVICE

SKIPPED = TripUpdate.StopTimeUpdate.SKIPPED
OWN_SCHEDULE = (TripDescriptor.NEW, TripDescriptor.REPLACEMENT)


def feed_of(situation, plan, name="gtfs-rt.pb"):
    return FeedMessage.FromString(exported(name, situation, plan).content)


def updates_of(feed):
    return [entity.trip_update for entity in feed.entity if entity.HasField("trip_update")]


def alerts_of(feed):
    return [entity.alert for entity in feed.entity if entity.HasField("alert")]


def served(update):
    return [stop for stop in update.stop_time_update if stop.schedule_relationship != SKIPPED]


class Static:
    """A GTFS feed's own files, read without Turnback."""

    def __init__(self, path):
        self._path = path
        self.zone = ZoneInfo(next(self._rows("agency"))["agency_timezone"])
        self.trips = {row["trip_id"]: row for row in self._rows("trips")}
        self.routes = {row["route_id"] for row in self._rows("routes")}
        self.stops = {row["stop_id"] for row in self._rows("stops") if row.get("location_type", "") in "0"}
        self.exact = {row["trip_id"]: row.get("exact_times") == "1" for row in self._rows("frequencies")}
        self.calls = {(row["trip_id"], int(row["stop_sequence"])): row for row in self._rows("stop_times")}

    def _rows(self, name):
        file = (zipfile.Path(self._path) if self._path.is_file() else self._path) / f"{name}.txt"
        text = file.read_bytes().decode("utf-8-sig") if file.exists() else ""
        return ({k.strip(): v.strip() for k, v in row.items()} for row in csv.DictReader(io.StringIO(text)))

    def assert_knows(self, trip):
        assert trip.route_id == self.trips[trip.trip_id]["route_id"]
        assert str(trip.direction_id) == self.trips[trip.trip_id].get("direction_id") or not trip.direction_id
        assert bool(trip.start_time) == (trip.trip_id in self.exact)

    def assert_agrees(self, update):
        trip, kind = update.trip, update.trip.schedule_relationship
        assert {stop.stop_id for stop in update.stop_time_update} <= self.stops
        if kind == TripDescriptor.NEW:
            assert trip.trip_id not in self.trips and trip.route_id in self.routes
            return
        self.assert_knows(trip)
        if kind in (TripDescriptor.SCHEDULED, TripDescriptor.UNSCHEDULED):
            assert (kind == TripDescriptor.SCHEDULED) == self.exact.get(trip.trip_id, True)
            for stop in update.stop_time_update:
                row = self.calls[trip.trip_id, stop.stop_sequence]
                assert stop.stop_id == row["stop_id"]
                for name in () if trip.start_time else ("arrival", "departure"):
                    if stop.HasField(name) and (clock := row[f"{name}_time"]):
                        event = getattr(stop, name)
                        assert event.time - event.delay == self._instant(trip.start_date, clock)

    def _instant(self, day, clock):
        hours, minutes, seconds = map(int, clock.split(":"))
        noon = datetime.strptime(f"{day}12", "%Y%m%d%H").replace(tzinfo=self.zone).timestamp()
        return noon + timedelta(hours=hours - 12, minutes=minutes, seconds=seconds).total_seconds()


def assert_keeps_the_reference(feed, static=None):
    header, updates = feed.header, updates_of(feed)
    assert feed.IsInitialized() and header.gtfs_realtime_version == "2.0" and header.timestamp
    assert header.HasField("incrementality") and header.incrementality == FeedHeader.FULL_DATASET
    assert len({entity.id for entity in feed.entity}) == len(feed.entity)
    assert len({(u.trip.trip_id, u.trip.start_date, u.trip.start_time) for u in updates}) == len(updates)
    for update in updates:
        _assert_sound_update(update)
        if static:
            static.assert_agrees(update)
    for alert in alerts_of(feed):
        assert alert.header_text.translation[0].text and alert.description_text.translation[0].text
        assert alert.informed_entity and all(each.ListFields() for each in alert.informed_entity)
        (period,) = alert.active_period
        assert period.end > max(period.start, header.timestamp) if period.HasField("end") else period.start
        for each in alert.informed_entity if static else ():
            assert each.stop_id in {"", *static.stops} and each.route_id in {"", *static.routes}
            if each.HasField("trip"):
                static.assert_knows(each.trip)


def _assert_sound_update(update):
    kind, stops = update.trip.schedule_relationship, served(update)
    assert update.trip.trip_id and datetime.strptime(update.trip.start_date, "%Y%m%d")
    assert not update.stop_time_update if kind == TripDescriptor.CANCELED else len(stops) > 1
    numbers = [stop.stop_sequence for stop in update.stop_time_update if stop.HasField("stop_sequence")]
    assert numbers == sorted(set(numbers))
    for stop, following in pairwise(stops):
        assert stop.arrival.time <= stop.departure.time < following.arrival.time
    for stop in stops if kind in OWN_SCHEDULE else ():
        assert stop.stop_id and stop.stop_sequence
        assert all(
            e.time and e.scheduled_time and not e.HasField("delay") for e in (stop.arrival, stop.departure)
        )
    for stop in stops if kind not in OWN_SCHEDULE else ():
        assert not (stop.arrival.scheduled_time or stop.departure.scheduled_time)
        is_unscheduled = stop.schedule_relationship == TripUpdate.StopTimeUpdate.UNSCHEDULED
        assert is_unscheduled == (kind == TripDescriptor.UNSCHEDULED)


def _run(trip):
    return trip.gtfs.run if trip.gtfs else trip.id


def _rides(pieces, wholes):
    """Each piece is a run and its calls, as (station, arrival, departure). They join if no hop is missed."""
    by_run, stations = defaultdict(list), defaultdict(list)
    for trip in sorted(wholes, key=lambda trip: trip.departure):
        stations[_run(trip)][-1:] = (call.station_id for call in calls(trip))

    def leads_into(ride, way, run):
        both = [call[0] for call in (*ride, *way[1:])]
        is_whole = any(stations[run][n : n + len(both)] == both for n in range(len(stations[run])))
        return is_whole and ride[-1][0] == way[0][0] and ride[-1][1] <= way[0][2]

    for run, way in sorted(pieces, key=lambda piece: piece[1][0][2]):
        ride = next((each for each in by_run[run] if leads_into(each, way, run)), None)
        if ride:
            ride[-1:] = [(*ride[-1][:2], way[0][2]), *way[1:]]
        else:
            by_run[run].append(way)
    return [ride for rides in by_run.values() for ride in rides]


def rides_under(situation, plan):
    """What passengers can ride, by the revised timetable."""

    def way(trip):
        seconds = (
            (c.station_id, c.arrival.ToMilliseconds(), c.departure.ToMilliseconds()) for c in trip.calls
        )
        return [(station_id, came / 1000, left / 1000) for station_id, came, left in seconds]

    trips = running_day_message(situation, plan).trips
    running = (trip for trip in trips if trip.kind == TRIP_KIND_SERVICE and trip.unit_ids)
    wholes = situation.reports.timetable.whole
    return _rides(((_run(wholes[trip.whole_trip_id]), way(trip)) for trip in running), wholes.values())


def rides_of(timetable):
    def way(trip):
        start = trip.departure
        return [(c.station_id, start + c.arrival_offset, start + c.departure_offset) for c in calls(trip)]

    trips = [trip for trip in timetable.trips.values() if trip.kind is TripKind.SERVICE]
    return _rides(((_run(trip), way(trip)) for trip in trips), timetable.whole.values())


def in_brief(rides):
    """The stations, and the times at the ends, which are all that a report of a delay has."""
    # A part between two calls of the same minute is given a second, and another when it is read.
    ends = ((ride, round(ride[0][2]), round(max(ride[-1][1], ride[0][2] + 2))) for ride in rides)
    return Counter((*(call[0] for call in ride), left, came) for ride, left, came in ends)


def read_back(start, feed):
    """The day with only the feed's news."""
    reading = SnapshotReader(start.scenario).read(parse_snapshot(feed.SerializeToString()))
    assert not reading.passed_over and not list(reading.notes.left_out), list(reading.notes.left_out)
    return start.after(reading.events)


def assert_has_the_times(feed, scenario, rides):
    """At every stop, but for the seconds that keep them apart."""
    station_of = {key: each.id for each in scenario.stations.values() for key in each.gtfs_stop_ids}
    known = defaultdict(list)
    for ride in rides:
        known[tuple(call[0] for call in ride), round(ride[0][2]), round(ride[-1][1])].append(ride)
    for stops in filter(None, map(served, updates_of(feed))):
        stations = tuple(station_of.get(stop.stop_id, stop.stop_id) for stop in stops)
        assert any(
            _has_times(stops, ride)
            for ride in known[stations, stops[0].departure.time, stops[-1].arrival.time]
        ), stops


def _has_times(stops, ride):
    makes_up_time = any(one[2] > other[1] for one, other in pairwise(ride))
    return makes_up_time or all(
        abs(stop.arrival.time - came) <= len(ride) and abs(stop.departure.time - left) <= len(ride)
        for stop, (_, came, left) in zip(stops[1:-1], ride[1:-1], strict=True)
    )


def assert_true_to_the_day(start, situation, plan, static=None):
    """Returns the feed."""
    feed, rides = feed_of(situation, plan), rides_under(situation, plan)
    assert_keeps_the_reference(feed, static)
    assert_has_the_times(feed, start.scenario, rides)
    read, ran = in_brief(rides_of(read_back(start, feed).reports.timetable)), in_brief(rides)
    assert read == ran, (read - ran, ran - read)
    return feed

"""What is new in the update of a trip that runs: its way, its ends and its delays."""

import math
from collections.abc import Iterator
from copy import deepcopy

from google.transit.gtfs_realtime_pb2 import TripDescriptor, TripUpdate

from turnback.formats.gtfs.times import DAY
from turnback.formats.import_notes import ImportNotes
from turnback.formats.realtime.catalogue import Catalogue
from turnback.formats.realtime.feed_history import FeedHistory
from turnback.formats.realtime.forecast import Delays, Forecast
from turnback.formats.realtime.placing import Numbering
from turnback.formats.realtime.routes import replacement, route_of
from turnback.formats.realtime.snapshot import PassedOver, is_skipped
from turnback.formats.realtime.trip_delays import HAS_LEFT, SURELY_LEFT, Start, trip_delays
from turnback.railway import (
    Incident,
    Trip,
    TripCancelled,
    TripDelayed,
    TripReinstated,
    TripShortened,
)
from turnback.railway.events.reports import Reports
from turnback.railway.model.calls import between, part_of

ON_TIME = Delays(0.0, 0.0)
# A departure earlier than this comes from a vehicle that the feed has taken for another trip.
EARLIEST = -1800.0
LATEST = 3 * DAY
# The least share of its scheduled running time in which a trip is believed to be run.
FASTEST = 0.25


class Progress:
    """An update is compared with the feed's own last word, so that repeating it overrules no dispatcher.

    A train's trips are to be read in their order.
    """

    def __init__(
        self, catalogue: Catalogue, reports: Reports, now: float, threshold: float | None, notes: ImportNotes
    ) -> None:
        self._catalogue, self._reports, self._now = catalogue, reports, now
        self._threshold, self._notes = threshold, notes
        self.history = FeedHistory(catalogue.scenario, reports)
        self._arrivals: dict[str, float] = {}

    def cancelled(self, trip: Trip) -> Iterator[Incident]:
        if trip.id in self._reports.trips and trip.id not in self.history.cancelled:
            if self.history.left_at(trip.id) is not None:
                finding = "Cancelled after it had left, so report where its units are"
                self._notes.assumed.count(finding, "trip", trip.id)
            yield TripCancelled(trip.id)

    def of(self, trip: Trip, update: TripUpdate, numbering: Numbering | None) -> Iterator[Incident]:
        """`trip` is as the timetable has it, or as the update adds it. Raises `PassedOver`."""
        part = self._part_of_loop(trip, update, numbering)
        update = _without_skipped(update) if part else update
        schedule, is_rerouted = self._schedule(trip, update, part)
        forecast = Forecast(self._catalogue, schedule, update, self._now, numbering)
        if forecast.unknown_stops:
            self._notes.left_out.count("Times at stops that are not on the trip", "trip", trip.id)
        yield from self._running(forecast, is_rerouted)
        for finding in dict.fromkeys(forecast.findings):
            self._notes.assumed.count(finding, "trip", trip.id)

    def _part_of_loop(self, trip: Trip, update: TripUpdate, numbering: Numbering | None) -> Trip | None:
        """What is left of a trip that is cut short at a call which its station alone does not tell."""
        if not any(map(is_skipped, update.stop_time_update)):
            return None
        forecast = Forecast(self._catalogue, trip, update, self._now, numbering)
        first, last = forecast.served(0, len(trip.stops) + 1)
        if first >= last or trip.id in self.history.blocked:
            return None
        part = part_of(trip, first, last)
        return None if between(trip, part.origin_id, part.destination_id) == (first, last) else part

    def _schedule(self, trip: Trip, update: TripUpdate, part: Trip | None) -> tuple[Trip, bool]:
        """The way and the times from which the update's delays count, and whether they are new."""
        first = self._reports.added.get(trip.id, trip)
        route = self.history.routes.get(trip.id) or route_of(first)
        # These two still have the feed's stop sequences.
        known = (each for each in (trip, part) if each and route_of(each) == route)
        was = next(known, None) or route.applied_to(trip)
        wanted, left_at = part or trip, self.history.left_at(trip.id)
        if update.trip.schedule_relationship == TripDescriptor.REPLACEMENT:
            wanted = replacement(self._catalogue, update, (was, trip), left_at, self._now)
        if route_of(wanted) != route and (left_at is None or wanted.origin_id == was.origin_id):
            return wanted, True
        # A dispatcher may have rerouted it since.
        in_force = self._reports.timetable.whole.get(trip.id, was)
        return was if route_of(in_force) == route else in_force, False

    def _running(self, forecast: Forecast, is_rerouted: bool) -> Iterator[Incident]:
        trip, history = forecast.trip, self.history
        was = TripShortened(trip.id) if is_rerouted else history.cuts.get(trip.id, TripShortened(trip.id))
        known_ends = between(trip, was.origin_id, was.destination_id)
        first, last = forecast.served(*known_ends)
        if known_ends[0] < first <= last and history.left_at(trip.id) is not None:
            first = known_ends[0]
            forecast.findings.append(HAS_LEFT)
        # A feed drops the stops that lie behind the train, so those that are left may all be skipped.
        if first >= last or (trip.id in history.cancelled and forecast.is_all_skipped):
            for cancellation in self.cancelled(trip):
                forecast.findings.append("Skips all its stops, or all but one, so cancelled")
                yield cancellation
            return
        if history.may_reinstate(trip.id):
            yield TripReinstated(trip.id)
        if is_rerouted:
            forecast.findings.append("Has another way or start than before, so rerouted")
            yield route_of(trip)
        cut = TripShortened(
            trip.id,
            forecast.calls[first].station_id if first else None,
            forecast.calls[last].station_id if last < len(forecast.calls) - 1 else None,
        )
        if cut != was and trip.id in history.blocked:
            # Shortened, it would lose its part beyond the blockage, and its train would not be turned.
            self._notes.left_out.count("Skipped stops, where a blockage says what runs", "trip", trip.id)
            first, last = known_ends
        elif cut != was:
            yield cut
        yield from self._delayed(forecast, first, last, is_rerouted)

    def _delayed(self, forecast: Forecast, first: int, last: int, is_rerouted: bool) -> Iterator[Incident]:
        trip, history = forecast.trip, self.history
        known, left_at = history.delays.get(trip.id, ON_TIME), history.left_at(trip.id)
        if is_rerouted:
            # A new schedule takes the place of the delays, but not of the time at which it left.
            known = ON_TIME if left_at is None else Delays(left_at - forecast.leaves(first), 0.0)
        start = Start(known.departure, left_at, self._train_ready(trip), history.now)
        if not (delays := trip_delays(forecast, first, last, start) or (known if is_rerouted else None)):
            return
        if trip.id in history.blocked and not is_rerouted:
            # The feed predicts the arrival of a train that waits for the line, and this one turns back.
            delays = Delays(delays.departure, known.arrival + delays.departure - known.departure)
        delays = self._believable(part_of(trip, first, last), delays)
        self._arrivals[trip.id] = forecast.arrives(last) + delays.arrival
        if is_rerouted:
            is_news = delays != ON_TIME
        else:
            leaves = forecast.leaves(first) + delays.departure
            is_news = self._has_moved(known, delays) or self._is_first_seen_gone(trip, leaves, start)
        if is_news:
            yield TripDelayed(trip.id, *delays)

    def _train_ready(self, trip: Trip) -> float:
        if not (before := self._reports.timetable.before.get(trip.id)):
            return -math.inf
        arrival = self._arrivals.get(before, self._reports.trips[before].arrival)
        return arrival + self._catalogue.scenario.stations[trip.origin_id].min_turn

    def _believable(self, trip: Trip, delays: Delays) -> Delays:
        if delays.departure < EARLIEST:
            raise PassedOver(f"Leaves more than {-EARLIEST / 60:g} minutes early")
        if max(delays) > LATEST:
            raise PassedOver(f"More than {LATEST // DAY} days late")
        running = trip.arrival - trip.departure
        if running + delays.arrival - delays.departure >= FASTEST * running:
            return delays
        finding = "Arrives before it departs, or too soon after, so given its scheduled running time"
        self._notes.assumed.count(finding, "trip", trip.id)
        return Delays(delays.departure, delays.departure)

    def _has_moved(self, known: Delays, delays: Delays) -> bool:
        if self._threshold is None or delays == ON_TIME != known:
            return True
        return any(abs(new - old) > self._threshold for new, old in zip(delays, known, strict=True))

    def _is_first_seen_gone(self, trip: Trip, leaves: float, start: Start) -> bool:
        """Only an event remembers that a train has left, so even one that is on time gets one."""
        is_known = start.left_at is not None or trip.id in self.history.overruled
        return not is_known and leaves <= self._now - SURELY_LEFT


def _without_skipped(update: TripUpdate) -> TripUpdate:
    served = deepcopy(update)
    del served.stop_time_update[:]
    served.stop_time_update.extend(stop for stop in update.stop_time_update if not is_skipped(stop))
    return served

"""What the feed has reported so far, and where a dispatcher's word counts before it."""

import math
from functools import cached_property

from turnback.formats.realtime.forecast import Delays
from turnback.formats.realtime.trip_delays import SURELY_LEFT
from turnback.railway import (
    Event,
    Scenario,
    TripAdded,
    TripCancelled,
    TripDelayed,
    TripReinstated,
    TripRerouted,
    TripShortened,
)
from turnback.railway.events.blockages import Blockages, blocked_sections
from turnback.railway.events.cuts import Cuts
from turnback.railway.events.reports import Reports
from turnback.railway.model.calls import whole_named

ID_PREFIX = "gtfs-rt/"


class FeedHistory:
    """`delays`, `cuts`, `routes`, `cancelled` and `added` are the feed's own last word on each trip.

    `overruled` are the trips that a dispatcher has timed since.
    """

    def __init__(self, scenario: Scenario, reports: Reports) -> None:
        self._scenario, self._reports = scenario, reports
        self.delays: dict[str, Delays] = {}
        self.cuts: dict[str, TripShortened] = {}
        self.routes: dict[str, TripRerouted] = {}
        self.cancelled: set[str] = set()
        self.added: set[str] = set()
        self.overruled: set[str] = set()
        self._dispatchers: set[str] = set()
        self._timed_at: dict[str, float] = {}
        for event in reports.events:
            self._note(event, event.id.startswith(ID_PREFIX))

    def _note(self, event: Event, by_feed: bool) -> None:
        if isinstance(event.incident, TripDelayed | TripRerouted):
            self._note_timed(event.incident.trip_id, event.time, by_feed)
        match event.incident:
            case TripDelayed(trip_id) as delay if by_feed:
                self.delays[trip_id] = Delays(delay.departure_delay, delay.delay_on_arrival)
            case TripShortened(trip_id) as cut if by_feed:
                self.cuts[trip_id] = cut
            case TripRerouted(trip_id) as route:
                self.delays.pop(trip_id, None)
                self.cuts.pop(trip_id, None)
                self.routes |= {trip_id: route} if by_feed else {}
            case TripAdded(trip):
                self._timed_at.setdefault(trip.id, event.time)
                self.added |= {trip.id} if by_feed else set()
            case TripCancelled(trip_id):
                (self.cancelled if by_feed else self._dispatchers).add(trip_id)
            case TripReinstated(trip_id):
                (self.cancelled if by_feed else self._dispatchers).discard(trip_id)

    def _note_timed(self, trip_id: str, time: float, by_feed: bool) -> None:
        self._timed_at[trip_id] = time
        if by_feed:
            self.overruled.discard(trip_id)
        else:
            whole = whole_named(trip_id, self._reports.timetable.whole)
            self.overruled.add(whole.id if whole else trip_id)

    def left_at(self, trip_id: str) -> float | None:
        """The trip's departure, if it was well past when anyone last timed the trip or said what ran."""
        if trip := self._reports.trips.get(trip_id):
            timed_at = self._timed_at.get(trip_id, -math.inf)
            is_corrected = self._reports.conditions.corrections.get(trip_id) and trip.departure < self.now
            if is_corrected or trip.departure <= timed_at - SURELY_LEFT:
                return trip.departure
        return None

    @property
    def now(self) -> float:
        return self._reports.events[-1].time if self._reports.events else -math.inf

    def may_reinstate(self, trip_id: str) -> bool:
        """The feed withdraws its own cancellation, unless a dispatcher has cancelled the trip too."""
        return trip_id in self.cancelled and trip_id not in self._dispatchers

    @cached_property
    def blocked(self) -> frozenset[str]:
        """The trips that, at their reported times, meet a blocked section."""
        trips, windows = self._reports.trips, self._reports.conditions.windows()
        barriers = blocked_sections(self._scenario, windows)
        cuts = Blockages(self._scenario, barriers, -math.inf).cuts(Cuts(), trips, trips, restore=True)
        return frozenset(cuts.misses)

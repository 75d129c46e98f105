"""Which events bear directly on which trips and units."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from itertools import pairwise

from turnback.briefing.blockings import Blockings
from turnback.briefing.cut_trips import cut_trips
from turnback.railway import (
    AssignmentLocked,
    AssignmentUnlocked,
    Change,
    Event,
    SectionBlocked,
    ShuntingClosed,
    Situation,
    StorageClosed,
    TripAdded,
    TripCancelled,
    TripCorrected,
    TripDelayed,
    TripRelinked,
    UnitAdded,
    UnitFailed,
    UnitRestricted,
    UnitStranded,
    locks_of,
    trains,
)
from turnback.railway.calls import whole_named
from turnback.railway.conditions import window_of
from turnback.railway.events import TripIncident, UnitIncident


class Touches:
    """Only `fresh` events count, since the previous plan has answered the others.

    The exception is an event that it plainly has not answered: it runs a trip that is gone or a unit that
    has failed, or it breaks a lock.
    """

    def __init__(self, situation: Situation, fresh: Collection[str]) -> None:
        self._situation, self._blockings = situation, Blockings(situation)
        self._fresh = set(fresh)
        self._on_trip: dict[str, list[str]] = defaultdict(list)
        self._on_unit: dict[str, list[Event]] = defaultdict(list)
        self._closures: dict[str, list[Event]] = defaultdict(list)
        self._latest: dict[tuple[type, str], str] = {}
        self._delays: dict[str, str] = {}
        self._reblocked = False
        for event in situation.reports.events:
            self._note_latest(event)
            if event.id in self._fresh:
                self._note(event)
        self._cut_by = {cut.whole.id: cut.event_ids for cut in cut_trips(situation)}
        for cut in cut_trips(situation):
            for trip_id in {cut.whole.id, *(part.id for part in cut.parts)}:
                self._on_trip[trip_id] += self._only_fresh(cut.event_ids)
        self._carry_delays()

    def on_trip(self, trip_id: str) -> list[str]:
        return self._on_trip.get(trip_id, [])

    def on_change(self, change: Change) -> tuple[str, ...]:
        """The events about the changed trip itself, or about a unit that it gains or loses."""
        situation, trip_id = self._situation, change.trip_id
        if trip_id not in situation.trips:
            return tuple(self._why_gone(trip_id))
        found = self._unanswered(change) or [
            *self.on_trip(trip_id),
            *self._about_units(change),
            *self._about_stations(trip_id),
            *self._only_fresh(self._freed(trip_id) if self._reblocked else ()),
        ]
        return tuple(dict.fromkeys(found))

    def _note_latest(self, event: Event) -> None:
        match event.incident:
            case UnitFailed(unit_id) | UnitStranded(unit_id):
                self._latest[UnitFailed, unit_id] = event.id
            case TripCancelled(trip_id) | AssignmentLocked(trip_id):
                self._latest[type(event.incident), trip_id] = event.id

    def _note(self, event: Event) -> None:
        incident = event.incident
        if isinstance(incident, UnitIncident):
            self._on_unit[incident.unit.id if isinstance(incident, UnitAdded) else incident.unit_id].append(
                event
            )
        elif isinstance(incident, StorageClosed | ShuntingClosed):
            self._closures[incident.station_id].append(event)
        elif isinstance(incident, SectionBlocked):
            self._reblocked = True
        elif isinstance(incident, TripAdded):
            self._on_trip[incident.trip.id].append(event.id)
        elif isinstance(incident, TripDelayed):
            self._delays[incident.trip_id] = event.id
        elif isinstance(incident, TripIncident | TripCorrected | AssignmentLocked | AssignmentUnlocked):
            following = incident.next_trip_id if isinstance(incident, TripRelinked) else None
            for trip_id in filter(None, (incident.trip_id, following)):
                self._on_trip[trip_id].append(event.id)

    def _carry_delays(self) -> None:
        """A delay also bears on each trip of its train that waits for it, or leaves without it."""
        situation, delays = self._situation, self._delays
        for train in trains(situation.day.unheld.trips) if delays else ():
            for trip, following in pairwise(train):
                waits = situation.trips[following.id].departure > following.departure
                if (delay := delays.get(trip.id)) and (waits or not situation.trips[trip.id].next_trip_id):
                    if waits and following.id not in delays:
                        delays[following.id] = delay
                    else:
                        self._on_trip[following.id].append(delay)
        for trip_id, event_id in delays.items():
            self._on_trip[trip_id].append(event_id)

    def _why_gone(self, trip_id: str) -> Iterable[str]:
        whole_id = self._whole_id(trip_id)
        if whole_id not in self._situation.reports.trips:
            return self._latest_of(TripCancelled, [whole_id])
        cancelled = self._latest_of(TripCancelled, [trip_id] * (trip_id != whole_id))
        return cancelled or self._cut_by.get(whole_id) or self._freed(trip_id)

    def _unanswered(self, change: Change) -> list[str]:
        locked = [change.trip_id] * (change.trip_id in locks_of(self._situation).kept)
        failed = (unit_id for unit_id in change.before if unit_id in self._situation.failed)
        return [*self._latest_of(UnitFailed, failed), *self._latest_of(AssignmentLocked, locked)]

    def _about_units(self, change: Change) -> Iterable[str]:
        for unit_id in dict.fromkeys((*change.before, *change.after)):
            stays = unit_id in change.before and unit_id in change.after
            for event in self._on_unit.get(unit_id, ()):
                if not stays or isinstance(event.incident, UnitRestricted):
                    yield event.id

    def _about_stations(self, trip_id: str) -> Iterable[str]:
        """A closure bears on the trips that leave the station or reach it while it lasts."""
        trip = self._situation.trips[trip_id]
        for station_id, instant in ((trip.origin_id, trip.departure), (trip.destination_id, trip.arrival)):
            for event in self._closures.get(station_id, ()):
                assert isinstance(event.incident, StorageClosed | ShuntingClosed)
                if window_of(event.incident, event.time).holds_at(instant):
                    yield event.id

    def _freed(self, trip_id: str) -> tuple[str, ...]:
        whole = self._situation.reports.trips.get(self._whole_id(trip_id))
        return self._blockings.that_freed(whole) if whole and whole.id not in self._cut_by else ()

    def _whole_id(self, trip_id: str) -> str:
        whole = self._situation.reports.timetable.whole
        return trip.id if (trip := whole_named(trip_id, whole)) else trip_id

    def _latest_of(self, kind: type, subjects: Iterable[str]) -> list[str]:
        return [self._latest[kind, each] for each in subjects if (kind, each) in self._latest]

    def _only_fresh(self, event_ids: Iterable[str]) -> list[str]:
        return [event_id for event_id in event_ids if event_id in self._fresh]

"""Which events bear directly on which trips, units and stations."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import pairwise

from turnback.briefing.causes.layout import resized_by, shut_in_trips
from turnback.briefing.causes.master_data import trips_under
from turnback.briefing.causes.new_events import new_events, whole_id
from turnback.briefing.causes.traffic import TrafficCauses
from turnback.briefing.traffic.passengers import joining
from turnback.railway import (
    AssignmentLocked,
    AssignmentUnlocked,
    CarsRequested,
    Change,
    DemandChanged,
    Event,
    PolicyChanged,
    Situation,
    TripAdded,
    TripCancelled,
    TripCorrected,
    TripDelayed,
    TripKind,
    TripRelinked,
    UnitFailed,
    UnitLocated,
    UnitRestricted,
    UnitStranded,
    UnitTypeChanged,
    locks_of,
    trains,
)
from turnback.railway.events.conditions import window_of
from turnback.railway.events.incidents import StationClosure, TripIncident, UnitIncident
from turnback.railway.events.master_incidents import MasterIncident, UnitChange
from turnback.railway.model.plan import Units
from turnback.railway.model.timetable import running_order
from turnback.railway.movements.whereabouts import whereabouts_now


class Touches:
    """Only `fresh` events count, since the previous plan has answered the others. Default: all.

    One that restates what is known touches nothing. An older event counts if the previous plan plainly has
    not answered it: it runs a trip that is gone or a unit that has failed, or it breaks a lock.
    The situation is as it is run, so its cuts, waits and rescues count, and the passengers who move.
    """

    def __init__(self, situation: Situation, fresh: Collection[str] | None = None) -> None:
        self._situation = situation
        self._on_trip: dict[str, list[str]] = defaultdict(list)
        self._on_values: dict[str, list[str]] = defaultdict(list)
        self._on_running: dict[str, list[str]] = defaultdict(list)
        self._on_unit: dict[str, list[Event]] = defaultdict(list)
        self._closures: dict[str, list[Event]] = defaultdict(list)
        self._latest: dict[tuple[type, str], str] = {}
        self._delays: dict[str, str] = {}
        events, wanted = list(new_events(situation)), None if fresh is None else set(fresh)
        self.event_ids = frozenset(event.id for event in events if wanted is None or event.id in wanted)
        """The fresh events that say something new."""
        for event in events:
            self._note_latest(event)
            if event.id in self.event_ids:
                self._note(event)
        self._only_later = set(self._delays) - self._made_earlier(events) - set(self._on_running)
        self._traffic = TrafficCauses(situation, self.event_ids)
        self._note_traffic([*self._traffic.cuts(), *self._traffic.rescues()])
        self._carry_delays()
        self._note_traffic(self._traffic.waits(self.on_running))
        self._note_passengers()
        self._note_shut_in()
        self._note_known_types()

    @cached_property
    def trip_ids(self) -> tuple[str, ...]:
        """The remaining trips that the events bear on, by departure. An unused path is not among them.

        They are those that the events name or move, those of the units and at the closures that they name,
        and the next trip of each unit that they leave late or in another place.
        """
        situation, previous = self._situation, self._situation.previous
        found, last_trip, rescue_runs = [], dict[str, str](), dict(self._traffic.rescues())
        gone = (
            situation.scheduled[t] for t in previous if t not in situation.trips and t in situation.scheduled
        )
        for trip in sorted([*situation.running_order, *gone], key=running_order):
            units = previous.get(trip.id, ())
            is_wanted = units or trip.kind is not TripKind.EMPTY or trip.id in rescue_runs
            if is_wanted and trip.id in situation.trips and not situation.has_departed(trip):
                came_on = [last_trip[unit_id] for unit_id in units if unit_id in last_trip]
                if self._bears_on(trip.id, units, came_on):
                    found.append(trip.id)
            last_trip |= dict.fromkeys(units, trip.id)
        return tuple(found)

    @cached_property
    def unit_ids(self) -> frozenset[str]:
        """The units that the events name, and the previous plan's units on the trips that they touch."""
        previous = self._situation.previous
        on_trips = (u for trip_id in (*self.trip_ids, *self._disrupted) for u in previous.get(trip_id, ()))
        return frozenset((*self._on_unit, *on_trips))

    @cached_property
    def station_ids(self) -> frozenset[str]:
        """Those with a fresh closure, those where a named unit is, and both ends of the touched trips."""
        situation = self._situation
        trips = [situation.trips.get(t) or situation.scheduled[t] for t in (*self.trip_ids, *self._disrupted)]
        fleet = whereabouts_now(situation) if self._on_unit else {}
        standing = (fleet[unit_id].station_id for unit_id in self._on_unit if unit_id in fleet)
        ends = (station_id for trip in trips for station_id in (trip.origin_id, trip.destination_id))
        return frozenset((*self._closures, *standing, *ends))

    def on_trip(self, trip_id: str) -> list[str]:
        return self._on_trip.get(trip_id, [])

    def on_values(self, trip_id: str) -> list[str]:
        """The changes of the policy or of a type that it runs under. They bear on nearly every trip."""
        return self._on_values.get(trip_id, [])

    def on_running(self, trip_id: str) -> list[str]:
        """Those of a trip's events that change when, where or how it runs, and not just what it wants."""
        return self._on_running.get(trip_id, [])

    def on_unit(self, unit_id: str) -> list[str]:
        return [event.id for event in self._on_unit.get(unit_id, ())]

    def on_station(self, station_id: str, instant: float) -> Iterator[str]:
        """The closures that hold there then."""
        for event in self._closures.get(station_id, ()):
            assert isinstance(event.incident, StationClosure)
            if window_of(event.incident, event.time).holds_at(instant):
                yield event.id

    def passed_on(self, trip_id: str, other_id: str) -> tuple[str, ...]:
        """The events by which a trip that keeps its units bears on another of theirs, or of its train.

        A delay does so only if it leaves too little time for something that the station can do.
        """
        trips = self._situation.trips
        if trip_id in self._only_later and trip_id in trips and other_id in trips:
            trip, other = trips[trip_id], trips[other_id]
            stop = self._situation.scenario.stations[trip.destination_id].longest_stop
            if (
                other.departure >= trip.arrival + stop
                or other.arrival <= self._situation.scheduled[trip_id].departure
            ):
                return ()
        return tuple(dict.fromkeys(self.on_running(trip_id)))

    def on_change(self, change: Change) -> tuple[str, ...]:
        """The events about the changed trip itself, or about a unit that it gains or loses."""
        situation, trip_id = self._situation, change.trip_id
        if trip_id not in situation.trips:
            return tuple(self._why_gone(trip_id))
        found = self._unanswered(change) or [
            *self.on_trip(trip_id),
            *self._about_units(change),
            *self._about_stations(trip_id),
            *self._traffic.newly_freed_by(trip_id),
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
        if isinstance(incident, MasterIncident):
            noted = (
                self._on_values if isinstance(incident, PolicyChanged | UnitTypeChanged) else self._on_trip
            )
            for trip_id in trips_under(self._situation, incident):
                noted[trip_id].append(event.id)
        if isinstance(incident, UnitIncident | UnitChange):
            self._on_unit[incident.unit_id].append(event)
        elif isinstance(incident, StationClosure):
            self._closures[incident.station_id].append(event)
            for trip_id in resized_by(self._situation, incident):
                self._on_trip[trip_id].append(event.id)
        elif isinstance(incident, TripAdded):
            for trip_id in filter(None, (incident.trip.id, incident.trip.next_trip_id)):
                self._note_running(trip_id, event.id)
        elif isinstance(incident, TripDelayed):
            self._delays |= dict.fromkeys(self._with_parts(incident.trip_id), event.id)
        elif isinstance(incident, DemandChanged | CarsRequested | AssignmentLocked | AssignmentUnlocked):
            for trip_id in self._with_parts(incident.trip_id):
                self._on_trip[trip_id].append(event.id)
        elif isinstance(incident, TripIncident | TripCorrected):
            following = incident.next_trip_id if isinstance(incident, TripRelinked) else None
            for trip_id in filter(None, (*self._with_parts(incident.trip_id), following)):
                self._note_running(trip_id, event.id)

    def _note_running(self, trip_id: str, event_id: str) -> None:
        self._on_trip[trip_id].append(event_id)
        self._on_running[trip_id].append(event_id)

    def _note_traffic(self, pairs: Iterable[tuple[str, str]]) -> None:
        for trip_id, event_id in pairs:
            self._note_running(trip_id, event_id)
            self._only_later.discard(trip_id)

    def _note_passengers(self) -> None:
        """What takes a trip from its passengers bears on the later trips that take them."""
        may_bear = self._on_running or self._situation.uncovered
        for trip_id, groups in joining(self._situation).items() if may_bear else ():
            lost = (part_id for group in groups for part_id in self._with_parts(group.lost.id))
            if event_ids := [event_id for part_id in lost for event_id in self._why_lost(part_id)]:
                self._on_trip[trip_id] += dict.fromkeys(event_ids)

    def _why_lost(self, trip_id: str) -> list[str]:
        """One that has lost its units to no event of theirs has given way to the rest of the news."""
        situation = self._situation
        if (own := self.on_running(trip_id)) or trip_id not in situation.uncovered:
            return own
        units = situation.previous.get(trip_id, ())
        return [e for u in units for e in self.on_unit(u)] or sorted(self.event_ids if units else ())

    def _note_shut_in(self) -> None:
        """What keeps a unit in its siding bears on the trip of the one behind it."""
        for trip_id, unit_id in shut_in_trips(self._situation):
            its_trips = (key for key in self._disrupted if unit_id in self._situation.previous[key])
            self._on_trip[trip_id] += (
                *self.on_unit(unit_id),
                *(e for key in its_trips for e in self.on_running(key)),
            )

    def _note_known_types(self) -> None:
        """A search for units is told which trains their drivers rule out, but not for which of the news."""
        situation = self._situation
        for trip_id, known in situation.known_types.items():
            if any(each.id not in known for each in situation.types(situation.previous.get(trip_id, ()))):
                self._on_trip[trip_id] += sorted(self.event_ids)

    def _with_parts(self, trip_id: str) -> list[str]:
        """A report that names a trip acts on all its parts."""
        return [trip_id, *self._later_parts.get(trip_id, ())]

    @cached_property
    def _later_parts(self) -> dict[str, list[str]]:
        parts = defaultdict(list)
        for part_id, trip_id in self._situation.day.unheld.whole_of.items():
            if part_id != trip_id:
                parts[trip_id].append(part_id)
        return parts

    def _made_earlier(self, events: Iterable[Event]) -> set[str]:
        """The trips that a fresh report brings forward, which can upset whatever was waiting for them."""
        found, known = set(), dict[str, tuple[float, float]]()
        for event in events if self._delays else ():
            if isinstance(delay := event.incident, TripDelayed):
                leaves, arrives = known.get(delay.trip_id, (0.0, 0.0))
                late = delay.delay_on_arrival
                if event.id in self.event_ids and (delay.departure_delay < leaves or late < arrives):
                    found.add(delay.trip_id)
                known[delay.trip_id] = delay.departure_delay, late
        return found

    def _carry_delays(self) -> None:
        """A delay also bears on each trip of its train that waits for it, or leaves without it."""
        situation, delays = self._situation, self._delays
        for train in trains(situation.day.unheld.trips) if delays else ():
            for trip, following in pairwise(train):
                waits = situation.trips[following.id].departure > following.departure
                if (delay := delays.get(trip.id)) and (waits or not situation.trips[trip.id].next_trip_id):
                    if waits and following.id not in delays:
                        delays[following.id] = delay
                        if not self.on_running(following.id):
                            self._only_later.add(following.id)
                    else:
                        self._note_running(following.id, delay)
        for trip_id, event_id in delays.items():
            self._note_running(trip_id, event_id)

    def _bears_on(self, trip_id: str, units: Units, came_on: list[str]) -> bool:
        """`came_on` are the trips that the previous plan gives its units before it."""
        situation = self._situation
        lock = locks_of(situation).kept.get(trip_id, units)
        return bool(
            self.on_trip(trip_id)
            or self.on_values(trip_id)
            or lock != units
            or any(unit_id in self._on_unit or self._lets_down(trip_id, unit_id) for unit_id in units)
            or any(t not in situation.trips or self.passed_on(t, trip_id) for t in came_on)
            or any(self._about_stations(trip_id))
            or self._traffic.newly_freed_by(trip_id)
        )

    def _lets_down(self, trip_id: str, unit_id: str) -> bool:
        """Whether one of a trip's previous units has failed, and that plan does not allow for it."""
        situation = self._situation
        if unit_id in situation.towable:
            return unit_id not in situation.still_planned(trip_id)
        return unit_id in situation.failed

    @cached_property
    def _disrupted(self) -> list[str]:
        """The previous plan's trips that are gone or run otherwise, those that have departed included."""
        situation = self._situation
        planned = (trip_id for trip_id in situation.previous if trip_id in situation.scheduled)
        return [trip_id for trip_id in planned if trip_id not in situation.trips or self.on_running(trip_id)]

    def _why_gone(self, trip_id: str) -> Iterable[str]:
        for unit_id, stranding in self._traffic.rescued_by(trip_id):
            return self.on_unit(unit_id) or [stranding]
        whole = whole_id(self._situation, trip_id)
        if whole not in self._situation.reports.trips:
            return self._latest_of(TripCancelled, [whole])
        cancelled = self._latest_of(TripCancelled, [trip_id] * (trip_id != whole))
        return (
            cancelled
            or self._traffic.cut_by(trip_id)
            or self._traffic.freed_by(trip_id)
            or self._on_running.get(whole, ())
        )

    def _unanswered(self, change: Change) -> list[str]:
        locked = [change.trip_id] * (change.trip_id in locks_of(self._situation).kept)
        failed = (unit_id for unit_id in change.before if self._lets_down(change.trip_id, unit_id))
        return [*self._latest_of(UnitFailed, failed), *self._latest_of(AssignmentLocked, locked)]

    def _about_units(self, change: Change) -> Iterable[str]:
        situation = self._situation
        for unit_id in dict.fromkeys((*change.before, *change.after)):
            stays = unit_id in change.before and unit_id in change.after
            in_tow = unit_id in (*situation.towable, *situation.previous.towed.get(change.trip_id, ()))
            for event in self._on_unit.get(unit_id, ()):
                is_held_for = change.before == change.after and isinstance(event.incident, UnitLocated)
                if not stays or is_held_for or isinstance(event.incident, UnitRestricted) or in_tow:
                    yield event.id

    def _about_stations(self, trip_id: str) -> Iterable[str]:
        """A closure bears on the trips that leave the station or reach it while it lasts."""
        trip = self._situation.trips[trip_id]
        yield from self.on_station(trip.origin_id, trip.departure)
        yield from self.on_station(trip.destination_id, trip.arrival)

    def _latest_of(self, kind: type, subjects: Iterable[str]) -> list[str]:
        return [self._latest[kind, each] for each in subjects if (kind, each) in self._latest]

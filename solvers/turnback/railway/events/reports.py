"""Everything that the events have said, before trips are cut at blockages and held for their trains."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import groupby, takewhile

from turnback.railway.errors import InputError, require_known
from turnback.railway.events.amendments import Amendments
from turnback.railway.events.conditions import Conditions, kind_of
from turnback.railway.events.incidents import (
    CarsRequested,
    Closure,
    DemandChanged,
    DriverIncident,
    DriverLocked,
    DriverUnlocked,
    Event,
    LocomotivesChanged,
    PlanIncident,
    TimePassed,
    TripAdded,
    TripCancelled,
    TripDelayed,
    TripIncident,
    TripReinstated,
    TripRelinked,
    TripRerouted,
    UnitAdded,
    UnitFailed,
    UnitIncident,
    UnitRestored,
    UnitStranded,
)
from turnback.railway.events.master_data import MasterData, change_unit
from turnback.railway.events.master_incidents import ScenarioChange, UnitChange
from turnback.railway.events.staff import Staff
from turnback.railway.events.withdrawals import standing
from turnback.railway.model.calls import later_part_ids, require_no_part_id, whole_named
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.soundness import require_sound_calls
from turnback.railway.model.timetable import Trip, TripKind, require_no_cycle, workshop_visit


@dataclass(frozen=True)
class Reports:
    """`events` are in the order in which they apply. Those `on_parts` apply once trips have been cut."""

    events: tuple[Event, ...]
    timetable: Amendments
    conditions: Conditions
    on_parts: list[TripIncident]
    staff: Staff
    master: MasterData

    @classmethod
    def none(cls, scenario: Scenario) -> "Reports":
        trips = scenario.all_trips
        conditions, staff = Conditions(dict(scenario.units)), Staff(dict(scenario.duties))
        return cls((), Amendments.of(trips, trips), conditions, [], staff, MasterData((), scenario.as_loaded))

    @property
    def trips(self) -> Mapping[str, Trip]:
        """Those that are not cancelled."""
        return self.timetable.trips

    @property
    def added(self) -> Mapping[str, Trip]:
        return self.timetable.added

    def is_cancelled(self, trip_id: str) -> bool:
        """Of a whole trip, or of a part."""
        said = (i for i in reversed(self.on_parts) if isinstance(i, TripCancelled | TripReinstated))
        latest = next((incident for incident in said if incident.trip_id == trip_id), None)
        return trip_id in self.timetable.cancelled or isinstance(latest, TripCancelled)

    def failed_at(self, unit_id: str) -> float:
        """Of a failed unit. To be told again does not move it."""
        since = math.inf
        for event in reversed(self.events):
            match event.incident:
                case UnitRestored(named) if named == unit_id and since < math.inf:
                    break
                case UnitFailed(named) | UnitStranded(named) if named == unit_id:
                    since = event.time
        return since

    def adding(self, scenario: Scenario, events: Iterable[Event]) -> "Reports":
        """Events that are accepted come to the same reports however they are batched."""
        batch = sorted(standing(events), key=lambda event: event.time)
        newer = takewhile(lambda event: event.time > batch[0].time, reversed(self.events) if batch else ())
        if late := list(newer):
            return self._with_late(scenario, batch, late[::-1])
        # A refused batch changes nothing, since it is applied to copies.
        so_far = self.events + tuple(batch)
        new = Reports(
            so_far,
            self.timetable.copy(),
            self.conditions.copy(),
            [*self.on_parts],
            self.staff.copy(),
            self.master.copy(),
        )
        for _, group in groupby(batch, key=lambda event: event.time):
            at_once = list(group)
            # Trips that are added together may name each other as their next, in any order.
            _for_each(at_once, new.master, new._introduce)
            _for_each(at_once, new.master, new._apply)
        _require_no_cycle_after(batch, new.trips)
        new.master.require_sound_after(self.master)
        return new

    def _with_late(self, scenario: Scenario, batch: list[Event], newer: list[Event]) -> "Reports":
        """A late report must not override a newer one, so unless it cannot, the day is applied again."""
        if not _cannot_interfere(batch, newer, self.timetable.whole):
            return Reports.none(scenario).adding(scenario, [*self.events, *batch])
        in_order = sorted([*newer, *batch], key=lambda event: event.time)
        added = replace(self, events=()).adding(scenario, batch)
        return replace(added, events=self.events[: -len(newer)] + tuple(in_order))

    def _introduce(self, scenario: Scenario, event: Event) -> None:
        if isinstance(event.incident, TripAdded):
            self._require_sound(scenario, event.incident.trip)
            self.timetable.introduce(event.incident.trip)

    def _require_sound(self, scenario: Scenario, trip: Trip) -> None:
        whole = self.timetable.whole
        require_sound_calls(trip, scenario.stations)
        require_no_part_id(trip.id, whole)
        for taken in whole.keys() & later_part_ids(trip):
            require_no_part_id(taken, {trip.id: trip})

    def _require_sound_route(self, scenario: Scenario, route: TripRerouted) -> None:
        require_known("trip_rerouted", "trip_id", route.trip_id, self.timetable.whole)
        if (trip := self.timetable.whole[route.trip_id]).kind is not TripKind.SERVICE:
            raise InputError(f"trip_rerouted: {trip.id!r} is not a trip in service")
        self._require_sound(scenario, route.applied_to(trip))

    def _apply(self, scenario: Scenario, event: Event) -> None:
        incident = event.incident
        if isinstance(incident, TripRerouted):
            self._require_sound_route(scenario, incident)
        if isinstance(incident, TripIncident):
            _require_classes(scenario, incident)
            self._amend(incident)
        elif isinstance(incident, UnitIncident):
            self.conditions.apply_to_unit(scenario, event, incident)
            if isinstance(incident, UnitAdded) and (visit := workshop_visit(incident.unit)):
                self.timetable.introduce(visit)
        elif isinstance(incident, PlanIncident):
            if self._runs(incident):
                self.conditions.apply_to_plan(incident)
        elif isinstance(incident, DriverIncident):
            if not isinstance(incident, DriverLocked | DriverUnlocked) or self._runs(incident):
                self.staff.apply(scenario, event, incident)
        elif isinstance(incident, Closure):
            self.conditions.close(scenario, event, incident)
        elif isinstance(incident, ScenarioChange):
            self.master.apply(event, incident)
        elif isinstance(incident, UnitChange):
            change_unit(scenario, self.conditions.units, self.timetable, incident, event.time)

    def _runs(self, incident: PlanIncident | DriverLocked | DriverUnlocked) -> bool:
        trip_id = incident.trip_id
        return self._is_part(trip_id) or bool(self.timetable.running(kind_of(incident), trip_id))

    def _amend(self, incident: TripIncident) -> None:
        if isinstance(incident, TripAdded):
            self._put_last(incident.trip.id)
            self.timetable.apply(incident)
        elif isinstance(incident, TripRelinked):
            self._relink(incident)
        elif self._is_part(incident.trip_id):
            self.on_parts.append(incident)
        else:
            self.timetable.apply(incident)
            self.on_parts[:] = (older for older in self.on_parts if not _overrules(incident, older))

    def _put_last(self, trip_id: str) -> None:
        """The trips' order breaks ties, so it must not depend on which events were introduced together."""
        timetable = self.timetable
        for trips in (timetable.whole, timetable.added, timetable.trips):
            if trip_id in trips and trip_id in timetable.awaiting_link:
                trips[trip_id] = trips.pop(trip_id)

    def _relink(self, relink: TripRelinked) -> None:
        if not self._links_parts(relink):
            self.timetable.apply(relink)
            # Where a blockage has turned the train, the dispatcher's word counts too.
            if not self.conditions.closures:
                return
        self.on_parts.append(relink)

    def _links_parts(self, relink: TripRelinked) -> bool:
        ids = [relink.trip_id, *filter(None, [relink.next_trip_id])]
        if not all(trip_id in self.timetable.whole or self._is_part(trip_id) for trip_id in ids):
            return False
        if any(map(self._is_part, ids)):
            return True
        trip, following = self.timetable.whole[ids[0]], self.timetable.whole[ids[-1]]
        ends_there = self.trips.get(trip.id, trip).destination_id == following.origin_id
        on_the_way = any(stop.station_id == following.origin_id for stop in trip.stops)
        return bool(self.conditions.closures) and len(ids) > 1 and on_the_way and not ends_there

    def _is_part(self, trip_id: str) -> bool:
        whole = self.timetable.whole
        return trip_id not in whole and whole_named(trip_id, whole) is not None


def _require_classes(scenario: Scenario, incident: TripIncident) -> None:
    match incident:
        case DemandChanged(seat_class=seat_class):
            scenario.require_class("demand_changed", "seat_class", seat_class)
        case CarsRequested(request=request):
            scenario.require_class("cars_requested", "seat_class", request.seat_class)
            if request.priority > (most := len(scenario.policy.priority_factors)):
                raise InputError(
                    f"cars_requested: priority is {request.priority}, but the policy has only {most}"
                )
        case TripAdded(trip):
            for seat_class in trip.class_demand:
                scenario.require_class(f"trip {trip.id!r}", "class_demand", seat_class)
            if trip.requests:
                raise InputError(f"trip {trip.id!r}: cars are requested by an event of their own")


def _overrules(of_whole: TripIncident, of_part: TripIncident) -> bool:
    """Reports about parts are applied last, so one must go when the whole trip gets newer word."""
    match of_whole, of_part:
        case (
            (TripDelayed(whole_id) | TripRerouted(whole_id), TripDelayed(part_id))
            | (LocomotivesChanged(whole_id), LocomotivesChanged(part_id))
            | (TripReinstated(whole_id), TripCancelled(part_id))
        ):
            return part_id.startswith(f"{whole_id}@")
        case (DemandChanged(whole_id, _, one), DemandChanged(part_id, _, other)) | (
            CarsRequested(whole_id, _, one),
            CarsRequested(part_id, _, other),
        ):
            return one == other and part_id.startswith(f"{whole_id}@")
    return False


def _cannot_interfere(batch: list[Event], newer: list[Event], whole: Mapping[str, Trip]) -> bool:
    """True of what a live feed mostly sends out of order: delays of different whole trips."""
    incidents = [event.incident for event in (*batch, *newer) if not isinstance(event.incident, TimePassed)]
    delayed = {each.trip_id for each in incidents if isinstance(each, TripDelayed) and each.trip_id in whole}
    return len(delayed) == len(incidents) or all(isinstance(event.incident, TimePassed) for event in newer)


def _for_each(events: Iterable[Event], master: MasterData, step: Callable[[Scenario, Event], None]) -> None:
    for event in events:
        try:
            step(master.scenario, event)
        except InputError as error:
            raise InputError(f"event {event.id!r}: {error}") from None


def _require_no_cycle_after(batch: list[Event], trips: Mapping[str, Trip]) -> None:
    linking: dict[str, list[str]] = {}
    for event in batch:
        match event.incident:
            case TripRelinked() | TripReinstated() | TripAdded(Trip(next_trip_id=str())):
                linking.setdefault(kind_of(event.incident), []).append(event.id)
    if suspects := [f"{kind} {', '.join(map(repr, ids))}" for kind, ids in linking.items()]:
        try:
            require_no_cycle(trips)
        except InputError as error:
            raise InputError(f"after {' and '.join(suspects)}: {error}") from None

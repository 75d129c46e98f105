"""A scenario after its events: everything that a plan is judged against."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, TypeVar

from frozendict import frozendict

from turnback.railway.events.admission import require_free_locomotives, require_not_misdated
from turnback.railway.events.blockages import blocked_sections
from turnback.railway.events.conditions import Window, by_station
from turnback.railway.events.day import Day
from turnback.railway.events.held_trips import without_spent_holds
from turnback.railway.events.incidents import (
    Event,
    PlanIncident,
    PlatformClosed,
    SectionBlocked,
    ShuntingClosed,
    StorageClosed,
    UnitIncident,
)
from turnback.railway.events.obstructions import Obstruction, obstructions
from turnback.railway.events.reports import Reports
from turnback.railway.events.revised_day import revise, with_waits
from turnback.railway.events.withdrawals import standing
from turnback.railway.model.fleet import Unit, UnitType
from turnback.railway.model.links import Link
from turnback.railway.model.parking import Parking
from turnback.railway.model.plan import Assignments, Plan, Units
from turnback.railway.model.policy import Weights
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import Portion, Trip, held_until, running_order

T = TypeVar("T")


@dataclass(frozen=True)
class Situation:
    """`trips` is the revised timetable; `previous` is the plan in force when the events arrived.

    `now` is the latest event's time, and minus infinity before the first. `units` is the fleet with its
    spares, and `end_stock` what each station should end with, by station id and type id. In a part of a
    railway, these fields hold only that part's share.

    One that `is_as_run` has the timetable that some plan's waits and rescues make. Only units are left to
    plan in it, and it has a cost for them alone. The passengers of its `uncovered` trips have moved already.
    In one that `ignores_tracks`, trains need no paths.

    In one that `ignores_drivers`, trips need none. What drivers mean for the units is then said by trip id:
    the only `known_types` that a trip may have, and the `surcharges` for leaving one without units.
    """

    scenario: Scenario
    reports: Reports
    day: Day
    trips: Mapping[str, Trip]
    previous: Plan
    units: Mapping[str, Unit]
    end_stock: Mapping[tuple[str, str], int]
    # The events that had arrived when the previous plan came into force.
    answered: tuple[Event, ...] = field(default=(), kw_only=True, compare=False, repr=False)
    is_as_run: bool = field(default=False, kw_only=True)
    uncovered: frozenset[str] = field(default=frozenset(), kw_only=True)
    # That of the previous plan. It outlasts the amendments which parts and timetables make to that plan.
    parking_in_force: Parking = field(default_factory=frozendict, kw_only=True, repr=False)
    ignores_tracks: bool = field(default=False, kw_only=True)
    ignores_drivers: bool = field(default=False, kw_only=True)
    known_types: Mapping[str, frozenset[str]] = field(default_factory=frozendict, kw_only=True, repr=False)
    surcharges: Mapping[str, float] = field(default_factory=frozendict, kw_only=True, repr=False)

    def __getstate__(self) -> dict[str, object]:
        """As a scenario's, and for the same reason."""
        return vars(replace(self))

    @classmethod
    def before_events(cls, scenario: Scenario) -> "Situation":
        day, reports = Day.as_planned(scenario), Reports.none(scenario)
        situation = cls(scenario, reports, day, day.trips, scenario.plan, scenario.units, scenario.end_stock)
        return situation.with_previous(scenario.plan)

    def after(self, events: Iterable[Event], plan_in_force: Assignments | None = None) -> "Situation":
        """The situation once a batch has arrived. Raises `InputError` for the batch as a whole.

        Without a `plan_in_force`, the previous plan stays what it was.
        """
        batch = sorted(standing(events), key=lambda event: event.time)
        reports = self.reports.adding(self.scenario, batch)
        require_not_misdated(self.scenario, self.now, batch, reports)
        previous = self.previous if plan_in_force is None else Plan(plan_in_force)
        known = self.day_under(previous) if batch and (previous.waits or previous.rescues) else self.day
        scenario = self.scenario if reports.master == self.reports.master else reports.master.scenario
        revised = revise(scenario, known, reports, batch, previous, afresh=scenario is not self.scenario)
        require_free_locomotives(batch, reports, self.trips, revised)
        units = reports.conditions.units
        answered = self.answered if plan_in_force is None else self.reports.events
        situation = Situation(
            scenario, reports, revised, revised.trips, previous, units, self.end_stock, answered=answered
        )
        return situation.with_previous(previous)

    def with_previous(self, plan: Assignments) -> "Situation":
        """The same day with another plan in force, as far as reports of what really ran allow."""
        plan = without_spent_holds(self.day, Plan(plan))
        corrections = {**self.day.recalled, **self.reports.conditions.corrections}
        if corrections := {t: units for t, units in corrections.items() if self.day.has_left(t)}:
            plan = Plan(plan.merged(corrections), parking=plan.parking)
        # A plan in which a held trip waits further on no longer has its hold.
        lost = (k for k in self.previous.holds if k in plan.waits and k not in plan.holds)
        if held := {k: self.previous.holds[k] for k in lost if self.day.has_left(k)}:
            plan = Plan(plan, holds={**held, **plan.holds}, parking=plan.parking)
        if plan is self.previous and (not plan.parking or plan.parking is self.parking_in_force):
            return self
        return replace(self, previous=plan, parking_in_force=plan.parking)

    def day_under(self, plan: Plan) -> Day:
        """If trains do just as a plan says. One that does not know of an obstruction runs past it."""
        scenario, running = self.scenario, self.with_previous(plan)
        barriers = blocked_sections(scenario, self.windows)
        for each in running.obstructions:
            if not each.is_open:
                barriers.append(each.barrier)
            elif rescue := plan.rescues.get(each.unit_id):
                barriers.append(each.with_rescue(scenario, rescue).barrier)
        return with_waits(scenario, self.day, self.reports, running.previous, barriers)

    def supposing(self, incidents: Iterable[UnitIncident | PlanIncident]) -> "Situation":
        """The same timetable, had these been reported just now."""
        prefix = max((event.id for event in self.reports.events), key=len, default="")
        events = (Event(f"{prefix}/{n}", self.now, each) for n, each in enumerate(incidents))
        return replace(self, reports=self.reports.adding(self.scenario, events))

    def cached(self, work_out: Callable[["Situation"], T]) -> T:
        """`work_out(self)`, called only once. A changed copy of the situation starts afresh."""
        if work_out not in (cache := self._cache):
            cache[work_out] = work_out(self)
        answer: T = cache[work_out]
        return answer

    def forget(self) -> None:
        """Drops its cache, whose timetables refer back to it and would keep it until a full collection."""
        vars(self).pop("_cache", None)

    def preset(self, work_out: Callable[["Situation"], T], answer: T) -> None:
        """What `cached` is to answer. Only for a new copy that nobody else has seen."""
        self._cache[work_out] = answer

    @cached_property
    def _cache(self) -> dict[Callable[["Situation"], Any], Any]:
        return {}

    @cached_property
    def now(self) -> float:
        return self.day.now

    @property
    def unanswered(self) -> frozenset[str]:
        """The ids of the events that have arrived since the previous plan came into force."""
        return frozenset(event.id for event in self.reports.events).difference(e.id for e in self.answered)

    @cached_property
    def weights(self) -> Weights:
        """The policy's, with the price that overflow has today. A day of the core contract keeps its own."""
        policy, stations = self.scenario.policy, self.scenario.stations.values()
        if (is_strict := policy.strict_storage) is None:
            is_strict = self.reports.conditions.has_line_trouble or any(each.sidings for each in stations)
        strict = max(policy.weights.overflow_m, policy.weights.uncovered_trip)
        return replace(policy.weights, overflow_m=strict) if is_strict else policy.weights

    @cached_property
    def failed(self) -> frozenset[str]:
        """Those that no plan may count on. One that has left on a trip since it was due back is mended."""
        failed = frozenset(self.reports.conditions.failed)
        if not (due := self._due_back):
            return failed
        ran = (
            (u, trip) for trip in self.departed if not trip.unit_id for u in self.previous.get(trip.id, ())
        )
        return failed.difference(
            self.expected_back, (u for u, t in ran if u in due and t.departure >= due[u])
        )

    @cached_property
    def expected_back(self) -> Mapping[str, float]:
        """By unit id, the time from which plans count on a unit that is under repair."""
        return {
            u: time for u, time in self._due_back.items() if self.now <= time <= self.scenario.last_arrival
        }

    @cached_property
    def _due_back(self) -> Mapping[str, float]:
        """A stranded unit is in the way until it is reported restored, whatever is expected."""
        conditions = self.reports.conditions
        due = {u: failure.until for u, failure in conditions.failures.items() if failure.until is not None}
        stranded = conditions.stranded if due else set()
        return {unit_id: time for unit_id, time in due.items() if unit_id not in stranded}

    @cached_property
    def defective(self) -> frozenset[str]:
        """The units that a defect keeps from some of what others of their type may do."""
        return frozenset((*self.reports.conditions.restrictions, *self.expected_back))

    @cached_property
    def towable(self) -> frozenset[str]:
        """The failed units that may be towed: stranded ones, those due at a workshop, or by policy all."""
        failed = self.failed.intersection(self.units)
        if not failed or self.scenario.policy.may_tow:
            return failed
        due = (t.unit_id for t in self.day.trips.values() if t.unit_id and not self.has_departed(t))
        return failed & self.reports.conditions.stranded.union(due)

    def in_tow(self, trip_id: str, units: Units) -> Units:
        """Those that a remaining trip with these units would tow. Nothing pulls a unit in the workshop."""
        towed = tuple(unit_id for unit_id in units if unit_id in self.towable)
        return () if not towed or self.trips[trip_id].unit_id else towed

    def still_planned(self, trip_id: str) -> Units:
        """A remaining trip's previous units, but for those that were to work it and could now be towed."""
        units = self.previous.get(trip_id, ())
        if self.towable.isdisjoint(units):
            return units
        lost = set(self.in_tow(trip_id, units)).difference(self.previous.towed.get(trip_id, ()))
        return tuple(unit_id for unit_id in units if unit_id not in lost)

    def whole_plan(self, future: Plan) -> Plan:
        """The past and a plan for the remaining trips, in which the failed units are marked as towed."""
        if self.towable:
            future = Plan(future, towed={key: self.in_tow(key, units) for key, units in future.items()})
        return self.past.merged(future)

    @cached_property
    def type_of(self) -> Mapping[str, UnitType]:
        """Each unit's type, by unit id. One that can only be towed has no seats, and needs no wires."""
        types = {unit.id: self.scenario.unit_types[unit.type_id] for unit in self.units.values()}
        return types | {u: replace(types[u], seats=0, class_seats={}, electric=False) for u in self.towable}

    @cached_property
    def kind_of(self) -> Mapping[str, tuple[str, bool]]:
        """By unit id: equal for units that count alike in a train's make-up and its seats."""
        return {unit.id: (unit.type_id, unit.id in self.towable) for unit in self.units.values()}

    @cached_property
    def limits_make_ups(self) -> bool:
        """Whether more than a trip's own fields decide which trains may run it."""
        return bool(self.scenario.longest_platform or self.scenario.limiting_stations or self.known_types)

    def types(self, unit_ids: Iterable[str]) -> list[UnitType]:
        return list(map(self.type_of.__getitem__, unit_ids))

    @cached_property
    def scheduled(self) -> Mapping[str, Trip]:
        """Every trip that a plan may name, whether it runs or not."""
        return {**self.reports.timetable.whole, **self.day.parts}

    @cached_property
    def running_order(self) -> tuple[Trip, ...]:
        """The trips by departure, then arrival."""
        return tuple(sorted(self.trips.values(), key=running_order))

    @cached_property
    def remaining(self) -> tuple[Trip, ...]:
        """The trips that depart from now on, in running order."""
        return self.running_order[bisect_left(self.running_order, self.now, key=attrgetter("departure")) :]

    @cached_property
    def departed(self) -> tuple[Trip, ...]:
        """The other trips, at the times to which the previous plan held them."""
        trips, holds = self.running_order[: len(self.trips) - len(self.remaining)], self.previous.holds
        if not holds:
            return trips
        return tuple(sorted((held_until(trip, holds.get(trip.id)) for trip in trips), key=running_order))

    @cached_property
    def past(self) -> Plan:
        """What every plan says of the trips that have departed, and of a timetable that is settled."""
        past = self.previous.only(trip.id for trip in self.departed)
        return (
            past if self.is_as_run or not (past.waits or past.rescues) else Plan(past, waits={}, rescues={})
        )

    @cached_property
    def trip_before(self) -> Mapping[str, Trip]:
        """The trip that a train runs before each trip, by the later one's id."""
        return frozendict({trip.next_trip_id: trip for trip in self.trips.values() if trip.next_trip_id})

    @cached_property
    def link_before(self) -> Mapping[str, Link]:
        """The stop before each trip that continues a train, by that trip's id, if neither trip is held."""
        trips, planned = self.trips, self.scenario.all_trips
        usual = {} if self.shunting_closures else self.scenario.links
        return {
            key: (trip is planned.get(trip.id) and trips[key] is planned.get(key) and usual.get(key))
            or self.link(trip, trips[key])
            for key, trip in self.trip_before.items()
        }

    def link(self, trip: Trip, following: Trip) -> Link:
        station = self.scenario.stations[trip.destination_id]
        may_shunt = not (self.shunting_closures or station.shifts) or self.may_shunt(trip, following)
        return Link.between(trip, following, station, may_shunt=may_shunt)

    def may_shunt(self, trip: Trip, following: Trip) -> bool:
        """Whether shunting is open from the one's arrival to the other's departure."""
        return self.is_staffed(following) and not any(
            window.overlaps(trip.arrival, following.departure) or window.holds_at(following.departure)
            for window in self.shunting_closures.get(following.origin_id, ())
        )

    def may_join(self, trip: Trip) -> bool:
        """Whether shunting is open for units to join the trip from storage."""
        closures = self.shunting_closures.get(trip.origin_id, ())
        return self.is_staffed(trip) and not any(window.holds_at(trip.departure) for window in closures)

    def is_staffed(self, trip: Trip) -> bool:
        station = self.scenario.stations[trip.origin_id]
        return not station.shifts or station.shift_at(trip.departure, self.scenario.time_zone) is not None

    @cached_property
    def windows(self) -> list[Window]:
        """The blockages and closures that stand, past ones included."""
        return self.reports.conditions.windows()

    @property
    def has_drivers(self) -> bool:
        """Whether a plan must give each trip that runs a driver."""
        return bool(self.scenario.duties) and not (self.ignores_drivers or self.is_as_run)

    @cached_property
    def has_tracks(self) -> bool:
        """Whether a plan must give its trains paths that are free of conflict."""
        return self.states_tracks and not self.ignores_tracks

    @cached_property
    def states_tracks(self) -> bool:
        scenario, closures = self.scenario, (event.incident for event in self.reports.conditions.closures)
        return (
            bool(scenario.sections)
            or any(station.platforms for station in scenario.stations.values())
            or any(isinstance(each, SectionBlocked) and each.tracks_left for each in closures)
        )

    @cached_property
    def obstructions(self) -> list[Obstruction]:
        """The stranded units that stand in the way, or have done."""
        return obstructions(self.scenario, self.reports, self.day, self.previous)

    @cached_property
    def shunting_closures(self) -> Mapping[str, list[Window]]:
        return by_station(self.windows, lambda closure: isinstance(closure, ShuntingClosed))

    @cached_property
    def storage_closures(self) -> Mapping[str, list[Window]]:
        return by_station(self.windows, lambda closure: isinstance(closure, StorageClosed))

    @cached_property
    def platform_closures(self) -> Mapping[tuple[str, str], list[Window]]:
        """By station id and platform id."""
        found: dict[tuple[str, str], list[Window]] = {}
        for window in self.windows:
            if isinstance(closed := window.closure, PlatformClosed):
                found.setdefault((closed.station_id, closed.platform_id), []).append(window)
        return found

    @cached_property
    def portions(self) -> Mapping[tuple[str, str], Portion]:
        """The planned splits and joins whose trips still meet, by arriving and leaving trip id."""
        last_part = {whole_id: part_id for part_id, whole_id in self.day.unheld.whole_of.items()}
        found = {}
        for portion in self.scenario.portions:
            trip = self.trips.get(last_part.get(portion.from_trip_id, portion.from_trip_id))
            following = self.trips.get(portion.to_trip_id)
            if trip and following and trip.destination_id == following.origin_id:
                found[trip.id, following.id] = portion
        return found

    def has_departed(self, trip: Trip) -> bool:
        """A plan's hold does not count here: once a trip is due, its units and its hold are settled."""
        return trip.departure < self.now

    def within_notice(self, trip: Trip) -> bool:
        return self.now <= trip.departure < self.now + self.scenario.policy.notice

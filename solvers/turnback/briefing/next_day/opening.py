"""How the next day's start differs from what its scenario plans."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from turnback import railway
from turnback.briefing.next_day import account
from turnback.briefing.next_day.facts import as_events
from turnback.briefing.next_day.limits import Weighed, change_for, limits_left, weighed
from turnback.briefing.next_day.master_data import MasterDataCarried, booking_carried
from turnback.railway import (
    Event,
    Incident,
    InputError,
    Plan,
    Scenario,
    Situation,
    TripKind,
    Unit,
    as_run,
    check,
)
from turnback.railway.model.limits import Limits
from turnback.railway.model.parking import in_order
from turnback.railway.model.plan import Assignments
from turnback.railway.model.upkeep import MAINTENANCE, Due
from turnback.railway.movements.walk import as_held
from turnback.railway.movements.whereabouts import Whereabouts, whereabouts_now
from turnback.railway.parking.plans import sound_yards
from turnback.railway.words import listed

MOST_LIMITS_TOLD = 10


def carry_over(
    situation: Situation, plan: Assignments, tomorrow: Scenario, *, time: float | None = None
) -> tuple[Event, ...]:
    """The batch that tells `tomorrow` how its start differs from what it plans, once `plan` has been run.

    The events are dated `time`, or else at today's end, but always so early that all of tomorrow can still
    be changed. Raises `InputError` if the plan is not valid, or the two days do not fit together.
    """
    return Opening(situation, plan, Situation.before_events(tomorrow), time).events()


class Opening:
    """The `incidents` that open `tomorrow` at a `time`, and the `faults` that keep others from doing so.

    Tomorrow may have the spares and types of an earlier opening. `since` are today's events that are newer
    than tomorrow's scenario. Raises `InputError` as `carry_over` does.
    """

    def __init__(
        self,
        today: Situation,
        plan: Assignments,
        tomorrow: Situation,
        time: float | None = None,
        since: Iterable[Event] = (),
    ) -> None:
        _require_later(today.scenario, own := tomorrow.scenario.as_loaded)
        stated, plan = Plan(plan).parking, Plan(plan).only(as_run(today, plan).trips)
        if violations := check(today, plan).violations:
            raise InputError(f"the plan of {today.scenario.id!r} breaks the rules: {violations[0].message}")
        today = as_run(today, plan)
        self._today, self._plan, self._tomorrow = today, plan, tomorrow
        time = max(today.now, today.scenario.last_arrival) if time is None else time
        self.time = min(time, min(trip.departure for trip in own.all_trips.values()) - own.policy.notice)
        self._since = [e.incident for e in since if isinstance(e.incident, railway.UnitLimitsChanged)]
        self._master = MasterDataCarried(today, tomorrow)
        self._withdrawn, self._own_limits = list[str](), list[tuple[str, Weighed]]()
        self.faults: list[str] = []
        fleet, berths = _at_the_end(today, plan, own), _last_berths(today, Plan(plan, parking=stated), own)
        self.incidents = [*self._master.incidents]
        for unit_id in (*(unit_id for unit_id in today.units if unit_id not in berths), *berths):
            self.incidents += self._about(today.units[unit_id], fleet[unit_id], berths.get(unit_id))
        self.incidents += self._spares_taken_back()
        self.incidents += self._closures()

    def events(self) -> tuple[Event, ...]:
        """Raises `InputError` if there is a fault."""
        try:
            if self.faults:
                raise InputError(self.faults[0])
            self._tomorrow.after(events := as_events(self.incidents, self.time))
        except InputError as error:
            ids = self._tomorrow.scenario.id, self._today.scenario.id
            raise InputError(f"scenario {ids[0]!r} cannot follow {ids[1]!r}: {error}") from None
        return events

    def notes(self) -> Iterator[str]:
        """What is taken from where, and what is not carried over, in sentences."""
        today, tomorrow = self._today, self._tomorrow.scenario
        yield from account.taken_from_today(today, self.incidents)
        yield from (
            account.own_limits(today, tomorrow, *each) for each in self._own_limits[:MOST_LIMITS_TOLD]
        )
        if others := dict.fromkeys(unit_id for unit_id, _ in self._own_limits[MOST_LIMITS_TOLD:]):
            yield f"Its own limits stand too for {listed(others, account.MOST_NAMED)}."
        if overruled := self._master.overruled:
            yield f"Master data, from {tomorrow.id}'s own scenario: {listed(overruled, account.MOST_NAMED)}."
        yield from account.withdrawn(today, tomorrow, self._withdrawn)
        yield from account.not_carried(today, self._plan, tomorrow)

    def _about(self, unit: Unit, at: Whereabouts, siding_id: str | None) -> Iterator[Incident]:
        today, tomorrow = self._today, self._tomorrow
        if (planned := tomorrow.units.get(unit.id)) is None and unit.id in today.scenario.units:
            self._withdrawn.append(unit.id)
            return
        if planned and planned.type_id != unit.type_id:
            self.faults.append(
                f"unit {unit.id!r} was of type {unit.type_id!r}, and is now of {planned.type_id!r}"
            )
            return
        left = limits_left(at, tomorrow.scenario.first_departure)
        if at.station_id in tomorrow.scenario.stations:
            yield from (
                self._placed(planned, at, siding_id) if planned else self._spare(unit, at, siding_id, left)
            )
        else:
            self.faults.append(f"unit {unit.id!r}: its last station {at.station_id!r} is unknown")
            if not planned:
                return
        if planned:
            yield from self._limits(unit, left)
            yield from booking_carried(today, unit, tomorrow)
        yield from self._defects(unit, at)

    def _ready(self, at: Whereabouts) -> float | None:
        ready = self._tomorrow.scenario.stations[at.station_id].ready_at(at.since)
        return ready if ready > self.time else None

    def _placed(self, planned: Unit, at: Whereabouts, siding_id: str | None) -> Iterator[Incident]:
        ready, is_turned = self._ready(at), at.facing not in (None, planned.facing)
        if at.station_id != planned.station_id or ready is not None or siding_id or is_turned:
            yield railway.UnitLocated(planned.id, at.station_id, ready, at.facing, siding_id)

    def _spare(
        self, unit: Unit, at: Whereabouts, siding_id: str | None, left: dict[str, Limits]
    ) -> Iterator[Incident]:
        tomorrow, (km, time) = self._tomorrow.scenario, left[MAINTENANCE]
        is_due = unit.maintenance and unit.maintenance.due >= tomorrow.first_departure
        upkeep = tomorrow.unit_types.get(unit.type_id, at.unit_type).upkeep
        dues = tuple(Due(each.id, *left[each.id]) for each in upkeep if each.id in left)
        booking = unit.maintenance if is_due else None
        spare = Unit(unit.id, unit.type_id, at.station_id, km, None, time, booking, at.facing, dues=dues)
        yield railway.UnitAdded(spare, self._ready(at))
        yield from self._placed(spare, at, siding_id)

    def _limits(self, unit: Unit, left: dict[str, Limits]) -> Iterator[Incident]:
        since = {each.upkeep_id or MAINTENANCE for each in self._since if each.unit_id == unit.id}
        for limits in weighed(self._today, unit, left, self._tomorrow, since):
            if limits.overrules_today:
                self._own_limits.append((unit.id, limits))
            if change := change_for(unit.id, limits):
                yield change

    def _defects(self, unit: Unit, at: Whereabouts) -> Iterator[Incident]:
        """A unit that is expected back before tomorrow begins is counted on, until that time has passed."""
        today, conditions = self._today, self._today.reports.conditions
        failure = conditions.failures.get(unit.id, railway.UnitFailed(unit.id))
        is_ahead = failure.until is not None and failure.until > self.time and failure.until >= today.now
        in_the_way = (each for each in today.obstructions if each.is_open and each.unit_id == unit.id)
        if obstruction := next((each for each in in_the_way if each.station_id == at.station_id), None):
            yield railway.UnitStranded(unit.id, at.station_id, obstruction.behind[0])
        elif unit.id in today.failed or (is_ahead and unit.id in today.expected_back):
            yield failure if is_ahead else replace(failure, until=None)
        if restriction := conditions.restrictions.get(unit.id):
            yield restriction

    def _spares_taken_back(self) -> Iterator[Incident]:
        """No event takes a unit out of the fleet."""
        today, tomorrow = self._today, self._tomorrow
        for unit_id in tomorrow.units:
            if unit_id not in tomorrow.scenario.units and unit_id not in today.units:
                yield railway.UnitFailed(unit_id, "no longer a spare on the day before")

    def _closures(self) -> Iterator[Incident]:
        over_by = max(self.time, min(self._today.now, self._tomorrow.scenario.first_departure))
        for window in self._today.windows:
            if window.end > max(window.start, over_by):
                end = window.end if math.isfinite(window.end) else None
                yield replace(window.closure, start=window.start, end=end)


def _require_later(today: Scenario, tomorrow: Scenario) -> None:
    if not tomorrow.trips:
        raise InputError(f"scenario {tomorrow.id!r} has no trips")
    if today.trips and tomorrow.first_departure <= today.first_departure:
        raise InputError(f"scenario {tomorrow.id!r} does not begin after {today.id!r}; check its dates")


def _at_the_end(situation: Situation, plan: Plan, tomorrow: Scenario) -> dict[str, Whereabouts]:
    fleet = whereabouts_now(situation)
    for trip in as_held(situation, plan):
        # A workshop visit that is booked for tomorrow is tomorrow's to plan.
        if trip.kind is not TripKind.WORKSHOP or trip.departure < tomorrow.first_departure:
            for unit_id in plan.get(trip.id, ()):
                fleet[unit_id].run(trip)
    return fleet


def _last_berths(situation: Situation, plan: Plan, tomorrow: Scenario) -> dict[str, str]:
    """The siding in which each unit ends, if tomorrow has it too. Those nearest to end A come last."""
    found = {}
    for station_id, each in sound_yards(situation, plan).items():
        staying = {visit.stay for visit in each.yard.visits if visit.until == math.inf}
        last = {berth.stay: berth for berth in each.berths if berth.stay in staying}
        berths = [berth for berth in each.berths if last.get(berth.stay) is berth]
        for siding in tomorrow.yards[station_id].sidings if station_id in tomorrow.yards else ():
            for berth in reversed(in_order(berths, siding.id)):
                if situation.type_of[berth.unit_id].length_m <= siding.length_m:
                    found[berth.unit_id] = siding.id
    return found

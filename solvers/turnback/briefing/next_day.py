"""The end of one day, as the events that open the next."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from turnback.railway import (
    Event,
    Incident,
    InputError,
    Plan,
    Scenario,
    Situation,
    TripKind,
    Unit,
    UnitAdded,
    UnitFailed,
    UnitLimitsChanged,
    UnitLocated,
    UnitStranded,
    as_run,
    check,
)
from turnback.railway.errors import require_known
from turnback.railway.events.conditions import kind_of
from turnback.railway.model.parking import in_order
from turnback.railway.model.plan import Assignments
from turnback.railway.movements.walk import as_held
from turnback.railway.movements.whereabouts import Whereabouts, whereabouts_now
from turnback.railway.parking.plans import sound_yards


def carry_over(
    situation: Situation, plan: Assignments, tomorrow: Scenario, *, time: float | None = None
) -> tuple[Event, ...]:
    """The batch that tells `tomorrow` how its start differs from what it plans, once `plan` has been run.

    The events are dated `time`, or else at today's end, but always so early that all of tomorrow can still
    be changed. Raises `InputError` if the plan is not valid, or the two days do not fit together.
    """
    _require_later(situation.scenario, tomorrow)
    stated = Plan(plan).parking
    plan = Plan(plan).only(as_run(situation, plan).trips)
    if violations := check(situation, plan).violations:
        raise InputError(f"the plan of {situation.scenario.id!r} breaks the rules: {violations[0].message}")
    situation = as_run(situation, plan)
    fleet = _at_the_end(situation, plan, tomorrow)
    berths = _last_berths(situation, Plan(plan, parking=stated), tomorrow)
    if time is None:
        time = max(situation.now, situation.scenario.last_arrival)
    time = min(time, min(trip.departure for trip in tomorrow.all_trips.values()) - tomorrow.policy.notice)
    try:
        events = tuple(
            Event(f"carried/{kind_of(incident)}/{subject}", time, incident)
            for subject, incident in _incidents(situation, fleet, berths, tomorrow, time)
        )
        Situation.before_events(tomorrow).after(events)
    except InputError as error:
        raise InputError(
            f"scenario {tomorrow.id!r} cannot follow {situation.scenario.id!r}: {error}"
        ) from None
    return events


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


def _incidents(
    situation: Situation,
    fleet: Mapping[str, Whereabouts],
    berths: Mapping[str, str],
    tomorrow: Scenario,
    time: float,
) -> Iterator[tuple[str, Incident]]:
    for unit_id in (*(unit_id for unit_id in situation.units if unit_id not in berths), *berths):
        unit = situation.units[unit_id]
        for incident in _about_unit(situation, unit, fleet[unit_id], berths.get(unit_id), tomorrow, time):
            yield unit_id, incident
    standing = (w for w in situation.windows if w.end > max(w.start, time, situation.now))
    for number, window in enumerate(standing, 1):
        yield str(number), replace(window.closure, start=window.start, end=_finite(window.end))


def _about_unit(
    situation: Situation, unit: Unit, at: Whereabouts, siding_id: str | None, tomorrow: Scenario, time: float
) -> Iterator[Incident]:
    require_known(f"unit {unit.id!r}", "its last station", at.station_id, tomorrow.stations)
    ready = tomorrow.stations[at.station_id].ready_at(at.since)
    later = ready if ready > time else None
    # An inspection counts if it is over before anything leaves tomorrow.
    km, due = at.limits_at(tomorrow.first_departure)
    km_left, time_limit = _finite(max(km, 0.0)), _finite(due)
    if unit.id in tomorrow.units or unit.id in situation.scenario.units:
        planned = _same_unit(unit, tomorrow)
        if (
            at.station_id != planned.station_id
            or later is not None
            or siding_id
            or at.facing not in (None, planned.facing)
        ):
            yield UnitLocated(unit.id, at.station_id, later, at.facing, siding_id)
        # Where today knows of no limit, tomorrow's own stands.
        km_left = planned.km_limit if km_left is None else km_left
        time_limit = planned.time_limit if time_limit is None else time_limit
        if (km_left, time_limit) != (planned.km_limit, planned.time_limit):
            yield UnitLimitsChanged(unit.id, km_left, time_limit)
    else:
        booked = unit.maintenance and unit.maintenance.due >= tomorrow.first_departure
        booking = unit.maintenance if booked else None
        spare = Unit(unit.id, unit.type_id, at.station_id, km_left, None, time_limit, booking, at.facing)
        yield UnitAdded(spare, later)
        if siding_id:
            yield UnitLocated(unit.id, at.station_id, later, siding_id=siding_id)
    in_the_way = (each for each in situation.obstructions if each.is_open and each.unit_id == unit.id)
    if obstruction := next((each for each in in_the_way if each.station_id == at.station_id), None):
        yield UnitStranded(unit.id, at.station_id, obstruction.behind[0])
    elif unit.id in situation.failed:
        yield UnitFailed(unit.id)
    if restriction := situation.reports.conditions.restrictions.get(unit.id):
        yield restriction


def _same_unit(unit: Unit, tomorrow: Scenario) -> Unit:
    require_known("its fleet", "unit", unit.id, tomorrow.units)
    planned = tomorrow.units[unit.id]
    if planned.type_id != unit.type_id:
        raise InputError(f"unit {unit.id!r} was of type {unit.type_id!r}, and is now of {planned.type_id!r}")
    return planned


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None

"""Changes a plan's units until every trip that still runs has a driver."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import TypeAlias

from frozendict import frozendict

from turnback.railway import Plan, Situation, TripKind, check
from turnback.railway.drivers.readiness import Readiness
from turnback.railway.model.duties import driven_in
from turnback.railway.model.plan import Holds
from turnback.railway.movements.hold_times import hold_times, with_hold_times
from turnback.railway.traffic.timetables import Timetable, timetable_of
from turnback.recovery import repairing
from turnback.recovery.drivers.crewing import Crewing
from turnback.recovery.drivers.mending import mended
from turnback.recovery.drivers.tuning import DRIVERS
from turnback.recovery.pathing.repair import repair as repair_with_paths

KnownTypes: TypeAlias = Mapping[str, frozenset[str]]
NO_DRIVER = frozenset[str]()


def without_drivers(situation: Situation, known_types: KnownTypes | None = None) -> Situation:
    if known_types:
        return replace(situation, ignores_drivers=True, known_types=frozendict(known_types))
    return situation.cached(_without_drivers)


def _without_drivers(situation: Situation) -> Situation:
    return replace(situation, ignores_drivers=True)


def with_drivers(
    situation: Situation,
    plan: Plan,
    crewing: Crewing | None = None,
    is_stopped: Callable[[], bool] = lambda: False,
    free_rounds: int = 1,
) -> Plan | None:
    """A valid plan, from one whose units are valid. A `crewing` for it is left as it is.

    None if it is stopped first. After the `free_rounds`, no further trips may run, so it ends.
    """
    known: dict[str, frozenset[str]] = {}
    for rounds in range(DRIVERS.most_feedback):
        crewing = crewing or mended(situation, plan)
        plan = crewing.on(plan)
        if crewing.open_runs:
            known |= dict.fromkeys((run.trip.id for run in crewing.open_runs), NO_DRIVER)
            known |= suited_to(crewing) if rounds >= free_rounds else {}
            plan = with_units_for(situation, plan, known)
        elif check(situation, plan).valid:
            return plan
        else:
            # Paths and rescues depend on the units too, but seldom break when trips are taken away.
            known |= suited_to(crewing)
            plan = Plan(repair_with_paths(without_drivers(situation, known), plan), duties=plan.duties)
        if is_stopped():
            return None
        crewing = None
    return None


def suited_to(crewing: Crewing) -> KnownTypes:
    """Only the trips that have a driver may run, and only with the types that this driver knows."""
    found: dict[str, frozenset[str]] = {}
    for trip in crewing.service.situation.remaining:
        if (duty_id := crewing.driver_of.get(trip.id)) is None:
            found |= {} if trip.kind is TripKind.WORKSHOP else {trip.id: NO_DRIVER}
        elif known := crewing.drivers[duty_id].duty.unit_type_ids:
            found[trip.id] = frozenset(known)
    return found


def with_units_for(situation: Situation, plan: Plan, known_types: KnownTypes) -> Plan:
    """The plan's units are repaired in its own timetable. All else of it is kept."""
    running = timetable_of(situation, plan).situation
    limited = replace(running, is_as_run=True, known_types=frozendict(known_types))
    units = repairing.repair(with_hold_times(limited, hold_times(running)), plan)
    kept = {name: getattr(plan, name) for name in ("duties", "no_path", "platforms", "rescues", "waits")}
    return Plan(units, **kept)


def limited_to(timetable: Timetable, known_types: KnownTypes, holds: Holds) -> Situation:
    """For a search of its units, which may hold a trip only as it is held already."""
    limited = replace(timetable.of_units_alone, known_types=frozendict(known_types))
    allowed = hold_times(timetable.situation)
    return with_hold_times(
        limited, {key: (until,) for key, until in holds.items() if until in allowed.get(key, ())}
    )


def for_own_drivers(situation: Situation, plan: Plan, trip_ids: list[str]) -> Plan:
    """These trips are held for the drivers who were told to drive them, and get only types that they know."""
    running = timetable_of(situation, plan).situation
    readiness, allowed, holds = Readiness(running), hold_times(running), dict(plan.holds)
    for trip_id in filter(allowed.__contains__, trip_ids):
        ready = readiness.own_driver(running.trips[trip_id])
        if ready is not None and holds.get(trip_id, running.trips[trip_id].departure) < ready:
            holds.update((trip_id, until) for until in reversed(allowed[trip_id]) if until >= ready)
    known = {
        trip_id: frozenset(driver.duty.unit_type_ids)
        for driver in readiness.drivers
        for trip_id in driven_in(driver.told)
        if trip_id in trip_ids and not driver.duty.knows_types([t.id for t in running.types(plan[trip_id])])
    }
    return with_units_for(situation, Plan(plan, holds=holds), known) if known or holds != plan.holds else plan

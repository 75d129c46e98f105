"""The first answer on any day. On one with duties, units are planned without drivers, and then get them."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from operator import itemgetter

from turnback.railway import Plan, Situation, TripKind, as_run, check, parked
from turnback.railway.drivers.booked import booked_duties
from turnback.railway.model.plan import Assignments
from turnback.recovery.drivers.crewing import Crewing
from turnback.recovery.drivers.feedback import NO_DRIVER, for_own_drivers, with_drivers, without_drivers
from turnback.recovery.drivers.mending import mended
from turnback.recovery.drivers.moves import other_rescues
from turnback.recovery.drivers.tuning import DRIVERS
from turnback.recovery.pathing import repair as pathing


def repair(situation: Situation, start: Assignments | None = None) -> Plan:
    """A plan that keeps the rules and as much as it can of `start` (default: the previous plan).

    `start` may have been made for an earlier situation of the same scenario. If it is still valid,
    it is the result. Without it, trips that are new or back in the timetable get units too, and after news
    of the line it is decided anew which trains wait.
    """
    if not (situation.has_drivers or situation.has_tracks):
        return pathing.repair(situation, start)
    with _no_collections():
        return _repair(situation, start) if situation.has_drivers else pathing.repair(situation, start)


@contextmanager
def _no_collections() -> Iterator[None]:
    """Paths and duties have many small objects. Searching those for garbage is a fifth of the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _repair(situation: Situation, start: Assignments | None) -> Plan:
    wanted = situation.previous if start is None else Plan(start)
    if start is not None and check(situation, wanted.unparked).valid:
        return parked(situation, wanted.unparked)
    return _driven(situation, Plan(pathing.repair(without_drivers(situation), start), duties=wanted.duties))


def repair_otherwise(situation: Situation, good_enough: float = 0.0) -> Plan:
    """A repair that goes on trying moves for several times as long, or until it is `good_enough`."""
    if not situation.has_drivers:
        return pathing.repair_otherwise(situation, good_enough)
    units = pathing.repair_otherwise(without_drivers(situation), good_enough)
    return _driven(situation, Plan(units, duties=situation.previous.duties))


def last_resort(situation: Situation) -> Plan:
    """It runs no more than its locks need. On a day with duties it runs nothing, and sends drivers home."""
    if not situation.has_drivers:
        return pathing.last_resort(situation)
    trips = (trip for trip in as_run(situation, Plan()).remaining if trip.kind is not TripKind.WORKSHOP)
    plan = pathing.last_resort(without_drivers(situation, {trip.id: NO_DRIVER for trip in trips}))
    return mended(situation, plan).on(plan)


def with_drivers_to_suit(situation: Situation, edited: Plan, base: Plan) -> Plan:
    """An edit that gives no duties of its own gets its base's, mended if every trip then has a driver."""
    if not situation.has_drivers or edited.duties not in ({}, base.duties):
        return edited
    plan = Plan(edited, duties=base.duties, parking=edited.parking)
    violations = check(situation, plan).violations
    if not violations or any(each.rule.name.startswith("UNKNOWN") for each in violations):
        return plan
    return Plan(mended(situation, plan).on(plan), parking=edited.parking)


def prepare(situation: Situation) -> None:
    """Works out and loads now what the first event would otherwise wait for."""
    pathing.prepare(situation)
    if situation.has_drivers:
        booked_duties(situation.scenario)


def _driven(situation: Situation, units: Plan) -> Plan:
    units, crewing = _with_driven_rescues(situation, units, mended(situation, units))
    units, crewing = _with_own_drivers(situation, units, crewing)
    plan = with_drivers(situation, units, crewing)
    return parked(situation, last_resort(situation) if plan is None else plan)


def _with_driven_rescues(situation: Situation, units: Plan, crewing: Crewing) -> tuple[Plan, Crewing]:
    """Without a rescue the line stays shut, so a few others are tried before one is given up."""
    if not (lacking := _undriven_rescues(units, crewing)):
        return units, crewing
    alone, found = without_drivers(situation), []
    for move in islice(other_rescues(situation, units, crewing), DRIVERS.rescues_in_repair):
        plan = move.makes()
        is_made = all(plan.get(r.trip_id) == r.unit_ids for each in plan.rescues.values() for r in each.runs)
        if is_made and _undriven_rescues(plan, other := mended(situation, plan)) < lacking:
            found.append((check(alone, plan).cost.total + other.cost, plan, other))
    return _with_driven_rescues(situation, *min(found, key=itemgetter(0))[1:]) if found else (units, crewing)


def _undriven_rescues(units: Plan, crewing: Crewing) -> int:
    open_ids = {run.trip.id for run in crewing.open_runs}
    return sum(any(run.trip_id in open_ids for run in each.runs) for each in units.rescues.values())


def _with_own_drivers(situation: Situation, units: Plan, crewing: Crewing) -> tuple[Plan, Crewing]:
    """Trips that would else have no driver are held for their own, if more trips then run."""
    open_ids = [run.trip.id for run in crewing.open_runs]
    if not open_ids or (eased := for_own_drivers(situation, units, open_ids)) is units:
        return units, crewing
    other = mended(situation, eased)
    return (eased, other) if len(other.driver_of) > len(crewing.driver_of) else (units, crewing)

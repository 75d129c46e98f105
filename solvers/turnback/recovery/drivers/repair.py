"""The first answer on any day. On one with duties, units are planned without drivers, and then get them."""

from turnback.railway import Plan, Situation, TripKind, as_run, check, parked
from turnback.railway.drivers.booked import booked_duties
from turnback.railway.model.plan import Assignments
from turnback.recovery.drivers.feedback import NO_DRIVER, for_own_drivers, with_drivers, without_drivers
from turnback.recovery.drivers.mending import mended
from turnback.recovery.pathing import repair as pathing


def repair(situation: Situation, start: Assignments | None = None) -> Plan:
    """A plan that keeps the rules and as much as it can of `start` (default: the previous plan).

    `start` may have been made for an earlier situation of the same scenario. If it is still valid,
    it is the result. Without it, trips that are new or back in the timetable get units too, and after news
    of the line it is decided anew which trains wait.
    """
    if not situation.has_drivers:
        return pathing.repair(situation, start)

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
    """Trips are held for their own drivers only where some would else have none."""

    crewing = mended(situation, units)
    if open_ids := [run.trip.id for run in crewing.open_runs]:
        eased = for_own_drivers(situation, units, open_ids)
        if eased is not units and len((other := mended(situation, eased)).open_runs) < len(open_ids):
            is_no_loss = len(eased) - len(other.open_runs) > len(units) - len(open_ids)
            units, crewing = (eased, other) if is_no_loss else (units, crewing)
    plan = with_drivers(situation, units, crewing)
    return parked(situation, last_resort(situation) if plan is None else plan)

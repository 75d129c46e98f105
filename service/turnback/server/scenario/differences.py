"""What is run otherwise under one plan than under another, and from when."""

import math
from collections.abc import Iterator
from itertools import zip_longest

from turnback.railway import LegKind, Plan, Rescue, Situation, Trip, Verdict, as_run, changes, check
from turnback.railway.drivers.work import Roster, Work
from turnback.railway.model.calls import calls
from turnback.railway.model.timetable import running_order
from turnback.railway.traffic.timetables import as_it_stands, timetable_of


def with_other_units(situation: Situation, plan: Plan, other: Plan) -> list[Trip]:
    """The trips yet to leave under either plan, to which the two give other units or another hold."""
    trips = {trip.id: trip for each in (other, plan) for trip in as_run(situation, each).remaining}
    return sorted((trips[change.trip_id] for change in changes(plan, other, trips)), key=running_order)


def differing(situation: Situation, plan: Plan, other: Plan) -> list[str]:
    """The ids of the trips whose units, hold, waits or platforms differ, and of the rescues that do.

    A unit that is left standing counts by the trip on which it was stranded.
    """
    trip_ids = [trip.id for trip in with_other_units(situation, plan, other)]
    stands = _stands(situation, plan).items() ^ _stands(situation, other).items()
    trip_ids += sorted(trip_id for (trip_id, _, _), _ in stands)
    trip_ids += sorted(key for key, _ in plan.platforms.items() ^ other.platforms.items())
    stranded_on = {each.unit_id: each.came.id for each in situation.obstructions if each.is_open}
    for rescue in sorted(_rescues(situation, plan) ^ _rescues(situation, other), key=lambda r: r.unit_id):
        if rescue.runs:
            trip_ids += (run.trip_id for run in rescue.runs)
        elif rescue.unit_id in stranded_on:
            trip_ids.append(stranded_on[rescue.unit_id])
    return list(dict.fromkeys(trip_ids))


def differing_duties(situation: Situation, plan: Plan, other: Plan) -> list[str]:
    """The ids of those whose further legs differ. An unavailable driver does nothing under either."""
    return [work.duty.id for work, _ in _with_other_legs(situation, plan, other)]


def runs_otherwise(situation: Situation, plan: Plan, other: Plan) -> bool:
    return bool(differing(situation, plan, other) or differing_duties(situation, plan, other))


def parting_time(situation: Situation, plan: Plan, other: Plan) -> float:
    """When a train or a driver first does something under the plan in force or the other, and not both."""
    legs = (time for pair in _with_other_legs(situation, plan, other) for time in _first_unlike(*pair))
    return min([_trains_part(situation, plan, other), *(time for time in legs if time >= situation.now)])


def _with_other_legs(situation: Situation, plan: Plan, other: Plan) -> Iterator[tuple[Work, Work]]:
    if situation.has_drivers and plan.duties != other.duties:
        one, two = (Roster(timetable_of(situation, each).situation, each).work for each in (plan, other))
        for duty_id, work in one.items():
            if work.driver.is_available and work.legs != two[duty_id].legs:
                yield work, two[duty_id]


def _first_unlike(in_force: Work, other: Work) -> Iterator[float]:
    """When each sets out on the first leg that the two do not share. A drive is settled once it is due.

    A new taxi home is wanted at once, before anyone could decide, but nothing is lost if it leaves later.
    """
    shared = next(n for n, (one, two) in enumerate(zip_longest(in_force.legs, other.legs)) if one != two)
    only_taxis = all(leg.kind is LegKind.TAXI for leg in other.legs[shared:])
    for work in (in_force,) if only_taxis else (in_force, other):
        for journey in filter(None, map(work.service.journey, work.legs[shared : shared + 1])):
            trips = work.service.situation.trips
            yield trips[journey.leg.trip_id or ""].departure if journey.is_drive else journey.departure


def _trains_part(situation: Situation, plan: Plan, other: Plan) -> float:
    """When a train first waits, turns or goes on under the one plan's timetable and not under the other's."""
    if plan.waits == other.waits and plan.rescues == other.rescues:
        return math.inf
    only_one = _stands(situation, plan).keys() ^ _stands(situation, other).keys()
    waits = (wait for each in (plan, other) for its in each.waits.values() for wait in its)
    begun = (w.since for w in waits if (w.trip_id, w.ahead_id or w.station_id, w.visit) in only_one)
    hops = set(_hops(situation, plan, other)) ^ set(_hops(situation, other, plan))
    # A train that stands already may stand on under either, until one of them sends it off.
    instants = (*begun, *(leaves for *_, leaves in hops))
    return min((instant for instant in instants if instant >= situation.now), default=math.inf)


def left_unchanged(situation: Situation) -> Verdict:
    return check(situation, as_it_stands(situation, situation.previous))


def _stands(situation: Situation, plan: Plan) -> dict[tuple[str, str, int], float]:
    """When each wait ends that is not over, by call, whatever its cause. Trips with no units are left out."""
    whole_of = as_run(situation, plan).day.unheld.whole_of
    covered = {whole for part, whole in whole_of.items() if part in plan}
    return {
        (trip_id, wait.ahead_id or wait.station_id, wait.visit): wait.until
        for trip_id, its in plan.waits.items()
        if trip_id in situation.reports.trips and (trip_id in plan or trip_id in covered)
        for wait in its
        if wait.until > situation.now
    }


def _rescues(situation: Situation, plan: Plan) -> set[Rescue]:
    """Those that have not set out."""
    return {r for r in plan.rescues.values() if not r.runs or r.runs[0].departure >= situation.now}


def _hops(situation: Situation, plan: Plan, other: Plan) -> Iterator[tuple[str, str, float]]:
    """Each departure from a call, were trains to do just as `plan` says, of the trips that either covers."""
    day = situation.day_under(plan)
    for trip in day.trips.values():
        if trip.arrival >= situation.now and (trip.id in plan or trip.id in other):
            whole_id = day.unheld.whole_of.get(trip.id, trip.id)
            for call in calls(trip)[:-1]:
                yield whole_id, call.station_id, round(trip.departure + call.departure_offset, 3)

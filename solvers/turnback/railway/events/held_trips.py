"""Held trips that fall due before their units have even set out on the trips that are to bring them.

A trip that is due keeps its units, while the trip that brings one could still be changed. Its hold therefore
becomes a part of its times, and it is due only once that ends.
"""

import math
from collections.abc import Iterator
from itertools import takewhile

from turnback.railway.events.day import Day
from turnback.railway.model.plan import Plan
from turnback.railway.model.timetable import Trip
from turnback.railway.model.waits import Wait, WaitCause, by_trip


def held_for_units_to_come(known: Day, day: Day, plan: Plan) -> Iterator[Wait]:
    """The plan was made for the `known` day, and `day` is what a batch has made of that."""
    for trip_id, until in plan.holds.items():
        if day.has_left(trip_id) and until > day.now and _awaits_a_trip(known, day, plan, trip_id):
            trip, whole_id = day.trips[trip_id], day.unheld.whole_of.get(trip_id, trip_id)
            yield Wait(whole_id, trip.origin_id, WaitCause.HOLD, until, trip.departure)


def without_spent_holds(day: Day, plan: Plan) -> Plan:
    """Less the holds that the timetable has taken over. The rest of such a train now waits for its own."""
    waits = (wait for its in day.waits.values() for wait in its) if plan.holds else ()
    taken_over = [wait.trip_id for wait in waits if wait.cause is WaitCause.HOLD]
    holds, knock_ons = dict(plan.holds), list[Wait]()
    for trip in filter(None, map(day.trips.get, taken_over)):
        if holds.get(trip.id, math.inf) <= trip.departure:
            del holds[trip.id]
            for later in takewhile(lambda each: each.id in holds, _onward(day, trip)):
                del holds[later.id]
                if (due := day.unheld.trips[later.id].departure) < later.departure:
                    knock_ons.append(
                        Wait(later.id, later.origin_id, WaitCause.OWN_TRAIN, later.departure, due)
                    )
    if len(holds) == len(plan.holds):
        return plan
    return Plan(plan, holds=holds, waits={**by_trip(knock_ons), **plan.waits}, parking=plan.parking)


def _onward(day: Day, trip: Trip) -> Iterator[Trip]:
    while following := day.trips.get(trip.next_trip_id or ""):
        yield (trip := following)


def _awaits_a_trip(known: Day, day: Day, plan: Plan, held_id: str) -> bool:
    units, until = set(plan.get(held_id, ())), plan.holds[held_id]
    theirs = (known.trips[k] for k, train in plan.items() if k in known.trips and not units.isdisjoint(train))
    return any(
        plan.holds.get(trip.id, trip.departure) < until and day.trips.get(trip.id, trip).departure >= day.now
        for trip in theirs
    )

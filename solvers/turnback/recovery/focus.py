"""Where holds and changed turns are most likely to pay. A large day is first solved with only those."""

from bisect import bisect_left, bisect_right
from collections import defaultdict

from turnback.railway import Plan, Situation, Trip, TripKind, holds_of
from turnback.railway.movements import movements
from turnback.railway.waiting import hold_times

# Up to so many trips that may be held or take another train, all ways are offered from the start.
FEW_TRIPS = 400
# A station that lacks a unit for one departure can as well make do at one of so many around it.
NEIGHBOURS = 6
# A hold is followed through so many further trips of its train.
KNOCK_ON = 2


def focus(situation: Situation, plan: Plan) -> frozenset[str] | None:
    """The trips that a valid plan leaves uncovered, holds or turns, and those near them. None for all."""
    stations, held = situation.scenario.stations, hold_times(situation)
    free = [
        trip for trip in situation.remaining if trip.id in held or stations[trip.origin_id].may_change_turns
    ]
    if len(free) <= FEW_TRIPS:
        return None
    leaving: dict[str, list[Trip]] = defaultdict(list)
    for trip in free:
        leaving[trip.origin_id].append(trip)
    found = set(holds_of(plan))
    for movement in movements(situation, plan):
        if movement.handover:
            found.add(movement.trip.id)
        elif not movement.units and movement.trip.kind is TripKind.SERVICE:
            found.update(trip.id for trip in _around(movement.trip, leaving[movement.trip.origin_id]))
    for _ in range(KNOCK_ON):
        found.update([situation.trips[t].next_trip_id or t for t in found if t in situation.trips])
    return frozenset(found)


def _around(trip: Trip, departures: list[Trip]) -> list[Trip]:
    first = bisect_left(departures, trip.departure, key=lambda other: other.departure)
    last = bisect_right(departures, trip.departure, key=lambda other: other.departure)
    return departures[max(first - NEIGHBOURS, 0) : last + NEIGHBOURS]

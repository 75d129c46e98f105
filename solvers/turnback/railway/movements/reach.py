"""The trips that plainly no plan can cover."""

import math

from turnback.railway.events.situation import Situation
from turnback.railway.model.timetable import TripKind
from turnback.railway.movements.whereabouts import whereabouts_now


def out_of_reach(situation: Situation) -> frozenset[str]:
    """Those in service that no working unit can get to, even if it needs no time to turn."""
    reached = dict.fromkeys(situation.scenario.stations, math.inf)
    for unit_id, at in whereabouts_now(situation).items():
        if unit_id not in situation.failed:
            reached[at.station_id] = min(reached[at.station_id], at.since)
    hold, left, count = situation.scenario.policy.max_hold_for_unit, list(situation.remaining), -1
    # A trip that is held can take a unit from one that was due to leave after it.
    while count != len(left):
        trips, count, left = left, len(left), []
        for trip in trips:
            if reached[trip.origin_id] <= trip.departure + hold:
                reached[trip.destination_id] = min(reached[trip.destination_id], trip.arrival)
            else:
                left.append(trip)
    return frozenset(trip.id for trip in left if trip.kind is TripKind.SERVICE)

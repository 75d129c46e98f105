"""A bound that holds whichever trains wait or turn."""

from turnback.mip import Deadline
from turnback.railway import Situation, TripKind
from turnback.railway.rules.coverage import price
from turnback.railway.traffic.timetables import Timetable


def least_for_units(timetable: Timetable) -> float:
    """Each trip in service costs at least its cheapest unit's km, or else being left uncovered."""
    situation = timetable.situation
    per_km = min((each.cost_per_km for each in situation.type_of.values()), default=0.0)
    trips = (trip for trip in situation.remaining if trip.kind is TripKind.SERVICE)
    return sum(min(per_km * trip.distance_km, price(situation, trip, covered=False)) for trip in trips)


class CommonBound:
    """`units` bounds what the units cost under any timetable, and `total` what any plan costs."""

    def __init__(self, situation: Situation) -> None:
        self.units, self.total, self.finished = 0.0, 0.0, False

    def improve(self, deadline: Deadline) -> None:
        self.finished = True

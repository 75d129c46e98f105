"""The tiny railway with made-up drivers.

D1   from Aston 07:45 to 10:30   drives out, back and last, and takes a taxi home
D2   from Aston 07:45 to 10:00   rides on out, and drives local
SP   from Brill 07:00 to 12:00   a spare
"""

from tests.tiny import MINUTE, at, tiny
from turnback.railway import Duty, Leg, LegKind, TaxiRoute, by_id

RIDE = Leg(LegKind.RIDE, "out", "A", "B")
TAXI = Leg(LegKind.TAXI, None, "B", "A", at("09:50"))


def drives(*trip_ids):
    return tuple(Leg(LegKind.DRIVE, trip_id) for trip_id in trip_ids)


def crewed(**changes):
    duties = [
        Duty("D1", "A", at("07:45"), at("10:30"), 30 * MINUTE, legs=(*drives("out", "back", "last"), TAXI)),
        Duty("D2", "A", at("07:45"), at("10:00"), trip_ids=("local",), driver_name="Driver 2"),
        Duty("SP", "B", at("07:00"), at("12:00")),
    ]
    return tiny(**{"duties": by_id(duties), "taxi_routes": (TaxiRoute("A", "B", 20 * MINUTE),), **changes})

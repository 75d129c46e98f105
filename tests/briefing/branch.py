"""A made-up branch line whose halts have no sidings, and what can go wrong on it.

    Yard - Avon - Bank - Cove - Dell     U1 starts at Avon and U2 at Dell. U3 is spare at the yard

Trips out1, out2, ... and in1, in2, ... leave both ends every 45 minutes from 07:00, and take 10 to each call.
"""

from tests.tiny import MINUTE, after, at
from turnback.railway import (
    EmptyRoute,
    Scenario,
    SectionBlocked,
    Station,
    Stop,
    Trip,
    Unit,
    UnitStranded,
    UnitType,
    by_id,
)
from turnback.recovery import repair

_NAMES = {"Y": "Yard", "A": "Avon", "B": "Bank", "C": "Cove", "D": "Dell"}
_EACH_WAY = 6


def branch(days_later=0, first_type="T"):
    start, trips, plan = at("07:00") + days_later * 86400, [], {}
    for own, other, way, units in (("out", "in", "ABCD", "21"), ("in", "out", "DCBA", "12")):
        stops = tuple(Stop(way[n], 600.0 * n, 600.0 * n, 10.0 * n) for n in (1, 2))
        for n in range(1, _EACH_WAY + 1):
            leaves, following = start + (n - 1) * 45 * MINUTE, f"{other}{n + 1}" if n < _EACH_WAY else None
            fields = {"demand": 150, "stops": stops, "next_trip_id": following, "reverses": True}
            trips.append(Trip(f"{own}{n}", way[0], way[-1], leaves, leaves + 1800, 30.0, **fields))
            plan[f"{own}{n}"] = (f"U{units[n % 2]}",)
    return Scenario(
        f"branch-{days_later}",
        by_id(Station(key, name, 0.0 if key in "BC" else None) for key, name in _NAMES.items()),
        by_id([UnitType("T", 240, 50.0, 2.0), UnitType("odd", 240, 50.0, 2.0, couples_with=())]),
        by_id([Unit("U1", first_type, "A"), Unit("U2", "T", "D"), Unit("U3", "T", "Y")]),
        by_id(trips),
        plan,
        empty_routes=by_id([EmptyRoute("YA", "Y", "A", 300.0, 2.0, first_departure=start, interval=900)]),
    )


def answered(start, clock, *incidents, plan=None):
    """The situation, and its first plan."""
    situation = after(start, clock, *incidents, plan=plan)
    return situation, repair(situation)


def blocked(until="07:57", clock="07:50", **ends):
    """out2 comes to the section at 07:55, and so does in2."""
    ends = {name: at(time) for name, time in ends.items()}
    return answered(branch(), clock, SectionBlocked("B", "C", end=until and at(until), **ends))


def reopened():
    """The trains have waited since 07:55, and the line opens sooner than was thought."""
    situation, plan = blocked("08:12")
    return answered(situation, "08:00", SectionBlocked("B", "C", end=at("08:00")), plan=plan)


def stranded():
    return answered(branch(), "07:12", UnitStranded("U1", "B"))


def left_standing():
    """U1 is of a type that no other couples with."""
    return answered(branch(first_type="odd"), "07:12", UnitStranded("U1", "B"))

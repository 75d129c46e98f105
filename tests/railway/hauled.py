"""A made-up hauled train to vary, and short ways to judge plans for it."""

from tests.tiny import _varied, plan_with, trip
from turnback.railway import Locomotive, Scenario, Situation, Station, Unit, UnitType, check

HOUR = 3600.0
ENGINE = (Locomotive("E1", 4),)


def hauled(*, stations=None, unit_types=None, units=None, trips=None, plan=None, **fields):
    """Varied as `tiny` is. Both stops last 10 minutes, and a car needs 15 to go through storage.

    out    A 08:00 - B 08:30   c1 c2 c3     C: a coach, 60 standard seats
    back   B 08:40 - A 09:10   c1 c2 c3     F: 40 first-class seats;  D: a diner, with none
    last   A 09:20 - B 09:50   c1 c2 c3     f1 and d1 are spare at A, c4 and f2 at B
    """
    cars = {"c1": "A", "c2": "A", "c3": "A", "f1": "A", "d1": "A", "c4": "B", "f2": "B"}
    common = {"demand": 120, "max_units": 24, "locomotives": ENGINE}
    timetable = [
        trip("out", "AB", "08:00", "08:30", next_trip_id="back", **common),
        trip("back", "BA", "08:40", "09:10", next_trip_id="last", **common),
        trip("last", "AB", "09:20", "09:50", **common),
    ]
    places = [Station("A", "Aston", transfer_time=900), Station("B", "Brill", transfer_time=900)]
    types = [
        UnitType("C", 60, 26, 1),
        UnitType("F", 0, 26, 1, class_seats={"first": 40}),
        UnitType("D", 0, 26),
    ]
    return Scenario(
        "hauled",
        _varied(places, stations),
        _varied(types, unit_types),
        _varied([Unit(car, car[0].upper(), station) for car, station in cars.items()], units),
        _varied(timetable, trips),
        plan_with({}, **dict.fromkeys(("out", "back", "last"), "c1 c2 c3") | (plan or {})),
        **fields,
    )


def judged(start, **trains):
    situation = Situation.before_events(start) if isinstance(start, Scenario) else start
    return check(situation, plan_with(situation.previous, **trains))


def broken(start, **trains):
    """Each violation as "rule trip unit"."""
    violations = judged(start, **trains).violations
    return [" ".join(filter(None, (v.rule.value, v.trip_id, v.unit_id))) for v in violations]


def valid(start, **trains):
    verdict = judged(start, **trains)
    assert verdict.violations == ()
    return verdict


def all_day(train):
    return dict.fromkeys(("out", "back", "last"), train)


def from_back(train):
    return {"back": train, "last": train}

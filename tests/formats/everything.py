"""Random scenarios and events with any value in every field, including fields that are yet to be added.

Values follow from each field's type. They fit together, but the plan need not keep the rules.
"""

from dataclasses import fields, is_dataclass, replace
from datetime import date
from enum import Enum
from itertools import permutations
from types import NoneType, UnionType
from typing import get_args, get_origin, get_type_hints

from hypothesis import strategies as st

from tests.tiny import at
from turnback.formats.limits import LARGEST_MAX_UNITS
from turnback.railway import (
    EmptyRoute,
    Event,
    GtfsRef,
    Policy,
    Portion,
    Scenario,
    Station,
    Stop,
    Trip,
    TripKind,
    Unit,
    UnitType,
    by_id,
    make_plan,
)

STATIONS, TYPES, UNITS = ("A", "B", "C"), ("S", "L 2", "M"), ("S1", "S2", "S3")
PLAIN = {
    str: st.sampled_from(["red", "A+", "night, late", "Øst 1"]),
    bool: st.booleans(),
    int: st.integers(0, 500),
    float: st.integers(0, 4000).map(lambda quarters: quarters / 4),
    date: st.dates(date(2020, 1, 1), date(2040, 1, 1)),
}


def instants(earliest, latest):
    return st.integers(int(at(earliest)) * 2, int(at(latest)) * 2).map(lambda halves: halves / 2)


BY_NAME = {
    **dict.fromkeys(["station_id", "end_station_id"], st.sampled_from(STATIONS)),
    **dict.fromkeys(["origin_id", "destination_id"], st.sampled_from(STATIONS)),
    **dict.fromkeys(["departure", "first_departure", "start", "ready", "due"], instants("06:00", "07:00")),
    **dict.fromkeys(["arrival", "last_departure", "end", "time_limit"], instants("08:00", "26:00")),
    **dict.fromkeys(["duration", "interval"], st.integers(1800, 9000).map(lambda halves: halves / 2)),
    "max_units": st.integers(0, LARGEST_MAX_UNITS),
    "type_id": st.sampled_from(TYPES),
    "unit_ids": st.lists(st.sampled_from(UNITS), min_size=1, unique=True).map(tuple),
    "maintenance_interval": st.sampled_from([0.0, 90.5, 60 * 86_400.0]),
    "stops": st.sampled_from([(), (Stop("C", 60.0, 90.0),)]),
    "gtfs": st.builds(GtfsRef, PLAIN[str], PLAIN[date], st.just("06:30:00"), PLAIN[str]),
}
# A timetable holds only trips in service. The others follow from empty routes and bookings.
DERIVED = {Trip: {"kind": TripKind.SERVICE, "unit_id": None}}


def any_of(kind, **fixed):
    fixed, hints = DERIVED.get(kind, {}) | fixed, get_type_hints(kind)
    free = {f.name: _values(f.name, hints[f.name]) for f in fields(kind) if f.name not in fixed}
    return st.builds(kind, **free, **{name: st.just(value) for name, value in fixed.items()})


def _values(name, hint):
    if get_origin(hint) is UnionType:
        return st.one_of(st.none() if each is NoneType else _values(name, each) for each in get_args(hint))
    if name in BY_NAME:
        return BY_NAME[name]
    if get_origin(hint) is tuple:
        return st.lists(_values(name, get_args(hint)[0]), max_size=3, unique=True).map(tuple)
    if is_dataclass(hint):
        return any_of(hint)
    return st.sampled_from(hint) if issubclass(hint, Enum) else PLAIN[hint]


def events(kind):
    return st.builds(Event, PLAIN[str], instants("05:00", "09:00"), any_of(kind))


@st.composite
def scenarios(draw):
    def others(type_id):
        pairs = permutations([other for other in TYPES if other != type_id], 2)
        return st.sampled_from([None, (), *(pair[:size] for pair in pairs for size in (1, 2))])

    def later(trip_id):
        fixed = {"origin_id": "B", "next_trip_id": None, "departure": at("27:00"), "arrival": at("28:00")}
        return any_of(Trip, id=trip_id, **fixed)

    first = any_of(Trip, id="out", destination_id="B", next_trip_id=draw(st.sampled_from([None, "on"])))
    parts = {
        "id": draw(PLAIN[str]),
        "time_zone": draw(st.sampled_from(["UTC", "Europe/Copenhagen"])),
        "policy": draw(any_of(Policy)),
        "stations": by_id(draw(any_of(Station, id=name)) for name in STATIONS),
        "unit_types": by_id(draw(any_of(UnitType, id=t, couples_with=draw(others(t)))) for t in TYPES),
        "units": by_id(draw(any_of(Unit, id=name)) for name in UNITS),
        "trips": by_id(map(draw, (first, later("on"), later("branch")))),
        "empty_routes": by_id(draw(any_of(EmptyRoute, id=name)) for name in ("fetch", "return")),
        "portions": (draw(any_of(Portion, from_trip_id="out", to_trip_id="branch")),),
        "plan": {},
    }
    assert parts.keys() == {field.name for field in fields(Scenario)}
    scenario = Scenario(**parts)
    trip_ids = st.sampled_from(sorted(scenario.all_trips)) | st.sampled_from(sorted(scenario.trips))
    assignments = draw(st.dictionaries(trip_ids, BY_NAME["unit_ids"], max_size=5))
    holds = draw(st.dictionaries(st.sampled_from(sorted(scenario.trips)), instants("06:00", "28:00")))
    return replace(scenario, plan=make_plan(assignments, holds))

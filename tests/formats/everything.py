"""Random scenarios and events with any value in every field, including fields that are yet to be added.

Values follow from each field's type. They fit together, but the plan need not keep the rules.
"""

from dataclasses import fields, is_dataclass, replace
from datetime import date
from enum import Enum
from functools import cache
from itertools import permutations
from types import NoneType, UnionType
from typing import get_args, get_origin, get_type_hints

from google.protobuf.json_format import MessageToDict
from hypothesis import strategies as st

from tests.formats.internals import LARGEST_MAX_UNITS
from tests.tiny import at
from turnback.railway import (
    Availability,
    Due,
    Duty,
    EmptyRoute,
    EndCondition,
    Event,
    GtfsPattern,
    GtfsRef,
    InspectionHours,
    Leg,
    LegKind,
    Locomotive,
    Plan,
    Platform,
    Policy,
    PolicyChanged,
    Portion,
    Scenario,
    Section,
    SectionBlocked,
    Shift,
    Siding,
    Station,
    StationChanged,
    Stop,
    Substitution,
    TaxiRoute,
    Trip,
    TripKind,
    Unit,
    UnitType,
    UnitTypeChanged,
    Upkeep,
    by_id,
    make_plan,
)

STATIONS, TYPES, UNITS = ("A", "B", "C"), ("S", "L 2", "M"), ("S1", "S2", "S3")
SECTIONS = [{"from_station_id": end, "to_station_id": "C"} for end in "AB"]
CLASSES = ("first", "First", "couchette: 6, =low")
PLAIN = {
    str: st.sampled_from(["red", "A+", "night, late", "Øst 1"]),
    bool: st.booleans(),
    int: st.integers(0, 500),
    float: st.integers(0, 4000).map(lambda quarters: quarters / 4),
    date: st.dates(date(2020, 1, 1), date(2040, 1, 1)),
}


def instants(earliest, latest):
    return st.integers(int(at(earliest)) * 2, int(at(latest)) * 2).map(lambda halves: halves / 2)


def some(values, least=0, **rules):
    return st.lists(values, min_size=least, max_size=3, **rules).map(tuple)


CLOCK = st.sampled_from([0.0, 0.5, 6 * 3600.0, 14 * 3600.0 + 90, 22.5 * 3600, 86_400.0])
LENGTHS = PLAIN[float].map(lambda metres: metres + 1)
BY_CLASS = st.dictionaries(st.sampled_from(CLASSES), PLAIN[int])
RIDES = st.builds(Leg, st.just(LegKind.RIDE), *map(st.just, ["on", "B", "C", None]), st.integers(0, 2))
TAXIS = st.builds(Leg, *map(st.just, [LegKind.TAXI, None, "A", "C"]), instants("06:00", "26:00"))
LEGS = st.tuples(RIDES, TAXIS, st.just(Leg(LegKind.DRIVE, "out"))).flatmap(st.permutations).map(tuple)
BY_NAME = {
    "event_ids": st.lists(PLAIN[str], min_size=1, max_size=3, unique=True).map(tuple),
    "legs": st.just(()),
    **dict.fromkeys(["upkeep", "dues", "upkeep_ids"], st.just(())),
    "station_ids": some(st.sampled_from(STATIONS), unique=True),
    "until": instants("09:30", "26:00"),
    "unit_type_ids": some(st.sampled_from(TYPES), unique=True),
    **dict.fromkeys(["class_seats", "class_demand"], BY_CLASS),
    "fit_until": instants("08:00", "99:00"),
    **dict.fromkeys(["latitude", "longitude"], st.floats(-90, 90)),
    "line_colour": st.sampled_from(["", "0072BC", "001234", "12E345"]),
    "seats": st.integers(1, 500),
    "revenues": some(PLAIN[float]).map(lambda amounts: tuple(sorted(amounts, reverse=True))),
    "priority_factors": some(PLAIN[float], 1),
    "locomotives": some(
        st.builds(Locomotive, PLAIN[str], st.integers(1, 500), PLAIN[bool]), 1, unique_by=lambda e: e.id
    ),
    "shifts": some(st.builds(Shift, CLOCK, CLOCK, st.none() | PLAIN[float])),
    "inspection_hours": some(
        st.builds(InspectionHours, CLOCK, CLOCK, st.sampled_from([1.5, 3600.0])).filter(
            lambda hours: hours.duration <= hours.length
        )
    ),
    "platforms": some(st.builds(Platform, PLAIN[str], st.none() | LENGTHS), unique_by=lambda each: each.id),
    "sidings": some(
        st.builds(Siding, PLAIN[str], LENGTHS, st.integers(1, 2)), unique_by=lambda each: each.id
    ),
    "tracks": st.integers(1, 4),
    "substitutions": some(
        st.builds(
            lambda pair, cost: Substitution(*pair, cost),
            st.sampled_from(list(permutations(("", *CLASSES), 2))),
            PLAIN[float],
        ),
        unique_by=lambda way: (way.seat_class, way.seated_in),
    ),
    **dict.fromkeys(["station_id", "end_station_id"], st.sampled_from(STATIONS)),
    **dict.fromkeys(["origin_id", "destination_id"], st.sampled_from(STATIONS)),
    **dict.fromkeys(["departure", "first_departure", "start", "ready", "due"], instants("06:00", "07:00")),
    "earliest_end": instants("07:00", "08:00"),
    "latest_end": instants("26:00", "27:00"),
    **dict.fromkeys(["arrival", "last_departure", "end", "time_limit"], instants("08:00", "26:00")),
    **dict.fromkeys(["duration", "interval"], st.integers(1800, 9000).map(lambda halves: halves / 2)),
    "max_units": st.integers(0, LARGEST_MAX_UNITS),
    "type_id": st.sampled_from(TYPES),
    "unit_ids": st.lists(st.sampled_from(UNITS), min_size=1, unique=True).map(tuple),
    "maintenance_interval": st.sampled_from([0.0, 90.5, 60 * 86_400.0]),
    "stops": st.sampled_from([(), (Stop("C", 60.0, 90.0),)]),
    "gtfs": st.builds(
        GtfsRef,
        PLAIN[str],
        PLAIN[date],
        st.just("06:30:00"),
        PLAIN[str],
        headway_only=st.booleans(),
        direction_id=st.sampled_from([None, 0, 1]),
    ),
}
PATTERNS = st.builds(
    GtfsPattern, some(PLAIN[str], 1), PLAIN[str], *map(st.just, [("A 1", "B%"), (0, 7), (-60, 0, 600, 630)])
)
# A timetable holds only whole trips in service. The rest follows from empty routes, bookings and events.
DERIVED = {
    Trip: {
        "kind": TripKind.SERVICE,
        "unit_id": None,
        "requests": (),
        "loses_facing": False,
        "upkeep_ids": (),
    },
    Scenario: {"earlier": ()},
}

_FIXED = dict.fromkeys(["platforms", "sidings", "inspection_hours", "gtfs_stop_ids"], ())
# Each with its part, the values that cannot change, and a field that is named whatever its value.
CHANGES = {
    PolicyChanged: (Policy, {}, ("weights.taxi",)),
    StationChanged: (Station, {**_FIXED, "latitude": None, "longitude": None}, ("storage_length_m",)),
    UnitTypeChanged: (UnitType, {"id": "S", "couples_with": None}, ("lines",)),
}


# Hypothesis takes far longer to make a strategy than to draw from it.
@cache
def any_of(kind, **fixed):
    fixed, hints = DERIVED.get(kind, {}) | fixed, get_type_hints(kind)
    free = {f.name: _values(f.name, hints[f.name]) for f in fields(kind) if f.name not in fixed}
    return st.builds(kind, **free, **{name: st.just(value) for name, value in fixed.items()})


@cache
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


@cache
def events(kind):
    incidents = any_of(kind).map(_with_a_likely_end) if kind is SectionBlocked else any_of(kind)
    incidents = _changes(kind) if kind in CHANGES else incidents
    return st.builds(Event, PLAIN[str], instants("05:00", "09:00"), incidents)


def _changes(kind):
    part, fixed, named = CHANGES[kind]
    flags = [st.booleans()] * (kind is UnitTypeChanged)
    return st.builds(kind, any_of(part, **fixed), st.just(named), *flags)


def _with_a_likely_end(blocked):
    return blocked if blocked.end else replace(blocked, earliest_end=None, latest_end=None)


@st.composite
def scenarios(draw):
    def others(type_id):
        pairs = permutations([other for other in TYPES if other != type_id], 2)
        return st.sampled_from([None, (), *(pair[:size] for pair in pairs for size in (1, 2))])

    def faced(trip):
        return replace(trip, facing=trip.facing or trip.arrival_facing)

    def later(trip_id, **hauled):
        fixed = {"origin_id": "B", "next_trip_id": None, "departure": at("27:00"), "arrival": at("28:00")}
        return any_of(Trip, id=trip_id, **fixed, **hauled)

    first = any_of(Trip, id="out", destination_id="B", next_trip_id=draw(st.sampled_from([None, "on"])))
    parts = {
        "id": draw(PLAIN[str]),
        "time_zone": draw(st.sampled_from(["UTC", "Europe/Copenhagen"])),
        "policy": draw(any_of(Policy)),
        "stations": by_id(draw(any_of(Station, id=name)) for name in STATIONS),
        "unit_types": by_id(draw(any_of(UnitType, id=t, couples_with=draw(others(t)))) for t in TYPES),
        "units": by_id(draw(any_of(Unit, id=name)) for name in UNITS),
        "trips": by_id(faced(draw(t)) for t in (first, later("on"), later("branch", locomotives=()))),
        "empty_routes": by_id(draw(any_of(EmptyRoute, id=name)) for name in ("fetch", "return")),
        "portions": (draw(any_of(Portion, from_trip_id="out", to_trip_id="branch")),),
        "availability": draw(some(any_of(Availability))),
        "end_conditions": draw(some(any_of(EndCondition))),
        "gtfs_patterns": draw(some(PATTERNS)),
        "sections": draw(st.just(()) | st.tuples(*(any_of(Section, **ends) for ends in SECTIONS))),
        "duties": draw(st.just({}) | _duties()),
        "taxi_routes": draw(st.just(()) | st.tuples(*(any_of(TaxiRoute, **ends) for ends in SECTIONS))),
        "plan": {},
    }
    # Some type must have each class, and units can only be kept in where there is a base.
    seats = {name: draw(PLAIN[int]) for name in CLASSES}
    parts["unit_types"] = parts["unit_types"] | {"M": replace(parts["unit_types"]["M"], class_seats=seats)}
    if draw(st.booleans()):
        home = parts["stations"][parts["units"]["S1"].station_id]
        sidings = (*home.sidings, Siding("shed", 1000.0, 2, ("S1",)))
        parts["stations"] = parts["stations"] | {home.id: replace(home, sidings=sidings)}
    if not any(station.inspection_hours for station in parts["stations"].values()):
        parts["availability"] = ()
    if draw(st.booleans()):
        parts |= draw(_with_upkeep(parts))
    else:
        parts["stations"] = by_id(replace(each, workshop=False) for each in parts["stations"].values())
    assert {*parts, *DERIVED[Scenario]} == {field.name for field in fields(Scenario)}
    scenario = Scenario(**parts)
    trip_ids = st.sampled_from(sorted(scenario.all_trips)) | st.sampled_from(sorted(scenario.trips))
    assignments = draw(st.dictionaries(trip_ids, BY_NAME["unit_ids"], max_size=5))
    holds = draw(st.dictionaries(st.sampled_from(sorted(scenario.trips)), instants("06:00", "28:00")))
    revised = {duty_id: draw(st.just(()) | LEGS) for duty_id in list(scenario.duties)[:2]}
    return replace(scenario, plan=Plan(make_plan(assignments, holds), duties=revised))


@st.composite
def _with_upkeep(draw, parts):
    """It does not combine with bases or end conditions."""
    names, unit = ("B exam", "fuel; oil"), parts["units"]["S1"]
    upkeep = tuple(draw(any_of(Upkeep, id=name)) for name in names)
    unit_type = replace(parts["unit_types"][unit.type_id], upkeep=upkeep)
    work = draw(some(st.sampled_from(["maintenance", *names]), unique=True))
    booking = unit.maintenance and replace(unit.maintenance, upkeep_ids=work)
    unit = replace(unit, maintenance=booking, dues=(draw(any_of(Due, upkeep_id=names[1])),))
    return {
        "stations": by_id(replace(each, inspection_hours=()) for each in parts["stations"].values()),
        "unit_types": parts["unit_types"] | {unit_type.id: unit_type},
        "units": parts["units"] | {unit.id: unit},
        "availability": (),
        "end_conditions": (),
    }


@st.composite
def _duties(draw):
    with_legs = replace(draw(any_of(Duty, id="D 1", trip_ids=())), legs=draw(LEGS))
    with_trips = draw(any_of(Duty, id="02", trip_ids=("on", "branch")))
    return by_id([with_legs, with_trips, draw(any_of(Duty, id="spare", trip_ids=()))])


def as_protobuf_writes(message):
    return MessageToDict(message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True)

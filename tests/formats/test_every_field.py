"""Nothing that the railway knows is lost in a file, and nothing that a file can say is ignored."""

import json
import re
from dataclasses import MISSING, fields
from datetime import date
from types import NoneType
from typing import get_args, get_type_hints

import pytest
from google.protobuf.descriptor import FieldDescriptor as Field
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats import everything
from tests.tiny import SEEDED, tiny
from turnback import railway
from turnback.formats.files import read_events, read_scenario, write_events, write_scenario
from turnback.railway import Incident, InputError
from turnback.v1 import event_pb2, verdict_pb2

KINDS = get_args(Incident)
A_MORNING = {"start": "2027-03-09T06:00:00Z", "end": "2027-03-09T09:00:00Z"}
PARTS = "Scenario Policy Weights Station UnitType Unit Maintenance Trip GtfsRef EmptyRoute Portion"
PARTS += " Locomotive Substitution Shift InspectionHours Availability EndCondition GtfsPattern"
PARTS += " Section Platform Siding Duty Leg TaxiRoute Upkeep Due"
RESULTS = {
    railway.Verdict: {"valid"},
    railway.Violation: set(),
    railway.Cost: {"total"},
    railway.Measures: set(),
}
SCALARS = {Field.TYPE_BOOL: [bool], Field.TYPE_INT32: [int], Field.TYPE_DOUBLE: [float, int]}


def message_of(kind):
    return verdict_pb2.DESCRIPTOR.pool.FindMessageTypeByName(f"turnback.v1.{kind.__name__}")


@settings(SEEDED, max_examples=40)
@given(scenario=everything.scenarios())
def test_any_scenario_comes_back_from_its_file(tmp_path, scenario):
    write_scenario(scenario, tmp_path / "scenario.json")
    assert read_scenario(tmp_path / "scenario.json") == scenario


@pytest.mark.parametrize("kind", KINDS)
@settings(SEEDED, max_examples=12)
@given(data=st.data())
def test_any_event_comes_back_from_its_file(tmp_path, kind, data):
    event = data.draw(everything.events(kind))
    write_events([event], tmp_path / "events.json")
    assert read_events(tmp_path / "events.json") == (event,)


@pytest.mark.parametrize("kind", [*KINDS, *(getattr(railway, name) for name in PARTS.split())])
def test_a_message_has_the_railways_fields_and_no_others(kind):
    wanted = {field.name for field in fields(kind)} - everything.DERIVED.get(kind, {}).keys()
    assert set(message_of(kind).fields_by_name) == wanted


def assert_agree(kind, message):
    """Each field can hold what its namesake does, and one that is left out is not taken for another value."""
    hints = get_type_hints(kind)
    for field in fields(kind):
        described = message.fields_by_name.get(field.name)
        if described is None or described.is_repeated:
            continue
        name, options = f"{kind.__name__}.{field.name}", get_args(hints[field.name]) or [hints[field.name]]
        if described.enum_type:
            members = [member.name for member in options[0]]
            prefix = described.enum_type.values[0].name.removesuffix("UNSPECIFIED")
            assert {prefix + each for each in members} == {v.name for v in described.enum_type.values[1:]}, (
                name
            )
        elif described.message_type:
            is_time = described.message_type.name in ("Timestamp", "Duration")
            assert (options[0] is float) == is_time, name
        elif described.type == described.TYPE_STRING:
            assert options[0] in (str, date), name
        else:
            assert options[0] in SCALARS[described.type], name
            assert described.has_presence or (NoneType not in options and field.default in (0, MISSING)), name


@pytest.mark.parametrize("kind", [*KINDS, *(getattr(railway, name) for name in PARTS.split())])
def test_a_field_has_the_same_type_in_its_message(kind):
    assert_agree(kind, message_of(kind))


@pytest.mark.parametrize(("kind", "worked_out"), RESULTS.items())
def test_a_result_loses_no_field_in_its_message(kind, worked_out):
    assert set(message_of(kind).fields_by_name) == {field.name for field in fields(kind)} | worked_out
    assert_agree(kind, message_of(kind))


def test_the_api_has_no_event_that_the_railway_lacks():
    choices = event_pb2.Event.DESCRIPTOR.oneofs_by_name["incident"].fields
    assert {choice.message_type.name for choice in choices} == {kind.__name__ for kind in KINDS}


def read_with(tmp_path, **changes):
    """The tiny railway, with the first item of each named list changed or added."""
    write_scenario(tiny(), path := tmp_path / "scenario.json")
    document = json.loads(path.read_text())
    for name, change in changes.items():
        document.setdefault(name, [{}])[0].update(change)
    path.write_text(json.dumps(document))
    return read_scenario(path)


@pytest.mark.parametrize(("stated", "meant"), [(None, True), (True, True), (False, False)])
def test_trains_may_turn_unless_a_station_says_no(tmp_path, stated, meant):
    assert read_with(tmp_path, stations={"may_turn": stated}).stations["A"].may_turn is meant


@pytest.mark.parametrize(("listed", "accepted"), [(None, True), ([], True), (["X"], False)])
def test_a_type_that_lists_only_itself_couples_with_no_other(tmp_path, listed, accepted):
    one, other = tiny().unit_types
    types = read_with(tmp_path, unit_types={"couples_with": listed and [one]}).unit_types
    assert (types[one].accepts(types[one]), types[one].accepts(types[other])) == (True, accepted)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"empty_routes": {"origin_id": "A"}}, "empty_routes[0]: id is missing"),
        ({"empty_routes": {"id": "home"}}, "empty route 'home': duration is missing"),
        ({"units": {"maintenance": {"station_id": "A", "duration": "60s"}}}, "maintenance: due is missing"),
        ({"units": {"time_limit": "0001-01-01T00:00:00Z"}}, "time_limit must be in the years 1900 to 2999"),
        ({"stations": {"shifts": [{"end": "60s"}]}}, "station 'A': shifts[0]: start is missing"),
        ({"stations": {"inspection_hours": [{"start": "0s", "duration": "60s"}]}}, "[0]: end is missing"),
        ({"availability": A_MORNING}, "availability[0]: units is missing"),
        ({"portions": {"from_trip_id": "out"}}, "portions[0]: to_trip_id is missing"),
    ],
)
def test_what_a_scenario_lacks_is_named(tmp_path, changes, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read_with(tmp_path, **changes)


@pytest.mark.parametrize(
    ("incident", "words"),
    [
        ({"unit_added": {}}, "event 'e': unit_added: unit is missing"),
        ({"unit_added": {"unit": {}}}, "event 'e': unit_added: unit.id is missing"),
        ({"shunting_closed": {"end": "0001-01-01T00:00:00Z"}}, "event 'e': shunting_closed: end must be in"),
    ],
)
def test_what_an_event_lacks_is_named(tmp_path, incident, words):
    path = tmp_path / "events.json"
    path.write_text(json.dumps({"events": [{"id": "e", "time": "2027-03-09T08:00:00Z", **incident}]}))
    with pytest.raises(InputError, match=re.escape(words)):
        read_events(path)

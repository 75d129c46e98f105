"""Nothing that the railway knows is lost in a file, and nothing that a file can say is ignored."""

import json
import re
from dataclasses import fields
from typing import get_args

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats import everything
from tests.tiny import SEEDED, tiny
from turnback import railway
from turnback.formats.files import read_events, read_scenario, write_events, write_scenario
from turnback.railway import Incident, InputError
from turnback.v1 import event_pb2

KINDS = get_args(Incident)
A_MORNING = {"start": "2027-03-09T06:00:00Z", "end": "2027-03-09T09:00:00Z"}
PARTS = "Scenario Policy Weights Station UnitType Unit Maintenance Trip GtfsRef EmptyRoute Portion"
PARTS += " Locomotive Substitution Shift InspectionHours Availability EndCondition"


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
    message = event_pb2.DESCRIPTOR.pool.FindMessageTypeByName(f"turnback.v1.{kind.__name__}")
    wanted = {field.name for field in fields(kind)} - everything.DERIVED.get(kind, {}).keys()
    assert set(message.fields_by_name) == wanted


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

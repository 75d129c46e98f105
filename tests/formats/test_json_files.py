import json
import re
from datetime import date

import pytest
from google.protobuf import json_format
from google.protobuf.descriptor_pb2 import DescriptorProto
from hypothesis import given, settings

from tests.formats.internals import (
    CASE,
    event_message,
    events_from_messages,
    json_document,
    json_line,
    parse_json,
    require_known_fields,
    scenario_from_message,
    scenario_message,
)
from tests.tiny import SEEDED, at, batch, railways, tiny
from turnback.formats.files import (
    read_events,
    read_message,
    read_plan,
    read_scenario,
    write_events,
    write_scenario,
)
from turnback.railway import (
    DemandChanged,
    GtfsRef,
    InputError,
    OpenEnd,
    Policy,
    Station,
    Stop,
    TripCancelled,
    TripDelayed,
    TripRelinked,
    UnitFailed,
)
from turnback.v1.event_pb2 import EventBatch
from turnback.v1.scenario_pb2 import Scenario

FAILURE = {"id": "e1", "time": "2027-03-09T08:00:00Z", "unit_failed": {"unit_id": "L1"}}


def document(scenario=None):
    return json.loads(json_document(scenario_message(scenario or tiny())))


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8"):
        text = content if isinstance(content, str) else json.dumps(content, ensure_ascii=False)
        (path := tmp_path / "file.json").write_text(text, encoding=encoding)
        return path

    return save


@settings(SEEDED, max_examples=30)
@given(railways())
def test_random_railways_survive_their_json_form(railway):
    scenario, events = railway
    assert scenario_from_message(parse_json(json_document(scenario_message(scenario)), Scenario)) == scenario
    text = json_document(EventBatch(events=map(event_message, events)))
    assert events_from_messages(parse_json(text, EventBatch).events) == tuple(events)


def test_stops_and_feed_ids_survive_a_file(tmp_path):
    stops = Stop("M", 300.0, 330.5, 2.5), Stop("M", 600.0, 600.0, 5.0)
    ref = GtfsRef("t1", date(2027, 3, 9), "08:00:00", "red", ("a", "m", "m", "b"), (1, 2, 3, 2**32 - 1))
    scenario = tiny(stations={"M": Station("M", "Møn")}, trips={"out": {"stops": stops, "gtfs": ref}})
    write_scenario(scenario, tmp_path / "scenario.json")
    assert read_scenario(tmp_path / "scenario.json") == scenario


def test_every_kind_of_event_survives_a_file(tmp_path):
    delays = TripDelayed("out", -90.25), TripDelayed("out", 60, 0.0)
    links = TripRelinked("out"), TripRelinked("out", "local", reverses=True)
    events = batch("08:00", *delays, *links, TripCancelled("x"), UnitFailed("L1"), DemandChanged("out", 0))
    write_events(events, tmp_path / "events.json")
    assert read_events(tmp_path / "events.json") == tuple(events)


@pytest.mark.parametrize(("name", "kind"), [("scenario.json", Scenario), ("storm.json", EventBatch)])
def test_reads_what_protobuf_reads_in_both_spellings(name, kind):
    expected = json_format.Parse((CASE / name).read_text(encoding="utf-8"), kind())
    assert read_message(CASE / name, kind) == expected
    assert parse_json(json_format.MessageToJson(expected), kind) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_reads_any_unicode_encoding(saved, encoding):
    scenario = tiny(stations={"A": {"name": "Køge"}})
    assert read_scenario(saved(document(scenario), encoding)) == scenario


def test_western_names_in_the_windows_code_page_are_read_with_a_warning(saved, caplog):
    scenario = tiny(stations={"A": {"name": "Køge"}, "B": {"name": "Besançon \u2013 Zürich"}})
    assert read_scenario(saved(document(scenario), "cp1252")) == scenario
    assert "read as Windows-1252: check 'Køge'" in caplog.text


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        ("Łódź", "cp1250"),
        ("Přerov nádraží", "cp1250"),
        ("Київ", "cp1251"),
        ("Eskişehir", "cp1254"),
        ("北京", "gbk"),
        ("東京", "cp932"),
        ("서울", "cp949"),
        ("Køge", "cp850"),
    ],
)
def test_another_code_page_is_refused_with_its_line(saved, name, encoding):
    with pytest.raises(InputError, match=r"file\.json: line 2 is not UTF-8.*save the file as UTF-8"):
        read_scenario(saved(f'{{\n"id": "{name}"}}', encoding))


def test_a_stray_byte_in_utf8_is_refused(tmp_path):
    (path := tmp_path / "file.json").write_bytes('{"id": "Køge",\n"time_zone": "'.encode() + b'\xe9"}')
    with pytest.raises(InputError, match="line 2 is not UTF-8"):
        read_scenario(path)


def test_numbers_that_are_zero_are_written_and_absent_limits_are_not():
    zeros = {"seats": 0, "length_m": 0.0, "cost_per_km": 0.0}
    written = document(tiny(unit_types={"L": zeros}, trips={"out": {"distance_km": 0.0, "demand": 0}}))
    assert written["unit_types"][0] == {"id": "L", **zeros, "fleet_cost": 1, "reserve_km": 100}
    assert (written["trips"][0]["distance_km"], written["trips"][0]["demand"]) == (0, 0)
    assert "max_length_m" not in written["trips"][0]


def test_absent_takes_the_default_and_zero_stays_zero(saved):
    times = {"departure": "2027-03-09T09:00:00+01:00", "arrival": "2027-03-09T08:30:00Z"}
    content = {
        "id": "s",
        "stations": [{"id": "A", "min_turn": None}, {"id": "B", "min_turn": "0s", "storage_length_m": 0}],
        "trips": [{"id": "t", "origin_id": "A", "destination_id": "B", **times}],
    }
    scenario = read_scenario(saved(content))
    assert (scenario.policy, scenario.time_zone) == (Policy(), "UTC")
    assert list(scenario.stations.values()) == [Station("A"), Station("B", storage_length_m=0, min_turn=0)]
    trip = scenario.trips["t"]
    assert (trip.departure, trip.max_units, trip.open_end) == (at("08:00"), 2, OpenEnd.REAR)
    free = read_scenario(saved({**content, "policy": {"weights": {"coupling": 0}}})).policy.weights
    assert (free.coupling, free.reassignment) == (0, 5)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"distnce_km": 3}, "trips[1] ('back'): unknown field 'distnce_km'; did you mean distance_km?"),
        ({"distanceKm": 3}, "trips[1] ('back'): distance_km is given twice"),
        ({"distance_km": True}, "('back').distance_km: expected a number, not true"),
        ({"distance_km": "1,5"}, "('back').distance_km: expected a number"),
        ({"distance_km": float("nan")}, "trip 'back': distance_km must be a number from 0"),
        ({"distance_km": "Infinity"}, "trip 'back': distance_km must be a number from 0"),
        ({"distance_km": 10**400}, "trip 'back': distance_km must be a number from 0"),
        ({"demand": 1.5}, "('back').demand: expected a whole number"),
        ({"demand": "NaN"}, "('back').demand: expected a whole number"),
        ({"demand": 2**31}, "('back').demand: expected a whole number"),
        ({"reverses": "yes"}, "('back').reverses: expected true or false"),
        ({"line": 5}, "('back').line: expected text"),
        ({"open_end": "FRONT"}, "('back').open_end: expected one of OPEN_END_REAR, OPEN_END_FRONT"),
        ({"departure": "2027-03-09T08:40:00"}, "('back').departure: expected a time with its offset"),
        ({"departure": "0001-01-01T00:00:00Z"}, "trip 'back': departure must be in the years"),
        ({"departure": None}, "trip 'back': departure is missing"),
        ({"arrival": "2027-03-09T08:00:00Z"}, "trip 'back': arrival is not after departure"),
        ({"stops": {}}, "('back').stops: expected a list, not an object"),
        ({"gtfs": []}, "('back').gtfs: expected an object, not a list"),
        ({"gtfs": {"service_date": "soon"}}, "trip 'back': gtfs.service_date 'soon'"),
        ({"origin_id": "Z"}, "trip 'back': origin_id 'Z' is unknown"),
        ({"id": ""}, "trips[1]: id is missing"),
    ],
)
def test_a_bad_trip_is_named_with_its_field(saved, fields, words):
    content = document()
    content["trips"][1].update(fields)
    with pytest.raises(InputError, match=rf"file\.json: .*{re.escape(words)}"):
        read_scenario(saved(content))


@pytest.mark.parametrize(
    ("events", "words"),
    [
        ([{**FAILURE, "id": None}], "events[0]: id is missing"),
        ([{**FAILURE, "time": None}], "event 'e1': time is missing"),
        ([{**FAILURE, "unit_failed": None}], "event 'e1': one of trip_delayed, "),
        ([{**FAILURE, "trip_cancelled": {}}], "('e1'): only one of trip_cancelled and unit_failed"),
        (
            [{"id": "e1", "trip_delayed": {"arrival_delay": 60}}],
            "('e1').trip_delayed.arrival_delay: expected",
        ),
        ([FAILURE, {**FAILURE, "unit_failed": {"unit_id": "L2"}}], "event 'e1': this id already belongs"),
        ([None], "events[0]: expected an object, not null"),
    ],
)
def test_a_bad_event_is_named_with_its_field(saved, events, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read_events(saved({"events": events}))


def test_an_event_listed_twice_counts_once(saved):
    assert len(read_events(saved({"events": [FAILURE, FAILURE]}))) == 1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (" \n", "the file is empty"),
        ('{"id": "a",\n}', "not JSON at line"),
        ('{"id": "a",}', "trailing comma"),
        ("// Monday\n{}", "JSON has no comments"),
        ("```json\n{}\n```", "remove the code fence"),
        ("[]", "Scenario: expected an object, not a list"),
        ("[" * 100_000, "nested too deeply"),
        ('{"id": "a", "id": "b"}', "id is given twice"),
        ('{"id": "\\ud800"}', "id: expected valid Unicode"),
    ],
    ids=range(9),
)
def test_a_broken_file_is_refused(saved, text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        read_scenario(saved(text))


def test_a_missing_file_or_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"nothing\.json: No such file"):
        read_scenario(tmp_path / "nothing.json")
    with pytest.raises(InputError, match=r"nowhere/out\.json: No such file"):
        write_scenario(tiny(), tmp_path / "nowhere" / "out.json")


def test_a_revision_file_needs_one_plan_with_each_trip_once(saved):
    row = {"trip_id": "out", "unit_ids": ["L1"]}
    assert read_plan(saved({"plan": {"assignments": [row, {"trip_id": "back"}]}})) == {"out": ("L1",)}
    with pytest.raises(InputError, match="trip_id 'out' has two assignments"):
        read_plan(saved({"plan": {"assignments": [row, row]}}))
    with pytest.raises(InputError, match="plan is missing"):
        read_plan(saved({"final": True}))


def test_classes_are_written_in_order_with_their_zeros_and_nothing_else():
    amounts = {"sleeper": 3, "value": 0, "first": 2}
    scenario = tiny(unit_types={"L": {"class_seats": amounts}}, trips={"out": {"class_demand": {"first": 0}}})
    message = scenario_message(scenario)
    for written in (document(scenario), json.loads(json_line(message))):
        assert list(written["unit_types"][0]["class_seats"].items()) == sorted(amounts.items())
        assert written["trips"][0]["class_demand"] == {"first": 0}
    assert parse_json(json_line(message), Scenario) == message


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[{"key": "first", "value": 4}]', ': expected an object, like {"first": 40}, not a list'),
        ('{"first": 1, "first": 2}', ": 'first' is given twice"),
        ('{"first": 1.5}', "['first']: expected a whole number below 2,147,483,648, not 1.5"),
        ('{"first": null}', "['first']: expected a number, not null"),
        ('{"\\ud800": 1}', ': expected valid Unicode, not "\\ud800"'),
    ],
)
def test_a_fault_among_classes_is_named(text, words):
    with pytest.raises(InputError) as caught:
        parse_json(f'{{"unit_types": [{{"id": "L", "classSeats": {text}}}]}}', Scenario)
    assert str(caught.value) == f"unit_types[0] ('L').class_seats{words}"


def test_an_unknown_field_is_found_beyond_a_map():
    message = scenario_message(tiny(unit_types={"L": {"class_seats": {"first": 40}}}))
    require_known_fields(message)
    message.trips[1].MergeFromString(b"\xf8\x07\x01")
    with pytest.raises(InputError, match=re.escape("trips[1] ('back'): unknown field number 127")):
        require_known_fields(message)


def test_a_message_that_holds_its_own_kind_can_be_written():
    message = DescriptorProto(name="outer", nested_type=[{"name": "inner"}])
    assert json.loads(json_line(message))["nested_type"][0]["name"] == "inner"

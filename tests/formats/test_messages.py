import json
import math

import pytest
from google.protobuf.timestamp_pb2 import Timestamp
from hypothesis import given, settings

from tests.formats.everything import as_protobuf_writes, scenarios
from tests.formats.internals import (
    RAILWAY,
    Address,
    Draft,
    json_line,
    options_from_message,
    options_message,
    revision_message,
    scenario_message,
    seconds_of,
    timestamp,
    verdict_message,
)
from tests.tiny import SEEDED, after, at, plan_with, tiny
from turnback.railway import Cost, InputError, Measures, Rule, Trip, TripCancelled, Verdict, Violation, check
from turnback.recovery import SequenceMode, SolveOptions, Stage, StageReport
from turnback.v1 import options_pb2, revision_pb2, timetable_pb2, verdict_pb2


def draft(**fields):
    situation = after(tiny(), "08:10", TripCancelled("last"))
    plan = plan_with(situation.previous, back="L1", local="", last="")
    return Draft(situation, plan, check(situation, plan), **fields)


def test_a_revision_lists_changes_and_uncovered_trips_by_departure():
    revision = revision_message(draft())
    assert [(c.trip.id, c.previous_unit_ids, c.unit_ids, c.trip.cancelled) for c in revision.changes] == [
        ("back", ["L1", "S1"], ["L1"], False),
        ("local", ["L2"], [], False),
        ("last", ["L1", "S1"], [], True),
    ]
    (local,) = (each.trip for each in revision.uncovered)
    assert (local.origin, local.destination, local.departure.seconds) == ("Brill", "Aston", at("09:00"))
    assert revision.now.seconds == at("08:10")


def test_json_is_snake_case_and_prints_zeros():
    fields = json.loads(json_line(revision_message(draft())))
    assert (fields["final"], fields["lower_bound"]) == (False, 0)
    assert (fields["cost"]["overflow_m"], fields["cost"]["uncovered_trip"]) == (0, 20_000)
    assert fields["plan"]["assignments"][0] == {
        "trip_id": "out",
        "unit_ids": ["L1", "S1"],
        "towed_unit_ids": [],
        "platforms": [],
        "no_path": False,
    }


@pytest.mark.parametrize("stage", Stage)
def test_every_stage_has_its_name_in_the_api(stage):
    (report,) = revision_message(draft(stages=(StageReport(stage, 1.5, 2, 0.0),))).stages
    assert revision_pb2.Stage.Name(report.stage).lower() == f"stage_{stage.value}"
    assert (report.duration.ToMilliseconds(), report.runs, report.HasField("gap")) == (1500, 2, True)


@pytest.mark.parametrize("rule", Rule)
def test_every_rule_has_its_name_in_the_api(rule):
    message = verdict_message(Verdict((Violation(rule, "out", None, "No."),), Cost(), Measures()))
    assert verdict_pb2.Rule.Name(message.violations[0].rule).lower() == f"rule_{rule.value}"


@pytest.mark.parametrize("mode", SequenceMode)
def test_settings_survive_their_message(mode):
    settings = SolveOptions(budget=2.5, horizon=3600, sequence_mode=mode)
    assert options_from_message(options_message(settings)) == settings
    cheapest = SolveOptions(calm=False, alternatives=0)
    assert options_from_message(options_message(cheapest)) == cheapest


def test_absent_options_are_the_defaults_but_a_zero_budget_is_refused():
    assert options_from_message(options_pb2.SolveOptions()) == SolveOptions()
    with pytest.raises(InputError, match="budget"):
        options_from_message(options_pb2.SolveOptions(budget={}))


@pytest.mark.parametrize("text", ["127.0.0.1:0", "localhost:50051", "[::1]:8"])
def test_loopback_addresses(text):
    assert Address.parse(text).is_loopback
    assert str(Address.parse(text)) == text


@pytest.mark.parametrize("text", ["", "localhost", ":80", "localhost:http", "localhost:70000", "http://a:1"])
def test_bad_addresses(text):
    with pytest.raises(InputError, match="is not HOST:PORT"):
        Address.parse(text)


@pytest.mark.parametrize("nanos", [1, 500, 123_456_789, 999_999_999])
def test_a_time_reads_back_as_it_was_first_read(nanos):
    first = seconds_of(Timestamp(seconds=int(at("07:00")), nanos=nanos))
    assert seconds_of(timestamp(first)) == first


def test_a_budget_too_short_to_store_is_refused():
    with pytest.raises(InputError, match="budget must be above 0"):
        options_from_message(options_pb2.SolveOptions(budget={"nanos": 1}))


def test_a_hauled_trip_with_no_max_units_may_have_the_most_that_there_are():
    def read(**fields):
        ends = {"departure": {"seconds": int(at("08:00"))}, "arrival": {"seconds": int(at("09:00"))}}
        return RAILWAY.read(timetable_pb2.Trip(id="out", **ends, **fields), Trip).most_units

    strong = [{"id": "E1", "pulling_capacity": 30}]
    assert [read(), read(locomotives=strong), read(locomotives=strong, max_units=5)] == [2, 24, 5]


@settings(SEEDED, max_examples=20)
@given(scenarios())
def test_a_scenario_is_written_as_protobuf_writes_it(scenario):
    message = scenario_message(scenario)
    assert json.loads(json_line(message)) == as_protobuf_writes(message)


@pytest.mark.parametrize("amount", [math.inf, -math.inf, math.nan, -0.0, 1e300])
def test_odd_values_are_written_as_protobuf_writes_them(amount):
    message = revision_pb2.Revision(lower_bound=amount, stop_reason=99, figures={"seats_short": 2**60})
    assert json.loads(json_line(message)) == as_protobuf_writes(message)

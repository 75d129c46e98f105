"""A trip goes by its number wherever people read of it."""

import csv
from datetime import date

import pytest

from tests.cli.internals import scenario_message
from tests.serving import run_turnback
from tests.tiny import plan_with, tiny, trip
from turnback.formats.files import write_scenario
from turnback.railway import GtfsRef, InputError, check, open_day

IDS = "X_out", "X_local"


def numbered(**fields):
    """The tiny railway's first and last trains, with ids that say nothing to a controller."""
    trips = dict.fromkeys(["out", "back", "last", "local"]) | {
        "X_out": trip("X_out", "AB", "08:00", "08:30", short_name="2305"),
        "X_local": trip("X_local", "BA", "09:00", "09:30", short_name="417", demand=200),
    }
    plan = dict.fromkeys(["out", "back", "last", "local"], "") | {"X_out": "L1 S1", "X_local": "L2"}
    return tiny(trips=trips, plan=plan, **fields)


@pytest.mark.parametrize(
    ("feed_id", "route_id", "label"),
    [("NOR_2305_V50_M", "NOR", "2305"), ("LLR_2023_Weekday_15", "100479", "x"), ("56657562", "801", "x")],
)
def test_without_a_short_name_a_number_is_taken_only_from_after_the_route(feed_id, route_id, label):
    ref = GtfsRef(feed_id, date(2027, 3, 9), route_id=route_id)
    assert trip("x", "AB", "08:00", "08:30", gtfs=ref).label == label


def test_a_colour_must_be_six_hexadecimal_digits():
    with pytest.raises(InputError, match="line_colour 'red' is not six digits"):
        trip("x", "AB", "08:00", "08:30", line_colour="red")


def test_a_violation_names_the_train_and_keeps_the_id_for_programs():
    scenario = numbered()
    found, *_ = check(open_day(scenario), plan_with(scenario.plan, X_out="L2")).violations
    assert (found.trip_id, found.trip_name, found.message[:10]) == ("X_out", "2305", "Trip 2305 ")


def test_a_number_can_be_typed_and_is_all_that_is_shown(server, client, scenario_id):
    client.load(scenario_message(numbered(id=scenario_id)))

    def said(command, *words):
        done = run_turnback(command, scenario_id, *words, "--server", server.address)
        assert done.returncode == 0, done.stderr
        assert not any(trip_id in done.stdout for trip_id in IDS), done.stdout
        return done.stdout

    said("report", "delay", "2305", "5", "--at", "07:00")
    assert "417" in said("report", "fail", "L2", "--at", "07:10")
    assert "for 417, the 09:00 to Aston" in said("orders")
    assert "2305 is 5 min late" in said("history")


def test_exports_have_the_name_beside_the_id(tmp_path):
    write_scenario(numbered(), tmp_path / "day.json")
    for what in "timetable", "diagrams":
        assert run_turnback("export", what, "day.json", "--output", "out.csv", cwd=tmp_path).returncode == 0
        rows = csv.DictReader((tmp_path / "out.csv").read_text("utf-8-sig").splitlines())
        assert {row["trip_name"] for row in rows if row["trip_id"] == "X_out"} == {"2305"}

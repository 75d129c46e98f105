"""The revised timetable, and the other exports of a plan with waits and rescues."""

import csv
from dataclasses import replace

import openpyxl
import pytest

from tests.formats.crewed import crewed
from tests.line import line
from tests.server.internals import plan_message, scenario_message
from tests.serving import AMPLE, messages, run_turnback
from tests.tiny import MINUTE, at, batch, tiny
from turnback.formats.files import write_events, write_message, write_scenario
from turnback.railway import (
    DriverUnavailable,
    Plan,
    Policy,
    SectionBlocked,
    Station,
    TimePassed,
    TripCancelled,
    TripDelayed,
    Unit,
    UnitFailed,
    UnitStranded,
    open_day,
)
from turnback.recovery import SolveOptions, recover, repair
from turnback.v1.revision_pb2 import Revision

BLOCKED = SectionBlocked("B", "C", end=at("08:20"))
FILES = ("day.json", "--events", "events.json")
PLANNED = (*FILES, "--plan", "plan.json")


def write(folder, scenario, events, solve=repair):
    write_scenario(scenario, folder / "day.json")
    write_events(events, folder / "events.json")
    plan = solve(open_day(scenario).after(events))
    write_message(Revision(plan=plan_message(plan)), folder / "plan.json")
    return plan


def export(folder, *arguments, kind="timetable", warning="", **variables):
    done = run_turnback("export", kind, *arguments, "--output", "out.csv", cwd=folder, **variables)
    assert done.returncode == 0, done.stderr
    assert warning in done.stderr if warning else not done.stderr
    # Only the timetable is without a byte-order mark.
    with (folder / "out.csv").open(encoding="utf-8" if kind == "timetable" else "utf-8-sig") as file:
        return list(csv.DictReader(file))


def cells(rows, trip_id, *columns):
    return [tuple(row[name] for name in columns) for row in rows if row["trip_id"] == trip_id]


def test_each_call_has_a_row_with_its_wait_in_local_time(tmp_path):
    write(tmp_path, line(time_zone="Asia/Kolkata"), batch("08:05", BLOCKED))
    rows = export(tmp_path, *PLANNED)
    assert list(rows[0])[:6] == ["trip_id", "station_id", "arrival", "departure", "unit_ids", "duty_id"]
    assert len(rows) == 12 * 4
    assert cells(rows, "down1", "station_id", "arrival", "departure", "unit_ids", "duty_id") == [
        ("A", "", "2027-03-09T13:30:00+05:30", "U1", ""),
        ("B", "2027-03-09T13:40:00+05:30", "2027-03-09T13:50:00+05:30", "U1", ""),
        ("C", "2027-03-09T14:00:00+05:30", "2027-03-09T14:00:00+05:30", "U1", ""),
        ("D", "2027-03-09T14:10:00+05:30", "", "U1", ""),
    ]
    why = "minutes_late", "minutes_waited", "waits_for"
    assert cells(rows, "down1", *why) == [("0", "", ""), ("10", "10", "blockage"), *[("10", "", "")] * 2]
    assert cells(rows, "up3", *why)[0] == ("3", "3", "own_train")


def test_a_rescue_and_the_rest_of_the_stranded_trip_are_in_the_timetable_and_the_diagrams(tmp_path):
    write(tmp_path, line(), batch("08:12", UnitStranded("U1", "B")))
    rows = export(tmp_path, *PLANNED)
    assert cells(rows, "down1", "station_id") == [("A",), ("B",)]
    assert cells(rows, "down1@B", "whole_trip_id", "unit_ids") == [("down1", "")] * 3
    assert cells(rows, "rescue/U1/2", "station_id", "kind", "unit_ids", "towed_unit_ids") == [
        (station, "rescue", "U5 U1", "U1") for station in "BA"
    ]
    rows = export(tmp_path, *PLANNED, kind="diagrams")
    assert cells(rows, "rescue/U1/2", "unit_id", "towed") == [("U1", "yes"), ("U5", "")]
    assert cells(rows, "down2", "departure") == [("2027-03-09 08:47:00",)]
    assert [row["origin"] for row in rows if row["status"] == "failed"] == ["Aston"]


def test_a_hold_is_in_the_times_and_a_cancelled_trip_has_no_row(tmp_path):
    shortage = UnitFailed("L2"), UnitFailed("S2"), TripCancelled("back"), TripDelayed("out", 28 * MINUTE)
    scenario = tiny(policy=Policy(max_hold_for_unit=10 * MINUTE))
    plan = write(tmp_path, scenario, batch("07:50", *shortage), lambda s: recover(s, SolveOptions(60)).plan)
    assert plan.holds == {"local": at("09:08")}
    rows = export(tmp_path, *PLANNED)
    assert cells(rows, "local", "departure", "arrival") == [
        ("2027-03-09T09:08:00+00:00", ""),
        ("", "2027-03-09T09:38:00+00:00"),
    ]
    assert not cells(rows, "back")


def test_without_a_plan_it_is_the_scenarios_own_as_the_events_leave_it(tmp_path):
    write(tmp_path, line(), batch("08:05", TripCancelled("down6"), TripDelayed("up1", MINUTE)))
    assert len(export(tmp_path, "day.json")) == 12 * 4
    assert len(export(tmp_path, *FILES)) == 11 * 4
    write(tmp_path, line(), batch("08:05", BLOCKED))
    rows = export(tmp_path, *FILES, warning="the scenario's own plan, which cannot be run as it is")
    assert cells(rows, "down1", "station_id") == [("A",), ("B",)]


def drivers(rows):
    return {row["trip_id"]: row["duty_id"] for row in rows}


def test_each_trip_has_its_driver_and_an_uncovered_one_has_none(tmp_path):
    write(tmp_path, crewed(), batch("08:50", DriverUnavailable("D1"), DriverUnavailable("SP")))
    assert drivers(export(tmp_path, *PLANNED)) == {"out": "D1", "back": "D1", "local": "D2", "last": ""}


def test_a_trip_that_has_left_keeps_its_driver_under_an_older_revision(tmp_path, server, client, scenario_id):
    client.load(scenario_message(crewed(id=scenario_id)))
    for events in (messages("08:10", DriverUnavailable("D1")), messages("08:45", TimePassed())):
        *_, final = client.report(scenario_id, events, options=AMPLE)
    now = drivers(export(tmp_path, scenario_id, "--server", server.address))
    assert final.plan.duties and (now["out"], now["back"], now["last"]) == ("D1", "SP", "SP")
    older = export(tmp_path, scenario_id, "--server", server.address, "--number", "1", warning="revision 1")
    assert (drivers(older)["back"], drivers(older)["last"]) == ("SP", "D1")


def test_users_text_stays_text(tmp_path):
    stations, units = {"A": Station("A", "=1+1")}, {"X": Unit("@X 1", "S", "B")}
    scenario = tiny(stations=stations, units=units)
    write_scenario(replace(scenario, plan=scenario.plan.set("local", ["L2", "@X 1"])), tmp_path / "day.json")
    rows = export(tmp_path, "day.json")
    assert cells(rows, "local", "station", "unit_ids")[1] == ("'=1+1", 'L2 "@X 1"')
    assert run_turnback("export", "timetable", "day.json", "--output", "a.xlsx", cwd=tmp_path).returncode == 0
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx").active["G2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_a_live_day_keeps_the_waits_that_are_over_which_a_revision_file_lacks(
    tmp_path, server, client, scenario_id
):
    write(tmp_path, scenario := line(id=scenario_id), batch("08:05", BLOCKED))
    client.load(scenario_message(scenario))
    for events in (messages("08:05", BLOCKED), messages("10:30", TimePassed())):
        *_, final = client.report(scenario_id, events, options=AMPLE)
    rows = export(tmp_path, scenario_id, "--server", server.address)
    assert cells(rows, "down1", "minutes_waited", "waits_for")[1] == ("10", "blockage")
    assert export(tmp_path, scenario_id, TURNBACK_SERVER=server.address) == rows
    assert export(tmp_path, "day.json", TURNBACK_SERVER=server.address) != rows

    write_events([*batch("08:05", BLOCKED), *batch("10:30", TimePassed())], tmp_path / "events.json")
    write_message(final, tmp_path / "plan.json")
    done = run_turnback("export", "timetable", *PLANNED, "--output", "out.csv", cwd=tmp_path)
    assert "has no waits or rescues that are over" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((*PLANNED, "--output", "out.csv"), "plan.json: Trip down1 must wait at Brook"),
        (("day.json", "--output", "out.txt"), "ends in .csv or .xlsx"),
        (("day.json", "--output", "day.json"), "would overwrite this input"),
        (("day.json", "--number", "2", "--output", "out.csv"), "--number goes with --server"),
        ((*PLANNED, "--server", "SERVER", "--output", "out.csv"), "not with --server"),
        (("nowhere", "--server", "SERVER", "--output", "out.csv"), "'nowhere'"),
    ],
)
def test_bad_input_is_named_and_nothing_is_written(tmp_path, server, arguments, cause):
    plan = write(tmp_path, line(), batch("08:05", BLOCKED))
    early = {**plan.waits, "down1": tuple(replace(w, until=w.until - 60) for w in plan.waits["down1"])}
    write_message(Revision(plan=plan_message(Plan(plan, waits=early))), tmp_path / "plan.json")
    words = (server.address if word == "SERVER" else word for word in arguments)
    done = run_turnback("export", "timetable", *words, cwd=tmp_path)
    assert done.returncode == 2 and cause in done.stderr
    assert not list(tmp_path.glob("out.*"))

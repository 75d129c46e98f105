"""Paths in the terminal, in files, and on a real server from batch to batch."""

import json
from dataclasses import replace

from tests.serving import AMPLE, messages, run_turnback, start_server
from tests.short_line import short_line
from tests.tiny import MINUTE, at, batch
from tests.tracks.internals import plan_from_message, plan_message, scenario_message
from tests.tracks.lines import hops_of, laid, meetings, rows_of
from turnback.client import Client
from turnback.formats.files import write_events, write_scenario
from turnback.railway import Plan, PlatformClosed, SectionBlocked, TimePassed, TripDelayed

ONE_LEFT = SectionBlocked("B", "C", end=at("10:05"), tracks_left=1)


def said(result):
    return " ".join(result.stdout.split())


def test_the_terminal_and_the_export_show_waits_platforms_and_published_conflicts(tmp_path):
    write_scenario(laid(short_line(runs=2), [2, 1, 2], {"B": 3}), tmp_path / "day.json")
    news = batch("07:55", TripDelayed("out1", MINUTE), PlatformClosed("B", "1", end=at("08:30")))
    write_events(news, tmp_path / "events.json")
    files = "day.json", "--events", "events.json"
    checked = run_turnback("check", *files, cwd=tmp_path)
    assert checked.returncode == 1
    assert "Trip out1 meets in1 on the single track from B to C at 08:11." in said(checked)
    assert "Trip out2 meets in2 on the single track from B to C at 08:55, as published." in said(checked)
    screen = said(run_turnback("solve", *files, cwd=tmp_path))
    assert "at B until 08:20 for in1 to clear the single track" in screen
    assert "platform 3 at B not 1" in screen
    assert "Conflicts that the plan has not caused: 1" in screen
    (tmp_path / "plan.json").write_text(text := run_turnback("solve", *files, "--json", cwd=tmp_path).stdout)
    (conflict,) = json.loads(text)["conflicts"]
    assert (conflict["rule"], conflict["trip_id"], conflict["other_trip_id"]) == (
        "RULE_HEAD_ON",
        "out2",
        "in2",
    )
    assert run_turnback("check", *files, "--plan", "plan.json", cwd=tmp_path).returncode == 0
    run_turnback("export", "timetable", *files, "--plan", "plan.json", "--output", "day.csv", cwd=tmp_path)
    rows = rows_of(tmp_path / "day.csv")
    assert meetings(hops_of(rows), "BC") == [("out2", "in2")]
    assert [row["platform"] for row in rows if row["trip_id"] == "out1"] == ["", "3", "", ""]


def test_a_live_day_keeps_its_waits_and_platforms_over_a_restart(tmp_path):
    with start_server(tmp_path) as server, Client(server.address) as client:
        client.load(scenario_message(laid(short_line(runs=2), platforms={"B": 3, "C": 3})))
        closed = [PlatformClosed(station_id, "1") for station_id in "BC"]
        *_, first = client.report("short", messages("08:05", ONE_LEFT, *closed), options=AMPLE)
        *_, second = client.report("short", messages("08:14", TimePassed()), options=AMPLE)
        assert [(w.trip.id, w.until) for w in second.waits] == [(w.trip.id, w.until) for w in first.waits]
        assert any("to clear the single track" in order.message for order in client.orders("short").orders)
    with start_server(tmp_path) as server, Client(server.address) as client:
        *_, third = client.report("short", messages("08:25", TimePassed()), options=AMPLE)
    assert plan_from_message(third.plan).platforms == plan_from_message(first.plan).platforms
    assert (len(third.waits), third.measures.late_minutes, len(third.conflicts)) == (1, 10, 0)


def test_an_edit_of_units_alone_gets_the_waits_that_it_needs(client, scenario_id):
    scenario = replace(short_line(runs=2), id=scenario_id)
    client.load(scenario_message(scenario))
    *_, revision = client.report(scenario_id, messages("07:55", ONE_LEFT), options=AMPLE)
    without = client.edit(scenario_id, plan_message(Plan({"out1": ["U1"]})), base=revision.number).revision
    assert not without.waits
    again = client.edit(scenario_id, plan_message(scenario.plan), base=without.number).revision
    assert len(again.waits) == 2

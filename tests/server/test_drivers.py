"""Drivers on a real server."""

import logging
from dataclasses import replace

import httpx
import pytest
from prometheus_client import generate_latest

from tests.line_with_drivers import NAMES, TAXI, spare, with_drivers
from tests.server.internals import parting_time, plan_from_message, plan_message, scenario_message
from tests.serving import AMPLE, MANUAL, PATIENCE, messages, metric, start_server
from tests.short_line import story
from tests.tiny import at
from turnback import railway as r
from turnback.client import Client, ClientError, Overtaken
from turnback.v1 import revision_pb2 as pb
from turnback.v1.control_pb2 import CLOCK_WALL, Control

SICK = r.DriverUnavailable("DA")


def final(client, scenario_id, clock, *incidents):
    return list(client.report(scenario_id, messages(clock, *incidents), options=AMPLE))[-1]


def drivers(client, scenario_id):
    return {trip.id: trip.duty_id for trip in client.diagram(scenario_id).trips}


def test_a_morning_with_a_sick_driver_a_late_one_and_a_restart(tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    scenario = with_drivers(spare(driver_name="Driver Sierra"), max_hold_for_unit=600.0)
    with start_server(tmp_path) as server, Client(server.address) as client:
        client.load(scenario_message(scenario), control=MANUAL)
        proposal = final(client, "short", "07:30", SICK)
        assert (proposal.standing, len(proposal.changes)) == (pb.STANDING_PROPOSED, 0)
        assert [(each.duty_id, each.driver_name) for each in proposal.changed_duties] == [
            ("SA", "Driver Sierra")
        ]
        assert {each.duty_id for each in client.status("short").in_force_verdict.violations} == {"DA"}
        assert drivers(client, "short")["out1"] == ""
        accepted = client.accept("short", proposal.number)
        assert accepted.changed_duties == proposal.changed_duties
        gauges = [
            metric(server.metrics, n, scenario="short") for n in ("changed_duties", "spare_drivers_called")
        ]
        assert gauges == [1, 1]

        late = final(client, "short", "07:50", r.DriverLate("DD", at("08:04")))
        assert [(hold.trip.id, hold.duty_id) for hold in late.holds] == [("in1", "DD")]
        client.accept("short", late.number)
        quiet = final(client, "short", "09:00", r.TimePassed())
        assert (quiet.standing, len(quiet.changed_duties)) == (pb.STANDING_IN_FORCE, 0)

        named = spare("X", driver_name="Driver Xray")
        for slip in (replace(named, id="SA"), replace(named, station_id="nowhere"), named):
            events = messages("09:00", r.DriverAdded(slip))
            events[0].id = "slip"
            events[0].driver_added.duty.end.seconds -= 86_400 * (slip is named)
            with pytest.raises(ClientError) as refused:
                list(client.report("short", events))
            assert "duty" in str(refused.value)
            assert "Xray" not in str(refused.value)
        waiting = final(client, "short", "09:05", r.DriverAdded(named), r.DriverUnavailable("SA"))
        day, shown = client.diagram("short"), generate_latest(server.metrics.registry).decode()

    with start_server(tmp_path) as server, Client(server.address) as client:
        assert client.status("short").proposal_number == waiting.number
        assert client.diagram("short").duties == day.duties
        (sheet,) = client.accept("short", waiting.number).changed_duties
        assert (sheet.driver_name, sheet.summary) == ("Driver Xray", "is called out for out3 and in4")
        assert [drivers(client, "short")[key] for key in ("out1", "in2", "out3")] == ["SA", "SA", "X"]
        shown += generate_latest(server.metrics.registry).decode()
        client.delete("short")
        assert metric(server.metrics, "changed_duties", scenario="short") is None
    assert "short" in caplog.text
    for name in (*NAMES.values(), "Driver Sierra", "Driver Xray"):
        assert name not in caplog.text + shown + repr(scenario) + repr(r.DriverAdded(named))


def test_an_edit_of_units_gets_duties_to_suit_and_one_of_duties_is_recorded(client, scenario_id):
    scenario = with_drivers(spare(), id=scenario_id)
    first = client.load(scenario_message(scenario))
    shorter = scenario.plan.only({*scenario.plan} - {"out3", "in4"})
    edited = client.edit(scenario_id, plan_message(shorter), base=first.number).revision
    assert [(each.duty_id, each.summary) for each in edited.changed_duties] == [
        ("DA", "gives up out3 and in4")
    ]

    plan = plan_from_message(edited.plan)
    handed_over = r.Plan(plan, duties={"DA": (), "SA": plan.duties["DA"]})
    again = client.edit(scenario_id, plan_message(handed_over), base=edited.number).revision
    assert ({each.duty_id for each in again.changed_duties}, len(again.changes)) == ({"DA", "SA"}, 0)
    entry = list(client.history(scenario_id))[-1].edited
    assert (list(entry.trip_ids), list(entry.duty_ids)) == ([], ["DA", "SA"])
    with pytest.raises(Overtaken, match="another plan has come into force"):
        client.edit(scenario_id, plan_message(plan), base=edited.number)


def test_plans_part_when_a_driver_first_does_otherwise():
    situation, plan = story(with_drivers(spare(station_id="D"), taxis=TAXI), ("07:10", SICK))
    taxi = plan.duties["SA"][0]
    assert taxi.kind is r.LegKind.TAXI
    assert parting_time(situation, situation.previous, plan) == taxi.departure < at("08:00")


def test_the_clock_overtakes_a_proposal_whose_taxi_should_have_left(tmp_path):
    now = [at("07:10")]
    with start_server(tmp_path, clock=lambda: now[0]) as server, Client(server.address) as client:
        control = Control(approval=MANUAL.approval, clock=CLOCK_WALL)
        client.load(scenario_message(with_drivers(spare(station_id="D"), taxis=TAXI)), control=control)
        proposal = final(client, "short", "07:10", SICK)
        leaves = proposal.changed_duties[0].steps[0].departure.seconds
        now[0] = leaves
        assert not client.status("short").proposal_overtaken
        now[0] = leaves + 60
        assert "Duty SA has a taxi" in client.status("short").proposal_overtaken
        with pytest.raises(Overtaken, match="Duty SA has a taxi"):
            client.accept("short", proposal.number)


def test_a_taxi_home_that_is_wanted_at_once_can_still_be_accepted(tmp_path):
    now = [at("10:50")]
    with start_server(tmp_path, clock=lambda: now[0]) as server, Client(server.address) as client:
        control = Control(approval=MANUAL.approval, clock=CLOCK_WALL)
        scenario = with_drivers(taxis=TAXI)
        late = replace(scenario.trips["in4"], id="late", departure=at("12:00"), arrival=at("12:30"))
        scenario = replace(scenario, trips=r.by_id([*scenario.trips.values(), late]))
        client.load(scenario_message(scenario), control=control)
        proposal = final(client, "short", "10:50", r.DriverLocated("DA", "D"))
        assert [step.departure.seconds for step in proposal.changed_duties[0].steps] == now
        now[0] += 60
        assert client.accept("short", proposal.number).changed_duties == proposal.changed_duties


def test_a_name_that_cannot_be_read_is_not_quoted(server, caplog):
    caplog.set_level(logging.DEBUG)
    body = '{"scenario": {"duties": [{"id": "D1", "driver_name": "Driver Xray \\ud800"}]}}'
    answer = httpx.post(
        f"http://{server.http_address}/api/LoadScenario",
        content=body,
        trust_env=False,
        headers={"content-type": "application/json"},
        timeout=PATIENCE,
    )
    assert "duties[0] ('D1').driver_name: expected text in quotes" in answer.json()["error"]["message"]
    assert "Xray" not in answer.text + caplog.text

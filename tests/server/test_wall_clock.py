"""Scenarios that follow the wall clock, which these tests move by hand."""

from types import SimpleNamespace

import pytest

from tests.server.internals import plan_from_message, plan_message, scenario_message
from tests.serving import AMPLE, CHEAPEST, MANUAL, eventually, messages, start_server
from tests.tiny import after, at, plan_with, tiny
from turnback.client import Client, Overtaken, Refused
from turnback.railway import DemandChanged, Policy, TimePassed, UnitFailed, Weights
from turnback.recovery import recover
from turnback.runner.worker import Worker
from turnback.v1 import revision_pb2 as pb
from turnback.v1.control_pb2 import CLOCK_EVENTS, CLOCK_WALL, Control

WALL = Control(clock=CLOCK_WALL)
wall = SimpleNamespace(time="07:00")


def start(folder):
    return start_server(folder, clock=lambda: at(wall.time))


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with start(tmp_path_factory.mktemp("clock")) as running:
        yield running


@pytest.fixture(autouse=True)
def _morning():
    wall.time = "07:00"


@pytest.fixture
def day(client, scenario_id):
    client.load(scenario_message(tiny(id=scenario_id)), control=WALL)
    return scenario_id


def test_departures_settle_as_the_day_passes_and_nothing_is_written(client, day):
    for wall.time, trips in (("07:59", 4), ("08:01", 3), ("09:10", 1), ("2400:00", 0)):
        assert client.status(day).in_force_verdict.measures.trips == trips
    assert (client.revision(day).number, len(list(client.history(day)))) == (1, 1)
    assert not client.scenario(day).batches


def test_a_late_report_an_edit_and_a_what_if_all_find_the_train_gone(client, day):
    wall.time = "08:10"
    with pytest.raises(Refused, match="Trip out has already left"):
        client.edit(day, plan_message(plan_with(tiny().plan, out="S1 L1")), base=1)
    failure = messages("07:55", UnitFailed("L1"))
    *_, supposed = client.what_if(day, failure, options=AMPLE)
    *_, final = client.report(day, failure, options=AMPLE)
    for revision in (supposed.revision, final):
        assert (revision.now.seconds, revision.event_ids) == (at("08:10"), ["07:55/1"])
        assert [trip for trip, units in plan_from_message(revision.plan).items() if "L1" in units] == ["out"]
    assert [entry.WhichOneof("action") for entry in client.history(day)] == ["loaded", "reported"]


def test_an_event_well_ahead_of_the_clock_is_refused_until_the_clock_is_let_go(client, day):
    assert list(client.report(day, messages("07:01", DemandChanged("last", 1)), options=AMPLE))[-1].final
    ahead = messages("07:30", UnitFailed("L2"))
    with pytest.raises(Refused, match=r"07:30:00 UTC is ahead of the wall clock.*07:00:00 UTC"):
        next(client.report(day, ahead))
    client.set_control(day, Control(clock=CLOCK_EVENTS))
    assert list(client.report(day, ahead, options=AMPLE))[-1].now.seconds == at("07:30")


def test_a_day_that_is_over_cannot_start_to_follow_the_clock(client, loaded):
    wall.time = "10:00"
    with pytest.raises(Refused, match="its last trip arrived at 2027-03-09 09:50"):
        client.set_control(loaded.id, WALL)
    with pytest.raises(Refused, match="cannot follow the wall clock"):
        client.load(scenario_message(loaded), replace=True, control=WALL)
    assert (client.status(loaded.id).control.clock, client.revision(loaded.id).number) == (CLOCK_EVENTS, 1)


def proposal_for_local(client, scenario_id):
    """It changes `back` at 08:40 at the earliest, and certainly `local` at 09:00."""
    client.set_control(scenario_id, MANUAL)
    wall.time = "08:10"
    return list(client.report(scenario_id, messages("08:10", UnitFailed("L2")), options=AMPLE))[-1]


def test_time_alone_overtakes_no_proposal(client, day):
    proposal = proposal_for_local(client, day)
    wall.time = "08:39"
    list(client.report(day, messages("08:20", TimePassed()), options=AMPLE))
    assert not client.status(day).proposal_overtaken
    assert client.accept(day, proposal.number).plan == proposal.plan


def test_a_departure_overtakes_a_proposal_and_a_new_solve_follows(client, day):
    proposal = proposal_for_local(client, day)
    wall.time = "09:01"
    assert "Trip local has already left with L2" in client.status(day).proposal_overtaken
    with pytest.raises(Overtaken, match=r"overtaken by departures.*Trip local has already left with L2"):
        client.accept(day, proposal.number)
    fresh = next(each for each in client.watch(day, after=proposal.number) if each.final)
    assert (fresh.now.seconds, plan_from_message(fresh.plan)["local"]) == (at("09:01"), ("L2",))


@pytest.mark.parametrize(("notice", "moment"), [(0, "08:00:01"), (600, "07:50:01")])
def test_a_solve_changes_no_train_that_left_while_it_ran(client, scenario_id, monkeypatch, notice, moment):
    # With no demand, the optimiser would run `out` with one unit of its two.
    scenario = tiny(id=scenario_id, policy=Policy(Weights(end_deficit=0), notice=notice))
    client.load(scenario_message(scenario), control=WALL)
    events = messages("07:00", *(DemandChanged(trip, 0) for trip in ("out", "back", "last")))
    # Not a what-if on the server, as the report would then begin with its plan.
    unhurried = after(scenario, "07:00", *(DemandChanged(trip, 0) for trip in ("out", "back", "last")))
    assert len(recover(unhurried, CHEAPEST).plan["out"]) == 1

    def later(worker, run, carry_out=Worker.carry_out):
        wall.time = moment
        return carry_out(worker, run)

    monkeypatch.setattr(Worker, "carry_out", later)
    revisions = list(client.report(scenario_id, events, options=CHEAPEST))
    assert {plan_from_message(revision.plan)["out"] for revision in revisions} == {("L1", "S1")}
    assert (revisions[-1].now.seconds, revisions[-1].stop_reason) == (at(moment), pb.STOP_REASON_OPTIMAL)


def test_a_restart_comes_to_the_same_state_whatever_the_clock_then_says(tmp_path):
    with start(tmp_path) as server, Client(server.address) as client:
        client.load(scenario_message(tiny()), control=WALL)
        for wall.time, unit_id in (("08:10", "L1"), ("08:45", "L2")):
            *_, final = client.report("tiny", messages(wall.time, UnitFailed(unit_id)), options=AMPLE)
        status, batches = client.status("tiny"), client.scenario("tiny").batches
    wall.time = "09:25"
    with start(tmp_path) as server, Client(server.address) as client:
        assert (client.revision("tiny"), client.scenario("tiny").batches) == (final, batches)
        assert client.status("tiny").in_force_verdict.measures.trips == 0
        wall.time = "08:45"
        assert client.status("tiny") == status


@pytest.mark.parametrize("control", [WALL, Control(clock=CLOCK_WALL, approval=MANUAL.approval)])
def test_an_overdue_repair_is_planned_for_with_no_further_report(client, day, control):
    *_, hopeful = client.report(day, messages("07:00", UnitFailed("L2", until=at("08:30"))), options=AMPLE)
    assert plan_from_message(hopeful.plan)["local"] == ("L2",)
    client.set_control(day, control)
    stored, wall.time = len(client.scenario(day).batches), "08:31"
    eventually(lambda: len(client.scenario(day).batches) > stored)
    final = next(each for each in client.watch(day, after=hopeful.number) if each.final)
    assert (final.now.seconds, "L2" in plan_from_message(final.plan)["local"]) == (at("08:31"), False)
    assert final.standing == (pb.STANDING_PROPOSED if control.approval else pb.STANDING_IN_FORCE)
    assert {tuple(change.cause.event_ids) for change in final.changes} == {("07:00/1",)}
    assert len(client.scenario(day).batches) == stored + 1

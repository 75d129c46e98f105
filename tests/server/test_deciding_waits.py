"""Waits and rescues under approval, in edits, and against the passing of time. Each answer is a repair."""

from dataclasses import replace
from types import SimpleNamespace

import pytest

from tests.line import line, times_of
from tests.server.internals import event_message, options_message, plan_from_message, plan_message
from tests.serving import MANUAL, eventually
from tests.store.in_process import serving
from tests.store.internals import DAY, Overtaken
from tests.tiny import MINUTE, at, batch
from turnback.formats.messages import revisions
from turnback.railway import (
    Plan,
    SectionBlocked,
    TimePassed,
    TripCancelled,
    TripDelayed,
    UnitStranded,
    by_id,
)
from turnback.recovery import SolveOptions
from turnback.runner.answers import Answer
from turnback.runner.drafts import first_draft
from turnback.v1 import revision_pb2 as pb
from turnback.v1.control_pb2 import CLOCK_WALL, Control

STRANDED = batch("08:12", UnitStranded("U1", "B"))
wall = SimpleNamespace(time="08:00")


def blocked(clock, until):
    return batch(clock, SectionBlocked("B", "C", end=at(until)))


@pytest.fixture
def server(tmp_path, caplog):
    wall.time = "08:00"
    with serving(tmp_path / "test.db", "line", lambda: at(wall.time)) as running:
        yield running
    assert not caplog.get_records("call")


def times(server, **fields):
    return times_of(server.ask("get_timetable", **fields).day)


def test_waits_alone_need_a_decision(server):
    server.load(line(), control=MANUAL)
    # The last two trains meet it, so no trip is lost by cutting them, and none gets other units.
    proposal = server.solve(blocked("09:49", "09:52"))
    assert proposal.standing == pb.STANDING_PROPOSED and not proposal.changes
    assert times(server)["down6"] == "U2: A 09:40, B 09:50"
    assert times(server, number=proposal.number)["down6"] == "U2: A 09:40, B 09:50-09:52, C 10:02, D 10:12"
    server.ask("accept_proposal", number=proposal.number)
    assert server.solve(batch("09:49:10", TimePassed())).standing == pb.STANDING_IN_FORCE

    longer = server.solve(blocked("09:49:30", "09:54"))
    assert longer.standing == pb.STANDING_PROPOSED and not longer.changes
    violations = server.ask("get_status").status.in_force_verdict.violations
    assert "must wait at Brook for the line to open until 09:54" in violations[0].message


def test_a_rescue_needs_a_decision_and_gives_orders_once_it_has_one(server):
    server.load(line(), control=MANUAL)
    proposal = server.solve(STRANDED)
    assert proposal.standing == pb.STANDING_PROPOSED
    assert "would pass U1" in server.ask("get_timetable").day.violations[0].message
    drawn = {trip.id: trip for trip in server.ask("get_diagram", number=proposal.number).diagram.trips}
    assert (drawn["rescue/U1/2"].rescued_unit_id, drawn["rescue/U1/2"].towed_unit_ids) == ("U1", ["U1"])
    assert not drawn["rescue/U1/2"].locked
    server.ask("accept_proposal", number=proposal.number)
    assert server.ask("get_status").status.in_force_verdict.valid
    assert any(order.leaving_trip_id == "rescue/U1/1" for order in server.ask("get_orders").orders)
    # Its rescue has long been overtaken, and it can still be looked at.
    server.solve(batch("08:13", TripDelayed("up2", MINUTE)))
    server.solve(batch("10:30", TimePassed()))
    assert server.ask("get_diagram", number=proposal.number).diagram.trips


def test_cancelling_a_train_that_was_to_wait_is_nobodys_decision(server):
    server.load(line())
    server.solve(batch("09:30", SectionBlocked("B", "C", at("09:51"), at("09:53"))))
    assert set(server.state.plan.waits) == {"down6", "up6"}
    server.ask("set_control", control=MANUAL)
    assert server.solve(batch("09:31", TripCancelled("down6"))).standing == pb.STANDING_IN_FORCE


@pytest.mark.parametrize("events", [blocked("08:05", "08:20"), STRANDED], ids=["blockage", "stranded"])
@pytest.mark.parametrize("whole", [True, False], ids=["whole plan", "units alone"])
def test_an_edit_of_units_keeps_the_waits_and_rescues(server, events, whole):
    server.load(line())
    base = server.solve(events)
    wanted = server.state.plan.delete("up6")
    given = plan_message(wanted if whole else Plan(dict(wanted)))
    assert server.ask("edit_plan", plan=given, base_number=base.number, check_only=True).verdict.valid
    edited = server.ask("edit_plan", plan=given, base_number=base.number).revision
    assert wanted.waits and plan_from_message(edited.plan) == wanted
    assert server.ask("list_history").entries[-1].edited.trip_ids == ["up6"]


def test_an_edit_can_take_a_wait_away(server):
    server.load(line())
    base = server.solve(blocked("09:49", "09:52"))
    server.ask("edit_plan", plan=plan_message(Plan(server.state.plan, waits={})), base_number=base.number)
    assert times(server)["down6"] == "U2: A 09:40, B 09:50"
    assert server.ask("list_history").entries[-1].edited.trip_ids == ["down6", "up6"]
    with pytest.raises(Overtaken, match="another plan has come into force"):
        server.ask("edit_plan", plan=base.plan, base_number=base.number)


def test_a_what_if_follows_the_waits_in_force(server):
    server.load(line())
    server.solve(blocked("08:05", "08:25"))
    before, events = times(server), [*map(event_message, blocked("08:15", "08:15"))]
    *_, answer = server.ask("what_if", events=events, options=options_message(SolveOptions(0.001)))
    assert answer.in_force_verdict.valid and not answer.unchanged_verdict.valid
    drawn = server.ask("get_diagram", plan=answer.revision.plan, events=events).diagram
    (wait,) = next(trip.waits for trip in drawn.trips if trip.id == "down1")
    assert (wait.station_id, wait.since.seconds, wait.until.seconds) == ("B", at("08:10"), at("08:15"))
    assert times(server) == before


def test_the_next_day_starts_where_the_rescue_leaves_the_unit(server):
    server.load(today := line())
    server.solve(STRANDED)
    ends = {
        u: trip.calls[-1].station_id for trip in server.ask("get_timetable").day.trips for u in trip.unit_ids
    }
    trips = (replace(t, departure=t.departure + DAY, arrival=t.arrival + DAY) for t in today.trips.values())
    server.id = "tomorrow"
    server.load(replace(today, id=server.id, trips=by_id(trips)), after_scenario_id="line")
    units = server.ask("get_diagram").diagram.units
    assert ends["U1"] == "A" and {unit.id: unit.station_id for unit in units} == ends


@pytest.mark.parametrize("events", [blocked("08:05", "08:25"), STRANDED], ids=["blockage", "stranded"])
def test_the_plan_in_force_holds_as_the_wall_clock_moves_on(server, events):
    wall.time = "08:12"
    server.load(line(), control=Control(clock=CLOCK_WALL))
    server.solve(events)
    day = times(server)
    for wall.time in ("08:13", "08:20", "08:25", "08:26", "08:33", "08:48", "09:21", "10:30"):
        assert not server.ask("get_status").status.in_force_verdict.violations
        assert times(server) == day


def test_a_proposal_is_overtaken_once_a_train_that_it_would_send_on_has_stayed(server):
    wall.time = "08:05"
    server.load(line(), control=Control(clock=CLOCK_WALL))
    server.solve(blocked("08:05", "08:20"))
    server.ask("set_control", control=MANUAL)
    wall.time = "08:15"
    proposal = server.solve(blocked("08:15", "08:21"))
    clock, plan = server.registry.clock, plan_from_message(proposal.plan)
    assert not proposal.changes
    for wall.time, is_overtaken in (("08:20:30", False), ("08:21:30", True)):
        assert clock.has_overtaken(server.state, plan) is is_overtaken
        assert bool(server.ask("get_status").status.proposal_overtaken) is is_overtaken


def meanwhile(server, monkeypatch, events):
    """They are acknowledged in the midst of making the next revision."""
    briefing = revisions.briefing_message

    def interrupted(*arguments):
        monkeypatch.setattr(revisions, "briefing_message", briefing)
        next(server.report(events))
        return briefing(*arguments)

    monkeypatch.setattr(revisions, "briefing_message", interrupted)


@pytest.mark.parametrize(("clock", "answered"), [("08:09", 1), ("08:21", 2)])
def test_a_repair_does_not_come_into_force_behind_a_batch_that_has_passed_its_waits(
    server, monkeypatch, clock, answered
):
    server.load(line())
    meanwhile(server, monkeypatch, batch(clock, TimePassed()))
    server.solve(blocked("08:05", "08:20"))
    eventually(lambda: not server.state.unrepaired)
    assert server.ask("get_revision", number=2).revision.batch_number == answered
    # By 08:21 the train has been stopped with no word to go on at 08:20.
    assert times(server)["down1"].startswith(f"U1: A 08:00, B 08:10-{'08:20' if answered == 1 else '08:22'}")


def test_an_improvement_does_not_come_into_force_behind_a_batch_that_has_passed_its_waits(
    server, monkeypatch
):
    server.load(line())
    server.solve(blocked("08:05", "08:20"))
    state, live = server.state, server.registry.scenario("line")
    cutting = first_draft(state.situation)
    cutting = replace(cutting, plan=Plan(cutting.plan.only(["down1", "up1"]), waits={}))
    meanwhile(server, monkeypatch, batch("08:21", TimePassed()))
    live.planner.run(lambda planner: planner._publish([Answer(cutting, ())]))
    eventually(lambda: not server.state.unrepaired)
    assert server.ask("get_revision", number=state.latest.number + 1).revision.batch_number == 2
    assert times(server)["down1"] == "U1: A 08:00, B 08:10-08:20, C 08:30, D 08:40"


def test_a_blockage_is_news_to_a_repair_that_it_shares_with_later_reports(server):
    server.load(line())

    def report_both(planner):
        next(server.report(blocked("09:48", "09:52")))
        next(server.report(batch("09:49", TripDelayed("up5", MINUTE))))

    server.registry.scenario("line").planner.run(report_both)
    eventually(lambda: not server.state.unrepaired)
    assert set(server.state.plan.waits) == {"down6", "up6"}

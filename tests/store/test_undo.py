"""Mistakes are taken back, and stay so after a restart."""

import random
import threading
from collections import Counter
from itertools import takewhile

import pytest

from tests.fuzzing.undoing import how_it_stands, play_day
from tests.line import line, times_of
from tests.server.internals import event_message, plan_from_message, plan_message
from tests.serving import MANUAL
from tests.store.in_process import once_available, serving
from tests.store.internals import DAY, StoreError, sweep
from tests.tiny import MINUTE, at, batch, plan_with, tiny, trip
from turnback import railway as r
from turnback.server.scenario import planner, undoing
from turnback.v1 import revision_pb2 as pb
from turnback.v1.control_pb2 import CLOCK_WALL, Control

LONG = ("L1", "S1")


@pytest.fixture
def day(tmp_path):
    with serving(tmp_path / "test.db") as server:
        server.load()
        yield server


def withdrawal(*ids, name="undo"):
    return [r.Event(name, at("12:00"), r.EventsWithdrawn(ids))]


def undo(server, *ids, name="undo"):
    """The final revision, and what the reporter is told."""
    first, *_, last = server.report(withdrawal(*ids, name=name), with_remarks=True)
    return last.revision, " ".join(remark.text for remark in first.acknowledgement.remarks)


def edit(server, **trains):
    plan = plan_message(plan_with(server.state.plan, **trains))
    number = server.ask("edit_plan", plan=plan, base_number=server.state.in_force.number).revision.number
    return f"edit/{number}"


def test_any_report_followed_at_once_by_its_undo_leaves_the_day_as_it_was(location):
    """Day after day, until there has been one of each kind. `make fuzz` plays many more, as `undone_day`."""
    kinds = ["with waits", "with tracks", "with drivers", "with hauled trains", "under manual approval"]
    wanted, seen = Counter([*kinds, "restarts", "undos undone", *["undone at once"] * 15]), Counter()
    for seed in takewhile(lambda _: wanted - seen, range(200, 300)):
        play_day(random.Random(seed), location, lambda *names: seen.update(names))
    assert not wanted - seen


@pytest.mark.parametrize(
    "mistake",
    [
        batch("08:10", r.TripCancelled("down1")),
        batch("08:10", r.TripDelayed("down1", 9999 * MINUTE)),
        batch("08:15", r.UnitStranded("U1")),
        batch("08:10", r.SectionBlocked("B", "C")),
        batch("08:10", r.TripCorrected("down1", ("U5",)), r.UnitFailed("U3")),
        batch("18:10", r.TimePassed()),
    ],
)
def test_the_plan_from_before_comes_back_with_no_solve(tmp_path, mistake):
    with serving(tmp_path / "test.db", "line") as server:
        server.load(line())
        server.solve(batch("08:05", r.TimePassed()))
        before, cost = how_it_stands(server), server.state.in_force.cost
        server.solve(mistake)
        assert how_it_stands(server) != before
        final, _ = undo(server, *(event.id for event in mistake))
        assert (final.stop_reason, final.cost, final.now.seconds) == (
            pb.STOP_REASON_UNDONE,
            cost,
            at("08:05"),
        )
        assert how_it_stands(server) == before


def test_a_trip_that_has_left_meanwhile_keeps_its_units_and_later_reports_stand(day):
    day.solve(batch("07:00", r.UnitFailed("L2")))
    day.solve(batch("09:05", r.DemandChanged("last", 350)))
    final, told = undo(day, "07:00/1")
    assert plan_from_message(final.plan)["local"] == ("S2",) and "keeps its units: local." in told
    assert not day.state.situation.failed and day.state.situation.trips["last"].demand == 350


def test_trips_still_to_run_get_their_units_back_after_other_news(day):
    day.solve(batch("07:00", r.UnitFailed("L1"), r.UnitFailed("L2")))
    day.solve(batch("07:10", r.TripDelayed("last", MINUTE)))
    final, told = undo(day, "07:00/1", "07:00/2")
    assert plan_from_message(final.plan) == tiny().plan and "It changes 4 trips" in told


def test_a_trip_that_only_the_mistake_kept_back_has_run_unless_its_units_were_elsewhere(day):
    day.solve(batch("07:00", r.TripCancelled("local"), r.TripCancelled("out")))
    edit(day, back="L2", last="L2")
    day.solve(batch("09:05", r.TimePassed()))
    plan = plan_from_message(undo(day, "07:00/1")[0].plan)
    assert (plan["back"], plan.get("local")) == (("L2",), None)

    day.load(replace=True)
    day.solve(batch("07:00", r.TripCancelled("local")))
    day.solve(batch("09:05", r.TimePassed()))
    assert plan_from_message(undo(day, "07:00/1")[0].plan)["local"] == ("L2",)


def test_a_unit_that_the_mistake_turned_short_stays_where_it_really_is(tmp_path):
    with serving(tmp_path / "test.db") as server:
        calls = (r.Stop("M", 10 * MINUTE, 11 * MINUTE),)
        server.load(tiny(stations={"M": r.Station("M", "Moss")}, trips={"local": {"stops": calls}}))
        server.solve(batch("07:00", r.TripShortened("local", None, "M")))
        server.solve(batch("09:15", r.TimePassed()))
        assert "The mistake has left L2 at Moss." in undo(server, "07:00/1")[1]
        assert how_it_stands(server)[2]["L2"][0] == "M"
        undo(server, "undo", name="redo")
        assert not server.state.situation.reports.conditions.unit_reports


def test_a_train_that_has_waited_for_a_withdrawn_blockage_stays_late(tmp_path):
    with serving(tmp_path / "test.db", "line") as server:
        server.load(line())
        server.solve(batch("08:05", r.SectionBlocked("B", "C", end=at("08:18"))))
        server.solve(batch("08:25", r.TimePassed()))
        ran = times_of(server.ask("get_timetable").day)["down1"]
        undo(server, "08:05/1")
        assert "B 08:10-08:18" in ran and times_of(server.ask("get_timetable").day)["down1"] == ran
        assert not server.state.situation.windows


def test_the_clock_stays_while_a_later_report_has_its_time(day):
    day.solve(batch("18:00", r.TimePassed()))
    day.solve([r.Event("fail", at("18:00"), r.UnitFailed("L2"))])
    assert undo(day, "18:00/1")[1] == "The clock stays at 18:00, because of 'fail'."
    assert undo(day, "fail", name="too")[1] == "The clock goes back to the start of the day."
    assert not day.ask("get_status").status.HasField("now")


def test_an_edit_is_named_in_the_history_and_withdrawn_by_its_id(day):
    first, second = edit(day, local="S2"), edit(day, last="L1")
    entry = day.ask("list_history").entries[1]
    assert [(t.trip_id, t.before, t.after) for t in entry.edited.trips] == [("local", ["L2"], ["S2"])]
    assert entry.undo_ids == [entry.edited.id] == [first]
    assert plan_from_message(undo(day, first)[0].plan) == plan_with(tiny().plan, last="L1")
    assert plan_from_message(undo(day, second, name="too")[0].plan) == tiny().plan
    entry = day.ask("list_history").entries[1]
    assert (entry.undo_ids, dict(entry.withdrawn_by)) == ([], {first: "undo"})


def test_the_history_keeps_both_and_an_undo_can_be_undone(day):
    day.solve(batch("07:00", r.UnitFailed("L2"), r.TripDelayed("last", MINUTE)))
    mistaken = how_it_stands(day)
    undo(day, "07:00/1")
    _, reported, undone = day.ask("list_history").entries
    assert (reported.undo_ids, dict(reported.withdrawn_by)) == (["07:00/2"], {"07:00/1": "undo"})
    assert undone.reported.events[0].events_withdrawn.event_ids == ["07:00/1"]
    undo(day, *undone.undo_ids, name="redo")
    assert how_it_stands(day) == mistaken
    day.load(replace=True)
    assert not any(entry.undo_ids for entry in day.ask("list_history").entries)


def test_sending_either_again_changes_nothing(day):
    day.solve(failure := batch("07:00", r.UnitFailed("L2")))
    undo(day, "07:00/1")
    assert next(day.report(withdrawal("07:00/1"))).acknowledgement.repeated
    again = next(day.report(failure, with_remarks=True)).acknowledgement
    assert again.repeated and "To bring it back, withdraw 'undo'." in again.remarks[0].text
    assert not day.state.reported.failed


@pytest.mark.parametrize(
    ("ids", "words"),
    [
        (["07:00/9"], "there is no event '07:00/9' to withdraw; did you mean"),
        (["07:01/1"], "'07:01/1' has been withdrawn already, by 'undo'"),
        (["edit/2"], "there is no edit 'edit/2'"),
        (["edit/99"], "there is no edit 'edit/99'"),
        (["again"], "there is no event 'again'"),
        (["07:00/1"], "'07:00/1' cannot be withdrawn alone, as '07:02/2' and '07:03/1' depend on that"),
    ],
)
def test_what_cannot_be_withdrawn_is_refused_with_the_cause(day, ids, words):
    day.solve(batch("07:00", r.TripAdded(trip("extra", "BA", "10:10", "10:30"))))
    day.solve(batch("07:01", r.UnitFailed("S2")))
    day.solve(batch("07:02", r.TripDelayed("last", MINUTE), r.TripDelayed("extra", MINUTE)))
    day.solve(batch("07:03", r.DemandChanged("extra", 10)))
    undo(day, "07:01/1")
    before = how_it_stands(day), day.event_ids()
    with pytest.raises(r.InputError, match=words):
        undo(day, *ids, name="again")
    assert (how_it_stands(day), day.event_ids()) == before
    undo(day, "07:00/1", "07:02/2", "07:03/1", name="together")
    assert "extra" not in day.state.situation.trips


def test_a_spare_that_has_run_was_no_mistake(day):
    day.solve(batch("07:00", r.UnitAdded(r.Unit("X1", "L", "B"))))
    edit(day, local="X1")
    day.solve(batch("09:05", r.TimePassed()))
    with pytest.raises(r.InputError, match="trip 'local' has left since with X1"):
        undo(day, "07:00/1")
    day.solve(batch("09:06", r.TripCorrected("local", ("L2",))))
    undo(day, "07:00/1")
    assert "X1" not in day.state.situation.units


def test_under_manual_approval_a_proposal_lapses_with_its_cause_and_others_still_wait(day):
    day.ask("set_control", control=MANUAL)
    day.solve(batch("07:00", r.UnitFailed("L2")))
    assert undo(day, "07:00/1")[0].standing == pb.STANDING_IN_FORCE and not day.state.proposal
    day.solve(batch("07:05", r.UnitFailed("S1")))
    day.solve(batch("07:06", r.UnitFailed("L2")))
    proposal, _ = undo(day, "07:06/1", name="too")
    assert proposal.standing == pb.STANDING_PROPOSED and day.state.plan == tiny().plan
    accepted = plan_from_message(day.ask("accept_proposal", number=proposal.number).revision.plan)
    assert (accepted["out"], accepted["local"]) == (("L1",), ("L2",))


def test_an_undo_puts_nothing_in_force_that_still_needs_approval(day):
    day.ask("set_control", control=MANUAL)
    day.solve(batch("07:00", r.UnitAdded(r.Unit("X1", "L", "B"))))
    edit(day, local="X1")
    day.solve(batch("07:05", r.UnitFailed("S1")))
    with pytest.raises(r.InputError, match="none has been approved for '07:05/1'"):
        undo(day, "07:00/1")


def test_an_undo_ends_the_solve_of_its_mistake(day):
    answers = day.report(batch("07:00", r.UnitFailed("L2")), budget=3600)
    next(answers), next(answers)
    final, _ = undo(day, "07:00/1")
    assert list(answers)[-1].revision == final and not day.state.waiting


def test_a_withdrawal_can_be_supposed_drawn_and_checked(day):
    day.solve(batch("08:10", r.TripCancelled("out")))
    events, before = [event_message(*withdrawal("08:10/1"))], how_it_stands(day)
    *_, supposed = day.ask("what_if", events=events, options={"budget": {"nanos": 10**6}})
    assert plan_from_message(supposed.revision.plan) == tiny().plan
    assert day.ask("check_plan", events=events).verdict.valid
    drawn = {each.id: each for each in day.ask("get_diagram", events=events).diagram.trips}
    assert tuple(drawn["out"].unit_ids) == LONG and how_it_stands(day) == before


def test_under_the_wall_clock_time_goes_on(tmp_path):
    now = [at("07:00")]
    with serving(tmp_path / "test.db", clock=lambda: now[0]) as server:
        server.load(control=Control(clock=CLOCK_WALL))
        server.solve(batch("07:00", r.UnitFailed("L2")))
        now[0] = at("08:05")
        final, _ = undo(server, "07:00/1")
        assert (plan_from_message(final.plan), final.now.seconds) == (tiny().plan, at("08:05"))
        with pytest.raises(r.InputError, match="follows the wall clock"):
            undo(server, f"clock-{at('08:05'):.0f}", name="too")


def test_a_report_that_comes_during_an_undo_is_taken_at_once_and_stands(day, monkeypatch):
    day.solve(batch("07:00", r.UnitFailed("L2")))
    meanwhile = [batch("07:01", r.UnitFailed("S1"))]

    def work_out(*arguments, original=undoing._worked_out):
        if meanwhile:
            next(day.report(meanwhile.pop()))
        return original(*arguments)

    monkeypatch.setattr(undoing, "_worked_out", work_out)
    assert plan_from_message(undo(day, "07:00/1")[0].plan)["local"] == ("L2",)
    assert day.event_ids() == ["07:00/1", "07:01/1", "undo"] and day.state.situation.failed == {"S1"}


def test_an_undo_that_cannot_be_stored_changes_nothing(day, monkeypatch):
    def refuse(*_):
        raise StoreError("the disk is full")

    day.solve(batch("07:00", r.UnitFailed("L2")))
    day.ask("get_orders")
    before = how_it_stands(day)
    with monkeypatch.context() as patched, pytest.raises(StoreError):
        patched.setattr(day.store, "write", refuse)
        undo(day, "07:00/1")
    assert how_it_stands(day) == before
    assert plan_from_message(undo(day, "07:00/1")[0].plan) == tiny().plan


def test_what_lies_before_the_checkpoint_and_has_expired_is_withdrawn_by_the_next_server(
    location, monkeypatch
):
    monkeypatch.setattr(planner, "BATCHES_BETWEEN_CHECKPOINTS", 2)
    now = [at("07:00")]
    with serving(location, clock=lambda: now[0]) as server:
        server.load()
        edited = edit(server, last="L1")
        server.solve(batch("07:00", r.UnitFailed("L2")))
        for minute in range(1, 4):
            server.solve(batch(f"07:0{minute}", r.TripDelayed("last", minute * MINUTE)))
        now[0] += 9 * DAY
        assert sweep(server.store, 1, threading.Event())
    with serving(location) as server:
        with pytest.raises(r.InputError, match="no longer kept"):
            once_available(lambda: undo(server, edited))
        assert undo(server, "07:00/1")[0].final and not server.state.situation.failed
        after = how_it_stands(server)
    with serving(location) as server:
        assert once_available(lambda: how_it_stands(server)) == after


def test_a_plan_in_force_does_not_keep_an_extra_trip_that_is_withdrawn(day):
    day.solve(batch("07:00", r.TripAdded(trip("extra", "BA", "10:10", "10:30")), r.UnitFailed("L2")))
    day.solve(batch("07:05", r.DemandChanged("last", 100)))
    assert "extra" in day.state.plan
    day.ask("set_control", control=MANUAL)
    undo(day, "07:00/1", "07:00/2")
    assert "extra" not in day.state.plan
    assert [each.id for each in day.ask("get_diagram").diagram.trips] == ["out", "back", "local", "last"]

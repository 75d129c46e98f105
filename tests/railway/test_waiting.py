"""Trains that wait for a blocked section, on the short line."""

from dataclasses import replace

import pytest

from tests.line import line
from tests.railway.internals import Checkpoint, Timetable, decision_due, timetable_of
from tests.short_line import blocked, short_line, story, times
from tests.tiny import after, at, every_timetable, tiny, trip
from turnback.railway import (
    AssignmentLocked,
    Event,
    InputError,
    Plan,
    Rule,
    TimePassed,
    TripDelayed,
    UnitRestored,
    UnitStranded,
    WaitCause,
    Weights,
    as_run,
    check,
)
from turnback.recovery import repair

# Trains every five minutes, so that several come to the blockage.
BUSY = {"runs": 5, "interval": 5, "skip": 5}


def waiting(situation, decide=lambda choice: True):
    timetable = Timetable(situation, decide, {})
    return timetable.on(repair(timetable.of_units_alone))


def test_both_trains_wait_two_minutes_and_nothing_is_lost():
    situation, plan = story(short_line(), ("08:05", blocked("08:12")))
    assert times(situation, plan, "out1") == "A 08:00, B 08:10-08:12, C 08:22, D 08:32"
    assert times(situation, plan, "in1") == "D 08:00, C 08:10-08:12, B 08:22, A 08:32"
    verdict = check(situation, plan)
    assert dict(plan) == dict(situation.scenario.plan)
    assert (
        verdict.measures.cut_trips,
        verdict.measures.late_minutes,
        verdict.measures.passenger_minutes,
    ) == (0, 4, 600)
    assert (verdict.cost.late_minute, verdict.cost.passenger_minute) == (400, 120)


def test_a_plan_with_no_waits_has_its_trains_cut_and_is_valid():
    situation = after(short_line(), "08:05", blocked("08:12"))
    plan = waiting(situation, lambda choice: False)
    assert not plan.waits and check(situation, plan).valid
    assert as_run(situation, plan).day.trips == situation.trips
    assert times(situation, plan, "out1") == "A 08:00, B 08:10"


def test_trains_follow_in_order_a_headway_apart_and_a_later_one_keeps_behind():
    situation = after(short_line(**BUSY, headway=180.0), "08:05", blocked("08:21"))
    plan = waiting(situation)
    waits = [plan.waits[f"out{n}"][0] for n in range(1, 6)]
    assert [wait.until for wait in waits] == [at(f"08:{minute}") for minute in (21, 24, 27, 30, 33)]
    assert [wait.cause for wait in waits] == [WaitCause.BLOCKAGE] * 3 + [WaitCause.TRAIN_AHEAD] * 2


def test_lateness_carries_on_through_turns_until_it_is_made_up():
    situation = after(short_line(runs=4), "08:05", blocked("08:35"))
    plan = waiting(situation)
    assert times(situation, plan, "in2").startswith("D 09:00")
    assert times(situation, plan, "out3").startswith("A 09:35")
    assert times(situation, plan, "in4").startswith("D 10:15")
    assert check(situation, plan).measures.late_minutes == 2 * (25 + 15 + 5)


def test_beyond_max_hold_a_trip_may_leave_on_time_with_another_unit():
    situation = after(short_line(spare="D"), "08:05", blocked("08:35"))
    plan = waiting(situation, lambda choice: choice.wait.trip_id != "in2")
    assert times(situation, plan, "in2").startswith("D 08:45")
    assert plan["in2"] == ("S",) and check(situation, plan).valid


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"until": at("08:11")}, "Trip out1 must wait at B for the line to open until 08:12:00."),
        ({"until": at("08:13")}, "Trip out1 must wait at B for the line to open until 08:12:00."),
        ({"station_id": "C"}, "Trip out1 cannot wait at C for the line to open."),
    ],
)
def test_a_wait_of_another_length_or_at_another_place_is_refused(change, message):
    situation, plan = story(short_line(), ("08:05", blocked("08:12")))
    wrong = Plan(plan, waits={**plan.waits, "out1": (replace(plan.waits["out1"][0], **change),)})
    first = check(situation, wrong).violations[0]
    assert (first.rule, first.message) == (Rule.WRONG_WAIT, message)


def test_a_train_may_not_jump_the_queue():
    situation = after(short_line(**BUSY, headway=180.0), "08:05", blocked("08:21"))
    plan = waiting(situation)
    jumped = Plan(plan, waits={key: its for key, its in plan.waits.items() if key != "out4"})
    assert [(v.rule, v.trip_id) for v in check(situation, jumped).violations] == [(Rule.WRONG_WAIT, "out4")]


def test_no_train_waits_for_a_blockage_with_no_end():
    assert [each.waits for each in every_timetable(after(short_line(), "08:05", blocked(None)))] == [{}]


def test_when_the_line_opens_early_waiting_trains_go_on_a_headway_apart():
    situation, plan = story(short_line(**BUSY), ("08:05", blocked("08:30")), ("08:17", blocked("08:17")))
    assert times(situation, plan, "out1") == "A 08:00, B 08:10-08:17, C 08:27, D 08:37"
    assert times(situation, plan, "out2") == "A 08:05, B 08:15-08:19, C 08:29, D 08:39"
    assert times(situation, plan, "out3") == "A 08:10, B 08:20-08:21, C 08:31, D 08:41"


def test_when_it_opens_late_they_wait_on():
    situation, plan = story(short_line(), ("08:05", blocked("08:15")), ("08:14", blocked("08:20")))
    assert times(situation, plan, "out1") == "A 08:00, B 08:10-08:20, C 08:30, D 08:40"
    assert check(situation, plan).measures.late_minutes == 2 * 6


@pytest.mark.parametrize(("lifted", "rest"), [("08:20", "08:21, C 08:31"), ("09:05", "09:06, C 09:16")])
def test_a_train_that_was_cut_at_a_halt_goes_on_once_the_line_opens(lifted, rest):
    situation, plan = story(short_line(), ("08:05", blocked(None)), (lifted, blocked(lifted)))
    assert times(situation, plan, "out1").startswith(f"A 08:00, B 08:10-{rest}")
    verdict = check(situation, plan)
    assert (verdict.measures.uncovered_trips, verdict.measures.overflow_m) == (0, 0)


def test_the_past_keeps_its_waits_and_a_checkpoint_does_too():
    situation, plan = story(short_line(), ("08:05", blocked("08:15")), ("08:25", TimePassed()))
    assert not plan.waits
    assert times(situation, plan, "out1") == "A 08:00, B 08:10-08:15, C 08:25, D 08:35"
    assert (
        Checkpoint.of(situation).situation(situation.scenario, situation.reports.events).day == situation.day
    )


@pytest.mark.parametrize(("minutes", "arrives"), [(5, "D 08:35"), (8, "D 08:38"), (0, "D 08:30")])
def test_a_later_report_of_its_arrival_is_not_added_to_the_wait(minutes, arrives):
    reports = ("08:05", blocked("08:15")), ("08:25", TripDelayed("out1", 0.0, 60.0 * minutes))
    assert times(*story(short_line(), *reports), "out1").endswith(arrives)


def test_a_long_blockage_turns_trains_where_they_can():
    situation, plan = story(short_line(runs=6, turning="BC"), ("08:05", blocked("11:00")))
    assert times(situation, plan, "out2") == "A 08:45, B 08:55"
    assert plan["in2@B"] == plan["out2"]


@pytest.mark.parametrize(
    ("ends", "fault"),
    [
        ({"end": "08:30", "earliest_end": "08:40"}, "end is before earliest_end"),
        ({"end": "08:30", "latest_end": "08:20"}, "latest_end is before end"),
        ({"end": "08:30", "start": "08:15", "earliest_end": "08:10"}, "earliest_end is before start"),
        ({"end": None, "latest_end": "08:20"}, "need an end, which is the likely one"),
    ],
)
def test_ends_in_the_wrong_order_are_refused(ends, fault):
    with pytest.raises(InputError, match=fault):
        after(short_line(), "08:05", blocked(**ends))


def test_lateness_is_priced_over_all_three_ends():
    situation = after(short_line(runs=1), "08:05", blocked("08:15", earliest_end="08:12", latest_end="08:30"))
    verdict = check(situation, waiting(situation))
    assert verdict.measures.late_minutes == 2 * 5
    assert verdict.cost.late_minute == pytest.approx(100 * 2 * (0.3 * 2 + 0.4 * 5 + 0.3 * 20))


@pytest.mark.parametrize(("uncovered_trip", "trains_short"), [(1e6, 0), (1000.0, 2)])
def test_at_a_late_end_trips_wait_for_their_trains_unless_other_trains_are_cheaper(
    uncovered_trip, trains_short
):
    scenario = short_line(runs=3, weights=Weights(uncovered_trip=uncovered_trip, cut_trip=uncovered_trip))
    situation = after(scenario, "08:05", blocked("08:15", latest_end="09:00"))
    cost = check(situation, waiting(situation)).cost
    assert cost.cut_trip == pytest.approx(0.3 * trains_short * uncovered_trip)


def test_a_train_is_not_sent_to_a_halt_where_it_might_stand_for_hours():
    scenario = short_line(runs=1, weights=Weights(uncovered_trip=5000.0, end_deficit=0.0))
    _, plan = story(scenario, ("07:55", blocked("08:15")))
    assert set(plan.waits) == {"out1", "in1"}
    _, plan = story(scenario, ("07:55", blocked("08:15", latest_end="12:00")))
    assert not plan.waits


def test_the_next_decision_is_due_when_a_train_must_be_turned_or_sent_on():
    def due(blockage):
        return decision_due(timetable_of(*story(short_line(), ("08:05", blockage))))

    assert due(blocked("09:00", earliest_end="08:30", latest_end="09:30")) == at("09:00")
    assert due(blocked("08:20")) is None
    busy = story(short_line(**BUSY), ("08:01", blocked("08:40", earliest_end="08:12")))
    assert decision_due(timetable_of(*busy)) == at("08:15")


def test_a_trip_whose_later_part_is_locked_is_cut():
    situation = after(
        short_line(turning="BC"), "08:05", blocked("08:12"), AssignmentLocked("out1@C", ("U2",))
    )
    assert all(
        choice.wait.trip_id != "out1" for each in every_timetable(situation) for choice in each.choices
    )


def test_waits_may_not_cost_a_lock():
    lock = AssignmentLocked("out2", ("U1",))
    situation = after(short_line(runs=2, turning="BC", paths=False), "08:05", blocked("08:12"), lock)
    assert repair(situation)["out2"] == ("U1",)
    assert Rule.LOCK_BROKEN in {
        violation.rule for violation in check(situation, waiting(situation)).violations
    }


@pytest.mark.parametrize(
    "reports",
    [
        [("08:05", blocked(None)), ("08:14", blocked("08:39", "CD")), ("08:16", blocked("08:16"))],
        [("07:55", blocked(None)), ("08:04", blocked("08:16"))],
        [("08:05", blocked(None, "CD")), ("08:06", blocked("09:00"))],
        [("08:12", UnitStranded("U1")), ("08:13", UnitRestored("U1"))],
    ],
)
def test_time_alone_leaves_a_plan_valid(reports):
    situation, plan = story(short_line(), *reports)
    for minutes in range(1, 60):
        later = situation.after([Event("clock", situation.now + 60 * minutes, TimePassed())], plan)
        assert check(later, plan).violations == ()


@pytest.mark.parametrize("clock", ["08:33", "08:38", "08:39"])
def test_a_late_train_runs_on_to_the_call_at_which_it_is_to_wait(clock):
    reports = ("08:07", blocked(None, "CD")), ("08:27", blocked("08:52", "CD"))
    situation, plan = story(line(), *reports)
    later = after(situation, clock, TimePassed(), plan=plan)
    assert times(later, plan, "down2") == "A 08:28, B 08:38, C 08:48-08:54, D 09:04"
    assert check(later, plan).valid


def test_a_trip_held_for_its_train_has_not_left_on_time_because_that_train_is_cut():
    held, plan = story(short_line(turning="BC"), ("08:46", TripDelayed("out1", 3600.0)))
    assert held.trips["in2"].departure == at("09:35")
    situation = after(held, "08:50", blocked("09:32", "CD", start="09:15"), plan=plan)
    assert situation.trips["in2"].departure == at("08:50")
    assert check(situation, repair(situation)).valid


def test_trips_that_wait_for_their_own_trains_form_no_queue_as_time_passes():
    """`first` was due sooner than `second`, and gets its train later."""
    trips = [
        trip("slow", "BA", "08:00", "08:30", next_trip_id="first"),
        trip("quick", "BA", "08:20", "08:35", next_trip_id="second"),
        trip("first", "AB", "08:40", "09:10"),
        trip("second", "AB", "08:45", "09:15"),
    ]
    scenario = tiny(
        trips={**dict.fromkeys(("out", "back", "last", "local")), **{each.id: each for each in trips}},
        plan={**dict.fromkeys(("out", "back", "last", "local"), ""), "slow": "L2", "first": "L2"}
        | {"quick": "S2", "second": "S2"},
    )
    situation = after(scenario, "07:55", blocked("08:38", "AB"))
    plan = waiting(situation)
    assert plan.waits["first"][0].until > plan.waits["second"][0].until
    assert check(after(situation, "08:50", TimePassed(), plan=plan), plan).valid


def test_a_trip_that_its_late_train_holds_until_the_line_opens_is_cut_no_longer():
    situation, plan = story(
        tiny(),
        ("07:00", blocked(None, "AB", start="08:42")),
        ("07:01", TripDelayed("out", 660)),
        ("07:02", blocked("08:43", "AB", start="08:42")),
    )
    assert (situation.trips["back"].departure, dict(plan.waits)) == (at("08:44"), {})
    assert check(after(situation, "07:02", TimePassed(), plan=plan), plan).violations == ()

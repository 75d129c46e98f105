"""Plans on the tracks, as a controller reads them."""

import subprocess
import sys
from dataclasses import replace

import pytest

from tests.short_line import blocked, short_line, story, times
from tests.tiny import after, at
from tests.tracks.lines import exported, hops_of, laid, meetings
from turnback.briefing import work_orders
from turnback.railway import (
    AssignmentLocked,
    PlatformClosed,
    Rule,
    SectionBlocked,
    TimePassed,
    TripDelayed,
    UnitFailed,
    UnitStranded,
    WaitCause,
    as_run,
    by_id,
    check,
    open_day,
)
from turnback.recovery import SolveOptions, recover, repair

ONE_LEFT = SectionBlocked("B", "C", end=at("10:05"), tracks_left=1)


def waits(plan):
    return [wait for its in plan.waits.values() for wait in its]


def arrivals(situation, plan):
    return sorted(as_run(situation, plan).trips[key].arrival for key in plan)


def sound(situation, plan):
    verdict = check(situation, plan)
    assert not verdict.violations
    assert not (verdict.measures.uncovered_trips or verdict.measures.cut_trips or plan.no_path)
    return verdict


def test_with_one_track_left_for_two_hours_every_trip_runs_and_none_meet():
    situation = after(open_day(scenario := short_line(runs=5)), "08:05", ONE_LEFT)
    found = recover(situation, SolveOptions(budget=20, threads=1))
    assert sound(situation, found.plan).measures.late_minutes == 30
    hops = hops_of(exported(situation, found.plan))
    assert len(hops) == 3 * len(scenario.trips)
    assert meetings(hops, "BC") == [("out4", "in4"), ("out5", "in5")]
    assert meetings([hop for hop in hops if hop[3] < ONE_LEFT.end], "BC") == []
    assert {(wait.station_id, wait.cause) for wait in waits(found.plan)} <= {
        (station_id, WaitCause.SINGLE_TRACK) for station_id in "BC"
    }


def test_the_emptier_train_waits_and_the_order_names_the_other():
    scenario = short_line(runs=1)
    scenario = replace(
        scenario, trips=by_id([replace(scenario.trips["out1"], demand=10), scenario.trips["in1"]])
    )
    situation, plan = story(scenario, ("08:05", ONE_LEFT))
    assert times(situation, plan, "out1") == "A 08:00, B 08:10-08:20, C 08:30, D 08:40"
    assert "08:10 B: have out1 wait until 08:20 for in1 to clear the single track" in [
        order.message for order in work_orders(situation, plan)
    ]
    (row,) = (row for row in exported(situation, plan) if row["waits_for"])
    assert (row["station_id"], row["waits_for"], row["waits_for_trip_id"]) == ("B", "single_track", "in1")


def test_a_train_goes_on_once_both_tracks_are_back():
    situation, plan = story(
        short_line(runs=1), ("08:05", ONE_LEFT), ("08:13", replace(ONE_LEFT, end=at("08:13")))
    )
    assert not plan.waits
    assert arrivals(situation, plan) == [at("08:30"), at("08:33")]


def test_lateness_for_a_path_carries_on_through_the_turn_and_is_priced():
    situation, plan = story(short_line(runs=2, interval=37), ("08:05", replace(ONE_LEFT, end=at("08:30"))))
    first, second = waits(plan)
    assert (second.cause, second.for_trip_id, second.until) == (
        WaitCause.LATE_TRAIN,
        first.trip_id,
        at("08:45"),
    )
    assert sound(situation, plan).cost.late_minute == 100 * (10 + 8)


def test_a_train_that_is_reported_late_gets_a_path():
    scenario = laid(short_line(interval=10, skip=4))
    situation, plan = story(scenario, ("07:55", TripDelayed("out1", 540.0)))
    assert sound(situation, plan).measures.late_minutes == 1
    assert [(w.trip_id, w.cause, w.for_trip_id) for w in waits(plan)] == [
        ("out2", WaitCause.CLEAR_LINE, "out1")
    ]


def test_trains_queue_for_a_blockage_one_to_a_platform():
    scenario = laid(short_line(interval=10, skip=4), platforms={"B": 2, "C": 2})
    situation, plan = story(scenario, ("08:05", blocked("08:40")))
    sound(situation, plan)
    rows = [row for row in exported(situation, plan) if row["station_id"] == "B" and "out" in row["trip_id"]]
    assert sum(row["arrival"] < at("08:40") for row in rows) <= 2
    assert sorted(row["departure"] for row in rows) == [at("08:40"), at("08:42"), at("08:44")]


def test_an_undisturbed_train_is_not_retimed_for_published_conflicts():
    scenario = laid(short_line(), tracks=1)
    assert repair(open_day(scenario)) == scenario.plan
    situation, plan = story(scenario, ("07:55", TripDelayed("out1", 60.0)))
    assert {wait.trip_id for wait in waits(plan)} <= {"out1", "in1"}
    assert [each.trip_id for each in sound(situation, plan).conflicts] == ["out2", "out3"]


def test_a_closed_platform_is_not_used_and_the_new_one_stays():
    scenario = laid(short_line(), platforms={"B": [100.0, 40.0, 100.0]})
    situation, plan = story(scenario, ("08:05", PlatformClosed("B", "1", end=at("09:00"))))
    sound(situation, plan)
    assert not plan.waits
    used = {row["trip_id"]: row["platform"] for row in exported(situation, plan) if row["station_id"] == "B"}
    assert (used["out1"], used["out2"], used["out3"]) == ("3", "3", "1")
    assert "08:10 B: give out1 platform 3 instead of 1" in [o.message for o in work_orders(situation, plan)]
    later = after(situation, "08:50", TripDelayed("in3", 120.0), plan=plan)
    assert repair(later).platforms == plan.platforms


def test_a_train_on_its_way_goes_back_to_its_booked_platform():
    scenario = laid(short_line(runs=1), platforms={"D": 2})
    first, second = PlatformClosed("D", "1", end=at("09:00")), PlatformClosed("D", "2")
    situation, plan = story(
        scenario, ("08:05", first), ("08:06", replace(first, end=at("08:06"))), ("08:07", second)
    )
    assert [row["platform"] for row in exported(situation, plan) if row["trip_id"] == "out1"][-1] == "1"


def test_a_train_waits_for_the_only_platform_to_open():
    scenario = laid(short_line(runs=1), platforms={"D": 1})
    situation, plan = story(scenario, ("08:05", PlatformClosed("D", "1", end=at("08:36"))))
    assert times(situation, plan, "out1") == "A 08:00, B 08:10, C 08:20-08:26, D 08:36"
    assert [wait.cause for wait in waits(plan)] == [WaitCause.PLATFORM]


def test_with_no_platform_ever_a_train_on_its_way_is_left_to_the_signaller():
    scenario = laid(short_line(runs=2), platforms={"D": 1})
    situation, plan = story(scenario, ("08:05", PlatformClosed("D", "1")))
    assert check(situation, plan).valid
    assert list(plan.no_path) == ["out1"]
    assert "out2" not in plan


def test_a_lock_is_kept_even_with_no_path():
    scenario = laid(short_line(runs=1), platforms={"D": 1})
    situation, plan = story(
        scenario, ("07:50", AssignmentLocked("out1", ("U1",))), ("07:51", PlatformClosed("D", "1"))
    )
    assert check(situation, plan).valid
    assert (plan["out1"], "out1" in plan.no_path) == (("U1",), True)


def test_a_train_that_is_too_late_to_clear_a_blockage_waits_for_its_end():
    scenario = short_line(runs=1)
    situation = after(open_day(scenario), "08:05", ONE_LEFT, blocked("08:45", "CD", start="08:32"))
    situation = after(situation, "08:05", blocked("08:45", "AB", start="08:32"))
    plan = repair(situation)
    sound(situation, plan)
    assert arrivals(situation, plan) == [at("08:30"), at("08:55")]


def test_the_empty_run_of_a_spare_gets_a_path():
    scenario = laid(short_line(runs=2), platforms={"A": 1})
    situation, plan = story(scenario, ("08:05", UnitFailed("U2")))
    sound(situation, plan)
    assert plan["out2"] == ("S",)
    assert all(row["platform"] == "1" for row in exported(situation, plan) if row["station_id"] == "A")


@pytest.mark.parametrize("platforms", [1, 2])
def test_a_stranded_unit_keeps_its_platform_until_it_is_rescued(platforms):
    scenario = laid(short_line(), platforms={"B": platforms})
    situation, plan = story(scenario, ("08:12", UnitStranded("U1", "B")))
    assert check(situation, plan).valid
    assert not plan.no_path
    hauled = plan.rescues["U1"].runs[-1].departure
    rows = [r for r in exported(situation, plan) if r["station_id"] == "B" and r["unit_ids"]]
    others = [r for r in rows if r["whole_trip_id"] != "out1" and r["kind"] != "rescue" and r["arrival"]]
    assert [r["platform"] for r in others if r["arrival"] < hauled] == ["2"] * (platforms - 1)


def test_a_wait_that_has_begun_is_kept_from_batch_to_batch():
    situation, first = story(short_line(runs=2), ("08:05", ONE_LEFT))
    plan = first
    for clock in ("08:12", "08:19", "08:25", "08:57"):
        situation = after(situation, clock, TimePassed(), plan=plan)
        assert check(situation, plan).valid
        plan = repair(situation)
    assert not meetings(hops_of(exported(situation, plan)), "BC")
    assert Rule.HEAD_ON not in {each.rule for each in check(situation, plan).conflicts}


def test_a_day_without_conflicts_does_not_load_the_engine():
    program = (
        "import sys; from tests.short_line import *; story(short_line(), ('08:05', blocked('08:20')));"
        "assert 'turnback.dispatch' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], check=True)

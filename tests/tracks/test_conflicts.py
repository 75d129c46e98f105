"""The checker on the tracks, with plans written by hand."""

from dataclasses import replace

import pytest

from tests.short_line import blocked, short_line, times
from tests.tiny import after, at
from tests.tracks.internals import plan_from_message, plan_message
from tests.tracks.lines import laid
from turnback.railway import (
    Plan,
    PlatformCall,
    PlatformClosed,
    Rule,
    SectionBlocked,
    TimePassed,
    TripDelayed,
    Wait,
    WaitCause,
    by_id,
    check,
    open_day,
)

ONE_LEFT = SectionBlocked("B", "C", end=at("08:30"), tracks_left=1)


def waiting(plan, *waits, **details):
    """Each is (trip, station, until, further fields)."""
    made = {}
    for trip_id, station_id, until, *more in waits:
        wait = Wait(trip_id, station_id, WaitCause.SINGLE_TRACK, at(until), **dict(*more))
        made[trip_id] = (*made.get(trip_id, ()), wait)
    return Plan(plan, waits=made, **details)


def faults(situation, plan):
    return [(v.rule, v.trip_id, v.other_trip_id) for v in check(situation, plan).violations]


def test_trains_may_not_meet_on_what_a_blockage_leaves():
    situation = after(open_day(short_line()), "08:05", ONE_LEFT)
    (found,) = check(situation, situation.previous).violations
    assert (found.rule, found.trip_id, found.other_trip_id) == (Rule.HEAD_ON, "out1", "in1")
    assert (found.station_id, found.to_station_id) == ("B", "C")
    assert found.message == "Trip out1 meets in1 on the single track from B to C at 08:10."
    assert faults(situation, waiting(situation.previous, ("out1", "B", "08:19"))) == [
        (Rule.HEAD_ON, "out1", "in1")
    ]


@pytest.mark.parametrize(("trip_id", "station_id"), [("out1", "B"), ("in1", "C")])
def test_either_may_wait_and_pays_for_its_minutes(trip_id, station_id):
    situation = after(open_day(short_line()), "08:05", ONE_LEFT)
    verdict = check(situation, waiting(situation.previous, (trip_id, station_id, "08:20")))
    assert verdict.valid
    assert (verdict.measures.late_minutes, verdict.cost.late_minute) == (10, 1000)
    assert verdict.cost.passenger_minute == pytest.approx(0.2 * 150 * 10)


def test_no_train_crosses_within_a_stretch_that_is_down_to_one_track():
    situation = after(open_day(short_line()), "07:55", replace(ONE_LEFT, from_station_id="A"))
    plan = waiting(situation.previous, ("out1", "B", "08:20"))
    assert faults(situation, plan) == [(Rule.HEAD_ON, "in1", "out1")]
    assert check(situation, waiting(plan, ("in1", "C", "08:20"))).valid


def test_a_train_that_joins_such_a_stretch_on_the_way_needs_only_its_own_part():
    scenario = short_line(runs=1)
    late = replace(scenario.trips["in1"], origin_id="B", departure=at("08:10"), arrival=at("08:20"), stops=())
    units = by_id(
        replace(unit, station_id="B") if unit.id == "U2" else unit for unit in scenario.units.values()
    )
    day = open_day(replace(scenario, trips=by_id([scenario.trips["out1"], late]), units=units))
    narrowed = after(day, "07:55", replace(ONE_LEFT, from_station_id="A"))
    assert check(narrowed, scenario.plan).valid
    (found,) = check(after(narrowed, "07:56", TripDelayed("out1", 60.0)), scenario.plan).violations
    assert (found.trip_id, found.station_id, found.to_station_id) == ("in1", "B", "A")


def test_a_follower_keeps_the_headway_at_both_ends():
    scenario = laid(short_line(interval=10, skip=4))
    situation = after(open_day(scenario), "07:55", TripDelayed("out1", 540.0))
    assert set(faults(situation, scenario.plan)) == {(Rule.HEADWAY, "out2", "out1")}
    assert check(situation, waiting(scenario.plan, ("out2", "A", "08:11"))).valid
    slow = after(open_day(scenario), "07:55", TripDelayed("out1", 0.0, 900.0))
    assert faults(slow, scenario.plan) == [(Rule.HEADWAY, "out2", "out1")]
    plan = waiting(scenario.plan, ("out2", "C", "08:47", {"ahead_id": "D", "is_outside": True}))
    assert check(slow, plan).valid
    assert times(slow, plan, "out2") == "A 08:10, B 08:20, C 08:30, D 08:47"


def test_four_tracks_take_two_trains_abreast_but_not_three():
    scenario = laid(short_line(interval=10, skip=4), tracks=4)
    two = after(open_day(scenario), "07:55", TripDelayed("out1", 1200.0))
    assert check(two, scenario.plan).valid
    three = after(two, "07:56", TripDelayed("out2", 600.0))
    assert {rule for rule, *_ in faults(three, scenario.plan)} == {Rule.HEADWAY}


def test_a_train_that_turns_keeps_its_platform():
    scenario = laid(short_line(interval=20, skip=2, runs=4), platforms={"D": 1})
    situation = after(open_day(scenario), "07:55", TripDelayed("in3", 900.0))
    assert (Rule.PLATFORM_TAKEN, "out2", "out1") in faults(situation, scenario.plan)


def test_a_platform_must_be_open_long_enough_and_the_stations_own():
    scenario = laid(short_line(runs=1), platforms={"B": [100.0, 100.0, 40.0]})
    situation = after(open_day(scenario), "07:55", PlatformClosed("B", "1", end=at("08:15")))

    def rules(platform_id):
        plan = Plan(scenario.plan, platforms={"out1": (PlatformCall("B", platform_id),)})
        return [(v.rule, v.station_id, v.platform_id) for v in check(situation, plan).violations]

    assert rules("1") == [(Rule.PLATFORM_CLOSED, "B", "1")]
    assert rules("2") == []
    assert rules("3") == [(Rule.WRONG_PLATFORM, "B", "3")]
    assert (Rule.WRONG_PLATFORM, "B", "9") in rules("9")


def test_a_train_that_passes_takes_a_platforms_track():
    scenario = short_line(interval=10, skip=4)
    express = replace(scenario.trips["out2"], stops=())
    scenario = laid(replace(scenario, trips=by_id({**scenario.trips, "out2": express}.values())), 2, {"B": 3})
    situation = after(open_day(scenario), "07:55", TimePassed())
    plan = waiting(scenario.plan, ("out1", "B", "08:22"))
    assert faults(situation, plan) == [(Rule.PLATFORM_TAKEN, "out2", "out1")]
    assert check(situation, Plan(plan, platforms={"out2": (PlatformCall("B", "3"),)})).valid


def test_published_conflicts_are_reported_and_excused_only_on_time():
    scenario = laid(short_line(runs=2), tracks=1)
    verdict = check(open_day(scenario), scenario.plan)
    assert verdict.valid
    assert [each.message for each in verdict.conflicts] == [
        "Trip out1 meets in1 on the single track from B to C at 08:10, as published.",
        "Trip out2 meets in2 on the single track from B to C at 08:55, as published.",
    ]
    late = after(open_day(scenario), "07:55", TripDelayed("out1", 60.0))
    assert faults(late, scenario.plan) == [(Rule.HEAD_ON, "out1", "in1")]


def test_the_past_is_taken_as_reported():
    situation = after(open_day(short_line()), "08:12", ONE_LEFT)
    verdict = check(situation, situation.previous)
    assert verdict.valid
    assert verdict.conflicts[0].message.endswith("at 08:10, as reported.")
    assert faults(situation, waiting(situation.previous, ("out1", "B", "08:20")))[0][0] is Rule.WRONG_WAIT


def test_a_platform_that_has_been_used_cannot_be_changed():
    scenario = laid(short_line(runs=1), platforms={"B": 3})
    situation = after(open_day(scenario), "08:12", TimePassed())
    plan = Plan(scenario.plan, platforms={"out1": (PlatformCall("B", "3"),)})
    assert faults(situation, plan) == [(Rule.ALREADY_DEPARTED, "out1", None)]


def test_a_day_without_tracks_has_no_waits_for_paths():
    situation = after(open_day(short_line()), "08:05", TimePassed())
    assert faults(situation, waiting(situation.previous, ("out1", "B", "08:20"))) == [
        (Rule.WRONG_WAIT, "out1", None)
    ]


def test_a_wait_for_a_path_cannot_take_a_train_through_a_blockage():
    situation = after(open_day(laid(short_line(runs=1))), "07:55", blocked("09:00", start="08:25"))
    assert check(situation, situation.previous).measures.cut_trips == 0
    assert check(situation, waiting(situation.previous, ("out1", "A", "08:05"))).valid
    assert faults(situation, waiting(situation.previous, ("out1", "A", "08:10")))


def test_only_a_train_that_has_left_may_be_left_to_the_signaller():
    situation = after(open_day(short_line()), "08:05", ONE_LEFT)
    verdict = check(situation, Plan(situation.previous, no_path={"out1": True}))
    assert verdict.valid
    assert (verdict.measures.trips_without_path, verdict.cost.uncovered_trip) == (1, 20_000)
    assert [each.rule for each in verdict.conflicts] == [Rule.NO_PATH]
    assert (Rule.NO_PATH, "out2", None) in faults(situation, Plan(situation.previous, no_path={"out2": True}))


def test_paths_survive_a_message():
    beyond = {"ahead_id": "C", "is_outside": True, "for_trip_id": "in1"}
    details = {"platforms": {"in1": (PlatformCall("B", "2", 1),)}, "no_path": {"out2": True}}
    plan = waiting(short_line().plan, ("out1", "B", "08:25", beyond), **details)
    assert plan_from_message(plan_message(plan)) == plan

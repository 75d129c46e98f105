"""A plan's moves, by kind and in a sentence."""

import pytest

from tests.tiny import after, at, plan_with, tiny, trip
from turnback.briefing import Remedy, remedies, summary
from turnback.railway import (
    EmptyRoute,
    Policy,
    Scenario,
    Station,
    TimePassed,
    TripDelayed,
    Unit,
    UnitFailed,
    UnitType,
    by_id,
    check,
    make_plan,
)


def described(situation, plan):
    assert check(situation, plan).violations == ()
    return remedies(situation, plan), summary(situation, plan)


@pytest.mark.parametrize(
    ("trains", "kinds", "sentence"),
    [
        ({}, set(), "Keep the plan as it is"),
        ({"last": "L1"}, {Remedy.RUN_SHORT}, "Run L1 alone on last"),
        ({"local": "S2"}, {Remedy.SPARE}, "Bring out spare S2 at Brill for local"),
        (
            {"local": ""},
            {Remedy.LEAVE_UNCOVERED},
            "Leave local uncovered; 2 calls missed, 24,000 passenger-minutes lost",
        ),
        (
            {"out": "S1 L1", "back": "S1 L1", "last": "S1 L1"},
            {Remedy.SWAP_UNITS},
            "Run S1 + L1 in that order on out (and 2 more trips)",
        ),
        (
            {"back": "L1", "last": "L1", "local": "L2 S1"},
            {Remedy.RUN_SHORT, Remedy.LENGTHEN},
            "Take S1 off back for local (2 trips run short)",
        ),
        (
            {"back": "", "last": "", "local": "L1"},
            {Remedy.SWAP_UNITS, Remedy.LEAVE_UNCOVERED},
            "Run L1 in place of L2 on local and leave 2 trips uncovered, starting with back; "
            "4 calls missed, 56,000 passenger-minutes lost",
        ),
    ],
)
def test_changes_of_units(trains, kinds, sentence):
    situation = after(tiny(), "07:00", TimePassed())
    assert described(situation, plan_with(situation.previous, **trains)) == (kinds, sentence)


def test_a_spare_is_fetched_by_an_empty_run():
    route = EmptyRoute("BA", "B", "A", 1200, 10, first_departure=at("07:15"), last_departure=at("07:15"))
    situation = after(tiny(empty_routes=by_id([route])), "07:00", UnitFailed("S1"))
    plan = plan_with(situation.previous, out="L1 S2", back="L1 S2", last="L1 S2", **{"BA/1": "S2"})
    assert described(situation, plan) == (
        {Remedy.SPARE, Remedy.EMPTY_RUN},
        "Fetch spare S2 from Brill by the 07:15 empty run for out",
    )


def test_a_hold_is_a_move_only_in_the_plan_that_makes_it():
    scenario = tiny(
        trips={"out": {"next_trip_id": None}, "back": None, "last": None},
        plan={"back": "", "last": "", "local": "L1"},
        stations={"B": {"transfer_time": 600}},
        policy=Policy(max_hold_for_unit=900),
    )
    situation = after(scenario, "08:10", TripDelayed("out", 0, 1500))
    held = make_plan(situation.previous, {"local": at("09:05")})
    assert described(situation, held) == (
        {Remedy.HOLD},
        "Hold local for 5 minutes at Brill; 1,000 passenger-minutes lost",
    )
    assert remedies(after(situation, "08:15", TimePassed(), plan=held), held) == set()


def test_a_changed_turn():
    scenario = tiny(
        trips={"local": {"departure": at("08:38")}},
        stations={"B": {"may_change_turns": True, "transfer_time": 900}},
    )
    situation = after(scenario, "08:10", TimePassed())
    kinds, sentence = described(situation, plan_with(situation.previous, local="L1 S1", back="L2", last="L2"))
    assert Remedy.CHANGE_TURN in kinds
    assert sentence.startswith("Turn out into local at Brill, ")


def test_a_plan_that_moves_much_of_the_fleet_says_so_with_its_saving():
    numbers = range(12)
    scenario = Scenario(
        "many",
        by_id([Station("A"), Station("B")]),
        by_id([UnitType("dear", 100, cost_per_km=11), UnitType("cheap", 100, cost_per_km=1)]),
        by_id(Unit(f"{kind}{n}", kind, "A") for kind in ("dear", "cheap") for n in numbers),
        by_id(trip(f"t{n}", "AA", "08:00", "08:30") for n in numbers),
        plan={f"t{n}": (f"dear{n}",) for n in numbers},
    )
    situation, plan = after(scenario, "07:00", TimePassed()), {f"t{n}": (f"cheap{n}",) for n in numbers}
    replan = "Re-plan the rest of the day (12 trips change)"
    assert summary(situation, plan) == f"{replan} to save 1,140 against the previous plan"
    assert summary(situation, plan, saving=70) == f"{replan} to save 70 against the revision's own plan"
    assert summary(situation, plan, saving=-5) == f"{replan} for 5 more than the revision's own plan"


def test_a_unit_is_taken_off_a_longer_train_for_a_failed_one():
    situation = after(tiny(), "07:00", UnitFailed("L2"))
    plan = plan_with(situation.previous, back="L1", last="L1", local="S1")
    _, sentence = described(situation, plan)
    assert sentence == "Take S1 off back for local in place of failed L2 (2 trips run short)"


def test_moves_are_told_in_the_order_in_which_they_begin():
    situation = after(tiny(), "07:00", TimePassed())
    _, sentence = described(
        situation, plan_with(situation.previous, out="L1", back="L1", last="L1", local="S2")
    )
    assert sentence == "Run L1 alone on out (and 2 more trips) and bring out spare S2 at Brill for local"


@pytest.mark.parametrize(
    ("first", "second", "sentence"),
    [
        ("u0 u1", "u5", "Bring out spares u0 + u1 at A for t0"),
        ("u0 u1 u2", "u3 u4", "Bring out 3 spares at A for t0 (2 more follow)"),
    ],
)
def test_many_spares_are_counted(first, second, sentence):
    scenario = Scenario(
        "spares",
        by_id([Station("A")]),
        by_id([UnitType("car", 100)]),
        by_id(Unit(f"u{n}", "car", "A") for n in range(7)),
        by_id(trip(f"t{n}", "AA", f"08:0{n}", "08:30", max_units=3) for n in range(2)),
        plan={"t0": ("u6",), "t1": ("u5",)},
    )
    situation = after(scenario, "07:00", TimePassed())
    assert described(situation, plan_with(situation.previous, t0=first, t1=second))[1] == sentence

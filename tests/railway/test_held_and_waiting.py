"""A trip that is due, and is still held for a unit."""

import pytest

from tests.railway.internals import as_it_stands
from tests.short_line import blocked, short_line, times
from tests.tiny import after, at, plan_with, tiny, trip
from turnback.railway import Plan, Policy, TripCancelled, TripDelayed, UnitFailed, check, make_plan
from turnback.recovery import repair


def test_it_keeps_its_hold_when_the_plan_with_its_wait_comes_into_force():
    scenario = short_line(runs=1, turning="BC", max_hold_for_unit=600.0)
    held = Plan(scenario.plan, holds={"out1": at("08:08")})
    situation = after(scenario, "08:05", blocked("08:25"), plan=held)
    plan = repair(situation)
    in_force = situation.with_previous(plan)
    for each in (situation, in_force):
        assert times(each, plan, "out1") == "A 08:08, B 08:18-08:25, C 08:35, D 08:45"
        assert check(each, plan).valid
    assert check(in_force, as_it_stands(in_force, in_force.previous)).valid


def held_for_a_short_trip():
    """`local` is due at 09:00, and held for a unit that sets out from Aston only at 09:01."""
    trips = {"feeder": trip("feeder", "AB", "09:01", "09:03"), "local": {"next_trip_id": "home"}}
    trips["home"] = trip("home", "AB", "09:35", "10:05")
    scenario = tiny(
        trips=trips,
        units={"L2": {"station_id": "A"}, "S2": None},
        stations={
            "B": {"min_turn": 60.0, "couple_time": 60.0, "uncouple_time": 60.0, "transfer_time": 120.0}
        },
        plan={"feeder": "L2", "local": "", "home": ""},
        policy=Policy(max_hold_for_unit=600.0),
    )
    situation = after(scenario, "08:50")
    held = make_plan(
        plan_with(scenario.plan, local="L2", home="L2"), {"local": at("09:05"), "home": at("09:38")}
    )
    assert check(situation, held).violations == ()
    return situation, held


def test_a_held_trip_is_not_gone_before_the_trip_that_brings_its_unit():
    situation, held = held_for_a_short_trip()
    for clock in ("09:00:30", "09:00:45", "09:02", "09:06"):
        situation = after(situation, clock, plan=held)
        assert check(situation, as_it_stands(situation, situation.previous)).violations == ()
        held = repair(situation)
        assert [held[trip_id] for trip_id in ("feeder", "local", "home")] == [("L2",)] * 3
        assert times(situation, held, "local") == "B 09:05, A 09:35"


@pytest.mark.parametrize("news", [TripCancelled("feeder"), TripDelayed("feeder", 1800.0), UnitFailed("L2")])
def test_it_does_not_leave_with_a_unit_that_never_comes(news):
    situation, held = held_for_a_short_trip()
    situation = after(situation, "09:00:30", news, plan=held)
    assert "L2" not in repair(situation).get("local", ())

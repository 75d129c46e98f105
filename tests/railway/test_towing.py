"""When a failed unit may be towed, and what it then counts for."""

import pytest

from tests.tiny import after, at, plan_with, tiny
from turnback.railway import Maintenance, Plan, Policy, Rule, UnitFailed, UnitRestored, UnitStranded, check


def booked(station_id, **fields):
    """S1 starts at A, and is due at a workshop at 11:00."""
    return tiny(units={"S1": {"maintenance": Maintenance(station_id, at("11:00"), 3600.0)}}, **fields)


def towing(situation, unit_id="S1", **trains):
    """Only these trains run, and they tow the unit."""
    plan = plan_with(situation.past, **trains)
    return Plan(plan, towed=dict.fromkeys(trains, (unit_id,)))


def broken(situation, plan):
    return {violation.rule for violation in check(situation, plan).violations}


def stranded(**fields):
    return after(tiny(**fields), "07:00", UnitStranded("S1"))


@pytest.mark.parametrize(
    ("scenario", "incidents", "rules"),
    [
        (tiny(), [UnitFailed("S1")], {Rule.FAILED_UNIT}),
        (tiny(), [UnitStranded("S1")], set()),
        (tiny(policy=Policy(may_tow=True)), [UnitFailed("S1")], set()),
        (booked("B"), [UnitFailed("S1")], set()),
        (tiny(), [UnitStranded("S1"), UnitRestored("S1")], {Rule.FAILED_UNIT}),
        (tiny(), [UnitStranded("S1"), UnitRestored("S1"), UnitFailed("S1")], {Rule.FAILED_UNIT}),
    ],
)
def test_which_units_may_be_towed(scenario, incidents, rules):
    situation = after(scenario, "07:00", *incidents)
    assert broken(situation, towing(situation, out="L1 S1")) == rules


def test_a_plan_from_before_the_failure_does_not_pass_for_a_tow():
    situation = stranded()
    assert broken(situation, plan_with({}, out="L1 S1")) == {Rule.FAILED_UNIT}


@pytest.mark.parametrize("train", ["S1", "S1 L1"])
def test_a_towed_unit_never_leads(train):
    situation = stranded()
    assert broken(situation, towing(situation, out=train)) == {Rule.MAY_NOT_LEAD}


def test_it_counts_for_length_and_running_but_not_for_seats():
    situation = stranded()
    measures = check(situation, towing(situation, out="L1 S1")).measures
    alone = check(situation, plan_with({}, out="L1")).measures
    assert measures.seat_shortage_km == alone.seat_shortage_km
    assert measures.reassignments == alone.reassignments
    assert (measures.unit_km, measures.couplings) == (20, 2)
    short = after(tiny(trips={"local": {"max_length_m": 100.0}}), "07:00", UnitStranded("S2"))
    assert broken(short, towing(short, "S2", local="L2 S2")) == {Rule.TOO_LONG}


def test_its_own_limits_do_not_hold_it_back():
    scenario = tiny(units={"S2": {"km_limit": 0.0, "time_limit": at("06:00")}})
    situation = after(scenario, "07:00", UnitStranded("S2"))
    assert check(situation, towing(situation, "S2", local="L2 S2")).valid


def test_a_failed_unit_at_the_workshop_makes_its_visit_and_stays_failed():
    situation = after(booked("A"), "07:00", UnitFailed("S1"))
    verdict = check(situation, plan := Plan({"workshop/S1": ("S1",)}))
    assert verdict.valid and verdict.cost.missed_maintenance == 0
    later = after(situation, "13:00", plan=plan)
    assert later.failed == {"S1"} and not later.towable


def test_a_mark_goes_when_its_unit_leaves_the_train():
    assert not towing(stranded(), out="L1 S1").merged({"out": ("L1",)}).towed

"""What the checker finds in parking that a client states."""

from dataclasses import replace

import pytest

from tests.tiny import after, at
from tests.tracks.yards import depot
from turnback.briefing import ReasonKind, shortfalls, traced_changes
from turnback.railway import Berth, Plan, Rule, Siding, SidingEnd, UnitFailed, check, open_day
from turnback.recovery import repair

DEPOT = depot(
    [Siding("1", 80), Siding("2", 80, 2), Siding("3", 40)], {"S1": "08:00-10:00", "S2": "08:30-11:00"}
)


def berth(unit_id, siding_id, clock, **fields):
    return Berth(unit_id, "D", siding_id, at(clock), arriving_trip_id=f"{unit_id} in", **fields)


def judged(*berths, situation=None):
    situation = situation or open_day(DEPOT)
    return check(situation, Plan(situation.scenario.plan, parking={berths[0].station_id: berths}))


S1, S2 = berth("S1", "1", "08:00"), berth("S2", "1", "08:30")
APART = replace(S2, siding_id="3")


@pytest.mark.parametrize(
    ("berths", "moves", "overflow"),
    [
        ((S1, APART), 0, 0),
        ((S1, S2, berth("S2", "3", "09:54")), 1, 0),
        ((S1, S2, berth("S2", None, "09:00"), berth("S2", "1", "10:00")), 1, 40),
        ((S1, replace(S2, siding_id=None)), 0, 40),
        ((replace(S1, siding_id="2", leaves_by=SidingEnd.B), replace(S2, siding_id="2")), 0, 0),
    ],
)
def test_sound_parking_is_priced_as_it_is_stated(berths, moves, overflow):
    verdict = judged(*berths)
    assert verdict.valid
    assert (verdict.cost.siding_move, verdict.cost.overflow_m) == (150 * moves, 20_000 * overflow)


@pytest.mark.parametrize(
    ("berths", "rule", "words"),
    [
        ((S1, S2), Rule.UNIT_IN_THE_WAY, "S1 is called from siding 1 for trip S1 out, but S2 is in its way"),
        ((S1, S2, berth("S2", "3", "09:55")), Rule.UNIT_IN_THE_WAY, "a move blocks its way until 10:01"),
        ((S1, S2, berth("S1", "3", "09:00")), Rule.UNIT_IN_THE_WAY, "cannot be moved out of siding 1, as S2"),
        (
            (replace(S1, siding_id="3"), APART, berth("S2", "1", "09:00")),
            Rule.SIDING_FULL,
            "3 to 80 m at 08:30",
        ),
        ((S1,), Rule.WRONG_BERTH, "S2 has no berth from 08:30"),
        ((S1, replace(S2, siding_id="9")), Rule.WRONG_BERTH, "siding 9, which does not exist"),
        ((replace(S1, leaves_by=SidingEnd.B), S2), Rule.WRONG_BERTH, "end B of siding 1, which is closed"),
        ((S1, berth("S2", "3", "09:00")), Rule.WRONG_BERTH, "needs its first berth from 08:30"),
        ((APART, S1), Rule.WRONG_BERTH, "listed after a later one"),
        ((S1, APART, berth("S1", "2", "10:30")), Rule.WRONG_BERTH, "after it has left"),
        ((S1, APART, berth("S7", "2", "09:00")), Rule.WRONG_BERTH, "is not stored there after trip S7 in"),
        ((replace(S1, station_id="X"),), Rule.WRONG_BERTH, "X, which is no station with sidings"),
    ],
)
def test_unsound_parking_is_refused(berths, rule, words):
    (violation,) = judged(*berths).violations
    assert violation.rule is rule
    assert words in violation.message


def test_parking_that_has_happened_is_settled():
    situation = after(DEPOT, "08:10", plan=Plan(DEPOT.plan, parking={"D": (S1, APART)}))
    assert judged(S1, replace(S2, siding_id="2"), situation=situation).valid
    (violation,) = judged(replace(S1, siding_id="2"), APART, situation=situation).violations
    assert (violation.rule, violation.unit_id) == (Rule.ALREADY_PARKED, "S1")
    (violation,) = judged(S1, berth("S1", "2", "08:05"), APART, situation=situation).violations
    assert "is moved in the past" in violation.message


def test_the_order_in_which_units_start_is_settled():
    day = open_day(depot([Siding("1", 80, 1, ("S2", "S1"))], {"S1": "-10:00", "S2": "-11:00"}))
    (violation,) = judged(Berth("S2", "D", "1"), Berth("S1", "D", "1"), situation=day).violations
    assert violation.rule is Rule.ALREADY_PARKED


def test_a_unit_that_was_to_leave_first_and_stays_shuts_another_in():
    sidings = [Siding("1", 120, 1, ("S1", "L1")), Siding("2", 40)]
    situation = after(depot(sidings, {"S1": "-09:59", "L1": "-10:00"}), "09:56")
    assert check(situation, situation.previous).valid
    for day in (situation, situation.with_previous(wanted := {"L1 out": ["L1"]})):
        assert [each.rule for each in check(day, wanted).violations] == [Rule.SHUT_IN]


def test_a_unit_that_is_taken_off_a_trip_shuts_in_the_one_behind_it():
    sidings = [Siding("1", 120, 1, ("S1", "L1")), Siding("2", 40)]
    situation = after(depot(sidings, {"S1": "-10:00", "L1": "-"}), "09:56")
    wanted = {"S1 out": ["L1"]}
    assert [each.rule for each in check(situation, wanted).violations] == [Rule.SHUT_IN]


@pytest.mark.parametrize(("clock", "runs"), [("09:54", True), ("09:55", False)])
def test_a_unit_behind_one_that_fails_leaves_only_if_there_is_time_for_the_move(clock, runs):
    sidings = [Siding("1", 120, 1, ("S1", "L1")), Siding("2", 40)]
    situation = after(depot(sidings, {"S1": "-09:59", "L1": "-10:00"}), clock, UnitFailed("S1"))
    wanted = {"L1 out": ["L1"]}
    assert [each.rule for each in check(situation, wanted).violations] == [Rule.SHUT_IN] * (not runs)
    plan = repair(situation)
    assert check(situation, plan).valid
    assert bool(plan) == runs
    if not runs:
        assert [cause.event_ids for _, cause in traced_changes(situation, plan)] == [(f"{clock}/1",)] * 2
        reason = shortfalls(situation, plan)[-1].reason
        assert reason.kind is ReasonKind.NO_SHUNTING
        assert "L1 stands behind S1 in siding 1 at Depot, with no time for a move." in reason.message

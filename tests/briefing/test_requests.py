import pytest

from tests.railway.hauled import ENGINE, HOUR, all_day, hauled
from tests.tiny import MINUTE, after, at, plan_with
from turnback.briefing import Trace, request_outcomes, shortfalls, traced_changes
from turnback.railway import (
    AssignmentLocked,
    Availability,
    CarsRequested,
    DemandChanged,
    Facing,
    InspectionHours,
    Locomotive,
    LocomotivesChanged,
    Policy,
    Shift,
    Substitution,
    check,
)

FIRST_ON_BACK = CarsRequested("back", (900,), "first")
PUSHED = {"locomotives": (*ENGINE, Locomotive("E2", 1, at_rear=True))}
WRONG_WAY = {"units": {"f2": {"facing": Facing.UP}}, "trips": {"back": {"facing": Facing.DOWN}}}
BASE = {"B": {"inspection_hours": (InspectionHours(duration=HOUR),)}}


def outcomes(*incidents, now="07:00", runs=None, **railway):
    situation = after(hauled(**railway), now, *incidents)
    plan = plan_with(situation.previous, **(runs or {}))
    assert check(situation, plan).valid
    return request_outcomes(situation, plan)


def test_a_request_has_its_revenue_as_given_and_a_reason_only_if_it_is_not_met():
    asked = CarsRequested("out", (900, 800, 700), priority=1), CarsRequested("out", (500,), "first")
    coaches, first = outcomes(*asked, runs=all_day("c1 c2 c3 f1"))
    assert (coaches.granted, coaches.earned, coaches.forgone) == (1, 900, 1500)
    assert coaches.reason.message == "E1 can pull no more than 4 cars."
    assert (first.granted, first.earned, first.forgone, first.reason) == (1, 500, 0, None)


def test_a_request_on_a_trip_that_has_left_is_not_listed():
    assert outcomes(CarsRequested("out", (900,)), now="08:10") == ()


@pytest.mark.parametrize(
    ("incidents", "railway", "expected"),
    [
        ([LocomotivesChanged("back", (Locomotive("E9", 3),))], {}, "pulling_capacity: E9 can pull no more"),
        ([], {"trips": {"back": {"max_units": 3}}}, "train_full: It has as many cars as allowed."),
        ([], {"trips": {"back": {"max_length_m": 90.0}}}, "train_full: No further first car fits in its 90"),
        ([], {"units": {"f2": None}}, "no_unit: No other first car is at Brill, or on its way there."),
        ([], {"units": {"f2": {"km_limit": 3.0}}}, "unit_at_limit: f2 has only 3 km left to run, of 10."),
        ([], WRONG_WAY, "wrong_facing: f2 faces the wrong way, and Brill cannot turn a car."),
        ([], {"stations": {"B": {"couple_time": 9 * MINUTE}}}, "stop_too_short: The stop of 10 min at Brill"),
        (
            [],
            {"stations": {"B": {"shifts": (Shift(9 * HOUR, 17 * HOUR),)}}},
            "no_shunting: No shunters are on duty at Brill at 08:40.",
        ),
        ([], {"trips": {"out": PUSHED, "back": PUSHED}}, "no_shunting: E2 at the rear leaves no open end"),
        ([AssignmentLocked("back", ("c1", "c2", "c3"))], {}, "locked"),
        ([], {"policy": Policy(notice=2 * HOUR)}, "notice"),
        (
            [],
            {"stations": BASE, "availability": (Availability(at("08:00"), at("12:00"), 1, "F"),)},
            "unit_kept_in: f2 must stay at Brill until 12:00, as only 1 of type F may be out.",
        ),
        (
            [],
            {"stations": BASE, "availability": (Availability(at("08:00"), at("12:00"), 2, "F"),)},
            "unit_needed_overnight: f2 is to end the day at Brill.",
        ),
        (
            [CarsRequested("back", (4,), "first", priority=1)],
            {},
            "not_worth_a_unit: A further car would earn 8 at its priority, and cost 10 or more to run.",
        ),
    ],
)
def test_a_request_says_why_it_is_refused(incidents, railway, expected):
    (outcome,) = outcomes(FIRST_ON_BACK, *incidents, **railway)
    assert f"{outcome.reason.kind.value}: {outcome.reason.message}".startswith(expected)


def test_a_car_of_another_class_is_tried_only_if_passengers_may_sit_in_it():
    asked, no_coach = CarsRequested("back", (900, 800), seats=40), {"units": {"c4": None}}
    upgrades = Policy(substitutions=(Substitution("", "first"),))
    assert outcomes(asked, **no_coach)[0].reason.unit_id is None
    assert outcomes(asked, **no_coach, policy=upgrades)[0].reason.unit_id == "f2"


@pytest.mark.parametrize("substitutions", [(), (Substitution("", "first"),)])
def test_a_shortage_is_told_by_class_with_everyone_in_their_own_first(substitutions):
    demands = DemandChanged("out", 200), DemandChanged("out", 90, "first")
    situation = after(hauled(policy=Policy(substitutions=substitutions)), "07:00", *demands)
    (found,) = shortfalls(situation, plan_with({}, **all_day("c1 c2 c3 f1")))
    assert (found.seats_short, found.by_class) == (70, (("", 20), ("first", 50)))


def test_those_who_sit_in_another_class_are_not_short():
    policy = Policy(substitutions=(Substitution("first", ""),))
    situation = after(hauled(policy=policy), "07:00", DemandChanged("out", 70, "first"))
    (found,) = shortfalls(situation, situation.previous)
    assert found.by_class == (("first", 10),)


@pytest.mark.parametrize(
    "incident", [FIRST_ON_BACK, DemandChanged("back", 30, "first"), LocomotivesChanged("back", ENGINE)]
)
def test_a_further_car_is_traced_to_the_event(incident):
    situation = after(hauled(), "07:00", incident)
    plan = plan_with(situation.previous, **all_day("c1 c2 c3 f1"))
    causes = [cause for _, cause in traced_changes(situation, plan)]
    assert [cause.trace for cause in causes] == [Trace.KNOCK_ON, Trace.DIRECT, Trace.KNOCK_ON]
    assert {cause.event_ids for cause in causes} == {(situation.reports.events[0].id,)}

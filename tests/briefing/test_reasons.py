from collections import Counter
from dataclasses import replace

import pytest

from tests.briefing.mornings import mornings
from tests.tiny import MINUTE, after, at, plan_with, tiny, trip
from turnback.briefing import ReasonKind, request_outcomes, shortfalls
from turnback.railway import (
    AssignmentLocked,
    EmptyRoute,
    Maintenance,
    OpenEnd,
    Policy,
    Rule,
    ShuntingClosed,
    TripKind,
    UnitFailed,
    UnitRestricted,
    by_id,
    check,
    holds_of,
    make_plan,
    open_day,
)
from turnback.railway.seating import seating

SPARABLE = {
    ReasonKind.UNIT_KEPT_IN,
    ReasonKind.UNIT_NEEDED,
    ReasonKind.UNIT_NEEDED_OVERNIGHT,
    ReasonKind.UNIT_UNUSED,
}
SHORT = {"out": "L1", "back": "L1", "last": "L1"}
NO_SPARE = {"S2": None}


def why(trip_id, *incidents, now="07:00", runs=None, **railway):
    situation = after(tiny(**railway), now, *incidents)
    plan = plan_with(situation.previous, **(runs or {}))
    assert not check(situation, plan).violations
    reason = next(found.reason for found in shortfalls(situation, plan) if found.trip.id == trip_id)
    return f"{reason.kind.value}: {reason.message}"


def test_an_uncovered_trip_says_what_became_of_its_unit():
    bare = {"local": ""}
    assert why("local", UnitFailed("L2"), runs=bare, units=NO_SPARE) == "unit_failed: L2 has failed."
    assert (
        why("local", plan=bare, units={**NO_SPARE, "L2": {"km_limit": 4.0}})
        == "unit_at_limit: L2 has only 4 km left to run, of 10."
    )
    assert (
        why("local", UnitRestricted("L2", not_alone=True), runs=bare, units=NO_SPARE)
        == "train_not_allowed: L2 may not run alone."
    )
    assert (
        why("local", UnitFailed("L2"), runs=bare, now="08:55", policy=Policy(notice=10 * MINUTE))
        == "unit_failed: L2 has failed. It is too soon for other units."
    )


def test_no_unit_is_there_in_time():
    nobody = {"plan": {"local": ""}, "units": {"L2": None, "S2": None}}
    assert why("local", **nobody) == "no_unit: No unit is at Brill, or on its way there."
    assert (
        why("local", trips={"local": {"departure": at("08:35")}}, **nobody)
        == "unit_late: L1 is not ready at Brill until 08:40."
    )


@pytest.mark.parametrize(
    ("incidents", "railway", "expected"),
    [
        ([], {"trips": {"back": {"departure": at("08:35")}}}, "stop_too_short: The stop of 5 min at Brill"),
        ([], {"trips": {"back": {"max_units": 1}}}, "train_full: It has as many units as allowed."),
        ([], {"trips": {"back": {"max_length_m": 100.0}}}, "train_full: No further unit fits in its 100 m."),
        ([], {"trips": {"back": {"demand": 305}}}, "not_worth_a_unit"),
        ([], {"units": NO_SPARE}, "unit_needed: L2 is needed for local at 09:00."),
        ([], {}, "unit_needed_overnight: S2 is to end the day at Brill."),
        ([AssignmentLocked("back", ("L1",))], {}, "locked"),
        ([ShuntingClosed("B", at("08:35"), at("08:45"))], {}, "no_shunting: Shunting at Brill is closed."),
        ([], {"policy": Policy(notice=7200)}, "notice"),
        (
            [],
            {"trips": {"out": {"open_end": OpenEnd.NONE}, "back": {"departure": at("08:39")}}},
            "no_shunting: The train cannot be divided or coupled at Brill.",
        ),
    ],
)
def test_a_short_trip_says_why_it_has_no_further_unit(incidents, railway, expected):
    assert why("back", *incidents, plan=SHORT, **railway).startswith(expected)


def test_a_unit_that_is_simply_not_used_is_not_explained_away():
    assert why("local", runs={"local": ""}) == "unit_unused: L2 could go, but this plan does not use it."


def test_a_missed_visit_has_a_reason_and_an_unused_path_has_none():
    scenario = tiny(
        units={"S2": {"maintenance": Maintenance("A", at("10:30"), 3600)}},
        empty_routes=by_id([EmptyRoute("home", "B", "A", 600)]),
    )
    (missed,) = shortfalls(open_day(scenario), scenario.plan)
    assert (missed.trip.id, missed.reason.message) == ("workshop/S2", "S2 is at Brill.")


def test_a_train_that_can_only_go_on_whole_is_tried_whole():
    quick = {"out": {"open_end": OpenEnd.NONE}, "back": trip("back", "BA", "08:34", "09:10"), "last": None}
    nobody = {"units": {"L2": None, "S2": None}, "plan": {"back": "", "last": "", "local": ""}}
    assert why("back", trips=quick, **nobody) == "unit_needed_overnight: L1 is to end the day at Brill."


class Edit:
    """The checker's view of a plan with one trip's train changed."""

    def __init__(self, situation, plan, trip_id, units):
        self.verdict = check(situation, make_plan({**plan, trip_id: units}, holds_of(plan)))
        self.here = {v.rule for v in self.verdict.violations if v.trip_id == trip_id}
        terms = "uncovered_trip", "seat_shortage_km", "running", "substitution", "forgone_revenue"
        self.cost = sum(getattr(self.verdict.cost, term) for term in terms)


def seated(situation, trip, units):
    return seating(situation.scenario, trip, [situation.type_of[unit_id] for unit_id in units])


def helps(situation, found, units, unit_id):
    was, now = seated(situation, found.trip, units), seated(situation, found.trip, (*units, unit_id))
    if hasattr(found, "request"):
        return now.granted[found.trip.requests.index(found.request)] > found.granted
    return not units or now.short < was.short or len(situation.scenario.seat_classes) == 1


def longer_trains(situation, found, units):
    others = [u for u in situation.units if u not in units and helps(situation, found, units, u)]
    return [(*units[:n], unit_id, *units[n:]) for unit_id in others for n in range(len(units) + 1)]


def confirm(situation, plan, found):
    reason, trip_id = found.reason, found.trip.id
    units = plan.get(trip_id, ())
    as_it_is = Edit(situation, plan, trip_id, units)
    longer = {
        train: Edit(situation, plan, trip_id, train) for train in longer_trains(situation, found, units)
    }
    if reason.kind is ReasonKind.NOT_WORTH_A_UNIT:
        assert all(edit.cost >= as_it_is.cost - 1e-6 for edit in longer.values())
    elif not reason.tried:
        assert all(reason.rule in edit.here for edit in longer.values())
    elif reason.kind in SPARABLE:
        confirm_sparable(reason, as_it_is, Edit(situation, plan, trip_id, reason.tried))
    else:
        tried = Edit(situation, plan, trip_id, reason.tried)
        assert reason.rule in tried.here and reason.unit_id in set(reason.tried) - set(units)
        assert all(edit.here for edit in longer.values()), "another unit could have been added"
        confirm_obstacle(situation, plan, found, tried)


def confirm_sparable(reason, as_it_is, tried):
    assert not tried.here
    if reason.kind is ReasonKind.UNIT_NEEDED:
        broken = {(v.rule, v.trip_id, v.unit_id) for v in tried.verdict.violations}
        assert (reason.rule, reason.needed_for, reason.unit_id) in broken
    if reason.kind is ReasonKind.UNIT_KEPT_IN:
        assert tried.verdict.measures.unavailable_units > as_it_is.verdict.measures.unavailable_units
    if reason.kind is ReasonKind.UNIT_NEEDED_OVERNIGHT:
        was, now = as_it_is.verdict.measures, tried.verdict.measures
        assert now.end_deficit > was.end_deficit or now.missed_end_stations > was.missed_end_stations


def confirm_obstacle(situation, plan, found, tried):
    reason = found.reason
    about_unit = [
        v for v in tried.verdict.violations if (v.trip_id, v.unit_id) == (found.trip.id, reason.unit_id)
    ]
    if reason.kind in (
        ReasonKind.UNIT_FAILED,
        ReasonKind.UNIT_AT_LIMIT,
        ReasonKind.NO_UNIT,
        ReasonKind.WRONG_FACING,
    ):
        assert reason.rule in {v.rule for v in about_unit}
    if reason.kind is ReasonKind.UNIT_LATE:
        assert any(v.message.endswith(f"until {situation.scenario.clock(reason.time)}.") for v in about_unit)
    if reason.kind is ReasonKind.STOP_TOO_SHORT:
        # With shunting that takes no time, the same train is in time.
        origin = situation.scenario.stations[found.trip.origin_id]
        brisk = replace(origin, min_turn=0.0, couple_time=0.0, uncouple_time=0.0, transfer_time=0.0)
        scenario = replace(situation.scenario, stations={**situation.scenario.stations, origin.id: brisk})
        edit = Edit(replace(situation, scenario=scenario), plan, found.trip.id, reason.tried)
        assert Rule.NO_TIME_TO_JOIN not in edit.here


def test_the_checker_confirms_every_reason():
    kinds = Counter()
    for situation, plan in mornings(300, 80):
        found = shortfalls(situation, plan)
        measures = check(situation, plan).measures
        service = [each for each in found if each.trip.kind is TripKind.SERVICE]
        assert sum(not each.unit_ids for each in service) == measures.uncovered_trips
        assert sum(each.seats_short for each in service) == measures.seat_shortage
        assert len(found) - len(service) == measures.missed_maintenance
        requests = request_outcomes(situation, plan)
        assert sum(each.granted for each in requests) == measures.cars_granted
        assert sum(len(each.request.revenues) for each in requests) == measures.cars_requested
        assert all(sum(n for _, n in each.by_class) == each.seats_short for each in found if each.by_class)
        for each in (*found, *(each for each in requests if each.reason)):
            kinds[each.reason.kind] += 1
            confirm(situation, plan, each)
    assert set(kinds) == set(ReasonKind)

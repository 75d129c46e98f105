from collections import Counter
from dataclasses import replace

import pytest

from tests.briefing.internals import seating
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
    Station,
    TripKind,
    Unit,
    UnitFailed,
    UnitRestricted,
    by_id,
    check,
    holds_of,
    make_plan,
    open_day,
)

SPARABLE = {
    ReasonKind.UNIT_KEPT_IN,
    ReasonKind.UNIT_NEEDED,
    ReasonKind.UNIT_NEEDED_OVERNIGHT,
    ReasonKind.UNIT_UNUSED,
}
UNSUITABLE = {Rule.WRONG_LINE, Rule.CANNOT_COUPLE, Rule.TOO_LONG, Rule.FAILED_UNIT}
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


def test_a_failure_is_still_the_reason_after_later_news():
    failed = after(tiny(units=NO_SPARE), "07:00", UnitFailed("L2"))
    plan = plan_with(failed.previous, local="")
    later = after(failed, "07:05", UnitRestricted("L1", not_alone=False), plan=plan)
    assert [each.reason.message for each in shortfalls(later, plan) if each.trip.id == "local"] == [
        "L2 has failed."
    ]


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
    assert missed.trip.id == "workshop/S2"
    assert missed.reason.message == (
        "S2 is at Brill. It could be ready here from 07:35 by the 07:15 empty run, "
        "but this plan does not fetch it."
    )


def test_a_train_that_can_only_go_on_whole_is_tried_whole():
    quick = {"out": {"open_end": OpenEnd.NONE}, "back": trip("back", "BA", "08:34", "09:10"), "last": None}
    nobody = {"units": {"L2": None, "S2": None}, "plan": {"back": "", "last": "", "local": ""}}
    assert why("back", trips=quick, **nobody) == "unit_needed_overnight: L1 is to end the day at Brill."


def with_depot(*routes, units=None, **railway):
    """S2 stands in a depot, and the others are as before."""
    return {
        "stations": {"D": Station("D", "Depot")},
        "units": {"S2": {"station_id": "D"}, **(units or {})},
        "empty_routes": by_id(
            EmptyRoute(ends, *ends, 10 * MINUTE, first_departure=at("07:00"), interval=1800)
            for ends in routes
        ),
        **railway,
    }


@pytest.mark.parametrize(
    ("routes", "now", "expected"),
    [
        (
            ["DB"],
            "08:00",
            "could be ready here from 08:20 by the 08:00 empty run, but this plan does not fetch it.",
        ),
        (["DB"], "08:40", "could not be ready here until 09:20, by the 09:00 empty run."),
        (
            ["DA", "AB"],
            "08:20",
            "could not be ready here until 09:20, by the 08:30 empty run and the 09:00 empty run.",
        ),
    ],
)
def test_an_uncovered_trip_says_how_soon_the_spare_could_come(routes, now, expected):
    found = why("local", UnitFailed("L2"), now=now, runs={"local": ""}, **with_depot(*routes))
    assert found == f"unit_failed: L2 has failed. The nearest spare, S2 at Depot, {expected}"


def test_a_spare_that_is_fetched_for_later_trips_says_why_it_misses_this_one():
    railway = with_depot("DB", trips={"late": trip("late", "BA", "12:00", "12:30")})
    runs = {"local": "", "DB/6": "S2", "late": "S2"}
    found = why("local", UnitFailed("L2"), now="08:50", runs=runs, **railway)
    assert "The nearest spare, S2 at Depot, could not be ready here until" in found


def test_a_spare_that_no_empty_run_reaches_is_named_as_such():
    found = why("local", UnitFailed("L2"), runs={"local": ""}, units={"S2": {"station_id": "A"}})
    assert found.endswith("The nearest spare is S2 at Aston, and no empty run can bring it.")


@pytest.mark.parametrize(("demand", "is_told"), [(400, False), (900, True)])
def test_a_short_trip_is_told_only_of_a_spare_that_is_worth_fetching(demand, is_told):
    railway = with_depot(
        "DB", trips={"local": {"demand": demand, "distance_km": 20.0}}, units={"S2": Unit("S2", "L", "D")}
    )
    assert ("The nearest spare, S2 at Depot" in why("local", **railway)) == is_told


@pytest.mark.parametrize(
    ("incidents", "unit_types"), [([], {"S": {"lines": ("main",)}}), ([UnitFailed("S2")], {})]
)
def test_a_unit_that_could_never_run_the_trip_is_passed_over(incidents, unit_types):
    railway = {"trips": {"local": {"line": "branch"}}, "units": {"L2": None}, "plan": {"local": ""}}
    found = why("local", *incidents, unit_types=unit_types, **railway)
    assert found == "no_unit: No suitable unit is at Brill, or on its way there."


def test_an_unsuitable_unit_is_named_if_there_is_no_other_kind():
    railway = {"trips": {"local": {"line": "branch"}}, "units": {"L2": None}, "plan": {"local": ""}}
    found = why("local", unit_types={name: {"lines": ("main",)} for name in "LS"}, **railway)
    assert found == "train_not_allowed: S2 may not run on this line."


@pytest.mark.parametrize(
    ("runs", "late_from", "purpose"),
    [
        ({}, "BA", "takes it to end the day at Depot"),
        ({"DA/8": "S2", "late": "S2"}, "AB", "takes it to Aston for late at 12:00"),
        ({"DB/8": "S2", "late": "S2"}, "BA", "stables it at Depot before late at 12:00"),
    ],
)
def test_a_unit_that_is_needed_for_an_empty_run_says_what_the_run_is_for(runs, late_from, purpose):
    railway = with_depot(
        "BD",
        "DA",
        "DB",
        units={"S2": {"station_id": "B"}, "L2": None},
        trips={"late": trip("late", late_from, "12:00", "12:30")},
        plan={"local": "", "BD/6": "S2", **runs},
    )
    assert f"S2 is needed for the 09:30 empty run, which {purpose}." in why("local", **railway)


def test_a_trip_without_its_train_points_to_the_trip_before_it():
    found = why("last", runs={"back": "", "last": ""})
    assert found.startswith("unit_late: Its train does not come, as back is uncovered. L2 is not ready")


def test_a_unit_that_is_nearly_there_comes_with_the_hold_that_it_needs():
    found = why(
        "local",
        trips={"local": {"departure": at("08:35")}},
        plan={"local": ""},
        units={"L2": None, "S2": None},
        policy=Policy(max_hold_for_unit=5 * MINUTE),
    )
    assert found.endswith("is not ready at Brill until 08:40. It would take a hold until 08:40.")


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
    if reason.spare and reason.spare.ready is not None:
        confirm_spare(situation, plan, found)
    if reason.kind is ReasonKind.NOT_WORTH_A_UNIT:
        assert all(edit.cost >= as_it_is.cost - 1e-6 or edit.here & UNSUITABLE for edit in longer.values())
    elif not reason.tried:
        assert all(edit.here & {reason.rule, *UNSUITABLE} for edit in longer.values())
    elif reason.kind in SPARABLE:
        confirm_sparable(reason, as_it_is, Edit(situation, plan, trip_id, reason.tried))
    else:
        tried = Edit(situation, plan, trip_id, reason.tried)
        assert reason.rule in tried.here and reason.unit_id in set(reason.tried) - set(units)
        assert all(edit.here for edit in longer.values()), "another unit could have been added"
        confirm_obstacle(situation, plan, found, tried)


def confirm_spare(situation, plan, found):
    """The empty runs can take it, and it is then in time just if the reason says so."""
    spare, trip = found.reason.spare, found.trip
    if spare.ready > trip.departure:
        later = {each.id for each in situation.remaining if each.departure > trip.departure}
        freed = {key: tuple(u for u in plan[key] if u != spare.unit_id) for key in later & plan.keys()}
        plan = make_plan({**plan, **freed}, holds_of(plan))
    for run_id in spare.empty_run_ids:
        plan = make_plan({**plan, run_id: (*plan.get(run_id, ()), spare.unit_id)}, holds_of(plan))
    units = plan.get(trip.id, ())
    trains = [(*units, spare.unit_id), (spare.unit_id, *units)]
    assert not [v for v in check(situation, plan).violations if v.trip_id in spare.empty_run_ids]
    can_go = any(not Edit(situation, plan, trip.id, train).here for train in trains)
    assert can_go == (spare.ready <= trip.departure)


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
    kinds, fetched = Counter(), 0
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
            fetched += bool(each.reason.spare and each.reason.spare.empty_run_ids)
    # These days have no duties. `test_drivers.py` meets each of the other kinds.
    assert set(kinds) == {kind for kind in ReasonKind if not kind.name.startswith("DRIVER_")}
    assert fetched

"""The first answer makes a controller's moves. Each railway here leaves just one that works."""

from dataclasses import replace

import pytest
from hypothesis import given, settings

from tests.railway.hauled import hauled
from tests.tiny import SEEDED, after, at, tiny, trip
from tests.tiny_dispatching import dispatched_situations
from turnback.railway import (
    EmptyRoute,
    Maintenance,
    Policy,
    Station,
    TripDelayed,
    Unit,
    UnitFailed,
    UnitType,
    by_id,
    changes,
    check,
    holds_of,
)
from turnback.recovery import repair
from turnback.recovery.repairing import repair_otherwise

MAY_HOLD = Policy(max_hold_for_unit=600.0)
NO_LOCAL = {"trips": {"local": None}, "plan": {"local": ""}}
YARD, SIDING = Station("Y"), Station("Z")


def repaired(scenario, clock, *incidents, uncovered=0):
    assert check(after(scenario, "06:00"), scenario.plan).valid
    situation = after(scenario, clock, *incidents)
    verdict = check(situation, plan := repair(situation))
    assert verdict.valid and verdict.measures.uncovered_trips == uncovered
    return plan


def railway(trips, plan, units, **fields):
    """Nothing of the tiny railway but its stations and types. `units` is as "L1@A S1@B"."""
    fleet = {name: Unit(name, name[0], where) for name, where in (each.split("@") for each in units.split())}
    old_trips = ("out", "back", "last", "local")
    return tiny(
        trips={**dict.fromkeys(old_trips), **{each.id: each for each in trips}},
        plan={**dict.fromkeys(old_trips, ""), **plan},
        units={**dict.fromkeys(("L1", "S1", "L2", "S2")), **fleet},
        **fields,
    )


def paths(*routes):
    """A path of ten minutes every quarter of an hour from 07:00. The fifth leaves at 08:00."""
    times = {"first_departure": at("07:00"), "last_departure": at("12:00")}
    return by_id(EmptyRoute(route, route[0], route[1], 600.0, 5.0, **times) for route in routes)


def empty_runs(plan):
    return {trip_id: units for trip_id, units in plan.items() if "/" in trip_id}


@pytest.mark.parametrize(("failed", "sound"), [("S1", "L1"), ("L1", "S1")])
def test_a_failed_unit_is_dropped_from_either_end_and_the_other_runs_on(failed, sound):
    plan = repaired(tiny(units={"L2": None, "S2": None}, **NO_LOCAL), "08:10", UnitFailed(failed))
    assert plan["back"] == plan["last"] == (sound,)


def test_a_stop_too_short_to_drop_a_unit_is_lengthened_and_the_next_trip_waits_in_turn():
    trips = [
        trip("out", "AB", "08:00", "08:30", next_trip_id="back"),
        trip("back", "BA", "08:33", "09:00", next_trip_id="last"),
        trip("last", "AB", "09:05", "09:35"),
    ]
    scenario = railway(trips, dict.fromkeys(("out", "back", "last"), "L1 S1"), "L1@A S1@A", policy=MAY_HOLD)
    plan = repaired(scenario, "08:10", UnitFailed("L1"))
    assert plan["back"] == plan["last"] == ("S1",)
    assert holds_of(plan) == {"back": at("08:40"), "last": at("09:10")}


def test_a_trip_is_held_for_a_unit_that_is_nearly_there():
    trips = [trip("in", "AB", "08:00", "08:54"), trip("local", "BA", "09:00", "09:30")]
    scenario = railway(trips, {"in": "L1", "local": "L2"}, "L1@A L2@B", policy=MAY_HOLD)
    plan = repaired(scenario, "08:10", UnitFailed("L2"))
    assert (plan["local"], holds_of(plan)) == (("L1",), {"local": at("09:04")})


@pytest.mark.parametrize(("where", "runs"), [("Y", ["YB/7"]), ("Z", ["ZY/5", "YB/7"])])
def test_a_spare_is_fetched_by_as_many_empty_runs_as_it_takes(where, runs):
    scenario = railway(
        [trip("local", "BA", "09:00", "09:30")],
        {"local": "L1"},
        f"L1@B L2@{where}",
        stations={"Y": YARD, "Z": SIDING},
        empty_routes=paths("YB", "ZY"),
    )
    plan = repaired(scenario, "07:50", UnitFailed("L1"))
    assert plan == dict.fromkeys([*runs, "local"], ("L2",))


def test_a_spare_rides_along_in_a_service_train():
    trips = [trip("in", "AB", "08:00", "08:30"), trip("local", "BA", "09:00", "09:30")]
    trips.append(trip("back", "BA", "08:45", "09:15"))
    scenario = railway(trips, {"in": "L1", "back": "L1", "local": "L2"}, "L1@A L2@B L3@A")
    plan = repaired(scenario, "07:50", UnitFailed("L2"))
    assert plan == {"in": ("L1", "L3"), "back": ("L1",), "local": ("L3",)}


def test_two_trains_swap_their_turns():
    trips = [
        trip("late", "AB", "08:00", "08:30", next_trip_id="first"),
        trip("first", "BA", "08:40", "09:10"),
        trip("timely", "AB", "08:05", "08:35", next_trip_id="second"),
        trip("second", "BA", "08:55", "09:25"),
    ]
    planned = {"late": "L1", "first": "L1", "timely": "L2", "second": "L2"}
    scenario = railway(trips, planned, "L1@A L2@A", stations={"B": {"may_change_turns": True}})
    plan = repaired(scenario, "08:10", TripDelayed("late", 0, 1200))
    assert (plan["first"], plan["second"]) == (("L2",), ("L1",))


def test_a_longer_train_that_leaves_earlier_gives_up_a_unit():
    plan = repaired(tiny(units={"S2": None}), "08:10", UnitFailed("L2"))
    assert {plan["back"], plan["local"]} == {("L1",), ("S1",)}


def test_the_train_that_gives_up_a_unit_is_one_that_can_spare_it_in_time():
    """`late` is the last long train to leave B, but a unit from it could not be ready for `local`."""
    scenario = tiny(
        units={"L3": Unit("L3", "L", "A"), "S3": Unit("S3", "S", "A"), "S2": None},
        trips={
            "in": trip("in", "AB", "08:22", "08:52", demand=400, next_trip_id="late"),
            "late": trip("late", "BA", "08:58", "09:28", demand=400),
        },
        plan={"in": "L3 S3", "late": "L3 S3"},
    )
    plan = repaired(scenario, "07:00", UnitFailed("L2"))
    assert {plan["back"], plan["local"]} == {("L1",), ("S1",)} and plan["late"] == ("L3", "S3")


def test_a_service_trip_takes_a_unit_that_was_bound_for_the_yard():
    scenario = railway(
        [trip("local", "BA", "09:00", "09:30")],
        {"local": "L1", "BY/6": "L2"},
        "L1@B L2@B",
        stations={"Y": YARD},
        empty_routes=paths("BY"),
    )
    assert repaired(scenario, "07:50", UnitFailed("L1")) == {"local": ("L2",)}


def test_an_empty_run_takes_a_later_path_when_its_units_come_late():
    scenario = railway(
        [trip("in", "AB", "08:00", "08:30")],
        {"in": "L1 S1", "BY/8": "L1 S1"},
        "L1@A S1@A",
        stations={"Y": YARD},
        empty_routes=paths("BY"),
    )
    assert empty_runs(repaired(scenario, "08:10", TripDelayed("in", 0, 1200))) == {"BY/9": ("L1", "S1")}


def test_a_unit_that_is_left_over_goes_home_in_the_next_train_with_room():
    trips = [
        trip("in", "AB", "08:00", "08:30"),
        trip("first", "BA", "08:45", "09:15"),
        trip("second", "BA", "09:30", "10:00", demand=300),
    ]
    scenario = railway(trips, {"in": "S1", "first": "L1 S1", "second": "L2"}, "S1@A L1@B L2@B")
    plan = repaired(scenario, "08:10", TripDelayed("in", 0, 1200))
    assert (plan["first"], plan["second"]) == (("L1",), ("L2", "S1"))


def test_a_unit_leaves_its_train_for_a_workshop_visit():
    booking = Maintenance("B", at("09:00"), 3600.0)
    assert repaired(tiny(units={"S1": {"maintenance": booking}}), "08:10")["workshop/S1"] == ("S1",)


def test_a_train_is_made_up_where_the_unit_at_hand_is_too_short_and_couples_with_no_other():
    scenario = railway(
        [trip("local", "BA", "09:00", "09:30", min_length_m=80.0)],
        {"local": "L1"},
        "L1@B R1@B S1@B S2@B",
        unit_types={"R": UnitType("R", 300, 50.0, 1.0, couples_with=())},
    )
    assert set(repaired(scenario, "08:10", UnitFailed("L1"))["local"]) == {"S1", "S2"}


def test_a_stand_in_takes_the_failed_units_place_and_no_other_train_changes():
    trips = [trip("first", "BA", "08:30", "09:00", demand=400), trip("second", "BA", "09:00", "09:30")]
    scenario = railway(trips, {"first": "S1 L1", "second": "S2"}, "S1@B L1@B S2@B S3@B")
    plan = repaired(scenario, "08:10", UnitFailed("S1"))
    assert [(each.trip_id, each.after) for each in changes(scenario.plan, plan, scenario.trips)] == [
        ("first", ("S3", "L1"))
    ]


def test_a_train_stays_whole_where_storing_it_would_overflow():
    """There is no longer time to uncouple S1, and B has room only for the units that stand there."""
    scenario = tiny(
        stations={"B": {"storage_length_m": 120.0}},
        trips={"local": None},
        plan={"back": "L1", "last": "L1", "local": ""},
    )
    assert repaired(scenario, "07:00", TripDelayed("out", 360))["back"] == ("L1", "S1")


@pytest.mark.parametrize(("coupling_cost", "train"), [(None, ("L1", "S2")), (5_000.0, ("L1",))])
def test_a_spare_joins_only_where_coupling_costs_less_than_its_seats_are_worth(coupling_cost, train):
    scenario = tiny(stations={"B": {"coupling_cost": coupling_cost}})
    assert repaired(scenario, "08:10", UnitFailed("S1"))["back"] == train


@pytest.mark.parametrize(("first_class", "cars"), [(0, {"c1", "c2"}), (40, {"c1", "c2", "g1"})])
def test_a_car_of_another_type_stands_in_only_for_passengers_of_its_class(first_class, cars):
    scenario = hauled(
        unit_types={"G": UnitType("G", 0, 26, 1, class_seats={"first": 40})},
        units={"d1": None, "c3": None, "g1": Unit("g1", "G", "A")},
        trips={"out": {"class_demand": {"first": first_class}, "distance_km": 500.0}},
        plan=dict.fromkeys(("out", "back", "last"), "c1 c2 f1"),
    )
    assert set(repaired(scenario, "07:00", UnitFailed("f1"))["out"]) == cars


@settings(SEEDED, max_examples=150)
@given(dispatched_situations(trips=16, units=6))
def test_on_any_railway_the_repair_is_valid_repeats_itself_and_needs_no_repair(situation):
    plan = repair(situation)
    assert check(situation, plan).valid
    assert repair(replace(situation)) == plan == repair(situation, plan)
    longer = check(situation, repair_otherwise(situation))
    assert longer.valid and longer.cost.total <= check(situation, plan).cost.total


def with_room(trips, plan, units, *routes):
    """B has room for one long unit, and L2 now leaves it an hour late. The plan is still valid."""
    scenario = railway(
        [*trips, trip("away", "BA", "08:20", "08:50")],
        {**plan, "away": "L2"},
        f"{units} L2@B",
        stations={"B": {"storage_length_m": 80.0}, "Y": YARD},
        empty_routes=by_id(routes),
        policy=Policy(strict_storage=True),
    )
    situation = after(scenario, "07:00", delay := TripDelayed("away", 3600.0))
    before = check(situation, scenario.plan)
    assert before.valid and before.measures.overflow_m == 80
    plan = repaired(scenario, "07:00", delay)
    assert not check(situation, plan).measures.overflow_m
    return plan


def test_a_unit_that_would_overfill_a_station_is_left_behind():
    trips = [trip("in", "AB", "08:00", "08:30", next_trip_id="on"), trip("on", "BA", "08:50", "09:20")]
    assert with_room(trips, {"in": "S1 L1", "on": "S1"}, "S1@A L1@A")["in"] == ("S1",)


def test_an_empty_run_that_would_overfill_a_station_takes_a_later_path():
    route = EmptyRoute("AB", "A", "B", 600.0, 5.0, interval=3600.0)
    trips = [trip("late", "BA", "12:00", "12:30", demand=300)]
    plan = with_room(trips, {"AB/2": "L1", "late": "L1"}, "L1@A", route)
    assert (plan.get("AB/2"), plan["AB/5"], plan["late"]) == (None, ("L1",), ("L1",))


def test_a_unit_makes_room_by_an_empty_run():
    route = EmptyRoute("BY", "B", "Y", 600.0, 5.0, interval=600.0)
    plan = with_room([trip("in", "AB", "08:00", "08:30")], {"in": "L1"}, "L1@A", route)
    assert [units for key, units in plan.items() if key.startswith("BY/")] == [("L2",)]

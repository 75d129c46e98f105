"""Seat classes, requests for cars, and shunters' hours and prices, held to exhaustive search."""

import random
from dataclasses import replace

import numpy as np
import pytest

from tests.tiny import (
    MINUTE,
    after,
    at,
    cheapest,
    random_events,
    random_plan,
    random_scenario,
    tiny,
    trip,
    units_alone,
)
from tests.tiny_dispatching import changed_turns, empty_runs, few_shunters, holds, portions
from turnback.mip import Deadline
from turnback.railway import (
    CarsRequested,
    DemandChanged,
    Event,
    Policy,
    Shift,
    Situation,
    Substitution,
    Unit,
    UnitType,
    Weights,
    by_id,
    check,
    open_day,
)
from turnback.recovery import SolveOptions, StopReason, recover
from turnback.recovery.problem import has_hauled_rules
from turnback.recovery.units.bound.by_counts import relax_to_counts
from turnback.recovery.units.network.compositions import list_menus
from turnback.recovery.units.network.problem import UnitProblem
from turnback.recovery.units.rules.formulation import priced_network

AMPLE, ROUNDING, HOUR = 120.0, 1e-4, 60 * MINUTE
STANDARD_CAR = UnitType("S", 100, 40.0, 1.0)
FIRST_CAR = UnitType("F", 0, 40.0, 1.0, class_seats={"first": 100})


def proven_plan(situation):
    """The optimiser's plan, once it and every bound on the way agree with exhaustive search."""
    assert not has_hauled_rules(situation)
    (plan, optimum), found = cheapest(situation), recover(situation, SolveOptions(AMPLE, calm=False))
    verdict = check(situation, found.plan)
    assert verdict.valid
    assert found.stop_reason is StopReason.OPTIMAL
    assert verdict.cost.total == pytest.approx(optimum, rel=1e-6, abs=1e-3)
    assert found.lower_bound <= optimum + ROUNDING
    situation, own = units_alone(situation, plan)
    optimum -= own
    if situation.remaining and situation.units.keys() - situation.failed:
        problem = UnitProblem(situation)
        assert relax_to_counts(problem, Deadline(AMPLE)).bound <= optimum + ROUNDING
        # A reported bound is cut off at the best plan's cost, which would hide arcs that are too dear.
        network = priced_network(
            problem, list_menus(problem, problem.assignment(plan), np.random.default_rng(0))
        )
        cost = check(situation, plan).cost
        elsewhere = cost.reassignment + cost.end_deficit + cost.missed_end_station + cost.overflow_m
        assert network.cost[network.arcs_of(plan)].sum() == pytest.approx(optimum - elsewhere, abs=1e-3)
    return found.plan


def yard(cars, trips, *, station=None, substitutions=(), **weights):
    """Cars that wait at A, where nothing but the trips counts. "SSF" is S0, S1 and F2."""
    weights = Weights(**{"end_deficit": 0.0, "seat_shortage_km": 1.0, **weights})
    return replace(
        tiny(stations={"A": station or {}}),
        unit_types=by_id([STANDARD_CAR, FIRST_CAR]),
        units=by_id(Unit(f"{kind}{n}", kind, "A") for n, kind in enumerate(cars)),
        trips=by_id(trips),
        plan={},
        policy=Policy(weights, substitutions=substitutions),
    )


def train(start, trip_id="out"):
    situation = start if isinstance(start, Situation) else open_day(start)
    return "".join(unit_id[0] for unit_id in proven_plan(situation).get(trip_id, ()))


def out(**fields):
    return trip("out", "AB", "08:00", "08:30", **fields)


def test_first_class_passengers_need_a_car_of_their_own():
    assert train(yard("SF", [out(demand=90)])) == "S"
    assert sorted(train(yard("SF", [out(demand=60, class_demand={"first": 30})]))) == ["F", "S"]


@pytest.mark.parametrize(("cost_per_seat_km", "cars"), [(0.1, 1), (0.5, 2)])
def test_substitution_saves_a_car_if_it_is_cheap(cost_per_seat_km, cars):
    ways = (Substitution("first", "", cost_per_seat_km),)
    assert len(train(yard("SF", [out(demand=60, class_demand={"first": 30})], substitutions=ways))) == cars


@pytest.mark.parametrize(("priority", "cars"), [(0, "SS"), (1, "SSS")])
def test_a_requested_car_runs_if_it_earns_the_60_that_it_costs(priority, cars):
    scenario = yard("SSS", [out(demand=100, max_units=3)])
    assert train(after(scenario, "07:00", CarsRequested("out", (100.0, 40.0), priority=priority))) == cars


@pytest.mark.parametrize(("split_class", "cars"), [(0.0, "SFS"), (500.0, "SSF")])
def test_a_class_is_kept_together_if_that_is_worth_the_shunting(split_class, cars):
    """One standard car runs on to the end, and the first-class car half as far. They leave from the rear."""
    trips = [
        out(demand=200, class_demand={"first": 100}, max_units=3, next_trip_id="on"),
        trip("on", "BA", "08:50", "09:20", demand=100, class_demand={"first": 100}, next_trip_id="end"),
        trip("end", "AB", "09:40", "10:10", demand=100),
    ]
    found = train(yard("SSF", trips, split_class=split_class))
    assert found in (cars, cars[::-1])


@pytest.mark.parametrize(
    ("station", "cars"),
    [
        ({}, "SS"),
        ({"coupling_cost": 600.0}, "S"),
        ({"coupling_cost": 600.0, "shifts": (Shift(6 * HOUR, 9 * HOUR, 20.0),)}, "SS"),
        ({"shifts": (Shift(6 * HOUR, 8 * HOUR, 20.0), Shift(8 * HOUR, 9 * HOUR, 600.0))}, "S"),
        ({"shifts": (Shift(9 * HOUR, 17 * HOUR),)}, ""),
    ],
)
def test_a_second_car_joins_where_and_when_that_costs_less_than_its_50_seats(station, cars):
    assert train(yard("SS", [out(demand=150)], station=station)) == cars


@pytest.mark.parametrize(("later_price", "cars"), [(0.0, "S"), (30_000.0, "")])
def test_a_held_trip_pays_the_price_of_the_shift_that_it_leaves_in(later_price, cars):
    shifts = (
        Shift(6 * HOUR, 8 * HOUR + MINUTE, 30_000.0 - later_price),
        Shift(8 * HOUR + MINUTE, 0, later_price),
    )
    scenario = yard("S", [trip("in", "BA", "07:30", "07:52"), out()], station={"shifts": shifts})
    policy = replace(scenario.policy, max_hold_for_unit=3 * MINUTE)
    assert train(replace(scenario, units=by_id([Unit("S0", "S", "B")]), policy=policy)) == cars


def classes(rng, scenario):
    def of_type(unit_type, n):
        first = rng.choice([0, 50]) if n else 100
        return replace(
            unit_type, seats=rng.choice([0, 100, 200]) if first else 200, class_seats={"first": first}
        )

    types = by_id(of_type(each, n) for n, each in enumerate(scenario.unit_types.values()))
    trips = by_id(
        replace(t, class_demand={"first": rng.choice([0, 30, 120])}) for t in scenario.trips.values()
    )
    ways = [Substitution(*pair, rng.choice([0, 0.05, 2])) for pair in (("first", ""), ("", "first"))]
    weights = replace(scenario.policy.weights, split_class=rng.choice([0.0, 30.0, 500.0]))
    policy = replace(
        scenario.policy, weights=weights, substitutions=tuple(rng.sample(ways, rng.randint(0, 2)))
    )
    return replace(scenario, unit_types=types, trips=trips, policy=policy)


def shunters(rng, scenario):
    """Shifts change on odd minutes too, so that a hold can cross from one into the next."""

    def of_station(station):
        begin, change, end = sorted(rng.randrange(7 * 60 + 45, 9 * 60 + 15) * MINUTE for _ in range(3))
        prices = [rng.choice([None, 0.0, 10.0, 400.0]) for _ in range(3)]
        shifts = (
            Shift(rng.choice([0, begin]), change, prices[0]),
            Shift(change, rng.choice([0, end]), prices[1]),
        )
        return replace(
            station, coupling_cost=prices[2], shifts=tuple(rng.sample(shifts, rng.choice([0, 1, 2, 2])))
        )

    return replace(scenario, stations=by_id(map(of_station, scenario.stations.values())))


def news(rng, scenario):
    for _ in range(rng.randint(1, 3)):
        trip_id, seat_class = rng.choice(list(scenario.trips)), rng.choice(scenario.seat_classes)
        revenues = sorted(rng.choices([0.0, 20.0, 90.0, 700.0], k=rng.randint(1, 2)), reverse=True)
        yield DemandChanged(trip_id, rng.choice([0, 40, 100]), seat_class)
        yield CarsRequested(trip_id, tuple(revenues), seat_class, rng.randint(0, 2), rng.choice([None, 60]))


def random_situation(seed, features, **sizes):
    rng = random.Random(seed)
    scenario = replace(random_scenario(rng, **sizes), plan={})
    for feature in features:
        scenario = feature(rng, scenario)
    scenario = replace(scenario, plan=random_plan(rng, Situation.before_events(scenario)))
    asked = [Event(f"n{n}", at("07:40"), incident) for n, incident in enumerate(news(rng, scenario))]
    return open_day(scenario).after(asked).after(random_events(rng, scenario, rng.randint(0, 2)))


@pytest.mark.parametrize(
    "features",
    [
        [],
        [classes],
        [shunters],
        [classes, shunters, empty_runs, few_shunters],
        [shunters, holds],
        [classes, shunters, portions, changed_turns],
    ],
    ids=lambda features: "+".join(["requests", *(feature.__name__ for feature in features)]),
)
def test_random_railways_get_their_optimum(features):
    for seed in range(20):
        proven_plan(random_situation(seed, features, trips=4, units=3))


def test_so_they_do_with_trains_long_enough_to_split_a_class():
    for seed in range(12):
        proven_plan(random_situation(seed, [classes], trips=3, units=4, max_units=3))

"""Failed units in tow: the repair and both models, by example and held to exhaustive search."""

import random
from dataclasses import replace

import pytest

from tests.railway.test_towing import booked
from tests.recovery import test_hauled_against_exhaustive_search as hauled
from tests.recovery.test_sampling import AMPLE, ROUNDING, bound_by_loads, sampled
from tests.tiny import after, at, cheapest, tiny, trip, units_alone
from tests.tiny_dispatching import FREEDOMS, empty_runs, maintenance, random_situation, with_a_failure
from turnback.mip import Deadline
from turnback.railway import (
    EmptyRoute,
    Locks,
    Maintenance,
    Policy,
    TripKind,
    UnitFailed,
    UnitRestored,
    UnitStranded,
    by_id,
    check,
)
from turnback.railway.checking.lock_search import plan_keeping
from turnback.railway.checking.locks import with_locks
from turnback.recovery import SolveOptions, StopReason, recover, repair
from turnback.recovery.units.bound.by_counts import relax_to_counts
from turnback.recovery.units.network.problem import UnitProblem

CHEAPEST = SolveOptions(AMPLE, calm=False)


def due_elsewhere(rng, scenario):
    """Late enough for a tow to get there."""
    units = dict(scenario.units)
    for unit in (units["u0"], units["u1"])[: rng.choice([1, 1, 2])]:
        station_id = rng.choice(
            [unit.station_id, *[s for s in scenario.stations if s != unit.station_id] * 3]
        )
        units[unit.id] = replace(unit, maintenance=Maintenance(station_id, at("10:00"), 600.0))
    return replace(scenario, units=by_id(units.values()))


def drawn(seed):
    rng = random.Random(seed)
    freedoms = dict.fromkeys([rng.choice(FREEDOMS), rng.choice([empty_runs, maintenance]), due_elsewhere])
    return with_a_failure(rng, random_situation(rng, freedoms, trips=3, units=4))


def test_the_optimum_is_found_and_proven_and_every_bound_holds():
    tows = 0
    for situation in map(drawn, range(40)):
        optimum, found = cheapest(situation)[1], recover(situation, CHEAPEST)
        assert found.stop_reason is StopReason.OPTIMAL
        assert check(situation, found.plan).cost.total == pytest.approx(optimum, abs=1e-3)
        assert repair(situation, found.plan) == found.plan
        as_run, own = units_alone(situation, found.plan)
        if as_run.remaining and as_run.towable:
            assert own + bound_by_loads(as_run) <= optimum + ROUNDING
            assert own + relax_to_counts(UnitProblem(as_run), Deadline(AMPLE)).bound <= optimum + ROUNDING
        tows += bool(found.plan.towed)
    assert tows >= 5


def test_so_it_is_with_hauled_cars():
    tows = 0
    for seed in range(40):
        rules = [*hauled.MIXES[seed % len(hauled.MIXES)], due_elsewhere]
        situation = with_a_failure(random.Random(seed), hauled.random_situation(seed, rules))
        optimum, found = cheapest(situation)[1], recover(situation, CHEAPEST)
        assert check(situation, found.plan).cost.total == pytest.approx(optimum, abs=1e-3)
        if situation.remaining and situation.towable:
            assert hauled.count_bound(situation) <= optimum + ROUNDING
        tows += bool(found.plan.towed)
    assert tows >= 2


def test_the_repair_does_not_drag_a_failed_unit_along_its_diagram():
    situation = after(tiny(policy=Policy(may_tow=True)), "07:00", UnitFailed("S1"))
    plan = repair(situation)
    assert check(situation, plan).valid and not any("S1" in units for units in plan.values())


def test_the_repair_keeps_the_visit_of_a_unit_that_is_at_the_workshop():
    situation = after(
        booked("A", plan={"out": "L1", "back": "L1", "last": "L1", "workshop/S1": "S1"}),
        "07:00",
        UnitFailed("S1"),
    )
    assert repair(situation) == situation.previous


def test_the_repair_tows_a_unit_to_its_visit_and_a_later_one_keeps_the_tow():
    situation = after(booked("B"), "07:00", UnitFailed("S1"))
    plan = repair(situation)
    assert plan["workshop/S1"] == ("S1",) and len(plan.towed) == 1
    assert repair(after(situation, "07:10", plan=plan)) == plan


def test_a_unit_that_is_restored_is_no_longer_towed():
    situation = after(booked("B"), "07:00", UnitFailed("S1"))
    restored = after(situation, "07:10", UnitRestored("S1"), plan=repair(situation))
    plan = repair(restored)
    assert check(restored, plan).valid and not plan.towed


def test_a_train_that_leaves_too_soon_to_change_tows_its_failed_unit():
    situation = after(tiny(policy=Policy(notice=600.0, may_tow=True)), "07:55", UnitFailed("S1"))
    assert repair(situation).towed["out"] == ("S1",)


@pytest.mark.parametrize(
    "solve", [lambda s: recover(s, CHEAPEST), lambda s: recover(s, SolveOptions(AMPLE)), sampled]
)
def test_an_empty_run_tows_a_unit_where_no_train_has_room(solve):
    paths = {"interval": 1800.0, "first_departure": at("07:10"), "last_departure": at("10:10")}
    alone = {trip_id: {"max_units": 1} for trip_id in ("out", "back", "last", "local")}
    scenario = booked(
        "B",
        trips=alone,
        plan={"out": "L1", "back": "L1", "last": "L1"},
        empty_routes=by_id([EmptyRoute("E", "A", "B", 600.0, 10.0, **paths)]),
    )
    situation = after(scenario, "07:00", UnitFailed("S1"))
    plan = solve(situation).plan
    assert check(situation, plan).valid and plan["workshop/S1"] == ("S1",)
    assert [situation.trips[trip_id].kind for trip_id in plan.towed] == [TripKind.EMPTY]


@pytest.mark.parametrize("solve", [repair, lambda s: recover(s, CHEAPEST).plan, lambda s: sampled(s).plan])
def test_a_lock_may_have_a_unit_in_tow(solve):
    there = trip("there", "BA", "07:10", "07:20", reverses=False, next_trip_id="home")
    home = trip("home", "AB", "07:30", "07:40")
    scenario = tiny(trips={"there": there, "home": home})
    day = after(scenario, "07:00", UnitStranded("S1"))
    day = replace(day, trips={**day.trips, **{t.id: replace(t, kind=TripKind.EMPTY) for t in (there, home)}})
    locks = {"there": ("S2",), "home": ("S2", "S1")}
    proof = plan_keeping(day, locks)
    situation = with_locks(day, Locks(locks, proof=proof))
    for plan in (proof, solve(situation)):
        assert check(situation, plan).valid and plan.towed == {"home": ("S1",)}

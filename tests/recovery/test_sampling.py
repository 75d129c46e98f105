"""The search and the bound for large days, held to exhaustive search on tiny made-up ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.recovery.tuning import as_if_large
from tests.tiny import SEEDED, after, cheapest, situations, tiny, trip, units_alone
from tests.tiny_dispatching import FREEDOMS, dispatched_situations, empty_runs
from turnback.mip import Deadline
from turnback.railway import (
    CarsRequested,
    EmptyRoute,
    Policy,
    Scenario,
    Station,
    Unit,
    UnitType,
    Weights,
    by_id,
    check,
    open_day,
)
from turnback.recovery import SolveOptions, StopReason, recover, repair
from turnback.recovery.units.bound.by_loads import LoadBound
from turnback.recovery.units.bound.gradient import Ascent
from turnback.recovery.units.bound.prices import Resources
from turnback.recovery.units.bound.simplex import Relaxation
from turnback.recovery.units.improvement.exchanges import Exchanges
from turnback.recovery.units.network.compositions import list_menus
from turnback.recovery.units.network.problem import UnitProblem
from turnback.recovery.units.rules.formulation import priced_network
from turnback.recovery.units.sample import CheapestSample

AMPLE = 120.0
ROUNDING = 1e-4


def has_a_choice(situation):
    return situation.remaining and situation.units.keys() - situation.failed


def with_a_choice(drawn):
    return drawn.filter(has_a_choice)


def bound_by_loads(situation):
    loads = LoadBound(situation, repair(situation))
    while not loads.finished:
        loads.improve(Deadline(AMPLE))
    return loads.bound


def sampled(situation, **options):
    """Solved as if it were too large for one network."""
    with as_if_large():
        return recover(situation, SolveOptions(AMPLE, **{"calm": False, **options}))


@pytest.mark.parametrize(
    "freedoms", [*([each] for each in FREEDOMS), FREEDOMS], ids=lambda each: each[0].__name__
)
@settings(SEEDED, max_examples=12)
@given(data=st.data())
def test_loads_give_a_bound_with_each_freedom_and_with_all(freedoms, data):
    situation = data.draw(with_a_choice(dispatched_situations(freedoms, trips=4)))
    plan, optimum = cheapest(situation)
    # A model bounds the units under one timetable, and another timetable may cost far less.
    situation, own = units_alone(situation, plan)
    assert own + (bound_by_loads(situation) if has_a_choice(situation) else 0) <= optimum + ROUNDING


@settings(SEEDED, max_examples=20)
@given(with_a_choice(situations(trips=(3, 5), units=(3, 4), max_units=3)))
def test_the_ascent_reaches_the_optimum_of_the_relaxation(situation):
    problem, plan = UnitProblem(situation), repair(situation)
    network = priced_network(problem, list_menus(problem, problem.assignment(plan), np.random.default_rng(0)))
    resources, start = Resources(network, np.ones(network.arc_count, dtype=bool)), network.arcs_of(plan)
    relaxation = Relaxation(resources, start, resources.opening(None))
    ascent = Ascent(resources, start, resources.opening(None), problem.scale, 1e-4)
    for method in (relaxation, ascent):
        while not method.finished:
            method.improve(Deadline(AMPLE))
    assert 0.98 * relaxation.objective - 1 <= ascent.prices.bound <= relaxation.objective + ROUNDING


def test_samples_mostly_find_the_optimum_and_never_claim_too_much():
    found_it = []

    @settings(SEEDED, max_examples=40)
    @given(st.one_of(dispatched_situations(trips=4), dispatched_situations([empty_runs], trips=4)))
    def solve(situation):
        found, optimum = sampled(situation), cheapest(situation)[1]
        verdict = check(situation, found.plan)
        assert verdict.valid and found.cost == pytest.approx(verdict.cost.total)
        assert found.lower_bound - ROUNDING <= optimum <= found.cost + ROUNDING
        assert found.stop_reason in (StopReason.OPTIMAL, StopReason.EXHAUSTED)
        found_it.append(found.cost <= optimum + 0.01)

    solve()
    assert sum(found_it) >= 0.9 * len(found_it)


def test_units_that_must_reach_a_yard_share_an_empty_run_unless_they_do_not_couple():
    types = by_id(UnitType(name, 100, 20.0, 1.0, couples_with=(name,)) for name in "XY")
    names = {"one": "X1", "two": "X2", "three": "Y1"}
    trips = by_id(trip(name, "AB", f"08:{n}0", f"08:{n}9") for n, name in enumerate(names))
    route = EmptyRoute("BC", "B", "C", 600.0, 5.0, max_units=3, interval=600.0)
    units = by_id(Unit(name, name[0], "A") for name in names.values())
    plan = {trip_id: (name,) for trip_id, name in names.items()}
    plan |= {f"BC/{n}": (name,) for n, name in enumerate(names.values(), 8)}
    stations = by_id(map(Station, "ABC"))
    situation = open_day(Scenario("yard", stations, types, units, trips, plan, empty_routes=by_id([route])))
    assert check(situation, plan).measures.empty_runs == 3
    measures = check(situation, sampled(situation).plan).measures
    assert (measures.empty_runs, measures.end_deficit) == (2, 0)


@pytest.mark.parametrize("has_quick_exchanges", [False, True])
def test_a_unit_keeps_its_km_limit_when_the_types_alone_would_send_it_further(
    has_quick_exchanges, monkeypatch
):
    if has_quick_exchanges:
        monkeypatch.setattr(CheapestSample, "_exchanging_seconds", 1e-9)
    situation = open_day(tiny(units={"L1": {"km_limit": 10.0}}, plan=dict.fromkeys(["back", "last"], "")))
    assert sampled(situation).cost == pytest.approx(cheapest(situation)[1])


def test_a_load_pays_for_no_split_class_since_some_order_avoids_it():
    first_class = UnitType("B", 0, 20.0, 1.0, class_seats={"first": 100})
    types = by_id([UnitType("A", 100, 20.0, 1.0), first_class, UnitType("C", 100, 20.0, 1.0)])
    out = trip("out", "AB", "08:00", "08:30", demand=200, class_demand={"first": 100}, max_units=3)
    units, policy = by_id(Unit(name, name, "A") for name in types), Policy(Weights(seat_shortage_km=1.0))
    stations, plan = by_id(map(Station, "AB")), {"out": ("A", "B", "C")}
    situation = open_day(Scenario("classes", stations, types, units, by_id([out]), plan, policy=policy))
    assert bound_by_loads(situation) == pytest.approx(cheapest(situation)[1], rel=1e-3)


def test_an_exchange_is_dropped_if_another_thread_has_started_afresh(monkeypatch):
    """It would take L1 off its train, which the fresh start reserves."""
    situation = open_day(tiny(trips={name: {"demand": 0} for name in ("out", "back", "last")}))
    problem, rng = UnitProblem(situation), np.random.default_rng(0)
    network = priced_network(problem, list_menus(problem, problem.planned, rng))
    resources, arcs = (
        Resources(network, np.ones(network.arc_count, dtype=bool)),
        network.arcs_of(situation.previous),
    )
    exchanges, nobody = Exchanges(resources, rng, None), np.zeros(len(problem.units), dtype=bool)
    prices, draw = resources.prices(resources.opening(None)), exchanges._draw

    def overtaken(*arguments):
        offer = draw(*arguments)
        exchanges.start_from(arcs, problem.planned, ~nobody)
        return offer

    def cost_after_tries():
        for _ in range(7):
            exchanges.start_from(arcs, problem.planned, nobody)
            exchanges.improve(prices, arcs, np.ones(len(arcs)), Deadline(AMPLE))
            yield exchanges.cost

    assert min(cost_after_tries()) < (planned := check(situation, situation.previous).cost.total)
    monkeypatch.setattr(exchanges, "_draw", overtaken)
    assert list(cost_after_tries()) == pytest.approx([planned] * 7)


def test_a_trips_requests_are_priced_alike_whichever_empty_paths_a_sample_has():
    route = EmptyRoute("AB", "A", "B", 600.0, 5.0, interval=1200.0)
    scenario = tiny(empty_routes=by_id([route]))
    situation = after(scenario, "07:00", CarsRequested("back", (900.0,)), CarsRequested("last", (70.0,)))

    def cost_of_the_plan(focus):
        problem = UnitProblem(situation, focus=frozenset(focus))
        network = priced_network(problem, list_menus(problem, problem.planned, np.random.default_rng(0)))
        return network.cost[network.arcs_of(situation.previous)].sum()

    paths = [each.id for each in situation.remaining if each.id.startswith("AB")]
    costs = [cost_of_the_plan(paths[:count]) for count in range(len(paths))]
    assert costs == pytest.approx([check(situation, scenario.plan).cost.total] * len(paths))

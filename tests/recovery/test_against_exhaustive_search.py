"""On tiny random railways, trying every plan gives the truth that the optimiser is held to."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.tiny import SEEDED, cheapest, situations, tiny, units_alone, valid_plans
from tests.tiny_dispatching import FREEDOMS, dispatched_situations
from turnback.mip import Deadline
from turnback.railway import DropReason, Locks, Plan, check, locks_of, open_day
from turnback.railway.checking.locks import with_locks
from turnback.railway.traffic.timetables import timetable_of
from turnback.recovery import SequenceMode, SolveOptions, StopReason, recover, repair
from turnback.recovery.repairing import repair_otherwise
from turnback.recovery.units.bound.by_counts import relax_to_counts
from turnback.recovery.units.bound.prices import Resources
from turnback.recovery.units.bound.simplex import Relaxation
from turnback.recovery.units.network.compositions import list_menus
from turnback.recovery.units.network.problem import UnitProblem
from turnback.recovery.units.rules.formulation import priced_network
from turnback.recovery.units.rules.km_and_time import km_of_singled_out

AMPLE = 120.0
ROUNDING = 1e-4
WITH_A_CHOICE = situations().filter(lambda s: s.remaining and s.scenario.units.keys() - s.failed)


def judged(situation, solve_settings):
    optimum, found = cheapest(situation)[1], recover(situation, solve_settings)
    verdict = check(situation, found.plan)
    assert verdict.valid
    assert found.cost == pytest.approx(verdict.cost.total)
    assert found.lower_bound - ROUNDING <= optimum <= found.cost + ROUNDING
    return found, optimum


@settings(SEEDED, max_examples=120)
@given(situations(units=(0, 4), unit_types=(1, 3), events=(0, 3)), st.sampled_from([1, 2]))
def test_the_optimum_is_found_and_proven(situation, threads):
    found, optimum = judged(situation, SolveOptions(AMPLE, calm=False, threads=threads))
    assert found.stop_reason is StopReason.OPTIMAL
    assert found.cost == pytest.approx(optimum, rel=1e-6, abs=1e-3)


@settings(SEEDED, max_examples=30)
@given(situations(trips=(3, 5), units=(3, 4), max_units=3))
def test_so_it_is_with_three_units_to_a_train(situation):
    found, optimum = judged(situation, SolveOptions(AMPLE, calm=False, sequence_mode=SequenceMode.OFF))
    assert found.cost == pytest.approx(optimum, rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("freedom", FREEDOMS, ids=lambda freedom: freedom.__name__)
@settings(SEEDED, max_examples=15)
@given(data=st.data())
def test_so_it_is_with_each_freedom(freedom, data):
    found, _ = judged(data.draw(dispatched_situations([freedom], trips=4)), SolveOptions(AMPLE, calm=False))
    assert found.stop_reason is StopReason.OPTIMAL


@settings(SEEDED, max_examples=80)
@given(dispatched_situations(trips=4))
def test_so_it_is_with_several_at_once(situation):
    found, optimum = judged(situation, SolveOptions(AMPLE, calm=False))
    assert found.stop_reason is StopReason.OPTIMAL
    assert check(situation, repair(situation)).valid and check(situation, repair_otherwise(situation)).valid
    assert check(situation, repair(situation, found.plan)).cost.total == pytest.approx(optimum, abs=1e-3)
    situation, own = units_alone(situation, found.plan)
    if situation.remaining and situation.units.keys() - situation.failed:
        assert own + relax_to_counts(UnitProblem(situation), Deadline(AMPLE)).bound <= optimum + ROUNDING


def test_a_lock_is_out_of_reach_only_if_no_plan_keeps_it():
    dropped = []

    @settings(SEEDED, max_examples=300)
    @given(dispatched_situations(trips=4))
    def confirm(situation):
        # A timetable that is made from the situation would settle its locks anew.
        situation = timetable_of(situation, Plan()).of_units_alone
        locks = locks_of(situation)
        for lock in locks.dropped:
            if lock.reason is DropReason.OUT_OF_REACH:
                insisting = with_locks(situation, Locks({**locks.kept, lock.trip_id: lock.unit_ids}))
                dropped.append(next(valid_plans(insisting), None))

    confirm()
    assert len(dropped) > 5 and not any(dropped)


@settings(SEEDED, max_examples=40)
@given(situations(), st.sampled_from([{"horizon": 600.0}, {"sequence_mode": SequenceMode.BIND}]))
def test_a_restricted_search_never_claims_too_much(situation, restriction):
    found, _ = judged(situation, SolveOptions(AMPLE, calm=False, **restriction))
    assert found.stop_reason in (StopReason.OPTIMAL, StopReason.EXHAUSTED)


@settings(SEEDED, max_examples=100)
@given(situations())
def test_the_repair_is_valid_and_keeps_an_optimal_start(situation):
    assert check(situation, repair(situation)).valid
    plan, optimum = cheapest(situation)
    assert check(situation, repair(situation, plan)).cost.total == pytest.approx(optimum)


@settings(SEEDED, max_examples=60)
@given(WITH_A_CHOICE)
def test_counting_units_gives_a_bound(situation):
    assert relax_to_counts(UnitProblem(situation), Deadline(AMPLE)).bound <= cheapest(situation)[1] + ROUNDING


@settings(SEEDED, max_examples=80)
@given(WITH_A_CHOICE, st.integers(0, 2), st.integers(0, 99))
def test_any_sound_prices_give_a_bound_for_every_arc(situation, singled_out, seed):
    plan, optimum = cheapest(situation)
    working = len(UnitProblem(situation).units)
    problem, rng = (
        UnitProblem(situation, tuple(range(min(singled_out, working)))),
        np.random.default_rng(seed),
    )
    network = priced_network(problem, list_menus(problem, problem.assignment(plan), rng))
    resources = Resources(network, np.ones(network.arc_count, dtype=bool))
    start = network.arcs_of(repair(situation))
    relaxation = Relaxation(resources, start, resources.opening(None))
    while not relaxation.finished:
        relaxation.improve(Deadline(AMPLE))
    assert relaxation.prices.bound == pytest.approx(relaxation.objective, rel=1e-6, abs=1e-3)
    values = relaxation.prices.values
    shaken = resources.prices(resources.sound(values + rng.normal(0, 30, len(values))))
    for prices in (relaxation.prices, shaken):
        dearest = prices.paths.extra[network.arcs_of(plan)].max()
        assert prices.bound + dearest <= optimum + ROUNDING


def test_a_singled_out_unit_runs_no_km_while_others_are_shunted():
    """L1 has just the km for out and back, and stays in the train while S1 makes way for L2."""
    scenario = tiny(
        units={"L1": {"km_limit": 20.0}},
        trips={"back": {"demand": 600, "next_trip_id": None}, "last": None},
        plan={"last": "", "back": "L1 L2", "local": "S2"},
    )
    situation = open_day(scenario)
    problem = UnitProblem(situation, (0,))
    network = priced_network(problem, list_menus(problem, problem.planned, np.random.default_rng(0)))
    arcs = network.arcs_of(scenario.plan)
    assert (network.is_block[network.head[arcs]] & (network.kept[arcs] != 0)).any()
    assert km_of_singled_out(network)[0][:, arcs].sum() == 20.0

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.freight.instances import SIZES, Size, generate
from tests.freight.internals import Draft, Ellipsoids, Network, Slopes, anneal, design_of, lower_bound, native
from tests.freight.problems import PATIENT, corridor, optimum, small, solved
from turnback.capacity import Status
from turnback.freight import (
    Cause,
    Demand,
    Line,
    Options,
    Part,
    Service,
    Train,
    changes,
    check,
    cost_of,
    solve,
)
from turnback.mip import Deadline

MEDIUM = generate(Size(5, 14, 7, 210, 40))
QUICK = {"without": frozenset({Part.ELLIPSOIDS, Part.WHOLE_MODEL})}


@pytest.mark.parametrize("seed", range(12))
def test_small_cases_reach_and_prove_the_optimum(seed):
    problem = small(seed)
    answer, least = solved(problem, rounds=0), optimum(problem)
    assert (answer.status, answer.cost.total) == (Status.OPTIMAL, pytest.approx(least))
    assert 0.5 * least < lower_bound(Network(problem), Deadline(PATIENT)) <= least


@pytest.mark.parametrize("seed", range(4))
def test_the_search_reaches_the_optimum_with_no_list_of_blocks(seed):
    answer = solved(small(seed), rounds=3, without=frozenset({Part.WHOLE_MODEL}))
    assert answer.cost.total == pytest.approx(optimum(small(seed)))


@pytest.mark.parametrize("seed", range(4))
def test_a_replanned_design_is_the_cheapest_with_its_changes(seed):
    earlier = solved(small(seed), rounds=0).design
    closure = {"closed_line_ids": ["AB"]} if seed % 2 else {"closed_yard_ids": ["B"]}
    problem = replace(small(seed), earlier=earlier, **closure)
    answer, least = solved(problem, rounds=0), optimum(problem)
    assert (answer.status, answer.cost.total) == (Status.OPTIMAL, pytest.approx(least))
    assert lower_bound(Network(problem), Deadline(PATIENT)) <= least


def test_a_design_worked_out_by_hand():
    """One train A-B-C takes both demands, in a block each."""
    answer = solved(
        corridor(Demand("far", "A", "C", 6, 0, 3, time_cost=1), Demand("near", "B", "C", 4, 1, 3))
    )
    assert answer.design.trains == (Train("A>B>C", 1),)
    cost = answer.cost
    assert (cost.trains, cost.blocks, cost.hauling, cost.sorting, cost.time) == (90, 20, 16, 20, 18)


def test_each_part_is_told_with_its_gain_and_the_engine_counts_as_the_checker_does():
    gains = []
    options = Options(threads=1, rounds=1, **QUICK)
    answer = solve(MEDIUM, budget=PATIENT, options=options, on_gain=lambda *gain: gains.append(gain))
    assert {None, Part.SLOPE_SCALING} <= {part for part, _ in gains}
    assert gains[-1][1] == pytest.approx(answer.cost.total)
    assert 0.7 * answer.cost.total < answer.lower_bound < answer.cost.total < 0.95 * gains[0][1]


def test_slope_scaling_and_then_an_ellipsoid_improve_a_design():
    network, deadline = Network(MEDIUM), Deadline(PATIENT)
    draft = Draft(network, np.random.default_rng(0))
    slopes = Slopes(draft)
    plans = [slopes.scale(deadline)]
    slopes.remember()
    slopes.perturb()
    plans = sorted([*plans, slopes.scale(deadline)])
    assert plans[0].blocks != plans[1].blocks
    better = design_of(network, Ellipsoids(network, draft.rng).search(plans, deadline))
    assert check(MEDIUM, better) == []
    assert cost_of(MEDIUM, better).total < plans[0].cost


def test_python_gives_the_same_design_as_the_compiled_engine(monkeypatch):
    def annealed():
        draft = Draft(network := Network(small(1)), np.random.default_rng(0))
        return anneal(draft, network.nothing_carried, 0.1, 200, Deadline(PATIENT))

    compiled = annealed()
    monkeypatch.setattr(native, "loaded", lambda: None)
    assert compiled.flows and annealed() == compiled


def test_with_no_time_there_is_still_a_valid_answer():
    problem = generate(SIZES["p30"])
    answer = solve(problem, budget=1e-6)
    assert check(problem, answer.design) == []
    carried = sum(way.cars for way in answer.design.itineraries)
    assert carried + sum(each.cars for each in answer.shortfalls) == sum(
        each.cars for each in problem.demands
    )
    assert {each.cause for each in answer.shortfalls} == {Cause.OUT_OF_TIME}
    assert 0 < answer.lower_bound < answer.cost.total


def test_replanning_changes_less_than_planning_afresh():
    earlier = solved(MEDIUM, **QUICK).design
    closed = replace(MEDIUM, closed_line_ids=[MEDIUM.lines[0].id])
    afresh, calm = (solved(replace(closed, earlier=each), **QUICK).design for each in (None, earlier))
    assert check(closed, earlier) != [] == check(closed, calm)
    assert len(changes(earlier, calm).added_trains) < len(changes(earlier, afresh).added_trains) / 2
    blocks = {block.id: block for block in earlier.blocks}
    assert {block == blocks[block.id] for block in calm.blocks if block.id in blocks} == {True}


def test_an_earlier_design_may_no_longer_fit_the_demands():
    earlier = solved(corridor(Demand("d", "A", "C", 9, 0, 3), Demand("gone", "C", "A", 5, 0, 3))).design
    problem = corridor(Demand("d", "A", "C", 4, 0, 3), earlier=earlier)
    answer = solved(problem)
    found = changes(earlier, answer.design)
    assert (found.added_trains, found.dropped_trains, answer.cost.changes) == ([], [Train("C>B>A", 1)], 0)


def test_trains_go_round_a_closed_line():
    problem = corridor(Demand("d", "A", "B", 9, 0, 5), closed_line_ids=["AB"])
    problem = replace(problem, lines=[*problem.lines, Line("AC", "A", "C", 2)])
    assert [train.service_id for train in solved(problem).design.trains] == ["A>C>B"]


FAR, ONE_TRAIN = Demand("d", "A", "C", 8, 0, 3), [Service("s", "ABC", capacity=5)]
TWO_TRAINS = [*ONE_TRAIN, Service("t", "ABC", capacity=5)]


@pytest.mark.parametrize(
    ("problem", "cars", "cause", "words"),
    [
        (corridor(FAR, closed_yard_ids=["C"]), 8, Cause.CLOSURE, "yard C is closed"),
        (corridor(FAR, closed_line_ids=["BC"]), 8, Cause.CLOSURE, "with BC closed, no service leads"),
        (corridor(FAR, services=[Service("s", "CB")]), 8, Cause.NO_SERVICE, "from A to C"),
        (corridor(FAR, closed_line_ids=["AB", "BC"]), 8, Cause.CLOSURE, "with AB and BC closed"),
        (corridor(replace(FAR, due=2)), 8, Cause.DUE_TOO_SOON, "arrives in period 3"),
        (
            corridor(FAR, yard={"sorting_capacity": 6}),
            2,
            Cause.SORTING_FULL,
            "yard A can sort no more in period 0",
        ),
        (corridor(FAR, services=ONE_TRAIN), 3, Cause.TRAINS_FULL, "train s@1 is full"),
        (
            corridor(FAR, services=TWO_TRAINS, line={"capacity": 1}),
            3,
            Cause.LINE_FULL,
            "takes no more trains",
        ),
        (
            corridor(FAR, yard={"block_tracks": 1, "block_capacity": 7}),
            1,
            Cause.TRACKS_FULL,
            "yard A has no free",
        ),
        (corridor(FAR, penalty=9), 8, Cause.TOO_DEAR, "penalty of 9 a car"),
    ],
)
def test_cars_that_are_left_have_their_cause(problem, cars, cause, words):
    (left,) = solved(problem).shortfalls
    assert (left.cars, left.cause) == (cars, cause)
    assert words in left.message

import math
import os
import subprocess
import sys
import time
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import psutil
import pytest

from tests.dispatch.internals import native
from tests.dispatch.problems import due, optimum, run, single_line, tiny
from tests.manual import ROOT
from turnback.dispatch import Delay, NoAnswer, Operation, Options, Problem, Use, check, cost_of, solve
from turnback.railway import InputError

QUICK = Options(moves=300, budget=60)


def resources_of(problem, answer, train):
    operations = (problem.trains[train][each.operation] for each in answer.events if each.train == train)
    return [use.resource for each in operations for use in each.resources]


@pytest.mark.parametrize("first", range(0, 200, 50))
def test_tiny_problems_agree_with_exhaustive_search(first):
    for problem in map(tiny, range(first, first + 50)):
        if (best := optimum(problem)) == math.inf:
            with pytest.raises(NoAnswer):
                solve(problem, Options(budget=0.02))
        else:
            answer = solve(problem, QUICK)
            assert answer.bound <= best == answer.cost == cost_of(problem, answer.events)


def test_trains_that_stand_face_to_face_pass_in_the_loop():
    east = run((10, "west"), (5, "main", "loop"), (10, "east"), stands=True)
    west = run((10, "east"), (5, "main"), (10, "west"), stands=True)
    answer = solve(problem := due([east, west], 25, 25), QUICK)
    assert (answer.cost, answer.is_optimal) == (0, True)
    assert resources_of(problem, answer, 0) == ["west", "loop", "east"]


def test_a_slow_train_waits_in_a_loop_for_a_dear_one_to_overtake():
    slow = run((10, "first"), (0, "main", "loop"), (100, "second"), stands=True)
    fast = run((5, "first"), (0, "main"), (10, "second"), leaves=10)
    answer = solve(problem := due([slow, fast], 110, 25, coeffs=[1, 5]), QUICK)
    assert answer.cost == 15
    assert "loop" in resources_of(problem, answer, 0)


def test_a_closure_is_a_train_with_fixed_times_and_a_way_round_has_its_price():
    closure = [Operation([1], 100, 5, 5, [Use("line")]), Operation(start_ub=105)]
    train = [Operation([1, 2]), Operation([3], 10, resources=[Use("line")]), Operation([3]), Operation()]
    for price, cost in ((200, 105), (60, 60)):
        problem = Problem([train, closure], [Delay(0, 3, 10, 1), Delay(0, 2, increment=price)])
        assert solve(problem, QUICK).cost == cost


def test_it_says_whether_it_is_proven_that_there_is_no_answer():
    with pytest.raises(NoAnswer, match="there is no answer: even alone, train 0"):
        solve(Problem([[Operation([1], 5), Operation(start_ub=4)]]))
    face_to_face = [run((1, "a"), (1, "b"), stands=True), run((1, "b"), (1, "a"), stands=True)]
    with pytest.raises(NoAnswer, match="no answer was found in time"):
        solve(Problem(face_to_face), Options(budget=0.05))


def test_a_problem_with_no_trains_has_an_empty_answer():
    assert solve(Problem([])).events == []


def test_answers_come_valid_and_ever_better():
    problem, told = single_line(1), []
    answer = solve(problem, replace(QUICK, threads=2), on_answer=told.append)
    assert all(check(problem, each.events) == [] for each in told)
    assert len(told) > 1 and all(one.cost > other.cost for one, other in pairwise(told))
    assert (answer.events, answer.moves) == (told[-1].events, 600)
    assert told[0].events == solve(problem, Options(moves=0)).events


def test_moves_threads_and_seed_decide_the_answer():
    problem, options = single_line(2, trains=20), replace(QUICK, threads=2)
    first, again, other = (solve(problem, replace(options, seed=seed)).events for seed in (1, 1, 2))
    assert first == again != other


def test_python_gives_the_same_answer_as_the_compiled_engine(monkeypatch):
    problem, options = single_line(3), replace(QUICK, moves=60)
    compiled = solve(problem, options)
    monkeypatch.setattr(native, "load", lambda seconds: None)
    monkeypatch.setattr(native, "loaded", lambda: None)
    assert solve(problem, options).events == compiled.events


def test_the_units_of_time_and_cost_do_not_matter():
    def scaled(each):
        uses = [Use(name, 1000 * release) for name, release in each.resources]
        return each._replace(
            min_duration=1000 * each.min_duration, start_lb=1000 * each.start_lb, resources=uses
        )

    problem, options = single_line(4), replace(QUICK, moves=3000)
    objective = [each._replace(threshold=1000 * each.threshold, coeff=50) for each in problem.objective]
    larger = Problem([list(map(scaled, train)) for train in problem.trains], objective)
    assert solve(larger, options).cost == pytest.approx(50_000 * solve(problem, options).cost, rel=0.05)


def test_a_start_is_never_made_worse_and_must_be_valid():
    problem = single_line(5)
    good = solve(problem, replace(QUICK, moves=2000))
    assert solve(problem, Options(moves=0)).cost > good.cost
    assert solve(problem, replace(QUICK, moves=5), start=good.events).cost <= good.cost
    with pytest.raises(InputError, match=r"not valid: train .* does not reach its exit"):
        solve(problem, start=good.events[:-1])


def test_a_caller_can_stop_it():
    told = []
    answer = solve(single_line(6), Options(budget=3600), on_answer=told.append, is_stopped=lambda: bool(told))
    assert answer.moves == 0


@pytest.mark.parametrize("wrong", [{"budget": 0}, {"moves": -1}, {"threads": 0}, {"seed": -1}])
def test_bad_options_are_named(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        Options(**wrong)


def test_a_small_problem_with_a_short_budget_does_not_wait_for_numba():
    program = (
        "import sys; from tests.dispatch.problems import single_line; from turnback.dispatch import *;"
        "solve(single_line(1, trains=3), Options(budget=0.6)); assert 'numba' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)


def test_a_new_installation_answers_at_once_and_is_compiled_for_the_next_time(tmp_path):
    def is_compiled():
        program = (
            "from tests.dispatch.problems import single_line; from turnback.dispatch import *;"
            "from tests.dispatch.internals import native;"
            "solve(single_line(7), Options(moves=100, budget=600)); print(native.is_awaited())"
        )
        said = subprocess.run(
            [sys.executable, "-c", program], env=env, cwd=ROOT, capture_output=True, check=True
        )
        return said.stdout == b"False\n"

    # Optimising the machine code would be most of the wait, and has no bearing on when it is made or kept.
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_OPT": "0"}
    assert not is_compiled()
    (compiling,) = (
        each
        for each in psutil.process_iter(["environ"])
        if (each.info["environ"] or {}).get("NUMBA_CACHE_DIR") == str(tmp_path)
    )
    with suppress(psutil.NoSuchProcess):
        while compiling.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.2)
    assert is_compiled()

"""Buffers against exhaustive search, and the checker against false answers."""

from dataclasses import replace
from itertools import combinations, permutations, product
from random import Random

import numpy as np
import pytest

from turnback.capacity import Status, cyclic
from turnback.capacity.buffers import Problem, check, checker, ordering, solve, solving, timing
from turnback.capacity.buffers.samples import CHOOSING, draw
from turnback.capacity.cyclic import Departure, Headway, Loading, TrainType, Twins
from turnback.capacity.cyclic.checker import broken_rules
from turnback.mip import Deadline
from turnback.railway import InputError


def line_of(period, step, *kinds, headway=lambda: 60):
    headways = (Headway(first.id, second.id, headway()) for first, second in product(kinds, repeat=2))
    return cyclic.Problem(period, kinds, tuple(headways), step=step)


def trains_of(order, *offsets):
    return tuple(map(Departure, order, offsets))


def every_timetable(line):
    """The rules and the delay are the same after a shift, so the first train leaves at 0."""
    names = [kind.id for kind in line.train_types for _ in range(kind.count)]
    for order in sorted(set(permutations(names))):
        for later in combinations(range(int(line.step), int(line.period), int(line.step)), len(names) - 1):
            if not broken_rules(line, trains := trains_of(order, 0, *later)):
                yield trains


def tiny(seed):
    """A made-up problem with any of the rules, and all its timetables."""
    random = Random(seed)

    def kind(name, count):
        least = random.choice((120, 180, 300))
        twins = Twins(least, least + random.choice((0, 70)), group=random.choice((None, 2, 3)))
        loading = Loading(random.randint(1, 2), random.randint(100, 400))
        rules = {"twins": twins, "loading": loading, "max_interval": random.randint(250, 620)}
        return TrainType(
            name, count=count, **{key: rule for key, rule in rules.items() if random.random() < 0.45}
        )

    while True:
        counts = random.choice(((2, 2), (3, 1), (2, 1, 1), (4, 1), (4,), (1,)))
        line = line_of(600, 60, *map(kind, "ABC", counts), headway=lambda: random.choice((20, 45, 70, 170)))
        if timetables := list(every_timetable(line)):
            delays = {
                name: {0: 3, random.uniform(1, 90): 2, random.randint(91, 700): 1} for name in line.types
            }
            periods = random.randint(1, 3)
            return Problem(
                line, random.choice(timetables), delays, periods=periods, samples=12, seed=seed
            ), timetables


def order_of(trains):
    return tuple(train.train_type for train in trains)


@pytest.mark.parametrize("seed", range(12))
def test_the_answer_and_its_bounds_match_exhaustive_search(seed, monkeypatch):
    problem, timetables = tiny(seed)
    monkeypatch.setattr(solving, "BATCHES", 1)
    monkeypatch.setattr(solving, "REPEATS", 2)
    sample = draw(problem, problem.samples, CHOOSING)
    delays = {trains: checker.mean_delay(problem.line, trains, sample) for trains in timetables}
    in_order = min(delay for trains, delay in delays.items() if order_of(trains) == problem.order)
    fixed, free = solve(problem, budget=120), solve(replace(problem, free_order=True), budget=120)
    for found, bound, best in (
        (fixed.sample_delay, fixed.sample_bound, in_order),
        (free.sample_delay, free.any_order_sample_bound, min(delays.values())),
    ):
        assert best - 0.011 <= bound <= best + 1e-6
        assert best - 1e-6 <= found <= best + 0.011
    assert fixed.status is free.status is Status.OPTIMAL
    # Where orders or twins are too many to list, the bounds come from relaxations.
    monkeypatch.setattr(ordering, "FEW_ORDERS", 0)
    monkeypatch.setattr(ordering, "ROUNDS", 0)
    monkeypatch.setattr(timing, "GROUPING_EFFORT", 1)
    rough = solve(replace(problem, free_order=True))
    assert rough.sample_bound <= in_order + 1e-6
    assert rough.any_order_sample_bound <= min(delays.values()) + 1e-6


def test_annealing_finds_the_order_that_listing_finds(monkeypatch):
    random = Random(1)
    kinds = TrainType("A", count=3), TrainType("B", count=2), TrainType("C", count=1)
    line = line_of(1800, 30, *kinds, headway=lambda: random.randint(60, 300))
    delays = {"A": {0: 3, 200: 1}, "B": {0: 2, 100: 1, 500: 1}}
    problem = Problem(
        line, trains_of("ABACAB", *range(0, 1800, 300)), delays, free_order=True, periods=2, samples=50
    )
    listed = solve(problem, budget=120)
    monkeypatch.setattr(ordering, "FEW_ORDERS", 0)
    assert solve(problem, budget=120).sample_delay == pytest.approx(listed.sample_delay, abs=0.011)
    assert listed.sample_delay < solve(replace(problem, free_order=False)).sample_delay - 1


# A is 300 s late half the time and B never, so in a single period B is held for 360 s less its gap after A.
PAIR = Problem(
    line_of(300, 60, TrainType("A", count=1), TrainType("B", count=1)),
    trains_of("AB", 0, 60),
    {"A": {0: 1, 300: 1}},
    periods=1,
    samples=40,
)


def test_the_intervals_cover_the_true_expectations_about_as_often_as_they_say(monkeypatch):
    monkeypatch.setattr(solving, "REPEATS", 2)
    answers = [solve(replace(PAIR, seed=seed)) for seed in range(40)]
    assert {answer.departures for answer in answers} == {trains_of("AB", 0, 240)}
    for figure, true in (("own_delay", 75), ("delay", 105), ("unbuffered_delay", 150), ("gain", 45)):
        estimates = [getattr(answer, figure) for answer in answers]
        assert sum(each.low <= true <= each.high for each in estimates) >= 35
        # Each figure is 0 or twice its mean, so its deviation is its mean.
        assert estimates[0].high - estimates[0].mean == pytest.approx(1.96 * true / 20_000**0.5, rel=0.01)


def test_the_expected_gap_owns_up_to_a_sample_that_misled():
    """One run in which A is on time proves the packed timetable best, and its true gap is 45 s."""
    answers = [solve(replace(PAIR, samples=1, seed=seed)) for seed in range(12)]
    misled = [answer for answer in answers if answer.sample_delay == 0]
    assert misled
    assert all(answer.sample_bound == 0 for answer in misled)
    assert np.mean([answer.expected_gap for answer in misled]) > 45


def test_a_seed_gives_one_answer():
    assert solve(PAIR) == solve(PAIR) != solve(replace(PAIR, seed=1))


def test_no_time_still_gives_a_valid_timetable_and_no_false_claim():
    problem, _ = tiny(3)
    answer = solve(replace(problem, free_order=True, trade="A"), budget=1e-9)
    assert not broken_rules(problem.line, answer.departures)
    assert answer.sample_bound <= solve(problem).sample_delay
    assert solve(PAIR, budget=1e-9).status is Status.FEASIBLE
    assert (answer.expected_gap, answer.trade, answer.fresh_samples) == (None, (), 1000)


def test_the_trade_ends_where_a_rule_needs_the_trains():
    line = line_of(600, 30, TrainType("A", max_interval=300), TrainType("B", count=1))
    problem = Problem(line, trains_of("AAABA", 0, 120, 240, 360, 480), {"A": {0: 1, 200: 1}}, trade="A")
    answer = solve(problem)
    assert [order_of(point.departures).count("A") for point in answer.trade] == [3, 2]
    assert not any(broken_rules(line, point.departures) for point in answer.trade)
    assert answer.delay.low > answer.trade[0].delay.high > answer.trade[1].delay.high


def test_the_checker_passes_delay_on_by_headways_and_loading_across_periods():
    line = line_of(600, 60, TrainType("A", loading=Loading(1, 500)), TrainType("B"))
    sample = {"A": np.array([[[400.0]], [[0.0]]]), "B": np.zeros((2, 1, 1))}
    # They leave at 400, 460, 900 and 960, and were due at 0, 300, 600 and 900.
    assert checker.mean_delay(line, trains_of("AB", 0, 300), sample) == (400 + 160 + 300 + 60) / 4


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"departures": trains_of("AB", 0, 250)}, "multiple of the step"),
        ({"departures": trains_of("AB", 0, 0)}, "headway"),
        ({"departures": trains_of("A", 0)}, "not those of the given timetable"),
        ({"departures": trains_of("BA", 0, 60)}, "order has changed"),
        ({"sample_delay": 1}, "not 1s"),
        ({"sample_bound": 999}, "bound is above"),
        ({"any_order_sample_bound": 999}, "bound is above"),
        ({"departures": trains_of("AB", 0, 120)}, "given timetable has less"),
    ],
)
def test_the_checker_finds(change, words):
    problem = replace(PAIR, timetable=trains_of("AB", 0, 180))
    assert words in "\n".join(check(problem, replace(solve(problem), **change)))


def test_an_answer_that_fails_the_check_is_not_returned(monkeypatch):
    wrong = timing.Timing(trains_of("AB", 0, 0), 0, 0)
    monkeypatch.setattr(timing, "_descend", lambda *_: wrong)
    with pytest.raises(RuntimeError, match="headway"):
        solve(PAIR)


def test_an_order_that_does_not_fit_has_no_timing():
    found = timing.best_timing(PAIR.line, tuple("ABABAB"), {}, Deadline(1))
    assert (found.departures, found.bound) == ((), np.inf)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"timetable": ()}, "number of trains"),
        ({"timetable": trains_of("AB", 0, 0)}, "breaks a rule"),
        ({"periods": 0}, "periods must"),
        ({"samples": 5001}, "samples must"),
        ({"seed": -1}, "seed must"),
        ({"trade": "C"}, "trade 'C' is unknown"),
        ({"delays": {"C": {0: 1}}}, "train_type 'C' is unknown"),
        ({"delays": {"A": {float("nan"): 1}}}, "delays of 'A'"),
        ({"delays": {"A": {}}}, "delays of 'A'"),
    ],
)
def test_bad_input_is_named(change, words):
    with pytest.raises(InputError, match=words):
        replace(PAIR, **change)

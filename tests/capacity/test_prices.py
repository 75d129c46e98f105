"""Times and prices against Proposition 2's closed form, and against sales that are worked out in full."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import lambertw

from tests.tiny import SEEDED
from turnback.capacity import Status
from turnback.capacity.prices import Answer, Customers, Departure, Method, Problem, check, sampled, solve
from turnback.capacity.prices.bounds import upper_bound
from turnback.capacity.prices.checker import sell
from turnback.capacity.prices.market import Market
from turnback.capacity.prices.selling import Sales, exact_slope
from turnback.capacity.prices.timetable import most_convenient
from turnback.mip import Deadline
from turnback.railway import InputError

# Every search ends by itself long before this.
AMPLE = 3600
# The business class is listed first, and books last.
CROWDED = Problem(
    600,
    2,
    4,
    [Customers(3, 0.7, [120, 480, 480]), Customers(4, 0.2, [0, 200, 500])],
    headway=120,
    capacity=2,
    late_factor=1.5,
)
OFFER = np.array([[150.0, 430.0], [4.0, 6.0]])


def expected_revenue(problem, offer):
    """Follows the chance of every load of the trains, customer by customer."""
    states, total = {(0,) * problem.trains: 1.0}, 0.0
    for each in sorted(problem.customers, key=lambda each: each.time_value):
        late = (offer[0] - np.array(each.preferred_times)[:, None]) / 60
        lost = each.time_value * (problem.late_factor * late.clip(0) + (-late).clip(0))
        weights = np.exp(problem.base_utility - lost - (1 - each.time_value) * offer[1])
        for _ in range(each.count):
            after = defaultdict(float)
            for loads, chance in states.items():
                offered = weights * (np.array(loads) < (problem.capacity or math.inf))
                buys = (offered / (1 + offered.sum(axis=1, keepdims=True))).mean(axis=0)
                total += chance * buys @ offer[1]
                after[loads] += chance * (1 - buys.sum())
                for train in np.flatnonzero(buys):
                    after[(*loads[:train], loads[train] + 1, *loads[train + 1 :])] += chance * buys[train]
            states = after
    return total


def offer_of(answer):
    return np.array([(each.offset, each.price) for each in answer.departures]).T


def trains_of(offer):
    return [Departure(*each) for each in offer.T]


def true_slope(problem, offer):
    nudges = 1e-4 * np.eye(offer.size).reshape(-1, *offer.shape)
    rises = [
        expected_revenue(problem, offer + each) - expected_revenue(problem, offer - each) for each in nudges
    ]
    return np.reshape(rises, offer.shape) / 2e-4


@pytest.mark.parametrize(
    ("trains", "base", "value"), [(1, 15, 0.25), (3, 15, 0.75), (6, 2, 0), (48, 100, 0.99)]
)
def test_one_customer_gets_the_closed_form_of_proposition_2(trains, base, value):
    answer = solve(
        Problem(3600, trains, base, [Customers(1, value, [1234.5])], late_factor=1.5), budget=AMPLE
    )
    best = lambertw(trains * math.exp(base - 1)).real / (1 - value)
    assert answer.status is Status.OPTIMAL
    assert (answer.revenue, answer.upper_bound) == pytest.approx((best, best), rel=1e-9)
    assert (
        pytest.approx(np.tile([1234.5, best + 1 / (1 - value)], (trains, 1)), rel=1e-7) == offer_of(answer).T
    )


def test_all_three_ways_to_sell_have_the_true_expectation():
    market, random = Market(CROWDED), np.random.default_rng(1)
    sales, truth = Sales(market, OFFER, 40_000, random), expected_revenue(CROWDED, OFFER)
    for takings in (
        sales.revenues,
        sales.without_luck(np.array([1.0, 3.0])),
        sampled.Sample(market, random, 40_000).revenues(OFFER),
        sell(CROWDED, trains_of(OFFER), 40_000, random),
    ):
        assert takings.mean() == pytest.approx(truth, abs=4 * takings.std() / 200)


def test_the_slopes_are_those_of_the_true_expectation():
    sales, roomy = (
        Sales(Market(CROWDED), OFFER, 100_000, np.random.default_rng(2)),
        replace(CROWDED, capacity=None),
    )
    a_minute = np.array([[60], [1]])
    for worth in (np.zeros(2), sales.ticket_worth()):
        assert a_minute * sales.slope(worth) == pytest.approx(a_minute * true_slope(CROWDED, OFFER), abs=0.03)
    assert exact_slope(Market(roomy), OFFER) == pytest.approx(true_slope(roomy, OFFER), abs=1e-6)


def test_the_joint_method_beats_a_grid_and_both_heuristics(monkeypatch):
    monkeypatch.setattr(sampled, "MOST_SALES", 500)
    answers = {method: solve(CROWDED, budget=AMPLE, method=method) for method in Method}
    truths = {method: expected_revenue(CROWDED, offer_of(answer)) for method, answer in answers.items()}
    grid = product(product((0, 120, 200), (360, 480)), product((4, 6, 8, 10), repeat=2))
    assert truths[Method.JOINT] > max(expected_revenue(CROWDED, np.array(offer)) for offer in grid)
    assert truths[Method.JOINT] > max(truths[Method.GAUSS_SEIDEL], truths[Method.SEQUENTIAL])
    for method, answer in answers.items():
        assert answer.revenue == pytest.approx(truths[method], abs=answer.revenue_high - answer.revenue_low)
        assert sum(each.price * sum(each.sold) for each in answer.departures) == pytest.approx(answer.revenue)
        assert answer.status is Status.FEASIBLE
        assert truths[method] < answer.upper_bound < 1.5 * truths[Method.JOINT]


def test_gauss_seidel_moves_the_train_from_the_many_to_those_who_pay(monkeypatch):
    monkeypatch.setattr(sampled, "MOST_SALES", 500)
    problem = Problem(600, 1, 4, [Customers(4, 0.1, [0]), Customers(3, 0.8, [120])])
    first, then = (
        solve(problem, budget=AMPLE, method=each) for each in (Method.SEQUENTIAL, Method.GAUSS_SEIDEL)
    )
    assert (first.departures[0].offset, then.departures[0].offset) == (0, pytest.approx(120, abs=15))
    assert then.revenue > 1.05 * first.revenue


def test_one_train_that_cannot_fill_is_proven_best():
    problem = replace(CROWDED, trains=1, capacity=7)
    answer = solve(problem, budget=AMPLE)
    assert (answer.status, answer.fresh_samples) == (Status.OPTIMAL, 0)
    assert (
        answer.revenue_low
        == answer.revenue_high
        == pytest.approx(expected_revenue(problem, offer_of(answer)))
    )


@st.composite
def problems(draw):
    times = st.lists(st.integers(0, 10).map(lambda minute: 60 * minute), min_size=1, max_size=4)
    classes = st.builds(Customers, st.integers(1, 3), st.sampled_from((0, 0.25, 0.5, 0.9)), times)
    return Problem(
        600,
        draw(st.integers(1, 3)),
        draw(st.integers(-2, 15)),
        draw(st.lists(classes, min_size=1, max_size=2)),
        headway=draw(st.sampled_from((0, 60, 240, 300))),
        capacity=draw(st.none() | st.integers(1, 2)),
        late_factor=draw(st.sampled_from((0, 1, 1.5))),
    )


@settings(SEEDED, max_examples=14)
@given(problems(), st.sampled_from((0, AMPLE)))
def test_no_offer_beats_the_bound(problem, seconds):
    market, random = Market(problem), np.random.default_rng(3)
    bound, times = upper_bound(market, random, Deadline(seconds)), most_convenient(market)
    for price, share in product(market.best_prices, (0.6, 0.8, 0.9, 1)):
        offer = np.array([times, np.full(problem.trains, price * share)])
        assert expected_revenue(problem, offer) <= bound * (1 + 1e-9)


@settings(SEEDED, max_examples=30)
@given(problems())
def test_the_convenient_times_are_as_good_as_any(problem):
    def distance(times):
        lates = [np.subtract.outer(times, each.preferred_times) for each in problem.customers]
        nearest = [np.maximum(problem.late_factor * late, -late).min(axis=0).mean() for late in lates]
        return np.dot(nearest, [each.count for each in problem.customers])

    found, every = (
        most_convenient(Market(problem)),
        combinations_with_replacement(range(0, 601, 60), problem.trains),
    )
    assert check(problem, Answer([Departure(time, 1) for time in found])) == []
    least = min(distance(times) for times in every if (np.diff(times) >= problem.headway).all())
    assert distance(found) == pytest.approx(least, abs=1e-3)


@settings(SEEDED, max_examples=25)
@given(problems(), st.sampled_from(Method))
def test_there_is_a_valid_answer_with_no_time(problem, method):
    answer = solve(problem, budget=1e-9, method=method)
    assert len(answer.departures) == problem.trains
    assert check(problem, answer) == []


def test_trains_that_do_not_fit_are_impossible():
    assert solve(replace(CROWDED, headway=600.5)) == Answer((), status=Status.IMPOSSIBLE)


@pytest.mark.parametrize("capacity", [2, None])
@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        (Answer([Departure(0, 1)]), "1 departures, not 2"),
        (Answer([Departure(0, 1), Departure(601, 1)]), "outside the period"),
        (Answer([Departure(0, -1), Departure(200, 1)]), "has the price -1"),
        (Answer([Departure(200, 1), Departure(81, 1)]), "at 81s and 200s break the headway"),
        (Answer(trains_of(OFFER), revenue=30), "not 30"),
        (Answer(trains_of(OFFER), upper_bound=10), "the bound 10 is below"),
    ],
)
def test_the_checker_names_each_fault(capacity, answer, fault):
    (found,) = check(replace(CROWDED, capacity=capacity), answer)
    assert fault in found


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"customers": [Customers(1, 1, [0])]}, "they pay any price"),
        ({"customers": [Customers(1, -0.1, [0])]}, r"customers\[0\]: time_value must be from 0 to 0.999"),
        ({"customers": [Customers(1, 0.5, [601])]}, "preferred_times must be seconds from 0 to 600, not 601"),
        ({"customers": [Customers(1, 0.5, [])]}, "preferred_times is missing"),
        ({"customers": [Customers(0, 0.5, [0])]}, "the sum of the customers' counts"),
        ({"base_utility": math.nan}, "base_utility must be from"),
        ({"capacity": 0}, "capacity must be a whole number from 1"),
    ],
)
def test_bad_input_names_its_cause(changes, words):
    with pytest.raises(InputError, match=words):
        replace(CROWDED, **changes)

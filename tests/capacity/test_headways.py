"""Headways against hand calculation, and against two trains that run second by second."""

import math
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.tiny import SEEDED
from turnback.capacity import Status
from turnback.capacity.cyclic import Headway
from turnback.capacity.headways import Answer, Gradient, Problem, Rule, Speed, TrainType, check, solve
from turnback.railway import InputError

# 20 m/s, and 200 m to stop on the level.
STEADY = TrainType("A", 400, [Speed(0, 72)], 5, 1.0)
BURNING = replace(STEADY, fire_risk=True, carries_passengers=True)


def line(*kinds, **changes):
    return Problem(20_000, kinds, **{"block_length_m": 500} | changes)


@pytest.mark.parametrize(
    ("problem", "time", "rule", "position"),
    [
        # Its own length and three blocks.
        (line(STEADY), (400 + 1500) / 20, Rule.BUFFER_BLOCKS, 1900),
        # Its length, the gap, and the later alarm.
        (line(STEADY, buffer_blocks=0), (400 + 500) / 20 + 15, Rule.EMERGENCY_STOP, 900),
        # The last fire that stops at the station begins 20 s of running and 200 m of braking before it.
        (line(BURNING, fire_stations_m=[9000]), (400 + 4000) / 20 + 15, Rule.FIRE, 9000 - 400 - 200),
        (
            line(replace(BURNING, carries_passengers=False), fire_stations_m=[9000]),
            95,
            Rule.BUFFER_BLOCKS,
            1900,
        ),
        # The long block and the two after it.
        (
            line(
                STEADY,
                block_length_m=None,
                block_starts_m=[*range(500, 5001, 500), *range(7000, 20_000, 500)],
            ),
            (400 + 3000) / 20,
            Rule.BUFFER_BLOCKS,
            7400,
        ),
    ],
)
def test_steady_trains_agree_with_hand_calculation(problem, time, rule, position):
    answer = solve(problem)
    assert (answer.status, answer.headways) == (Status.OPTIMAL, (Headway("A", "A", time),))
    assert (answer.bindings[0].rule, answer.bindings[0].position_m) == (rule, position)


def test_a_fast_train_behind_a_slow_one_is_bound_at_the_exit():
    answer = solve(line(STEADY, replace(STEADY, id="B", speeds=[Speed(0, 144)]), emergency_gap_m=0))
    # A's head leaves at 1,000 s with its tail in the block from 19,500 m. B must then be short of 18,500 m.
    assert answer.headways[1] == Headway("A", "B", math.ceil(19_900 / 20 - 18_000 / 40))
    assert answer.bindings[1].position_m == 19_900


def test_a_fall_lengthens_the_stop_of_the_train_that_is_on_it():
    falling = line(STEADY, buffer_blocks=0, gradients=[Gradient(5000, -50), Gradient(6000, 0)])
    longer = 20**2 / 2 / (1 - 9.81 * 0.05) - 200
    assert solve(falling).bindings[0].emergency_stop_time == pytest.approx(60 + longer / 20, abs=0.002)


def seconds_of_run(problem, kind):
    """Its head and its speed at each whole second, by the laws of even acceleration, on past the exit."""
    points = [(each.position_m, each.speed_kmh / 3.6) for each in kind.speeds]
    points = [(0, points[0][1]), *points, (problem.length_m + 9000, points[-1][1])]
    run, began = [], 0.0
    for (start, slow), (end, fast) in pairwise(points):
        takes = 2 * (end - start) / (slow + fast)
        while (since := len(run) - began) < takes:
            speed = slow + (fast - slow) * since / takes
            run.append((start + since * (slow + speed) / 2, speed))
        began += takes
    return run


def broken_rules(problem, first, second, headway):
    """The appendix's three rules, tried at every second of the first train's run."""
    runs, broken = {kind.id: seconds_of_run(problem, kind) for kind in (first, second)}, set()

    def braking(kind, alarm):
        head, speed = runs[kind.id][
            min(alarm + problem.detection_time + kind.brake_delay, len(runs[kind.id]) - 1)
        ]
        rise = [0, *(each.per_mille for each in problem.gradients if each.position_m <= head)][-1]
        return head, head + speed**2 / (2 * (kind.deceleration + 9.81 * rise / 1000))

    for now, (head, _) in enumerate(runs[first.id]):
        if head > problem.length_m:
            break
        passed = [start for start in problem.blocks if start <= head - first.length_m]
        limit = passed[-1 - problem.buffer_blocks] if len(passed) > problem.buffer_blocks else 0
        if now > headway and runs[second.id][min(now - headway, len(runs[second.id]) - 1)][0] > limit + 0.05:
            broken.add(Rule.BUFFER_BLOCKS)
        (brakes_at, stop), alarm = braking(first, now), now + problem.detection_time - headway
        if brakes_at <= problem.length_m and alarm > 0:
            needs = braking(second, alarm)[1] + first.length_m - 0.05
            if needs + problem.emergency_gap_m > stop:
                broken.add(Rule.EMERGENCY_STOP)
            station = min((each for each in problem.fire_stations_m if each >= stop), default=math.inf)
            if first.fire_risk and second.carries_passengers and needs + problem.fire_gap_m > station:
                broken.add(Rule.FIRE)
    return broken


@st.composite
def lines(draw):
    length = draw(st.integers(4000, 9000))

    def places(least, most):
        return sorted(draw(st.sets(st.integers(1, length // 100), min_size=least, max_size=most)))

    kinds = [
        TrainType(
            name,
            draw(st.integers(50, 900)),
            [Speed(100 * place, draw(st.integers(40, 200))) for place in places(1, 4)],
            draw(st.integers(0, 16)),
            draw(st.integers(50, 120)) / 100,
            fire_risk=draw(st.booleans()),
            carries_passengers=draw(st.booleans()),
        )
        for name in "AB"
    ]
    blocks = {"block_length_m": draw(st.integers(100, 900))}
    return Problem(
        length,
        kinds,
        **({"block_starts_m": [100 * place for place in places(5, 20)]} if draw(st.booleans()) else blocks),
        gradients=[Gradient(100 * place, draw(st.integers(-20, 20))) for place in places(0, 3)],
        fire_stations_m=[100 * place for place in places(0, 2)],
        detection_time=draw(st.integers(0, 20)),
        emergency_gap_m=draw(st.integers(0, 800)),
        fire_gap_m=draw(st.integers(0, 4000)),
        buffer_blocks=draw(st.integers(0, 2)),
    )


@settings(SEEDED, max_examples=40)
@given(lines())
def test_headways_agree_with_two_trains_run_second_by_second(problem):
    answer = solve(problem)
    for headway, binding in zip(answer.headways, answer.bindings, strict=True):
        pair, time = (problem.types[headway.first], problem.types[headway.second]), int(headway.time)
        assert not any(broken_rules(problem, *pair, time + more) for more in (0, 1, 7))
        # Whole seconds can step over the worst moment, and then find a headway safe that is a second shorter.
        assert any(binding.rule in broken_rules(problem, *pair, time - less) for less in (1, 2))


@pytest.mark.parametrize(
    ("headways", "fault"),
    [
        ([], "A then A has 0 headways"),
        ([Headway("A", "A", 235), Headway("A", "Z", 60)], "A then Z is no pair"),
        ([Headway("A", "A", 234)], "breaks the fire rule, with the first train at 8,38"),
        ([Headway("A", "A", 94)], "breaks the buffer blocks rule"),
        ([Headway("A", "A", 59)], "breaks the emergency stop rule"),
        ([Headway("A", "A", 237)], "is not the least"),
    ],
)
def test_the_checker_names_each_fault(headways, fault):
    faults = check(line(BURNING, fire_stations_m=[9000]), Answer(headways, status=Status.OPTIMAL))
    assert any(fault in each for each in faults), faults


def test_the_checker_takes_a_safe_margin_but_not_a_false_cause():
    problem = line(BURNING, fire_stations_m=[9000])
    answer = solve(problem)
    assert check(problem, Answer([Headway("A", "A", 300)])) == []
    blamed = replace(answer, bindings=[replace(answer.bindings[0], rule=Rule.BUFFER_BLOCKS)])
    assert check(problem, blamed) == ["A 235s after A is not due to the buffer blocks rule"]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: line(STEADY, block_starts_m=[100]), "either block_length_m or block_starts_m"),
        (lambda: line(STEADY, block_length_m=None), "either block_length_m or block_starts_m"),
        (lambda: line(STEADY, STEADY), "'A' is given twice"),
        (
            lambda: line(STEADY, fire_stations_m=[900, 800]),
            r"fire_stations_m\[1\]: 800 m must be beyond the 900",
        ),
        (lambda: line(STEADY, fire_stations_m=[math.nan]), "must be from 0 to 20,000, not nan"),
        (lambda: line(STEADY, gradients=[Gradient(70, -100)]), "cannot stop it on the fall at 70 m"),
        (lambda: replace(STEADY, speeds=[Speed(0, 0)]), "speed_kmh must be from 1 to 600"),
        (lambda: Problem(300, [STEADY], block_length_m=100), "'A' is through in 15s"),
    ],
)
def test_bad_input_names_its_cause(make, words):
    with pytest.raises(InputError, match=words):
        make()

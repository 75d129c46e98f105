import json
import random
from dataclasses import replace
from itertools import product
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from benchmarks.tunnel import LONGER, ONE_HOUR
from turnback.capacity.cyclic import (
    CyclicProblem,
    Departure,
    Headway,
    Loading,
    TrainType,
    Twins,
    fit_trains,
    price_rules,
    violations,
)
from turnback.capacity.cyclic.grid import grid_of
from turnback.capacity.cyclic.slots import Slots
from turnback.cli.capacity.app import EXAMPLES
from turnback.cli.main import app
from turnback.formats.capacity.cyclic import read_problem
from turnback.mip import Deadline
from turnback.railway import InputError

EXAMPLE = EXAMPLES / "cyclic.json"


def line(*types, period=12, step=1, headway=lambda: 1):
    headways = tuple(Headway(a.id, b.id, headway()) for a, b in product(types, repeat=2))
    return CyclicProblem(period, step, types, headways)


def small(seed):
    pick = random.Random(seed).choice

    def kind(name, counts):
        twins = pick([None, None, Twins(8, 8), Twins(4, 4), Twins(5, 8), Twins(2, 6, 2)])
        loading = pick([None, None, Loading(1, 5), Loading(2, 9), Loading(3, 20)])
        return TrainType(name, pick(counts), twins, loading, pick([None, None, None, 7, 11]))

    types = kind("a", [None, 1, 2, 3]), kind("b", [None, None, None, 1])
    return line(*types, period=16, step=2, headway=lambda: pick([1, 2, 2, 2, 3, 4, 7]))


def most_by_trying_all(problem):
    free = {kind.id for kind in problem.train_types if kind.count is None}
    ways = sorted(product([None, "a", "b"], repeat=8), key=lambda way: -sum(map(way.count, free)))
    for way in ways:
        if all(kind.count in (None, way.count(kind.id)) for kind in problem.train_types) and not violations(
            problem, [Departure(kind, 2 * slot) for slot, kind in enumerate(way) if kind]
        ):
            return sum(map(way.count, free))
    return None


@pytest.mark.parametrize("seed", range(50))
def test_both_models_agree_with_exhaustive_search(seed):
    problem = small(seed)
    most, found = most_by_trying_all(problem), fit_trains(problem)
    assert (found.fitted, found.upper_bound) == (most, most)
    grid = grid_of(problem, problem.step)
    slots = Slots(grid, for_proof=True)
    trains = slots.beat(-1, Deadline(10)).trains
    assert (None if trains is None else grid.fitted(trains)) == most
    assert most is None or slots.bound(Deadline(10)) > most - 1e-6


@pytest.mark.parametrize("row", [*ONE_HOUR, LONGER[0]], ids=lambda row: row.label)
def test_the_thesis_optimum_is_found_and_proven(row):
    found = fit_trains(row.problem(), 120)
    assert (found.fitted, found.upper_bound) == (row.best, row.best)


def test_a_long_period_has_a_timetable_with_hardly_any_budget():
    problem = LONGER[-1].problem()
    found = fit_trains(problem, 0.001)
    assert found.fitted is not None
    assert found.upper_bound >= LONGER[-1].best
    assert violations(problem, found.departures) == []


@pytest.mark.parametrize(
    ("kind", "offsets", "words"),
    [
        (TrainType("a", 2), [0], "count is 2"),
        (TrainType("b"), [0], "no type that runs"),
        (TrainType("a"), [12], "outside the period"),
        (TrainType("a"), [0.5], "multiple of the step"),
        (TrainType("a"), [0, 11], "headway is 2s"),
        (TrainType("a", loading=Loading(2, 6)), [0, 2, 9], "loading"),
        (TrainType("a", max_interval=7), [2, 6], "max_interval"),
        (TrainType("a", twins=Twins(6, 6)), [0, 2, 4, 6], "twins"),
        (TrainType("a", twins=Twins(3, 3)), [0, 3, 7], "twins"),
    ],
)
def test_the_checker_names_each_broken_rule(kind, offsets, words):
    (broken,) = violations(line(kind, headway=lambda: 2), [Departure("a", offset) for offset in offsets])
    assert words in broken


def test_a_headway_holds_across_a_train_in_between():
    problem = line(TrainType("a"), TrainType("b"), headway=iter([5, 1, 1, 1]).__next__)
    (broken,) = violations(problem, [Departure("a", 0), Departure("b", 1), Departure("a", 2)])
    assert "headway is 5s" in broken


def test_prices_are_the_gains_that_the_thesis_gives():
    for row, rule, gain in ((ONE_HOUR[9], "loading", 5), (ONE_HOUR[13], "step", 1)):
        _, prices = price_rules(replace(row, table="4.2").problem(), 120)
        assert [price.gain for price in prices if price.rule == rule] == [gain]


def run(*words):
    return CliRunner().invoke(app, ["capacity", "cyclic", *map(str, words)])


def edited(tmp_path, old, new):
    assert old in EXAMPLE.read_text()
    (path := tmp_path / "line.json").write_text(EXAMPLE.read_text().replace(old, new))
    return path


@pytest.mark.parametrize("running_time", [', "running_time": "1260s"', ""])
def test_the_command_answers_and_draws(tmp_path, running_time):
    path = edited(tmp_path, ', "running_time": "1260s"', running_time)
    answer = json.loads(run(path, "--json", "--svg", tmp_path / "line.svg").stdout)
    assert answer["upper_bound"] == [train["train_type"] for train in answer["departures"]].count("HGV") == 5
    assert "13 trains every 60 minutes" in ElementTree.parse(tmp_path / "line.svg").getroot().itertext()


def test_prices_show_which_rule_leaves_no_timetable(tmp_path):
    result = run(
        edited(tmp_path, '"max_interval": "1800s"', '"max_interval": "600s"'), "--prices", "--budget", 60
    )
    assert result.exit_code == 1
    assert "no timetable exists (proven)" in result.stdout.splitlines()[0]
    assert [row.split()[1] for row in result.stdout.splitlines() if " fit (" in row] == ["max_interval"]


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"step": "60s"', '"step": "70s"', "multiple of step"),
        ('"count": 3', '"count": -3', "count must be"),
        ('"max": "1800s"', '"max": "60s"', "twins.max"),
        ('"second": "HGV"', '"second": "HVG"', "'HVG' is unknown"),
        ('"id": "PAX"', '"id": "HGV"', "given twice"),
        ('{"first": "PAX", "second": "PAX", "time": "210s"},', "", "is missing"),
    ],
)
def test_bad_input_is_named(tmp_path, old, new, words):
    with pytest.raises(InputError, match=words):
        read_problem(edited(tmp_path, old, new))

"""`turnback capacity prices` and `headways`, as a user meets them."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest
from typer.testing import CliRunner

from turnback.cli.commands.capacity.app import EXAMPLES
from turnback.cli.main import app
from turnback.formats.capacity.cyclic import read_problem

ODD = "<b>$A$"


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(*words, code=0):
    result = CliRunner().invoke(app, ["capacity", *map(str, words)])
    assert result.exit_code == code, result.output
    return result


def example(name, **changes):
    document = json.loads((EXAMPLES / f"{name}.json").read_text()) | changes
    Path(f"{name}.json").write_text(
        json.dumps({key: value for key, value in document.items() if value is not None})
    )
    return f"{name}.json"


def words_of(drawing):
    return "".join(ElementTree.parse(drawing).getroot().itertext())


def test_prices_have_the_names_of_the_contract():
    customers = [{"count": 1, "timeValue": 0.5, "preferredTimes": ["900s"]}]
    file = example("prices", headway="0s", trains=1, capacity=None, base_utility=2, customers=customers)
    answer = json.loads(run("prices", file, "--json").stdout)
    # W(e) is 1.
    assert [(each["offset"], each["price"]) for each in answer["departures"]] == [("900s", pytest.approx(4))]
    assert (answer["status"], answer["revenue"]) == ("CAPACITY_STATUS_OPTIMAL", pytest.approx(2))
    assert "Expected revenue 2.00 (exact)" in run("prices", file).stdout


def test_the_prices_example_is_printed_and_drawn():
    printed = run("prices", example("prices"), "--budget", 0.2, "--svg", "out.svg").stdout
    assert "4 trains of 40 seats, for 200 customers" in printed
    assert "95 % interval" in printed
    assert "50 with time value 0.75" in words_of("out.svg")


def test_trains_that_do_not_fit_end_with_1():
    file = example("prices", headway="1300s")
    assert "4 trains 1300s apart need 3900s" in run("prices", file, "--svg", "out.svg", code=1).stdout
    assert json.loads(run("prices", file, "--json", code=1).stdout)["status"] == "CAPACITY_STATUS_IMPOSSIBLE"
    assert not Path("out.svg").exists()


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("prices", {"base_utility": None}, "base_utility is missing"),
        ("prices", {"customers": [{"count": 1, "preferred_times": ["0s"]}]}, "time_value is missing"),
        ("prices", {"customers": [{"count": 1, "time_value": 0, "preferred_times": [5]}]}, "preferred_times"),
        (
            "headways",
            {"train_types": [{"id": "A", "length_m": 100}]},
            "train type 'A': brake_delay is missing",
        ),
        ("headways", {"length_m": 30_000}, "fire_stations_m[1]: the position must be from 0 to 30,000"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(name, changes, words):
    said = " ".join(run(name, example(name, **changes), code=2).stderr.split())
    assert f"{name}.json" in said
    assert words in said


def test_headways_are_printed_and_drawn_with_names_as_text():
    kind = {"id": ODD, "length_m": 400, "speeds": [{"speed_kmh": 72}], "brake_delay": "5s", "deceleration": 1}
    result = run("headways", example("headways", train_types=[kind]), "--svg", "out.svg")
    assert f"{ODD} {ODD} 95 s buffer blocks 1.90 km" in " ".join(result.stdout.split())
    assert "The fire rule holds no train back" in result.stderr
    assert f"Behind {ODD}" in words_of("out.svg")


def test_the_table_of_headways_goes_straight_into_cyclic():
    table = run("headways", example("headways"), "--json").stdout
    Path("table.json").write_text(table)
    every = read_problem(Path(example("cyclic", headways=json.loads(table)["headways"])))
    assert every == read_problem(EXAMPLES / "cyclic.json", "table.json")

    file = example("cyclic", headways=None, step="1s", train_types=[{"id": "HGV"}, {"id": "X", "count": 0}])
    answer = json.loads(run("cyclic", file, "--headways", "table.json", "--json", "--budget", 3600).stdout)
    assert answer["fitted"] == 3600 // every.headway["HGV", "HGV"]

    file = example("cyclic", headways=None, train_types=[{"id": "HVG"}])
    assert (
        "table.json: this table: train type 'HVG' is unknown"
        in run("cyclic", file, "--headways", "table.json", code=2).stderr
    )

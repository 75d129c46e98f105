import csv
import json
from pathlib import Path
from xml.etree import ElementTree

import pytest
from openpyxl import Workbook, load_workbook
from typer.testing import CliRunner

from turnback.cli.main import app

ODD = "=<B&>"
PROBLEM = {
    "periods": 4,
    "train_cost": 50,
    "yards": [{"id": name, "block_cost": 10} for name in ("A", ODD, "C")],
    "lines": [
        {"id": name, "from_yard_id": start, "to_yard_id": end, "running_time": time, "car_cost": 1.5}
        for name, start, end, time in (("west", "A", ODD, 1), ("east", ODD, "C", 1), ("loop", "A", "C", 3))
    ],
    "demands": [
        {"id": "coal", "from_yard_id": "A", "to_yard_id": "C", "cars": 8, "release": 0, "due": 4},
        {"id": "milk", "from_yard_id": ODD, "to_yard_id": "C", "cars": 2, "release": 1, "due": 3},
    ],
}


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.json").write_text(json.dumps(PROBLEM))


def freight(*words, budget=600):
    """These problems are proven long before the budget ends."""
    return CliRunner().invoke(app, ["freight", *words, "--budget", str(budget)])


def test_from_json_to_tables_a_drawing_and_a_check():
    result = freight("p.json", "--json", "--tables", "plans.xlsx", "--svg", "d.svg")
    answer = json.loads(result.stdout)
    assert (answer["status"], answer["gap"]) == ("CAPACITY_STATUS_OPTIMAL", 0)
    assert answer["cost"]["total"] == answer["lower_bound"] == 50 + 20 + 1.5 * 18
    assert answer["design"]["itineraries"][0]["steps"][0]["arrival"] == 3
    book = load_workbook("plans.xlsx")
    assert book.sheetnames == ["trains", "blocks", "itineraries", "not_carried"]
    assert [cell.value for cell in book["trains"][3]][1:6] == [ODD, 2, "C", 3, 10]
    assert book["trains"]["B3"].data_type == "s"
    assert ODD in "".join(ElementTree.parse("d.svg").getroot().itertext())
    Path("a.json").write_text(result.stdout)
    assert "costs 97.00" in freight("p.json", "--check", "a.json").stdout
    refused = freight("p.json", "--check", "a.json", "--close-line", "east")
    assert (refused.exit_code, "closed" in refused.stdout) == (1, True)


def test_replanning_after_a_closure():
    Path("a.json").write_text(freight("p.json", "--json").stdout)
    same = json.loads(freight("p.json", "--earlier", "a.json", "--json").stdout)
    assert (same["design"], any(same["changes"].values())) == (
        json.loads(Path("a.json").read_text())["design"],
        False,
    )
    result = freight("p.json", "--earlier", "a.json", "--close-line", "east", "--tables", "plans")
    assert "Added    1 train (A>C@1) and 1 block" in result.stdout
    with open("plans/not_carried.csv", encoding="utf-8-sig") as file:
        assert [row[:3] for row in csv.reader(file)][1:] == [["milk", "2", "closure"]]


def test_a_workbook_gives_the_same_answer_as_json():
    book = Workbook()
    tables = {
        name: [list(rows[0]), *(list(row.values()) for row in rows)]
        for name, rows in list(PROBLEM.items())[2:]
    }
    tables["Settings"] = [["Setting", "Value"], ["Periods", 4], ["Train cost", 50]]
    tables["services"] = [["id", "route", "departures"], ["s", f"A, {ODD}, C", "1 3"]]
    for name, rows in tables.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for cell in (cell for row in sheet for cell in row if cell.value == ODD):
            cell.data_type = "s"
    book.save("p.xlsx")
    services = [{"id": "s", "yard_ids": ["A", ODD, "C"], "departures": [1, 3]}]
    Path("p.json").write_text(json.dumps(PROBLEM | {"services": services}))
    result = freight("p.xlsx")
    assert (result.stdout, result.stderr) == (freight("p.json").stdout, "")
    assert "10 of 10 are carried" in result.stdout


def test_the_example_has_a_valid_answer():
    assert freight("example", "--example").exit_code == 0
    Path("a.json").write_text(freight("example", "--json", budget=0.3).stdout)
    assert "keeps the rules" in freight("example", "--check", "a.json").stdout


@pytest.mark.parametrize(
    ("name", "old", "new", "words"),
    [
        (
            "demands",
            "Port,Border,22",
            "Prot,Border,22",
            "demands.csv row 2: from_yard_id 'Prot' is not a known yard",
        ),
        ("demands", "22,0,4", "22,,4", "demands.csv row 2: release is blank"),
        ("demands", "22,0,4", "22,5,4", "demands.csv row 2: demand 'boxes-1': due must be after release"),
        ("lines", "running_time", "time", "has no column running_time"),
        ("yards", "Mills,40", "Mills,many", "yards.csv row 3: sorting_capacity 'many'"),
        ("settings", "periods,7\n", "", "needs the setting periods"),
        ("settings", "penalty", "penalti", "did you mean penalty?"),
    ],
)
def test_a_bad_table_is_named_with_its_row(name, old, new, words):
    freight("example", "--example")
    file = Path(f"example/{name}.csv")
    file.write_text(file.read_text().replace(old, new))
    result = freight("example")
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


@pytest.mark.parametrize(
    ("words", "error"),
    [
        (["none.json"], "none.json: No such file"),
        (["none.xlsx"], "none.xlsx: No such file"),
        (["p.json", "--close-yard", "c"], "did you mean 'C'?"),
        (["p.json", "--earlier", "p.json"], "p.json: "),
        (["p.json", "--svg", "p.json"], "--svg would overwrite this input"),
        (["p.json", "--tables", "p.json"], "--tables needs an .xlsx file or a folder"),
        (["p.json", "--check", "p.json", "--json"], "--check only judges"),
    ],
)
def test_bad_commands_are_refused(words, error):
    result = freight(*words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert error in result.stderr

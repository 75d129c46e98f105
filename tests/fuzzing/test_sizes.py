"""Small files that ask for huge work or memory. Each is refused, with the limit that the manual states."""

import gzip
import json
import os
from pathlib import Path

import pytest
from openpyxl import Workbook
from typer.testing import CliRunner

from tests.fuzzing.damage import unzipped, zipped
from tests.fuzzing.internals import app, limits, runs, workbooks
from tests.public.test_written import WRITTEN
from tests.tiny import tiny
from turnback.formats.files import write_scenario

MANUAL = Path(__file__).parents[2] / "docs/service/guarantees.md"
COMMANDS = {
    "freight": ["freight"],
    "prices": ["capacity", "prices"],
    "headways": ["capacity", "headways"],
    "dispatch": ["dispatch", "--output", "answer.json"],
}
TODS = "import", "tods", "tiny.json", "runs.zip", "--output", "new.json"
RUNS = b"service_id,run_id,event_sequence,event_type,start_location,start_time,end_location,end_time\n"
DEMAND = {"id": "logs", "from_yard_id": "Quay", "to_yard_id": "Mill", "cars": 1, "release": 0, "due": 4}
CLASS = {"count": 1, "time_value": 0.5, "preferred_times": ["0s"]}
TRAIN_TYPE = json.loads((WRITTEN / "headways/problem.json").read_bytes())["train_types"][0]


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_scenario(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_scenario(tiny(), "tiny.json")


def refusal(*arguments):
    result = CliRunner().invoke(app, arguments, catch_exceptions=False)
    assert result.exit_code == 2
    return result.stderr


@pytest.mark.parametrize(
    ("kind", "changes", "words", "stated"),
    [
        ("freight", {"periods": 10**9}, "periods must be a whole number from 1 to 168", "60 and 168"),
        ("freight", {"yards": [{"id": "Quay"}] * 61}, "from 2 to 60, not 61", "60 and 168"),
        ("freight", {"demands": [DEMAND] * 5001}, "to 5,000, not 5001", "5,000 and 10,000"),
        ("freight", {"demands": [DEMAND | {"cars": 10**9}]}, "from 1 to 10,000", "5,000 and 10,000"),
        (
            "freight",
            {"periods": 168, "services": [{"id": f"{n}", "yard_ids": ["Quay", "Hub"]} for n in range(3000)]},
            "504,000 rides between two stops, and the limit is 500,000",
            "500,000",
        ),
        ("prices", {"trains": 10**9}, "trains must be a whole number from 1 to 48", "48 and 20,000"),
        ("prices", {"customers": [CLASS | {"count": 10**9}]}, "from 0 to 20,000", "48 and 20,000"),
        ("prices", {"customers": [CLASS] * 301}, "to 300, not 301", "300 and 5,000"),
        (
            "prices",
            {"customers": [CLASS | {"preferred_times": [f"{n / 4}s" for n in range(5001)]}]},
            "to 5,000, not 5001",
            "300 and 5,000",
        ),
        ("headways", {"length_m": 1e12, "block_length_m": 1}, "from 100 to 500,000", "500,000 and 12"),
        ("headways", {"length_m": 5e5, "block_length_m": 1}, "must be from 100 to", "5,000 of each"),
        ("headways", {"train_types": [TRAIN_TYPE] * 13}, "to 12, not 13", "500,000 and 12"),
        ("dispatch", {"trains": [[{}] * 250_001]}, "the limit is 250,000", "250,000 and 1,000,000"),
    ],
)
def test_a_problem_may_be_only_so_large(kind, changes, words, stated):
    problem = json.loads((WRITTEN / kind / "problem.json").read_bytes())
    Path("large.json").write_text(json.dumps(problem | changes))
    assert words in refusal(*COMMANDS[kind], "large.json")
    rows = [row for row in MANUAL.read_text("utf-8").splitlines() if row.lower().startswith(f"| {kind}")]
    assert any(row.endswith(f"| {stated} |") for row in rows)


@pytest.mark.parametrize("kind", COMMANDS)
def test_json_may_be_nested_only_so_deeply(kind):
    Path("deep.json").write_text("[" * 100_000)
    assert "deep.json: the JSON is nested too deeply" in refusal(*COMMANDS[kind], "deep.json")


def test_a_gzipped_problem_is_measured_before_it_is_parsed():
    Path("small.gz").write_bytes(gzip.compress(b"[" + b"{}," * limits.MOST_BRACKETS, 1))
    assert "4,000,001 objects and lists; the limit is 4,000,000" in refusal(*COMMANDS["dispatch"], "small.gz")


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("large.json", ["check"]),
        ("large.xlsx", ["freight"]),
        ("trips.csv", ["import", "tables", "--output", "new.json"]),
        ("large.pb", ["import", "gtfs-rt", "--output", "new.json", "tiny.json"]),
    ],
)
def test_a_file_may_be_only_so_large(name, command):
    Path(name).touch()
    os.truncate(name, limits.LARGEST_FILE + 1)
    assert f"{name}: it holds more than the limit of 1,024 MiB" in refusal(*command, name)
    Path(name).unlink()


def test_a_stream_with_no_end_is_given_up(monkeypatch):
    monkeypatch.setattr(limits, "LARGEST_FILE", 2 * 2**20)
    assert "more than the limit of 2 MiB" in refusal("check", "/dev/zero")


def test_a_line_of_a_feed_may_be_only_so_long():
    Path("runs.zip").write_bytes(zipped({"run_events.txt": RUNS + b"," * (limits.LONGEST_FEED_LINE + 1)}))
    assert "run_events.txt has a line of more than the limit of 1,000,000 characters" in refusal(*TODS)


def test_runs_may_have_only_so_many_events(monkeypatch):
    monkeypatch.setattr(runs, "MOST_RUN_EVENTS", 3)
    row = b"daily,1,1,drive,A,08:00:00,B,08:30:00\n"
    Path("runs.zip").write_bytes(zipped({"run_events.txt": RUNS + row * 4}))
    assert "run_events.txt has more than the limit of 3 rows" in refusal(*TODS)


def test_a_worksheet_may_have_only_so_many_cells(monkeypatch):
    monkeypatch.setattr(workbooks, "MOST_CELLS", 20_000)
    book = Workbook()
    book.active["XFD1"] = book.active["XFD2"] = 1
    book.save("wide.xlsx")
    assert "more than the limit of 20,000 cells" in refusal("freight", "wide.xlsx")


def test_a_worksheet_may_have_only_so_many_merged_cells():
    Workbook().save("merged.xlsx")
    files, areas = unzipped(Path("merged.xlsx").read_bytes()), b'<mergeCell ref="A1:A1000000"/>' * 1000
    sheet = "xl/worksheets/sheet1.xml"
    files[sheet] = files[sheet].replace(b"<pageMargins", b"<mergeCells>%b</mergeCells><pageMargins" % areas)
    Path("merged.xlsx").write_bytes(zipped(files))
    assert "more than the limit of 20,000,000 merged cells" in refusal("freight", "merged.xlsx")

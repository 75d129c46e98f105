"""`--help`, as a newcomer reads it."""

import re

import typer.main
from typer.testing import CliRunner

from tests.cli.internals import app
from tests.serving import run_turnback

READERS = ["First steps", "For a controller", "For a planner", "For an integrator", "Running the service"]


def test_every_command_has_one_line_under_its_reader():
    _, options, *panels = re.split("╭─ ", run_turnback("--help").stdout)
    assert re.findall(r"│ (.*?) *│", options)[0].split() == ["--version", "Show", "the", "version."]
    assert [panel.partition(" ─")[0] for panel in panels] == READERS
    rows = [row for panel in panels for row in re.findall(r"│ (.*?) *│", panel)]
    assert sorted(row.split()[0] for row in rows) == sorted(typer.main.get_command(app).commands)
    assert rows[0].startswith("demo ")


def test_no_page_speaks_of_pythons_types():
    def page(command):
        return " ".join(CliRunner().invoke(app, [*command.split(), "--help"]).stdout.split())

    pages = {command: page(command) for command in ("accept", "import", "import gtfs", "report", "serve")}
    assert [name for name, text in pages.items() if re.search(r"<\w|<=|[{}]", text)] == []
    assert "report [OPTIONS] SCENARIO_ID [WORDS...]" in pages["report"]
    assert all(part in pages["import gtfs"] for part in ("--days N ", "--id TEXT ", "--date-order dmy|mdy "))

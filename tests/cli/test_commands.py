"""The installed command, as a user runs it."""

import json
import signal
import socket
from contextlib import ExitStack
from functools import partial

import pytest

from tests.cli.internals import connection
from tests.serving import PATIENCE, run_turnback, start_server, turnback_process
from tests.tiny import batch, tiny
from turnback.formats.files import write_events, write_scenario
from turnback.railway import UnitFailed


@pytest.fixture
def folder(tmp_path, scenario_id):
    write_scenario(tiny(id=scenario_id), tmp_path / "scenario.json")
    write_scenario(tiny(plan={"local": "L1"}), tmp_path / "broken.json")
    write_events(batch("07:00", UnitFailed("L2")), tmp_path / "failure.json")
    write_events(batch("07:00", UnitFailed("X9")), tmp_path / "unknown.json")
    return tmp_path


def imported(result):
    lines = (line for line in result.stderr.splitlines() if line.startswith("import time:"))
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}


def test_solve_prints_one_revision_that_check_accepts(folder):
    files = "scenario.json", "--events", "failure.json"
    options = "--budget", PATIENCE / 2, "--horizon", 36_000, "--sequence", "off"
    solved = run_turnback("solve", *files, *options, "--json", cwd=folder)
    assert (solved.returncode, solved.stderr) == (0, "")
    revision = json.loads(solved.stdout)
    assert revision["final"]
    assert revision["stop_reason"] in ("STOP_REASON_OPTIMAL", "STOP_REASON_EXHAUSTED")
    (folder / "revision.json").write_text(solved.stdout)
    checked = run_turnback("check", *files, "--plan", "revision.json", "--json", cwd=folder)
    assert (checked.returncode, json.loads(checked.stdout)["cost"]) == (0, revision["cost"])


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ("scenario.json", 0, "The plan is valid."),
        ("scenario.json --events failure.json", 1, "Trip local has unit L2, which has failed."),
        ("broken.json", 1, "The plan is not valid"),
    ],
)
def test_check(folder, arguments, code, words):
    result = run_turnback("check", *arguments.split(), cwd=folder)
    assert (result.returncode, result.stderr) == (code, "")
    assert words in result.stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("solve missing.json", "missing.json: No such file"),
        ("solve broken.json", "broken.json: plan of scenario 'tiny' breaks the rules"),
        (
            "solve scenario.json --events unknown.json",
            "unknown.json: event '07:00/1': unit_failed: unit_id 'X9'",
        ),
        ("solve scenario.json --budget nan", "budget must be above 0"),
        ("check failure.json", "unknown field 'events'"),
        ("carry-over scenario.json broken.json --output broken.json", "--output would overwrite this input"),
        ("show tiny --server localhost", "is not HOST:PORT"),
        ("import gtfs missing.zip --date 2027-03-09 --output out.json", "missing.zip"),
    ],
)
def test_bad_input_exits_2_with_one_line(folder, arguments, words):
    result = run_turnback(*arguments.split(), cwd=folder)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert words in result.stderr


def test_a_servers_refusal_names_the_file_at_fault(server, folder, loaded):
    for arguments, start in (
        ("load broken.json", "broken.json: plan of scenario 'tiny' breaks the rules"),
        (f"report {loaded.id} --events unknown.json", "unknown.json: event '07:00/1'"),
        ("report nowhere --events failure.json", "scenario"),
    ):
        result = run_turnback(*arguments.split(), "--server", server.address, cwd=folder)
        assert result.returncode == 2
        assert result.stderr.startswith(f"Error: {start}")


def test_a_server_that_cannot_be_reached_exits_1():
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        show = "show", "tiny", "--server", f"127.0.0.1:{reserved.getsockname()[1]}", "--retry-for"
        at_once, later = run_turnback(*show, 0), run_turnback(*show, 0.1)
    assert (at_once.returncode, at_once.stderr.count("\n")) == (1, 1)
    assert "is not available" in at_once.stderr
    assert (later.returncode, later.stderr.splitlines()[1:]) == (1, at_once.stderr.splitlines())


def test_a_command_waits_for_a_local_server_to_start(tmp_path, monkeypatch):
    with socket.socket() as reserved, ExitStack() as servers:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"

        def start_late(note):
            assert note.startswith(f"Waiting up to 10 s for a server at {address}")
            reserved.close()
            servers.enter_context(start_server(tmp_path, listen=address))

        monkeypatch.setattr(connection, "note", start_late)
        with connection.Connection(server=address).client() as client:
            assert client.scenarios() == []


def test_load_report_watch_and_show_work_and_import_no_solver(server, folder, scenario_id):
    forked = partial(run_turnback, cwd=folder, TURNBACK_SERVER=server.address)

    def thin(*arguments, code=0):
        """In an interpreter of its own, so once for each command."""
        result = forked(*arguments, PYTHONPROFILEIMPORTTIME="1")
        assert result.returncode == code
        assert "typer" in imported(result)
        assert not imported(result) & {"highspy", "numpy", "openpyxl", "pyscipopt", "scipy", "sqlalchemy"}
        return result.stdout

    assert "gtfs" in thin("import", "--help")
    assert "report" in thin("--help")
    assert thin("load", "scenario.json") == f"Loaded {scenario_id}: 4 trips, 4 units.\n"
    assert forked("load", "scenario.json").returncode == 2
    assert forked("load", "scenario.json", "--replace").returncode == 0
    with turnback_process("watch", scenario_id, "--json", "--server", server.address) as watch:
        assert json.loads(watch.stdout.readline())["number"] == 2
        report = "report", scenario_id, "--events", "failure.json", "--json"
        lines = thin(*report).splitlines(keepends=True)
        assert [json.loads(line)["final"] for line in lines] == [False] * (len(lines) - 1) + [True]
        assert [watch.stdout.readline() for _ in lines] == lines
        watch.send_signal(signal.SIGINT)
        assert (watch.wait(PATIENCE), watch.stderr.read()) == (130, "")
    assert forked(*report).stdout == forked("show", scenario_id, "--json").stdout == lines[-1]
    assert "09:00  local  Brill - Aston  L2 -> " in thin("show", scenario_id)
    thin("watch", "not-loaded", code=2)

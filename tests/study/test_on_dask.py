"""The commands, on real Dask clusters on loopback."""

import json
import signal
import subprocess
import sys
from contextlib import ExitStack, contextmanager

import psutil
import pytest
from distributed import Client

from benchmarks.cases import PACKAGED
from tests.serving import (
    AMPLE,
    PATIENCE,
    environment,
    eventually,
    has_ended,
    messages,
    run_turnback,
    turnback_process,
)
from tests.tiny import batch, tiny
from turnback.formats.files import read_scenario, write_events, write_scenario
from turnback.railway import UnitFailed

RAILWAY = PACKAGED / "four-lines" / "scenario.json"
MANY = "study", "failures", RAILWAY, "--at", "07:00", "--budget", 0.1, "--json"
FEW = "study", "failures", "scenario.json", "--at", "08:10", "--budget", PATIENCE / 2


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    write_scenario(tiny(), tmp_path / "scenario.json")
    write_events(batch("08:10", UnitFailed("L1")), tmp_path / "failure.json")
    write_events(batch("08:10", UnitFailed("X9")), tmp_path / "unknown.json")
    return tmp_path


@contextmanager
def dask_process(folder, *arguments):
    options = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    command = [sys.executable, "-m", "dask", *arguments, *options, "--scheduler-file", "scheduler.json"]
    with subprocess.Popen(command, cwd=folder, env=environment(), stderr=subprocess.DEVNULL) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def dask_cluster(folder, workers):
    """A client, the scheduler's process, and the workers'. Nothing restarts a worker."""
    with ExitStack() as stack:
        scheduler = stack.enter_context(dask_process(folder, "scheduler", "--port", "0"))
        worker = "worker", "--nthreads", "1", "--no-nanny", "--local-directory", "."
        processes = [stack.enter_context(dask_process(folder, *worker)) for _ in range(workers)]
        client = Client(scheduler_file=folder / "scheduler.json", timeout=PATIENCE, set_as_default=False)
        stack.enter_context(client).wait_for_workers(workers, PATIENCE)
        yield client, scheduler, processes


@pytest.fixture(scope="module")
def on_cluster(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("dask"), workers=1) as (client, _, _):
        yield "--scheduler", client.scheduler.address


def journals(folder):
    return list((folder / "cache").rglob("*.jsonl"))


def solved(folder):
    return sum(len(path.read_bytes().splitlines()[1:]) for path in journals(folder))


def rows_of(text):
    return [json.loads(line) for line in text.splitlines()]


def test_every_row_comes_once_though_a_worker_is_killed(folder):
    with dask_cluster(folder, workers=2) as (client, _, workers):
        with turnback_process(
            *MANY, "--scheduler", client.scheduler.address, "--journal", "kept", cwd=folder
        ) as study:
            eventually(lambda: (folder / "kept").exists() and (folder / "kept").read_text().count("\n") >= 4)
            eventually(lambda: all(client.processing().values()))
            workers[0].kill()
            so_far = (folder / "kept").read_text().count("\n")
            out, _ = study.communicate(timeout=PATIENCE)
        plugins = client.run(lambda dask_worker: list(dask_worker.plugins))
    units, rows = list(read_scenario(RAILWAY).units), rows_of(out)
    assert (study.returncode, so_far < len(units)) == (0, True)
    assert sorted(row["unit_id"] for row in rows) == sorted(units)
    assert all(row["error"] is None and row["cost"]["total"] > 0 for row in rows)
    assert (folder / "kept").read_text().count("\n") == len(units) + 1
    assert [[name for name in names if "turnback" in name] for names in plugins.values()] == [[]]


def test_a_lost_scheduler_is_an_error_that_keeps_the_journal(folder):
    with (
        dask_cluster(folder, workers=1) as (client, scheduler, _),
        turnback_process(*MANY, "--scheduler", client.scheduler.address, cwd=folder) as study,
    ):
        eventually(lambda: solved(folder))
        client.close()
        scheduler.kill()
        _, errors = study.communicate(timeout=PATIENCE)
    assert study.returncode == 1
    assert errors.splitlines()[-1].startswith("Error: the Dask scheduler was lost")
    assert solved(folder)


def test_an_interrupted_study_leaves_no_process_and_resumes(folder, on_cluster):
    with turnback_process(*MANY, "--workers", 1, cwd=folder) as study:
        eventually(lambda: solved(folder) >= 3)
        family = [parent := psutil.Process(study.pid), *parent.children(recursive=True)]
        sockets = [each for process in family for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        study.send_signal(signal.SIGINT)
        _, errors = study.communicate(timeout=PATIENCE)
    assert (study.returncode, "Traceback" in errors) == (130, False)
    eventually(lambda: all(map(has_ended, family)))
    before = rows_of(journals(folder)[0].read_text())[1:]
    resumed = run_turnback(*MANY, *on_cluster, cwd=folder)
    assert f"{len(before)} cases solved before" in resumed.stderr
    rows = rows_of(resumed.stdout)
    assert len(before) < len(rows) == len(read_scenario(RAILWAY).units)
    assert {round(entry["seconds"], 3) for entry in before[1:]} <= {row["seconds"] for row in rows}
    assert not journals(folder)


def test_a_row_agrees_with_a_solve_of_the_same_failure(folder):
    study = run_turnback(*FEW, "--json", "--csv", "rows.csv", "--html", "report.html", cwd=folder)
    solve = run_turnback(
        "solve", "scenario.json", "--events", "failure.json", "--budget", 60, "--json", cwd=folder
    )
    row = next(row for row in rows_of(study.stdout) if row["unit_id"] == "L1")
    assert (study.returncode, row["cost"]) == (0, json.loads(solve.stdout)["cost"])
    assert "5 of 5 cases, 00:00:00 left" in study.stderr
    assert len((folder / "rows.csv").read_text().splitlines()) == 5
    assert '<td class="text">L1</td>' in (folder / "report.html").read_text()


def test_a_stored_day_is_replayed(folder, on_cluster, server, client, loaded):
    for clock, unit_id in (("07:00", "S1"), ("08:35", "L2")):
        list(client.report(loaded.id, messages(clock, UnitFailed(unit_id)), AMPLE))
    run_turnback("export", "day", loaded.id, "--output", "day", "--server", server.address, cwd=folder)
    options = "--weights", "coupling=0,reassignment=9", "--budget", 30, "--budget", 60
    result = run_turnback("study", "replay", "day", *options, *on_cluster, cwd=folder, COLUMNS="120")
    assert result.returncode == 0
    assert "Each run answers 2 events in turn, with 2 solves." in result.stdout
    assert result.stdout.count("as they are") == result.stdout.count("coupling=0, reassignment=9") == 2


def test_a_case_that_fails_is_listed_and_the_command_says_so(folder, on_cluster):
    result = run_turnback(
        "study", "replay", "scenario.json", "--events", "unknown.json", "--json", *on_cluster, cwd=folder
    )
    (row,) = rows_of(result.stdout)
    assert (result.returncode, row["cost"]) == (1, None)
    assert "'X9' is unknown" in row["error"]
    assert row["error"] in result.stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("spares --count 1 --days 2 --fresh-days 3 --station aston --type L", "Aston"),
        ("blockages --hourly", "Aston - Brill"),
    ],
)
def test_the_other_studies_print_a_table_and_write_a_report(folder, on_cluster, arguments, words):
    result = run_turnback(
        "study", *arguments.split(), "scenario.json", "--html", "r.html", *on_cluster, cwd=folder
    )
    assert (result.returncode, words in result.stdout) == (0, True)
    assert words in (folder / "r.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("failures scenario.json", "--at TIME or --hourly"),
        ("failures scenario.json --at noon", "not a time"),
        ("failures scenario.json --hourly --budget 0", "budget must be"),
        ("failures scenario.json --hourly --csv scenario.json", "would overwrite"),
        ("failures scenario.json --hourly --journal failure.json", "not the journal of a study"),
        ("failures scenario.json --hourly --scheduler mail://x", "not an address"),
        ("spares scenario.json --fresh-days 1", "fresh_days must be from 2"),
        ("replay scenario.json", "--events"),
        ("replay .. --weights speed=1", "the weights are"),
    ],
)
def test_bad_input_is_named_and_changes_nothing(folder, arguments, words):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    result = run_turnback("study", *arguments.split(), cwd=folder)
    assert (result.returncode, result.stderr.count("\n"), words in result.stderr) == (2, 1, True)
    assert all(path.read_bytes() == content for path, content in before.items())


def test_without_dask_the_command_says_how_to_install_it(folder):
    code = "import sys; sys.modules['distributed'] = None; from turnback.cli.main import main; main()"
    result = subprocess.run(
        [sys.executable, "-c", code, *map(str, FEW)], cwd=folder, capture_output=True, text=True
    )
    assert (result.returncode, "pip install '.[cluster]'" in result.stderr) == (1, True)

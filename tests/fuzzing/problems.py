"""Spoilt files for the planners' commands, which must answer or refuse, and never end in a traceback."""

import json
import shutil

from typer.testing import CliRunner

from tests.fuzzing.damage import damage_json, damaged_bytes, damaged_table
from tests.fuzzing.internals import FREIGHT_EXAMPLE, app
from tests.public.test_written import WRITTEN

BRIEFLY = "--budget", "0.05"
REFUSED = 2


def run_command(trial, what, *arguments):
    trial.note(arguments)
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code in (0, 1, REFUSED)
    assert result.exit_code != REFUSED or result.stderr.strip(), "a refusal does not say why"
    trial.count(f"{what} {'refused' if result.exit_code == REFUSED else 'accepted'}")


def spoil(rng, path):
    content = path.read_bytes()
    if path.suffix == ".csv":
        path.write_bytes(damaged_table(rng, content))
    elif rng.random() < 0.1:
        path.write_bytes(damaged_bytes(rng, content))
    else:
        damage_json(rng, document := json.loads(content))
        path.write_text(json.dumps(document))


def dispatch_files(trial):
    problem, answer = _one_spoilt(trial, "dispatch", "problem.json", "answer.json")
    solving = "--output", trial.folder / "new.json", "--threads", 1, *BRIEFLY
    options = trial.rng.choice([solving, (*solving, "--start", answer), ("--check", answer)])
    run_command(trial, "dispatching", "dispatch", problem, *options, *_drawing(trial))


def freight_files(trial):
    if trial.rng.random() < 0.3:
        tables = shutil.copytree(FREIGHT_EXAMPLE, trial.folder / "tables")
        spoil(trial.rng, trial.rng.choice(sorted(tables.iterdir())))
        run_command(trial, "freight tables", "freight", tables, *BRIEFLY)
        return
    problem, answer = _one_spoilt(trial, "freight", "problem.json", "answer.json")
    solving = "--earlier", answer, *BRIEFLY, *trial.rng.choice([(), ("--json",)]), *_drawing(trial)
    run_command(trial, "freight", "freight", problem, *trial.rng.choice([solving, ("--check", answer)]))


def headway_files(trial):
    if trial.rng.random() < 0.6:
        (line,) = _one_spoilt(trial, "headways", "problem.json")
        run_command(trial, "lines", "capacity", "headways", line, *_drawing(trial))
    else:
        (table,), cyclic = _one_spoilt(trial, "headways", "answer.json"), WRITTEN / "headways/cyclic.json"
        run_command(trial, "headway tables", "capacity", "cyclic", cyclic, "--headways", table, *BRIEFLY)


def price_file(trial):
    (problem,) = _one_spoilt(trial, "prices", "problem.json")
    run_command(trial, "prices", "capacity", "prices", problem, *BRIEFLY, *_drawing(trial))


def _one_spoilt(trial, kind, *names):
    folder = shutil.copytree(WRITTEN / kind, trial.folder / kind)
    spoil(trial.rng, folder / trial.rng.choice(names))
    return [folder / name for name in names]


def _drawing(trial):
    return ("--svg", trial.folder / "drawing.svg") if trial.rng.random() < 0.15 else ()

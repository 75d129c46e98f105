"""The commands that set a store up, and `turnback scenarios`, `export day` and `delete`."""

import json
import os
import shlex
import subprocess

from tests.manual import ROOT, commands, fences
from tests.postgres import programs
from tests.serving import AMPLE, PATIENCE, TURNBACK, environment, messages, run_turnback
from turnback.railway import UnitFailed


def test_a_day_is_listed_exported_deleted_and_replayed(server, client, loaded, tmp_path):
    def run(*arguments):
        return run_turnback(*arguments, cwd=tmp_path, TURNBACK_SERVER=server.address)

    *_, final = client.report(loaded.id, messages("07:00", UnitFailed("L2")), options=AMPLE)
    assert f"{loaded.id}: 4 trips, 4 units; loaded " in run("scenarios").stdout
    assert run("export", "day", loaded.id, "--output", "day").returncode == 0
    again = run("export", "day", loaded.id, "--output", "day")
    assert (again.returncode, "day: it exists already" in again.stderr) == (2, True)

    unasked = run("delete", loaded.id)
    assert (unasked.returncode, "give --yes" in unasked.stderr) == (2, True)
    assert run("delete", loaded.id, "--yes").stdout == f"Deleted {loaded.id}.\n"
    assert loaded.id not in [summary.scenario_id for summary in client.scenarios()]

    assert run("load", "day/scenario.json").returncode == 0
    replayed = run("report", loaded.id, "--events", "day/batches/0000001.json", "--json", "--budget", 100)
    assert json.loads(replayed.stdout.splitlines()[-1])["cost"]["total"] == final.cost.total


def test_the_manuals_commands_make_a_database_that_the_server_takes(postgres):
    (fence,) = (
        each
        for each in fences(ROOT / "docs/service/store.md")
        if each.run_by == "tests/store/test_commands.py"
    )
    *making, serving = commands(fence.text)
    path = f"{programs()}{os.pathsep}{os.environ['PATH']}"
    admin = environment(PATH=path, PGHOST=str(postgres.folder), PGPORT=str(postgres.port), PGUSER="admin")
    for command in making:
        # With no terminal of its own, the prompt for the password reads standard input.
        typed = {"input": "PASSWORD\nPASSWORD\n", "start_new_session": True, "text": True}
        subprocess.run(shlex.split(command), env=admin, check=True, timeout=PATIENCE, **typed)
    setting, _, *arguments = shlex.split(serving)
    variables = environment(TURNBACK_LISTEN="127.0.0.1:0", TURNBACK_WORKERS="1", PGPORT=str(postgres.port))
    variables.update([setting.split("=", 1)])
    with subprocess.Popen(
        [*TURNBACK, *arguments], env=variables, stderr=subprocess.PIPE, text=True
    ) as process:
        try:
            assert "Serving gRPC on" in process.stderr.readline()
        finally:
            process.terminate()

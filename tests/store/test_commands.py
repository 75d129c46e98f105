"""`turnback scenarios`, `export day` and `delete`."""

import json

from tests.serving import AMPLE, messages, run_turnback
from turnback.railway import UnitFailed


def test_a_day_is_listed_exported_deleted_and_replayed(server, client, loaded, tmp_path):
    def run(*arguments):
        return run_turnback(*arguments, cwd=tmp_path, TURNBACK_SERVER=server.address)

    *_, final = client.report(loaded.id, messages("07:00", UnitFailed("L2")), AMPLE)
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

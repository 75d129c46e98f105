"""An edited file handed in to a running day, and a day that is replaced or followed."""

import os
import pty
import subprocess
from dataclasses import replace

import pytest

from tests.briefing.test_next_day import next_day
from tests.serving import AMPLE, PATIENCE, TURNBACK, environment, messages, run_turnback
from tests.tiny import at, tiny
from turnback import railway as r
from turnback.formats.files import write_scenario
from turnback.formats.tables import write_tables

BUDGET = "--budget", PATIENCE / 2


@pytest.fixture
def turnback(server, tmp_path):
    def run(*arguments, code=0):
        result = run_turnback(*arguments, cwd=tmp_path, TURNBACK_SERVER=server.address)
        assert result.returncode == code, result.stderr
        return result

    return run


def report(client, scenario, clock, *incidents):
    list(client.report(scenario.id, messages(clock, *incidents), options=AMPLE))


def edited(scenario_id):
    return tiny(
        id=scenario_id,
        policy=r.Policy(r.Weights(coupling=500.0)),
        stations={"B": {"transfer_time": 900.0, "platforms": (r.Platform("1"),)}},
        unit_types={"H": r.UnitType("H", 400, 60.0, 1.0)},
        units={
            "H1": r.Unit("H1", "H", "A"),
            "L1": {"km_limit": 900.0},
            "L2": {"maintenance": r.Maintenance("A", at("11:00"), 600.0)},
            "S1": {"maintenance": r.Maintenance("A", at("06:00"), 600.0)},
            "S2": None,
        },
        trips={"last": {"demand": 1}},
    )


@pytest.mark.parametrize("name", ["edited.json", "edited.xlsx"])
def test_an_edited_file_changes_what_it_can_and_names_the_rest(turnback, client, loaded, tmp_path, name):
    (write_scenario if name.endswith("json") else write_tables)(edited(loaded.id), tmp_path / name)
    report(client, loaded, "08:10", r.UnitFailed("S2"), r.PolicyChanged(r.Policy(notice=60.0)))
    before = client.master_data(loaded.id)
    shown = turnback("update", loaded.id, name, "--dry-run").stdout
    assert client.master_data(loaded.id) == before
    assert shown.splitlines() == [
        "Changes from Tue 08:10:",
        "- Policy: weight coupling from 50 to 500",
        "- Station Brill: transfer_time from 10 min to 15 min",
        "- Type H is new",
        "- Unit L1: maintenance limits from none to 900 km, counted from the start of the day",
        "- Unit L2: workshop visit from none to Tue 11:00 - Tue 11:10 at Aston",
        "- Unit H1 is new, at Aston",
        "Stays as it has been reported, since the file has not changed it:",
        "- Policy: notice 1 min",
        "Cannot change while the day runs:",
        "- Station Brill: platforms",
        "- Units that are gone: S2; `fail` withdraws one",
        "- Changes to the trips: last; report them instead",
        "- Unit S1: workshop visit from none to Tue 06:00 - Tue 06:10 at Aston "
        "(it would have been due at 06:00:00)",
    ]
    assert turnback("update", loaded.id, name, *BUDGET).stdout.startswith(shown)
    now = client.master_data(loaded.id)
    assert (now.policy.weights.coupling, now.policy.notice.seconds, now.units[-1].id) == (500, 60, "H1")
    assert [unit.id for unit in client.diagram(loaded.id).units if unit.failed] == ["S2"]
    again = turnback("update", loaded.id, name)
    assert "Changes from" not in again.stdout and "Nothing was changed." in again.stderr
    assert "Brill now has transfer_time 15 min" in turnback("history", loaded.id).stdout


def test_one_table_changes_only_what_it_states_though_the_loaded_plan_could_not_keep_it(
    turnback, loaded, tmp_path
):
    (tmp_path / "stations.csv").write_text("id,min_turn\nBrill,45 min\n")
    lines = turnback("update", loaded.id, "stations.csv", "--dry-run").stdout.splitlines()
    assert lines[1:] == ["- Station Brill: min_turn from 3 min to 45 min"]
    (tmp_path / "stations.csv").write_text("id,min_turn\nBrill,soon\n")
    assert "stations.csv" in turnback("update", loaded.id, "stations.csv", code=2).stderr


def test_tables_that_amend_an_import_are_laid_over_the_day(turnback, loaded, tmp_path):
    write_tables(loaded, tmp_path / "tables")
    (tmp_path / "tables/trips.csv").write_text("id,max_units\nout,2\n")
    assert "has this master data already" in turnback("update", loaded.id, "tables").stdout


def at_a_terminal(server, folder, answer, *arguments):
    ours, theirs = pty.openpty()
    try:
        os.write(ours, f"{answer}\n".encode())
        streams = {"stdin": theirs, "stderr": theirs, "stdout": subprocess.DEVNULL}
        variables = environment(TURNBACK_SERVER=server.address)
        return subprocess.run([*TURNBACK, *arguments], cwd=folder, env=variables, timeout=PATIENCE, **streams)
    finally:
        os.close(ours)
        os.close(theirs)


def test_replacing_says_what_is_lost_and_asks_only_at_a_terminal(turnback, server, client, loaded, tmp_path):
    write_scenario(loaded, tmp_path / "day.json")
    assert turnback("load", "day.json", "--replace").stderr == ""
    report(client, loaded, "07:00", r.UnitFailed("L2"))
    assert at_a_terminal(server, tmp_path, "n", "load", "day.json", "--replace").returncode == 1
    warning = turnback("load", "day.json", "--replace").stderr
    assert "- its reports: 1 failure\n- the failure of L2, which will count as fit\n" in warning
    assert not client.scenario(loaded.id).batches


def test_loading_the_next_day_says_what_it_took_from_where(turnback, client, loaded, tmp_path):
    report(client, loaded, "11:00", r.UnitFailed("L1"))
    write_scenario(replace(next_day(tiny(units={"S2": None})), id=f"{loaded.id}b"), tmp_path / "next.json")
    said = turnback("load", "next.json", "--after", loaded.id, *BUDGET).stdout
    for line in (f"- Failed, from {loaded.id}: L1.", "- S2 is not in", "- Drivers are not carried over"):
        assert line in said
    assert f"It starts from the end of {loaded.id}" in turnback("status", f"{loaded.id}b").stdout
    write_scenario(loaded, tmp_path / "day.json")
    assert f"have passed on to {loaded.id}b" in turnback("load", "day.json", "--replace").stderr

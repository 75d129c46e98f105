"""Taking a mistake back, and being asked about one, as a user does."""

import json
import os
import re
import subprocess

import pytest

from tests.serving import PATIENCE, TURNBACK, environment, run_turnback
from tests.tiny import at, batch, tiny
from turnback.formats.days import read_day, recorded_batches
from turnback.formats.files import write_events, write_scenario
from turnback.railway import Event, EventsWithdrawn, TripDelayed, UnitFailed


@pytest.fixture
def turnback(server, tmp_path, loaded):
    def run(command, *arguments, code=0):
        result = run_turnback(
            *command.split(), loaded.id, *arguments, cwd=tmp_path, TURNBACK_SERVER=server.address
        )
        assert result.returncode == code, result.stderr
        return result

    return run


def test_a_report_is_withdrawn_by_the_id_that_the_history_shows(turnback, tmp_path):
    before = json.loads(turnback("show", "--json").stdout)
    turnback("report", "cancel", "out", "--at", "08:10")
    (mistake,) = re.findall(r"(cancel-\w+): out cancelled", turnback("history").stdout)
    undone = turnback("undo", mistake)
    assert "The clock goes back" in undone.stderr and "as before the mistake" in undone.stdout
    after = json.loads(turnback("show", "--json").stdout)
    assert (after["plan"], after["cost"]) == (before["plan"], before["cost"])
    history = turnback("history").stdout
    (undo,) = re.findall(rf"(undo-\w+): withdraws {mistake}", history)
    assert f"out cancelled (withdrawn by {undo})" in history
    assert "has been withdrawn already" in turnback("undo", mistake, code=2).stderr
    turnback("export day", "--output", "day")
    assert read_day(tmp_path / "day")[1] == []


def test_the_history_says_what_an_edit_did(turnback, tmp_path):
    shown = turnback("show", "--json").stdout
    (tmp_path / "plan.json").write_text(shown.replace('["L2"]', '["S2"]'))
    turnback("edit", "--plan", "plan.json")
    assert "edit/2: local from L2 to S2\n" in turnback("history").stdout
    assert json.loads(turnback("undo", "edit/2", "--json").stdout)["plan"] == json.loads(shown)["plan"]


def test_a_file_of_events_may_withdraw_its_own(tmp_path):
    write_scenario(tiny(), tmp_path / "scenario.json")
    delay, undo = (
        batch("07:00", TripDelayed("last", 60)),
        Event("undo", at("07:10"), EventsWithdrawn(("07:05/1",))),
    )
    write_events([*delay, undo, *batch("07:05", UnitFailed("L2"))], tmp_path / "events.json")
    write_events([undo], tmp_path / "alone.json")
    assert run_turnback("check", "scenario.json", "--events", "events.json", cwd=tmp_path).returncode == 0
    solved = run_turnback("solve", "scenario.json", "--events", "events.json", "--json", cwd=tmp_path)
    assert {a["trip_id"]: a["unit_ids"] for a in json.loads(solved.stdout)["plan"]["assignments"]}[
        "local"
    ] == ["L2"]
    assert recorded_batches([tmp_path / "events.json"]) == [tuple(delay)]
    refused = run_turnback("check", "scenario.json", "--events", "alone.json", cwd=tmp_path)
    assert refused.returncode == 2 and "alone.json: there is no event '07:05/1'" in refused.stderr


@pytest.mark.skipif(os.name == "nt", reason="it needs a pseudo-terminal")
@pytest.mark.parametrize(("typed", "flags", "stored"), [("n", [], 0), ("y", [], 1), ("n", ["--yes"], 1)])
def test_a_person_at_a_terminal_is_asked_about_a_slip(server, client, loaded, typed, flags, stored):
    keyboard, terminal = os.openpty()
    os.write(keyboard, f"{typed}\n".encode())
    words = ["report", loaded.id, "delay", "last", "9999", "--server", server.address, "--json", *flags]
    with open(keyboard, "rb", buffering=0) as screen, open(terminal, "rb"):
        ends = {"stdin": terminal, "stderr": terminal, "stdout": subprocess.PIPE}
        result = subprocess.run([*TURNBACK, *words], **ends, env=environment(), timeout=PATIENCE)
        os.write(terminal, b"the end")
        shown = b""
        while b"the end" not in shown:
            shown += screen.read(4096)
    assert (b"166 hours 39 minutes late" in shown) == (not flags)
    assert (result.returncode, len(client.scenario(loaded.id).batches)) == (1 - stored, stored)

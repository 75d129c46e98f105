"""The commands with which a dispatcher stays in charge, as a user runs them."""

import json
from dataclasses import replace

import pytest

from tests.briefing.test_next_day import next_day
from tests.cli.internals import plan_message
from tests.serving import PATIENCE, run_turnback
from tests.tiny import batch, plan_with, tiny
from turnback.formats.files import write_events, write_scenario
from turnback.railway import UnitFailed

BUDGET = "--budget", PATIENCE / 2


@pytest.fixture
def turnback(server, tmp_path, scenario_id):
    """Runs a command on this test's scenario, checks its exit code, and gives its output."""
    write_scenario(tiny(id=scenario_id), tmp_path / "scenario.json")
    write_events(batch("07:00", UnitFailed("L2")), tmp_path / "failure.json")
    write_events(batch("07:05", UnitFailed("S1")), tmp_path / "another.json")

    def run(command, *arguments, code=0):
        subject = "scenario.json" if command == "load" else scenario_id
        result = run_turnback(command, subject, *arguments, cwd=tmp_path, TURNBACK_SERVER=server.address)
        assert result.returncode == code, result.stderr
        return result

    return run


def test_proposals_are_shown_as_such_and_decided(turnback, client, scenario_id):
    turnback("load", "--approval", "manual")
    reported = turnback("report", "--events", "failure.json", *BUDGET, "--as", "Ann\x1b[2J")
    first = client.status(scenario_id).proposal_number
    assert f"proposal {first}: final" in reported.stdout
    shown = turnback("show", "--json")
    assert json.loads(shown.stdout)["number"] == 1
    for notes in (reported.stderr, shown.stderr, turnback("status").stdout):
        assert "Revision 1 is in force, but no longer keeps the rules:\n- Trip local has unit L2" in notes
        assert f"Proposal {first} waits" in notes
    assert "no longer keeps the rules" in turnback("reject", first, "--note", "S2 is dirty").stdout
    assert "has no proposal" in turnback("show", "--proposal", code=2).stderr
    turnback("report", "--events", "another.json", *BUDGET)
    second = json.loads(turnback("show", "--proposal", "--json").stdout)["number"]
    assert "overtaken by the later event '07:05/1'" in turnback("accept", first, code=2).stderr
    accepted = turnback("accept", second, "--note", "agreed with the depot", "--as", "Bo")
    assert f"in force as revision {second + 1}" in accepted.stdout
    assert "come into force by themselves" in turnback("control", "--approval", "automatic").stdout
    history = turnback("history").stdout
    for words in (
        "Ann\\x1b[2J reported 1 event",
        "07:00  07:00/1: L2 failed",
        f'rejected proposal {first}: "S2 is dirty"',
        "Bo accepted",
    ):
        assert words in history


def test_a_shown_revision_is_edited_checked_and_put_in_force(turnback, client, loaded, tmp_path):
    revision = json.loads(turnback("show", "--json").stdout)

    def edit(unit_id, *arguments, code=0):
        next(a for a in revision["plan"]["assignments"] if a["trip_id"] == "local")["unit_ids"] = [unit_id]
        (tmp_path / "mine.json").write_text(json.dumps(revision))
        return turnback("edit", "--plan", "mine.json", *arguments, code=code)

    assert "The plan is not valid" in edit("L1", code=1).stdout
    assert "Nothing was changed" in edit("S2", "--check").stdout
    assert client.revision(loaded.id).number == 1
    assert "in force as revision 2" in edit("S2").stdout
    assert "mine.json: revision 1 is out of date" in edit("L2", code=2).stderr


def test_orders_are_printed_by_station_and_only_where_they_differ(turnback, client, loaded):
    client.edit(loaded.id, plan_message(plan_with(loaded.plan, local="S2")), base=1)
    heading, *lines = turnback("orders").stdout.splitlines()
    assert heading == "Bulletin 2, from revision 2"
    assert [line.split()[0:3:2] for line in lines if line] == [
        ["changed", "Aston:"],
        ["was", "Aston:"],
        ["changed", "Brill:"],
        ["was", "Brill:"],
    ]
    everything = turnback("orders", "--all", "--station", "brill").stdout.splitlines()
    assert [line.split()[:4] for line in everything] == [
        ["08:57", "Brill:", "bring", "out"],
        ["09:50", "Brill:", "stable", "L1"],
    ]
    assert turnback("orders", "--after", 0, "--json").stdout.count("\n") == 2
    assert "station 'Z' is unknown" in turnback("orders", "--station", "Z", code=2).stderr


def test_the_next_day_is_loaded_and_recovered_from_this_ones_end(turnback, client, loaded, tmp_path):
    tomorrow = replace(next_day(loaded), id=f"{loaded.id}-next", plan=loaded.plan)
    write_scenario(tomorrow, tmp_path / "scenario.json")
    assert "is not loaded" in turnback("load", "--after", "yesterday", code=2).stderr
    screen = turnback("load", "--after", loaded.id, *BUDGET).stdout
    assert f"{tomorrow.id}, revision {client.revision(tomorrow.id).number}: final" in screen


def test_a_what_if_is_compared_with_the_plan_in_force(turnback, client, loaded):
    screen = turnback("what-if", "--events", "failure.json", *BUDGET).stdout
    assert f"{loaded.id}, what-if: final" in screen
    assert ["Rules", "broken", "0", "1", "0"] in [line.split() for line in screen.splitlines()]
    answer = json.loads(turnback("what-if", "--weight", "coupling=0", *BUDGET, "--json").stdout)
    assert (
        answer["unchanged_verdict"]["cost"]["coupling"] == 0 < answer["in_force_verdict"]["cost"]["coupling"]
    )
    assert "the weights are uncovered_trip" in turnback("what-if", "--weight", "couple=1", code=2).stderr
    assert client.revision(loaded.id).number == 1

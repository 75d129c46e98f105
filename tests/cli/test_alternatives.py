"""`--calm`, `--alternatives` and `--alternative`, as a user types them."""

import json

import pytest

from tests.serving import PATIENCE, overlong, run_turnback
from tests.tiny import batch
from turnback.formats.files import write_events, write_scenario
from turnback.railway import TimePassed

QUIET = "--events", "quiet.json"
SOLVING = *QUIET, "--budget", PATIENCE / 2
SENTENCE = "Run S1 alone on out (and 2 more trips)"


@pytest.fixture
def turnback(server, tmp_path, scenario_id):
    write_scenario(overlong(id=scenario_id), tmp_path / "scenario.json")
    write_events(batch("07:00", TimePassed()), tmp_path / "quiet.json")

    def run(command, *arguments, code=0):
        subject = "scenario.json" if command in ("load", "solve", "check") else scenario_id
        result = run_turnback(command, subject, *arguments, cwd=tmp_path, TURNBACK_SERVER=server.address)
        assert result.returncode == code, result.stderr
        return result

    return run


def test_an_alternative_of_solve_is_checked_from_its_file(turnback, tmp_path):
    (tmp_path / "calm.json").write_text(printed := turnback("solve", *SOLVING, "--json").stdout)
    (offered,) = json.loads(printed)["alternatives"]
    assert offered["summary"] == SENTENCE
    verdict = turnback("check", *QUIET, "--plan", "calm.json", "--alternative", 1, "--json")
    cheapest = turnback("solve", *SOLVING, "--calm", "off", "--json")
    assert json.loads(verdict.stdout)["cost"] == offered["cost"] == json.loads(cheapest.stdout)["cost"]
    refusal = turnback("check", *QUIET, "--plan", "calm.json", "--alternative", 2, code=2).stderr
    assert "calm.json: there is no alternative 2" in refusal
    assert "needs the --plan" in turnback("check", "--alternative", 1, code=2).stderr


@pytest.mark.parametrize("command", ["solve", "report", "what-if"])
def test_too_many_alternatives_are_bad_input(turnback, command):
    assert "from 0 to 10, not 11" in turnback(command, *QUIET, "--alternatives", 11, code=2).stderr


def test_the_screen_offers_an_alternative_and_accept_puts_it_in_force(turnback, client, scenario_id):
    turnback("load")
    reported = turnback("report", *SOLVING)
    number, screen = client.revision(scenario_id).number, " ".join(reported.stdout.split())
    assert "gap" not in screen + reported.stderr
    assert "the cheapest plan found, alternative 1, would save 95" in screen
    assert f"turnback accept {scenario_id} {number} --alternative K" in screen
    assert f"This Keep the plan as it is. 1 {SENTENCE}." in screen
    assert "Empty km Changed Cost This 0 0 0 4 0 0 260 1 0 0 0 4 0 3 165" in screen
    accepted = turnback("accept", number, "--alternative", 1).stdout
    assert f"Alternative 1 of revision {number} is in force as revision {number + 1}." in accepted
    assert f"accepted alternative 1 of revision {number} ({SENTENCE})" in turnback("history").stdout


def test_an_alternative_of_a_what_if_is_put_in_force_by_edit(turnback, client, scenario_id, tmp_path):
    turnback("load")
    supposed = json.loads(turnback("what-if", *SOLVING, "--json").stdout)["revision"]
    (tmp_path / "supposed.json").write_text(json.dumps(supposed))
    turnback("edit", "--plan", "supposed.json", "--alternative", 1)
    assert client.revision(scenario_id).cost.total == supposed["alternatives"][0]["cost"]["total"]

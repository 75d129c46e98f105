"""`turnback demo`. tests/board opens its board."""

import re

from tests.serving import run_turnback
from turnback.formats.files import read_scenario


def test_it_tells_its_story_on_its_own_server_and_leaves_nothing_behind(tmp_path):
    mine = {"TURNBACK_SERVER": "no address", "TURNBACK_TOKEN_FILE": "missing", "TMPDIR": str(tmp_path)}
    result = run_turnback("demo", "--budget", 0.3, cwd=tmp_path, **mine)
    assert result.returncode == 0, result.stderr
    _, *steps = result.stdout.split("$ turnback ")
    assert [step.split()[0] for step in steps] == ["load", "report", "control", "report", "accept", "orders"]
    _, failure, _, blockage, decision, orders = steps
    assert "Changed since revision 1" in failure
    number = re.search(r"the final one after [\d.]+ s: proposal (\d+)", blockage)[1]
    assert f"Proposal {number} is in force" in decision
    assert re.search(r"^new +\d\d:\d\d (Junction|Moor): ", orders, re.MULTILINE)
    assert not list(tmp_path.iterdir())


def test_a_bad_budget_is_refused_before_the_story_begins():
    result = run_turnback("demo", "--budget", -1)
    assert (result.returncode, result.stdout) == (2, "")
    assert "budget" in result.stderr


def test_it_writes_the_storys_railway_beside_the_storm(tmp_path):
    assert run_turnback("demo", "--write", tmp_path).returncode == 0
    assert {file.name for file in tmp_path.iterdir()} == {"coast.json", "scenario.json", "storm.json"}
    ids = [read_scenario(tmp_path / name).id for name in ("coast.json", "scenario.json")]
    assert ids == ["coast", "four-lines"]

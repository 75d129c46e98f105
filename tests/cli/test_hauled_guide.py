"""docs/rules/hauled.md, typed in as it stands."""

import re
import shlex
from pathlib import Path

from tests.serving import run_turnback

GUIDE = Path(__file__).parents[2] / "docs/rules/hauled.md"


def test_the_guides_commands_print_what_it_says(server, tmp_path):
    steps = re.findall(r"```sh\n(.*?)```.*?```text\n(.*?)```", GUIDE.read_text(encoding="utf-8"), re.DOTALL)
    assert len(steps) == 3
    for commands, shown in steps:
        for command in commands.splitlines():
            # The tests' own server stands in for the one that the guide starts.
            if command != "turnback serve &":
                result = run_turnback(*shlex.split(command)[1:], cwd=tmp_path, TURNBACK_SERVER=server.address)
                assert result.returncode == 0, result.stderr
        assert shown in result.stdout
    # Saturday's train has left by now, so only Sunday's two requests count.
    status = run_turnback("status", "weekend", TURNBACK_SERVER=server.address)
    assert "0 uncovered, 1 of 2 requested cars granted." in status.stdout


def test_the_hauled_demo_runs_by_itself(tmp_path):
    result = run_turnback("demo", "--hauled", "--budget", 60, cwd=tmp_path)
    assert "Requests: 2 of 3 cars granted" in result.stdout
    assert not list(tmp_path.iterdir())


def test_writing_the_demo_overwrites_nothing(tmp_path):
    (tmp_path / "requests.json").write_text("mine")
    result = run_turnback("demo", "--hauled", "--write", tmp_path)
    assert result.returncode == 2
    assert "requests.json: the example would overwrite this file" in result.stderr
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("requests.json", "mine")]

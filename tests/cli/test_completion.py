"""Completion: what is offered for a line, and what the Tab key then does in real shells."""

import os
import pty
import re
import shutil
import subprocess
import sys
import sysconfig
from contextlib import suppress

import pytest
from typer.testing import CliRunner

from tests.cli.internals import FORMS, app
from tests.serving import PATIENCE, environment

FILES = "files"
# What is typed, and the last word after the Tab key.
TABS = {
    "turnback import gtfs --boa": "--board",
    "turnback report 'my day' --at 08:00 unbl": "unblock",
    "turnback solve day.json --sequence=pr": "--sequence=prefer",
    "turnback solve da": "day one.json",
    "turnback solve day.json --events=sto": "--events=storm.json",
    "turnback show sto": "sto",
}


def offered(line, shell="bash"):
    result = CliRunner().invoke(app, ["completion", shell, f"--line={line}"])
    assert (result.exit_code, result.stderr) == (0, "")
    kind, *words = result.stdout.splitlines()
    return FILES if kind == FILES else words


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("turnback re", ["report", "reject"]),
        ("turnback --", ["--version", "--help"]),
        ("turnback import ", ["gtfs", "gtfs-rt", "tables", "tods"]),
        ("turnback import gtfs feed.zip --no", ["--no-duties"]),
        ("turnback import gtfs feed.zip --distance-unit m", ["m", "mi"]),
        ("turnback demo ", ["--budget", "--board", "--hauled", "--write", "--help"]),
        ("turnback control day --approval ", ["automatic", "manual"]),
        ("turnback completion ", ["bash", "zsh", "fish"]),
        ("turnback report day ", list(FORMS)),
        ("turnback what-if --json --budget 2 --calm=off day bl", ["block"]),
        ("turnback report ", []),
        ("turnback report day fail ", []),
        ("turnback report day --at ", []),
        ("turnback report day delay 1 -- -", []),
        ("turnback nothing ", []),
        ("turnback solve 'day o", FILES),
        ("turnback solve day\\", FILES),
        ("turnback import tables a.csv b", FILES),
        ("turnback export timetable ", FILES),
        ("turnback serve --store ", FILES),
    ],
)
def test_what_is_offered(line, expected):
    assert offered(line) == expected


def test_zsh_and_fish_are_given_meanings():
    assert offered("turnback rej", "zsh") == ["reject:Turn a proposal down."]
    assert offered("turnback report day fai", "fish") == ["fail\tUNIT..."]


def test_it_loads_neither_a_solver_nor_a_client():
    words = "-X", "importtime", "-c", "from turnback.cli.launch import launch; launch()"
    command = [sys.executable, *words, "completion", "bash", "--line=turnback report day fai"]
    result = subprocess.run(command, capture_output=True, text=True, env=environment(), timeout=PATIENCE)
    assert result.stdout == "words\nfail\n"
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "turnback.cli.main" in loaded
    assert not loaded & {"grpc", "numpy", "turnback.client", "turnback.railway", "turnback.recovery"}


@pytest.fixture
def shell(tmp_path):
    """Starts one in a folder with two files."""
    (tmp_path / "day one.json").touch()
    (tmp_path / "storm.json").touch()
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    variables = environment(PATH=path, HOME=str(tmp_path), TERM="dumb", INPUTRC=os.devnull)

    def start(name, *words, **streams):
        if not shutil.which(name):
            pytest.skip(f"{name} is not installed")
        return subprocess.Popen(
            [name, *words], cwd=tmp_path, env=variables, start_new_session=True, **streams
        )

    return start


@pytest.mark.parametrize(
    ("command", "setup"),
    [
        ("bash --norc -i", 'eval "$(turnback completion bash)"'),
        ("zsh -f -i", 'bindkey -e; autoload compinit; compinit -u -D; eval "$(turnback completion zsh)"'),
    ],
    ids=["bash", "zsh"],
)
def test_the_tab_key(shell, command, setup):
    # After the tab, Ctrl-A goes to the start of the line, to make it one that prints its last word.
    keys = [setup, 'last() { echo "<<${@: -1}>>"; }', *(f"{typed}\t\x01last " for typed in TABS), "exit"]
    ours, theirs = pty.openpty()
    with (
        shell(*command.split(), stdin=theirs, stdout=theirs, stderr=theirs),
        open(ours, "r+b", 0) as terminal,
    ):
        os.close(theirs)
        terminal.write("".join(f"{line}\n" for line in keys).encode())
        shown = b""
        # The end of a terminal is an error on Linux.
        with suppress(OSError):
            while more := terminal.read(4096):
                shown += more
    assert re.findall(r"<<([^$>]*)>>", shown.decode()) == list(TABS.values())


def test_fish_offers_the_same(shell):
    asks = "; ".join(f'echo "<<"(complete -C "{typed}" | cut -f1 | string collect -a)">>"' for typed in TABS)
    script = f"turnback completion fish | source; {asks}"
    with shell("fish", "--no-config", "-c", script, stdout=subprocess.PIPE, text=True) as fish:
        shown, _ = fish.communicate(timeout=PATIENCE)
    *completed, _ = TABS.values()
    assert re.findall(r"<<(.*)>>", shown) == [*completed, ""]

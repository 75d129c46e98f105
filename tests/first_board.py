"""`turnback import gtfs --board`, as a newcomer goes through it."""

import re
import shlex
import signal
from contextlib import contextmanager

from tests.serving import PATIENCE, run_turnback, turnback_process


@contextmanager
def first_board(feed, folder, monkeypatch):
    """The board's address and the words of the event to try. Afterwards, only the scenario is left."""
    monkeypatch.setenv("BROWSER", "true")
    monkeypatch.setenv("TMPDIR", str(folder))
    with turnback_process("import", "gtfs", feed, "--board", cwd=folder) as process:
        command = next(line for line in process.stdout if line.startswith("  turnback report "))
        url = next(found[0] for line in process.stderr if (found := re.search(r"http://\S+", line)))
        yield url, shlex.split(command)[1:]
        process.send_signal(signal.SIGTERM)
        assert process.wait(PATIENCE) == 0
    assert [file.suffix for file in folder.iterdir()] == [".json"]


def try_event(words):
    """The unit that has failed, whose work must have changed."""
    result = run_turnback(*words, "--budget", 0.3, "--json")
    assert result.returncode == 0, result.stderr
    assert '"changes"' in result.stdout
    return words[words.index("fail") + 1]

"""Tells a story by running the very commands that it shows, so that a reader can type them too."""

import io
import shlex
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from rich.console import Console

from turnback.cli.display import words
from turnback.cli.display.comparisons import alternatives_parts
from turnback.cli.display.printable import note, say
from turnback.cli.display.screen import plain, screen
from turnback.formats.json_form import parse_json
from turnback.formats.messages.times import seconds_of
from turnback.v1.revision_pb2 import STANDING_PROPOSED, Revision

# With the figures at its head, which the story leaves out.
SCREEN_LINES = 17


class Teller:
    """`turnback` is the command itself. The files that a story names are in `folder`."""

    def __init__(self, turnback: Any, server: str, folder: Path, budget: float) -> None:
        self._turnback, self._server, self._folder, self._budget = turnback, server, folder, budget
        self._console, self._has_begun = Console(), False

    def tell(self, line: str) -> None:
        if self._has_begun:
            self._console.line()
        self._console.print(plain(line, "bold cyan"))
        self._has_begun = True

    def type(self, command: str) -> None:
        self._show(command)
        self._run(command)

    def report(self, arguments: str) -> Revision:
        """Shows the heart of the final revision's screen: what is to be decided, or else what changes."""
        self._show(f"report {arguments}")
        note(f"Planning for up to {self._budget:g} s.")
        with redirect_stdout(io.StringIO()) as printed:
            self._run(f"report {arguments} --budget {self._budget} --json --yes")
        revisions = [parse_json(line, Revision) for line in printed.getvalue().splitlines()]
        first, last = revisions[0], revisions[-1]
        soon, later = seconds_of(first.elapsed), seconds_of(last.elapsed)
        say([f"A valid plan after {soon:.2f} s, and the final one after {later:.1f} s: {words.title(last)}."])
        _, *parts = screen(last, self._console, SCREEN_LINES)
        is_choice = last.standing == STANDING_PROPOSED and last.alternatives
        for part in alternatives_parts(last) if is_choice else parts:
            self._console.print(part)
        return last

    def _show(self, command: str) -> None:
        self._console.print(plain(f"$ turnback {command}", "green"), soft_wrap=True)

    def _run(self, command: str) -> None:
        name, *given = (str(self._folder / w) if w.endswith(".json") else w for w in shlex.split(command))
        run = self._turnback.commands[name]
        with run.make_context(name, [*given, "--server", self._server]) as context:
            run.invoke(context)

"""Results go to standard output, and progress to standard error."""

from collections.abc import Iterable, Iterator

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn

from turnback.cli.display import words
from turnback.cli.display.comparisons import edit_table, what_if_table
from turnback.cli.display.printable import abridged, note, say
from turnback.cli.display.screen import plain, screen
from turnback.cli.display.status import in_force_lines, proposal_line
from turnback.formats.words import counted
from turnback.v1.control_calls_pb2 import EditPlanResponse
from turnback.v1.control_pb2 import ScenarioStatus
from turnback.v1.recovery_calls_pb2 import WhatIfResponse
from turnback.v1.revision_pb2 import Revision
from turnback.v1.verdict_pb2 import Verdict

MOST_VIOLATIONS = 50


def note_what_waits(status: ScenarioStatus) -> None:
    """A revision tells of the moment when it was published, and not of what is wanted now."""
    for line in () if status.in_force_verdict.valid else in_force_lines(status):
        note(line)
    if status.proposal_number:
        note(proposal_line(status))


def show_revision(revision: Revision) -> None:
    console = Console()
    # One line is left for the shell's prompt.
    for part in screen(revision, console, console.height - 1):
        console.print(part)


def show_each(revisions: Iterable[Revision]) -> None:
    """A line for each provisional revision, and a screen for each final one."""
    for revision in revisions:
        if revision.final:
            show_revision(revision)
            Console().line()
        else:
            say([words.progress_line(revision)])


def show_solve(
    revisions: Iterable[Revision], budget: float, *, keep_progress: bool = False
) -> Revision | None:
    """Live progress, then the last revision, which is returned. A log keeps a line for each."""
    console, last = Console(stderr=True), None
    clock = TextColumn(f"{{task.elapsed:.1f}} of {budget:g} s", markup=False)
    columns = SpinnerColumn("line"), clock, TextColumn("{task.description}", markup=False)
    with Progress(*columns, console=console, transient=True, disable=not console.is_interactive) as live:
        task = live.add_task("repairing", total=None)
        for last in revisions:
            live.update(task, description=words.figures(last))
            if keep_progress or not console.is_interactive:
                console.print(plain(words.progress_line(last)), soft_wrap=True)
    if last is not None:
        show_revision(last)
    return last


def show_verdict(verdict: Verdict) -> None:
    count = len(verdict.violations)
    lines = [f"The plan is not valid: {counted(count, 'violation')}." if count else "The plan is valid."]
    lines += abridged([f"- {violation.message}" for violation in verdict.violations], MOST_VIOLATIONS)
    if verdict.valid:
        lines.append(words.plan_line(verdict.measures))
        if lost := words.losses(verdict.measures):
            lines.append(f"Lost: {lost}")
        if drivers := words.drivers(verdict.measures):
            lines.append(f"Duties: {drivers}")
        lines.append(f"Cost: {verdict.cost.total:,.2f}: {words.cost_terms(verdict.cost)}")
    if verdict.conflicts:
        lines.append(f"Conflicts that break no rule: {len(verdict.conflicts):,}")
        lines += abridged([f"- {conflict.message}" for conflict in verdict.conflicts], MOST_VIOLATIONS)
    say(lines)


def show_edit(outcome: EditPlanResponse) -> None:
    if not outcome.verdict.valid:
        show_verdict(outcome.verdict)
        return
    Console().print(edit_table(outcome))
    done = f"The plan is in force as revision {outcome.revision.number}."
    say([done if outcome.revision.number else "The plan is valid. Nothing was changed."])


def show_what_if(responses: Iterable[WhatIfResponse], budget: float) -> None:
    last = WhatIfResponse()

    def revisions() -> Iterator[Revision]:
        nonlocal last
        for last in responses:
            yield last.revision

    show_solve(revisions(), budget)
    Console().print("", what_if_table(last), sep="\n")
    say(["Nothing was changed."])

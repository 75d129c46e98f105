"""The commands that work on files, with no server."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.display.printable import abridged, note, print_json
from turnback.cli.files import read_situation, require_writable
from turnback.cli.options import (
    Alternative,
    AsJson,
    OptionalEventsFile,
    RevisionFile,
    ScenarioFile,
    SolvingWithAlternatives,
)

if TYPE_CHECKING:
    from turnback.railway import Situation
    from turnback.runner.answers import Answer

# On a machine too busy to start a worker in this time, the rest of the wait comes out of the budget.
LONGEST_WARM_UP = 1.0
MOST_REMARKS = 10


def solve(
    scenario: ScenarioFile,
    events: OptionalEventsFile = None,
    *,
    solving: SolvingWithAlternatives,
    as_json: AsJson = False,
    html: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the board, as one self-contained page.")
    ] = None,
) -> None:
    """Recover a scenario from its events, without a server.

    With no events, it re-plans the whole day. With --json, it prints the final Revision.

    The budget starts once the files are read, the plan is repaired and the solvers are loaded. If loading
    them takes more than a second, the rest comes out of the budget. The search ends early if it proves its
    plan the cheapest.
    """
    warm_by = time.monotonic() + LONGEST_WARM_UP
    options = solving.options()
    if html:
        require_writable("--html", html, inputs=(scenario, events))
    from turnback.runner.pool import WorkerPool

    # The worker imports the solvers while this process reads the files and repairs the plan.
    with WorkerPool(size=1, niceness=0) as pool:
        from turnback.cli.display.output import show_solve
        from turnback.runner.drafts import first_draft
        from turnback.runner.one_off import recover_once

        draft = first_draft(read_situation(scenario, events))
        _note_remarks(draft.situation)
        pool.wait_until_ready(max(0.0, warm_by - time.monotonic()))
        answers: Iterator[tuple[int, Answer]] = enumerate(recover_once(pool, draft, options), 1)
        answers = _writing_page(answers, html) if html else answers
        if as_json:
            print_json(answer.revision(number) for number, answer in answers if answer.final)
        else:
            show_solve((answer.revision(number) for number, answer in answers), solving.budget)


def check(
    scenario: ScenarioFile,
    events: OptionalEventsFile = None,
    plan: RevisionFile = None,
    alternative: Alternative = None,
    as_json: AsJson = False,
) -> None:
    """Judge a plan by the rules, and cost it. Exits 1 if it breaks one.

    The events count as one batch on the scenario's own plan, so the cost matches a server's only for its
    first batch. With --json, it prints a Verdict.
    """
    from turnback import railway
    from turnback.cli.display.output import show_verdict
    from turnback.formats.files import read_plan, read_scenario
    from turnback.formats.messages.verdicts import verdict_message

    if alternative and not plan:
        raise railway.InputError("--alternative needs the --plan file that has it")
    if events is None and plan is None:
        # The scenario's own plan is the very thing to check, so its faults are the answer.
        situation = railway.Situation.before_events(read_scenario(scenario))
    else:
        situation = read_situation(scenario, events)
    judged = read_plan(plan, alternative=alternative or 0) if plan else situation.previous
    if events and not plan:
        judged = judged.unparked
    verdict = verdict_message(railway.check(situation, judged))
    if as_json:
        print_json([verdict])
    else:
        show_verdict(verdict)
    raise typer.Exit(int(not verdict.valid))


def carry_over(
    scenario: ScenarioFile,
    tomorrow: Annotated[Path, typer.Argument(metavar="NEXT_SCENARIO", help="The next day's scenario file.")],
    output: Annotated[Path, typer.Option(metavar="EVENTS", help="The file of events to write.")],
    events: OptionalEventsFile = None,
    plan: RevisionFile = None,
) -> None:
    """Write the events that open the next day: positions, limits, open failures and closures."""
    from turnback.briefing.next_day.opening import Opening
    from turnback.cli.display.words import events_in_brief
    from turnback.formats.files import read_plan, read_scenario, write_events
    from turnback.formats.messages.events import event_message
    from turnback.railway import Situation

    require_writable("--output", output, inputs=(scenario, tomorrow, events, plan))
    situation = read_situation(scenario, events)
    run = read_plan(plan) if plan else situation.previous
    handed = Opening(situation, run, Situation.before_events(read_scenario(tomorrow)))
    write_events(opening := handed.events(), output)
    note(f"Wrote {output}: {events_in_brief(map(event_message, opening)) or 'the day starts as planned'}.")
    for line in handed.notes():
        note(line)


def _note_remarks(situation: "Situation") -> None:
    from turnback.railway import Situation, remarks_on

    remarks = remarks_on(Situation.before_events(situation.scenario), situation, situation.reports.events)
    lines = [f"Event {remark.event_id}: {remark.text}" for remark in remarks]
    for line in abridged(lines, MOST_REMARKS, "none of them is refused"):
        note(line)


def _writing_page(answers: Iterator[tuple[int, "Answer"]], page: Path) -> Iterator[tuple[int, "Answer"]]:
    """The page is written after the final answer has been passed on, so that it does not delay that."""
    from turnback.board.snapshot import snapshot_page
    from turnback.formats.files import blaming

    for number, answer in answers:
        revision = answer.revision(number) if answer.final else None
        yield number, answer
        if revision:
            with blaming(page):
                page.write_text(snapshot_page(answer.draft, revision), encoding="utf-8")

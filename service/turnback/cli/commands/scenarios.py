"""The commands that load, set up, list, export and delete a server's scenarios."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.commands.report import is_attended
from turnback.cli.connection import Connection, NamedConnection, blaming_refusals
from turnback.cli.display.printable import note, print_json, printable, say
from turnback.cli.options import (
    DEFAULT_BUDGET,
    Approval,
    AsJson,
    Clock,
    ScenarioFile,
    ScenarioId,
    Solving,
    control_of,
    refusal,
)
from turnback.formats.words import counted

if TYPE_CHECKING:
    from turnback.client import Client
    from turnback.v1.archive_pb2 import ScenarioSummary
    from turnback.v1.revision_pb2 import Revision


def load(
    connection: NamedConnection,
    scenario: ScenarioFile,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace a scenario of the same id, and discard its events.")
    ] = False,
    after: Annotated[
        str,
        typer.Option(
            metavar="SCENARIO_ID", help="Start from the end of this loaded day: units, km and failures."
        ),
    ] = "",
    budget: Annotated[
        float, typer.Option(metavar="SECONDS", help="With --after, the wall-clock time to the final plan.")
    ] = DEFAULT_BUDGET,
    approval: Approval = None,
    clock: Clock = None,
    yes: Annotated[bool, typer.Option("--yes", help="With --replace, do not ask first.")] = False,
) -> None:
    """Load a scenario into a server, and put its own plan in force.

    An id that is loaded already is refused, unless --replace is given. An id may have up to 500 characters.
    """
    from turnback.cli.display.output import note_what_waits, show_solve
    from turnback.cli.display.words import scenario_in_brief
    from turnback.formats.files import read_message
    from turnback.v1.scenario_pb2 import Scenario

    options, control = Solving(budget).options(), control_of(approval, clock)
    message = read_message(scenario, Scenario)
    with connection.client() as client, blaming_refusals(scenario):
        if replace:
            _warn_of_replacing(client, message.id, after, ask=not yes)
        revision = client.load(message, replace=replace, control=control, after=after, options=options)
        say([f"Loaded {scenario_in_brief(message)}."])
        if after:
            *_, loaded = (entry.loaded for entry in client.history(message.id) if entry.HasField("loaded"))
            say(f"- {line}" for line in loaded.notes)
        if not revision.final:
            show_solve(_up_to_final(client.watch(message.id, after=revision.number - 1)), budget)
            note_what_waits(client.status(message.id))


def control(
    connection: NamedConnection, scenario_id: ScenarioId, approval: Approval = None, clock: Clock = None
) -> None:
    """Change how revisions come into force, or whether the scenario follows the wall clock."""
    from turnback.formats.history.words import control_in_words

    with connection.client() as client:
        settings = client.set_control(scenario_id, control_of(approval, clock))
    say([f"{scenario_id}: {control_in_words(settings)}."])


def scenarios(connection: Connection, as_json: AsJson = False) -> None:
    """List the scenarios that are loaded.

    With --json, it prints a ScenarioSummary a line.
    """
    with connection.client() as client:
        summaries = client.scenarios()
    if as_json:
        print_json(summaries)
    else:
        say([_in_brief(summary) for summary in summaries] or ["No scenario is loaded."])


def export_day(
    connection: Connection,
    scenario_id: ScenarioId,
    output: Annotated[Path, typer.Option(metavar="FOLDER", help="A new or empty folder.")],
) -> None:
    """Write a loaded scenario with its events, plan, history and orders.

    The export shows one moment, and can be taken while events arrive. The folder appears only when it is
    whole.
    """
    from turnback.formats.days import write_day

    with connection.client() as client:
        summary = write_day(client.export(scenario_id), output)
    say([f"Wrote {scenario_id} to {output}, with revision {summary.in_force_number} in force."])


def delete(
    connection: NamedConnection,
    scenario_id: ScenarioId,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
) -> None:
    """Remove a loaded scenario for good, with its events, revisions, history and orders.

    This cannot be undone. If the id is loaded again, its revisions count from 1.
    """
    if not yes:
        if not sys.stdin.isatty():
            raise refusal("deleting cannot be undone, and there is no terminal to ask at: give --yes")
        typer.confirm(f"Delete {printable(scenario_id)} and all its history?", abort=True)
    with connection.client() as client:
        client.delete(scenario_id)
    say([f"Deleted {scenario_id}."])


def _warn_of_replacing(client: "Client", scenario_id: str, after: str, *, ask: bool) -> None:
    from turnback.cli.display.losses import what_replacing_loses

    lines = what_replacing_loses(client, scenario_id, after)
    for line in lines:
        note(line)
    if lines and ask and is_attended() and not typer.confirm("Replace it all the same?", err=True):
        note("Nothing was replaced.")
        raise typer.Exit(1)


def _up_to_final(revisions: Iterable["Revision"]) -> Iterator["Revision"]:
    for revision in revisions:
        yield revision
        if revision.final:
            return


def _in_brief(summary: "ScenarioSummary") -> str:
    facts = [
        f"{counted(summary.trip_count, 'trip')}, {counted(summary.unit_count, 'unit')}",
        f"loaded {summary.loaded_time.ToDatetime():%Y-%m-%d %H:%M} UTC",
        f"revision {summary.in_force_number} in force",
        f"proposal {summary.proposal_number} waits" if summary.proposal_number else "",
        f"after {day_before}" if (day_before := summary.control.follows.scenario_id) else "",
        f"on {summary.owner}" if summary.owner else "",
    ]
    return f"{summary.scenario_id}: {'; '.join(filter(None, facts))}"

"""The commands that list, export and delete a server's scenarios."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.connection import Connection, connected
from turnback.cli.parameters import AsJson, Caller, ScenarioId
from turnback.cli.text import printable

if TYPE_CHECKING:
    from turnback.v1.archive_pb2 import ScenarioSummary


@connected
def scenarios(as_json: AsJson = False, *, connection: Connection) -> None:
    """List the scenarios that are loaded."""
    from turnback.cli.accounts import say
    from turnback.cli.output import print_json

    with connection.client() as client:
        summaries = client.scenarios()
    if as_json:
        print_json(summaries)
    else:
        say([_in_brief(summary) for summary in summaries] or ["No scenario is loaded."])


@connected
def export_day(
    scenario_id: ScenarioId,
    output: Annotated[Path, typer.Option(metavar="FOLDER", help="A new or empty folder.")],
    *,
    connection: Connection,
) -> None:
    """Write a loaded scenario with its events, plan, history and orders."""
    from turnback.cli.accounts import say
    from turnback.formats.days import write_day

    with connection.client() as client:
        summary = write_day(client.export(scenario_id), output)
    say([f"Wrote {scenario_id} to {output}, with revision {summary.in_force_number} in force."])


@connected
def delete(
    scenario_id: ScenarioId,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
    caller: Caller = None,
    *,
    connection: Connection,
) -> None:
    """Remove a loaded scenario for good, with its events, revisions, history and orders."""
    from turnback.cli.accounts import say
    from turnback.railway import InputError

    if not yes:
        if not sys.stdin.isatty():
            raise InputError("deleting cannot be undone, and there is no terminal to ask at: give --yes")
        typer.confirm(f"Delete {printable(scenario_id)} and all its history?", abort=True)
    with connection.client(caller) as client:
        client.delete(scenario_id)
    say([f"Deleted {scenario_id}."])


def _in_brief(summary: "ScenarioSummary") -> str:
    from turnback.formats.words import counted

    facts = [
        f"{counted(summary.trip_count, 'trip')}, {counted(summary.unit_count, 'unit')}",
        f"loaded {summary.loaded_time.ToDatetime():%Y-%m-%d %H:%M} UTC",
        f"revision {summary.in_force_number} in force",
        f"proposal {summary.proposal_number} waits" if summary.proposal_number else "",
        f"on {summary.owner}" if summary.owner else "",
    ]
    return f"{summary.scenario_id}: {'; '.join(filter(None, facts))}"

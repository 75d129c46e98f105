"""The commands with which a dispatcher stays in charge of a loaded scenario."""

from pathlib import Path
from typing import Annotated

import typer

from turnback.cli.connection import Connection, connected
from turnback.cli.parameters import (
    LARGEST_NUMBER,
    Approval,
    AsJson,
    Caller,
    Clock,
    ScenarioId,
    control_of,
)

ProposalNumber = Annotated[
    int, typer.Argument(metavar="NUMBER", min=1, max=LARGEST_NUMBER, help="The proposal's revision number.")
]
Note = Annotated[str, typer.Option(metavar="TEXT", help="A few words for the history.")]


@connected
def status(scenario_id: ScenarioId, as_json: AsJson = False, *, connection: Connection) -> None:
    """Say whether the plan in force still holds, and whether a proposal waits."""
    from turnback.cli.accounts import say, status_lines
    from turnback.cli.output import print_json

    with connection.client() as client:
        found = client.status(scenario_id)
    print_json([found]) if as_json else say(status_lines(found))


@connected
def control(
    scenario_id: ScenarioId,
    approval: Approval = None,
    clock: Clock = None,
    caller: Caller = None,
    *,
    connection: Connection,
) -> None:
    """Change how revisions come into force, or whether the scenario follows the wall clock."""
    from turnback.cli.accounts import control_in_words, say

    with connection.client(caller) as client:
        settings = client.set_control(scenario_id, control_of(approval, clock))
    say([f"{scenario_id}: {control_in_words(settings)}."])


@connected
def accept(
    scenario_id: ScenarioId,
    number: ProposalNumber,
    note: Note = "",
    as_json: AsJson = False,
    caller: Caller = None,
    *,
    connection: Connection,
) -> None:
    """Put a proposal in force, unless events or departures have overtaken it."""
    from turnback.cli.accounts import say
    from turnback.cli.output import print_json

    with connection.client(caller) as client:
        revision = client.accept(scenario_id, number, note=note)
    if as_json:
        print_json([revision])
    else:
        say([f"Proposal {number} is in force as revision {revision.number}."])


@connected
def reject(
    scenario_id: ScenarioId,
    number: ProposalNumber,
    note: Note = "",
    as_json: AsJson = False,
    caller: Caller = None,
    *,
    connection: Connection,
) -> None:
    """Turn a proposal down. The plan in force stays, even if it breaks a rule."""
    from turnback.cli.accounts import in_force_lines, say
    from turnback.cli.output import print_json

    with connection.client(caller) as client:
        revision = client.reject(scenario_id, number, note=note)
        if as_json:
            print_json([revision])
        else:
            say([f"Proposal {number} is rejected.", *in_force_lines(client.status(scenario_id))])


@connected
def edit(
    scenario_id: ScenarioId,
    plan: Annotated[
        Path, typer.Option(metavar="REVISION", help="A file from `show --json`, with its plan edited.")
    ],
    check: Annotated[
        bool, typer.Option("--check", help="Only judge the plan, and compare it with the one in force.")
    ] = False,
    note: Note = "",
    as_json: AsJson = False,
    caller: Caller = None,
    *,
    connection: Connection,
) -> None:
    """Put a plan of your own in force. Exits 1 if it breaks a rule."""
    from turnback.cli.accounts import show_edit
    from turnback.cli.output import print_json
    from turnback.cli.remote import blaming_refusals
    from turnback.formats.files import read_message
    from turnback.railway import InputError
    from turnback.v1.revision_pb2 import Revision

    edited = read_message(plan, Revision)
    # A what-if has no number of its own, and started from the revision in force.
    base = edited.number or edited.previous_number
    if not (edited.HasField("plan") and base):
        raise InputError(f"{plan}: {'number' if edited.HasField('plan') else 'plan'} is missing")
    if edited.scenario_id not in ("", scenario_id):
        raise InputError(f"{plan}: this is a revision of {edited.scenario_id!r}, not of {scenario_id!r}")
    with connection.client(caller) as client, blaming_refusals(plan):
        outcome = client.edit(scenario_id, edited.plan, base=base, check_only=True)
        if outcome.verdict.valid and not check:
            outcome = client.edit(scenario_id, edited.plan, base=base, note=note)
    print_json([outcome]) if as_json else show_edit(outcome)
    raise typer.Exit(int(not outcome.verdict.valid))


@connected
def history(
    scenario_id: ScenarioId,
    after: Annotated[
        int, typer.Option(min=0, max=LARGEST_NUMBER, metavar="NUMBER", help="Start after this entry.")
    ] = 0,
    as_json: AsJson = False,
    *,
    connection: Connection,
) -> None:
    """List who reported, locked, accepted and edited what, and when."""
    from turnback.cli.accounts import history_lines, say
    from turnback.cli.output import print_json

    with connection.client() as client:
        entries = client.history(scenario_id, after=after)
        if as_json:
            print_json(entries)
        else:
            say(history_lines(entries, client.status(scenario_id).time_zone))

"""The commands that decide which plan is in force."""

from pathlib import Path
from typing import Annotated

import typer

from turnback.cli.connection import NamedConnection, blaming_refusals
from turnback.cli.display.printable import print_json, say
from turnback.cli.options import LARGEST_NUMBER, Alternative, AsJson, ScenarioId, refusal
from turnback.formats.words import choice_name

ProposalNumber = Annotated[
    int, typer.Argument(metavar="NUMBER", min=1, max=LARGEST_NUMBER, help="The revision's number.")
]
Note = Annotated[str, typer.Option(metavar="TEXT", help="A few words for the history.")]


def accept(
    connection: NamedConnection,
    scenario_id: ScenarioId,
    number: ProposalNumber,
    alternative: Alternative = None,
    note: Note = "",
    as_json: AsJson = False,
) -> None:
    """Put a proposal or an alternative in force, unless events or departures have overtaken it."""
    with connection.client() as client:
        revision = client.accept(scenario_id, number, alternative=alternative or 0, note=note)
    if as_json:
        print_json([revision])
    else:
        name = choice_name(number, revision.alternative_number)
        say([f"{name.capitalize()} is in force as revision {revision.number}."])


def reject(
    connection: NamedConnection,
    scenario_id: ScenarioId,
    number: ProposalNumber,
    note: Note = "",
    as_json: AsJson = False,
) -> None:
    """Turn a proposal down. The plan in force stays, even if it breaks a rule."""
    from turnback.cli.display.status import in_force_lines

    with connection.client() as client:
        revision = client.reject(scenario_id, number, note=note)
        if as_json:
            print_json([revision])
        else:
            say([f"Proposal {number} is rejected.", *in_force_lines(client.status(scenario_id))])


def edit(
    connection: NamedConnection,
    scenario_id: ScenarioId,
    plan: Annotated[
        Path, typer.Option(metavar="REVISION", help="A file from `show --json`, with its plan edited.")
    ],
    alternative: Alternative = None,
    check: Annotated[
        bool, typer.Option("--check", help="Only judge the plan, and compare it with the one in force.")
    ] = False,
    note: Note = "",
    as_json: AsJson = False,
) -> None:
    """Put a plan of your own in force. Exits 1 if it breaks a rule.

    With --json, it prints an EditPlanResponse.
    """
    from turnback.cli.display.output import show_edit
    from turnback.formats.files import blaming, read_message
    from turnback.formats.messages.plans import alternative_of
    from turnback.v1.revision_pb2 import Revision

    edited = read_message(plan, Revision)
    # A what-if has no number of its own, and started from the revision in force.
    base = edited.number or edited.previous_number
    if not (edited.HasField("plan") and base):
        raise refusal(f"{plan}: {'number' if edited.HasField('plan') else 'plan'} is missing")
    if edited.scenario_id not in ("", scenario_id):
        raise refusal(f"{plan}: this is a revision of {edited.scenario_id!r}, not of {scenario_id!r}")
    with blaming(plan):
        chosen = alternative_of(edited, alternative).plan if alternative else edited.plan
    with connection.client() as client, blaming_refusals(plan):
        outcome = client.edit(scenario_id, chosen, base=base, check_only=True)
        if outcome.verdict.valid and not check:
            outcome = client.edit(scenario_id, chosen, base=base, note=note)
    print_json([outcome]) if as_json else show_edit(outcome)
    raise typer.Exit(int(not outcome.verdict.valid))

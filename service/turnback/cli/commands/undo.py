"""The command that takes a mistake back."""

from typing import Annotated

import typer

from turnback.cli.commands.report import follow_report, note_remark
from turnback.cli.connection import NamedConnection
from turnback.cli.options import AsJson, ScenarioId, SolvingWithAlternatives

EventIds = Annotated[
    list[str],
    typer.Argument(metavar="EVENT_ID...", help="The events or edits, by the ids that `history` shows."),
]


def undo(
    connection: NamedConnection,
    scenario_id: ScenarioId,
    event_ids: EventIds,
    solving: SolvingWithAlternatives,
    as_json: AsJson = False,
) -> None:
    """Withdraw earlier reports, edits or moves of the clock, as if they had never been made."""
    options = solving.options()
    with connection.client() as client:
        revisions = client.undo(scenario_id, event_ids, options=options, on_remark=note_remark)
        follow_report(client, scenario_id, revisions, solving.budget, as_json=as_json)

"""The day's log: free entries in the history, and the history as a table."""

from typing import Annotated

import typer

from turnback.cli.commands.exports import TableOutput
from turnback.cli.connection import Connection, NamedConnection
from turnback.cli.display.printable import say
from turnback.cli.files import require_writable
from turnback.cli.options import ScenarioId, refusal


def write_note(
    connection: NamedConnection,
    scenario_id: ScenarioId,
    words: Annotated[list[str], typer.Argument(metavar="TEXT...", help="What to write.")],
) -> None:
    """Write a free entry into the history. It changes no plan.

    A note may have up to 1,000 characters. It cannot be withdrawn, so correct it with another.
    """
    text = " ".join(words)
    # Python hands over such bytes as halves of surrogate pairs, which no message can hold.
    if any("\ud800" <= letter <= "\udfff" for letter in text):
        raise refusal("the note is not in the terminal's encoding")
    with connection.client() as client:
        client.note(scenario_id, text)
    say([f"The note is in the history of {scenario_id}."])


def export_history(connection: Connection, scenario_id: ScenarioId, output: TableOutput) -> None:
    """Write a loaded scenario's history as a table, with a row for each event, decision and note."""
    from turnback.formats.history.table import history_table
    from turnback.formats.tables.single import write_table

    require_writable("--output", output, inputs=())
    with connection.client() as client:
        entries, scenario = list(client.history(scenario_id)), client.scenario(scenario_id).scenario
    write_table(history_table(entries, scenario), output, "a history is")
    say([f"Wrote the history of {scenario_id} to {output}."])

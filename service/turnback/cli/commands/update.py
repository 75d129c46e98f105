"""The command that brings a running day's master data into line with an edited file."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.commands.report import follow_report, is_attended
from turnback.cli.connection import NamedConnection
from turnback.cli.display.printable import note, say
from turnback.cli.options import (
    DateOrder,
    DecimalMark,
    Encoding,
    ScenarioId,
    SolvingWithAlternatives,
    refusal,
)
from turnback.cli.shorthand.forms import At

if TYPE_CHECKING:
    from turnback.cli.updating.comparison import Comparison, Differences
    from turnback.formats.tables import Conventions

EditedFiles = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...", help="A scenario file; or else workbooks, CSV files or folders of them."
    ),
]


def update(
    connection: NamedConnection,
    scenario_id: ScenarioId,
    files: EditedFiles,
    solving: SolvingWithAlternatives,
    *,
    at: At = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only show the differences.")] = False,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
    date_order: DateOrder = None,
) -> None:
    """Change a running day's master data to what an edited scenario or its tables say."""
    from turnback.cli.shorthand.vocabulary import Vocabulary
    from turnback.cli.updating.comparison import Comparison
    from turnback.formats.messages.events import event_message
    from turnback.formats.tables import Conventions

    options = solving.options()
    with connection.client() as client:
        words = Vocabulary.fetch(client, scenario_id)
        now = words.start_of_day if words.now is None else words.now
        instant = now if at is None else words.instant("--at", at)
        found = _differences(
            Comparison(words, instant), files, Conventions(encoding, decimal_mark, date_order)
        )
        say(_lines(found, words.when(instant)))
        if dry_run or not found.events:
            note("Nothing was changed.")
            return
        if not yes and is_attended() and not typer.confirm("Make these changes?", err=True):
            note("Nothing was changed.")
            raise typer.Exit(1)
        revisions = client.report(scenario_id, map(event_message, found.events), options=options)
        follow_report(client, scenario_id, revisions, solving.budget, as_json=False)


def _differences(comparison: "Comparison", files: list[Path], conventions: "Conventions") -> "Differences":
    from turnback.formats.files import read_scenario
    from turnback.formats.tables.master_data import read_edited_tables

    if not any(file.suffix.lower() == ".json" for file in files):
        edited, notes = read_edited_tables(files, comparison.day, conventions)
        for line in (*notes.assumed, *notes.left_out):
            note(line)
        return comparison.of(edited, has_plan=False)
    if len(files) > 1:
        raise refusal("give one scenario file, or else tables")
    return comparison.of(read_scenario(files[0]), has_plan=True)


def _lines(found: "Differences", time: str) -> Iterator[str]:
    groups = {
        f"Changes from {time}:": found.changed,
        "Stays as it has been reported, since the file has not changed it:": found.kept,
        "Cannot change while the day runs:": found.refused,
    }
    for heading, lines in groups.items():
        yield from [heading, *(f"- {line}" for line in lines)] if lines else ()
    if not any(groups.values()):
        yield "The day has this master data already."

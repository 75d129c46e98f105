"""`turnback export`."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from turnback.cli.connection import Connection, names_a_loaded_day
from turnback.cli.display.imports import progress_bar, say_notes, say_written
from turnback.cli.display.printable import note, say
from turnback.cli.files import read_situation, require_writable, with_plan_in_force
from turnback.cli.options import (
    LARGEST_NUMBER,
    Encoding,
    FeedPath,
    OptionalEventsFile,
    RevisionFile,
    ScenarioFile,
    refusal,
    with_option_groups,
)

if TYPE_CHECKING:
    from turnback.railway import Situation
    from turnback.v1.verdict_pb2 import Violation

TableOutput = Annotated[Path, typer.Option(metavar="FILE", help="The .csv or .xlsx file to write.")]

export_app = typer.Typer(help="Write scenarios and plans in other formats.", no_args_is_help=True)


@dataclass(frozen=True)
class PlannedDay:
    """A day and its plan: in files, or on a server."""

    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A scenario file or, with --server, a loaded one's id.")
    ]
    plan: RevisionFile = None
    events: OptionalEventsFile = None
    number: Annotated[
        int,
        typer.Option(
            "--number",
            metavar="NUMBER",
            min=0,
            max=LARGEST_NUMBER,
            show_default=False,
            help="With --server, follow this revision. Default: the one in force.",
        ),
    ] = 0

    def is_loaded(self, context: typer.Context, output: Path) -> bool:
        """Refuses the options that go with the other kind, and an `output` that cannot be written."""
        is_live = names_a_loaded_day(context, self.scenario)
        if is_live and (self.plan or self.events):
            raise refusal("--plan and --events go with a scenario file, and not with --server")
        if self.number and not is_live:
            raise refusal("--number goes with --server; for a file, give --plan")
        require_writable("--output", output, () if is_live else (Path(self.scenario), self.plan, self.events))
        return is_live

    def read(self) -> "Situation":
        """Its `previous` is the plan. Only the scenario's own may be one that the events have overtaken."""
        file = Path(self.scenario)
        return (
            with_plan_in_force(file, self.plan, self.events)
            if self.plan
            else read_situation(file, self.events)
        )


@export_app.command()
def tables(
    scenario: ScenarioFile,
    output: Annotated[Path, typer.Option(metavar="PATH", help="A folder for CSV files, or an .xlsx file.")],
) -> None:
    """Write a scenario as spreadsheets, to edit and import again."""
    from turnback.formats.files import read_scenario
    from turnback.formats.tables import write_tables

    with progress_bar("Writing the tables"):
        write_tables(day := read_scenario(scenario), output)
    say_written(day, output)


@export_app.command()
@with_option_groups
def diagrams(connection: Connection, context: typer.Context, day: PlannedDay, output: TableOutput) -> None:
    """Write each unit's day, trip by trip."""
    from turnback.formats.tables import write_diagrams
    from turnback.formats.tables.single import table_ending

    if day.is_loaded(context, output):
        name = f"diagrams{table_ending(output, 'diagrams are')}"
        _export(connection, context, day, output, name, "the unit diagrams")
    else:
        situation = with_plan_in_force(Path(day.scenario), day.plan, day.events)
        write_diagrams(situation, situation.previous, output)
        say([f"Wrote the unit diagrams of {situation.scenario.id} to {output}."])


@export_app.command()
@with_option_groups
def timetable(connection: Connection, context: typer.Context, day: PlannedDay, output: TableOutput) -> None:
    """Write the day as it runs under a plan, call by call.

    A revision holds only the waits and rescues that are not over. So export a day of several reports from
    its server, which knows them all.
    """
    from turnback.formats.messages.running_days import running_day_message
    from turnback.formats.tables import write_timetable

    if day.is_loaded(context, output):
        with connection.client() as client:
            running = client.timetable(day.scenario, number=day.number)
    else:
        situation = day.read()
        running = running_day_message(situation, situation.previous)
    write_timetable(running, output)
    say([f"Wrote the timetable of {running.scenario_id} to {output}."])
    _warn_of(running.violations, running.number)


@export_app.command()
@with_option_groups
def maintenance(connection: Connection, context: typer.Context, day: PlannedDay, output: TableOutput) -> None:
    """Write each unit's km, its due dates and its defects."""
    from turnback.formats.tables.single import table_ending

    name = f"maintenance{table_ending(output, 'km and due dates are')}"
    _export(connection, context, day, output, name, "the km and due dates")


@export_app.command("gtfs-rt")
@with_option_groups
def realtime(
    connection: Connection,
    context: typer.Context,
    day: PlannedDay,
    output: Annotated[Path, typer.Option(metavar="FEED.pb", help="The file to write.")],
    only: Annotated[
        Literal["trip-updates", "alerts"] | None,
        typer.Option(help="Write only this half of the feed. Default: both."),
    ] = None,
) -> None:
    """Write trip updates and alerts for passengers, as GTFS-Realtime. It has no platforms."""
    _export(connection, context, day, output, f"{only or 'gtfs-rt'}.pb", "the GTFS-Realtime feed")


def _export(
    connection: Connection, context: typer.Context, day: PlannedDay, output: Path, name: str, what: str
) -> None:
    from turnback.formats.exports import exported
    from turnback.formats.files import blaming

    if day.is_loaded(context, output):
        with connection.client() as client:
            scenario_id, file = day.scenario, client.export_file(day.scenario, name, number=day.number)
    else:
        situation = day.read()
        scenario_id, file = situation.scenario.id, exported(name, situation, situation.previous)
    with blaming(output):
        output.write_bytes(file.content)
    say([f"Wrote {what} of {scenario_id} to {output}."])
    _warn_of(file.violations, file.number)


def _warn_of(violations: "Sequence[Violation]", number: int) -> None:
    """Only a loaded day's revision has a `number`."""
    if violations:
        whose = f"revision {number}" if number else "the scenario's own plan"
        remedy = "" if number else " Give a revision that answers the events with --plan."
        note(f"Warning: this is {whose}, which cannot be run as it is: {violations[0].message}{remedy}")


@export_app.command()
def gtfs(
    scenario: ScenarioFile,
    feed: FeedPath,
    output: Annotated[
        Path,
        typer.Option(metavar="PATH", help="A .zip file or a folder, or a .txt file for trips.txt alone."),
    ],
    plan: RevisionFile = None,
    events: OptionalEventsFile = None,
    date: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d", "%Y%m%d"], metavar="YYYY-MM-DD", help="One of several service days."
        ),
    ] = None,
    encoding: Encoding = None,
) -> None:
    """Copy a GTFS feed, with block ids from the plan."""
    from turnback.formats.gtfs import write_blocks

    situation = with_plan_in_force(scenario, plan, events)
    day = date.date() if date else None
    notes = write_blocks(situation, situation.previous, feed, output, day=day, encoding=encoding)
    say([f"Wrote {output}."])
    say_notes(notes)


@export_app.command()
def tods(
    scenario: ScenarioFile,
    output: Annotated[Path, typer.Option(metavar="PATH", help="A .zip file or a folder.")],
    plan: RevisionFile = None,
    events: OptionalEventsFile = None,
) -> None:
    """Write the drivers' duties as TODS, with the supplements to the feed."""
    from turnback.formats.tods import write_tods

    situation = with_plan_in_force(scenario, plan, events)
    notes = write_tods(situation, situation.previous, output)
    say([f"Wrote the runs of {situation.scenario.id} to {output}."])
    say_notes(notes)

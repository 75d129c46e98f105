"""`turnback export`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.connection import Connection, names_a_loaded_day
from turnback.cli.display.imports import progress_bar, say_notes, say_written
from turnback.cli.display.printable import note, say
from turnback.cli.files import EventFiles, read_situation, require_writable, with_plan_in_force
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
    from turnback.v1.running_day_pb2 import RunningDay

TableOutput = Annotated[Path, typer.Option(metavar="FILE", help="The .csv or .xlsx file to write.")]

export_app = typer.Typer(help="Write scenarios and plans in other formats.", no_args_is_help=True)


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
def diagrams(
    scenario: ScenarioFile,
    output: TableOutput,
    plan: RevisionFile = None,
    events: OptionalEventsFile = None,
) -> None:
    """Write each unit's day, trip by trip."""
    from turnback.formats.tables import write_diagrams

    situation = with_plan_in_force(scenario, plan, events)
    write_diagrams(situation, situation.previous, output)
    say([f"Wrote the unit diagrams of {situation.scenario.id} to {output}."])


@export_app.command()
@with_option_groups
def timetable(
    connection: Connection,
    context: typer.Context,
    scenario: Annotated[
        str, typer.Argument(metavar="SCENARIO", help="A scenario file or, with --server, a loaded one's id.")
    ],
    output: TableOutput,
    plan: RevisionFile = None,
    events: OptionalEventsFile = None,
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
    ] = 0,
) -> None:
    """Write the day as it runs under a plan, call by call."""
    from turnback.formats.tables import write_timetable

    is_live = names_a_loaded_day(context, scenario)
    if is_live and (plan or events):
        raise refusal("--plan and --events go with a scenario file, and not with --server")
    if number and not is_live:
        raise refusal("--number goes with --server; for a file, give --plan")
    require_writable("--output", output, inputs=() if is_live else (Path(scenario), plan, events))
    if is_live:
        with connection.client() as client:
            day = client.timetable(scenario, number=number)
    else:
        day = _running_day(Path(scenario), plan, events)
    write_timetable(day, output)
    say([f"Wrote the timetable of {day.scenario_id} to {output}."])
    if day.violations:
        whose = f"revision {day.number}" if is_live else "the scenario's own plan"
        remedy = "" if is_live else " Give a revision that answers the events with --plan."
        note(f"Warning: this is {whose}, which cannot be run as it is: {day.violations[0].message}{remedy}")


def _running_day(scenario: Path, plan: Path | None, events: EventFiles) -> "RunningDay":
    from turnback.formats.messages.running_days import running_day_message

    situation = with_plan_in_force(scenario, plan, events) if plan else read_situation(scenario, events)
    return running_day_message(situation, situation.previous)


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

"""`turnback import`."""

from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.display.imports import (
    events_of,
    findings_of,
    progress_bar,
    say_notes,
    say_written,
    updates_of,
)
from turnback.cli.display.printable import say
from turnback.cli.files import free_name_for, require_writable
from turnback.cli.options import (
    DEFAULT_BUDGET,
    DateOrder,
    DecimalMark,
    Encoding,
    FeedPath,
    PlanningBudget,
    ScenarioFile,
    ScenarioOutput,
)
from turnback.cli.own_server import own_server, serve_board

if TYPE_CHECKING:
    from turnback.formats.import_notes import ImportNotes
    from turnback.railway import Scenario

JobTypes = Annotated[
    list[str] | None,
    typer.Option("--job-type", metavar="TEXT", help="A job_type that drives. Default: judged by its words."),
]


def import_gtfs(
    feed: FeedPath,
    date: Annotated[
        datetime | None,
        typer.Option(
            formats=["%Y-%m-%d", "%Y%m%d"],
            metavar="YYYY-MM-DD",
            help="The first service day. Default: today, or else the nearest weekday with a full service.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option(metavar="SCENARIO", help="The scenario file to write. Default: its id, with .json."),
    ] = None,
    board: Annotated[
        bool,
        typer.Option("--board", help="Then open the day on a board, with a server that lasts until Ctrl-C."),
    ] = False,
    days: Annotated[int, typer.Option(help="How many service days to import.")] = 1,
    routes: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Route ids or names. Default: all tram, metro and rail routes."),
    ] = None,
    scenario_id: Annotated[
        str | None, typer.Option("--id", help="The scenario's id. Default: the agency's name and the date.")
    ] = None,
    distance_unit: Annotated[
        str | None,
        typer.Option(
            metavar="m|km|ft|mi", help="The unit of shape_dist_traveled. Default: judged by the map."
        ),
    ] = None,
    encoding: Encoding = None,
    tables: Annotated[
        list[Path] | None,
        typer.Option(metavar="PATH", help="Your fleet, stations, demand or plan: CSV, xlsx or a folder."),
    ] = None,
    decimal_mark: DecimalMark = None,
    date_order: DateOrder = None,
    budget: PlanningBudget = DEFAULT_BUDGET,
    duties: Annotated[
        bool | None,
        typer.Option(
            "--duties/--no-duties",
            show_default=False,
            help="Insist on duties from run_events.txt, or pass it over. Default: take them if they fit.",
        ),
    ] = None,
    job_types: JobTypes = None,
) -> None:
    """Make a scenario, with a fleet and a plan, from a GTFS timetable."""
    from turnback.cli.display import first_event
    from turnback.formats.files import write_scenario
    from turnback.formats.gtfs import read_gtfs
    from turnback.recovery import SolveOptions

    options = SolveOptions(budget)
    if output:
        require_writable("--output", output, inputs=(feed, *(tables or ())))
    with progress_bar("Opening the feed") as progress:
        scenario, notes = read_gtfs(
            feed,
            date.date() if date else None,
            days=days,
            routes=routes or (),
            scenario_id=scenario_id,
            distance_unit=distance_unit,
            encoding=encoding,
            progress=progress,
        )
        if tables:
            from turnback.formats.tables import Conventions, read_tables

            scenario, notes = read_tables(
                tables,
                scenario,
                scenario_id=scenario_id,
                conventions=Conventions(encoding, decimal_mark, date_order),
                options=options,
                notes=notes,
                progress=progress,
            )
        if duties is not False:
            scenario = _with_runs(scenario, feed, notes, job_types or [], encoding, insist=bool(duties))
        progress("Writing the scenario", 0.0)
        output = output or free_name_for(scenario)
        write_scenario(scenario, output)
    say_written(scenario, output)
    say_notes(notes)
    say([""] if tables else ["", first_event.MADE_UP])
    if board:
        _open_on_board(scenario)
    else:
        say(first_event.with_a_server(scenario, output))


def _open_on_board(scenario: "Scenario") -> None:
    from turnback.cli.display.first_event import beside_the_board
    from turnback.client import Client
    from turnback.formats.messages.scenarios import scenario_message

    with own_server(board=True) as server:
        with progress_bar("Loading the day"), Client(server.address) as client:
            client.load(scenario_message(scenario))
        serve_board(server, scenario.id, beside_the_board(scenario, server.address))


def _with_runs(
    scenario: "Scenario",
    feed: Path,
    notes: "ImportNotes",
    job_types: list[str],
    encoding: str | None,
    *,
    insist: bool,
) -> "Scenario":
    """A feed's timetable is of use without its runs, so by default those that do not fit are only noted."""
    from turnback.formats.tods import has_runs, read_tods
    from turnback.railway import InputError

    if not (insist or has_runs(feed)):
        return scenario
    if scenario.duties and not insist:
        notes.left_out.say("The runs in run_events.txt, as the tables give duties.")
        return scenario
    try:
        scenario, more = read_tods(feed, scenario, job_types=job_types, encoding=encoding)
    except InputError as error:
        if insist:
            raise
        notes.left_out.say(f"All the runs, so the day has no duties: {str(error).removesuffix('.')}.")
    else:
        notes.add(more)
    return scenario


def import_tods(
    scenario: ScenarioFile,
    runs: Annotated[Path, typer.Argument(metavar="TODS", help="A zip file or a folder with run_events.txt.")],
    output: ScenarioOutput,
    job_types: JobTypes = None,
    make_up_rest: Annotated[
        bool, typer.Option("--make-up-rest", help="Make up duties for the trips that no run drives.")
    ] = False,
    encoding: Encoding = None,
) -> None:
    """Give a scenario the drivers' duties in a TODS data set."""
    from turnback.formats.files import read_scenario, write_scenario
    from turnback.formats.tods import read_tods

    require_writable("--output", output, inputs=(runs, runs / "run_events.txt"))
    with progress_bar("Reading the runs"):
        day, notes = read_tods(
            runs,
            read_scenario(scenario),
            job_types=job_types or (),
            make_up_rest=make_up_rest,
            encoding=encoding,
        )
        write_scenario(day, output)
    say_written(day, output)
    say_notes(notes)


def import_tables(
    tables: Annotated[
        list[Path], typer.Argument(metavar="TABLES...", help="CSV files, xlsx workbooks, or folders of them.")
    ],
    output: ScenarioOutput,
    base: Annotated[
        Path | None, typer.Option(metavar="SCENARIO", help="A scenario to lay the tables over.")
    ] = None,
    scenario_id: Annotated[
        str | None, typer.Option("--id", help="The scenario's id, in place of the one in the tables.")
    ] = None,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
    date_order: DateOrder = None,
    budget: PlanningBudget = DEFAULT_BUDGET,
) -> None:
    """Make a scenario from spreadsheets, or amend one with them."""
    from turnback.formats.files import read_scenario, write_scenario
    from turnback.formats.tables import Conventions, read_tables
    from turnback.recovery import SolveOptions

    require_writable("--output", output, inputs=tables)
    with progress_bar("Reading the scenario") as progress:
        scenario, notes = read_tables(
            tables,
            read_scenario(base) if base else None,
            scenario_id=scenario_id,
            conventions=Conventions(encoding, decimal_mark, date_order),
            options=SolveOptions(budget),
            progress=progress,
        )
        write_scenario(scenario, output)
    say_written(scenario, output)
    say_notes(notes)


def import_realtime(
    scenario: ScenarioFile,
    feed: Annotated[
        Path, typer.Argument(metavar="FEED.pb", help="A snapshot of GTFS-Realtime trip updates.")
    ],
    output: Annotated[Path, typer.Option(metavar="EVENTS", help="The events file to write.")],
) -> None:
    """Make events from a GTFS-Realtime snapshot."""
    from turnback.formats.files import blaming, read_scenario, write_events
    from turnback.formats.limits import whole_file
    from turnback.formats.realtime import SnapshotReader, parse_snapshot

    require_writable("--output", output, inputs=(scenario, feed))
    reader = SnapshotReader(read_scenario(scenario))
    with blaming(feed):
        reading = reader.read(parse_snapshot(whole_file(feed)))
    write_events(reading.events, output)
    say([f"Wrote {output}: {events_of(reading) or 'no events'}."])
    say([f"The snapshot of {reading.time:%Y-%m-%d %H:%M:%S %Z} has {updates_of(reading)}."])
    say(f"  - {line}" for line in findings_of(reading))

"""`turnback import gtfs`."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from turnback.cli import importing
from turnback.cli.importing import DateOrder, DecimalMark, Encoding, FeedPath, PlanningBudget, ScenarioOutput
from turnback.cli.parameters import DEFAULT_BUDGET, require_writable


def import_gtfs(
    feed: FeedPath,
    date: Annotated[
        datetime,
        typer.Option(formats=["%Y-%m-%d", "%Y%m%d"], metavar="YYYY-MM-DD", help="The first service day."),
    ],
    output: ScenarioOutput,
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
) -> None:
    """Make a scenario, with a fleet and a plan, from a GTFS timetable."""
    from turnback.formats.files import write_scenario
    from turnback.formats.gtfs import read_gtfs
    from turnback.recovery.options import SolveOptions

    options = SolveOptions(budget)
    require_writable("--output", output, inputs=(feed, *(tables or ())))
    with importing.progress_bar("Opening the feed") as progress:
        scenario, account = read_gtfs(
            feed,
            date.date(),
            days=days,
            routes=routes or (),
            scenario_id=scenario_id,
            distance_unit=distance_unit,
            encoding=encoding,
            progress=progress,
        )
        if tables:
            from turnback.formats.tables import Habits, read_tables

            scenario, account = read_tables(
                tables,
                scenario,
                scenario_id=scenario_id,
                habits=Habits(encoding, decimal_mark, date_order),
                options=options,
                account=account,
                progress=progress,
            )
        progress("Writing the scenario", 0.0)
        write_scenario(scenario, output)
    importing.say_written(scenario, output)
    importing.say_account(account)

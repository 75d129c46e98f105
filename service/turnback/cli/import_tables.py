"""`turnback import tables`."""

from pathlib import Path
from typing import Annotated

import typer

from turnback.cli import importing
from turnback.cli.importing import DateOrder, DecimalMark, Encoding, PlanningBudget, ScenarioOutput
from turnback.cli.parameters import DEFAULT_BUDGET, require_writable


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
    from turnback.formats.tables import Habits, read_tables
    from turnback.recovery.options import SolveOptions

    require_writable("--output", output, inputs=tables)
    with importing.progress_bar("Reading the scenario") as progress:
        scenario, account = read_tables(
            tables,
            read_scenario(base) if base else None,
            scenario_id=scenario_id,
            habits=Habits(encoding, decimal_mark, date_order),
            options=SolveOptions(budget),
            progress=progress,
        )
        write_scenario(scenario, output)
    importing.say_written(scenario, output)
    importing.say_account(account)

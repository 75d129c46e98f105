"""`turnback freight`."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.commands.capacity.common import Budget, Svg, require_svg, show, write_svg
from turnback.cli.display.printable import abridged, note, say
from turnback.cli.files import copy_examples, require_writable
from turnback.cli.options import DEFAULT_BUDGET, AsJson, DecimalMark, Encoding

if TYPE_CHECKING:
    from turnback.formats.spreadsheets.sheets import Conventions, Output
    from turnback.freight import Problem

EXAMPLE = Path(__file__).parent / "example"

Source = Annotated[
    Path, typer.Argument(metavar="PROBLEM", help="JSON, a workbook, or a folder of CSV files.")
]
Tables = Annotated[
    Path | None, typer.Option(metavar="PATH", help="Write the plans to an .xlsx file, or as CSV to a folder.")
]
Earlier = Annotated[Path | None, typer.Option(metavar="FILE", help="Change little from this --json answer.")]
CloseLine = Annotated[list[str] | None, typer.Option(metavar="ID", help="No train may use this line.")]
CloseYard = Annotated[list[str] | None, typer.Option(metavar="ID", help="No train may stop at this yard.")]
Check = Annotated[Path | None, typer.Option(metavar="FILE", help="Check this answer, and solve nothing.")]
Example = Annotated[bool, typer.Option("--example", help="Copy a made-up example into the folder PROBLEM.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The seed of the search's random choices.")]

_MOST_FAULTS = 20


def freight(
    source: Source,
    budget: Budget = DEFAULT_BUDGET,
    as_json: AsJson = False,
    tables: Tables = None,
    svg: Svg = None,
    earlier: Earlier = None,
    close_line: CloseLine = None,
    close_yard: CloseYard = None,
    check: Check = None,
    example: Example = False,
    seed: Seed = 0,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
) -> None:
    """Design a freight railway's trains, blocks and itineraries."""
    began = time.monotonic()
    if example:
        copy_examples(sorted(EXAMPLE.iterdir()), source)
        return
    from dataclasses import replace

    from turnback.cli.commands.freight.display import answer_lines
    from turnback.errors import InputError, require_budget
    from turnback.formats.freight.messages import answer_message, read_design
    from turnback.formats.freight.writer import design_tables
    from turnback.formats.spreadsheets.sheets import Conventions
    from turnback.freight import Options, solve
    from turnback.freight.engine.jobs import native

    require_budget(budget)
    problem = _read(source, Conventions(encoding, decimal_mark))
    problem = replace(
        problem,
        closed_line_ids=tuple(dict.fromkeys((*problem.closed_line_ids, *(close_line or ())))),
        closed_yard_ids=tuple(dict.fromkeys((*problem.closed_yard_ids, *(close_yard or ())))),
        earlier=read_design(earlier) if earlier else None,
    )
    if check:
        if as_json or tables or svg:
            raise InputError(
                "--check only judges an answer, so it does not go with --json, --tables or --svg"
            )
        _judge(problem, check)
        return
    inputs = [source, *([earlier] if earlier else []), *(source.iterdir() if source.is_dir() else ())]
    require_svg(svg, *inputs, tables and [tables])
    if tables:
        _require_tables(tables, inputs)
    # Reading may have used up the budget, and a first design is still worth a try.
    answer = solve(
        problem, budget=max(budget - (time.monotonic() - began), budget / 2), options=Options(seed=seed)
    )
    if native.is_awaited() and not answer.status.is_proven:
        note("The engine is not compiled yet, so the search was slow. `turnback prepare` compiles it.")
    plans = design_tables(problem, answer)
    if tables:
        _write(plans, tables)
    if svg:
        from turnback.formats.freight.drawing import draw

        write_svg(draw(problem, answer), svg)
    show(answer.status, answer_message(problem, answer) if as_json else answer_lines(problem, answer, plans))


def _read(source: Path, conventions: "Conventions") -> "Problem":
    from turnback.formats.freight.messages import read_problem
    from turnback.formats.freight.reader import read_tables
    from turnback.formats.import_notes import ImportNotes
    from turnback.formats.spreadsheets.workbooks import OTHER_WORKBOOKS, WORKBOOKS
    from turnback.formats.tables.finding import TEXT_FILES

    if not source.is_dir() and source.suffix.lower() not in (*WORKBOOKS, *OTHER_WORKBOOKS, *TEXT_FILES):
        return read_problem(source)
    problem = read_tables(source, conventions, notes := ImportNotes())
    for words in (*notes.assumed, *notes.left_out):
        note(words)
    return problem


def _judge(problem: "Problem", path: Path) -> None:
    from turnback.formats.freight.messages import read_design
    from turnback.freight import check, cost_of

    design = read_design(path)
    if faults := check(problem, design):
        say(abridged(faults, _MOST_FAULTS, "mend these first"))
        raise typer.Exit(1)
    say([f"The design keeps the rules, and costs {cost_of(problem, design).total:,.2f}."])


def _is_workbook(path: Path) -> bool:
    return path.suffix.lower() == ".xlsx"


def _require_tables(path: Path, inputs: list[Path]) -> None:
    from turnback.errors import InputError
    from turnback.formats.freight.writer import NAMES

    if _is_workbook(path):
        require_writable("--tables", path, inputs)
    elif path.is_dir():
        for name in NAMES:
            require_writable("--tables", path / f"{name}.csv", inputs)
    elif path.exists() or path.suffix or not path.parent.is_dir():
        raise InputError(f"{path}: --tables needs an .xlsx file or a folder, in a folder that exists")


def _write(plans: list["Output"], path: Path) -> None:
    from turnback.formats.files import blaming
    from turnback.formats.spreadsheets.csv_files import csv_bytes
    from turnback.formats.spreadsheets.workbooks import workbook_bytes

    with blaming(path):
        if _is_workbook(path):
            path.write_bytes(workbook_bytes(plans))
            return
        path.mkdir(exist_ok=True)
        for plan in plans:
            (path / f"{plan.name}.csv").write_bytes(csv_bytes(plan))

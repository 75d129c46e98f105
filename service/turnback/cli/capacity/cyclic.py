"""`turnback capacity cyclic`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.capacity.common import Budget, ProblemFile, Svg, write_svg
from turnback.cli.parameters import DEFAULT_BUDGET, AsJson, require_writable

if TYPE_CHECKING:
    from turnback.capacity.cyclic import CyclicProblem, Price, Timetable

Prices = Annotated[
    bool, typer.Option("--prices", help="Also find how many more trains fit without each rule.")
]


def cyclic(
    file: ProblemFile,
    *,
    budget: Budget = DEFAULT_BUDGET,
    prices: Prices = False,
    as_json: AsJson = False,
    svg: Svg = None,
) -> None:
    """Find the repeating timetable with the most trains."""
    from rich.console import Console

    from turnback.capacity.cyclic import fit_trains, price_rules
    from turnback.cli.display.screen import plain
    from turnback.formats.capacity.cyclic import read_problem, timetable_message
    from turnback.formats.json_form import json_line

    problem = read_problem(file)
    if svg:
        require_writable("--svg", svg, [file])
    timetable, priced = price_rules(problem, budget) if prices else (fit_trains(problem, budget), [])
    if svg and timetable.fitted is not None:
        from turnback.formats.capacity.cyclic_drawing import draw

        write_svg(draw(problem, timetable), svg)
    if as_json:
        typer.echo(json_line(timetable_message(timetable, priced)))
    else:
        console = Console()
        for line in (*_timetable(problem, timetable), *_prices(timetable, priced)):
            console.print(plain(*line))
    if timetable.fitted is None:
        raise typer.Exit(1)


def _outcome(timetable: "Timetable") -> str:
    if timetable.fitted is None:
        return "no timetable exists (proven)" if timetable.is_proven else "no timetable found in the budget"
    bound = "proven best" if timetable.is_proven else f"proven bound {timetable.upper_bound}"
    return f"{timetable.fitted} fit ({bound})"


def _clock(offset: float) -> str:
    minutes, seconds = divmod(offset, 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}" + (f":{seconds:02g}" if seconds else "")


def _timetable(problem: "CyclicProblem", timetable: "Timetable") -> Iterator[tuple[str, str]]:
    free = ", ".join(kind.id for kind in problem.running if kind.count is None)
    if timetable.fitted is None:
        yield f"The trains with a count: {_outcome(timetable)}", "bold red"
        return
    yield f"{free}: {_outcome(timetable)}" if free else "The trains all fit", "bold"
    yield f"{len(timetable.departures)} trains every {problem.period / 60:g} min, at (h:mm)", ""
    width = max((len(kind.id) for kind in problem.running), default=0)
    for kind in problem.running:
        times = [_clock(train.offset) for train in timetable.departures if train.train_type == kind.id]
        yield f"  {kind.id:{width}} {len(times):3}  {' '.join(times)}", ""


def _prices(timetable: "Timetable", prices: "list[Price]") -> Iterator[tuple[str, str]]:
    names = [f"{price.train_type} {price.rule}".strip() for price in prices]
    if prices:
        yield "", ""
        yield "More trains without each rule" + ("" if timetable.is_proven else ", as far as found"), "bold"
    for name, price in zip(names, prices, strict=True):
        gain = "" if price.gain is None else f"{price.gain:+}"
        yield f"  {name:{max(map(len, names))}} {gain:>3}  {_outcome(price.without)}", ""

"""`turnback capacity prices`."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from turnback.cli.commands.capacity.common import Budget, ProblemFile, Svg, require_svg, show, write_svg
from turnback.cli.options import DEFAULT_BUDGET, AsJson
from turnback.formats.words import clock, counted

if TYPE_CHECKING:
    from turnback.capacity.prices import Answer, Problem

MethodName = Annotated[
    Literal["joint", "sequential", "gauss-seidel"],
    typer.Option(help="joint chooses times and prices together. The others are for comparison."),
]
MOST_CLASSES_SHOWN = 6


def prices(
    file: ProblemFile,
    method: MethodName = "joint",
    seed: Annotated[int, typer.Option(help="The seed of the random customers.")] = 0,
    budget: Budget = DEFAULT_BUDGET,
    as_json: AsJson = False,
    svg: Svg = None,
) -> None:
    """Choose departure times and ticket prices for the most expected revenue."""
    from turnback.capacity.prices import Method, solve
    from turnback.formats.capacity.prices import answer_message, read_problem

    problem = read_problem(file)
    require_svg(svg, file)
    answer = solve(problem, budget=budget, method=Method(method), seed=seed)
    if svg and answer.status.is_found:
        from turnback.formats.capacity.drawings.prices import draw

        write_svg(draw(problem, answer), svg)
    lines = (
        (*_figures(problem, answer), *_departures(problem, answer)) if answer.departures else _misfit(problem)
    )
    show(answer.status, answer_message(answer) if as_json else lines)


def _misfit(problem: "Problem") -> Iterator[str]:
    needed = (problem.trains - 1) * problem.headway
    yield f"No timetable exists: {problem.trains} trains {problem.headway:g}s apart need {needed:g}s."
    yield f"The period is {problem.period:g}s."


def _figures(problem: "Problem", answer: "Answer") -> Iterator[str]:
    seats = f" of {counted(problem.capacity, 'seat')}" if problem.capacity else ""
    yield f"{counted(problem.trains, 'train')}{seats}, for {counted(problem.head_count, 'customer')}"
    interval = f"95 % interval {answer.revenue_low:,.2f} to {answer.revenue_high:,.2f}"
    source = f"{interval}, from {answer.fresh_samples:,} fresh sales" if answer.fresh_samples else "exact"
    yield f"Expected revenue {answer.revenue:,.2f} ({source})"
    revenue, bound = answer.revenue or 0, answer.upper_bound or 0
    gap = "this is the best" if answer.status.is_proven else f"gap {max(0, 1 - revenue / bound):.1%}"
    yield f"Proven: no times and prices can expect more than {math.ceil(100 * bound) / 100:,.2f} ({gap})"


def _departures(problem: "Problem", answer: "Answer") -> Iterator[str]:
    shown = problem.booking_places if 1 < len(problem.booking_places) <= MOST_CLASSES_SHOWN else ()
    classes = "".join(f"{problem.customers[place].time_value:9g}" for place in shown)
    yield ""
    yield "Leaves        Price   Tickets" + (f"   by time value{classes}" if shown else "")
    for train in answer.departures:
        by_class = "".join(f"{train.sold[place]:9.1f}" for place in shown)
        yield f"{clock(train.offset)} {train.price:10,.2f} {sum(train.sold):9.1f}{'':16}{by_class}".rstrip()

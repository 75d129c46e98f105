"""`turnback capacity cyclic`."""

from collections.abc import Iterator
from itertools import chain
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.commands.capacity.common import (
    Budget,
    Headways,
    ProblemFile,
    Svg,
    require_svg,
    show,
    write_svg,
)
from turnback.cli.options import DEFAULT_BUDGET, AsJson
from turnback.formats.words import counted

if TYPE_CHECKING:
    from turnback.capacity.cyclic import Answer, Problem

Prices = Annotated[
    bool, typer.Option("--prices", help="Also find how many more trains fit without each rule.")
]


def cyclic(
    file: ProblemFile,
    prices: Prices = False,
    headways: Headways = None,
    budget: Budget = DEFAULT_BUDGET,
    as_json: AsJson = False,
    svg: Svg = None,
) -> None:
    """Find the repeating timetable with the most trains."""
    from turnback.capacity.cyclic import solve
    from turnback.formats.capacity.cyclic import answer_message, read_problem

    problem = read_problem(file, headways)
    require_svg(svg, file, headways)
    answer = solve(problem, budget=budget, prices=prices)
    if svg and answer.status.is_found:
        from turnback.formats.capacity.drawings.cyclic import draw

        write_svg(draw(problem, answer), svg)
    lines = chain(_timetable(problem, answer), _prices(answer))
    show(answer.status, answer_message(answer) if as_json else lines)


def _outcome(answer: "Answer") -> str:
    if not answer.status.is_found:
        return "no timetable exists (proven)" if answer.status.is_proven else "no timetable was found"
    bound = "proven best" if answer.status.is_proven else f"proven bound {answer.upper_bound}"
    return f"{answer.fitted} fit ({bound})"


def _clock(offset: float) -> str:
    minutes, seconds = divmod(offset, 60)
    return f"{minutes // 60:.0f}:{minutes % 60:02.0f}" + (f":{seconds:02g}" if seconds else "")


def _timetable(problem: "Problem", answer: "Answer") -> Iterator[str]:
    free = ", ".join(kind.id for kind in problem.running if kind.count is None)
    if not answer.status.is_found:
        yield f"The trains with a count: {_outcome(answer)}"
        return
    yield f"{free}: {_outcome(answer)}" if free else "The trains all fit"
    yield f"{counted(len(answer.departures), 'train')} every {problem.period / 60:g} min, at (h:mm)"
    width = max((len(kind.id) for kind in problem.running), default=0)
    for kind in problem.running:
        times = [_clock(train.offset) for train in answer.departures if train.train_type == kind.id]
        yield f"  {kind.id:{width}} {len(times):3}  {' '.join(times)}"


def _prices(answer: "Answer") -> Iterator[str]:
    names = [f"{price.train_type} {price.rule}".strip() for price in answer.prices]
    if answer.prices:
        yield ""
        yield "More trains without each rule" + ("" if answer.status.is_proven else ", as far as found")
    for name, price in zip(names, answer.prices, strict=True):
        gain = "" if price.gain is None else f"{price.gain:+}"
        yield f"  {name:{max(map(len, names))}} {gain:>3}  {_outcome(price.without)}"

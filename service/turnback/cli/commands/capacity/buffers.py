"""`turnback capacity buffers`."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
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
from turnback.cli.display.printable import note
from turnback.cli.options import DEFAULT_BUDGET, AsJson, DecimalMark, Encoding
from turnback.formats.words import clock, counted

if TYPE_CHECKING:
    from turnback.capacity import cyclic
    from turnback.capacity.buffers import Answer, Estimate, Problem, TradePoint


def buffers(
    file: ProblemFile,
    delays: Annotated[Path, typer.Option(metavar="FILE", help="Observed delays, as CSV or xlsx.")],
    timetable: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The timetable to improve. Default: that of `cyclic`.")
    ] = None,
    headways: Headways = None,
    free_order: Annotated[bool, typer.Option("--free-order", help="Let the order of trains change.")] = False,
    trade: Annotated[
        str | None, typer.Option(metavar="TYPE", help="Also show the delay with fewer trains of this type.")
    ] = None,
    periods: Annotated[int, typer.Option(help="How many periods in a row a run lasts.")] = 6,
    samples: Annotated[int, typer.Option(help="How many runs the slack is placed for.")] = 500,
    seed: Annotated[int, typer.Option(help="The seed of the random delays.")] = 0,
    encoding: Encoding = None,
    decimal_mark: DecimalMark = None,
    budget: Budget = DEFAULT_BUDGET,
    as_json: AsJson = False,
    svg: Svg = None,
) -> None:
    """Place a cyclic timetable's slack so that expected delay is least."""
    from turnback.capacity.answers import deadline_of
    from turnback.capacity.buffers import Problem, solve
    from turnback.formats.capacity.buffers import answer_message, read_timetable
    from turnback.formats.capacity.cyclic import read_problem
    from turnback.formats.capacity.delays import read_delays
    from turnback.formats.import_notes import ImportNotes
    from turnback.formats.tables import Conventions

    require_svg(svg, file, delays, timetable, headways)
    line, notes = read_problem(file, headways), ImportNotes()
    seen = read_delays(delays, line.types, Conventions(encoding, decimal_mark), notes)
    deadline = deadline_of(budget)
    trains = read_timetable(timetable, line) if timetable else _unbuffered(line, budget / 2, as_json)
    problem = Problem(
        line, trains, seen, free_order=free_order, periods=periods, samples=samples, seed=seed, trade=trade
    )
    for name in sorted(problem.counts.keys() - seen.keys()):
        notes.assumed.count("Not in the table, so without delays of its own", "train type", name)
    for words in (*notes.assumed, *notes.left_out):
        note(words)
    answer = solve(problem, budget=max(deadline.left, budget / 10))
    if svg:
        from turnback.formats.capacity.drawings.buffers import draw

        write_svg(draw(problem, answer), svg)
    lines = (*_figures(problem, answer), *_departures(answer), *_trade(problem, answer))
    show(answer.status, answer_message(problem, answer) if as_json else lines)


def _unbuffered(line: "cyclic.Problem", budget: float, as_json: bool) -> Sequence["cyclic.Departure"]:
    from turnback.capacity import Status, cyclic
    from turnback.v1.buffers_pb2 import BuffersAnswer
    from turnback.v1.capacity_pb2 import CapacityStatus

    found = cyclic.solve(line, budget=budget)
    if not found.departures:
        status = Status.IMPOSSIBLE if found.status.is_proven else Status.NOT_FOUND
        why = {
            Status.IMPOSSIBLE: "the trains with a count do not fit (proven).",
            Status.OPTIMAL: "no train runs.",
        }.get(found.status, "none was found in half the budget. Give --timetable, or more time.")
        message = BuffersAnswer(status=CapacityStatus.Value(f"CAPACITY_STATUS_{status.name}"))
        show(status, message if as_json else [f"No timetable to buffer: {why}"])
    return found.departures


def _interval(estimate: "Estimate") -> str:
    return f"{estimate.mean:7.1f} s ({estimate.low:.1f} to {estimate.high:.1f})"


def _figures(problem: "Problem", answer: "Answer") -> Iterator[str]:
    order = "free" if problem.free_order else "fixed"
    trains, periods = counted(len(problem.order), "train"), counted(problem.periods, "period")
    yield f"{trains}, order {order}, in runs of {periods}"
    yield ""
    yield f"Expected delay a train, with 95 % intervals from {answer.fresh_samples:,} fresh runs"
    yield f"  Unbuffered {_interval(answer.unbuffered_delay)}"
    yield f"  Buffered   {_interval(answer.delay)}"
    yield f"  Gain       {_interval(answer.gain)}{'' if answer.gain.low > 0 else ', so none is shown'}"
    yield f"  Own delay  {_interval(answer.own_delay)}, which no timetable changes"
    if answer.expected_gap is not None:
        gap = math.ceil(100 * answer.expected_gap) / 100
        yield f"  With about 95 % confidence, within {gap:.2f} s of the best in this order"
    yield ""
    yield f"On the {counted(problem.samples, 'run')} that chose it, the delay is {answer.sample_delay:.2f} s"
    for bound, scope in ((answer.sample_bound, "this"), (answer.any_order_sample_bound, "any")):
        if bound is not None:
            least = math.floor(100 * bound) / 100
            yield f"  Proven for those runs only: at least {least:.2f} s in {scope} order"


def _departures(answer: "Answer") -> Iterator[str]:
    yield ""
    yield "Leaves    Slack after  Type"
    for train, slack in zip(answer.departures, answer.slack, strict=True):
        yield f"{clock(train.offset)}  {slack:9.0f} s  {train.train_type}"


def _trade(problem: "Problem", answer: "Answer") -> Iterator[str]:
    if not problem.trade:
        return
    yield ""
    yield f"The trade between {problem.trade} and delay"
    yield "Trains  Slack  Expected delay a train"
    points: list[Answer | TradePoint] = [answer, *answer.trade]
    for point in points:
        count = sum(train.train_type == problem.trade for train in point.departures)
        yield f"{count:6}  {100 * sum(point.slack) / problem.line.period:3.0f} %  {_interval(point.delay)}"
    if count and len(point.departures) > 1:
        yield "With fewer, no timetable was found: a rule needs them, or the budget ended."

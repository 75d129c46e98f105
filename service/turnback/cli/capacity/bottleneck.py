"""`turnback capacity bottleneck`."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated
from zoneinfo import ZoneInfo

import typer

from turnback.cli.capacity.common import Budget, ProblemFile, Svg, write_svg
from turnback.cli.parameters import DEFAULT_BUDGET, AsJson, OptionalEventsFile, ScenarioFile, require_writable

if TYPE_CHECKING:
    from turnback.capacity.bottleneck import Answer, Bottleneck, Change

MOST_LINES = 40


def bottleneck(
    scenario: ScenarioFile,
    file: ProblemFile,
    output: Annotated[Path, typer.Option(metavar="EVENTS", help="The file of events to write.")],
    events: OptionalEventsFile = None,
    budget: Budget = DEFAULT_BUDGET,
    as_json: AsJson = False,
    svg: Svg = None,
) -> None:
    """Choose the trips to keep, delay, shorten or cancel at a bottleneck, as events to report."""
    from rich.console import Console

    from turnback.capacity.bottleneck import dispatch
    from turnback.capacity.budget import deadline_of
    from turnback.cli.display.screen import plain
    from turnback.cli.local import read_situation
    from turnback.cli.output import note, print_json
    from turnback.formats.capacity.bottleneck import answer_message, bottleneck_from_message
    from turnback.formats.files import blaming, read_message, write_events
    from turnback.formats.words import counted
    from turnback.v1.bottleneck_pb2 import BottleneckProblem

    # Checked here, so that a bad budget is not blamed on the file.
    deadline_of(budget)
    require_writable("--output", output, inputs=(scenario, file, events))
    if svg:
        require_writable("--svg", svg, inputs=(scenario, file, events, output))
    situation, message = read_situation(scenario, events), read_message(file, BottleneckProblem)
    with blaming(file):
        problem = bottleneck_from_message(message)
        answer = dispatch(situation, problem, budget)
    write_events(answer.events, output)
    if svg:
        from turnback.formats.capacity.bottleneck_drawing import draw

        write_svg(draw(situation.scenario, problem, answer), svg)
    if as_json:
        print_json([answer_message(answer)])
    else:
        for line in _lines(problem, answer, ZoneInfo(situation.scenario.time_zone or "UTC")):
            Console().print(plain(line))
        note(f"Wrote {counted(len(answer.events), 'event')} to {output}.")


def _lines(problem: "Bottleneck", answer: "Answer", zone: ZoneInfo) -> Iterator[str]:
    from turnback.capacity.bottleneck import ReducedJunction
    from turnback.formats.words import counted

    verdict, changes = answer.verdict, answer.verdict.changes
    through = {passage.trip_id for passage in verdict.passages}
    yield (
        f"Through: {counted(len(through), 'trip')} ({len(through & verdict.fixed_ids)} fixed). "
        f"Delayed: {sum(change.delay > 0 for change in changes)}. "
        f"Shortened: {sum(change.is_shortened for change in changes)}. "
        f"Cancelled: {sum(not change.runs for change in changes)}."
    )
    proof = f"at most {answer.gap:.1%} of it avoidable" if answer.gap else "proven least"
    yield f"Cost: {verdict.cost:,.0f} passenger minutes ({proof})"
    for station_id, count in verdict.missing_trains.items():
        yield f"Station {station_id} comes to lack {counted(count, 'train')}."
    if verdict.unavoidable:
        yield f"Left to the signaller: {counted(len(verdict.unavoidable), 'conflict')} of fixed trips"
        yield from _some([f"- {fault}" for fault in verdict.unavoidable], MOST_LINES // 4)
    width = max((len(change.trip.id) for change in changes), default=0)
    yield from _some([_row(change, zone, width) for change in changes], MOST_LINES)
    if isinstance(problem.place, ReducedJunction):
        usual = {movement.route_ids[0] for movement in problem.place.movements}
        for route_id in sorted({passage.way for passage in verdict.passages} - usual):
            trip_ids = (passage.trip_id for passage in verdict.passages if passage.way == route_id)
            yield f"By route {route_id!r}: {', '.join(trip_ids)}"


def _some(lines: list[str], most: int) -> Iterator[str]:
    yield from lines[:most]
    if len(lines) > most:
        yield f"... and {len(lines) - most:,} more; --json lists them all"


def _row(change: "Change", zone: ZoneInfo, width: int) -> str:
    trip, runs = change.trip, change.runs
    what = [] if runs else ["cancelled"]
    if runs and change.is_shortened:
        what.append(f"only {runs.origin_id} - {runs.destination_id}")
    if change.delay:
        what.append(f"+{round(change.delay / 60, 1):g} min")
    leaves = datetime.fromtimestamp(trip.departure, zone)
    return f"{leaves:%H:%M}  {trip.id:{width}}  {trip.origin_id} - {trip.destination_id}  {', '.join(what)}"

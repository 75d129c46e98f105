"""`turnback capacity junction`."""

from collections.abc import Iterator
from datetime import datetime, tzinfo
from typing import TYPE_CHECKING

from turnback.cli.capacity.common import Budget, ProblemFile, Svg, write_svg
from turnback.cli.parameters import DEFAULT_BUDGET, AsJson, require_writable

if TYPE_CHECKING:
    from turnback.capacity.junction import Junction, Saturation


def junction(
    file: ProblemFile, budget: Budget = DEFAULT_BUDGET, as_json: AsJson = False, svg: Svg = None
) -> None:
    """Fit the most trains through a junction, each with a route and a delay."""
    from rich.console import Console

    from turnback.capacity.junction import saturate
    from turnback.cli.display.screen import plain
    from turnback.cli.output import print_json
    from turnback.formats.capacity.junction import answer_message, junction_from_message, zone_of
    from turnback.formats.files import blaming, read_message
    from turnback.v1.junction_pb2 import JunctionProblem

    message = read_message(file, JunctionProblem)
    with blaming(file):
        problem, zone = junction_from_message(message), zone_of(message)
    if svg:
        require_writable("--svg", svg, [file])
    answer = saturate(problem, budget)
    if svg:
        from turnback.formats.capacity.junction_diagram import occupation_diagram

        write_svg(occupation_diagram(problem, answer, zone), svg)
    if as_json:
        print_json([answer_message(problem, answer)])
    else:
        console = Console()
        for line in (*_summary(problem, answer), "", *_trains(problem, answer, zone)):
            console.print(plain(line))


def _summary(problem: "Junction", answer: "Saturation") -> Iterator[str]:
    fixed = f", around {len(problem.fixed_trains):,} fixed" if problem.fixed_trains else ""
    yield f"Trains  {len(answer.passages):,} of the {len(problem.trains):,} offered run{fixed}"
    if is_weighted := any(train.weight != 1 for train in problem.trains):
        yield f"Weight  {answer.weight:,.10g} of {sum(train.weight for train in problem.trains):,.10g}"
    most = f"{'a weight of ' if is_weighted else ''}{answer.bound:,.10g}"
    yield f"Bound   at most {most} (proven){', so none does better' if answer.is_optimal else ''}"
    yield f"Delay   {answer.delay:,} s in all, in steps of {problem.step} s"
    if problem.closed_route_ids:
        yield f"Closed  {', '.join(problem.closed_route_ids)}"


def _trains(problem: "Junction", answer: "Saturation", zone: tzinfo) -> Iterator[str]:
    passages = {passage.train_id: passage for passage in answer.passages}
    width = max([len("Train"), *(len(train.id) for train in problem.trains)])
    yield f"Asked     {'Train':{width}}    Delay  Route"
    for train in sorted(problem.trains, key=lambda train: train.entry):
        if passage := passages.get(train.id):
            outcome = f"{passage.delay:5} s  {passage.route_id}"
        else:
            outcome = f"{'':7}  left out{'' if problem.open_routes(train) else ': its routes are closed'}"
        yield f"{datetime.fromtimestamp(train.entry, zone):%H:%M:%S}  {train.id:{width}}  {outcome}"

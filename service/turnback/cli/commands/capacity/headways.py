"""`turnback capacity headways`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from turnback.cli.commands.capacity.common import Budget, ProblemFile, Svg, require_svg, show, write_svg
from turnback.cli.display.printable import note
from turnback.cli.options import DEFAULT_BUDGET, AsJson

if TYPE_CHECKING:
    from turnback.capacity.headways import Answer, Problem


def headways(
    file: ProblemFile, budget: Budget = DEFAULT_BUDGET, as_json: AsJson = False, svg: Svg = None
) -> None:
    """Work out the least safe headway for each pair of train types."""
    from turnback.capacity.headways import solve
    from turnback.formats.capacity.headways import answer_message, read_problem

    problem = read_problem(file)
    require_svg(svg, file)
    answer = solve(problem, budget=budget)
    has_risk = any(kind.fire_risk for kind in problem.train_types)
    if (has_risk or problem.fire_stations_m) and not any(each.fire_time for each in answer.bindings):
        note("The fire rule holds no train back. It needs fire_stations_m, fire_risk and carries_passengers.")
    if svg:
        from turnback.formats.capacity.drawings.headways import draw

        write_svg(draw(problem, answer), svg)
    show(answer.status, answer_message(answer) if as_json else _table(problem, answer))


def _table(problem: "Problem", answer: "Answer") -> Iterator[str]:
    width = max(len(name) for name in ("Second", *problem.types))
    yield f"Least safe headways into {problem.length_m / 1000:g} km of line, and what each rule alone needs"
    yield ""
    pair = f"{'First':{width}}  {'Second':{width}}"
    yield f"{pair}  Headway  Bound by        First at      Stop     Fire   Blocks"
    for headway, each in zip(answer.headways, answer.bindings, strict=True):
        needs = each.emergency_stop_time, each.fire_time, each.buffer_blocks_time
        alone = "".join(f"{need:7.1f} s" if need else f"{'-':>9}" for need in needs)
        place = f"{each.rule.value:14} {each.position_m / 1000:6.2f} km"
        yield f"{each.first:{width}}  {each.second:{width}}  {headway.time:5.0f} s  {place} {alone}"

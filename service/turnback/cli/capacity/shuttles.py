"""`turnback capacity shuttles`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import typer

from turnback.cli.capacity.common import Budget, ProblemFile, Svg, write_svg
from turnback.cli.parameters import DEFAULT_BUDGET, AsJson, require_writable

if TYPE_CHECKING:
    from turnback.capacity.shuttles import Answer, Problem
    from turnback.formats.capacity.shuttles import Terminal


def shuttles(
    file: ProblemFile, budget: Budget = DEFAULT_BUDGET, as_json: AsJson = False, svg: Svg = None
) -> None:
    """Time shuttles or replacement buses so that passengers wait least."""
    from rich.console import Console

    from turnback.capacity.shuttles import plan_shuttles
    from turnback.cli.display.screen import plain
    from turnback.cli.output import print_json
    from turnback.formats.capacity.shuttles import answer_message, read_shuttles

    terminal = read_shuttles(file)
    if svg:
        require_writable("--svg", svg, [file])
    answer = plan_shuttles(terminal.problem, budget)
    if svg and answer:
        from turnback.formats.capacity.shuttles_drawing import draw_shuttles

        write_svg(draw_shuttles(terminal, answer), svg)
    if as_json:
        print_json([answer_message(terminal.problem, answer)])
    else:
        console = Console()
        console.print(plain(terminal.name, "bold"))
        for line in _timetable(terminal, answer) if answer else _shortfall(terminal.problem):
            console.print(plain(line))
    if answer is None:
        raise typer.Exit(1)


def _shortfall(problem: "Problem") -> Iterator[str]:
    places, needed = problem.shuttles * problem.capacity, -(-problem.passengers // problem.capacity)
    yield f"No timetable exists: {problem.passengers:,} passengers come, and the fleet holds {places:,}."
    yield f"It takes {needed:,} shuttles, or a return_time."


def _timetable(terminal: "Terminal", answer: "Answer") -> Iterator[str]:
    from turnback.capacity.shuttles import Objective, waits
    from turnback.formats.words import clock, counted

    problem, departures = terminal.problem, answer.departures
    fleet = counted(min(problem.shuttles, len(departures)), "shuttle")
    yield f"{counted(problem.passengers, 'passenger')} in {counted(len(departures), 'departure')} of {fleet}"
    bound = f"gap {answer.gap:.2%}: no timetable is below {clock(int(answer.lower_bound))}"
    proof = {problem.objective: f" ({'proven least' if answer.optimal else bound})"}
    yield f"Longest wait  {clock(answer.longest_wait)}{proof.get(Objective.LONGEST_WAIT, '')}"
    yield f"Average wait  {clock(answer.average_wait)}{proof.get(Objective.AVERAGE_WAIT, '')}"
    yield ""
    yield f"{f'Leaves ({terminal.local(problem.start):%Z})':<14}  Shuttle     Load  Longest wait"
    for each, wait in zip(departures, waits(problem, departures)[0], strict=True):
        load = f"{each.load:7.{2 * problem.divisible}f}"
        yield f"{terminal.local(each.time):%a %H:%M:%S}    {each.shuttle:7}  {load}  {clock(wait):>12}"

"""`turnback dispatch`."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.commands.capacity.common import Budget, Svg, require_svg, write_svg
from turnback.cli.display.printable import abridged, note, say
from turnback.cli.files import require_writable
from turnback.cli.options import DEFAULT_BUDGET
from turnback.formats.words import counted

if TYPE_CHECKING:
    from turnback.dispatch import Answer, Event, Options, Problem

ProblemFile = Annotated[
    Path, typer.Argument(metavar="PROBLEM", help="The problem, in DISPLIB's JSON. It may be gzipped.")
]
Output = Annotated[Path | None, typer.Option(metavar="FILE", help="The file for the best answer so far.")]
Start = Annotated[Path | None, typer.Option(metavar="FILE", help="An answer to improve on.")]
Check = Annotated[Path | None, typer.Option(metavar="FILE", help="Check this answer, and solve nothing.")]
Threads = Annotated[
    int | None, typer.Option(metavar="N", help="Threads to use. Default: one for each core, up to 8.")
]
Seed = Annotated[int, typer.Option(metavar="N", help="The seed of the search's random choices.")]

_MOST_THREADS, _MOST_FAULTS = 8, 20
# Seconds. Reading may have used up the budget, and a first answer is still worth a try.
_LEAST_BUDGET = 0.3


def dispatch(
    problem_file: ProblemFile,
    output: Output = None,
    budget: Budget = DEFAULT_BUDGET,
    svg: Svg = None,
    start: Start = None,
    check: Check = None,
    threads: Threads = None,
    seed: Seed = 0,
) -> None:
    """Order, time and route trains over shared tracks."""
    began = time.monotonic()
    from dataclasses import replace

    from turnback.dispatch import Options
    from turnback.formats.dispatch.files import read_problem
    from turnback.railway import InputError

    options = Options(budget=budget, threads=_cores() if threads is None else threads, seed=seed)
    if (output is None) == (check is None) or (check and start):
        raise InputError("give either --output, to solve the problem, or --check alone, to judge an answer")
    if output:
        require_writable("--output", output, [problem_file])
    require_svg(svg, problem_file, output, start, check)
    problem = read_problem(problem_file)
    if output:
        events = _valid_events(problem, start) if start else None
        left = max(budget - (time.monotonic() - began), min(budget, _LEAST_BUDGET))
        answer = _solve(problem, replace(options, budget=left), events, output)
    elif check:
        answer = _judge(problem, check)
    if svg:
        from turnback.formats.dispatch.drawing import draw

        write_svg(draw(problem, answer), svg)
    proof = "proven best" if answer.is_optimal else f"no answer costs less than {answer.bound:,}"
    say([f"{counted(len(problem.trains), 'train')}, cost {answer.cost:,} ({proof if output else 'valid'})"])


def prepare() -> None:
    """Compile the engines of dispatch and freight for this machine, so that no solve goes without them."""
    from turnback import dispatch, freight

    # numba compiles on one core. Should the other process fail, this one does its work and says why.
    other = [sys.executable, "-P", "-c", "from turnback.freight import prepare; prepare()"]
    with subprocess.Popen(other, stderr=subprocess.DEVNULL):
        dispatch.prepare()
    freight.prepare()


def _cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(cores, _MOST_THREADS)


def _solve(problem: "Problem", options: "Options", start: "list[Event] | None", output: Path) -> "Answer":
    from turnback.dispatch import NoAnswer, solve
    from turnback.dispatch.engine.native import is_awaited
    from turnback.formats.dispatch.files import is_replaceable, write_answer

    def tell(answer: "Answer") -> None:
        if is_replaceable(output):
            write_answer(answer, output)
        note(f"{answer.seconds:6.1f} s  cost {answer.cost:,}")

    try:
        with _interruption() as is_interrupted:
            answer = solve(problem, options, start=start, on_answer=tell, is_stopped=is_interrupted)
    except NoAnswer as error:
        note(f"Error: {error}")
        raise typer.Exit(1) from None
    if not is_replaceable(output):
        write_answer(answer, output)
    if is_awaited() and not answer.is_optimal:
        note("The engine is not compiled yet, so the search was slow. `turnback prepare` compiles it.")
    return answer


@contextmanager
def _interruption() -> Iterator[Callable[[], bool]]:
    """Ctrl-C ends the search, and its best answer is still written."""
    interrupted = threading.Event()
    before = signal.signal(signal.SIGINT, lambda *_: interrupted.set())
    try:
        yield interrupted.is_set
    finally:
        signal.signal(signal.SIGINT, before)


def _valid_events(problem: "Problem", path: Path) -> "list[Event]":
    from turnback.dispatch import check
    from turnback.formats.dispatch.files import read_answer
    from turnback.railway import InputError

    events, _ = read_answer(path)
    if faults := check(problem, events):
        raise InputError(f"{path}: {faults[0]}")
    return events


def _judge(problem: "Problem", path: Path) -> "Answer":
    from turnback.dispatch import Answer, check, cost_of
    from turnback.formats.dispatch.files import read_answer

    events, stated = read_answer(path)
    faults, cost = check(problem, events), cost_of(problem, events)
    if not faults and stated not in (None, cost):
        faults = [f"objective_value is {stated}, but the events cost {cost}"]
    if faults:
        say(abridged(faults, _MOST_FAULTS, "mend these first"))
        raise typer.Exit(1)
    return Answer(events, cost)

"""The command line: run suites, or write a made-up railway."""

import argparse
import math
import shlex
import sys
from collections.abc import Sequence
from importlib import import_module
from pathlib import Path

from benchmarks.cases import Shelf
from benchmarks.corridor import NAMES, instance
from benchmarks.generator import RAILWAYS, generate, write_case
from benchmarks.generator.layout import with_layout
from benchmarks.page import around, machine, rewrite
from benchmarks.suites.options import MissedTargetsError, Options, say
from turnback.formats.files import read_scenario, write_scenario
from turnback.railway import InputError

PROGRAM = "python -m benchmarks"
SUITES = (
    "baselines",
    "sizes",
    "sequence",
    "service",
    "scale",
    "blockage",
    "waiting",
    "ends",
    "tracks",
    "drivers",
    "shapes",
    "calm",
    "hauled",
    "cycles",
    "study",
    "cyclic",
    "buffers",
    "prices",
    "shuttles",
    "junction",
    "bottleneck",
    "dispatch",
    "freight",
    "load",
    "board",
)
PAGE = Path(__file__).parent.parent / "docs" / "benchmarks.md"


def main(arguments: Sequence[str]) -> int:
    try:
        if arguments and arguments[0] == "generate":
            _generate(arguments[1:])
        elif arguments and arguments[0] == "layout":
            _lay_out(arguments[1:])
        elif missed := _run_suites(arguments):
            print(*(f"{PROGRAM}: {words}" for words in missed), sep="\n", file=sys.stderr)
            return 1
    except InputError as error:
        print(f"{PROGRAM}: {error}", file=sys.stderr)
        return 2
    return 0


def _generate(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(
        f"{PROGRAM} generate", description="Write a made-up railway and its events."
    )
    names = [*RAILWAYS, *NAMES]
    parser.add_argument("name", choices=names, metavar="NAME", help=f"its size: {', '.join(names)}")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="default: 1")
    parser.add_argument("--output", type=Path, required=True, metavar="FOLDER")
    given = parser.parse_args(arguments)
    if given.name in NAMES:
        scenario, events = instance(given.name, given.seed)
        write_case(scenario, {"revisions": events}, given.output)
    else:
        write_case(*generate(given.name, given.seed), given.output)


def _lay_out(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(f"{PROGRAM} layout", description="Make up tracks for a scenario.")
    parser.add_argument("scenario", type=Path, metavar="SCENARIO")
    parser.add_argument("--output", type=Path, required=True, metavar="FILE")
    given = parser.parse_args(arguments)
    write_scenario(with_layout(read_scenario(given.scenario)), given.output)


def _suite_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        PROGRAM,
        description="Run benchmarks, and write their figures into the page. Keep two cores idle for them.",
        epilog=f"`{PROGRAM} generate` writes a made-up railway, and `{PROGRAM} layout` made-up tracks.",
    )
    add = parser.add_argument
    add("suites", nargs="*", metavar="SUITE", help=f"any of {', '.join(SUITES)} (default: all)")
    add("--cases", type=Path, metavar="FOLDER", help="look for railways here first, each in its own folder")
    add(
        "--case", action="append", metavar="RAILWAY/DISRUPTION", help="run this case instead; may be repeated"
    )
    add("--seed", type=int, default=1, metavar="N", help="for generated railways (default: 1)")
    add("--time-factor", type=float, default=1.0, metavar="X", help="multiply every budget by this")
    add("--page", type=Path, default=PAGE, metavar="FILE", help="default: docs/benchmarks.md")
    return parser


def _run_suites(arguments: Sequence[str]) -> list[str]:
    """Returns the targets that were missed."""
    given = _suite_parser().parse_intermixed_args(arguments)
    options = Options(given.page, Shelf(given.cases, given.seed), tuple(given.case or ()), given.time_factor)
    suites = given.suites or SUITES
    _refuse_bad(suites, options)
    missed = []
    for suite in suites:
        say(f"== {suite}")
        try:
            figures = import_module(f"benchmarks.suites.{suite}").run(options)
        except MissedTargetsError as error:
            figures = error.figures
            missed += error.missed
        figures += f"\n\nFrom `{_command(suite, options)}` on {machine()}."
        print(figures, end="\n\n", flush=True)
        rewrite(options.page, suite, figures)
    return missed


def _refuse_bad(suites: Sequence[str], options: Options) -> None:
    """Before the first run, so that a slip does not waste a long one."""
    for suite in suites:
        if suite not in SUITES:
            raise InputError(f"there is no suite {suite!r}; choose from {', '.join(SUITES)}")
        around(options.page, suite)
    if not 0 < options.time_factor < math.inf:
        raise InputError(f"--time-factor must be a number above 0, not {options.time_factor:g}")
    for folder in filter(None, (options.shelf.folder, options.page.parent)):
        if not folder.is_dir():
            raise InputError(f"{folder} is not a folder")
    for case in options.cases():
        case.situation()


def _command(suite: str, options: Options) -> str:
    """What gives these figures again, without this machine's paths."""
    words = [suite, *(word for name in options.chosen for word in ("--case", name))]
    words += ["--cases", "FOLDER"] if options.shelf.folder else []
    words += ["--seed", str(options.shelf.seed)] if options.shelf.seed != 1 else []
    words += ["--time-factor", f"{options.time_factor:g}"] if options.time_factor != 1 else []
    return f"{PROGRAM} {shlex.join(words)}"

"""Made-up junctions with 100 trains: column generation against a full listing, and what short steps gain.

The junction has four tracks and 24 sections, and four fixed trains. The relaxation has 1-second steps and
delays up to 90 s, since with 180 s column generation does not converge in the budget. Each way has 40 s but
the second, which has 20 s. The listing has no dominated rows either, and is written with two coefficients an
occupation, which is its quickest form of those tried. Each bound holds for its own step. The aims are the
same LP bound as the listing, and an answer in under 30 s.
"""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.junctions import generate
from benchmarks.page import Row, seconds, table
from benchmarks.suites.options import MissedTargetsError, Options, say
from turnback.capacity.junction import Problem, solve
from turnback.capacity.junction.columns import Columns
from turnback.capacity.junction.packing import Rows, peaks
from turnback.capacity.junction.relaxation import relax
from turnback.capacity.junction.search import Search
from turnback.mip import Deadline, Lp, Method, Program
from turnback.mip.program import Ints

TRAINS, MINUTES, SEED = 100, 60, 1
MAX_DELAY, LONG_DELAY = 90, 180
BUDGET, LONGEST, LP_BUDGET = 20.0, 30.0, 40.0
# About twice what column generation takes is enough to show that dominated rows cost time.
KEPT_BUDGET = 20.0
OURS, KEPT = "Column generation", "Column generation, dominated rows kept"
LISTING = "Every route and delay listed"

Relaxed = tuple[float | None, int, int]
"""The optimum, if it was reached, and the program's columns and rows."""


def run(options: Options) -> str:
    junction, missed = generate(TRAINS, MINUTES, MAX_DELAY, SEED), []
    methods: dict[str, Callable[[Columns, Deadline], Relaxed]] = {
        OURS: partial(_generated, peaks),
        KEPT: partial(_generated, every_second),
        LISTING: listed,
    }
    relaxations: list[Row] = []
    optima = {}
    for name, method in methods.items():
        say(name)
        began = time.perf_counter()
        budget = (KEPT_BUDGET if name == KEPT else LP_BUDGET) * options.time_factor
        optima[name], columns, rows = method(Columns(junction), Deadline(budget))
        relaxations.append(
            {
                "Method": name,
                "LP bound": "not reached" if optima[name] is None else f"{optima[name]:.4f}",
                "Columns": f"{columns:,}",
                "Rows": f"{rows:,}",
                "Ran for": seconds(time.perf_counter() - began),
            }
        )
    if not math.isclose(optima[OURS] or math.nan, optima[LISTING] or math.nan, rel_tol=1e-6):
        missed.append(f"column generation gives {optima[OURS]}, and the listing {optima[LISTING]}")
    answers = [
        _answer(case, BUDGET * options.time_factor, missed)
        for case in (junction, replace(junction, step=15), generate(TRAINS, MINUTES, LONG_DELAY, SEED))
    ]
    figures = f"{table(relaxations)}\n\n{table(answers)}"
    if missed:
        raise MissedTargetsError(figures, missed)
    return figures


def every_second(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """The paper's rows: one for each second in which a column holds a section."""
    held = np.unique(np.concatenate([np.arange(*span) for span in zip(starts, ends, strict=True)]))
    return held, held + 1


def listed(columns: Columns, deadline: Deadline) -> Relaxed:
    """Each row less the one before it, so that an occupation has two coefficients however long it is."""
    program = Program()
    runs = program.columns(-columns.weight)
    program.put(program.rows(at_most=np.ones(len(columns.weights)))[columns.train], runs)
    column, starts, ends = columns.occupations(runs)
    begins = peaks(starts, ends)[0]
    load, change = program.columns(np.zeros(len(begins)), 1.0), program.equations(np.zeros(len(begins) + 1))
    program.put(change[np.searchsorted(begins, starts)], column)
    program.put(change[np.searchsorted(begins, ends)], column, -1.0)
    program.put(change[:-1], load, -1.0)
    program.put(change[1:], load)
    solved = Lp(program, Method.INTERIOR, central=True).solve(deadline)
    return -solved.objective if solved else None, len(runs), len(program.at_most)


def _generated(rows: Rows, columns: Columns, deadline: Deadline) -> Relaxed:
    relaxed = relax(columns, Search(columns).best, deadline, rows)
    return relaxed.optimum, len(relaxed.generated), relaxed.rows


def _answer(junction: Problem, budget: float, missed: list[str]) -> Row:
    max_delay = junction.trains[0].max_delay
    say(case := f"delays up to {max_delay} s in steps of {junction.step} s")
    began = time.perf_counter()
    answer = solve(junction, budget=budget)
    if (took := time.perf_counter() - began) >= LONGEST:
        missed.append(f"{case}: it took {seconds(took)}, not under {LONGEST:g} s")
    return {
        "Longest delay": f"{max_delay} s",
        "Step": f"{junction.step} s",
        "Trains that run": len(answer.passages),
        "Proven bound": f"{answer.upper_bound:g}",
        "LP bound": "not reached" if answer.relaxation is None else f"{answer.relaxation:.2f}",
        "Ran for": seconds(took),
    }

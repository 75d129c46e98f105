"""Hauled trains over one to seven days, in the sizes of the thesis's families, held to their targets.

The sizes are those of section 2.7.1 of N. Lingaya's thesis: 52 to 348 trains, 9 stations, 104 cars of four
types, and over 20 locomotives. The timetable, prices and season's plan are made up, so no cost can be
compared with the thesis's. Demand is revised at random with its spreads, and family B adds a weekend event in
Toronto. A rise becomes a request for cars.

Each case has a process of its own, and 4 s plus 0.04 s a train. The suite fails unless every plan is valid,
with a gap of at most 1 %, in 20 s and 2 GiB.
"""

import multiprocessing
import resource
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

from benchmarks.cases import CORRIDOR, Case, Shelf
from benchmarks.corridor import NAMES
from benchmarks.page import Row, mebibytes, money, seconds, table
from benchmarks.suites.options import MissedTargetsError, Options, say
from turnback.railway import Verdict, check
from turnback.recovery import SolveOptions, recover

WIDEST_GAP, LONGEST, MOST_MEMORY = 0.01, 20.0, 2 * 2**30
# A week's 348 trains get 18 s, which leaves the solver time to stop.
BASE_BUDGET, BUDGET_PER_TRAIN = 4.0, 0.04


@dataclass(frozen=True)
class Run:
    """`near` is when the gap first came within the target. `memory` is the process's peak, in bytes."""

    verdict: Verdict
    bound: float
    seconds: float
    near: float | None
    memory: int

    @property
    def gap(self) -> float:
        return _gap(self.verdict, self.verdict.cost.total - self.bound)


def run(options: Options) -> str:
    rows, missed = [], list[str]()
    names = options.chosen or [f"{CORRIDOR}/{name}" for name in NAMES]
    for name, case in zip(names, options.cases(*names), strict=True):
        say(case.label)
        budget = budget_of(case) * options.time_factor
        # A new process, so that the peak memory is this case's own.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            outcome = process.submit(_solve, options.shelf, name, budget).result()
        rows.append(_row(case, outcome))
        missed += [f"{case.label}: {words}" for words in misses(outcome)]
    if missed:
        raise MissedTargetsError(table(rows), missed)
    return table(rows)


def budget_of(case: Case) -> float:
    return BASE_BUDGET + BUDGET_PER_TRAIN * len(case.scenario.trips)


def misses(outcome: Run) -> Iterator[str]:
    if not outcome.verdict.valid:
        yield f"the plan breaks a rule: {outcome.verdict.violations[0].message}"
    if outcome.gap > WIDEST_GAP:
        yield f"the gap is {100 * outcome.gap:.2f} %, over {100 * WIDEST_GAP:g} %"
    if outcome.seconds > LONGEST:
        yield f"it took {seconds(outcome.seconds)}, over {LONGEST:g} s"
    if outcome.memory > MOST_MEMORY:
        yield f"it took {mebibytes(outcome.memory)}, over {mebibytes(MOST_MEMORY)}"


def _solve(shelf: Shelf, name: str, budget: float) -> Run:
    case, gaps = shelf.case(name), list[tuple[float, float]]()
    began = time.perf_counter()
    situation = case.situation()
    last = recover(
        situation,
        SolveOptions(budget, calm=False, alternatives=0),
        publish=lambda found: gaps.append((time.perf_counter() - began, found.cost - found.lower_bound)),
    )
    took, verdict = time.perf_counter() - began, check(situation, last.plan)
    near = next((when for when, gap in gaps if _gap(verdict, gap) <= WIDEST_GAP), None)
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Run(verdict, last.lower_bound, took, near, memory)


def _gap(verdict: Verdict, amount: float) -> float:
    """As a share of running cost and revenue forgone alone, so that no penalty makes it look small."""
    return max(amount, 0.0) / max(verdict.cost.running + verdict.cost.forgone_revenue, 1.0)


def _row(case: Case, outcome: Run) -> Row:
    cost, measures = outcome.verdict.cost, outcome.verdict.measures
    return {
        "Generated case": case.label,
        "Trains": len(case.scenario.trips),
        "Requested cars granted": f"{measures.cars_granted} of {measures.cars_requested}",
        "Running cost and revenue forgone": money(cost.running + cost.forgone_revenue),
        "Cost": money(cost.total),
        "Proven bound": money(outcome.bound),
        "Gap": f"{100 * outcome.gap:.2f} %",
        f"Within {100 * WIDEST_GAP:g} % at": seconds(outcome.near),
        "Ran for": seconds(outcome.seconds),
        "Peak memory": mebibytes(outcome.memory),
    }

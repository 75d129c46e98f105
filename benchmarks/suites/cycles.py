"""Column generation over car cycles, beside Turnback's stages on the same hauled trains.

The linear program runs until it is within 0.1 % of its bound or 60 s have passed. SCIP then has 30 s to
choose whole cycles among those generated. It starts from Turnback's repair and has one thread. It is spared
the order of cars, the sidings and most reassignments. The thesis's own branching and tuning are not
reproduced.
"""

import math
import time

from benchmarks.baselines.car_cycles import CarCycles
from benchmarks.cases import CORRIDOR, Case
from benchmarks.page import Row, money, seconds, table
from benchmarks.suites.hauled import budget_of
from benchmarks.suites.options import Options, say
from benchmarks.trace import trace_turnback
from turnback.mip import Deadline
from turnback.recovery import SolveOptions

CASES = tuple(f"{CORRIDOR}/{name}" for name in ("B-1", "B-3", "B-7"))
GENERATING, CHOOSING = 60.0, 30.0


def run(options: Options) -> str:
    return table(row for case in options.cases(*CASES) for row in _rows(case, options.time_factor))


def _rows(case: Case, time_factor: float) -> list[Row]:
    say(case.label)
    situation = case.situation()
    trace, last = trace_turnback(situation, SolveOptions(budget_of(case) * time_factor))
    began = time.perf_counter()
    cycles = CarCycles(situation)
    relaxed = cycles.generate(Deadline(GENERATING * time_factor))
    generated = time.perf_counter() - began
    cost = cycles.choose(Deadline(CHOOSING * time_factor))
    work = f"{relaxed.cycles:,} cycles in {relaxed.rounds} rounds and {seconds(generated)}"
    return [
        _row(case.label, "Turnback", last.cost, last.lower_bound, trace.seconds),
        _row("", f"Column generation: {work}", cost, relaxed.bound, time.perf_counter() - began),
    ]


def _row(label: str, method: str, cost: float, bound: float, took: float) -> Row:
    return {
        "Generated case": label,
        "Method": method,
        "Cost": money(cost) if math.isfinite(cost) else "none found",
        "Bound": money(bound),
        "Ran for": seconds(took),
    }

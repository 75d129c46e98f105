"""Turnback and the baselines on the same cases, and how much longer they need for the same quality.

Turnback runs alone, and two baselines run at once. The solvers have their default settings, but for SCIP's
fast presolve. Every baseline is given Turnback's repaired plan as a start. "Paper" has the paper's position,
sequence and routing models with the case's weights, and routes better positions as it finds them;
`baselines/paper.py` lists the repairs that make them keep the rules. "One MIP" is an exact model with a
binary for each unit, trip and place in the train.

The best plan is the cheapest that any method found or that the case has on record. "More than" means that the
baseline had not got there when it stopped. A plan that breaks a rule counts at its cost and time after
Turnback's repair; the table says so, and the plot has a cross.
"""

import math
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from benchmarks.cases import Case
from benchmarks.page import Row, money, seconds, table
from benchmarks.plot import Race, draw
from benchmarks.suites.options import Options, say
from benchmarks.trace import BASELINES, Trace, trace_baseline, trace_turnback
from turnback.recovery import SolveOptions

CASES = ("one-line/storm", "four-lines/storm", "paper-size/storm", "paper-size/failure")
TURNBACK = "Turnback"
TURNBACK_SECONDS, BASELINE_SECONDS = 10.0, 60.0
NEAR = 0.005


def run(options: Options) -> str:
    cases = options.cases(*CASES)
    settings, limit = (
        SolveOptions(TURNBACK_SECONDS * options.time_factor),
        BASELINE_SECONDS * options.time_factor,
    )
    traces = [{TURNBACK: trace_turnback(case.situation(), settings)[0]} for case in cases]
    # The baselines have one thread each, so two at a time use the two cores that Turnback had.
    with ProcessPoolExecutor(2, get_context("spawn"), max_tasks_per_child=1) as pool:
        runs = [{name: pool.submit(_trace, name, case, limit) for name in BASELINES} for case in cases]
        for found, pending in zip(traces, runs, strict=True):
            found |= {name: future.result() for name, future in pending.items()}
    races = [
        Race(case.label, found, min(case.best_known or math.inf, *(trace.cost for trace in found.values())))
        for case, found in zip(cases, traces, strict=True)
    ]
    plot = options.page.with_suffix(".svg")
    draw(races, plot)
    return f"{table(row for race in races for row in rows(race))}\n\n![Cost against time]({plot.name})"


def _trace(name: str, case: Case, limit: float) -> Trace:
    say(f"{case.label}: {name}")
    return trace_baseline(name, case.situation(), limit)


def rows(race: Race) -> Iterator[Row]:
    ours, near = race.traces[TURNBACK], race.best * (1 + NEAR)
    for method, trace in race.traces.items():
        broken = trace.points[-1].broken_cost
        note = "" if broken is None else f" (repaired: its own plan, at {money(broken)}, broke a rule)"
        yield {
            "Case": race.label if trace is ours else "",
            "Method": method,
            "Ran for": seconds(trace.seconds),
            "Cost": money(trace.cost) + note,
            "Above best": f"{race.above_best(trace.cost):,.2f} %",
            f"Within {100 * NEAR:g} % at": seconds(trace.time_to(near)),
            "Ratio": "" if trace is ours else ratio(trace, ours, near),
            "Its own best at": seconds(trace.time_to(trace.cost)),
            "Ratio for that cost": "" if trace is ours else _ratio_for_own_best(trace, ours),
        }


def ratio(baseline: Trace, ours: Trace, cost: float) -> str:
    """The baseline's time to reach a cost over Turnback's. One that never did needs more than it ran for."""
    theirs, our = baseline.time_to(cost), ours.time_to(cost)
    if our is None:
        return (
            "neither got there" if theirs is None else f"less than {_rounded(theirs / ours.seconds, up=True)}"
        )
    if theirs is None:
        # Time beyond the limit may have gone on tidying up, and not on searching.
        return f"more than {_rounded(min(baseline.seconds, baseline.limit) / our)}"
    return _rounded(theirs / our)


def _ratio_for_own_best(baseline: Trace, ours: Trace) -> str:
    return ratio(baseline, ours, baseline.cost) if len(baseline.points) > 1 else "no better than its start"


def _rounded(times: float, *, up: bool = False) -> str:
    """Down, unless told otherwise, so that "more than" stays true."""
    digits = 0 if times >= 10 else 1 if times >= 1 else 2
    return f"{(math.ceil if up else math.floor)(times * 10**digits) / 10**digits:,.{digits}f}"

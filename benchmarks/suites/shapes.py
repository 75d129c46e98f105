"""Made-up railways of real shapes: the cheapest plan after a storm, and the calm answer to one failure.

`commuter` has twelve lines into two terminals, two of them electrified, and six types in four coupling
families. Most trains go out, come back and are stored. `cross-city` has through-running with stops too short
to shunt at, four yards reached by empty runs, limited sidings, and trains of up to six units in 150 m. Holds,
changed turns and notice apply everywhere there. `long-distance` has long trips with shunting on the way,
seven types in three families, and six units near a km limit. The seed varies distances, loads and headways.

Each railway's own plan is made by a greedy rule. The storm at 07:00 fails 3 % of the fleet, delays a fifth of
the running trains, and blocks one section for 60 to 90 minutes. No solve asks for alternatives.

On `cross-city` the bound pays a fraction of each empty run, and takes most of the budget to converge. On
`long-distance` it lets a train that cannot be divided run in part.
"""

import time
from dataclasses import replace

from benchmarks.cases import Case
from benchmarks.generator import SHAPES
from benchmarks.page import Row, gap, money, seconds, table
from benchmarks.suites.options import Options, say
from benchmarks.trace import checked_cost, trace_turnback
from turnback.railway import changes, check
from turnback.recovery import Progress, SolveOptions, recover

SEEDS, CHEAPEST_BUDGET, CALM_BUDGET, NEAR = 3, 10.0, 3.0, 0.05


def run(options: Options) -> str:
    factor = options.time_factor
    storms = [_cheapest(case, CHEAPEST_BUDGET * factor) for case in _cases(options, "storm")]
    failures = [_calm(case, CALM_BUDGET * factor) for case in _cases(options, "one-failure")]
    return f"{table(storms)}\n\n{table(failures)}"


def _cases(options: Options, disruption: str) -> list[Case]:
    if options.chosen:
        return options.cases()
    shelves = [replace(options.shelf, seed=options.shelf.seed + n) for n in range(SEEDS)]
    return [shelf.case(f"{name}/{disruption}") for name in SHAPES for shelf in shelves]


def _cheapest(case: Case, budget: float) -> Row:
    say(case.label)
    situation, heard = case.situation(), list[tuple[float, Progress]]()
    began = time.perf_counter()
    last = recover(
        situation,
        SolveOptions(budget, calm=False, alternatives=0),
        publish=lambda progress: heard.append((time.perf_counter() - began, progress)),
    )
    heard.append((time.perf_counter() - began, last))
    near = (at for at, progress in heard if progress.cost <= last.cost * (1 + NEAR))
    proven = (at for at, progress in heard if progress.lower_bound >= progress.cost * (1 - NEAR))
    return {
        "Cheapest plan": case.label,
        "Trips to plan": sum(not situation.has_departed(trip) for trip in case.scenario.trips.values()),
        "Units": len(case.scenario.units),
        "Cost": money(checked_cost(situation, last.plan)),
        "Proven gap": gap(last.cost, last.lower_bound),
        f"Within {100 * NEAR:g} % of that cost at": seconds(next(near)),
        f"Proven within {100 * NEAR:g} % at": seconds(next(proven, None)),
    }


def _calm(case: Case, budget: float) -> Row:
    say(case.label)
    situation = case.situation()
    trace, last = trace_turnback(situation, SolveOptions(budget), calm=True)
    return {
        "Calm answer": case.label,
        "Trips uncovered": check(situation, last.plan).measures.uncovered_trips,
        "Trips changed": len(changes(situation.previous, last.plan, situation.trips)),
        "Last improvement at": seconds(trace.time_to(last.cost)),
    }

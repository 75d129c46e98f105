"""A warm server's promises: an early first revision, a final one on time, and modest memory.

Times count from sending the events. The best plan is the cheapest final one of these runs, or the case's
record if that is cheaper. Memory is the resident size of the server and its workers together, sampled every
50 ms; pages that they share count once for each.
"""

import math
from collections.abc import Iterator
from statistics import median

from benchmarks.cases import Case
from benchmarks.page import Row, gap, mebibytes, money, seconds, table
from benchmarks.serving import warm_server
from benchmarks.suites.options import Options, say

BUDGETS, REPEATS = (3.0, 10.0), 3


def run(options: Options) -> str:
    budgets = [budget * options.time_factor for budget in BUDGETS]
    return table(row for case in options.cases("full-day/storm") for row in _rows(case, budgets))


def _rows(case: Case, budgets: list[float]) -> Iterator[Row]:
    runs = []
    for budget in budgets:
        say(f"{case.label}: {REPEATS} runs of {budget:g} s")
        with warm_server() as server:
            heard = [
                server.load(case.scenario).report(case.events, budget, cheapest=True).heard
                for _ in range(REPEATS)
            ]
        runs.append((budget, [each[0] for each in heard], [each[-1] for each in heard], server.peak_memory))
    best = min(case.best_known or math.inf, *(final.cost for _, _, finals, _ in runs for final in finals))
    for budget, firsts, finals, memory in runs:
        dearest = max(finals, key=lambda final: final.cost)
        yield {
            "Case": case.label,
            "Budget": f"{budget:g} s",
            "First revision, median": seconds(median(first.seconds for first in firsts)),
            "First revision, slowest": seconds(max(first.seconds for first in firsts)),
            "Its cost over the best": f"{max(first.cost for first in firsts) / max(best, 1.0):.2f}",
            "Latest final, against the budget": f"{max(final.seconds for final in finals) - budget:+.3f} s",
            "Dearest final": money(dearest.cost),
            "Its proven gap": gap(dearest.cost, dearest.lower_bound),
            "Peak memory": mebibytes(memory),
        }

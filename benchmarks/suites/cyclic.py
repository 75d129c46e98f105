"""The Channel Tunnel's cyclic timetables, held to the thesis's figures.

A one-hour row must be proven in 1.5 s, and the others must reach the thesis's count. The six-hour row must
also beat its bound.
"""

import time
from collections.abc import Iterator

from benchmarks.page import Row, seconds, table
from benchmarks.suites.options import MissedTargetsError, Options, say
from benchmarks.tunnel import LONGER, ONE_HOUR, Instance
from turnback.capacity.cyclic import Answer, solve

BUDGET, LONGEST_FOR_AN_HOUR = 60.0, 1.5


def run(options: Options) -> str:
    rows, missed = list[Row](), list[str]()
    for instance in (*ONE_HOUR, *LONGER):
        say(instance.label)
        began = time.perf_counter()
        # The last second is for the solver to stop in.
        found = solve(instance.problem(), budget=(BUDGET - 1) * options.time_factor)
        took = time.perf_counter() - began
        rows.append(
            {
                "Table: Eurostar, ME120, MA100, PAX": instance.label,
                "Hours": instance.hours,
                "Thesis: HGV": instance.best,
                "Thesis: bound": instance.bound or instance.best,
                "HGV": found.fitted,
                "Proven bound": found.upper_bound,
                "Ran for": seconds(took),
            }
        )
        missed += [f"{instance.label}: {words}" for words in misses(instance, found, took)]
    if missed:
        raise MissedTargetsError(table(rows), missed)
    return table(rows)


def misses(instance: Instance, found: Answer, took: float) -> Iterator[str]:
    if (found.fitted or 0) < instance.best:
        yield f"{found.fitted} fit, and the thesis fits {instance.best}"
    highest = instance.bound - 1 if instance.bound else instance.best
    if found.upper_bound is None or found.upper_bound > highest:
        yield f"the bound is {found.upper_bound}, and should be at most {highest}"
    if took > (longest := LONGEST_FOR_AN_HOUR if instance.hours == 1 else BUDGET):
        yield f"it took {seconds(took)}, over {longest:g} s"

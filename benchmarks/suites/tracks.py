"""Recovery on made-up tracks: how soon the plans come, and what their paths cost.

A layout begins with single track and one platform everywhere, and a place gets more while over 3 % of its
trains are in conflict there. `python -m benchmarks layout` writes one. The first plan is timed with the
dispatching engine loaded, which takes another half second once in a process.
"""

import time
from collections import Counter
from dataclasses import replace

from benchmarks.cases import Case
from benchmarks.generator.layout import with_layout
from benchmarks.page import Row, money, seconds, table
from benchmarks.suites.options import Options, say
from turnback import dispatch
from turnback.railway import check, open_day
from turnback.recovery import SolveOptions, recover, repair
from turnback.recovery.pathing.repair import prepare

BUDGET = 10.0


def run(options: Options) -> str:
    dispatch.prepare()
    cases = options.cases("cross-city/failure", "cross-city/blockage")
    return table(_row(replace(case, scenario=with_layout(case.scenario)), options) for case in cases)


def _row(case: Case, options: Options) -> Row:
    say(case.label)
    day, tracks = open_day(case.scenario), Counter(each.tracks for each in case.scenario.sections)
    prepare(day)
    began = time.perf_counter()
    first = repair(situation := day.after(case.events))
    first_after = time.perf_counter() - began
    budget = max(BUDGET * options.time_factor - first_after, 0.01)
    plan = recover(situation, SolveOptions(budget), start=first).plan
    final_after, verdict = time.perf_counter() - began, check(situation, plan)
    return {
        "Case": case.label,
        "Sections of 1, 2 and 4 tracks": ", ".join(str(tracks[count]) for count in (1, 2, 4)),
        "Published conflicts": len(check(day, day.previous).conflicts),
        "First plan": seconds(first_after),
        "Its cost": money(check(situation, first).cost.total),
        "Final plan": seconds(final_after),
        "Cost": money(verdict.cost.total),
        "Of which overflow": money(verdict.cost.overflow_m),
        "Trips that wait for a path": sum(any(w.is_for_path for w in its) for its in plan.waits.values()),
        "Uncovered or with no path": verdict.measures.uncovered_trips + verdict.measures.trips_without_path,
        "Conflicts caused": len(verdict.violations),
    }

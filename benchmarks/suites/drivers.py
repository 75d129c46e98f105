"""Recovery with made-up duties, beside units first and drivers afterwards.

The sick drivers are those at work with most trips left. Under units first, a trip with no driver loses its
units, which stay where they are, and nothing is planned again. It has twice the time, so where every trip
finds a driver either way, it can end a little cheaper.
"""

import resource
import sys
import time
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.baselines.units_first import units_then_drivers
from benchmarks.cases import Case
from benchmarks.page import Row, mebibytes, money, seconds, table
from benchmarks.suites.options import Options, say
from turnback.railway import DriverUnavailable, Event, Scenario, check, open_day
from turnback.recovery import SolveOptions, recover, repair
from turnback.recovery.drivers.repair import prepare
from turnback.recovery.planning import plan_duties

BUDGET = 10.0


def run(options: Options) -> str:
    cases = options.cases("cross-city/failure", "cross-city/blockage")
    return table(_row(case, BUDGET * options.time_factor) for case in _with_duties(cases))


def _with_duties(cases: list[Case]) -> Iterator[Case]:
    """Each railway gets two more cases, at the time of its first."""
    staffed: dict[str, Scenario] = {}
    for case in cases:
        if (railway := case.label.partition("/")[0]) not in staffed:
            scenario = staffed[railway] = plan_duties(case.scenario)
            yield Case(f"{railway}, a sick driver", scenario, _sick(scenario, case.events[0].time, 1))
            yield Case(f"{railway}, ten sick drivers", scenario, _sick(scenario, case.events[0].time, 10))
        yield replace(case, scenario=staffed[railway])


def _sick(scenario: Scenario, now: float, count: int) -> list[Event]:
    """Those at work who have most trips left."""
    trips, at_work = scenario.all_trips, (each for each in scenario.duties.values() if each.start <= now)
    ranked = sorted(at_work, key=lambda duty: -sum(trips[key].departure >= now for key in duty.trip_ids))
    return [Event(f"sick {duty.id}", now, DriverUnavailable(duty.id)) for duty in ranked[:count]]


def _row(case: Case, budget: float) -> Row:
    say(case.label)
    prepare(day := open_day(case.scenario))
    began = time.perf_counter()
    first = repair(situation := day.after(case.events))
    first_after = time.perf_counter() - began
    plan = recover(situation, SolveOptions(max(budget - first_after, 0.01)), start=first).plan
    final_after, ours = time.perf_counter() - began, check(situation, plan)
    theirs = check(situation, units_then_drivers(situation, budget))
    if violations := ours.violations + theirs.violations:
        raise AssertionError(violations[0].message)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {
        "Case": case.label,
        "Duties": len(case.scenario.duties),
        "First plan": seconds(first_after),
        "Final plan": seconds(final_after),
        "Peak memory so far": mebibytes(peak),
        "Duties changed": ours.measures.changed_duties,
        "Cost": money(ours.cost.total),
        "Uncovered": ours.measures.uncovered_trips,
        "Units first: cost": money(theirs.cost.total),
        "Units first: uncovered": theirs.measures.uncovered_trips,
    }

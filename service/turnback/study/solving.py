"""What a worker does with one case."""

import time
from dataclasses import astuple, replace
from typing import TypeVar

from turnback.railway import Cost, Event, Measures, Plan, Situation, TimePassed, Verdict, check
from turnback.recovery.options import SolveOptions
from turnback.recovery.recovering import recover
from turnback.recovery.repairing import repair
from turnback.study.cases import Case, Outcome

Amounts = TypeVar("Amounts", Cost, Measures)


def solve_case(start: Situation, case: Case) -> Outcome:
    """Each step knows only the events so far, as a control centre does."""
    began, situation, plan, bound = time.perf_counter(), start, start.previous, 0.0
    verdict = _checked(situation, plan)
    cost, measures = Cost(), Measures()
    for step in case.steps:
        if case.whole_day:
            # What the plan loses of its cost as the clock moves on is the cost of what has been run.
            left = check(_moved_on(situation, plan, max(event.time for event in step.events)), plan)
            cost = _plus(cost, verdict.cost, less=left.cost)
            measures = _plus(measures, verdict.measures, less=left.measures)
        situation = situation.after(step.events, plan)
        plan, bound = _replanned(situation, case) if step.is_solved else (repair(situation), 0.0)
        verdict = _checked(situation, plan)
    return Outcome(
        _plus(cost, verdict.cost, less=Cost()),
        _plus(measures, verdict.measures, less=Measures()),
        None if case.whole_day or case.weights else bound,
        time.perf_counter() - began,
    )


def _replanned(situation: Situation, case: Case) -> tuple[Plan, float]:
    if case.weights:
        policy = replace(situation.scenario.policy, weights=case.weights)
        situation = replace(situation, scenario=replace(situation.scenario, policy=policy))
    # One thread, as the cluster runs a case on each core.
    found = recover(situation, SolveOptions(case.budget, threads=1))
    return found.plan, found.lower_bound


def _moved_on(situation: Situation, plan: Plan, until: float) -> Situation:
    return situation.after([Event("study/clock", max(until, situation.now), TimePassed())], plan)


def _checked(situation: Situation, plan: Plan) -> Verdict:
    verdict = check(situation, plan)
    if not verdict.valid:
        raise RuntimeError(f"a plan breaks the rules: {verdict.violations[0].message}")
    return verdict


def _plus(total: Amounts, more: Amounts, less: Amounts) -> Amounts:
    terms = zip(astuple(total), astuple(more), astuple(less), strict=True)
    return type(total)(*(so_far + added - taken for so_far, added, taken in terms))

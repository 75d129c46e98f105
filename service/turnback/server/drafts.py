"""Turns plans into drafts. This is where every plan meets the checker before it can be published."""

import logging
import time
from dataclasses import replace

from turnback.formats.revisions import Draft
from turnback.railway import Plan, Situation, check, locks_of
from turnback.recovery.progress import Stage, StageReport, is_proven
from turnback.recovery.repairing import repair

log = logging.getLogger(__name__)


def first_draft(situation: Situation, rival: Plan | None = None) -> Draft:
    """The previous plan, repaired; or the `rival`, made for an earlier situation, if that comes cheaper."""
    started = time.monotonic()
    plan = repair(situation)
    other = None if rival is None else repair(situation, start=rival)
    stages = (StageReport(Stage.REPAIR, time.monotonic() - started, runs=1),)
    draft = _checked(situation, plan) or _checked(situation, _last_resort(situation))
    if draft is None:
        raise RuntimeError("the checker refuses even a plan that runs no more than its locks need")
    return replace(draft if other is None else with_plan(draft, other), stages=stages)


def with_plan(draft: Draft, plan: Plan) -> Draft:
    """The draft with `plan` if that is valid and cheaper, and otherwise the very same draft."""
    other = None if plan == draft.plan else _checked(draft.situation, plan)
    if other is None or other.cost >= draft.cost:
        return draft
    return replace(draft, plan=plan, verdict=other.verdict)


def with_bound(draft: Draft, bound: float) -> Draft:
    """The draft with the higher of its own bound and `bound`, which is never above its cost."""
    believed = [0.0]
    # A later plan may cost a rounding error less than the bound, which must then not need to fall.
    for claim in (draft.lower_bound, bound if is_proven(draft.cost, bound) else bound * (1 - 1e-9)):
        if is_proven(claim, draft.cost):
            believed.append(min(claim, draft.cost))
        else:
            log.error("Dropped the bound %f: a valid plan costs only %f", claim, draft.cost)
    return replace(draft, lower_bound=max(believed))


def with_stages(draft: Draft, reports: tuple[StageReport, ...]) -> Draft:
    """The draft's own repair, followed by the optimiser's other stages."""
    own = (report for report in draft.stages if report.stage is Stage.REPAIR)
    return replace(draft, stages=(*own, *(report for report in reports if report.stage is not Stage.REPAIR)))


def _checked(situation: Situation, plan: Plan) -> Draft | None:
    verdict = check(situation, plan)
    if not verdict.valid:
        log.error("Dropped a plan that breaks the rules: %r", verdict.violations[0].message)
        return None
    return Draft(situation, plan, verdict)


def _last_resort(situation: Situation) -> Plan:
    locks = locks_of(situation)
    return locks.proof if locks.kept else situation.past

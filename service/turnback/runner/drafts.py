"""Turns plans into drafts. This is where every plan meets the checker before it can be published."""

import logging
import time
from collections.abc import Iterable
from dataclasses import replace

from turnback.formats.messages.revisions import Draft
from turnback.railway import Plan, Situation, check
from turnback.recovery import SolveOptions, Stage, StageReport, repair
from turnback.recovery.calm import improves
from turnback.recovery.drivers.repair import last_resort
from turnback.recovery.progress import is_proven

log = logging.getLogger(__name__)


def first_draft(
    situation: Situation, rival: Plan | None = None, options: SolveOptions | None = None
) -> Draft:
    """The previous plan, repaired; or the `rival`, made for an earlier situation, if that comes better."""
    started = time.monotonic()
    plan = repair(situation)
    other = None if rival is None else repair(situation, start=rival)
    stages = (StageReport(Stage.REPAIR, time.monotonic() - started, runs=1),)
    draft = _checked(situation, plan) or _checked(situation, last_resort(situation))
    if draft is None:
        raise RuntimeError("the checker refuses even a plan that runs no more than its locks need")
    if other is not None:
        draft = with_plan(draft, other, options or SolveOptions())
    return replace(draft, stages=stages)


def with_plan(draft: Draft, plan: Plan, options: SolveOptions) -> Draft:
    """The draft with `plan` if that is valid and better, and otherwise the very same draft."""
    other = None if plan == draft.plan else _checked(draft.situation, plan)
    if other is None or other.cost > draft.cost or not improves(draft.situation, options, plan, draft.plan):
        return draft
    return replace(draft, plan=plan, verdict=other.verdict)


def alternatives_to(draft: Draft, plans: Iterable[Plan]) -> tuple[Draft, ...]:
    """Those of the plans that are valid in the draft's situation and are not its own, each once."""
    others = (plan for plan in dict.fromkeys(map(Plan, plans)) if plan != draft.plan)
    return tuple(filter(None, (_checked(draft.situation, plan) for plan in others)))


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

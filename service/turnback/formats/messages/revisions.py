"""A checked plan as a revision."""

from dataclasses import dataclass

from turnback.formats.messages.briefings import briefing_message
from turnback.formats.messages.convert import to_message
from turnback.formats.messages.plans import plan_message
from turnback.formats.messages.times import timestamp
from turnback.railway import Plan, Situation, Verdict, parked
from turnback.recovery import StageReport
from turnback.v1 import revision_pb2 as pb
from turnback.v1.verdict_pb2 import Cost, Measures, Violation


@dataclass(frozen=True)
class Draft:
    """A valid plan with the checker's verdict on it: a revision but for its place in a stream.

    Its plan is given the parking that the checker has judged it with.
    """

    situation: Situation
    plan: Plan
    verdict: Verdict
    lower_bound: float = 0.0
    stages: tuple[StageReport, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "plan", parked(self.situation, self.plan))

    @property
    def cost(self) -> float:
        return self.verdict.cost.total


def revision_message(draft: Draft, fresh: tuple[str, ...] | None = None) -> pb.Revision:
    """Provisional, and not yet numbered. `fresh` names the events that it answers. Default: all."""
    situation = draft.situation
    message = pb.Revision(
        scenario_id=situation.scenario.id,
        time_zone=situation.scenario.time_zone,
        now=timestamp(situation.now) if situation.reports.events else None,
        cost=to_message(draft.verdict.cost, Cost),
        lower_bound=draft.lower_bound,
        measures=to_message(draft.verdict.measures, Measures),
        stages=(to_message(report, pb.StageReport, duration=report.seconds) for report in draft.stages),
        plan=plan_message(draft.plan),
        conflicts=(to_message(each, Violation) for each in draft.verdict.conflicts),
    )
    message.MergeFrom(briefing_message(situation, draft.plan, fresh))
    return message

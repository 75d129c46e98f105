"""A loaded scenario at one moment. The writer swaps it whole, so any thread may read it and work from it."""

import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from turnback.briefing import WorkOrder
from turnback.formats.messages.events import event_message
from turnback.formats.messages.options import options_message
from turnback.formats.messages.revisions import Draft
from turnback.railway import Event, InputError, Plan, Situation, TimePassed
from turnback.railway.events.revised_day import depends_on_plan
from turnback.railway.events.withdrawals import standing
from turnback.recovery import SolveOptions
from turnback.runner.answers import Answer, Request
from turnback.server.scenario.differences import runs_otherwise
from turnback.server.store import StoredBatch
from turnback.v1 import control_pb2
from turnback.v1 import revision_pb2 as pb
from turnback.v1.control_pb2 import Control
from turnback.v1.recovery_calls_pb2 import ReportEventsRequest
from turnback.v1.remark_pb2 import Remark
from turnback.v1.revision_pb2 import Revision

# The standing of the revision that each kind of decision leads to.
DECISIONS = {
    pb.STOP_REASON_ACCEPTED: pb.STANDING_IN_FORCE,
    pb.STOP_REASON_REJECTED: pb.STANDING_REJECTED,
    pb.STOP_REASON_EDITED: pb.STANDING_IN_FORCE,
}


@dataclass(eq=False, slots=True)
class Batch:
    """Events that were stored together, and the `request` that is owed a final revision for them.

    A batch with no request only moves the time on, or makes the plan in force the previous plan. No
    revision before `earliest_revision` takes it into account. It `needs_plan` if the timetable after it
    depends on the plan that was in force. The writer fills in `final_revision` or `error`, to tell those who
    wait how their wait has ended, and renews a request whose repair was held up.
    """

    events: tuple[Event, ...]
    request: Request | None
    number: int
    earliest_revision: int
    in_force_number: int
    needs_plan: bool
    final_revision: int | None = None
    error: Exception | None = None
    # What a withdrawal has done, for whoever made it.
    remarks: tuple[Remark, ...] = ()

    @property
    def only_moves_time(self) -> bool:
        return bool(self.events) and all(isinstance(event.incident, TimePassed) for event in self.events)


@dataclass(frozen=True)
class IssuedOrders:
    """What staff hold after a bulletin. None: no bulletin has been given since the scenario was loaded."""

    bulletin_number: int = 0
    held: tuple[WorkOrder, ...] | None = None


@dataclass(frozen=True)
class State:
    control: Control
    # The scenario was loaded as this revision. Lower numbers belong to those that it replaced.
    first_number: int
    latest: Revision
    draft: Draft  # of the latest revision
    in_force: Revision
    plan: Plan  # of the revision in force, and perhaps invalid by now
    # In force when the latest repair was made, or else the plan that a withdrawal has brought back.
    previous: Revision
    # Every later revision is a proposal.
    decided_number: int
    # After all the batches, so ahead of the draft's situation while a repair is due.
    reported: Situation
    batches: tuple[Batch, ...] = ()
    # The store's checkpoint stands for so many of them.
    checkpointed: int = 0
    # The batches that have had their repair and are being solved, and those that a bug or a stop cut off.
    waiting: Mapping[Request, Batch] = field(default_factory=dict)
    broken_off: tuple[Batch, ...] = ()
    # Why the revision that is due next is not in the store, while the planner keeps trying.
    held_up: str = ""
    orders: IssuedOrders = IssuedOrders()
    # The latest revision's plan, if it was stored under rules that allowed it. The draft is then its repair.
    outdated: Plan | None = None
    # Drawn anew at each load and restart, so that no cursor outlasts either.
    edition: str = field(default_factory=lambda: secrets.token_hex(8))

    @property
    def scenario_id(self) -> str:
        return self.latest.scenario_id

    @property
    def situation(self) -> Situation:
        return self.draft.situation

    @property
    def proposal(self) -> Revision | None:
        return self.latest if self.latest.standing == pb.STANDING_PROPOSED else None

    @property
    def latest_plan(self) -> Plan:
        return self.draft.plan if self.outdated is None else self.outdated

    @property
    def proposed_plan(self) -> Plan | None:
        return None if self.proposal is None else self.draft.plan

    @property
    def needs_approval(self) -> bool:
        return self.control.approval == control_pb2.APPROVAL_MANUAL

    @property
    def follows_clock(self) -> bool:
        return self.control.clock == control_pb2.CLOCK_WALL

    @property
    def events(self) -> list[Event]:
        """In order of arrival, the withdrawn ones included."""
        return [event for batch in self.batches for event in batch.events]

    @property
    def unrepaired(self) -> tuple[Batch, ...]:
        """The batches that no revision takes into account yet."""
        return self.batches[self.latest.batch_number :]

    @property
    def options(self) -> SolveOptions:
        """Those of the latest report."""
        return next((b.request.options for b in reversed(self.batches) if b.request), SolveOptions())

    def after(self, events: Iterable[Event]) -> Situation:
        """Even with no event, the plan in force becomes the previous plan."""
        batch = standing(events)
        return self.reported.after(batch, self.plan) if batch else self.reported.with_previous(self.plan)

    def to_repair(self) -> Situation:
        """All the batches that share a repair are news to it, and not just the last."""
        if len(self.unrepaired) < 2:
            return self.after(())
        return replace(self.after(()), answered=self.situation.reports.events)

    def news_since(self, revision: Revision, through: int | None = None) -> list[Event]:
        """The events after a revision. Time that passes counts only through the trips that depart."""
        later = self.batches[revision.batch_number : through]
        return [e for batch in later for e in batch.events if not isinstance(e.incident, TimePassed)]

    def unanswered_by(self, revision: Revision, through: int | None = None) -> tuple[str, ...]:
        """The ids of the events after a revision, and of its own if their solve had not ended.

        A repair that changes nothing comes into force, while the real answer may wait as a proposal.
        """
        own = () if revision.final else revision.event_ids
        return (*own, *(event.id for event in self.news_since(revision, through)))

    def with_batch(
        self, events: tuple[Event, ...], request: Request | None = None, replayed: Situation | None = None
    ) -> "State":
        """Raises `InputError` if the railway refuses the events. A withdrawal brings the day, `replayed`."""
        request = request and replace(request, event_ids=tuple(event.id for event in events))
        reported = self.after(events) if replayed is None else replayed
        numbers = len(self.batches) + 1, self.latest.number + 1, self.in_force.number
        batch = Batch(events, request, *numbers, depends_on_plan(reported.reports, events, self.plan))
        return replace(self, reported=reported, batches=(*self.batches, batch))

    def stored_batches(self, after: int = 0) -> list[StoredBatch]:
        """For the batches after a number."""
        stored = []
        for batch in self.batches[after:]:
            options = options_message(batch.request.options) if batch.request else None
            message = ReportEventsRequest(events=map(event_message, batch.events), options=options)
            numbers = batch.in_force_number, batch.earliest_revision
            stored.append(StoredBatch(batch.number, message, *numbers, not batch.request, batch.needs_plan))
        return stored

    def next_revision(self, answer: Answer, *, is_repair: bool = False) -> Revision:
        """A repair takes every batch into account. This is slow, as it finds the reason for each change."""
        previous = self.in_force if is_repair else self.previous
        through = len(self.batches) if is_repair else self.latest.batch_number
        # A proposal answers every event since the plan in force, whether or not its report still waits.
        fresh = dict.fromkeys([*self.unanswered_by(previous, through), *answer.event_ids])
        revision = answer.revision(self.latest.number + 1, previous.number, tuple(fresh))
        revision.batch_number = through
        # A draft that changes no trip yet to run, and no duty, leaves nothing to decide.
        draft = answer.draft
        waits = self.needs_approval and runs_otherwise(draft.situation, self.plan, draft.plan)
        unasked = pb.STANDING_PROPOSED if waits else pb.STANDING_IN_FORCE
        revision.standing = DECISIONS.get(answer.stop_reason, unasked)
        return revision

    def with_revision(self, draft: Draft, revision: Revision) -> "State":
        state = replace(self, draft=draft, latest=revision, outdated=None)
        if revision.batch_number > self.latest.batch_number:
            state = replace(state, previous=self.in_force if revision.previous_number else revision)
        if revision.standing != pb.STANDING_PROPOSED:
            state = replace(state, decided_number=revision.number)
        if revision.standing == pb.STANDING_IN_FORCE:
            state = replace(state, in_force=revision, plan=draft.plan)
        return state


def by_request(batches: Iterable[Batch]) -> dict[Request, Batch]:
    return {batch.request: batch for batch in batches if batch.request}


def changed_control(control: Control, wanted: Control) -> Control:
    for name, known in (("approval", control_pb2.Approval), ("clock", control_pb2.Clock)):
        if getattr(wanted, name) not in known.values():
            raise InputError(f"control: {name} {getattr(wanted, name)} is unknown")
    follows = control.follows if control.HasField("follows") else None
    return Control(
        approval=wanted.approval or control.approval, clock=wanted.clock or control.clock, follows=follows
    )

"""How a journal comes to be: from a scenario that is loaded, or from the store after a restart."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

from turnback.briefing import carry_over
from turnback.formats.events import event_message, events_from_messages
from turnback.formats.options import settings_from_message
from turnback.formats.plans import plan_from_message
from turnback.formats.revisions import Draft
from turnback.formats.scenarios import scenario_from_message
from turnback.railway import InputError, Plan, Situation, check, open_day
from turnback.server.answers import Answer, Request
from turnback.server.clock import Clock
from turnback.server.drafts import first_draft
from turnback.server.errors import StoreError
from turnback.server.feed import Feed
from turnback.server.history import Signature
from turnback.server.journal import Journal, Ticket
from turnback.server.metrics import Metrics
from turnback.server.state import FIRST_CONTROL, State, changed_control
from turnback.server.store import Store, Writing
from turnback.v1 import revision_pb2 as pb
from turnback.v1.control_pb2 import CLOCK_WALL, Control, ScenarioLoaded
from turnback.v1.scenario_pb2 import Scenario


@dataclass(frozen=True)
class Opening:
    """A scenario that has been found good, with its own plan as a draft.

    One that starts from the end of the scenario `after_id` may have a first batch, `carried` over from it.
    """

    message: Scenario
    draft: Draft
    control: Control
    signature: Signature
    after_id: str = ""
    carried: Ticket | None = None

    @classmethod
    def of(cls, message: Scenario, control: Control, signature: Signature) -> "Opening":
        situation = open_day(scenario_from_message(message))
        draft = Draft(situation, situation.previous, check(situation, situation.previous))
        return cls(message, draft, control, signature)

    def after(self, today: State, clock: Clock, request: Request) -> "Opening":
        control, present = changed_control(today.control, self.control), today.after(clock.tick(today))
        # Dated any later, the batch would override what is reported between now and then.
        time = float(math.floor(clock.read())) if control.clock == CLOCK_WALL else None
        events = carry_over(present, present.previous, self.draft.situation.scenario, time=time)
        # A restart reads them from the store, and must come to the same figures.
        events = events_from_messages(map(event_message, events))
        ticket = Ticket(events, replace(request, event_ids=tuple(event.id for event in events)))
        return replace(
            self, control=control, after_id=present.scenario.id, carried=ticket if events else None
        )

    def control_after(self, replaced: Journal | None, clock: Clock) -> Control:
        """The settings to begin with. Raises `InputError` if they do not suit the scenario."""
        control = changed_control(replaced.state.control if replaced else FIRST_CONTROL, self.control)
        if control.clock == CLOCK_WALL:
            clock.require_day_not_over(self.draft.situation)
        return control

    def begin(
        self, store: Store, metrics: Metrics, control: Control, replaced: Journal | None = None
    ) -> Journal:
        """A scenario that replaces another carries on its feed and its numbers."""
        number = replaced.state.latest.number + 1 if replaced else 1
        revision = Answer(self.draft, (), pb.STOP_REASON_LOADED).revision(number)
        revision.standing = pb.STANDING_IN_FORCE
        state = State(control, self.draft, revision, revision, self.draft.plan, number)
        loaded = ScenarioLoaded(
            replaced=replaced is not None, control=control, after_scenario_id=self.after_id
        )
        entry = self.signature.entry(loaded=loaded, revision_number=number)
        writings = [Writing(revision, entries=[entry], control=control)]
        journal = Journal(store, metrics, replaced.feed if replaced else Feed(store, revision), state)
        if (ticket := self.carried) and ticket.request:
            answer = Answer(first_draft(state.after(ticket.events)), (ticket.request,))
            writings.append(journal.writing(answer, [ticket]))
        store.put_scenario(self.message, writings)
        metrics.published(revision)
        if replaced:
            replaced.feed.publish(revision)
        if ticket:
            journal.take_in(writings[-1], answer, [ticket])
        return journal


def restore(store: Store, metrics: Metrics, message: Scenario, control: Control) -> Journal:
    """Applies the stored batches again. Those with no final revision wait anew, from now."""
    try:
        situation, tickets = _replayed(store, message)
        state = _state(store, situation, control)
    except InputError as error:
        raise StoreError(f"scenario {message.id!r} in the store cannot be restored: {error}") from None
    journal = Journal(store, metrics, Feed(store, state.latest), state)
    metrics.published(state.in_force)
    metrics.published(state.latest)
    for ticket, answered in tickets:
        journal.enter(ticket, waits=not answered)
    return journal


def _replayed(store: Store, message: Scenario) -> tuple[Situation, list[tuple[Ticket, bool]]]:
    """Each batch meets the very plan that was in force when it arrived, so the past comes out the same."""

    @lru_cache(maxsize=1)
    def plan_of(number: int) -> Plan:
        return plan_from_message(_kept(store.revision(message.id, number)).plan)

    situation, tickets = Situation.before_events(scenario_from_message(message)), []
    for batch in store.batches(message.id):
        events = events_from_messages(batch.request.events)
        situation = situation.after(events, plan_of(batch.in_force_number))
        ticket = Ticket(events, None, batch.number, batch.revision_number)
        if batch.request.HasField("options"):
            settings = settings_from_message(batch.request.options)
            ticket.request = Request(tuple(event.id for event in events), settings)
        tickets.append((ticket, batch.answered))
    return situation, tickets


def _state(store: Store, situation: Situation, control: Control) -> State:
    scenario_id = situation.scenario.id
    latest = _kept(store.latest_revision(scenario_id, *pb.Standing.values()))
    decided = _kept(store.latest_revision(scenario_id, pb.STANDING_IN_FORCE, pb.STANDING_REJECTED))
    in_force = _kept(store.latest_revision(scenario_id, pb.STANDING_IN_FORCE))
    plan = plan_from_message(latest.plan)
    if not (verdict := check(situation, plan)).valid:
        raise InputError(verdict.violations[0].message)
    draft = Draft(situation, plan, verdict, latest.lower_bound)
    return State(control, draft, latest, in_force, plan_from_message(in_force.plan), decided.number)


def _kept(revision: pb.Revision | None) -> pb.Revision:
    if revision is None:
        raise InputError("a revision is missing")
    return revision

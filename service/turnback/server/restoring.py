"""A journal from the store, after a restart or a takeover."""

from collections.abc import Sequence

from turnback.formats.events import events_from_messages
from turnback.formats.options import settings_from_message
from turnback.formats.plans import plan_from_message
from turnback.formats.revisions import Draft
from turnback.formats.scenarios import scenario_from_message
from turnback.railway import InputError, Situation, check
from turnback.server.answers import Request
from turnback.server.errors import StoreError
from turnback.server.feed import Feed
from turnback.server.journal import Journal, Ticket
from turnback.server.metrics import Metrics
from turnback.server.state import State
from turnback.server.store import Batch, Store
from turnback.v1 import revision_pb2 as pb
from turnback.v1.control_pb2 import Control
from turnback.v1.scenario_pb2 import Scenario


def restore(store: Store, metrics: Metrics, message: Scenario, control: Control) -> Journal:
    """Applies the stored batches again. Those with no final revision wait anew, from now."""
    batches = store.batches(message.id)
    try:
        tickets = [_ticket(batch) for batch in batches]
        state = _state(store, message, control, list(zip(batches, tickets, strict=True)))
    except InputError as error:
        raise StoreError(f"scenario {message.id!r} in the store cannot be restored: {error}") from None
    first_number = batches[0].in_force_number if batches else state.latest.number
    journal = Journal(store, metrics, Feed(store, state.latest), state, first_number)
    metrics.published(state.in_force)
    metrics.published(state.latest)
    journal.take_in(tickets, state.reported)
    for batch, ticket in zip(batches[: state.latest.batch_number], tickets, strict=False):
        if ticket.request and not batch.answered:
            journal.waiting[ticket.request] = ticket
    return journal


def _ticket(batch: Batch) -> Ticket:
    events, request = events_from_messages(batch.request.events), None
    if batch.request.HasField("options"):
        request = Request(tuple(event.id for event in events), settings_from_message(batch.request.options))
    return Ticket(events, request, batch.number, batch.revision_number)


def _state(
    store: Store, message: Scenario, control: Control, batches: Sequence[tuple[Batch, Ticket]]
) -> State:
    latest = _kept(store.latest_revision(message.id, *pb.Standing.values()))
    decided = _kept(store.latest_revision(message.id, pb.STANDING_IN_FORCE, pb.STANDING_REJECTED))
    in_force = _kept(store.latest_revision(message.id, pb.STANDING_IN_FORCE))
    previous = _kept(store.revision(message.id, latest.previous_number or latest.number))
    opened = Situation.before_events(scenario_from_message(message))
    repaired = _replayed(store, opened, batches[: latest.batch_number])
    situation, plan = repaired.with_previous(plan_from_message(previous.plan)), plan_from_message(latest.plan)
    if not (verdict := check(situation, plan)).valid:
        raise InputError(verdict.violations[0].message)
    draft = Draft(situation, plan, verdict, latest.lower_bound)
    reported = _replayed(store, situation, batches[latest.batch_number :])
    return State(
        control, draft, latest, in_force, plan_from_message(in_force.plan), decided.number, reported, previous
    )


def _replayed(store: Store, situation: Situation, batches: Sequence[tuple[Batch, Ticket]]) -> Situation:
    for batch, ticket in batches:
        plan = None
        if batch.needs_plan:
            plan = plan_from_message(_kept(store.revision(situation.scenario.id, batch.in_force_number)).plan)
        if ticket.events:
            situation = situation.after(ticket.events, plan)
    return situation


def _kept(revision: pb.Revision | None) -> pb.Revision:
    if revision is None:
        raise InputError("a revision is missing")
    return revision

"""A scenario's accepted events, revisions and decisions. Nothing changes here until it is stored."""

import secrets
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from turnback.formats.events import event_message
from turnback.formats.options import options_message
from turnback.formats.scenarios import scenario_message
from turnback.railway import Event, TimePassed
from turnback.recovery.settings import Settings
from turnback.server.answers import Answer, Request
from turnback.server.errors import StoreError
from turnback.server.feed import Feed
from turnback.server.metrics import Metrics
from turnback.server.state import State
from turnback.server.store import Batch, Store, Writing
from turnback.v1 import revision_pb2, service_pb2
from turnback.v1.control_pb2 import Control, HistoryEntry

_DECISIONS = {
    revision_pb2.STOP_REASON_ACCEPTED: revision_pb2.STANDING_IN_FORCE,
    revision_pb2.STOP_REASON_REJECTED: revision_pb2.STANDING_REJECTED,
    revision_pb2.STOP_REASON_EDITED: revision_pb2.STANDING_IN_FORCE,
}


@dataclass(eq=False)
class Ticket:
    """A batch, and the `request` that waits for its final revision. Readers learn here how the wait ended.

    A batch with no request only moves the time on, or makes the plan in force the previous plan.
    """

    events: tuple[Event, ...]
    request: Request | None = None
    batch_number: int = 0
    first_number: int = 0
    final_number: int | None = None
    error: Exception | None = None


@dataclass(eq=False)
class Journal:
    """One thread writes. Any may read `state` and `feed`, and call `since`."""

    store: Store
    metrics: Metrics
    feed: Feed
    state: State
    settings: Settings = field(default_factory=Settings)
    events: dict[str, Event] = field(default_factory=dict)
    batches: list[Ticket] = field(default_factory=list)
    waiting: dict[Request, Ticket] = field(default_factory=dict)
    broken_off: list[Ticket] = field(default_factory=list)
    edition: str = field(default_factory=lambda: secrets.token_hex(8))

    @property
    def scenario_id(self) -> str:
        return self.state.latest.scenario_id

    @property
    def first_number(self) -> int:
        """The revision that the scenario was loaded as. Lower numbers belong to those it replaced."""
        return self.batches[0].first_number - 1 if self.batches else self.state.latest.number

    def news_since(self, number: int) -> list[Event]:
        """The events after a revision. Time that passes counts only through the trips that depart."""
        later = self.batches[bisect_right(self.batches, number, key=lambda ticket: ticket.first_number) :]
        return [e for ticket in later for e in ticket.events if not isinstance(e.incident, TimePassed)]

    def since(self, cursor: str) -> service_pb2.GetScenarioResponse:
        """What the holder of a cursor lacks: everything, unless this very journal gave it out."""
        batches = [ticket.events for ticket in self.batches.copy() if ticket.events]
        cursors = [f"{self.edition}-{count}" for count in range(len(batches) + 1)]
        response = service_pb2.GetScenarioResponse(cursor=cursors[-1])
        if cursor in cursors:
            del batches[: cursors.index(cursor)]
        else:
            response.scenario.CopyFrom(scenario_message(self.state.situation.scenario))
        for events in batches:
            response.batches.add(events=map(event_message, events))
        return response

    def publish(
        self,
        answer: Answer,
        tickets: Sequence[Ticket] = (),
        entries: Sequence[HistoryEntry] = (),
        *,
        control: Control | None = None,
        proposal_number: int = 0,
    ) -> revision_pb2.Revision:
        """Stores the answer as a revision, in one write with the batches and the deeds that led to it."""
        writing = self.writing(answer, tickets, entries, control)
        assert writing.revision
        writing.revision.proposal_number = proposal_number
        self.save(writing)
        return self.take_in(writing, answer, tickets)

    def writing(
        self,
        answer: Answer,
        tickets: Sequence[Ticket],
        entries: Sequence[HistoryEntry] = (),
        control: Control | None = None,
    ) -> Writing:
        state = replace(self.state, control=control or self.state.control)
        previous_number = state.in_force.number if tickets else state.latest.previous_number
        # A proposal answers every event since the plan in force, whether or not its report still waits.
        waiting = [event_id for request in answer.requests for event_id in request.event_ids]
        fresh = dict.fromkeys([*(event.id for event in self.news_since(previous_number)), *waiting])
        revision = answer.revision(state.latest.number + 1, previous_number, tuple(fresh))
        revision.standing = _DECISIONS.get(answer.stop) or state.standing_of(answer.draft)
        for entry in entries:
            entry.revision_number = revision.number
        batches = [self._numbered(ticket, place, revision) for place, ticket in enumerate(tickets, 1)]
        return Writing(revision, batches, self._answered(answer), entries, control)

    def take_in(self, writing: Writing, answer: Answer, tickets: Sequence[Ticket]) -> revision_pb2.Revision:
        """Makes known the `writing` of this answer, which has been stored."""
        revision, state = writing.revision, replace(self.state, control=writing.control or self.state.control)
        assert revision
        for ticket, batch in zip(tickets, writing.batches, strict=True):
            self.enter(ticket, waits=True)
            if ticket.request:
                self.metrics.events_applied(batch.request.events)
                self.metrics.first_answered(ticket.request)
        for request in answer.requests if answer.final else ():
            self.waiting.pop(request).final_number = revision.number
        if answer.stop in _DECISIONS:
            self.broken_off.clear()
        self.metrics.answered(answer)
        self.metrics.published(revision)
        self.state = state.with_revision(answer.draft, revision)
        self.feed.publish(revision)
        return revision

    def set_control(self, control: Control, entry: HistoryEntry) -> None:
        self.save(Writing(entries=[entry], control=control))
        self.state = replace(self.state, control=control)

    def break_off(self, requests: Sequence[Request], error: Exception) -> None:
        """Tells those who wait for these requests that no final revision is coming."""
        for request in requests:
            self.broken_off.append(self.waiting.pop(request))
            self.broken_off[-1].error = error

    def reopen(self, event_ids: set[str], repeat: Request) -> list[Request]:
        """Lets the broken-off batches that hold any of these events wait again, on the repeat's terms."""
        reopened = []
        for ticket in [t for t in self.broken_off if any(event.id in event_ids for event in t.events)]:
            self.broken_off.remove(ticket)
            reopened.append(request := replace(repeat, event_ids=tuple(e.id for e in ticket.events)))
            self.waiting[request] = replace(ticket, request=request, error=None)
        return reopened

    def enter(self, ticket: Ticket, *, waits: bool) -> None:
        """Takes note of a batch that is in the store."""
        self.events.update((event.id, event) for event in ticket.events)
        self.batches.append(ticket)
        if ticket.request:
            self.settings = ticket.request.settings
            if waits:
                self.waiting[ticket.request] = ticket

    def save(self, writing: Writing) -> None:
        with self.metrics.store_errors.count_exceptions(StoreError):
            self.store.write(self.scenario_id, writing)

    def _numbered(self, ticket: Ticket, place: int, revision: revision_pb2.Revision) -> Batch:
        ticket.batch_number, ticket.first_number = len(self.batches) + place, revision.number
        message = service_pb2.ReportEventsRequest(
            events=map(event_message, ticket.events),
            options=options_message(ticket.request.settings) if ticket.request else None,
        )
        in_force_number = self.state.in_force.number
        return Batch(ticket.batch_number, message, in_force_number, revision.number, not ticket.request)

    def _answered(self, answer: Answer) -> list[int]:
        """The batches whose solve a restart is not to resume."""
        if not answer.final or answer.stop == revision_pb2.STOP_REASON_CANCELLED:
            return []
        ended = [self.waiting[request] for request in answer.requests]
        # A solve that broke off earlier must not come back to overwrite a decision.
        overruled = self.broken_off if answer.stop in _DECISIONS else []
        return [ticket.batch_number for ticket in (*ended, *overruled)]

"""Every change to one loaded scenario. Only its desk's thread calls a clerk, and no call waits."""

import logging
from collections import ChainMap
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field, replace

from turnback.formats.events import event_message, new_events
from turnback.formats.plans import plan_from_message
from turnback.formats.revisions import Draft
from turnback.railway import Event, InputError, Plan, Situation, check
from turnback.server import decisions
from turnback.server.answers import Answer, Request
from turnback.server.clock import Clock
from turnback.server.drafts import first_draft, with_bound
from turnback.server.errors import Overtaken, StoreError
from turnback.server.history import Signature
from turnback.server.journal import Journal, Ticket
from turnback.server.opening import Opening
from turnback.server.orders import OrderBook
from turnback.server.pool import WorkerPool
from turnback.server.state import changed_control, differing, left_unchanged
from turnback.server.supervisor import Supervisor
from turnback.v1 import revision_pb2 as pb
from turnback.v1.control_pb2 import (
    APPROVAL_AUTOMATIC,
    CLOCK_WALL,
    Control,
    Decision,
    HistoryEntry,
    PlanEdited,
)
from turnback.v1.event_pb2 import EventBatch

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Report:
    """The outcome is the revision to stream first, and the ticket to wait for, if any."""

    events: tuple[Event, ...]
    request: Request
    signature: Signature
    outcome: Future[tuple[pb.Revision, Ticket | None]] = field(default_factory=Future)


class Clerk:
    def __init__(self, journal: Journal, pool: WorkerPool, clock: Clock, wake: Callable[[], None]) -> None:
        self.journal = journal
        self._pool, self._clock, self._wake = pool, clock, wake
        self._supervisor = self._new_supervisor()
        self._orders = OrderBook(journal, clock)

    def patience(self) -> float | None:
        return self._supervisor.patience()

    def carry_on(self) -> None:
        self._publish(self._supervisor.step())
        self._give_orders()

    def cut_short(self) -> None:
        """Gives every waiting report its final revision."""
        while self._supervisor.requests:
            self._publish(self._supervisor.cancel())

    def give_up(self, error: Exception) -> None:
        """Ends the solve with no revision, and with nobody left waiting."""
        self._supervisor.abandon()
        self.journal.break_off(list(self.journal.waiting), error)

    def admit(self, reports: Sequence[Report]) -> None:
        """The reports share one repair. One that is refused spoils no other."""
        self._publish(self._supervisor.step(before_repair=True))
        situation, ticks = self._caught_up()
        known = ChainMap({}, self.journal.events)
        tickets: dict[int, Ticket] = {}
        for place, report in enumerate(reports):
            try:
                if events := new_events(report.events, known):
                    self._clock.require_not_ahead(self.journal.state, events)
                    situation = situation.after(events, self.journal.state.plan)
                    known.update((event.id, event) for event in events)
                    request = replace(report.request, event_ids=tuple(event.id for event in events))
                    tickets[place] = Ticket(events, request)
            except InputError as error:
                report.outcome.set_exception(error)
        if tickets:
            entries = [_reported(reports[place].signature, ticket) for place, ticket in tickets.items()]
            self._solve(situation, [*ticks, *tickets.values()], entries)
        for place, report in enumerate(reports):
            if not report.outcome.done():
                ticket, state = tickets.get(place) or self._rejoin(report), self.journal.state
                first = state.latest if ticket else state.proposal or state.in_force
                report.outcome.set_result((first, ticket))

    def accept(self, number: int, signature: Signature) -> pb.Revision:
        state = self.journal.state
        if state.in_force.proposal_number == number > 0:
            return state.in_force
        plan = plan_from_message(decisions.open_proposal(self.journal, number).plan)
        if reason := decisions.missed_departure(state, self._clock, plan):
            if decisions.missed_departure(state, self._clock, state.draft.plan):
                self._solve_again()
            waits = decisions.what_waits(self.journal.state)
            raise Overtaken(f"proposal {number} is overtaken by departures, and {waits}: {reason}")
        draft = replace(state.draft, plan=plan, verdict=check(state.situation, plan))
        entry = signature.entry(accepted=Decision(proposal_number=number, note=signature.note))
        return self._decide(with_bound(draft, 0.0), pb.STOP_REASON_ACCEPTED, entry, proposal_number=number)

    def reject(self, number: int, signature: Signature) -> pb.Revision:
        state = self.journal.state
        if state.latest.standing == pb.STANDING_REJECTED and state.latest.proposal_number == number:
            return state.latest
        decisions.open_proposal(self.journal, number)
        entry = signature.entry(rejected=Decision(proposal_number=number, note=signature.note))
        return self._decide(state.draft, pb.STOP_REASON_REJECTED, entry, proposal_number=number)

    def edit(self, plan: Plan, base_number: int, signature: Signature) -> tuple[Draft, pb.Revision]:
        decisions.require_fresh_base(self.journal, base_number)
        state = self.journal.state
        ticket = Ticket(self._clock.tick(state))
        situation = state.after(ticket.events)
        if not (verdict := check(situation, plan)).valid:
            raise InputError(f"the plan breaks the rules: {decisions.broken_rules(verdict)}")
        trip_ids = [trip.id for trip in differing(state.plan, plan, situation.remaining)]
        edited = PlanEdited(base_number=base_number, trip_ids=trip_ids, note=signature.note)
        draft = Draft(situation, plan, verdict)
        return draft, self._decide(draft, pb.STOP_REASON_EDITED, signature.entry(edited=edited), [ticket])

    def set_control(self, changes: Control, signature: Signature) -> Control:
        state = self.journal.state
        control = changed_control(state.control, changes)
        if control == state.control:
            return control
        if control.clock == CLOCK_WALL and not state.follows_clock:
            self._clock.require_day_not_over(state.situation)
        entry = signature.entry(control_changed=control)
        # From now on nobody will be asked, so nothing may be left waiting or invalid.
        unattended = state.needs_approval and control.approval == APPROVAL_AUTOMATIC
        if unattended and (state.proposal or not left_unchanged(state.after(())).valid):
            self._solve_again([entry], control)
        else:
            self.journal.set_control(control, entry)
        return control

    def start_afresh(self, opening: Opening) -> pb.Revision:
        journal = self.journal
        control = opening.control_after(journal, self._clock)
        self.cut_short()
        self.journal = opening.begin(journal.store, journal.metrics, control, replaced=journal)
        self._supervisor = self._new_supervisor()
        self._orders.start_afresh(self.journal)
        self._give_orders()
        return self.journal.state.latest

    def orders(self) -> OrderBook:
        """With the orders that are due given first."""
        self._orders.keep_up()
        return self._orders

    def _give_orders(self) -> None:
        try:
            self._orders.keep_up()
        except Exception:
            # The solve matters more. Whoever asks for the orders makes another try, and gets the error.
            log.exception("Scenario %r could not give its work orders", self.journal.scenario_id)

    def _new_supervisor(self) -> Supervisor:
        journal = self.journal
        supervisor = Supervisor(self._pool, journal.metrics, self._wake, journal.state.draft)
        supervisor.take(journal.state.draft, list(journal.waiting))
        return supervisor

    def _caught_up(self) -> tuple[Situation, list[Ticket]]:
        """The situation by the clock, and any batch that must be stored for it."""
        state = self.journal.state
        tick = self._clock.tick(state)
        return (state.after(tick), [Ticket(tick)]) if tick else (state.situation, [])

    def _solve(
        self,
        situation: Situation,
        tickets: Sequence[Ticket],
        entries: Sequence[HistoryEntry],
        control: Control | None = None,
    ) -> None:
        """Stores new batches together with their repair, and has the optimiser go on from there."""
        draft = first_draft(situation, self.journal.state.proposed_plan)
        requests = [ticket.request for ticket in tickets if ticket.request]
        answer = Answer(draft, (*self.journal.waiting, *requests))
        self.journal.publish(answer, tickets, entries, control=control)
        self._supervisor.take(draft, requests)

    def _solve_again(self, entries: Sequence[HistoryEntry] = (), control: Control | None = None) -> None:
        """A solve with no new events, on the terms of the latest report."""
        situation, ticks = self._caught_up()
        ticket = Ticket((), Request((), self.journal.settings))
        self._solve(situation.after((), self.journal.state.plan), [*ticks, ticket], entries, control)

    def _decide(
        self,
        draft: Draft,
        stop: pb.StopReason.ValueType,
        entry: HistoryEntry,
        tickets: Sequence[Ticket] = (),
        proposal_number: int = 0,
    ) -> pb.Revision:
        """A person's decision is the final revision of every waiting report, so no solve can undo it."""
        answer = Answer(draft, tuple(self.journal.waiting), stop)
        revision = self.journal.publish(answer, tickets, [entry], proposal_number=proposal_number)
        self._supervisor.abandon()
        self._supervisor = self._new_supervisor()
        self._give_orders()
        return revision

    def _rejoin(self, repeat: Report) -> Ticket | None:
        """A client that sends events again, having lost its connection, rejoins their solve."""
        ids, waiting = {event.id for event in repeat.events}, self.journal.waiting
        for request in self.journal.reopen(ids, repeat.request):
            self._supervisor.take_again(request)
        theirs = [request for request in waiting if not ids.isdisjoint(request.event_ids)]
        return waiting[max(theirs, key=lambda request: request.deadline)] if theirs else None

    def _publish(self, answers: list[Answer]) -> None:
        state = self.journal.state
        # A proposal meets the clock when it is accepted.
        if not state.needs_approval and any(self._clock.has_overtaken(state, a.draft.plan) for a in answers):
            self._catch_up_with(answers)
            return
        for answer in answers:
            try:
                self.journal.publish(answer)
            except StoreError as error:
                log.error("Dropped a revision: %s", error)
                self.journal.break_off(answer.requests if answer.final else (), error)
            if answer.final:
                self._give_orders()

    def _catch_up_with(self, answers: list[Answer]) -> None:
        """A train that these answers would change left while they were sought. The solve goes on."""
        situation, ticks = self._caught_up()
        draft = first_draft(situation, answers[-1].draft.plan)
        try:
            self.journal.publish(Answer(draft, tuple(self.journal.waiting)), ticks)
        except StoreError as error:
            log.error("Dropped a revision: %s", error)
            self.give_up(error)
            return
        self._supervisor.take(draft, [r for answer in answers if answer.final for r in answer.requests])
        self._wake()


def _reported(signature: Signature, ticket: Ticket) -> HistoryEntry:
    return signature.entry(reported=EventBatch(events=map(event_message, ticket.events)))

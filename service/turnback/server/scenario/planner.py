"""The thread that does a scenario's slow work: repairs, following the solve, work orders and decisions.

It changes nothing itself, but hands each result to the writer. No other thread makes revisions, so all
that can happen to a state while it works from it is that further batches arrive. What the store
refuses stays due, and is tried again until it is stored or a later revision has taken its place.
"""

import logging
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache

from turnback.railway import Event, InputError, Plan, Situation
from turnback.railway.events.checkpoint import Checkpoint
from turnback.recovery.drivers.repair import repair_otherwise
from turnback.runner.answers import Answer, Request
from turnback.runner.drafts import first_draft, with_plan
from turnback.runner.pool import WorkerPool
from turnback.runner.supervisor import Supervisor
from turnback.server.errors import Overtaken, StoreError, UnknownScenario
from turnback.server.metrics import Metrics
from turnback.server.scenario.clock import Clock
from turnback.server.scenario.differences import parting_time
from turnback.server.scenario.loading import NewScenario
from turnback.server.scenario.loop import Loop
from turnback.server.scenario.orders import next_bulletin
from turnback.server.scenario.reports import Report
from turnback.server.scenario.state import Batch, State, by_request
from turnback.server.scenario.what_ifs import WhatIfs
from turnback.server.scenario.writer import NewRevision, Writer
from turnback.server.store.checkpoints import checkpoint_message
from turnback.v1 import checkpoint_pb2
from turnback.v1.control_pb2 import Control, HistoryEntry
from turnback.v1.revision_pb2 import STANDING_IN_FORCE, STOP_REASON_CANCELLED, Revision

log = logging.getLogger(__name__)

# After a repair the next one waits so many times as long as it took, so that a stream of reports leaves
# the cores to the optimiser. No batch waits for more than a share of its budget.
PAUSE_PER_REPAIR, LONGEST_PAUSE_SHARE = 4.0, 0.2
RETRY_SECONDS = 1.0
# The wall clock may be set, so it is looked at this often instead of being waited for.
CLOCK_SECONDS = 1.0
# In a stream, a repair that raises the cost by this share is tried another way too.
POOR_REPAIR = 0.025
# A restore replays the batches since the checkpoint, and one takes far longer while a line is blocked.
BATCHES_BETWEEN_CHECKPOINTS = 50


def checkpoint_if_due(state: State, situation: Situation) -> checkpoint_pb2.Checkpoint | None:
    is_due = len(state.batches) >= state.checkpointed + BATCHES_BETWEEN_CHECKPOINTS
    return checkpoint_message(Checkpoint.of(situation)) if is_due else None


class Planner(Loop):
    """Other threads use only `run`, `wake`, `what_ifs` and `close`. The rest is for the jobs they `run`."""

    def __init__(self, writer: Writer, pool: WorkerPool, metrics: Metrics, clock: Clock) -> None:
        self.writer, self.clock, self._pool, self._metrics = writer, clock, pool, metrics
        self.what_ifs = WhatIfs()
        self._rested = self._retry = -math.inf
        self._orders_given_for = self._orders_failed_for = 0
        # Answers that are still to be stored, in order, and the batches whose repair could not be.
        self._unstored: list[Answer] = []
        self._late: Sequence[Batch] = ()
        self._supervisor = self._new_supervisor()
        super().__init__()

    @property
    def state(self) -> State:
        return self.writer.state

    def repair(self) -> State:
        """The batches that have come since the last repair share one, and the optimiser goes on from it."""
        if self.state.unrepaired:
            self._publish(self._supervisor.step(before_repair=True))
            self.repair_from(self.state.proposed_plan)
        return self.state

    def repair_or_postpone(self) -> None:
        with self._postponing():
            self.repair()

    def repair_from(self, rival: Plan | None) -> None:
        """The `rival`, or else the best plan that is not stored, is repaired too, and the better taken."""
        if not self._try_repair(rival):
            # Time has moved past it meanwhile, as it could for ever in a stream.
            with self.holding_reports():
                self._try_repair(rival)

    def solve_again(self, entries: Sequence[HistoryEntry] = (), control: Control | None = None) -> None:
        """A solve with no new events, on the terms of the latest report."""
        state = self.writer.add_own_batch(Request((), self.state.options), entries, control)
        self.repair_from(state.proposed_plan)

    def put(self, new: NewRevision, may_precede: Callable[[list[Event]], bool] = lambda news: True) -> bool:
        """Publishes it, unless there are later batches that it may not go ahead of.

        Each batch has followed the waits and rescues that were in force when it came. Where it has moved the
        time past one that the revision changes, the trains have done otherwise.
        """
        draft, in_force = new.answer.draft, self.state.plan
        parts_at = cache(lambda: parting_time(draft.situation, in_force, draft.plan))

        def may_publish(state: State) -> bool:
            now = state.reported.now
            if new.revision.standing == STANDING_IN_FORCE and now > draft.situation.now and now > parts_at():
                return False
            return may_precede(state.news_since(state.latest))

        # Asked here first, so that the writer seldom has the slow part to do.
        return may_publish(self.state) and self.writer.publish(new, may_publish)

    @contextmanager
    def holding_reports(self) -> Iterator[None]:
        self.writer.hold_reports(True)
        try:
            yield
        finally:
            self.writer.hold_reports(False)

    def rejoin(self, report: Report) -> tuple[Revision, Batch | None]:
        """For events that are sent again: the revision to stream first, and any solve to wait for."""
        self._publish([])
        self.repair_or_postpone()
        ids = {event.id for event in report.events}
        self._reopen(lambda batch: report.request if any(e.id in ids for e in batch.events) else None)
        state = self.state
        waiting = {**state.waiting, **by_request(state.unrepaired)}
        if theirs := [request for request in waiting if not ids.isdisjoint(request.event_ids)]:
            return state.latest, waiting[max(theirs, key=lambda request: request.deadline)]
        return state.proposal or state.in_force, None

    def start_over(self) -> None:
        """Drops the solve, after a decision or a replacement has ended it."""
        self._supervisor.abandon()
        self._unstored, self._late, self._retry = [], (), -math.inf
        self._supervisor = self._new_supervisor()

    def end_with(self, ending: Callable[[], object]) -> None:
        """Ends the solve, and has the scenario deleted or replaced. If that fails, the solve goes on."""
        with self.holding_reports():
            try:
                self._cut_short()
                ending()
            except StoreError:
                self._resume()
                raise

    def replace_scenario(self, scenario: NewScenario) -> Revision:
        control = scenario.control_after(self.state, self.clock)
        self.end_with(
            lambda: self.writer.replace_scenario(scenario, scenario.first_state(control, self.state))
        )
        self.start_over()
        if scenario.carried:
            self.repair_or_postpone()
        self.try_giving_orders()
        return self.state.latest

    def give_orders(self) -> State:
        """Gives the work orders that the latest revision calls for, if that has not been done."""
        state = self.state
        if state.latest.number != self._orders_given_for and (due := next_bulletin(state, self.clock)):
            self.writer.issue_orders(*due)
        self._orders_given_for = state.latest.number
        return self.state

    def try_giving_orders(self) -> None:
        """The solve matters more. Whoever asks for the orders makes another try, and gets the error."""
        try:
            self.give_orders()
        except UnknownScenario:
            self._orders_given_for = self.state.latest.number
        except Exception as error:
            state, is_bug = self.state, not isinstance(error, StoreError)
            if self._orders_failed_for != state.latest.number:
                log.error(
                    "Scenario %r could not give its work orders: %s",
                    state.scenario_id,
                    error,
                    exc_info=is_bug,
                )
            self._orders_failed_for = state.latest.number

    def _try_repair(self, rival: Plan | None) -> bool:
        began, state = time.monotonic(), self.state
        if not state.unrepaired:
            return True
        if self._late:
            self.writer.renew(self._late)
        rival = self._unstored[-1].draft.plan if self._unstored else rival
        draft = self.what_ifs.improved(state, first_draft(state.to_repair(), rival, state.options))
        # In a stream the optimiser is busy with an older situation, so a poor repair would stand for long.
        fair_cost = (1 + POOR_REPAIR) * state.draft.cost
        if len(state.waiting) > 1 and draft.cost > fair_cost:
            draft = with_plan(draft, repair_otherwise(draft.situation, fair_cost), state.options)
        requests = by_request(state.unrepaired)
        answer = Answer(draft, (*state.waiting, *requests))
        checkpoint = checkpoint_if_due(state, draft.situation)
        if not self.put(NewRevision(answer, state.next_revision(answer, is_repair=True), (), checkpoint)):
            return False
        again = [request for each in self._unstored if each.final for request in each.requests]
        self._unstored, self._late, self._retry = [], (), -math.inf
        self._supervisor.take(draft, [*again, *requests], self._fresh())
        # One report after another, each once the last is answered, is no stream.
        is_streaming = len(answer.requests) > 1
        self._rested = time.monotonic() + is_streaming * PAUSE_PER_REPAIR * (time.monotonic() - began)
        return True

    def _step(self) -> float | None:
        for _ in range(len(self._jobs)):
            with self._surviving_errors():
                if isinstance(error := self._do_job(), StoreError):
                    log.error("Refused a request: %s", error)
                elif error and not isinstance(error, InputError | Overtaken):
                    raise error
        with self._surviving_errors():
            if self.clock.is_repair_overdue(self.state):
                with self._postponing():
                    self.solve_again()
            if self._repair_time() <= time.monotonic():
                self.repair_or_postpone()
            if (answers := self._supervisor.step()) or self._retry <= time.monotonic():
                self._publish(answers)
            self.try_giving_orders()
        return self._seconds_to_wait()

    def _seconds_to_wait(self) -> float | None:
        due = min(self._repair_time(), self._retry if self._unstored else math.inf)
        orders = None if self._orders_given_for == self.state.latest.number else RETRY_SECONDS
        clock = CLOCK_SECONDS if self.clock.awaits_repair(self.state) else None
        waits = self._supervisor.timeout(), max(due - time.monotonic(), 0.0), orders, clock
        return min((wait for wait in waits if wait is not None and wait < math.inf), default=None)

    def _finish(self) -> None:
        self.writer.hold_reports(True)
        with self._surviving_errors():
            self._cut_short()

    def _cut_short(self) -> None:
        """Gives every waiting report its final revision."""
        self.repair_or_postpone()
        self._publish(self._supervisor.cancel())
        while self._supervisor.requests:
            self._publish(self._supervisor.cancel())

    def _resume(self) -> None:
        """Takes up what was cut short, whether or not the revision that said so was stored."""
        for place, answer in enumerate(self._unstored):
            if answer.stop_reason == STOP_REASON_CANCELLED:
                self._unstored[place] = Answer(answer.draft, answer.requests)
                for request in answer.requests:
                    self._supervisor.take_again(request)
        self._reopen(lambda batch: batch.request)

    def _reopen(self, terms: Callable[[Batch], Request | None]) -> None:
        for request in self.writer.reopen(terms):
            self._supervisor.take_again(request)

    @contextmanager
    def _surviving_errors(self) -> Iterator[None]:
        """What is stored still holds after a bug, so the scenario carries on."""
        try:
            yield
        except Exception as error:
            log.exception("Scenario %r met an internal error", self.state.scenario_id)
            self._supervisor.abandon()
            self._unstored = []
            self.writer.break_off(error)
            self._postpone("the server met an internal error")

    @contextmanager
    def _postponing(self) -> Iterator[None]:
        try:
            yield
        except UnknownScenario as error:
            # It has been deleted, and is about to be closed.
            self._supervisor.abandon()
            self._unstored, self._retry = [], math.inf
            self.writer.feed.close(error)
        except StoreError as error:
            if str(error) != self.state.held_up:
                log.error("A solve of scenario %r is held up: %s", self.state.scenario_id, error)
            self._postpone(str(error))

    def _postpone(self, cause: str) -> None:
        self._late, self._retry = self.state.unrepaired, time.monotonic() + RETRY_SECONDS
        if self._late or self._unstored:
            self.writer.hold_up(cause)

    def _repair_time(self) -> float:
        if not (batches := self.state.unrepaired):
            return math.inf
        latest = (each.arrived + LONGEST_PAUSE_SHARE * each.options.budget for each in by_request(batches))
        return max(min([self._rested, *latest]), self._retry)

    def _new_supervisor(self) -> Supervisor:
        state = self.state
        supervisor = Supervisor(self._pool, self._metrics.stage_ran, lambda: self.wake.set(), state.draft)
        supervisor.take(state.draft, list(state.waiting), self._fresh())
        return supervisor

    def _fresh(self) -> tuple[str, ...]:
        """The events that the latest revision's previous plan has not answered."""
        state = self.state
        return state.unanswered_by(state.previous, state.latest.batch_number)

    def _publish(self, answers: list[Answer]) -> None:
        """After those that are still to be stored, of which a provisional one gives way to any later one."""
        self._unstored = [each for each in self._unstored if each.final or not answers] + answers
        with self._postponing():
            if self._is_overtaken():
                # The solve goes on from a repair of its plan.
                self.writer.add_own_batch()
                self.repair_from(None)
                self.wake.set()
            while self._unstored:
                answer = self._unstored[0]
                if not self.put(NewRevision(answer, self.state.next_revision(answer))):
                    self.repair_from(None)
                    self.wake.set()
                    return
                if not self._late:
                    self._retry = -math.inf
                if self._unstored.pop(0).final:
                    self.try_giving_orders()

    def _is_overtaken(self) -> bool:
        """Whether a train that an answer would change has left. A proposal meets the clock when accepted."""
        state, plans = self.state, (answer.draft.plan for answer in self._unstored)
        return not state.needs_approval and any(self.clock.has_overtaken(state, plan) for plan in plans)

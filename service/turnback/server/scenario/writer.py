"""The one loop that changes a scenario: it validates a change, stores it, and only then applies it.

Nothing slow is done here, so a report never waits for a repair, a solve or a decision. The planner works
those out from a `State`, and hands over the result.
"""

import logging
import time
from collections import ChainMap, deque
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Future
from dataclasses import dataclass, replace
from typing import Any, Concatenate

from turnback.formats.messages.events import event_message
from turnback.railway import Plan, Situation
from turnback.runner.answers import Answer, Request
from turnback.server.errors import StoreError, Unavailable
from turnback.server.metrics import Metrics
from turnback.server.scenario.clock import Clock
from turnback.server.scenario.feed import Feed
from turnback.server.scenario.loading import NewScenario
from turnback.server.scenario.loop import Loop, P, Queue, T
from turnback.server.scenario.reports import Report
from turnback.server.scenario.state import DECISIONS, Batch, IssuedOrders, State, by_request
from turnback.server.store import Changes, Store, StoredBatch
from turnback.v1.bulletin_pb2 import Bulletin, WorkOrders
from turnback.v1.checkpoint_pb2 import Checkpoint
from turnback.v1.control_pb2 import Control, HistoryEntry
from turnback.v1.event_pb2 import EventBatch
from turnback.v1.revision_pb2 import STOP_REASON_CANCELLED, STOP_REASON_UNDONE, Revision

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class NewRevision:
    """An answer that is ready to store, with the decision behind it or a checkpoint of its situation.

    That of a withdrawal is stored along with its batch, and comes with the state `ahead` that has the batch.
    """

    answer: Answer
    revision: Revision
    entries: Sequence[HistoryEntry] = ()
    checkpoint: Checkpoint | None = None
    ahead: State | None = None


def _command(method: Callable[Concatenate["Writer", P], T]) -> Callable[Concatenate["Writer", P], T]:
    """The method runs in the writer's loop, while its caller waits."""

    def run(writer: "Writer", /, *arguments: P.args, **keywords: P.kwargs) -> T:
        return writer.run(method, *arguments, **keywords)

    return run


class Writer(Loop):
    """Any thread may read the `state` and the `feed`, and report. Only the planner publishes revisions."""

    state: State

    def __init__(self, state: State, store: Store, metrics: Metrics, clock: Clock) -> None:
        self._store, self._metrics, self._clock = store, metrics, clock
        self.feed = Feed(store, state.latest)
        self._begin(state)
        self._reports: Queue[Report] = deque()
        self._holds_reports = 0
        super().__init__(self._reports)

    def report(self, report: Report) -> Batch | None:
        """Returns once the new events are stored. None if there are none."""
        batch: Batch | None = self._ask(self._reports, report)
        return batch

    @_command
    def add_own_batch(
        self,
        request: Request | None = None,
        entries: Sequence[HistoryEntry] = (),
        control: Control | None = None,
    ) -> State:
        """A batch that only brings the scenario up to the clock, if even that."""
        self._store_batches(self.state.with_batch(self._clock.tick(self.state), request), entries, control)
        return self.state

    @_command
    def publish(self, new: NewRevision, may_publish: Callable[[State], bool]) -> bool:
        """False, with nothing changed, if batches have come that it may not go ahead of."""
        state, answer, revision = new.ahead or self.state, new.answer, new.revision
        if not may_publish(self.state):
            return False
        repaired = by_request(state.batches[state.latest.batch_number : revision.batch_number])
        waiting = {**state.waiting, **repaired}
        ended = [waiting.pop(request) for request in answer.requests if answer.final]
        state = replace(state.with_revision(answer.draft, revision), waiting=waiting, held_up="")
        # A restart resumes a cancelled solve. One that broke off must not come back to overwrite a decision.
        answered = ended
        if answer.stop_reason == STOP_REASON_CANCELLED:
            answered, state = [], replace(state, broken_off=(*state.broken_off, *ended))
        elif answer.stop_reason in (*DECISIONS, STOP_REASON_UNDONE):
            answered, state = [*ended, *state.broken_off], replace(state, broken_off=())
        stored = state.stored_batches(len(self.state.batches))
        changes = Changes(revision, stored, [batch.number for batch in answered], new.entries)
        if new.checkpoint is not None:
            changes = replace(changes, checkpoint=(revision.batch_number, new.checkpoint))
            state = replace(state, checkpointed=revision.batch_number)
        for entry in new.entries:
            entry.revision_number = revision.number
        self._save(changes)
        self._note_stored(state, stored)
        for batch in ended:
            batch.final_revision = revision.number
        self._metrics.answered(answer, first_for=repaired)
        self._metrics.published(revision)
        if state.situation is not self.state.situation:
            self.state.situation.forget()
        self.state = state
        self.feed.publish(revision)
        return True

    @_command
    def set_control(self, control: Control, entry: HistoryEntry) -> None:
        self._save(Changes(entries=[entry], control=control))
        self.state = replace(self.state, control=control)

    @_command
    def add_note(self, entry: HistoryEntry) -> None:
        self._save(Changes(entries=[entry]))

    @_command
    def issue_orders(self, orders: IssuedOrders, messages: tuple[Bulletin, WorkOrders]) -> None:
        self._save(Changes(orders=messages))
        self.state = replace(self.state, orders=orders)

    @_command
    def replace_scenario(self, scenario: NewScenario, state: State) -> None:
        scenario.save(self._store, state)
        for batch in (*self.state.waiting.values(), *self.state.unrepaired):
            batch.error = Unavailable("the scenario has been replaced")
        self._begin(state)
        self.feed.publish(state.latest)

    @_command
    def hold_up(self, cause: str) -> None:
        """Tells those who wait, and who ask, why no revision is coming. It holds until one does."""
        self.state = replace(self.state, held_up=cause)

    @_command
    def renew(self, unrepaired: Iterable[Batch]) -> None:
        """Their budgets count from now."""
        for batch in unrepaired:
            batch.request = batch.request and replace(batch.request, arrived=time.monotonic())

    @_command
    def break_off(self, error: Exception) -> None:
        """Tells those who wait for the solve that no final revision is coming."""
        failed = self.state.waiting.values()
        self.state = replace(self.state, waiting={}, broken_off=(*self.state.broken_off, *failed), held_up="")
        for batch in failed:
            batch.error = error

    @_command
    def reopen(self, terms: Callable[[Batch], Request | None]) -> list[Request]:
        """Lets each broken-off batch wait again that is given a request's terms."""
        reopened, others = {}, []
        for batch in self.state.broken_off:
            if request := terms(batch):
                request = replace(request, event_ids=tuple(event.id for event in batch.events))
                reopened[request] = replace(batch, request=request, final_revision=None, error=None)
            else:
                others.append(batch)
        self.state = replace(self.state, waiting={**self.state.waiting, **reopened}, broken_off=tuple(others))
        return list(reopened)

    @_command
    def hold_reports(self, hold: bool) -> None:
        """For as long as no batch may be acknowledged. Each hold needs its own release."""
        self._holds_reports += 1 if hold else -1

    def _step(self) -> float | None:
        # Commands come first, as a final revision has a deadline. The planner sends one at a time.
        if self._jobs:
            self._do_job()
        elif self._reports and not self._holds_reports:
            self.feed.no_reports.clear()
            self._take_reports()
            self.feed.no_reports.set()
        else:
            return None
        return 0.0

    def _take_reports(self) -> None:
        """Reports that piled up during the last write share the next. One that is refused spoils no other."""
        state, known = self.state, ChainMap({}, self._events)
        entries: list[HistoryEntry] = []
        taken: dict[Future[Any], Batch | None] = {}
        for _ in range(len(self._reports)):
            report, outcome = self._reports.popleft()
            try:
                tick = () if entries else self._clock.tick(state)
                if added := report.added_to(state.with_batch(tick) if tick else state, known, self._clock):
                    events = added.batches[-1].events
                    reported = EventBatch(events=map(event_message, events))
                    entries.append(report.signature.entry(reported=reported))
                    known.update((event.id, event) for event in events)
                    state = added
                taken[outcome] = added.batches[-1] if added else None
            except Exception as error:
                outcome.set_exception(error)
            if self._jobs:
                break
        self._acknowledge(taken, state, entries)

    def _acknowledge(
        self, taken: dict[Future[Any], Batch | None], state: State, entries: Sequence[HistoryEntry]
    ) -> None:
        try:
            if entries:
                self._store_batches(state, entries)
        except Exception as error:
            if isinstance(error, StoreError):
                log.error("Refused events: %s", error)
            for outcome in taken:
                outcome.set_exception(error)
        else:
            for outcome, batch in taken.items():
                outcome.set_result(batch)

    def _store_batches(
        self, state: State, entries: Sequence[HistoryEntry], control: Control | None = None
    ) -> None:
        """`state` is the present one with more batches."""
        count = len(self.state.batches)
        for entry in entries:
            entry.revision_number = state.latest.number + 1
        self._save(Changes(batches=(stored := state.stored_batches(count)), entries=entries, control=control))
        self.state = replace(state, control=control or state.control)
        self._note_stored(state, stored)

    def _note_stored(self, state: State, stored: Sequence[StoredBatch]) -> None:
        for record in stored:
            batch = state.batches[record.number - 1]
            self._events.update((event.id, event) for event in batch.events)
            self._metrics.events_applied(record.request.events)
            if batch.request:
                self._metrics.acknowledged(state.scenario_id, batch.request)

    def _begin(self, state: State) -> None:
        self._events = {event.id: event for event in state.events}
        self._metrics.published(state.in_force)
        self._metrics.published(state.latest)
        self.state = state
        self._metrics.follow(state.scenario_id, self._day_in_force)

    def _day_in_force(self) -> tuple[Situation, Plan]:
        state = self.state
        return state.situation, state.plan

    def _save(self, changes: Changes) -> None:
        with self._metrics.store_errors.count_exceptions(StoreError), self._metrics.store_writes.time():
            self._store.write(self.state.scenario_id, changes)

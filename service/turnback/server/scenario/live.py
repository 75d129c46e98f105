"""A scenario that is being served: its writer and its planner, started and stopped together."""

from collections.abc import Callable, Iterator

from turnback.railway.events.withdrawals import withdraws
from turnback.runner.pool import WorkerPool
from turnback.server.errors import STOPPING, Unavailable
from turnback.server.metrics import Metrics
from turnback.server.scenario.clock import Clock
from turnback.server.scenario.planner import Planner
from turnback.server.scenario.reports import Report
from turnback.server.scenario.state import Batch, State
from turnback.server.scenario.undoing import withdraw
from turnback.server.scenario.writer import Writer
from turnback.server.store import Store
from turnback.v1.revision_pb2 import Revision


class LiveScenario:
    def __init__(self, state: State, store: Store, pool: WorkerPool, metrics: Metrics, clock: Clock) -> None:
        self.writer = Writer(state, store, metrics, clock)
        self.planner = Planner(self.writer, pool, metrics, clock)
        self.feed, self._store = self.writer.feed, store

    @property
    def state(self) -> State:
        return self.writer.state

    def report(self, report: Report) -> Batch | None:
        """Returns once the new events are stored. None if there are none."""
        batch = withdraw(self.planner, self._store, report) if withdraws(report.events) else None
        batch = batch or self.writer.report(report)
        self.planner.wake.set()
        return batch

    def answers(self, report: Report, batch: Batch | None, wanted: Callable[[], bool]) -> Iterator[Revision]:
        """The revisions from the events' repair to their final one, for as long as they are `wanted`."""
        if batch is None:
            first, batch = self.planner.run(Planner.rejoin, report)
            if batch is None:
                yield first
                return
            number = first.number
        else:
            number = batch.earliest_revision

        def goes_on() -> bool:
            if batch.error:
                raise Unavailable(f"the events are stored, but their solve broke off: {batch.error}")
            if (state := self.state).held_up and number > state.latest.number:
                raise Unavailable(
                    "the events are stored, but their solve is held up, and goes on by itself "
                    f"once it can be stored: {state.held_up}"
                )
            return wanted()

        for revision in self.feed.follow(number, goes_on):
            number = revision.number + 1
            is_its_final = revision.number == batch.final_revision
            # A revision that is final for other batches only would look like the end of this stream.
            if is_its_final or (not revision.final and revision.batch_number >= batch.number):
                yield revision
            if is_its_final:
                return

    def close(self, cause: Exception | None = None) -> None:
        """Gives every waiting report its final revision first. Other callers get the `cause`."""
        cause = cause or Unavailable(STOPPING)
        self.planner.close(cause)
        self.writer.close(cause)
        self.feed.close(cause)

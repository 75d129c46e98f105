"""One loaded scenario. A single thread makes all its changes, so they have one order."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, TypeVar

from turnback.railway import InputError
from turnback.server.clerk import Clerk, Report
from turnback.server.clock import Clock
from turnback.server.errors import Overtaken, StoreError, Unavailable
from turnback.server.journal import Journal
from turnback.server.pool import WorkerPool
from turnback.v1.revision_pb2 import Revision

log = logging.getLogger(__name__)

T = TypeVar("T")


@dataclass(frozen=True)
class _Errand:
    run: Callable[[Clerk], Any]
    outcome: Future[Any] = field(default_factory=Future)


class Desk:
    def __init__(self, journal: Journal, pool: WorkerPool, clock: Clock) -> None:
        self._wake = threading.Event()
        self._lock = threading.Lock()
        self._inbox: list[Report | _Errand] = []
        self._closed = False
        self._clerk = Clerk(journal, pool, clock, self._wake.set)
        self._thread = threading.Thread(target=self._work, name="desk", daemon=True)
        self._thread.start()

    @property
    def journal(self) -> Journal:
        return self._clerk.journal

    def report(self, report: Report, wanted: Callable[[], bool]) -> Iterator[Revision]:
        """The revisions from the events' repair to their final one, for as long as they are `wanted`."""
        self._hand_in(report)
        first, ticket = report.outcome.result()
        if ticket is None:
            yield first
            return
        for revision in self.journal.feed.follow(first.number, lambda: wanted() and not ticket.error):
            # A revision that is final for other batches only would look like the end of this stream.
            if not revision.final or revision.number == ticket.final_number:
                yield revision
            if revision.number == ticket.final_number:
                return
        if ticket.error:
            raise Unavailable(f"the events are stored, but their solve broke off: {ticket.error}")

    def ask(self, errand: Callable[[Clerk], T]) -> T:
        """Has the clerk do something in its turn, and returns or raises what came of it."""
        outcome: Future[T] = Future()
        self._hand_in(_Errand(errand, outcome))
        return outcome.result()

    def close(self) -> None:
        """Gives every waiting report its final revision first."""
        with self._lock:
            self._closed = True
        self._wake.set()
        self._thread.join()

    def _hand_in(self, item: Report | _Errand) -> None:
        with self._lock:
            if self._closed:
                raise Unavailable("the server is stopping")
            self._inbox.append(item)
        self._wake.set()

    def _work(self) -> None:
        while True:
            with self._lock:
                items, self._inbox, closed = self._inbox, [], self._closed
            try:
                self._carry_out(items)
                self._clerk.cut_short() if closed else self._clerk.carry_on()
            except Exception as error:
                # What is stored still holds, so the scenario carries on, with nobody left waiting.
                log.exception("Scenario %r met an internal error", self.journal.scenario_id)
                self._clerk.give_up(error)
                _refuse(items, error)
            if closed:
                self.journal.feed.close()
                return
            self._wake.wait(self._clerk.patience())
            self._wake.clear()

    def _carry_out(self, items: list[Report | _Errand]) -> None:
        for _, group in groupby(items, type):
            alike = list(group)
            # Reports that piled up during the last repair share the next one.
            if reports := [item for item in alike if isinstance(item, Report)]:
                with _refusing(reports):
                    self._clerk.admit(reports)
            for item in alike:
                if isinstance(item, _Errand):
                    with _refusing([item]):
                        item.outcome.set_result(item.run(self._clerk))


@contextmanager
def _refusing(items: Sequence[Report | _Errand]) -> Iterator[None]:
    """These errors concern only those who asked."""
    try:
        yield
    except (InputError, Overtaken, StoreError) as error:
        if isinstance(error, StoreError):
            log.error("Refused a request: %s", error)
        _refuse(items, error)


def _refuse(items: Sequence[Report | _Errand], error: Exception) -> None:
    for item in items:
        if not item.outcome.done():
            item.outcome.set_exception(error)

"""The scenarios that a server has, each at its own desk."""

import logging
import threading
from difflib import get_close_matches

from turnback.server.clock import Clock
from turnback.server.desk import Desk
from turnback.server.errors import ScenarioExists, Unavailable, UnknownScenario
from turnback.server.metrics import Metrics
from turnback.server.opening import Opening
from turnback.server.pool import WorkerPool
from turnback.server.restoring import restore
from turnback.server.store import Store
from turnback.v1.revision_pb2 import Revision

log = logging.getLogger(__name__)


class Office:
    def __init__(self, store: Store, pool: WorkerPool, metrics: Metrics, clock: Clock) -> None:
        """Brings back every scenario in the store, and resumes the solves that had not ended."""
        self._store, self.pool, self.metrics, self.clock = store, pool, metrics, clock
        self._loading = threading.Lock()
        self.closed = False
        journals = {each.id: restore(store, metrics, each, control) for each, control in store.scenarios()}
        for scenario_id, journal in journals.items():
            log.info("Restored scenario %r at revision %d", scenario_id, journal.feed.latest.number)
        self._desks = {scenario_id: Desk(journal, pool, clock) for scenario_id, journal in journals.items()}

    def desk(self, scenario_id: str) -> Desk:
        if desk := self._desks.get(scenario_id):
            return desk
        close = get_close_matches(scenario_id[:200], list(self._desks), n=1)
        hint = f"; did you mean {close[0]!r}?" if close else ""
        raise UnknownScenario(f"scenario_id {scenario_id!r} is not loaded{hint}")

    def load(self, opening: Opening, *, replace: bool) -> Revision:
        message = opening.message
        with self._loading:
            if self.closed:
                raise Unavailable("the server is stopping")
            if (desk := self._desks.get(message.id)) is None:
                journal = opening.begin(self._store, self.metrics, opening.control_after(None, self.clock))
                revision = journal.feed.latest
                self._desks[message.id] = Desk(journal, self.pool, self.clock)
            elif replace:
                revision = desk.ask(lambda clerk: clerk.start_afresh(opening))
            else:
                raise ScenarioExists(f"scenario {message.id!r} is loaded already; replace it to start afresh")
        log.info("Loaded scenario %r: %d trips, %d units", message.id, len(message.trips), len(message.units))
        return revision

    def close(self) -> None:
        with self._loading:
            self.closed = True
        for desk in self._desks.values():
            desk.close()

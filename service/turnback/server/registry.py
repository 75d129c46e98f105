"""The scenarios that a server has, by id: finding, loading and deleting them."""

import logging
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial

from turnback.runner.pool import WorkerPool
from turnback.server.errors import STOPPING, ScenarioExists, StoreError, Unavailable, UnknownScenario
from turnback.server.metrics import Metrics
from turnback.server.scenario.clock import Clock
from turnback.server.scenario.feed import Feed
from turnback.server.scenario.live import LiveScenario
from turnback.server.scenario.loading import NewScenario
from turnback.server.scenario.planner import Planner
from turnback.server.scenario.restoring import restore
from turnback.server.scenario.state import State
from turnback.server.store import Store
from turnback.v1.revision_pb2 import Revision

log = logging.getLogger(__name__)


class Registry(ABC):
    """What the operations need, whether or not other servers share the store."""

    def __init__(self, store: Store, pool: WorkerPool, metrics: Metrics, clock: Clock) -> None:
        self.store, self.pool, self.metrics, self.clock = store, pool, metrics, clock
        self.closed = False
        # By a scenario's edition, why news of the day before has not reached it.
        self.not_carried: dict[str, str] = {}

    @abstractmethod
    def has_store(self) -> bool:
        """Whether the store answers. This does not wait for it."""

    @abstractmethod
    def scenario(self, scenario_id: str) -> LiveScenario: ...

    @abstractmethod
    def served(self) -> list[LiveScenario]:
        """Those that this server owns."""

    @abstractmethod
    def watching(self, scenario_id: str) -> AbstractContextManager[tuple[Feed, int]]:
        """The scenario's revisions, and the number of the one in force."""

    @abstractmethod
    def load(self, new: NewScenario, *, replace: bool) -> Revision: ...

    @abstractmethod
    def delete(self, scenario_id: str, caller: str) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Gives every waiting report its final revision first."""

    def state(self, scenario_id: str) -> State:
        """Even of a scenario that another server owns."""
        return self.scenario(scenario_id).state

    def _start(self, state: State, store: Store) -> LiveScenario:
        return LiveScenario(state, store, self.pool, self.metrics, self.clock)

    def _require_open(self) -> None:
        if self.closed:
            raise Unavailable(STOPPING)

    def _begin(self, new: NewScenario, store: Store) -> tuple[LiveScenario, Revision]:
        """With the revision that holds its own plan, or else the repair of its carried batch."""
        new.save(store, state := new.first_state(new.control_after(None, self.clock)))
        live, revision = self._start(state, store), state.latest
        if new.carried:
            # The day is loaded even if that repair cannot be stored yet.
            live.planner.run(Planner.repair_or_postpone)
            revision = live.feed.revision(min(revision.number + 1, live.feed.latest.number))
        _log_loaded(new)
        return live, revision

    def _replace(self, new: NewScenario, live: LiveScenario, *, allowed: bool) -> Revision:
        if not allowed:
            raise ScenarioExists.called(new.message.id)
        revision = live.planner.run(Planner.replace_scenario, new)
        _log_loaded(new)
        return revision

    def _delete(self, scenario_id: str, caller: str, live: LiveScenario | None) -> None:
        self._require_open()
        delete = partial(self.store.delete, scenario_id)
        live.planner.run(Planner.end_with, delete) if live else delete()
        log.info("Deleted scenario %r", scenario_id, extra={"caller": caller})


class LocalRegistry(Registry):
    """Has its store to itself."""

    def __init__(self, store: Store, pool: WorkerPool, metrics: Metrics, clock: Clock) -> None:
        """Brings back every scenario in the store, and resumes the solves that had not ended.

        One that cannot be restored must not keep the others from being served, or itself from being deleted.
        """
        super().__init__(store, pool, metrics, clock)
        self._loading = threading.Lock()
        self._damaged: dict[str, str] = {}
        states = []
        for header in store.headers():
            try:
                states.append(restore(store, header.id))
            except StoreError as error:
                log.error("Could not restore scenario %r: %s", header.id, error)
                self._damaged[header.id] = str(error)
            else:
                log.info("Restored scenario %r at revision %d", header.id, header.latest_number)
        self._live = {state.scenario_id: self._start(state, store) for state in states}

    def has_store(self) -> bool:
        """The file stays open and locked for as long as the server runs."""
        return True

    def scenario(self, scenario_id: str) -> LiveScenario:
        if live := self._find(scenario_id):
            return live
        raise UnknownScenario.among(scenario_id, list(self._live))

    def served(self) -> list[LiveScenario]:
        return list(self._live.values())

    @contextmanager
    def watching(self, scenario_id: str) -> Iterator[tuple[Feed, int]]:
        live = self.scenario(scenario_id)
        yield live.feed, live.state.in_force.number

    def load(self, new: NewScenario, *, replace: bool) -> Revision:
        with self._loading:
            self._require_open()
            if live := self._find(new.message.id):
                return self._replace(new, live, allowed=replace)
            self._live[new.message.id], revision = self._begin(new, self.store)
            return revision

    def delete(self, scenario_id: str, caller: str) -> None:
        with self._loading:
            self._delete(scenario_id, caller, self._live.get(scenario_id))
            self._damaged.pop(scenario_id, None)
            if live := self._live.pop(scenario_id, None):
                live.close(UnknownScenario.deleted(scenario_id))
            self.metrics.forget(scenario_id)

    def close(self) -> None:
        with self._loading:
            self.closed = True
        for live in self._live.values():
            live.close()

    def _find(self, scenario_id: str) -> LiveScenario | None:
        if cause := self._damaged.get(scenario_id):
            raise StoreError(cause)
        return self._live.get(scenario_id)


def _log_loaded(new: NewScenario) -> None:
    message = new.message
    log.info("Loaded scenario %r: %d trips, %d units", message.id, len(message.trips), len(message.units))

"""The scenarios that a server owns during one lease, and how it comes by them."""

import logging
import os
import socket
import threading
import time
from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakValueDictionary

from turnback.server.cluster.lease import Lease
from turnback.server.errors import STOPPING, StoreError, Unavailable, UnknownScenario
from turnback.server.metrics import Metrics
from turnback.server.scenario.live import LiveScenario
from turnback.server.scenario.restoring import restore
from turnback.server.scenario.state import State
from turnback.server.store import Header, Store
from turnback.server.store.store import Ownership

log = logging.getLogger(__name__)

# A scenario that cannot be restored must not keep a processor busy. A call for it tries again at once.
RETRY_SECONDS = 30.0


class _Owned(NamedTuple):
    ownership: Ownership
    live: LiveScenario


class OwnedScenarios:
    def __init__(
        self, lease: Lease, store: Store, metrics: Metrics, start: Callable[[State, Store], LiveScenario]
    ) -> None:
        self._lease, self._store, self._metrics, self._start = lease, store, metrics, start
        self._owned: dict[str, _Owned] = {}
        self._locks: WeakValueDictionary[str, threading.RLock] = WeakValueDictionary()
        self._left_alone_until: dict[str, float] = {}
        self._reconciling: set[str] = set()
        self._lock, self._one_at_a_time = threading.Lock(), threading.Lock()
        self._closed = False

    def get(self, scenario_id: str) -> LiveScenario | None:
        owned = self._owned.get(scenario_id)
        return owned.live if owned and not owned.ownership.over else None

    def all(self) -> list[LiveScenario]:
        return [owned.live for owned in list(self._owned.values()) if not owned.ownership.over]

    def lock(self, scenario_id: str) -> threading.RLock:
        """Held by whoever loads, deletes, takes over or releases this scenario here."""
        with self._lock:
            return self._locks.setdefault(scenario_id, threading.RLock())

    def new_ownership(self) -> Ownership:
        return Ownership(self._lease.number, f"{socket.gethostname()}/{os.getpid()}")

    def add(self, scenario_id: str, ownership: Ownership, live: LiveScenario) -> None:
        with self._lock:
            self._owned[scenario_id] = _Owned(ownership, live)
            too_late = self._closed
        if too_late:
            self.release(scenario_id)

    def find_owner(self, scenario_id: str) -> Header | None:
        """Asks the database, and takes the scenario over if its owner has gone. None if there is none."""
        header = self._store.header(scenario_id)
        if self._is_settled(scenario_id, header):
            return header
        with self.lock(scenario_id):
            while not self._is_settled(scenario_id, header := self._store.header(scenario_id)):
                self.release_lost(scenario_id, header)
                if header and not self._is_anothers(header):
                    self._take_over(header)
        return header

    def reconcile(self) -> None:
        """Sets right, each in a thread of its own, the scenarios that have lost or changed their owner."""
        headers, now = {header.id: header for header in self._store.headers()}, time.monotonic()
        self._left_alone_until = {key: t for key, t in self._left_alone_until.copy().items() if t > now}
        with self._lock:
            ids = {*headers, *self._owned} - {*self._left_alone_until, *self._reconciling}
        for scenario_id in ids:
            if not self._closed and not self._is_settled(scenario_id, headers.get(scenario_id)):
                self._reconciling.add(scenario_id)
                threading.Thread(
                    target=self._reconcile_one, args=[scenario_id], name="takeover", daemon=True
                ).start()

    def release_lost(self, scenario_id: str, header: Header | None) -> None:
        """The `header` is what the store now has under the id, and shows whether it was deleted."""
        if owned := self._owned.get(scenario_id):
            owned.ownership.end(header.serial if header else None)
        self.release(scenario_id)

    def release(self, scenario_id: str) -> None:
        with self._lock:
            owned = self._owned.pop(scenario_id, None)
        if owned:
            owned.ownership.over = True
            self._metrics.forget(scenario_id)
            # A scenario may be slow to stop, and can do no harm meanwhile.
            cause = (
                StoreError(self._lease.cause) if self._lease.cause else owned.ownership.refusal(scenario_id)
            )
            threading.Thread(target=owned.live.close, args=[cause], name="closing", daemon=True).start()

    def close(self, *, gracefully: bool) -> None:
        """If it closes gracefully, each waiting report gets its final revision first."""
        with self._lock:
            self._closed, held = True, dict(self._owned)
        for scenario_id, owned in held.items():
            if gracefully:
                owned.live.close()
            self.release(scenario_id)

    def _is_settled(self, scenario_id: str, header: Header | None) -> bool:
        if owned := self._owned.get(scenario_id):
            return not owned.ownership.over and bool(header and header.owner_token == owned.ownership.token)
        return header is None or self._is_anothers(header)

    def _is_anothers(self, header: Header) -> bool:
        return header.owner != self._lease.number and self._lease.is_held(header.owner)

    def _reconcile_one(self, scenario_id: str) -> None:
        try:
            # Old days must leave the processor to a takeover that a caller is waiting for.
            with self._one_at_a_time:
                self.find_owner(scenario_id)
        except Exception as error:
            if not self._closed and not self._lease.ended.is_set():
                is_bug = not isinstance(error, StoreError)
                log.error("Could not take over scenario %r: %s", scenario_id, error, exc_info=is_bug)
                self._left_alone_until[scenario_id] = time.monotonic() + RETRY_SECONDS
        finally:
            with self._lock:
                self._reconciling.discard(scenario_id)

    def _take_over(self, header: Header) -> None:
        if self._closed or self._lease.ended.is_set():
            raise Unavailable(self._lease.cause or STOPPING)
        self._lease.end_lapsed_sessions()
        ownership = self.new_ownership()
        if not self._store.take_over(header.id, header.owner_token, ownership):
            return
        try:
            state = restore(self._store, header.id)
        except (StoreError, UnknownScenario):
            # What is deleted while it is being read looks damaged.
            if (now := self._store.header(header.id)) and now.serial == header.serial:
                raise
            return
        live = self._start(state, self._store.fenced_by(ownership))
        log.info("Took over scenario %r at revision %d", header.id, live.feed.latest.number)
        self._metrics.takeovers.inc()
        self.add(header.id, ownership, live)

"""The scenarios of a server that shares its store. When it loses its lease it drops all, and joins again."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field

from turnback.runner.pool import WorkerPool
from turnback.server.api.calls import Perform
from turnback.server.cluster.forwarding import Forwarder, Undelivered
from turnback.server.cluster.lease import Lease
from turnback.server.cluster.ownership import OwnedScenarios
from turnback.server.cluster.watches import WatchFeeds
from turnback.server.errors import STOPPING, ScenarioExists, StoreError, UnknownScenario
from turnback.server.metrics import Metrics
from turnback.server.registry import Registry
from turnback.server.scenario.clock import Clock
from turnback.server.scenario.feed import Feed
from turnback.server.scenario.live import LiveScenario
from turnback.server.scenario.loading import NewScenario
from turnback.server.scenario.restoring import restore
from turnback.server.scenario.state import State
from turnback.server.store import Store
from turnback.server.store.postgresql import REVISIONS_CHANNEL, Postgresql
from turnback.v1.revision_pb2 import Revision

log = logging.getLogger(__name__)

TIDYING_SECONDS = 30.0
FINISHING_SECONDS = 1.0
REJOIN_SECONDS = 0.5


@dataclass
class Member:
    """This server as a member of the cluster: all that lasts for one lease."""

    lease: Lease
    owned: OwnedScenarios
    feeds: WatchFeeds
    forwarder: Forwarder
    _tidied: float = field(default_factory=time.monotonic)

    def begin(self) -> None:
        self.lease.repeat(self.feeds.catch_up, REVISIONS_CHANNEL)
        self.lease.listen()
        self.lease.repeat(self._maintain)

    def _maintain(self) -> None:
        self.lease.end_lapsed_sessions()
        self.owned.reconcile()
        if time.monotonic() - self._tidied > TIDYING_SECONDS:
            self.forwarder.messages.discard_undeliverable()
            self._tidied = time.monotonic()


class ClusterRegistry(Registry):
    def __init__(self, store: Store, pool: WorkerPool, metrics: Metrics, clock: Clock) -> None:
        super().__init__(store, pool, metrics, clock)
        assert isinstance(store.database, Postgresql)
        self.database = store.database
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._rejoin_when_cut_off, name="rejoining", daemon=True)

    def open(self, perform: Perform) -> None:
        """Joins the other servers, whose calls go to `perform`, and takes up what has no owner."""
        self._perform = perform
        self._join()
        self.metrics.store_connected.set_function(self.has_store)
        self._thread.start()

    def has_store(self) -> bool:
        """The lease asks the database at every renewal, and ends on an error or a long silence."""
        return not self._member.lease.ended.is_set()

    @property
    def member(self) -> Member:
        if (member := self._member).lease.ended.is_set():
            raise StoreError(member.lease.cause)
        return member

    def scenario(self, scenario_id: str) -> LiveScenario:
        if live := self.member.owned.get(scenario_id):
            return live
        if self.store.header(scenario_id) is None:
            raise self.store.unknown(scenario_id)
        raise Undelivered(f"scenario {scenario_id!r} is changing hands")

    def served(self) -> list[LiveScenario]:
        return self.member.owned.all()

    def state(self, scenario_id: str) -> State:
        member = self.member
        header = member.owned.find_owner(scenario_id)
        if header is None or header.owner == member.lease.number:
            return super().state(scenario_id)
        with self.database.snapshot() as snapshot:
            return restore(self.store.as_of(snapshot), scenario_id)

    @contextmanager
    def watching(self, scenario_id: str) -> Iterator[tuple[Feed, int]]:
        feeds = self.member.feeds
        if (header := self.store.header(scenario_id)) is None:
            raise self.store.unknown(scenario_id)
        with feeds.watching(header) as watched:
            yield watched

    def load(self, new: NewScenario, *, replace: bool) -> Revision:
        scenario_id, owned = new.message.id, self.member.owned
        with owned.lock(scenario_id):
            self._require_open()
            if live := owned.get(scenario_id):
                # If another server deletes it first, it is loaded as a new one.
                with suppress(UnknownScenario):
                    return self._replace(new, live, allowed=replace)
            owned.release(scenario_id)
            ownership = owned.new_ownership()
            try:
                live, revision = self._begin(new, self.store.fenced_by(ownership))
            except ScenarioExists:
                if replace:
                    raise Undelivered(f"another server has just taken up {scenario_id!r}") from None
                raise
            owned.add(scenario_id, ownership, live)
            return revision

    def delete(self, scenario_id: str, caller: str) -> None:
        """Needs no owner, so even a scenario that cannot be restored can go."""
        owned = self.member.owned
        with owned.lock(scenario_id):
            self._delete(scenario_id, caller, owned.get(scenario_id))
            owned.release_lost(scenario_id, None)

    def close(self) -> None:
        """The others can take over as soon as this returns."""
        self.closed = True
        self._closing.set()
        self._thread.join()

    def _join(self) -> None:
        lease = Lease(self.database)
        owned = OwnedScenarios(lease, self.store, self.metrics, self._start)
        self._member = Member(lease, owned, WatchFeeds(self.store), Forwarder(lease, self._perform))
        self._member.begin()

    def _rejoin_when_cut_off(self) -> None:
        while True:
            member = self._member
            while not (member.lease.ended.wait(0.05) or self._closing.is_set()):
                pass
            self._leave(member)
            if not self._rejoin():
                return

    def _leave(self, member: Member) -> None:
        if gracefully := not member.lease.ended.is_set():
            member.owned.close(gracefully=True)
            member.forwarder.finish_incoming(FINISHING_SECONDS)
            with suppress(StoreError):
                member.feeds.catch_up()
            member.lease.end(STOPPING)
        member.owned.close(gracefully=False)
        member.feeds.close(member.lease.cause)
        if not gracefully:
            log.error("Lost the store, and gave up every scenario: %s", member.lease.cause)
            self.metrics.store_errors.inc()

    def _rejoin(self) -> bool:
        """False if the server stops first. Each cause is logged once."""
        lease = self._member.lease
        logged = {lease.cause}
        while not self._closing.wait(REJOIN_SECONDS):
            try:
                self._join()
            except StoreError as error:
                lease.cause = str(error)
                if lease.cause not in logged:
                    log.error("Still without the store: %s", lease.cause)
                    logged.add(lease.cause)
            else:
                log.info("Reached the store again")
                return True
        return False

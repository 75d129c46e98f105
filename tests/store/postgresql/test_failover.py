"""Several hosts, a standby that is promoted, and a database that cannot be written."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress

import pytest

from tests.postgres import PASSWORD, running_postgres
from tests.serving import eventually, metric
from tests.store.in_process import once_available, serving
from tests.store.internals import Store, StoreError, Unavailable, lease, registry
from tests.tiny import at, batch
from turnback.railway import Event, TripDelayed, UnitFailed

FIRST, SECOND = batch("07:00", UnitFailed("L2")), batch("07:01", UnitFailed("S2"))


def on_hosts(url, *ports):
    hosts = ",".join(f"127.0.0.1:{port}" for port in ports)
    return f"postgresql://turnback:{PASSWORD}@{hosts}/{url.rpartition('/')[2]}"


def cluster_log(caplog):
    return [record.getMessage() for record in caplog.records if record.name == registry.log.name]


@contextmanager
def tries_to_rejoin(server, monkeypatch):
    """Ends only after several more."""
    tries, join = [], server.registry._join
    monkeypatch.setattr(server.registry, "_join", lambda: tries.append(1) or join())
    yield
    before = len(tries)
    eventually(lambda: len(tries) >= before + 3)


def test_a_silent_first_host_keeps_no_server_from_joining_or_rejoining(postgres, database, silent_port):
    # Were the silent host waited for, this would take ten minutes.
    with serving(on_hosts(database, silent_port, postgres.port) + "?connect_timeout=600") as server:
        server.load()
        server.registry.member.lease.end("cut off")
        assert once_available(lambda: server.solve(FIRST)).final


def test_a_server_moves_on_from_a_host_that_falls_silent(postgres, database, line, monkeypatch):
    with serving(on_hosts(database, line.port, postgres.port)) as server:
        server.load()
        line.dead = True
        with monkeypatch.context() as patch:
            patch.setattr(lease, "LEASE_SECONDS", 0.3)
            eventually(lambda: not server.registry.has_store())
        eventually(server.registry.has_store)
        assert server.ask("list_scenarios").scenarios
        line.dead = False


def test_a_promoted_synchronous_standby_has_every_acknowledged_event(postgres, database):
    acknowledged, stop = [], threading.Event()

    def keep_reporting(server, name):
        """An event is never sent again, so none that is lost can be made good."""
        for count in range(10**6):
            event = Event(f"{name}{count}", at("07:00"), TripDelayed("out", count % 60))
            with suppress(Unavailable):
                next(server.report([event], acknowledge_only=True))
                acknowledged.append(event.id)
            if stop.wait(0.01):
                return

    with ExitStack() as stack:
        standby = stack.enter_context(running_postgres(fsync=False, primary=postgres))
        stack.enter_context(postgres.configured(synchronous_standby_names="*"))
        eventually(lambda: postgres.execute("SELECT sync_state FROM pg_stat_replication") == "sync")
        lists = [(postgres.port, standby.port), (standby.port, postgres.port)]
        servers = [stack.enter_context(serving(on_hosts(database, *ports))) for ports in lists]
        servers[0].load()
        threads = stack.enter_context(ThreadPoolExecutor())
        senders = [threads.submit(keep_reporting, *each) for each in zip(servers, "ab", strict=True)]
        stack.callback(stop.set)
        eventually(lambda: len(acknowledged) >= 20)
        seen = servers[1].ask("get_revision").revision
        postgres.crash()
        try:
            eventually(lambda: not any(server.registry.has_store() for server in servers))
            before = len(acknowledged)
            standby.promote()
            eventually(lambda: {event_id[0] for event_id in acknowledged[before + 2 :]} == {"a", "b"})
            stop.set()
            for sender in senders:
                sender.result()
            for server in servers:
                assert set(once_available(server.event_ids)) >= set(acknowledged)
                assert server.ask("get_revision", number=seen.number).revision == seen
            assert servers[1].solve(SECOND).final
        finally:
            postgres.start()


def test_a_standby_is_named_at_the_start_and_what_it_missed_can_be_sent_again(postgres, database, caplog):
    with serving(database) as server:
        server.load()
        server.solve(FIRST)
    with running_postgres(fsync=False, primary=postgres) as standby:
        with pytest.raises(StoreError, match=r"/day\d+: it is a standby, which cannot be written"):
            Store(on_hosts(database, standby.port))
        standby.crash()
        with serving(on_hosts(database, postgres.port, standby.port)) as server:
            server.solve(SECOND)
            postgres.crash()
            try:
                standby.start()
                eventually(lambda: any("it is a standby" in line for line in cluster_log(caplog)))
                standby.promote()
                assert once_available(server.event_ids) == ["07:00/1"]
                assert server.solve(SECOND).batch_number == 2
            finally:
                postgres.start()


def test_a_read_only_database_is_named_once(postgres, database, caplog, monkeypatch):
    caplog.set_level(logging.INFO)
    with serving(database) as server:
        server.load()
        server.ask("get_orders")
        with postgres.configured(default_transaction_read_only="on"), tries_to_rejoin(server, monkeypatch):
            with pytest.raises(StoreError, match="it is read-only"):
                Store(database)
            eventually(lambda: not server.registry.has_store())
            for call in (lambda: server.solve(FIRST), lambda: server.ask("list_scenarios")):
                with pytest.raises(StoreError, match="it is read-only"):
                    call()
        assert once_available(lambda: server.solve(FIRST)).final
        assert metric(server.metrics, "store_errors_total") == 1
    lost, reached = cluster_log(caplog)
    assert ("it is read-only" in lost, reached) == (True, "Reached the store again")


def test_a_role_that_may_only_read_is_named_once(database, caplog, monkeypatch):
    caplog.set_level(logging.INFO)
    with serving(database) as server, tries_to_rejoin(server, monkeypatch):
        with server.store.database.reading() as db:
            db.exec_driver_sql("REVOKE INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public FROM turnback")
        with pytest.raises(StoreError, match="permission denied"):
            Store(database)
    (lost,) = cluster_log(caplog)
    assert "permission denied" in lost

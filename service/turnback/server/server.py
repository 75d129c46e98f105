"""Puts the service together: store, workers, gRPC and HTTP, started and stopped in order."""

import logging
import socket
import sys
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from typing import Self

import grpc
from grpc_health.v1 import health_pb2_grpc

from turnback.formats.defaults import DEFAULT_ADDRESS
from turnback.formats.limits import MOST_CALLS
from turnback.formats.wire import CHANNEL_OPTIONS, Address, keepalive_options
from turnback.railway import InputError
from turnback.runner.pool import WorkerPool
from turnback.server.api.calls import Perform
from turnback.server.api.grpc_handlers import add_services
from turnback.server.api.health import Health
from turnback.server.api.http_listener import http_socket, serving_http
from turnback.server.api.http_origins import own_names
from turnback.server.api.http_routes import http_app
from turnback.server.api.interceptor import Interceptor
from turnback.server.api.operations import Operations
from turnback.server.auth.security import Security
from turnback.server.cluster.registry import ClusterRegistry
from turnback.server.cluster.routing import Router
from turnback.server.errors import Unavailable
from turnback.server.handover import Handover
from turnback.server.metrics import Metrics
from turnback.server.registry import LocalRegistry, Registry
from turnback.server.scenario.clock import Clock
from turnback.server.store import Store
from turnback.server.store.postgresql import Postgresql
from turnback.server.store.retention import Retention

log = logging.getLogger(__name__)

GRACE_SECONDS = 2.0
# An acknowledgement needs the GIL dozens of times, and waits this long for each while a repair is running.
SWITCH_SECONDS = 0.0002

_OPTIONS = (
    *CHANNEL_OPTIONS,
    # Otherwise a second server would share the port without a word.
    ("grpc.so_reuseport", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 500),
    # A client that has vanished must not keep its watches' places.
    *keepalive_options(40.0),
)


class Server:
    """Serves from the moment it is made until it is closed. Port 0 takes any free port.

    The arguments are the options of `turnback serve`, but no environment variable is read. `clock` is
    the wall clock, in seconds since the Unix epoch, for the history and for scenarios that follow it.
    Raises `InputError` for a bad setting, and `Unavailable` if a port, the store or the workers cannot
    be had. Of the attributes, only `address` and `http_address` are public.
    """

    address: str
    http_address: str | None

    def __init__(
        self,
        *,
        listen: str = DEFAULT_ADDRESS,
        http: str | None = None,
        http_names: Iterable[str] = (),
        store: str | Path = "turnback.db",
        keep_days: float | None = None,
        workers: int = 2,
        tls_cert: str | Path | None = None,
        tls_key: str | Path | None = None,
        tokens: str | Path | None = None,
        client_ca: str | Path | None = None,
        insecure: bool = False,
        clock: Callable[[], float] = time.time,
    ) -> None:
        files = {"tls_cert": tls_cert, "tls_key": tls_key, "tokens": tokens, "client_ca": client_ca}
        paths = {name: Path(file) for name, file in files.items() if file is not None}
        self._security = security = Security(**paths, insecure=insecure)
        grpc_address = security.permitted(listen)
        http_address = None if http is None else security.permitted(http)
        if http_address:
            security.require_fit_for_https()
        stated = [http_names] if isinstance(http_names, str) else http_names
        self._names = own_names(http_address or grpc_address, security, stated)
        if workers < 1:
            raise InputError(f"workers must be at least 1, not {workers}")
        if keep_days is not None and not keep_days > 0:
            raise InputError(f"the days to keep history for must be above 0, not {keep_days:g}")
        self.metrics = Metrics()
        with ExitStack() as stack:
            stack.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(SWITCH_SECONDS)
            self.pool = stack.enter_context(WorkerPool(workers, self.metrics.worker_lost))
            self.metrics.workers.set_function(lambda: len(self.pool.pids))
            self.metrics.queued_solves.set_function(lambda: self.pool.queued)
            database = Store(str(store), clock)
            stack.callback(database.close)
            if not self.pool.wait_until_ready():
                raise Unavailable("the solver workers could not start")
            self._serve(stack, grpc_address, http_address, database, Clock(clock))
            if keep_days is not None:
                stack.callback(Retention(database, keep_days).close)
            self._stack = stack.pop_all()
        log.info("Serving gRPC on %s", self.address)
        if self.http_address:
            log.info("Serving HTTP on %s://%s", "https" if security.key_pair else "http", self.http_address)
        if security.lacks and not all(each.is_loopback for each in (grpc_address, http_address) if each):
            log.warning("Serving other machines without %s", " or ".join(security.lacks))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends each solve with a final revision, then the streams, the store and the workers."""
        self._stack.close()

    def _serve(
        self,
        stack: ExitStack,
        grpc_address: Address,
        http_address: Address | None,
        store: Store,
        clock: Clock,
    ) -> None:
        """The ports come first, so that a server that cannot listen takes up no scenario."""
        listeners = stack.enter_context(ExitStack())
        http = self._bind_http(listeners, http_address)
        server = self._bind_grpc(listeners, grpc_address)
        registry, perform = open_registry(store, self.pool, self.metrics, clock)
        stack.callback(registry.close)
        stack.callback(Handover(registry).start().close)
        interceptor = Interceptor(perform, self._security, self.metrics)
        add_services(server, interceptor)
        health = Health(registry.has_store)
        stack.callback(health.close)
        health_pb2_grpc.add_HealthServicer_to_server(health.servicer, server)
        server.start()
        if http:
            app = http_app(interceptor, self.metrics, health, self._names)
            listeners.enter_context(serving_http(app, http, self._security))

    def _bind_http(self, stack: ExitStack, address: Address | None) -> socket.socket | None:
        self.http_address = None
        if address is None:
            return None
        listener = stack.enter_context(http_socket(address))
        self.http_address = str(Address(address.host, listener.getsockname()[1]))
        return listener

    def _bind_grpc(self, stack: ExitStack, address: Address) -> grpc.Server:
        threads = stack.enter_context(ThreadPoolExecutor(MOST_CALLS, thread_name_prefix="grpc"))
        server = grpc.server(threads, options=_OPTIONS, maximum_concurrent_rpcs=MOST_CALLS)
        key_pair, authority = self._security.key_pair, self._security.client_authority
        try:
            if key_pair:
                tls = grpc.ssl_server_credentials([key_pair], authority, require_client_auth=bool(authority))
                port = server.add_secure_port(str(address), tls)
            else:
                port = server.add_insecure_port(str(address))
        except RuntimeError:
            raise Unavailable(f"cannot listen on {address}: it is in use, or not this machine's") from None
        stack.callback(lambda: server.stop(GRACE_SECONDS).wait())
        self.address = str(Address(address.host, port))
        return server


def open_registry(store: Store, pool: WorkerPool, metrics: Metrics, clock: Clock) -> tuple[Registry, Perform]:
    if isinstance(store.database, Postgresql):
        cluster = ClusterRegistry(store, pool, metrics, clock)
        return cluster, Router(cluster).perform
    local = LocalRegistry(store, pool, metrics, clock)
    return local, Operations(local).perform

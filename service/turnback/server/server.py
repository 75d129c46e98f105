"""Puts the service together: store, workers, gRPC and metrics, started and stopped in order."""

import logging
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from typing import Self

import grpc
from grpc_health.v1 import health, health_pb2, health_pb2_grpc
from prometheus_client import start_http_server

from turnback.formats.wire import CHANNEL_OPTIONS, Address
from turnback.railway import InputError
from turnback.server.clock import Clock
from turnback.server.errors import Unavailable
from turnback.server.handlers import MOST_WATCHERS, Handlers
from turnback.server.metrics import Metrics
from turnback.server.office import Office
from turnback.server.operations import Operations
from turnback.server.pool import WorkerPool
from turnback.server.store import Store
from turnback.v1 import service_pb2

log = logging.getLogger(__name__)

# Each call holds a thread while it lasts. A report lasts for its budget, and they may come many a second.
MOST_CALLS = MOST_WATCHERS + 768
GRACE_SECONDS = 2.0

_OPTIONS = (
    *CHANNEL_OPTIONS,
    # Otherwise a second server would share the port without a word.
    ("grpc.so_reuseport", 0),
    ("grpc.http2.min_ping_interval_without_data_ms", 5_000),
)


class Server:
    """Serves from the moment it is made until it is closed. Port 0 takes any free port.

    Raises `InputError` for a bad setting, and `Unavailable` if a port, the store or the workers
    cannot be had. With two workers, one is warm while the other is being replaced. `clock` is the wall
    clock, in seconds since the Unix epoch, for the history and for scenarios that follow it.
    """

    def __init__(
        self,
        *,
        listen: str,
        store: str,
        http: str | None = None,
        workers: int = 2,
        insecure: bool = False,
        clock: Callable[[], float] = time.time,
    ) -> None:
        grpc_address = _permitted(listen, insecure)
        http_address = None if http is None else _permitted(http, insecure)
        if workers < 1:
            raise InputError(f"workers must be at least 1, not {workers}")
        self.metrics = Metrics()
        with ExitStack() as stack:
            self.pool = stack.enter_context(WorkerPool(workers, self.metrics.worker_lost))
            self.metrics.workers.set_function(lambda: len(self.pool.pids))
            database = Store(store)
            stack.callback(database.close)
            if not self.pool.wait_until_warm():
                raise Unavailable("the solver workers could not start")
            self.http_address = self._serve_metrics(stack, http_address) if http_address else None
            self.address = self._serve_grpc(stack, grpc_address, database, Clock(clock))
            self._stack = stack.pop_all()
        log.info("Serving gRPC on %s", self.address)
        if self.http_address:
            log.info("Serving metrics on http://%s/metrics", self.http_address)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        """Ends each solve with a final revision, then the streams, the store and the workers."""
        self._stack.close()

    def _serve_metrics(self, stack: ExitStack, address: Address) -> str:
        try:
            http, _ = start_http_server(address.port, address.host, self.metrics.registry)
        except OSError as error:
            raise Unavailable(f"cannot listen on {address}: {error.strerror}") from None
        stack.callback(http.server_close)
        stack.callback(http.shutdown)
        return str(Address(address.host, http.server_port))

    def _serve_grpc(self, stack: ExitStack, address: Address, store: Store, clock: Clock) -> str:
        threads = stack.enter_context(ThreadPoolExecutor(MOST_CALLS, thread_name_prefix="grpc"))
        server = grpc.server(threads, options=_OPTIONS, maximum_concurrent_rpcs=MOST_CALLS)
        try:
            port = server.add_insecure_port(str(address))
        except RuntimeError:
            raise Unavailable(f"cannot listen on {address}: it is in use, or not this machine's") from None
        stack.callback(lambda: server.stop(GRACE_SECONDS).wait())
        office = Office(store, self.pool, self.metrics, clock)
        stack.callback(office.close)
        Handlers(Operations(office), self.metrics).add_to(server)
        status = health.HealthServicer()
        for name in ("", service_pb2.DESCRIPTOR.services_by_name["RecoveryService"].full_name):
            status.set(name, health_pb2.HealthCheckResponse.SERVING)
        health_pb2_grpc.add_HealthServicer_to_server(status, server)
        stack.callback(status.enter_graceful_shutdown)
        server.start()
        return str(Address(address.host, port))


def _permitted(text: str, insecure: bool) -> Address:
    address = Address.parse(text)
    if not (address.is_loopback or insecure):
        raise InputError(
            f"{address} is not a loopback address, and Turnback has neither encryption nor access "
            "control: give --insecure to let everyone who can reach it read and change plans"
        )
    return address

"""Carries the operations over gRPC: who calls, and which status an error becomes."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from operator import methodcaller
from typing import Any, TypeVar
from urllib.parse import unquote

import grpc
from google.protobuf.message import Message

from turnback.formats.wire import CALLER_KEY, require_known_fields
from turnback.railway import InputError
from turnback.server.errors import (
    Overtaken,
    RevisionNotKept,
    ScenarioExists,
    TooBusy,
    Unavailable,
    UnknownScenario,
)
from turnback.server.metrics import Metrics
from turnback.server.operations import Call, Operations
from turnback.v1 import service_pb2

MOST_WATCHERS = 256
# Clients drop a status whose text, once escaped, passes 8 KiB.
LONGEST_STATUS_BYTES = 2000

_CODES: dict[type[Exception], grpc.StatusCode] = {
    UnknownScenario: grpc.StatusCode.NOT_FOUND,
    ScenarioExists: grpc.StatusCode.ALREADY_EXISTS,
    RevisionNotKept: grpc.StatusCode.OUT_OF_RANGE,
    InputError: grpc.StatusCode.INVALID_ARGUMENT,
    Overtaken: grpc.StatusCode.ABORTED,
    TooBusy: grpc.StatusCode.RESOURCE_EXHAUSTED,
    Unavailable: grpc.StatusCode.UNAVAILABLE,
}

Asked = TypeVar("Asked", bound=Message)
Given = TypeVar("Given")


class Handlers:
    """A servicer for `RecoveryService`."""

    def __init__(self, operations: Operations, metrics: Metrics) -> None:
        self._metrics = metrics
        self._watcher_places = threading.BoundedSemaphore(MOST_WATCHERS)
        self.LoadScenario = self._single(operations.load_scenario)
        self.GetScenario = self._single(operations.get_scenario)
        self.ReportEvents = self._stream(operations.report_events)
        self.WatchRevisions = self._stream(operations.watch_revisions, watches=True)
        self.GetRevision = self._single(operations.get_revision)
        self.GetStatus = self._single(operations.get_status)
        self.SetControl = self._single(operations.set_control)
        self.AcceptProposal = self._single(operations.accept_proposal)
        self.RejectProposal = self._single(operations.reject_proposal)
        self.EditPlan = self._single(operations.edit_plan)
        self.WhatIf = self._stream(operations.what_if)
        self.ListHistory = self._single(operations.list_history)
        self.GetOrders = self._single(operations.get_orders)
        self.ListBulletins = self._single(operations.list_bulletins)
        self.CheckPlan = self._single(operations.check_plan)
        self.Recover = self._stream(operations.recover)

    def add_to(self, server: grpc.Server) -> None:
        """The generated code would serialise a revision again for every watcher."""
        service = service_pb2.DESCRIPTOR.services_by_name["RecoveryService"]
        handlers: dict[str, Any] = {}
        for method in service.methods:
            streams = method.server_streaming
            make: Any = (
                grpc.unary_stream_rpc_method_handler if streams else grpc.unary_unary_rpc_method_handler
            )
            parse = getattr(service_pb2, method.input_type.name).FromString
            handlers[method.name] = make(getattr(self, method.name), parse, methodcaller("SerializeToString"))
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(service.full_name, handlers)])

    def _single(
        self, operation: Callable[[Asked, Call], Given]
    ) -> Callable[[Asked, grpc.ServicerContext], Given]:
        def handle(request: Asked, context: grpc.ServicerContext) -> Given:
            with self._serving(request, context) as call:
                return operation(request, call)

        return handle

    def _stream(
        self, operation: Callable[[Asked, Call], Iterator[Given]], *, watches: bool = False
    ) -> Callable[[Asked, grpc.ServicerContext], Iterator[Given]]:
        def handle(request: Asked, context: grpc.ServicerContext) -> Iterator[Given]:
            with self._serving(request, context) as call:
                if watches:
                    self._admit_watcher(context)
                yield from operation(request, call)

        return handle

    def _admit_watcher(self, context: grpc.ServicerContext) -> None:
        """Each watcher holds a thread, so a limit keeps some threads for reports."""
        if not self._watcher_places.acquire(blocking=False):
            raise TooBusy(f"the server has its limit of {MOST_WATCHERS} watchers")
        self._metrics.watchers.inc()
        if not context.add_callback(self._watcher_left):
            self._watcher_left()

    def _watcher_left(self) -> None:
        self._metrics.watchers.dec()
        self._watcher_places.release()

    @contextmanager
    def _serving(self, request: Message, context: grpc.ServicerContext) -> Iterator[Call]:
        call = Call(_caller(context), context.is_active, on_hang_up=context.add_callback)
        try:
            require_known_fields(request)
            yield call
        except tuple(_CODES) as error:
            self._metrics.refusals.inc(isinstance(error, InputError))
            code = next(code for kind, code in _CODES.items() if isinstance(error, kind))
            context.abort(code, str(error).encode()[:LONGEST_STATUS_BYTES].decode(errors="ignore"))


def _caller(context: grpc.ServicerContext) -> str:
    """The name is the caller's own claim."""
    return next((unquote(value) for key, value in context.invocation_metadata() if key == CALLER_KEY), "")

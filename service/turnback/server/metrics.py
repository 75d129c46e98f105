"""What Prometheus can see. Only the server process records; workers return their figures."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from turnback.railway import Plan, Situation
from turnback.recovery import Stage, StageReport
from turnback.runner.answers import Answer, Request
from turnback.runner.worker import Loss
from turnback.server.errors import REFUSALS, refusal_for
from turnback.server.gauges import OF_REVISION, OF_RUNNING, LatestRunning
from turnback.v1 import event_pb2, revision_pb2

# The library's own buckets end at 10 s, which is only the default budget.
SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2, 3, 5, 7.5, 10, 15, 20, 30, 60, 120, 300, 3600)
# Writes and acknowledgements take milliseconds.
BRIEF_SECONDS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)
STALLED_SECONDS = 5.0

_REFUSAL_REASONS = dict.fromkeys(refusal.reason for refusal in REFUSALS.values())
_EVENT_KINDS = [field.name for field in event_pb2.Event.DESCRIPTOR.oneofs_by_name["incident"].fields]
_STOP_REASONS = {
    number: name.removeprefix("STOP_REASON_").lower()
    for name, number in revision_pb2.StopReason.items()
    if number not in (revision_pb2.STOP_REASON_UNSPECIFIED, revision_pb2.STOP_REASON_LOADED)
}


class Metrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self._events = self._counter("events", "Events applied.", "kind", _EVENT_KINDS)
        self._solves = self._counter(
            "solves", "Batches given their final revision.", "stop_reason", _STOP_REASONS.values()
        )
        self._restarts = self._counter(
            "worker_restarts", "Workers replaced.", "cause", [loss.value for loss in Loss]
        )
        self._overruns = self._counter("budget_overruns", "Final revisions published after the deadline.")
        self._refusals = self._counter("refused_calls", "Calls refused.", "reason", _REFUSAL_REASONS)
        self._internal_errors = self._counter("internal_errors", "Calls that met a fault of Turnback's.")
        self.store_errors = self._counter("store_errors", "Failed writes, and losses of a shared store.")
        self.store_connected = self._gauge("store_connected", "0 while a shared store is out of reach.")
        self.store_connected.set(1)
        self.takeovers = self._counter("takeovers", "Scenarios taken up from a shared store.")
        self.store_writes = self._histogram(
            "store_write_seconds", "The time that one write takes.", buckets=BRIEF_SECONDS
        )
        self._acknowledgements = self._histogram(
            "acknowledgement_seconds", "From a batch's arrival until it is stored.", buckets=BRIEF_SECONDS
        )
        self._first = self._histogram("first_revision_seconds", "From a batch's arrival to its repair.")
        self._final = self._histogram("final_revision_seconds", "From a batch's arrival to its final plan.")
        self._stages = self._histogram("stage_seconds", "A stage's time in one optimiser run.", "stage")
        for stage in Stage:
            self._stages.labels(stage.value)
        self.watchers = self._gauge("watchers", "Open watch streams.")
        self._sending_since: dict[object, float] = {}
        self._gauge("stalled_readers", "Streams unread for over 5 s.").set_function(self._stalled_readers)
        self.workers = self._gauge("workers", "Warm workers, busy or not.")
        self.queued_solves = self._gauge("queued_solves", "Solves that wait for a worker.")
        self._owned = self._gauge("scenario_owned", "1 on the server that owns the scenario.", "scenario")
        self._reported = self._gauge(
            "last_report_timestamp_seconds", "When events were last reported.", "scenario"
        )
        self._proposals = self._gauge("proposal_waiting", "1 while a proposal waits.", "scenario")
        self._of_revision = {each: self._gauge(each.name, each.meaning, "scenario") for each in OF_REVISION}
        self._of_running = {each: self._gauge(each.name, each.meaning, "scenario") for each in OF_RUNNING}

    def events_applied(self, events: Iterable[event_pb2.Event]) -> None:
        for event in events:
            self._events.labels(event.WhichOneof("incident")).inc()

    def acknowledged(self, scenario_id: str, request: Request) -> None:
        self._acknowledgements.observe(time.monotonic() - request.arrived)
        # A solve that a decision sets off has no events, and must not hide that a feed is silent.
        if request.event_ids:
            self._reported.labels(scenario_id).set_to_current_time()

    def request_failed(self, error: Exception) -> None:
        refusal = refusal_for(error)
        (self._refusals.labels(refusal.reason) if refusal else self._internal_errors).inc()

    @contextmanager
    def sending(self) -> Iterator[None]:
        """Lasts while a stream waits for its reader to take a message."""
        self._sending_since[stream := object()] = time.monotonic()
        try:
            yield
        finally:
            del self._sending_since[stream]

    def stage_ran(self, report: StageReport) -> None:
        if report.runs:
            self._stages.labels(report.stage.value).observe(report.seconds)

    def worker_lost(self, loss: Loss) -> None:
        self._restarts.labels(loss.value).inc()

    def answered(self, answer: Answer, *, first_for: Iterable[Request]) -> None:
        now = time.monotonic()
        for request in first_for:
            self._first.observe(now - request.arrived)
        for request in answer.requests if answer.final else ():
            self._final.observe(now - request.arrived)
            self._solves.labels(_STOP_REASONS[answer.stop_reason]).inc()
            self._overruns.inc(now > request.deadline)

    def follow(self, scenario_id: str, day: Callable[[], tuple[Situation, Plan]]) -> None:
        """`day` gives the scenario's situation and its plan in force, whenever the metrics are read."""
        running = LatestRunning(day)
        for each, gauge in self._of_running.items():
            gauge.labels(scenario_id).set_function(partial(running.value_of, each))

    def published(self, revision: revision_pb2.Revision) -> None:
        scenario_id = revision.scenario_id
        self._owned.labels(scenario_id).set(1)
        self._proposals.labels(scenario_id).set(revision.standing == revision_pb2.STANDING_PROPOSED)
        if revision.standing == revision_pb2.STANDING_IN_FORCE:
            for each, gauge in self._of_revision.items():
                gauge.labels(scenario_id).set(each.value(revision))

    def forget(self, scenario_id: str) -> None:
        """The scenario has been deleted, or has gone to another server."""
        of_plan = (*self._of_revision.values(), *self._of_running.values())
        for gauge in (self._owned, self._reported, self._proposals, *of_plan):
            gauge.remove(scenario_id)

    def _stalled_readers(self) -> int:
        return sum(
            time.monotonic() - since > STALLED_SECONDS for since in self._sending_since.copy().values()
        )

    def _counter(self, name: str, meaning: str, label: str = "", values: Iterable[str] = ()) -> Counter:
        counter = Counter(f"turnback_{name}", meaning, [label] if label else [], registry=self.registry)
        # A series must exist at zero for its first increase to show in a rate.
        for value in values:
            counter.labels(value)
        return counter

    def _histogram(
        self, name: str, meaning: str, *labels: str, buckets: tuple[float, ...] = SECONDS
    ) -> Histogram:
        return Histogram(f"turnback_{name}", meaning, labels, registry=self.registry, buckets=buckets)

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(f"turnback_{name}", meaning, labels, registry=self.registry)

"""What Prometheus can see. Only the server process records; workers return their figures."""

import time
from collections.abc import Iterable

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from turnback.recovery.progress import Stage, StageReport
from turnback.server.answers import Answer, Request
from turnback.server.worker import Loss
from turnback.v1 import event_pb2, revision_pb2

# The library's own buckets end at 10 s, which is only the default budget.
SECONDS = (0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2, 3, 5, 7.5, 10, 15, 20, 30, 60, 120, 300, 3600)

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
        self._solves = self._counter("solves", "Batches answered.", "stop_reason", _STOP_REASONS.values())
        self._restarts = self._counter(
            "worker_restarts", "Workers replaced.", "cause", [loss.value for loss in Loss]
        )
        self._overruns = self._counter("budget_overruns", "Final revisions published after the deadline.")
        self.refusals = self._counter("refused_requests", "Requests refused as bad input.")
        self.store_errors = self._counter("store_errors", "Writes that the store failed.")
        self._first = self._histogram("first_revision_seconds", "From a batch's arrival to its repair.")
        self._final = self._histogram("final_revision_seconds", "From a batch's arrival to its last answer.")
        self._stages = self._histogram("stage_seconds", "A stage's time in one optimiser run.", "stage")
        for stage in Stage:
            self._stages.labels(stage.value)
        self.watchers = self._gauge("watchers", "Open watch streams.")
        self.workers = self._gauge("workers", "Warm workers, busy or not.")
        self._proposals = self._gauge("proposal_waiting", "1 while a proposal waits.", "scenario")
        self._cost = self._gauge("cost", "The cost of the plan in force.", "scenario")
        self._gap = self._gauge("gap_ratio", "1 - lower_bound / cost, for the plan in force.", "scenario")
        self._uncovered = self._gauge("uncovered_trips", "Remaining trips with no unit.", "scenario")
        self._seats = self._gauge("seat_shortage", "Seats short, summed over remaining trips.", "scenario")
        self._seat_km = self._gauge("seat_shortage_km", "Seats short times km.", "scenario")

    def events_applied(self, events: Iterable[event_pb2.Event]) -> None:
        for event in events:
            self._events.labels(event.WhichOneof("incident")).inc()

    def stage_ran(self, report: StageReport) -> None:
        if report.runs:
            self._stages.labels(report.stage.value).observe(report.seconds)

    def worker_lost(self, loss: Loss) -> None:
        self._restarts.labels(loss.value).inc()

    def first_answered(self, request: Request) -> None:
        self._first.observe(time.monotonic() - request.arrived)

    def answered(self, answer: Answer) -> None:
        now = time.monotonic()
        for request in answer.requests if answer.final else ():
            self._final.observe(now - request.arrived)
            self._solves.labels(_STOP_REASONS[answer.stop]).inc()
            self._overruns.inc(now > request.deadline)

    def published(self, revision: revision_pb2.Revision) -> None:
        scenario_id, cost = revision.scenario_id, revision.cost.total
        self._proposals.labels(scenario_id).set(revision.standing == revision_pb2.STANDING_PROPOSED)
        if revision.standing != revision_pb2.STANDING_IN_FORCE:
            return
        self._cost.labels(scenario_id).set(cost)
        self._gap.labels(scenario_id).set(1 - revision.lower_bound / cost if cost else 0)
        self._uncovered.labels(scenario_id).set(revision.measures.uncovered_trips)
        self._seats.labels(scenario_id).set(revision.measures.seat_shortage)
        self._seat_km.labels(scenario_id).set(revision.measures.seat_shortage_km)

    def forget(self, scenario_id: str) -> None:
        """The scenario has been deleted, or has gone to another server."""
        for gauge in (self._proposals, self._cost, self._gap, self._uncovered, self._seats, self._seat_km):
            gauge.remove(scenario_id)

    def _counter(self, name: str, meaning: str, label: str = "", values: Iterable[str] = ()) -> Counter:
        counter = Counter(f"turnback_{name}", meaning, [label] if label else [], registry=self.registry)
        # A series must exist at zero for its first increase to show in a rate.
        for value in values:
            counter.labels(value)
        return counter

    def _histogram(self, name: str, meaning: str, *labels: str) -> Histogram:
        return Histogram(f"turnback_{name}", meaning, labels, registry=self.registry, buckets=SECONDS)

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(f"turnback_{name}", meaning, labels, registry=self.registry)

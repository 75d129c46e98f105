"""A live feed and a crowd of watchers on one server: acknowledgements, memory, and the plan in force.

Each event has a request of its own that asks only for the acknowledgement, with the default budget of 10 s.
Each watcher has its own connection. The feed is made up: small delays that drift on the trips of the next
half hour, 3 % changes of demand, six delays of 5 to 12 minutes and two failures. A wait counts from when its
request was due. An acknowledgement waits for the disk, so a bare write is timed beside it.

Afterwards the plan in force is compared with an undisturbed 10 s solve of the same state, at three evenly
spread moments after the first 20 s and at the four after which the cost fell most. Memory grows slowly, since
the server keeps every event of the day.
"""

import math
import multiprocessing
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import pairwise
from multiprocessing.connection import Connection

import numpy as np

from benchmarks import crowd
from benchmarks.cases import Case
from benchmarks.live_feed import live_feed
from benchmarks.page import Row, mebibytes, table
from benchmarks.serving import Served, warm_server
from benchmarks.suites.options import Options, say
from benchmarks.trace import checked_cost
from turnback.formats.messages.events import event_message
from turnback.formats.messages.options import options_message
from turnback.formats.messages.plans import plan_from_message
from turnback.railway import Event, open_day
from turnback.recovery import SolveOptions, recover
from turnback.v1 import recovery_calls_pb2 as pb
from turnback.v1.revision_pb2 import Revision

RATE, WATCHERS, PROBE_RATE = 50.0, 200, 5.0
SECONDS, SETTLING_SECONDS = 120.0, 20.0
# A quiet solve takes a whole budget, so only some moments get one: evenly spread ones, and the worst-looking.
SPREAD_MOMENTS, WORST_MOMENTS = 3, 4
# How bad a plan looks is how much the cost falls within so many seconds.
HINDSIGHT = 20.0
CHEAPEST = SolveOptions(calm=False, alternatives=0)


@dataclass
class Record:
    """Times count from the first event. `batches` are the events in the order in which they were stored."""

    waits: list[float] = field(default_factory=list)
    bare_waits: list[float] = field(default_factory=list)
    batches: list[Event] = field(default_factory=list)
    revisions: list[tuple[float, Revision]] = field(default_factory=list)
    memory: list[tuple[float, int, int]] = field(default_factory=list)


def run(options: Options) -> str:
    rows: list[Row] = []
    for case in options.cases("full-day/delays"):
        say(f"{case.label}: {SECONDS * options.time_factor:g} s of load")
        with warm_server(sample_seconds=SECONDS) as server:
            record = _under_load(server, case, options)
        rows.extend(_rows(case, record, options.time_factor))
    return table(rows)


def _under_load(server: Served, case: Case, options: Options) -> Record:
    scenario, record, count = case.scenario, Record(), round(RATE * SECONDS * options.time_factor)
    events = list(live_feed(scenario, case.events[0].time, RATE, count, options.shelf.seed))
    requests = [
        pb.ReportEventsRequest(
            scenario_id=scenario.id,
            events=[event_message(e)],
            options=options_message(CHEAPEST),
            acknowledge_only=True,
        )
        for e in events
    ]
    server.load(scenario)
    with _crowd(crowd.watch, server.address, scenario.id, WATCHERS - 1) as watchers:
        if not watchers.recv():
            raise RuntimeError("not every watcher was let in")
        with (
            _crowd(crowd.probe, PROBE_RATE) as probe,
            _crowd(
                crowd.report, server.address, [r.SerializeToString() for r in requests], RATE
            ) as reporters,
        ):
            listener = threading.Thread(
                target=_listen, args=(server, scenario.id, count, record), daemon=True
            )
            listener.start()
            while not reporters.poll(1.0):
                record.memory.append((time.monotonic(), *server.memory()))
            record.waits, numbers = map(list, zip(*reporters.recv(), strict=True))
            probe.send(None)
            record.bare_waits = probe.recv() or [math.nan]
        listener.join()
        time.sleep(1.0)
        watchers.send(None)
        if min(watchers.recv()) < len(record.revisions):
            raise RuntimeError("a watcher missed a revision")
    record.batches = [events[n] for n in np.argsort(numbers)]
    began = record.revisions[1][0]
    record.revisions = [(at - began, revision) for at, revision in record.revisions]
    record.memory = [(at - began, own, everything) for at, own, everything in record.memory]
    return record


def _listen(server: Served, scenario_id: str, batches: int, record: Record) -> None:
    for revision in server.client.watch(scenario_id):
        record.revisions.append((time.monotonic(), revision))
        if revision.batch_number == batches:
            return


@contextmanager
def _crowd(target: Callable[..., None], *arguments: object) -> Iterator[Connection]:
    context = multiprocessing.get_context("spawn")
    ours, theirs = context.Pipe()
    process = context.Process(target=target, args=(*arguments, theirs), daemon=True)
    process.start()
    theirs.close()
    try:
        yield ours
    finally:
        process.kill()
        process.join()


def _rows(case: Case, record: Record, time_factor: float) -> Iterator[Row]:
    settled = [(at, r) for at, r in record.revisions[1:] if at >= SETTLING_SECONDS * time_factor]
    settled = settled or record.revisions[-1:]
    excess = list(_excess_over_quiet_solves(case, record, _moments(settled), time_factor))
    thirds = np.array_split(np.array(record.memory), min(3, len(record.memory)))
    figures = {
        "Events acknowledged": f"{len(record.waits):,}",
        "Acknowledgement: median, 99th percentile, slowest": _spread(record.waits),
        "The same for a bare write to the disk, meanwhile": _spread(record.bare_waits),
        f"Revisions, each read by all {WATCHERS} watchers": f"{len(record.revisions):,}",
        "Of these, cheaper than their repair": f"{_improvements(record):,}",
        "Server's peak memory in each third": ", ".join(mebibytes(int(part[:, 1].max())) for part in thirds),
        "The same with its workers": ", ".join(mebibytes(int(part[:, 2].max())) for part in thirds),
        "Plan in force over a quiet solve, at each moment tried": ", ".join(excess),
    }
    return ({"Measure": name, case.scenario.id: value} for name, value in figures.items())


def _spread(waits: list[float]) -> str:
    return ", ".join(f"{1000 * wait:.0f}" for wait in np.quantile(waits, [0.5, 0.99, 1.0])) + " ms"


def _improvements(record: Record) -> int:
    revisions = [revision for _, revision in record.revisions]
    pairs = pairwise(revisions)
    return sum(a.batch_number == b.batch_number and b.cost.total < a.cost.total for a, b in pairs)


def _moments(revisions: list[tuple[float, Revision]]) -> list[tuple[float, Revision]]:
    def later_fall(n: int) -> float:
        at, revision = revisions[n]
        return revision.cost.total - min(r.cost.total for then, r in revisions[n:] if then <= at + HINDSIGHT)

    worst: list[int] = []
    for n in sorted(range(len(revisions)), key=later_fall, reverse=True):
        # The revisions of one bad spell would all tell the same.
        if all(abs(revisions[n][0] - revisions[m][0]) > HINDSIGHT / 2 for m in worst):
            worst.append(n)
    spread = np.linspace(0, len(revisions) - 1, SPREAD_MOMENTS).astype(int).tolist()
    return [revisions[n] for n in sorted({*worst[:WORST_MOMENTS], *spread})]


def _excess_over_quiet_solves(
    case: Case, record: Record, moments: list[tuple[float, Revision]], time_factor: float
) -> Iterator[str]:
    situation, applied = open_day(case.scenario), 0
    by_number = {revision.number: revision for _, revision in record.revisions}
    for at, revision in moments:
        for event in record.batches[applied : revision.batch_number]:
            situation = situation.after([event])
        applied = revision.batch_number
        state = situation.with_previous(plan_from_message(by_number[revision.previous_number].plan))
        cost = checked_cost(state, plan_from_message(revision.plan))
        if not math.isclose(cost, revision.cost.total, rel_tol=1e-6):
            raise RuntimeError(f"revision {revision.number} does not cost what it says")
        quiet = recover(state, replace(CHEAPEST, budget=CHEAPEST.budget * time_factor))
        yield f"{100 * (cost / quiet.cost - 1):+.1f} % at {at:.0f} s"

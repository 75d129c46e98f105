"""A whole day at real servers on loopback, from the morning to midnight and into the next day.

The owner is killed in the middle of a solve, early on, and another takes over. It fails if anything that was
acknowledged is lost, if a revision breaks a rule, or if the server's memory, threads or open files grow.
"""

import argparse
import random
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import NamedTuple

import psutil

from tests.postgres import running_postgres
from tests.serving import PATIENCE, eventually
from tests.store.rounds import service
from tests.together import audit
from tests.together.internals import scenario_message
from tests.together.railways import day_after
from tests.together.shift import MIDNIGHT, MORNING, Shift, whole_day
from turnback import railway as r
from turnback.client import Client


class Usage(NamedTuple):
    server_mb: float
    worker_mb: float
    threads: float
    files: float


# Pools of threads and connections fill up, and the day's events are kept. A leak outgrows these.
MOST_GROWTH = Usage(server_mb=60, worker_mb=150, threads=8, files=8)


class Soak:
    def __init__(self, servers, client, shift):
        self._servers, self._client, self.shift, self._id = servers, client, shift, shift.scenario.id
        self.usage, self.outages, self.revisions = [], [], 0

    def run(self, steps):
        self._client.load(scenario_message(self.shift.scenario))
        addresses = [server.address for server in reversed(self._servers)]
        with ThreadPoolExecutor(1) as threads, closing(Client(addresses, retry_for=PATIENCE)) as watcher:
            watched = []
            watch = threads.submit(
                lambda: [watched.append(each) for each in watcher.watch(self._id, after=0)]
            )
            self._work(steps)
            last = self._client.revision(self._id).number
            eventually(lambda: (watch.done() and watch.result()) or len(watched) >= last)
        self._audit(watched)
        self._next_day()
        first, last = self.growth()
        for name, *figures, most in zip(Usage._fields, first, last, MOST_GROWTH, strict=True):
            assert figures[1] - figures[0] <= most, f"{name} grew from {figures[0]:.0f} to {figures[1]:.0f}"

    def growth(self):
        """The medians over the second quarter of the owner's life, when it is warm, and over the last."""
        quarter = max(len(self.usage) // 4, 1)
        spells = self.usage[quarter : 2 * quarter], self.usage[-quarter:]
        return [Usage(*map(statistics.median, zip(*spell, strict=True))) for spell in spells]

    def _work(self, steps):
        shift = self.shift
        for step in range(steps):
            shift.now = MORNING + (MIDNIGHT - MORNING) * step // steps
            if step in (steps // 3, 2 * steps // 3):
                shift.approve(by_hand=step == steps // 3)
                # A failure with a spare at hand always needs a decision.
                shift.report(r.UnitFailed("U1") if step == steps // 3 else r.UnitRestored("U1"))
            if step == steps // 8:
                self._kill_owner()
            {3: shift.mistake, 6: shift.what_if}.get(step % 7, shift.report)()
            shift.look_around()
            if self.outages:
                self.usage.append(_usage(self._owner()))
        shift.now = MIDNIGHT + 3 * 3600
        shift.report(r.TimePassed())

    def _owner(self):
        summary = next(each for each in self._client.scenarios() if each.scenario_id == self._id)
        return max(self._servers, key=lambda server: server.owns(summary))

    def _kill_owner(self):
        """With a store of its own, the server that takes over is the same one, started again."""
        owner = self._owner()
        batch = self.shift.submit(r.SectionBlocked("B", "C", end=self.shift.now + 900))
        owner.kill()
        killed = time.monotonic()
        if len(self._servers) == 1:
            owner.start()
        stored = [event for each in self._client.scenario(self._id).batches for event in each.events]
        self.outages.append(time.monotonic() - killed)
        assert batch[0] in stored, "an acknowledged batch is lost"
        self.shift.follow(batch)

    def _audit(self, watched):
        scenario, batches = audit.stored_day(self._client.export(self._id))
        stored = [event for batch in batches for event in batch.events if "/left/" not in event.id]
        assert stored == self.shift.acknowledged, "a batch is lost, changed or doubled"
        revisions = [self._client.revision(self._id, number=n + 1) for n in range(len(watched))]
        assert watched == revisions, "the watch has a gap, a repeat, or what is not in the store"
        assert all(each == revisions[each.number - 1] for each in self.shift.told), "a revision has changed"
        audit.require_valid_revisions(scenario, batches, revisions)
        self.revisions = len(revisions)

    def _next_day(self):
        client, today = self._client, self._id
        places = audit.last_stations(client.timetable(today), client.diagram(today))
        tomorrow = scenario_message(day_after(self.shift.scenario, "tomorrow"))
        first = client.load(tomorrow, after=today, options=self.shift.options)
        assert {unit.id: unit.station_id for unit in client.diagram("tomorrow").units} == places
        assert audit.parked_units(first) == audit.parked_units(client.revision(today))
        self.shift.report(r.UnitFailed("S", "found in the night"))
        eventually(lambda: any(u.failed for u in client.diagram("tomorrow").units if u.id == "S"))
        assert client.status("tomorrow").not_carried == ""


def _usage(server):
    process, worker_bytes = psutil.Process(server.process.pid), 0
    for child in process.children(recursive=True):
        # A worker that overruns its budget is replaced.
        with suppress(psutil.NoSuchProcess):
            worker_bytes += child.memory_info().rss
    return Usage(
        process.memory_info().rss / 1e6, worker_bytes / 1e6, process.num_threads(), process.num_fds()
    )


def soak(location, folder, *, steps, interval, budget, seed=1):
    with service(location, folder) as servers:
        scenario = whole_day(interval)
        for server in servers:
            server.wait_until_serving()
        with Client([server.address for server in servers], retry_for=PATIENCE, timeout=PATIENCE) as client:
            done = Soak(servers, client, Shift(client, scenario, random.Random(seed), budget))
            done.run(steps)
    return done


def main():
    parser = argparse.ArgumentParser(prog="make soak", description=__doc__)
    parser.add_argument("--store", choices=["sqlite", "postgresql"], required=True)
    parser.add_argument(
        "--steps", type=int, default=200, help="reports, mistakes and what-ifs (default: 200)"
    )
    parser.add_argument("--budget", type=float, default=0.5, help="seconds for each solve (default: 0.5)")
    parser.add_argument("--seed", type=int, default=1)
    given, began = parser.parse_args(), time.monotonic()
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        is_shared = given.store == "postgresql"
        location = stack.enter_context(running_postgres()).new_database() if is_shared else folder / "day.db"
        done = soak(
            str(location), folder, steps=given.steps, interval=30, budget=given.budget, seed=given.seed
        )
    shift = done.shift
    print(
        f"{given.store}: {len(shift.scenario.trips)} trips and {len(shift.scenario.duties)} duties; "
        f"{len(shift.acknowledged):,} events and {done.revisions:,} revisions "
        f"in {time.monotonic() - began:.0f} s. "
        f"After the kill, the day was served again in {done.outages[0]:.1f} s."
    )
    print(", ".join(f"{what} {count}" for what, count in shift.tally.most_common()))
    print(
        ", ".join(
            f"{n} from {a:.0f} to {b:.0f}" for n, a, b in zip(Usage._fields, *done.growth(), strict=True)
        )
    )


if __name__ == "__main__":
    main()

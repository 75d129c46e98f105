"""Trains that have waited pass a gate a headway apart, so no two of them do so in one slot of time."""

import math
from collections import defaultdict
from collections.abc import Iterator

from turnback.railway import Situation
from turnback.railway.model.links import INSTANT
from turnback.railway.model.tracks import Step
from turnback.recovery.problem import NONE
from turnback.recovery.timetables.bound.courses import Courses
from turnback.recovery.timetables.bound.runs import Queued, Run


class Slots:
    """There are `count` of them. Only on a plain day is it sure who waits."""

    def __init__(self, situation: Situation, courses: Courses) -> None:
        queues: dict[Step, dict[Run, Queued]] = defaultdict(dict)
        for run in (run for course in courses.all for run in course.runs if courses.is_plain):
            if run.queued and frozenset(run.queued.gate.step) not in situation.scenario.section_at:
                queues[run.queued.gate.step][run] = run.queued
        self.count, self._of = 0, dict[Run, list[tuple[int, float]]]()
        for queue in queues.values():
            self._share_out(queue, situation.scenario.policy.headway)

    def of(self, run: Run) -> list[tuple[int, float]]:
        """Those that it may take, each with the price of its further wait. `NONE` is for all later ones."""
        return self._of.get(run, [])

    def _share_out(self, queue: dict[Run, Queued], headway: float) -> None:
        length, runs = max(_spaced(queue, headway), key=lambda each: each[0] * _trips(each[1]) ** 2)
        if length < 1 or (trips := _trips(runs)) < 2:
            return
        for run in runs:
            gate, _, price = queue[run]
            slots = range(first := math.floor(gate.after / length), first + trips)
            waits = [price * max(n * length - gate.after, 0.0) for n in slots]
            self._of[run] = list(zip([*(self.count + n for n in slots[:-1]), NONE], waits, strict=True))
        self.count += math.floor(max(queue[run].gate.after for run in runs) / length) + trips


def _spaced(queue: dict[Run, Queued], headway: float) -> Iterator[tuple[float, list[Run]]]:
    """Lengths of a slot, each with the runs that are sure to keep so far apart.

    Trains from one station leave it a headway apart, and a fast one then gains on a slow one.
    """
    fastest: dict[str, float] = {}
    for gate, station_id, _ in queue.values():
        fastest[station_id] = min(gate.after, fastest.get(station_id, math.inf))
    behind = {run: each.gate.after - fastest[each.station_id] for run, each in queue.items()}
    for most in sorted(set(behind.values())):
        yield headway - most - INSTANT, [run for run in queue if behind[run] <= most]


def _trips(runs: list[Run]) -> int:
    return len({run.whole.id for run in runs})

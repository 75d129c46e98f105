"""Whether headways are safe, and the least. It runs each pair of trains itself, and knows no model."""

from collections import Counter
from collections.abc import Iterator
from itertools import product

import numpy as np

from turnback.capacity.headways.problem import GRAVITY, KMH, Answer, Problem, Rule, TrainType
from turnback.mip.program import Floats

STEPS = 20_000
# For rounding.
SECONDS, METRES = 0.002, 0.001


class _Log:
    """A train's run in short steps, on past the exit. `stops` are for an alarm at each of `alarms`."""

    def __init__(self, problem: Problem, kind: TrainType) -> None:
        self.kind, self._length = kind, problem.length_m
        marks = [each.position_m for each in kind.speeds]
        changes = np.array([each.position_m for each in problem.gradients])
        self.heads = np.unique(
            [*np.linspace(0, self._length, STEPS), *marks, *changes, *(changes - 1e-6).clip(0)]
        )
        self.heads = np.append(self.heads, self._length + 1e6)
        speeds = np.sqrt(np.interp(self.heads, marks, [(each.speed_kmh * KMH) ** 2 for each in kind.speeds]))
        self.times = np.append(0, np.cumsum(np.diff(self.heads) * 2 / (speeds[1:] + speeds[:-1])))
        braking = np.full(len(speeds), float(kind.deceleration))
        for each in problem.gradients:
            braking[self.heads.searchsorted(each.position_m) :] = (
                kind.deceleration + GRAVITY * each.per_mille / 1000
            )
        alarms = self.times - problem.detection_time - kind.brake_delay
        self.alarms = np.append(0, alarms[alarms > 0])
        self.stops = np.interp(self.alarms, alarms, self.heads + speeds**2 / 2 / braking)
        self.step = float(np.diff(self.times[:-1]).max())

    def head(self, times: Floats) -> Floats:
        return np.asarray(np.interp(times, self.times, self.heads, left=-np.inf))

    def furthest_stop(self, alarms: Floats) -> Floats:
        """At these alarms or earlier, since a train that runs later than its headway must be safe too."""
        furthest = np.maximum.accumulate(self.stops)
        earlier = furthest[(self.alarms.searchsorted(alarms) - 1).clip(0)]
        return np.where(alarms < 0, -np.inf, np.maximum(earlier, np.interp(alarms, self.alarms, self.stops)))


def check(problem: Problem, answer: Answer) -> list[str]:
    """A sentence for each pair that lacks a headway or breaks a rule, and for each false claim."""
    pairs = Counter((each.first, each.second) for each in answer.headways)
    wanted = list(product(problem.types, repeat=2))
    faults = [f"{a} then {b} has {pairs[a, b]} headways, not 1" for a, b in wanted if pairs[a, b] != 1]
    faults += [f"{a} then {b} is no pair of the train types" for a, b in pairs if (a, b) not in wanted]
    return faults or list(_faults(problem, answer))


def _faults(problem: Problem, answer: Answer) -> Iterator[str]:
    logs = {kind.id: _Log(problem, kind) for kind in problem.train_types}
    named = {(each.first, each.second): each.rule for each in answer.bindings}
    for each in answer.headways:
        first, second = logs[each.first], logs[each.second]
        pair = f"{each.second} {each.time:g}s after {each.first}"
        # Steps are joined by straight lines, and can pass over the worst moment.
        blur = (first.step + second.step) / 4
        for rule, head in _broken(problem, first, second, each.time + SECONDS + blur, METRES):
            yield f"{pair} breaks the {rule.value} rule, with the first train at {head:,.0f} m"
        shorter = each.time - 1 - SECONDS - 8 * blur
        broken = dict(_broken(problem, first, second, shorter, -METRES))
        if answer.status.is_proven and shorter > 0 and not broken:
            yield f"{pair} is not the least that is safe"
        elif (claim := named.get((each.first, each.second))) and shorter > 0 and claim not in broken:
            yield f"{pair} is not due to the {claim.value} rule"


def _broken(
    problem: Problem, first: _Log, second: _Log, headway: float, leeway: float
) -> Iterator[tuple[Rule, float]]:
    """Each rule that is broken by more than `leeway` metres, and where the first train's head then is."""
    incidents, stops = first.alarms[:-1], first.stops[:-1]
    behind = second.furthest_stop(incidents + problem.detection_time - headway) + first.kind.length_m - leeway
    breaches = {Rule.EMERGENCY_STOP: incidents[behind + problem.emergency_gap_m > stops]}
    if first.kind.fire_risk and second.kind.carries_passengers:
        stations = np.array([*problem.fire_stations_m, np.inf])
        breaches[Rule.FIRE] = incidents[
            behind + problem.fire_gap_m > stations[stations.searchsorted(stops + leeway)]
        ]
    starts, times = np.array(problem.blocks), first.times[:-1]
    last_free = (
        starts.searchsorted(first.heads[:-1] - first.kind.length_m + leeway, "right")
        - 1
        - problem.buffer_blocks
    )
    breaches[Rule.BUFFER_BLOCKS] = times[second.head(times - headway) - leeway > starts[last_free.clip(0)]]
    for rule, moments in breaches.items():
        if len(moments):
            yield rule, float(first.head(moments)[0])

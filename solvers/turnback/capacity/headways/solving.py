"""Each rule gives the headway that every moment of the first train's run needs. The longest binds."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from turnback.capacity.answers import BUDGET, Status, require_no
from turnback.capacity.cyclic import Headway
from turnback.capacity.headways.checker import check
from turnback.capacity.headways.problem import Answer, Binding, Problem, Rule
from turnback.capacity.headways.running import HAIR, Run
from turnback.mip.program import Floats
from turnback.railway.errors import require_budget

POINTS = 20_000
"""Stopping places tried along the line, besides every one at which a speed or a gradient changes."""
DIGITS = 3


@dataclass(frozen=True, slots=True)
class _Need:
    """A headway, to the millisecond, and the first moment of the first train's run that needs it."""

    time: float
    moment: float


def solve(problem: Problem, *, budget: float = BUDGET) -> Answer:
    """It is a calculation and no search, so the budget never cuts it short."""
    require_budget(budget)
    runs = [Run(problem, kind) for kind in problem.train_types]
    headways, bindings = zip(*(_pair(problem, *pair) for pair in product(runs, repeat=2)), strict=True)
    answer = Answer(headways, status=Status.OPTIMAL, bindings=bindings)
    require_no(check(problem, answer))
    return answer


def _pair(problem: Problem, first: Run, second: Run) -> tuple[Headway, Binding]:
    needs = {rule: need for rule, work_out in RULES.items() if (need := work_out(problem, first, second))}
    rule = max(needs, key=lambda rule: needs[rule].time)
    times, moment = {each: need.time for each, need in needs.items()}, needs[rule].moment
    return Headway(first.kind.id, second.kind.id, max(1, math.ceil(times[rule]))), Binding(
        first.kind.id,
        second.kind.id,
        rule,
        round(first.position_at(moment), 1),
        round(moment, DIGITS),
        emergency_stop_time=times.get(Rule.EMERGENCY_STOP),
        fire_time=times.get(Rule.FIRE),
        buffer_blocks_time=times.get(Rule.BUFFER_BLOCKS),
    )


def _emergency_stop(problem: Problem, first: Run, second: Run) -> _Need | None:
    behind = first.kind.length_m + problem.emergency_gap_m
    corners = np.concatenate([first.stops, second.stops + behind])
    along = np.linspace(first.stops.min(), first.stops[:-1].max(), POINTS)
    stops = np.sort(np.concatenate([along, corners - HAIR, corners, corners + HAIR]))
    return _stopping_behind(problem, first, second, stops, behind)


def _fire(problem: Problem, first: Run, second: Run) -> _Need | None:
    """The burning train makes for the first fire station that it can stop at. Past the last, it runs out."""
    if not (first.kind.fire_risk and second.kind.carries_passengers):
        return None
    behind = first.kind.length_m + problem.fire_gap_m
    return _stopping_behind(problem, first, second, np.array(problem.fire_stations_m, dtype=float), behind)


def _stopping_behind(problem: Problem, first: Run, second: Run, stops: Floats, behind: float) -> _Need | None:
    """The second train hears of the incident after the detection time, and must stop so far `behind`."""
    incidents = first.last_alarm_within(stops)
    return _longest(incidents + problem.detection_time - second.first_alarm_beyond(stops - behind), incidents)


def _buffer_blocks(problem: Problem, first: Run, second: Run) -> _Need | None:
    """The second train is closest as the first one's tail is about to leave a block, or its head the line."""
    starts = np.array(problem.blocks)
    heads = np.append(starts[1:], problem.length_m) + first.kind.length_m
    # The tail is in the first block from the start, if only on its way there.
    reached = (starts + first.kind.length_m <= problem.length_m) | (starts == 0)
    moments = first.time_at(heads.clip(max=problem.length_m))[reached]
    limits = starts[(np.arange(len(starts)) - problem.buffer_blocks).clip(0)][reached]
    return _longest(moments - second.time_at(limits), moments)


def _longest(times: Floats, moments: Floats) -> _Need | None:
    if not len(times) or times.max() <= 0:
        return None
    worst = int((times >= times.max() - 1e-5).argmax())
    return _Need(round(float(times.max()), DIGITS), max(0.0, float(moments[worst])))


RULES = {Rule.EMERGENCY_STOP: _emergency_stop, Rule.FIRE: _fire, Rule.BUFFER_BLOCKS: _buffer_blocks}

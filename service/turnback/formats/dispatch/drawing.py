"""An answer as a time-distance diagram.

A problem has no map. So the longest run stands for a line, along which its resources lie by running time.
What is not on that line is drawn above it, as further lines.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

from matplotlib.axes import Axes

from turnback.dispatch import Answer, Delay, Event, Operation, Problem
from turnback.formats.figures import drawing, label
from turnback.formats.words import counted

_MOST_LINES, _MOST_NAMES, _MOST_NUMBERED = 6, 45, 60
# A further line is drawn if it is at least this share of the first.
_SHORTEST_LINE = 0.08


class _Place(NamedTuple):
    line: int
    low: float
    high: float


def draw(problem: Problem, answer: Answer) -> str:
    """A train that waits is level. One that costs anything has a colour, and the others are grey."""
    places, paths = _places(problem), defaultdict(list)
    for event in answer.events:
        paths[event.train].append(event)
    starts = {(train, operation): time for time, train, operation in answer.events}
    late = {each.train for each in problem.objective if _costs(each, starts.get(each[:2], -1))}
    with drawing(width := min(48, max(12, len(paths) / 8)), width * 2 / 3) as made:
        for train, path in sorted(paths.items()):
            colour = f"C{train % 7}" if train in late else "0.65"
            points = list(_points(problem.trains[train], path, places))
            _draw_train(made.axes, points, colour, str(train) if len(paths) <= _MOST_NUMBERED else "")
        _name_places(made.axes, places)
        title = f"{counted(len(paths), 'train')} at a cost of {answer.cost:,}. Grey ones cost nothing"
        made.axes.set_title(title, loc="left")
        made.axes.set(xlabel="Time", ylabel="Resources, by running time")
        made.axes.grid(axis="x", color="0.92")
    return made.svg


def _costs(delay: Delay, start: int) -> bool:
    return start >= delay.threshold and delay.coeff * (start - delay.threshold) + delay.increment > 0


def _draw_train(axes: Axes, points: list[tuple[float, float]], colour: str, name: str) -> None:
    if points:
        axes.plot(*zip(*points, strict=True), color=colour, linewidth=1)
        axes.annotate(name, points[0], color=colour, fontsize=7, ha="right", va="center")


def _places(problem: Problem) -> dict[str, _Place]:
    places: dict[str, _Place] = {}
    lengths, top, first = _lengths(problem), 0.0, 0.0
    for line in range(_MOST_LINES):
        found = max((_along(train, lengths, places) for train in problem.trains), key=_length, default={})
        if not found or _length(found) < _SHORTEST_LINE * first:
            break
        places |= {name: _Place(line, top + low, top + high) for name, (low, high) in found.items()}
        _add_parallel_tracks(problem, places)
        first = first or _length(found)
        top += _length(found) + 0.04 * first
    return places


def _lengths(problem: Problem) -> dict[str, float]:
    """By the quickest train, within limits, as a long stop must not look like a long piece of line."""
    quickest: dict[str, int] = {}
    for operation in problem.operations:
        for name, _ in operation.resources:
            quickest[name] = min(operation.min_duration, quickest.get(name, operation.min_duration))
    usual = max(fmean(sorted(quickest.values())[: len(quickest) * 9 // 10 + 1] or [0]), 1)
    return {name: min(max(time, usual / 10), usual * 5) for name, time in quickest.items()}


def _along(
    train: Sequence[Operation], lengths: dict[str, float], known: dict[str, _Place]
) -> dict[str, tuple[float, float]]:
    """From where to where each new resource lies, on all the train's paths."""
    found: dict[str, tuple[float, float]] = {}
    reached = {0: 0.0}
    for n, operation in enumerate(train):
        if n in reached:
            names = [name for name, _ in operation.resources if name not in known]
            end = reached[n] + min((lengths[name] for name in names), default=0)
            found |= {name: (reached[n], end) for name in names if name not in found}
            for successor in operation.successors:
                reached[successor] = min(end, reached.get(successor, math.inf))
    return found


def _add_parallel_tracks(problem: Problem, places: dict[str, _Place]) -> None:
    """What a train may take in place of a resource lies beside that one."""
    for train in problem.trains:
        for choices in ([train[n] for n in each.successors] for each in train if len(each.successors) > 1):
            if place := next(filter(None, (_place_of(choice, places) for choice in choices)), None):
                places |= {
                    name: place for each in choices for name, _ in each.resources if name not in places
                }


def _length(found: dict[str, tuple[float, float]]) -> float:
    return max((high for _, high in found.values()), default=0.0)


def _points(
    train: Sequence[Operation], path: list[Event], places: dict[str, _Place]
) -> Iterator[tuple[float, float]]:
    """A point that is not a number lifts the pen."""
    steps = [(one, other, _place_of(train[one.operation], places)) for one, other in pairwise(path)]
    around = [None, *(place for _, _, place in steps), None]
    for n, (one, other, place) in enumerate(steps):
        if place is not None:
            enters, leaves = _border(place, around[n]), _border(place, around[n + 2])
            yield one.time, enters
            yield one.time + train[one.operation].min_duration, leaves
            yield other.time, leaves
            if not _adjoins(place, around[n + 2]):
                yield math.nan, math.nan


def _place_of(operation: Operation, places: dict[str, _Place]) -> _Place | None:
    its = [places[use.resource] for use in operation.resources if use.resource in places]
    its = [place for place in its if place.line == its[0].line]
    return _Place(its[0].line, min(p.low for p in its), max(p.high for p in its)) if its else None


def _adjoins(place: _Place, other: _Place | None) -> bool:
    return other is not None and other.line == place.line


def _border(place: _Place, other: _Place | None) -> float:
    """Where a train is as it moves from one to the other."""
    if other is None or other.line != place.line:
        return (place.low + place.high) / 2
    return (max(place.low, other.low) + min(place.high, other.high)) / 2


def _name_places(axes: Axes, places: dict[str, _Place]) -> None:
    middles = sorted(((place.low + place.high) / 2, name) for name, place in places.items())
    ticks: dict[float, str] = {}
    for middle, name in middles:
        if not ticks or middle - next(reversed(ticks)) >= middles[-1][0] / _MOST_NAMES:
            ticks[middle] = label(name)
    axes.set_yticks(list(ticks), list(ticks.values()), fontsize=7)
    for line in {place.line for place in places.values()} - {0}:
        axes.axhline(min(place.low for place in places.values() if place.line == line), color="0.3", lw=0.5)

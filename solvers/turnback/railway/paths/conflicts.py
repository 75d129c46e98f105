"""Finds the trains that are in each other's way. It looks at nothing but their times and platforms."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import combinations, groupby, starmap
from typing import NamedTuple

from turnback.railway.model.tracks import Step
from turnback.railway.paths.line import CLEARANCE, ClosedPlatform, Line, Narrowing, Piece
from turnback.railway.paths.trains import Path
from turnback.railway.rule_enum import Rule

# Waits end on whole seconds, and other times need not.
ROUNDING = 1.0


class Occupation(NamedTuple):
    """A trip's time on a section or at a platform, from its `first` moment to its `last`."""

    start: float
    end: float
    trip_id: str
    first: int
    last: int


class Conflict(NamedTuple):
    """The `second` train comes too soon, at `time`. The `place` is its step, or a station and a platform.

    At a platform that is `closed`, there is no `first`.
    """

    rule: Rule
    place: tuple[str, str]
    time: float
    first: Occupation | None
    second: Occupation
    closed: ClosedPlatform | None = None


class Occupations:
    """Those of some of the `paths`, in order of time, by step and by station and platform."""

    def __init__(self, line: Line, paths: Mapping[str, Path], chosen: Iterable[Path] | None = None) -> None:
        self._line, self._paths = line, paths
        self._chosen = list(paths.values() if chosen is None else chosen)
        self.on_steps: dict[Step, list[Occupation]] = defaultdict(list)
        self.at_platforms: dict[tuple[str, str], list[Occupation]] = defaultdict(list)
        for path in self._chosen:
            self._add(path)
        for found in (*self.on_steps.values(), *self.at_platforms.values()):
            found.sort()

    def conflicts(self, margin: float = -ROUNDING) -> Iterator[Conflict]:
        """With a `margin` above 0, also the trains that are that near to a conflict."""
        line = self._line
        for step, found in self.on_steps.items():
            piece = line.pieces[step]
            yield from _following(step, piece, found, line.now, margin)
            if piece.tracks == 1 and step < step[::-1]:
                yield from _meeting(step, found, self.on_steps.get(step[::-1], []), margin)
        for narrowing in line.narrowings:
            if narrowing.tracks == 1:
                yield from self._meeting_in(narrowing, margin)
        for place, found in self.at_platforms.items():
            for first, second in _overlapping(found, CLEARANCE + margin):
                if first.trip_id != second.trip_id:
                    yield Conflict(Rule.PLATFORM_TAKEN, place, second.start, first, second)
            for closed in line.closed.get(place, ()):
                yield from self._while_closed(place, closed, found, margin)

    def _add(self, path: Path) -> None:
        key, times, pieces = path.trip.id, path.times, self._line.pieces
        for n, step in enumerate(path.way.steps):
            if step in pieces:
                m = 2 * n + 1
                self.on_steps[step].append(Occupation(times[m], times[m + 1], key, m, m + 1))
        for n in path.own_points:
            if (platform_id := path.platforms[n]) is not None:
                m = 2 * n
                is_turn = path.goes_on_as and m + 2 == len(times)
                leaves = self._paths[path.goes_on_as or ""].times[1] if is_turn else times[m + 1]
                place = path.way.station_ids[n], platform_id
                self.at_platforms[place].append(Occupation(times[m], leaves, key, m, m + 1))

    def _meeting_in(self, narrowing: Narrowing, margin: float) -> Iterator[Conflict]:
        ways: dict[bool, list[Occupation]] = {True: [], False: []}
        for path in self._chosen:
            if not narrowing.steps.isdisjoint(path.way.steps):
                for is_forward, enters, leaves in _stretches(path, narrowing):
                    occupation = _between(path, enters, leaves)
                    if narrowing.overlaps(occupation.start - margin, occupation.end + margin):
                        ways[is_forward].append(occupation)
        for each in _meeting(narrowing.ends, ways[True], ways[False], margin):
            assert each.first
            parts = [
                self._shared_part(*pair) for pair in ((each.first, each.second), (each.second, each.first))
            ]
            shared = [
                part for part in parts if part and narrowing.overlaps(part.start - margin, part.end + margin)
            ]
            if len(shared) == 2:
                for first, second in _overlapping(sorted(shared), margin):
                    stations = self._paths[second.trip_id].way.station_ids
                    place = stations[second.first // 2], stations[second.last // 2]
                    yield Conflict(Rule.HEAD_ON, place, second.start, first, second)

    def _shared_part(self, own: Occupation, other: Occupation) -> Occupation | None:
        """A train that joins or leaves a stretch on the way meets others only where both run."""
        path = self._paths[own.trip_id]
        back = self._paths[other.trip_id].way.steps[other.first // 2 : other.last // 2]
        if not (
            moments := [m for m in range(own.first, own.last, 2) if path.way.steps[m // 2][::-1] in back]
        ):
            return None
        return _between(path, moments[0], moments[-1] + 1)

    def _while_closed(
        self, place: tuple[str, str], closed: ClosedPlatform, found: list[Occupation], margin: float
    ) -> Iterator[Conflict]:
        for each in found:
            if each.start < closed.end + max(margin, 0.0) and each.end >= closed.start:
                path = self._paths[each.trip_id]
                if closed.bars(path.whole_id, each.first // 2 in path.way.calls):
                    yield Conflict(Rule.PLATFORM_CLOSED, place, each.start, None, each, closed)


def _between(path: Path, first: int, last: int) -> Occupation:
    return Occupation(path.times[first], path.times[last], path.trip.id, first, last)


def _stretches(path: Path, narrowing: Narrowing) -> Iterator[tuple[bool, int, int]]:
    """Whether it runs from the first end to the second, and the moments at which it enters and leaves."""

    def direction(numbered: tuple[int, Step]) -> bool | None:
        return numbered[1] in narrowing.forward if numbered[1] in narrowing.steps else None

    for is_forward, steps in groupby(enumerate(path.way.steps), key=direction):
        if is_forward is not None:
            numbers = [n for n, _ in steps]
            yield is_forward, 2 * numbers[0] + 1, 2 * numbers[-1] + 2


def _overlapping(found: list[Occupation], gap: float) -> Iterator[tuple[Occupation, Occupation]]:
    """The pairs in which the second begins less than `gap` after the first has ended."""
    for n, first in enumerate(found, 1):
        while n < len(found) and found[n].start < first.end + gap:
            yield first, found[n]
            n += 1


def _meeting(
    step: Step, there: list[Occupation], back: list[Occupation], margin: float
) -> Iterator[Conflict]:
    coming_back = set(back)
    for first, second in _overlapping(sorted([*there, *back]) if there and back else [], margin):
        if (first in coming_back) != (is_back := second in coming_back) and first.trip_id != second.trip_id:
            yield Conflict(Rule.HEAD_ON, step[::-1] if is_back else step, second.start, first, second)


def _following(
    step: Step, piece: Piece, found: list[Occupation], now: float, margin: float
) -> Iterator[Conflict]:
    """Trains on one track enter and leave a headway apart, and so keep their order.

    So many tracks are enough for any trains, unless one more than that are all too close to each other.
    """
    gap, ahead = piece.headway + margin, defaultdict(list)

    def are_close(first: Occupation, second: Occupation) -> bool:
        return second.start < first.start + gap or second.end < first.end + gap

    for first, second in _overlapping(found, max(gap, 0.0)):
        if are_close(first, second) and first.trip_id != second.trip_id:
            ahead[second].append(first)
    for second, close in ahead.items():
        if tracks := piece.each_way(piece.narrowed(second.start, second.end)):
            crowds = combinations(close, tracks)
            for first in {crowd[-1]: None for crowd in crowds if _all_pairs(are_close, crowd)}:
                may_change = second.start < now and second.end < first.end + gap
                enters_close = second.start < first.start + gap and not may_change
                yield Conflict(
                    Rule.HEADWAY, step, second.start if enters_close else second.end, first, second
                )


def _all_pairs(holds: Callable[[Occupation, Occupation], bool], crowd: Iterable[Occupation]) -> bool:
    return all(starmap(holds, combinations(crowd, 2)))

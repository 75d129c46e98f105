"""Sections and platforms as the engine's resources, and the ways in which a train can take each.

A section is split into blocks about a headway long. Trains cannot swap places, so they keep their order in
them, and do not meet if both directions share them. The first block and the last are given back so late that
the next train enters and leaves a headway behind.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from operator import itemgetter
from typing import NamedTuple

from turnback.dispatch import Use
from turnback.railway.model.tracks import Step
from turnback.railway.paths.conflicts import Occupation
from turnback.railway.paths.line import CLEARANCE, Narrowing, Piece
from turnback.railway.paths.trains import Path, metres_at
from turnback.recovery.pathing.tuning import PATHS
from turnback.recovery.pathing.window import Window, place_at


class Block(NamedTuple):
    """`shared` is the single track, which the other direction needs too."""

    seconds: int
    uses: tuple[Use, ...] = ()
    shared: tuple[Use, ...] = ()


class Option(NamedTuple):
    """One way through a section or a station, which is open from `earliest`."""

    blocks: list[Block]
    earliest: int = 0
    platform_id: str | None = None


class _Split(NamedTuple):
    """A section has so many blocks, and every train takes as long in the `last`."""

    blocks: int
    last: int


class Resources:
    """`free_from` says when those are free that trains have used before the window."""

    def __init__(self, window: Window) -> None:
        self._window, self._line, self._paths = window, window.schedule.line, window.schedule.paths
        self._split = cache(self._split_section)
        self._blocks: dict[object, list[Block]] = {}
        self._at_platforms: dict[object, tuple[Use, ...]] = {}
        self._entered: dict[tuple[str, int], Option] = {}
        self.free_from: dict[str, int] = defaultdict(int)
        for step, found in window.occupations.on_steps.items():
            if entered := [each for each in found if each.start < window.start and self._is_recent(each)]:
                self._place_entered(step, entered)
        for (_, platform_id), found in window.occupations.at_platforms.items():
            for each in (each for each in found if each.end < window.start and self._is_recent(each)):
                uses = self._platform_uses(self._paths[each.trip_id], each.first // 2, platform_id)
                self._note_used(uses, each.end + CLEARANCE)

    def on_step(self, path: Path, moment: int) -> list[Option]:
        """For the section that it enters at this moment. If it is in it already, for the rest of it."""
        step, times = path.way.steps[moment // 2], path.times
        if times[moment] < self._window.start:
            return [self._entered.get((path.trip.id, moment), Option([Block(0)]))]
        if (piece := self._line.pieces.get(step)) is None:
            return [Option([Block(_least(path, moment))])]
        narrowings = self._narrowings(piece.narrowings, path, moment)
        options = [Option(blocks) for blocks in self._ways(path, moment, narrowings)]
        if (opens := self._opens(narrowings, path, moment)) is not None:
            options += (Option(blocks, opens) for blocks in self._ways(path, moment, []))
        return options

    def at_point(self, path: Path, n: int, seconds: int) -> list[Option]:
        """Its present platform comes first. With none, every platform is too short or closed for good."""
        options = [
            Option([Block(seconds, self._platform_uses(path, n, platform_id))], opens, platform_id)
            for platform_id, opens in self._platforms(path, n)
        ]
        around = path.way.steps[max(n - 1, 0) : n + 1]
        inside = (
            e for e in self._line.narrowings if e.tracks == 1 and len(e.steps.intersection(around)) == 2
        )
        if not (narrowings := self._narrowings(inside, path, 2 * n)):
            return options
        track = self._uses(path, 2 * n, [f"{path.way.station_ids[n]!r} through"], 0)
        shared = [each._replace(blocks=[each.blocks[0]._replace(shared=track)]) for each in options]
        if (opens := self._opens(narrowings, path, 2 * n)) is None:
            return shared
        return shared + [each._replace(earliest=max(each.earliest, opens)) for each in options]

    def _platforms(self, path: Path, n: int) -> Iterator[tuple[str | None, int]]:
        window, at, own = self._window, path.way.station_ids[n], path.platforms[n]
        if own is None or n not in path.own_points or path.times[2 * n] < window.start:
            yield own if n in path.own_points else None, 0
            return
        metres = metres_at(self._paths, path, n)
        others = self._line.platforms[at] if at in window.open_stations else ()
        for platform_id in dict.fromkeys([own, *others]):
            is_fit = platform_id == own or self._line.fits(at, platform_id, metres)
            if is_fit and (opens := self._platform_opens(path, n, platform_id)) < math.inf:
                yield platform_id, window.time(math.ceil(opens))

    def _platform_opens(self, path: Path, n: int, platform_id: str) -> float:
        comes = opens = path.times[2 * n]
        leaves = self._window.schedule.leaves(path) if n == len(path.way.steps) else path.times[2 * n + 1]
        is_strict = (path.trip.id, 2 * n) in self._window.strict
        for closed in sorted(
            self._line.closed.get((path.way.station_ids[n], platform_id), ()), key=itemgetter(0)
        ):
            is_met = opens < closed.end and (is_strict or opens + leaves - comes >= closed.start)
            if is_met and closed.bars(path.whole_id, n in path.way.calls):
                opens = closed.end
        return opens if opens > comes else 0.0

    def _platform_uses(self, path: Path, n: int, platform_id: str | None) -> tuple[Use, ...]:
        if platform_id is None:
            return ()
        at, has_lane = path.way.station_ids[n], platform_id == path.platforms[n]
        key = at, platform_id, self._window.lanes.get((path.trip.id, 2 * n)) if has_lane else None
        if key not in self._at_platforms:
            name = f"{at!r} platform {platform_id!r}"
            self._at_platforms[key] = self._uses(path, 2 * n, [name], CLEARANCE, has_lane=has_lane)
        return self._at_platforms[key]

    def _narrowings(self, narrowings: Iterable[Narrowing], path: Path, moment: int) -> list[Narrowing]:
        is_strict = (path.trip.id, moment) in self._window.strict
        ends = math.inf if is_strict else path.times[moment + 1]
        begins = path.times[0] if is_strict else path.times[moment]
        return [each for each in narrowings if each.overlaps(begins, ends)]

    def _opens(self, narrowings: list[Narrowing], path: Path, moment: int) -> int | None:
        """From when it could have all the tracks. One that has entered before then keeps to what is left."""
        opens = max((each.end for each in narrowings), default=math.inf)
        is_inside = moment > 1 and any(path.way.steps[moment // 2 - 1] in each.steps for each in narrowings)
        is_bound = is_inside and (path.trip.id, moment) in self._window.strict
        if opens == math.inf or is_bound or path.times[moment] < self._window.start:
            return None
        return self._window.time(math.ceil(opens))

    def _ways(self, path: Path, moment: int, narrowings: list[Narrowing]) -> list[list[Block]]:
        """The blocks of each track that it may take."""
        step, seconds = path.way.steps[moment // 2], _least(path, moment)
        piece = self._line.pieces[step]
        if not (count := piece.each_way(narrowings)):
            return [[Block(seconds)]]
        is_single = min([piece.tracks, *(each.tracks for each in narrowings)]) == 1
        lane, ways = self._window.lanes.get((path.trip.id, moment)), []
        for track in range(count):
            if (key := (step, seconds, count, track, is_single, lane)) not in self._blocks:
                tracks = range(track, max(piece.tracks // 2, 1), count)
                self._blocks[key] = list(self._new_blocks(path, moment, tracks, is_single))
            ways.append(self._blocks[key])
        return ways

    def _new_blocks(self, path: Path, moment: int, tracks: range, is_single: bool) -> Iterator[Block]:
        step = path.way.steps[moment // 2]
        (count, last), headway = self._split(step), math.ceil(self._line.pieces[step].headway)
        rest, inner = _least(path, moment) - last, max(count - 1, 1)
        for k in range(count):
            seconds = last if k == count - 1 else rest * (k + 1) // inner - rest * k // inner
            release = max(headway - seconds, 0) if k in (0, count - 1) else 0
            uses = self._uses(path, moment, [f"{step} track {track} block {k}" for track in tracks], release)
            shared = f"{min(step, step[::-1])} block {k if step < step[::-1] else count - 1 - k}"
            yield Block(seconds, uses, self._uses(path, moment, [shared] * is_single, 0))

    def _uses(
        self, path: Path, moment: int, names: list[str], release: int, *, has_lane: bool = True
    ) -> tuple[Use, ...]:
        lane = self._window.lanes.get((path.trip.id, moment)) if has_lane else None
        lanes = range(max(self._window.lane_counts[place_at(path, moment)], 1)) if lane is None else [lane]
        return tuple(Use(f"{name} lane {each}", release) for name in names for each in lanes)

    def _split_section(self, step: Step) -> _Split:
        """Alike for both directions."""
        on_steps, headway = self._window.occupations.on_steps, math.ceil(self._line.pieces[step].headway)
        both = [*on_steps[step], *on_steps.get(step[::-1], ())]
        times = [_least(self._paths[each.trip_id], each.first) for each in both]
        last = min(headway, *times)
        count = 1 + math.ceil((max(times) - last) / max(headway, PATHS.shortest_block))
        inside = sum(each.start < self._window.start <= each.end for each in both)
        return _Split(max(min(count, PATHS.most_blocks), inside), last)

    def _is_recent(self, occupation: Occupation) -> bool:
        return occupation.end >= self._window.start - self._line.longest_gap

    def _place_entered(self, step: Step, entered: list[Occupation]) -> None:
        """Those that are still in the section stand in its furthest blocks until they may leave."""
        piece, behind, latest = self._line.pieces[step], Counter[str](), dict[int, Occupation]()
        cleared = dict[str, int]()
        for each in entered:
            path = self._paths[each.trip_id]
            ways = self._ways(path, each.first, self._narrowings(piece.narrowings, path, each.first))
            track = min(range(len(ways)), key=lambda n: _unfitness(latest.get(n), each, piece))
            blocks, latest[track] = ways[track], each
            names = [use.resource for use in blocks[-1].uses]
            if each.end < self._window.start:
                self._note_used(blocks[-1].uses, each.end + piece.headway - blocks[-1].seconds)
                cleared |= dict.fromkeys(names, self._window.time(each.end + piece.headway))
            else:
                ahead = max(map(behind.__getitem__, names), default=0)
                behind |= Counter(dict.fromkeys(names, ahead + 1))
                leaves = max((cleared.get(name, 0) for name in names), default=0)
                self._entered[each.trip_id, each.first] = Option(_rest_of(blocks, ahead, leaves))
            self._note_used(blocks[0].uses, each.start + piece.headway)

    def _note_used(self, uses: Iterable[Use], until: float) -> None:
        for use in uses:
            self.free_from[use.resource] = max(self.free_from[use.resource], self._window.time(until))


def _least(path: Path, moment: int) -> int:
    """The seconds from a moment to the next."""
    return round(path.way.offsets[moment + 1]) - round(path.way.offsets[moment])


def _rest_of(blocks: list[Block], ahead: int, leaves: int) -> list[Block]:
    """For a train with so many `ahead` of it. With none, it `leaves` a headway after the last that did."""
    *inner, final = blocks[-1 - ahead :]
    at_once = [Block(0, tuple(Use(use.resource) for use in each.uses), each.shared) for each in inner]
    return [*at_once, final if inner else final._replace(seconds=leaves)]


def _unfitness(before: Occupation | None, train: Occupation, piece: Piece) -> tuple[int, float]:
    """A train takes the track on which it follows most closely, if that is a headway behind."""
    if before is None:
        return 1, 0.0
    gap = min(train.start - before.start, train.end - before.end)
    return (0, gap) if gap >= piece.headway else (2, -gap)

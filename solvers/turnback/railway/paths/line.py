"""What the tracks allow today: the scenario's sections and platforms, less what is closed."""

from collections import defaultdict
from typing import NamedTuple

from turnback.railway.events.incidents import SectionBlocked
from turnback.railway.events.situation import Situation
from turnback.railway.model.layout import USUAL_TRACKS
from turnback.railway.model.tracks import Step

# The seconds from one train's leaving a platform until the next may be there.
CLEARANCE = 30


class Narrowing(NamedTuple):
    """A blockage that leaves some `tracks`. Trains cannot cross anywhere between its ends if that is one."""

    ends: Step
    forward: frozenset[Step]
    steps: frozenset[Step]
    tracks: int
    start: float
    end: float

    def overlaps(self, start: float, end: float) -> bool:
        return start < self.end and end > self.start


class Piece(NamedTuple):
    """A section. One that is not `is_stated` has no headway but while it is narrowed."""

    tracks: int
    headway: float
    is_stated: bool = True
    narrowings: tuple[Narrowing, ...] = ()

    def narrowed(self, start: float, end: float) -> list[Narrowing]:
        return [each for each in self.narrowings if each.overlaps(start, end)]

    def each_way(self, narrowings: list[Narrowing]) -> int:
        """The tracks that the trains of one direction can use. 0 if nothing keeps them apart."""
        if not (self.is_stated or narrowings):
            return 0
        return max(min([self.tracks, *(each.tracks for each in narrowings)]) // 2, 1)


class ClosedPlatform(NamedTuple):
    """Trains may still pass, unless a stranded unit stands there. That is not in the way of its own trips."""

    start: float
    end: float
    unit_id: str | None = None
    own_trip_ids: frozenset[str] = frozenset()

    def bars(self, trip_id: str, is_call: bool) -> bool:
        return trip_id not in self.own_trip_ids and (is_call or self.unit_id is not None)


class Line:
    """`pieces` are by step, and `platforms` have their lengths, by station id and then by their own."""

    def __init__(self, situation: Situation) -> None:
        scenario, self.now = situation.scenario, situation.now
        self.pieces: dict[Step, Piece] = {}
        for each in scenario.sections:
            step = each.from_station_id, each.to_station_id
            headway = scenario.policy.headway if each.headway is None else each.headway
            self.pieces[step] = self.pieces[step[::-1]] = Piece(each.tracks, headway)
        self.narrowings = _narrowings(situation)
        unstated = Piece(USUAL_TRACKS, scenario.policy.headway, is_stated=False)
        for narrowing in self.narrowings:
            for step in narrowing.steps:
                piece = self.pieces.get(step, unstated)
                self.pieces[step] = piece._replace(narrowings=(*piece.narrowings, narrowing))
        self.platforms = {
            station.id: {each.id: each.length_m for each in station.platforms}
            for station in scenario.stations.values()
            if station.platforms
        }
        self.closed: dict[tuple[str, str], list[ClosedPlatform]] = defaultdict(list)
        for place, windows in situation.platform_closures.items():
            self.closed[place] += (ClosedPlatform(w.start, w.end) for w in windows if w.start < w.end)
        self.longest_gap = max([CLEARANCE, *(piece.headway for piece in self.pieces.values())])

    def fits(self, station_id: str, platform_id: str, metres: float) -> bool:
        length = self.platforms[station_id][platform_id]
        return length is None or metres <= length + 1e-6


def _narrowings(situation: Situation) -> list[Narrowing]:
    found = []
    for blocked, start, end in situation.windows:
        if isinstance(blocked, SectionBlocked) and blocked.tracks_left and start < end:
            ends = blocked.from_station_id, blocked.to_station_id
            steps = situation.scenario.tracks.steps(*ends)
            both_ways = frozenset([*steps, *(step[::-1] for step in steps)])
            found.append(Narrowing(ends, frozenset(steps), both_ways, blocked.tracks_left, start, end))
    return found

"""Some trains from one instant on, and how they stand to each other."""

import math
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Set
from typing import TypeAlias

from turnback.railway import Rule
from turnback.railway.paths.conflicts import Conflict, Occupation, Occupations
from turnback.railway.paths.trains import Path
from turnback.recovery.pathing.needs import Need
from turnback.recovery.pathing.schedule import Schedule
from turnback.recovery.pathing.tuning import PATHS

Moment: TypeAlias = tuple[str, int]
"""A trip's id, and a moment of its itinerary."""


class Window:
    """What its `paths` do before `start` is settled. The rest of their times are taken back to the earliest.

    Two trains whose conflict is excused get different `lanes` there, which are copies of the track, and all
    others need every copy. A `strict` moment has been in a conflict that was not excused. It gets no lane,
    and keeps clear of each closure that it could be late for.
    """

    def __init__(
        self, schedule: Schedule, paths: list[Path], start: float, strict: Set[Moment], *, is_wide: bool
    ) -> None:
        self.schedule, self.paths, self.start, self.strict = schedule, paths, start, strict
        self.zero = math.floor(start)
        self.tight = [] if is_wide else list(self._tight_needs())
        schedule.reset(paths, start)
        self.occupations = Occupations(schedule.line, schedule.paths, paths)
        conflicts = list(self.occupations.conflicts())
        self.lanes: dict[Moment, int] = {}
        self.lane_counts = Counter[frozenset[str]]()
        self._share_out_lanes(filter(self._may_stand, conflicts))
        self.open_stations = set(schedule.line.platforms if is_wide else self._busy_stations(conflicts))
        self.crowded = {*strict, *self._crowded(), *(each for c in conflicts for each in moments_of(c))}

    def time(self, instant: float) -> int:
        """As the engine counts."""
        return max(round(instant) - self.zero, 0)

    def settled(self, path: Path) -> int:
        """How many of its moments are."""
        return bisect_left(path.times, self.start)

    def chains(self) -> list[list[Path]]:
        """Each train's paths that are not over, in the order in which the trains set out."""
        live = {p.trip.id: p for p in self.paths if self.schedule.leaves(p) >= self.start}
        chains = [[path] for path in live.values() if path.came_as not in live]
        for chain in chains:
            while (following := chain[-1].goes_on_as) in live:
                chain.append(live[following or ""])
        return sorted(chains, key=lambda chain: chain[0].times[0])

    def _crowded(self) -> Iterator[Moment]:
        """Where a train is near to another, or to a closure."""
        line, groups = self.schedule.line, defaultdict[tuple[object, float], list[Occupation]](list)
        for step, found in self.occupations.on_steps.items():
            is_single = line.pieces[step].tracks == 1 or line.pieces[step].narrowings
            groups[(frozenset(step), PATHS.single_reach) if is_single else (step, PATHS.reach)] += found
            if line.pieces[step].narrowings:
                yield from ((each.trip_id, each.first) for each in found)
        for place, found in self.occupations.at_platforms.items():
            groups[place[0] if place[0] in self.open_stations else place, PATHS.reach] += found
            if place in line.closed:
                yield from ((each.trip_id, each.first) for each in found)
        for (_, reach), found in groups.items():
            longest = None
            for each in sorted(found):
                if longest and each.start < longest.end + reach and each.end >= self.start:
                    yield from ((each.trip_id, each.first), (longest.trip_id, longest.first))
                longest = each if not longest or each.end > longest.end else longest

    def _tight_needs(self) -> Iterator[tuple[Path, Need]]:
        schedule, running = self.schedule, {p.trip.id for p in self.paths if p.times[-1] >= self.start}
        for path in (each for each in self.paths if each.times[0] >= self.start):
            for need in schedule.needs.get(path.trip.id, ()):
                is_tight = schedule.met_at(need) + PATHS.tight_connection > schedule.floors[path.trip.id][0]
                if is_tight and need.trip_id in running and need.trip_id != path.came_as:
                    yield path, need

    def _may_stand(self, conflict: Conflict) -> bool:
        if conflict.first is None:
            return False
        if conflict.time < self.start:
            # Trains that have entered too close together still leave a headway apart.
            return conflict.rule is not Rule.HEADWAY or self.schedule.survey.is_published(conflict)
        return self.schedule.survey.is_excused(conflict) and self.strict.isdisjoint(moments_of(conflict))

    def _share_out_lanes(self, conflicts: Iterable[Conflict]) -> None:
        rivals: dict[Occupation, list[Occupation]] = defaultdict(list)
        for first, second in ((each.first, each.second) for each in conflicts if each.first):
            rivals[first].append(second)
            rivals[second].append(first)
        lanes: dict[Occupation, int] = {}
        for each in sorted(rivals):
            taken, path = set(map(lanes.get, rivals[each])), self.schedule.paths[each.trip_id]
            lanes[each] = lane = min(set(range(len(taken) + 1)) - taken)
            for moment in range(each.first, each.last):
                if path.times[moment] < self.start or (each.trip_id, moment) not in self.strict:
                    self.lanes[each.trip_id, moment], place = lane, place_at(path, moment)
                    self.lane_counts[place] = max(self.lane_counts[place], lane + 1)

    def _busy_stations(self, conflicts: list[Conflict]) -> Iterator[str]:
        """Where trains cross, stand, end or are in conflict. Elsewhere they keep their platforms."""
        line = self.schedule.line
        yield from (c.place[0] for c in conflicts if c.rule in (Rule.PLATFORM_TAKEN, Rule.PLATFORM_CLOSED))
        yield from (station_id for station_id, _ in line.closed)
        yield from (step[0] for step, piece in line.pieces.items() if piece.tracks == 1 or piece.narrowings)
        yield from (path.way.station_ids[n] for path in self.paths for n in (0, -1))
        for (station_id, _), found in self.occupations.at_platforms.items():
            if any(each.end - each.start > PATHS.long_stop for each in found):
                yield station_id


def place_at(path: Path, moment: int) -> frozenset[str]:
    """The station that it is at from then on, or the two that it is between."""
    return frozenset(path.way.station_ids[moment // 2 : moment // 2 + 1 + moment % 2])


def moments_of(conflict: Conflict) -> Iterator[Moment]:
    for each in filter(None, (conflict.first, conflict.second)):
        yield from ((each.trip_id, moment) for moment in range(each.first, each.last))

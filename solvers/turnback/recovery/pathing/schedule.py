"""The paths of a plan's trains while they are being cleared of conflicts."""

import math
from bisect import bisect_left
from collections.abc import Iterable
from itertools import pairwise

from turnback.railway import Plan, Situation
from turnback.railway.paths.survey import Survey
from turnback.railway.paths.trains import Path, metres_at, path_of, put_off, share_platforms
from turnback.railway.traffic.timetables import Timetable, timetable_of
from turnback.recovery.pathing.needs import Connections, Need


class Stuck(Exception):
    """No path is found for a trip."""

    def __init__(self, trip_id: str) -> None:
        super().__init__(trip_id)
        self.trip_id = trip_id


class Schedule:
    """No train waits for a path at first, but for those that do in a plan whose times are `kept`.

    No moment comes before its `floors`. A rescue's runs are `fixed`, and each trip would rather have its
    `usual` platforms.
    """

    def __init__(self, timetable: Timetable, plan: Plan, kept: Plan | None) -> None:
        self.situation, self._barriers = timetable.unpathed.situation, timetable.barriers
        connections = Connections(timetable.situation, plan)
        self.survey = Survey(self.situation, plan, connections.turns)
        self.line, self.paths, self.now = self.survey.line, self.survey.paths, self.situation.now
        self.fixed = {run.trip_id for rescue in self.situation.day.rescues for run in rescue.runs}
        self.needs = {key: its for key, its in connections.needs.items() if key in self.paths}
        self.usual = {key: [*path.platforms] for key, path in self.paths.items()}
        self._unhindered = {key: [*path.times] for key, path in self.paths.items()}
        if kept is not None:
            self._keep_times(timetable_of(timetable.base, kept).situation)
        for path in self.paths.values():
            self._fit_platforms(path)
        share_platforms(self.paths)
        self.floors = {key: [*path.times] for key, path in self.paths.items()}
        self.dispatched: set[str] = set()

    def carry(self) -> None:
        """Puts off each trip whose units are late, or that has become too late to clear a blockage."""
        for key in dict.fromkeys([*self.needs, *self.paths]):
            path, floors = self.paths[key], self.floors[key]
            if key in self.fixed:
                if self.ready(key) > floors[1]:
                    raise Stuck(key)
            else:
                if key not in self.dispatched and path.times[1] > floors[1]:
                    path.times = [*floors]
                put_off(path.way, path.times, 1, self.ready(key))
                if self._barriers and self.is_late(path):
                    self._keep_clear(path)

    def is_late(self, path: Path) -> bool:
        return path.times != self._unhindered[path.trip.id]

    def ready(self, trip_id: str) -> float:
        """When all its units are."""
        floor = self.floors[trip_id][1]
        ready = max(map(self.met_at, self.needs.get(trip_id, ())), default=floor)
        return float(math.ceil(ready)) if ready > floor + 1e-6 else floor

    def met_at(self, need: Need) -> float:
        if need.trip_id not in self.paths:
            return need.arrival + need.seconds
        came = self.paths[need.trip_id]
        is_later = came.times[-1] > self._unhindered[need.trip_id][-1]
        return (came.times[-1] if is_later else came.trip.arrival) + need.seconds

    def reset(self, paths: Iterable[Path], start: float) -> None:
        """From an instant on, these trains wait for nothing but their units."""
        chosen = {path.trip.id: path for path in paths if path.trip.id not in self.fixed}
        for key in dict.fromkeys([*filter(chosen.__contains__, self.needs), *chosen]):
            path, way = chosen[key], chosen[key].way
            if (first := bisect_left(path.times, start)) < len(path.times):
                path.times[first:] = self.floors[key][first:]
                comes = (
                    path.times[first - 1] + way.offsets[first] - way.offsets[first - 1] if first else start
                )
                put_off(way, path.times, max(first, 1), max(comes, start) if first else self.ready(key))
                put_off(way, path.times, max(first, 1), start)

    def leaves(self, path: Path) -> float:
        """When its train is off its last platform."""
        return self.paths[path.goes_on_as].times[1] if path.goes_on_as else path.times[-1]

    def between(self, start: float, end: float) -> list[Path]:
        """The paths that can be in another's way then."""
        start -= self.line.longest_gap
        return [path for path in self.paths.values() if path.times[0] < end and self.leaves(path) >= start]

    def _keep_times(self, situation: Situation) -> None:
        for key in self.paths.keys() & situation.day.unheld.waits.trip_ids & situation.trips.keys():
            path, kept = self.paths[key], path_of(situation, situation.trips[key])
            if kept.way.station_ids == path.way.station_ids:
                path.times = list(map(max, path.times, kept.times))

    def _fit_platforms(self, path: Path) -> None:
        line, begun = self.line, self.survey.points_begun(path)
        for n in path.own_points[max(begun - path.own_points.start, 0) :] if line.platforms else ():
            at, platform_id = path.way.station_ids[n], path.platforms[n]
            if platform_id and not line.fits(at, platform_id, metres := metres_at(self.paths, path, n)):
                fitting = (each for each in line.platforms[at] if line.fits(at, each, metres))
                path.platforms[n] = next(fitting, platform_id)

    def _keep_clear(self, path: Path) -> None:
        way, times = path.way, path.times
        for here, following in pairwise(way.calls):
            leaves, steps = 2 * here + 1, way.steps[here:following]
            for barrier in sorted(self._barriers, key=lambda each: each.start):
                is_its_way = barrier.exempt_trip_id != path.whole_id and not barrier.steps.isdisjoint(steps)
                if (
                    is_its_way
                    and times[leaves] >= self.now
                    and barrier.overlaps(times[leaves], times[2 * following])
                ):
                    if barrier.end == math.inf:
                        raise Stuck(path.trip.id)
                    for each in (times, self.floors[path.trip.id]):
                        put_off(way, each, leaves, float(math.ceil(barrier.end)))

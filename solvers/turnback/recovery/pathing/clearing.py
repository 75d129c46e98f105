"""Goes through the day, and clears each conflict with the trains that are near it."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Set

from turnback.railway.paths.conflicts import Conflict, Occupation, Occupations
from turnback.railway.paths.trains import Path
from turnback.recovery.pathing.schedule import Schedule, Stuck
from turnback.recovery.pathing.tuning import PATHS, Effort
from turnback.recovery.pathing.window import Moment, Window, moments_of


class Clearing:
    """The engine sees only the trains that conflicts have involved so far. What it makes of them can involve
    others, and the window is then solved again.
    """

    def __init__(self, schedule: Schedule, effort: Effort, is_stopped: Callable[[], bool]) -> None:
        self._schedule, self._effort, self._is_stopped = schedule, effort, is_stopped
        self._involved: set[str] = set()
        self._strict: set[Moment] = set()
        self._start, self._end, self._reached, self._stalls = schedule.now, -math.inf, -math.inf, 0

    def run(self) -> bool:
        """False if it is stopped first. Raises `Stuck`."""
        self._schedule.carry()
        while found := self._next_conflicts():
            if self._is_stopped():
                return False
            occupations, conflicts = found
            self._count_stall(first := conflicts[0], self._involve(occupations, conflicts))
            self._solve(first)
            self._schedule.carry()
        return True

    def _next_conflicts(self) -> tuple[Occupations, list[Conflict]] | None:
        """Those of the next window, in order of time. Nothing has changed before the last window's start."""
        schedule = self._schedule
        start = max(self._start, min((path.times[0] for path in schedule.paths.values()), default=0.0))
        while paths := schedule.between(start, math.inf):
            start = max(start, min(path.times[0] for path in paths))
            end = max(start + self._effort.lead, self._end) + 1.5 * self._effort.span
            occupations = Occupations(schedule.line, schedule.paths, schedule.between(start, end))
            found = [each for each in occupations.conflicts() if not schedule.survey.is_excused(each)]
            found.sort(key=lambda each: each.time)
            if found and found[0].time + self._effort.span <= end:
                self._end = max(self._end, found[0].time + self._effort.span)
                return occupations, [each for each in found if each.time < self._end]
            start = min([end, *(each.time - self._effort.lead for each in found[:1])])
        return None

    def _involve(self, occupations: Occupations, conflicts: list[Conflict]) -> bool:
        """Whether the engine learns anything by it."""
        known, dispatched = len(self._involved) + len(self._strict), self._schedule.dispatched
        trip_ids = set()
        for conflict in conflicts:
            both = {each.trip_id for each in (conflict.first, conflict.second) if each}
            trip_ids |= both
            if both <= dispatched:
                self._strict.update(moments_of(conflict))
        self._involved.update(trip_ids, self._near(occupations, trip_ids))
        return len(self._involved) + len(self._strict) > known

    def _near(self, occupations: Occupations, trip_ids: Set[str]) -> Iterator[str]:
        groups: dict[object, list[Occupation]] = defaultdict(list)
        for step, found in occupations.on_steps.items():
            piece = self._schedule.line.pieces[step]
            groups[frozenset(step) if piece.tracks == 1 or piece.narrowings else step] += found
        for (station_id, _), found in occupations.at_platforms.items():
            groups[station_id] += (
                e for e in found if e.trip_id in trip_ids or e.end - e.start > PATHS.long_stop
            )
        for found in groups.values():
            for own in (each for each in found if each.trip_id in trip_ids and each.end >= self._start):
                start, end = own.start - PATHS.near_before, own.end + self._effort.near_after
                yield from (each.trip_id for each in found if each.start < end and each.end > start)

    def _count_stall(self, first: Conflict, is_news: bool) -> None:
        if first.time > self._reached:
            self._reached, self._stalls = first.time, 0
        elif not is_news:
            self._stalls += 1
        if self._stalls > PATHS.most_stalls:
            raise Stuck(self._culprit(first))

    def _solve(self, first: Conflict) -> None:
        """With no answer, the window begins sooner and the trains may take any platform."""
        from turnback.recovery.pathing.problem import clear  # Only a day with conflicts loads the engine.

        schedule, lead, is_wide = self._schedule, self._effort.lead * 2 ** (self._stalls // 2), False
        while True:
            self._start = start = max(schedule.now, min(first.time - lead, self._last_call(first.second)))
            paths = self._chosen(start)
            times = [[*path.times] for path in paths]
            window = Window(schedule, paths, start, self._strict, is_wide=is_wide)
            if clear(window, self._effort.moves, self._is_stopped):
                self._note_cleared(paths, first)
                return
            for path, had in zip(paths, times, strict=True):
                path.times = had
            if is_wide and (start <= schedule.now or all(path.times[0] >= start for path in paths)):
                raise Stuck(self._culprit(first))
            lead, is_wide = lead * 4, True

    def _last_call(self, occupation: Occupation) -> float:
        """When the train leaves the call before, at which it had better wait than on the line."""
        path = self._schedule.paths[occupation.trip_id]
        return path.times[max((2 * n + 1 for n in path.way.calls if 2 * n < occupation.first), default=1)]

    def _note_cleared(self, paths: list[Path], first: Conflict) -> None:
        self._schedule.dispatched.update(path.trip.id for path in paths)
        if len(paths) >= self._effort.settles_from and first.time >= self._reached:
            self._schedule.floors |= {path.trip.id: [*path.times] for path in paths}
            self._involved.clear()

    def _chosen(self, start: float) -> list[Path]:
        """Those that are involved, each with the other trips of its train."""
        present = {path.trip.id: path for path in self._schedule.between(start, self._end)}
        due = [key for key in present if key in self._involved]
        while due:
            path = present[due.pop()]
            for key in (path.came_as, path.goes_on_as):
                if key in present and key not in self._involved:
                    self._involved.add(key)
                    due.append(key)
        return [path for key, path in present.items() if key in self._involved]

    def _culprit(self, first: Conflict) -> str:
        """A rescue that is about, since it cannot wait. Else the train that comes too soon."""
        schedule = self._schedule
        about = (path.trip.id for path in schedule.between(self._start, self._end))
        suspects = (key for key in (first.second.trip_id, *about) if key in self._involved)
        return next(filter(schedule.fixed.__contains__, suspects), first.second.trip_id)

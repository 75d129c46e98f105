"""A plan on the tracks: the paths of its trains from now on, and their conflicts."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from functools import cached_property

from turnback.railway.events.obstructions import Obstruction
from turnback.railway.events.situation import Situation
from turnback.railway.model.plan import Plan
from turnback.railway.model.timetable import Trip, TripKind, held_until
from turnback.railway.paths.conflicts import Conflict, Occupations
from turnback.railway.paths.line import ClosedPlatform, Line
from turnback.railway.paths.published import published
from turnback.railway.paths.trains import Path, Paths, connect, path_of, share_platforms


class Survey:
    """For a situation as it is run. Trains keep their platforms between the two trips of each of the `turns`.

    It has the `paths` of the trains that are still on the line or to come, but for those with `no_path`.
    """

    def __init__(self, situation: Situation, plan: Plan, turns: Sequence[tuple[str, str]]) -> None:
        self.situation, self.plan, self.line = situation, plan, Line(situation)
        self.published = published(situation)
        standing = {came_id for came_id, _ in turns}
        self.paths: Paths = {
            trip.id: self.path(trip)
            for trip in self._trips()
            if trip.id in standing or trip.arrival + self.line.longest_gap >= situation.now
        }
        connect(self.paths, turns)
        for each in situation.obstructions:
            if each.station_id in self.line.platforms and each.barrier.end > situation.now:
                self._close_platform(each)
        share_platforms(self.paths)

    @cached_property
    def conflicts(self) -> list[Conflict]:
        return sorted(Occupations(self.line, self.paths).conflicts(), key=lambda each: each.time)

    def is_excused(self, conflict: Conflict) -> bool:
        """The past is taken as reported, and so is the published timetable."""
        return conflict.time < self.situation.now or self.is_published(conflict)

    def is_published(self, conflict: Conflict) -> bool:
        return self.published.has(conflict, self.paths)

    def path(self, trip: Trip) -> Path:
        """Where a train has come in already, it has the platform of the previous plan."""
        situation = self.situation
        path = path_of(situation, trip, self.plan.get(trip.id, ()))
        if self.line.platforms:
            path.platforms = self.platforms(path, self.plan)
            if begun := self.points_begun(path):
                path.platforms[:begun] = self.platforms(path, situation.previous)[:begun]
        return path

    def points_begun(self, path: Path) -> int:
        return (bisect_left(path.times, self.situation.now) + 1) // 2

    def platforms(self, path: Path, plan: Plan) -> list[str | None]:
        """Those that the plan names, or else those that are booked, or else each station's first."""
        known, booked = self.line.platforms, self.published.platforms.get(path.whole_id, {})
        if stated := plan.platforms.get(path.trip.id):
            sound = (each for each in stated if each.platform_id in known.get(each.station_id, ()))
            booked = {**booked, **{(each.station_id, each.visit): each.platform_id for each in sound}}
        return [booked.get(visit) or next(iter(known.get(visit[0], ())), None) for visit in path.way.visits]

    def _trips(self) -> Iterator[Trip]:
        plan = self.plan
        for trip in self.situation.running_order:
            if trip.id in plan and trip.id not in plan.no_path and trip.kind is not TripKind.WORKSHOP:
                yield held_until(trip, plan.holds.get(trip.id))

    def _close_platform(self, obstruction: Obstruction) -> None:
        """A stranded unit keeps its platform, at which its rescuer couples with it."""
        situation, barrier, at = self.situation, obstruction.barrier, obstruction.station_id
        came = situation.trips.get(obstruction.came.id)
        stands_at = self.platforms(self.path(came), situation.previous)[-1] if came else None
        runs = [run.trip_id for run in obstruction.rescue.runs] if obstruction.rescue else []
        whole_id = situation.day.unheld.whole_of.get(obstruction.came.id, obstruction.came.id)
        own = frozenset(filter(None, [whole_id, barrier.exempt_trip_id, *runs]))
        closed = ClosedPlatform(barrier.start, barrier.end, obstruction.unit_id, own)
        self.line.closed[at, stands_at or next(iter(self.line.platforms[at]))].append(closed)

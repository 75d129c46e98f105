"""The published timetable on the tracks: the platforms that it books, and the conflicts that it has."""

import math
from collections import defaultdict
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from turnback.railway.events.situation import Situation
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import Trip, TripKind, held_until
from turnback.railway.model.tracks import Step
from turnback.railway.movements.walk import movements
from turnback.railway.paths.conflicts import Conflict, Occupations
from turnback.railway.paths.line import CLEARANCE, Line
from turnback.railway.paths.trains import Path, Paths, connect, metres_at, path_of, share_platforms, turns


class Published(NamedTuple):
    """`platforms` go by trip id, and then by station and visit."""

    platforms: Mapping[str, Mapping[tuple[str, int], str | None]]
    conflicts: frozenset[Hashable]

    def has(self, conflict: Conflict, paths: Mapping[str, Path]) -> bool:
        """Only while both trains come there at their published times."""
        return _identity(conflict, paths) in self.conflicts


def published(situation: Situation) -> Published:
    return situation.day.memo.call("", _work_out, situation.scenario.as_loaded)


def _work_out(scenario: Scenario) -> Published:
    """A trip in service counts even if the scenario's plan leaves it uncovered."""
    situation, plan = Situation.before_events(scenario), scenario.plan
    line, made = Line(situation), list(turns(situation, movements(situation, plan)))
    covered = [t for t in situation.running_order if t.id in plan and t.kind is not TripKind.WORKSHOP]
    others = [t for t in situation.running_order if t.id not in plan and t.kind is TripKind.SERVICE]
    linked = ((came.id, key) for key, came in situation.trip_before.items())
    paths = _paths(situation, [*covered, *others], [*made, *(p for p in linked if not plan.keys() >= set(p))])
    _book(scenario, line, paths)
    conflicts = _conflicts(line, paths)
    platforms = {key: dict(zip(path.way.visits, path.platforms, strict=True)) for key, path in paths.items()}
    if others:
        run = _paths(situation, covered, made)
        for key, path in run.items():
            path.platforms = paths[key].platforms
        conflicts |= _conflicts(line, run)
    return Published(platforms, conflicts)


def _paths(situation: Situation, trips: list[Trip], made: list[tuple[str, str]]) -> Paths:
    plan = situation.previous
    held = (held_until(trip, plan.holds.get(trip.id)) for trip in trips)
    connect(paths := {trip.id: path_of(situation, trip, plan.get(trip.id, ())) for trip in held}, made)
    return paths


def _conflicts(line: Line, paths: Paths) -> frozenset[Hashable]:
    share_platforms(paths)
    return frozenset(_identity(each, paths) for each in Occupations(line, paths).conflicts())


def _book(scenario: Scenario, line: Line, paths: Paths) -> None:
    """In order of time, each train gets a free platform: if it can, one last used in its own direction."""
    free_at, last_way = defaultdict[tuple[str, str], float](lambda: -math.inf), dict[tuple[str, str], Step]()
    stated = {
        (key, each.station_id, each.visit): each.platform_id
        for key, its in scenario.plan.platforms.items()
        for each in its
    }
    calls = ((p.times[2 * n], key, n) for key, p in paths.items() for n in p.own_points)
    for arrives, key, n in sorted(calls):
        path = paths[key]
        if not (platforms := line.platforms.get(at := path.way.station_ids[n])):
            continue
        is_last, metres = n == len(path.way.steps), metres_at(paths, path, n)
        way = path.way.station_ids[max(n - 1, 0)], path.way.station_ids[n + (not is_last)]
        ranks = {
            platform_id: (
                platform_id != stated.get((key, *path.way.visits[n])),
                not line.fits(at, platform_id, metres),
                max(free_at[at, platform_id], arrives),
                _unlikeness(last_way.get((at, platform_id)), way),
            )
            for platform_id in platforms
        }
        path.platforms[n] = chosen = min(ranks, key=ranks.__getitem__)
        leaves = paths[path.goes_on_as].times[1] if is_last and path.goes_on_as else path.times[2 * n + 1]
        free_at[at, chosen], last_way[at, chosen] = max(free_at[at, chosen], leaves + CLEARANCE), way


def _unlikeness(last: Step | None, way: Step) -> int:
    """Of two trains, each with the station that it comes from and the one that it goes to."""
    return 1 if last is None else 0 if last[0] == way[0] or last[1] == way[1] else 2


def _identity(conflict: Conflict, paths: Mapping[str, Path]) -> Hashable:
    both = filter(None, (conflict.first, conflict.second))
    trains = frozenset((paths[each.trip_id].whole_id, round(each.start)) for each in both)
    return conflict.rule, frozenset(conflict.place), trains

"""Paths as a plan states them: waits with their causes, and platforms."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Set

from turnback.railway import Plan, PlatformCall, Rule, Wait, WaitCause
from turnback.railway.model.calls import stations_called_at
from turnback.railway.model.timetable import held_until
from turnback.railway.paths.conflicts import Conflict, Occupations
from turnback.railway.paths.trains import Path, path_of, put_off
from turnback.recovery.pathing.schedule import Schedule

# The likeliest cause comes first.
_CAUSES = {
    Rule.HEAD_ON: WaitCause.SINGLE_TRACK,
    Rule.PLATFORM_CLOSED: WaitCause.PLATFORM,
    Rule.PLATFORM_TAKEN: WaitCause.PLATFORM,
    Rule.HEADWAY: WaitCause.CLEAR_LINE,
}
# A train that has waited for another comes within so many seconds of a conflict with it.
_CLOSE_BEHIND = 2.0


def platforms(schedule: Schedule) -> dict[str, tuple[PlatformCall, ...]]:
    """Those that are not booked, with the past ones."""
    found = dict(schedule.situation.previous.platforms)
    for key, path in schedule.paths.items() if schedule.line.platforms else ():
        usual = zip(path.way.visits, path.platforms, schedule.survey.platforms(path, Plan()), strict=True)
        found[key] = tuple(
            PlatformCall(at, own, n) for (at, n), own, booked in usual if own and own != booked
        )
    return {key: its for key, its in found.items() if its}


class WaitWriter:
    """A hold stays one if its trip does not wait besides, and is not among those `to_convert`."""

    def __init__(self, schedule: Schedule, to_convert: Set[str]) -> None:
        self._schedule, self._situation = schedule, schedule.situation
        late = [
            path for path in schedule.paths.values() if path.trip.id in to_convert or schedule.is_late(path)
        ]
        self._close: dict[str, list[Conflict]] = defaultdict(list)
        if late:
            about = schedule.between(min(p.times[0] for p in late), max(p.times[-1] for p in late) + 1)
            for each in Occupations(schedule.line, schedule.paths, about).conflicts(_CLOSE_BEHIND):
                self._close[each.second.trip_id].append(each)
        self.waits = {path.trip.id: list(self._waits(path)) for path in late}

    def _waits(self, path: Path) -> Iterator[Wait]:
        situation, key = self._situation, path.trip.id
        settled_hold = situation.past.holds.get(key)
        times = path_of(situation, held_until(situation.trips[key], settled_hold)).times
        if needs := self._schedule.needs.get(key):
            need = max(needs, key=self._schedule.met_at)
            ready = min(max(self._schedule.met_at(need), path.trip.departure), path.times[1])
            if ready > times[1] + 0.5:
                yield self._wait(path, 1, need.cause, math.ceil(ready), need.trip_id)
                put_off(path.way, times, 1, math.ceil(ready))
        for moment in range(1, len(times) - 1):
            if (until := path.times[moment]) > times[moment] + 0.5:
                cause, other_id = self._cause(path, moment)
                yield self._wait(path, moment, cause, math.ceil(until), other_id)
                put_off(path.way, times, moment, math.ceil(until))

    def _cause(self, path: Path, moment: int) -> tuple[WaitCause, str | None]:
        """What it comes close behind, from there to its next call."""
        first = moment - 1 if moment == 1 or not moment % 2 else moment
        last = 2 * path.way.calls[bisect_right(path.way.calls, (moment - 1) // 2)]
        close = [
            each
            for each in self._close[path.trip.id]
            if first <= each.second.first <= last and each.time >= path.times[moment]
        ]
        for rule, cause in _CAUSES.items():
            for each in (each for each in close if each.rule is rule):
                return cause, each.first.trip_id if each.first else None
        return WaitCause.CLEAR_LINE, None

    def _wait(self, path: Path, moment: int, cause: WaitCause, until: float, other_id: str | None) -> Wait:
        way, point, situation = path.way, moment // 2, self._situation
        place = bisect_right(way.calls, (moment - 1) // 2) - 1
        whole, station_id = situation.reports.trips[path.whole_id], way.station_ids[way.calls[place]]
        called_at = stations_called_at(whole)
        cut_at = next(first for key, first, _ in situation.day.cuts.spans(whole) if key == path.trip.id)
        visit = called_at[: called_at.index(path.trip.origin_id, cut_at) + place].count(station_id)
        ahead_id = None if point == way.calls[place] else way.station_ids[point]
        spot = {"ahead_id": ahead_id, "for_trip_id": other_id}
        return Wait(
            whole.id, station_id, cause, float(until), until, visit, is_outside=not moment % 2, **spot
        )

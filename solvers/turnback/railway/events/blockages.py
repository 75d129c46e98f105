"""Which hops a blocked section, or a unit in the way, takes from each trip."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple, TypeGuard

from frozendict import frozendict

from turnback.railway.events.conditions import Window, overlap
from turnback.railway.events.cuts import NO_HOPS, Cuts, Hop, Span, hops, spans
from turnback.railway.events.delays import hold_trips
from turnback.railway.events.incidents import SectionBlocked
from turnback.railway.events.memo import Memo
from turnback.railway.model.calls import calls
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import Trip
from turnback.railway.model.tracks import Step
from turnback.railway.model.waits import WaitCause


class _Timing(NamedTuple):
    """When each of a trip's hops begins and ends, and the beginnings alone in order of time."""

    times: list[tuple[float, float]]
    beginnings: list[float]


class Barrier(NamedTuple):
    """No hop that takes one of its `steps` may run from `start` until `end`, but those of one trip.

    It is a blocked section, or the track of a stranded unit. `end` is infinite until further notice.
    """

    cause: WaitCause
    steps: frozenset[Step]
    start: float
    end: float
    exempt_trip_id: str | None = None

    @classmethod
    def of(cls, scenario: Scenario, blocked: SectionBlocked, window: Window) -> "Barrier":
        steps = scenario.tracks.steps(blocked.from_station_id, blocked.to_station_id)
        both_ways = frozenset([*steps, *((to, start) for start, to in steps)])
        return cls(WaitCause.BLOCKAGE, both_ways, window.start, window.end)

    def overlaps(self, start: float, end: float) -> bool:
        return overlap((self.start, self.end), start, end)


def blocked_sections(scenario: Scenario, windows: Iterable[Window]) -> list[Barrier]:
    return [Barrier.of(scenario, w.closure, w) for w in windows if is_blockage(w.closure)]


def is_blockage(incident: object) -> TypeGuard[SectionBlocked]:
    """Not if it leaves a track, since trains then need only paths."""
    return isinstance(incident, SectionBlocked) and not incident.tracks_left


class Blockages:
    """The barriers as known at one instant. A hop that began before it is run or missed for good."""

    def __init__(
        self, scenario: Scenario, barriers: Iterable[Barrier], instant: float, memo: Memo | None = None
    ) -> None:
        self._scenario, self._instant, self._memo = scenario, instant, memo or Memo()
        self._barriers = [barrier for barrier in barriers if barrier.end > instant]
        self._blocked = frozenset[Step]().union(*(barrier.steps for barrier in self._barriers))
        self._end = max((barrier.end for barrier in self._barriers), default=instant)
        self._route = scenario.tracks.route

    def cuts(
        self, so_far: Cuts, reported: Mapping[str, Trip], running: Mapping[str, Trip], *, restore: bool
    ) -> Cuts:
        """`reported` are the whole trips. `running` are their parts under the cuts `so_far`, as held."""
        misses = dict(so_far.misses)
        for trip_id, trip in reported.items():
            if trip_id in misses or (self._blocked and self._may_meet(running.get(trip_id, trip), trip)):
                missed = misses.pop(trip.id, NO_HOPS)
                if found := self._misses(trip, missed, so_far.breaks.get(trip.id, NO_HOPS), running, restore):
                    misses[trip.id] = found
        for held in self._if_held(so_far, reported, running) if restore else ():
            if missed := misses.pop(held.id, NO_HOPS):
                timing = _timing(held, [], [])
                if found := missed & _misses(self._scenario, self._barriers, held, missed, timing, 0, True):
                    misses[held.id] = found
        return replace(so_far, misses=frozendict(misses))

    def _if_held(self, cuts: Cuts, reported: Mapping[str, Trip], running: Mapping[str, Trip]) -> list[Trip]:
        """Trips cut at their origins, as their late trains would hold them. They may find the line open."""
        stopped = {
            key: trip
            for key, missed in cuts.misses.items()
            if (trip := reported.get(key)) and trip.departure >= self._instant and hops(trip)[0] in missed
        }
        arriving = {}
        for trip in reported.values() if stopped else ():
            if trip.next_trip_id in stopped:
                for part_id, _, last in cuts.spans(trip):
                    if last > len(trip.stops) and (part := running.get(part_id)):
                        arriving[part_id] = replace(part, next_trip_id=trip.next_trip_id)
        ends = {
            key: replace(t, next_trip_id=None) for key, t in stopped.items() if t.next_trip_id not in stopped
        }
        held = hold_trips(self._scenario, {**stopped, **ends, **arriving}, self._instant, arriving.keys())
        return [held[key] for key, trip in stopped.items() if held[key].departure > trip.departure]

    def _may_meet(self, first_part: Trip, trip: Trip) -> bool:
        if first_part.departure >= self._end or self._blocked.isdisjoint(self._route(trip).steps):
            return False
        latest = max(trip.arrival + first_part.departure - trip.departure, first_part.arrival)
        return any(barrier.overlaps(first_part.departure, latest) for barrier in self._barriers)

    def _misses(
        self,
        trip: Trip,
        missed: frozenset[Hop],
        breaks: frozenset[Hop],
        running: Mapping[str, Trip],
        restore: bool,
    ) -> frozenset[Hop]:
        recall = self._memo.call
        its_spans = recall(trip.id, spans, trip, missed, breaks)
        parts = [running.get(part_id) for part_id, _, _ in its_spans]
        timing = recall(trip.id, _timing, trip, its_spans, parts)
        begun = bisect_left(timing.beginnings, self._instant)
        return recall(trip.id, _misses, self._scenario, self._barriers, trip, missed, timing, begun, restore)


def _misses(
    scenario: Scenario,
    barriers: list[Barrier],
    trip: Trip,
    missed: frozenset[Hop],
    timing: _Timing,
    begun: int,
    restore: bool,
) -> frozenset[Hop]:
    """So many hops have `begun`."""
    its_hops, steps, times = hops(trip), scenario.tracks.route(trip).steps_of_hops, timing.times
    barriers = [barrier for barrier in barriers if barrier.exempt_trip_id != trip.id]
    # Parts keep their own times, so a later one may have begun before an earlier one.
    to_come = sorted(sorted(range(len(times)), key=times.__getitem__)[begun:])
    runs = [hop not in missed for hop in its_hops]
    for n in to_come:
        runs[n] |= restore
        for barrier in barriers:
            runs[n] &= barrier.steps.isdisjoint(steps[n]) or not barrier.overlaps(*times[n])
    if all(runs):
        return NO_HOPS
    may_turn = [scenario.stations[hop.origin_id].may_turn for hop in its_hops]
    # A train that has passed its last chance to turn stops short of the section all the same.
    for n in reversed(to_come):
        runs[n] &= n + 1 == len(runs) or runs[n + 1] or may_turn[n + 1]
    for n in to_come:
        runs[n] &= n == 0 or runs[n - 1] or may_turn[n]
    return frozenset(hop for hop, is_run in zip(its_hops, runs, strict=True) if not is_run)


def _timing(trip: Trip, its_spans: list[Span], parts: list[Trip | None]) -> _Timing:
    """Each hop is timed as its part runs, or else as the trip is reported."""
    times = _times(trip)
    for (_, first, last), part in zip(its_spans, parts, strict=True):
        if part and part is not trip and len(part.stops) + 1 == last - first:
            times[first:last] = _times(part)
    return _Timing(times, sorted([begins for begins, _ in times]))


def _times(trip: Trip) -> list[tuple[float, float]]:
    return [
        (trip.departure + call.departure_offset, trip.departure + following.arrival_offset)
        for call, following in pairwise(calls(trip))
    ]

"""Where a train that has been stopped can still go on, and from when."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple, TypeAlias

from turnback.railway.events.cuts import NO_HOPS, hops
from turnback.railway.events.obstructions import has_room
from turnback.railway.events.situation import Situation
from turnback.railway.model.calls import calls
from turnback.railway.model.plan import Units
from turnback.railway.model.timetable import Trip, TripKind
from turnback.railway.model.waits import WaitCause, Waits
from turnback.railway.movements.whereabouts import whereabouts_now


class Resumption(NamedTuple):
    """One that `is_told` was settled by the previous plan, and is no longer a choice."""

    ready: float
    cause: WaitCause
    is_told: bool = False


Resumptions: TypeAlias = dict[str, dict[int, Resumption]]
"""By the whole trip's id, and then by the place among its calls."""


def resumptions(situation: Situation) -> Resumptions:
    return situation.cached(_find)


def _find(situation: Situation) -> Resumptions:
    cuts, found = situation.day.cuts, Resumptions()
    finder = _Finder(_as_it_stands(situation))
    for whole in filter(None, map(situation.reports.trips.get, {**cuts.misses, **cuts.breaks})):
        places = dict(finder.places(whole)) if whole.departure < situation.now else {}
        if places := {
            n: each for n, each in places.items() if not _is_leaving(situation, whole, n, each.cause)
        }:
            found[whole.id] = places
    for trip_id, place, resumption in _told(situation):
        found.setdefault(trip_id, {}).setdefault(place, resumption)
    return found


def _is_leaving(situation: Situation, whole: Trip, place: int, cause: WaitCause) -> bool:
    """Whether it has waited there until now, and so has not stopped. A broken train may need longer."""

    def waits_until(waits: Waits) -> float:
        its = (w.until for w in waits.get(whole.id, ()) if w.place_in(whole) == place and not w.ahead_id)
        return max(its, default=-math.inf)

    is_unready = cause is WaitCause.STRANDED_UNIT and waits_until(situation.previous.waits) > situation.now
    return waits_until(situation.day.waits) >= situation.now and not is_unready


def _told(situation: Situation) -> Iterator[tuple[str, int, Resumption]]:
    """A train that is about to go on does so when it was told to, and does not race a blockage to come."""
    now, soon, starts = situation.now, _next_minute(situation), [window.start for window in situation.windows]
    # A hop that takes no time would slip through a blockage that begins now, whether it is cut or not.
    is_shut = any(window.start == now and window.end > soon for window in situation.windows)
    for trip_id in filter(situation.reports.trips.__contains__, situation.previous.waits):
        standing = {wait.key for wait in situation.day.waits.get(trip_id, ()) if wait.until == now}
        for wait in situation.previous.waits[trip_id]:
            is_kept = now < wait.until <= soon or any(now < start < wait.until for start in starts)
            place = wait.place_in(whole := situation.reports.trips[trip_id])
            if is_shut and place is not None and wait.until > now:
                here, following = calls(whole)[place : place + 2]
                is_kept |= hops(whole)[place] in situation.day.cuts.misses.get(trip_id, NO_HOPS)
                is_kept |= following.arrival_offset <= here.departure_offset
            if (
                is_kept
                and wait.key in standing
                and not (wait.cause is WaitCause.OWN_TRAIN or wait.is_for_path)
                and place is not None
            ):
                yield trip_id, place, Resumption(min(wait.until, soon), wait.cause, is_told=True)


def _next_minute(situation: Situation) -> float:
    return (situation.now // 60 + 1) * 60


def _as_it_stands(situation: Situation) -> Situation:
    """A part that was due in the past has not left if the previous plan has it waiting still."""
    previous, waiting = situation.previous, dict[str, Units]()
    for trip_id in filter(situation.day.cuts.breaks.__contains__, previous.waits):
        if whole := situation.reports.trips.get(trip_id):
            its = (wait for wait in previous.waits[trip_id] if not wait.ahead_id)
            places = {wait.place_in(whole) for wait in its if wait.until > situation.now}
            waiting |= {key: () for key, first, _ in situation.day.cuts.spans(whole) if first in places}
    return replace(situation, previous=previous.merged(waiting)) if waiting else situation


class _Finder:
    def __init__(self, situation: Situation) -> None:
        self._situation, self._day, self._previous = situation, situation.day, situation.previous
        self._next_minute = _next_minute(situation)

    def places(self, whole: Trip) -> Iterator[tuple[int, Resumption]]:
        cuts, its_hops, now = self._day.cuts, hops(whole), self._situation.now
        spans = cuts.spans(whole)
        ran = {last: key for key, _, last in spans if self._has_run(key)}
        never_left = not ran and its_hops[0] in cuts.misses.get(whole.id, NO_HOPS)
        if never_left and whole.kind is TripKind.SERVICE and whole.arrival >= now:
            yield 0, Resumption(self._next_minute, WaitCause.BLOCKAGE)
        rests = {first: key for key, first, _ in spans}
        for place, came_id in ran.items():
            if place == len(its_hops) or self._has_run(rests.get(place, "")):
                continue
            if its_hops[place] in cuts.breaks.get(whole.id, NO_HOPS):
                if (ready := self._rest_ready(whole, came_id)) is not None:
                    yield place, Resumption(ready, WaitCause.STRANDED_UNIT)
            elif self._is_due(whole, came_id, place) and self._stands(whole, came_id):
                yield place, Resumption(self._next_minute, WaitCause.BLOCKAGE)

    def _has_run(self, trip_id: str) -> bool:
        return self._day.has_left(trip_id) and trip_id in self._previous

    def _is_due(self, whole: Trip, came_id: str, place: int) -> bool:
        """Whether it should have left that call by now, late as it is."""
        call = calls(whole)[place]
        late = self._day.trips[came_id].arrival + call.departure_offset - call.arrival_offset
        return max(whole.departure + call.departure_offset, late) < self._situation.now

    def _stands(self, whole: Trip, came_id: str) -> bool:
        """Whether the train that was cut is still whole where it stopped."""
        fleet, units = whereabouts_now(self._situation), self._previous[came_id]
        is_there = all(fleet[u].last_trip_id == came_id and u not in self._situation.failed for u in units)
        return is_there and self._is_wanted(whole, came_id)

    def _is_wanted(self, whole: Trip, came_id: str) -> bool:
        """Once its passengers would have arrived, a train goes on only if it cannot be put away."""
        situation, station_id = self._situation, self._day.trips[came_id].destination_id
        metres = sum(each.length_m for each in situation.types(self._previous[came_id]))
        return whole.arrival >= situation.now or not has_room(situation.scenario, station_id, metres)

    def _rest_ready(self, whole: Trip, came_id: str) -> float | None:
        """When its own working units, or else the first stored one, can run the rest of the trip."""
        situation = self._situation
        station = situation.scenario.stations[self._day.trips[came_id].destination_id]
        there = {
            unit_id: station.ready_at(at.since)
            for unit_id, at in whereabouts_now(situation).items()
            if at.station_id == station.id and unit_id not in situation.failed
        }
        own = [there[unit_id] for unit_id in self._previous[came_id] if unit_id in there]
        stored = [ready for ready in there.values() if has_room(situation.scenario, station.id, 1.0)]
        if not ((own or stored) and self._is_wanted(whole, came_id)):
            return None
        ready = max(own) if own else min(stored)
        soonest = max(ready, situation.now + situation.scenario.policy.notice, self._next_minute)
        # Notice must not put off, again and again, a departure that staff have been told of.
        told = (w.until for w in self._previous.waits.get(whole.id, ()) if w.station_id == station.id)
        return min([soonest, *(until for until in told if until >= ready and until > situation.now)])

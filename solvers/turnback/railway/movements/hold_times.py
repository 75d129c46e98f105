"""The instants until which a plan may hold each departure: when units or drivers get ready for it."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import product

from turnback.railway.drivers.readiness import Readiness
from turnback.railway.events.blockages import is_blockage
from turnback.railway.events.situation import Situation
from turnback.railway.model.links import is_too_short
from turnback.railway.model.timetable import Trip, TripKind, held_until
from turnback.railway.model.waits import WaitCause
from turnback.railway.movements.whereabouts import whereabouts_now

HoldTimes = Mapping[str, tuple[float, ...]]


def hold_times(situation: Situation) -> HoldTimes:
    """By trip id, in order of time. Holds last whole minutes, and end on a whole second to survive a file."""
    return situation.cached(_find_hold_times)


def with_hold_times(situation: Situation, times: HoldTimes) -> Situation:
    """A copy in which plans may hold trips only until these instants."""
    copy = replace(situation)
    copy.preset(_find_hold_times, times)
    return copy


def _find_hold_times(situation: Situation) -> HoldTimes:
    return _HoldFinder(situation).find() if situation.scenario.policy.max_hold_for_unit > 0 else {}


class _HoldFinder:
    def __init__(self, situation: Situation) -> None:
        self._situation, self._stations = situation, situation.scenario.stations
        self._longest = situation.scenario.policy.max_hold_for_unit
        self._as_run = {**situation.trips, **{trip.id: trip for trip in situation.departed}}
        self._blockages = [w for w in situation.windows if is_blockage(w.closure)]
        self._found: dict[str, tuple[float, ...]] = {}

    def find(self) -> HoldTimes:
        ready, portions = self._ready_at_stations(), self._portions_ready()
        drivers = Readiness(self._situation) if self._situation.scenario.duties else None
        for trip in self._situation.remaining:
            if trip.kind is TripKind.SERVICE and not self._waits(trip):
                here, latest = ready[trip.origin_id], trip.departure + self._longest
                nearly = here[bisect_right(here, trip.departure) : bisect_right(here, latest)]
                instants = [*nearly, *portions[trip.id], *self._own_train_ready(trip)]
                instants += drivers.instants(trip, self._found) if drivers else ()
                if instants and (times := self._allowed(trip, instants)):
                    self._found[trip.id] = times
        return self._found

    def _waits(self, trip: Trip) -> bool:
        """A hold would cost such a trip its turn among those that wait."""
        placed = self._situation.day.unheld.waits.of.get(trip.id, ())
        return any(each.wait.cause is not WaitCause.OWN_TRAIN for each in placed)

    def _allowed(self, trip: Trip, instants: Iterable[float]) -> tuple[float, ...]:
        minutes = {
            math.ceil((instant - trip.departure) / 60) for instant in instants if instant > trip.departure
        }
        times = [
            float(math.ceil(trip.departure + 60 * n)) for n in sorted(minutes) if 60 * n <= self._longest
        ]
        # A trip that is to clear the line before a blockage begins must not be held into it.
        # A first hop that takes no time is clear even of one that begins as the trip leaves.
        is_instant = bool(trip.stops) and not trip.stops[0].arrival_offset
        starts = [
            w.start
            for w in self._blockages
            if w.start > trip.departure or (is_instant and w.start == trip.departure)
        ]
        if not starts:
            return tuple(times)
        return tuple(t for t in times if held_until(trip, t).arrival <= min(starts))

    def _ready_at_stations(self) -> dict[str, list[float]]:
        arrivals, ready = defaultdict(set), defaultdict(list)
        for trip in self._situation.remaining:
            arrivals[trip.destination_id].add(trip.arrival)
        for at in whereabouts_now(self._situation).values():
            arrivals[at.station_id].add(at.since)
        for station_id, times in arrivals.items():
            station = self._stations[station_id]
            turned = [time + station.min_turn for time in times] if station.may_change_turns else []
            ready[station_id] = sorted([*map(station.ready_at, times), *turned])
        return ready

    def _portions_ready(self) -> dict[str, list[float]]:
        ready = defaultdict(list)
        for giver_id, taker_id in self._situation.portions:
            giver = self._as_run[giver_id]
            for splits, joins in product((False, True), repeat=2):
                needed = self._stations[giver.destination_id].handover_time(splits=splits, joins=joins)
                ready[taker_id].append(giver.arrival + needed)
        return ready

    def _own_train_ready(self, trip: Trip) -> list[float]:
        """A hold carries on through its own train, but no other trip waits for it."""
        if not (before := self._situation.trip_before.get(trip.id)):
            return []
        min_turn, arrivals = self._stations[trip.origin_id].min_turn, [self._as_run[before.id].arrival]
        for time in self._found.get(before.id, ()):
            arrivals.append(before.arrival + (time - before.departure))
        return [time + min_turn for time in arrivals if is_too_short(trip.departure - time, min_turn)]

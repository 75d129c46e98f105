"""A search for any valid plan that keeps some locks. It moves few units but the locked ones."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import islice, permutations

from turnback.railway.checking.faults import soonest
from turnback.railway.events.situation import Situation
from turnback.railway.model.plan import Plan, Units, make_plan
from turnback.railway.model.timetable import Trip
from turnback.railway.movements.hold_times import hold_times
from turnback.railway.movements.walk import Movement, Walk, as_held, shunting_hour

# The first plan waits for this search, so it gives up after so many wrong turns.
MOST_DEAD_ENDS = 1_500
MOST_TRAINS_PER_TRIP = 40
MOST_COMPANIONS = 2


def plan_keeping(situation: Situation, locks: Mapping[str, Units]) -> Plan | None:
    """The previous plan as far as it still works, if that keeps the locks; or else the first plan found."""
    walk = _as_planned(situation, locks) or _Search(situation, locks, plain=True).run()
    stations = situation.scenario.stations.values()
    if walk is None and (hold_times(situation) or any(station.may_change_turns for station in stations)):
        walk = _Search(situation, locks, plain=False).run()
    return _plan_of(walk) if walk else None


def _plan_of(walk: Walk) -> Plan:
    trips, ran = walk.situation.trips, walk.ran.values()
    future = [movement for movement in ran if not walk.situation.has_departed(trips[movement.trip.id])]
    holds = {m.trip.id: m.trip.departure for m in future if m.trip.departure > trips[m.trip.id].departure}
    return walk.situation.whole_plan(make_plan({m.trip.id: m.units for m in future}, holds))


def _as_planned(situation: Situation, locks: Mapping[str, Units]) -> Walk | None:
    walk, previous = Walk(situation), situation.previous
    for held in as_held(situation, previous):
        units = locks.get(held.id) or previous.get(held.id, ())
        if held.id not in locks and units != situation.still_planned(held.id):
            continue
        if movement := soonest(walk, situation.trips[held.id], units, previous.holds.get(held.id)):
            walk.run(movement)
        elif held.id in locks:
            return None
    return walk


class _Search:
    """Depth first, through the trips in running order. A locked unit only goes where it can get back from.

    A `plain` search holds no trip and changes no turn.
    """

    def __init__(self, situation: Situation, locks: Mapping[str, Units], *, plain: bool) -> None:
        self._plain = plain
        self._situation, self._locks, self._walk = situation, locks, Walk(situation)
        last = max(n for n, trip in enumerate(situation.remaining) if trip.id in locks)
        self._trips = situation.remaining[: last + 1]
        self._locked_on: dict[str, list[int]] = defaultdict(list)
        self._last_chance: dict[int, dict[str, float]] = {}
        for n, trip in enumerate(self._trips):
            for unit_id in locks.get(trip.id, ()):
                self._locked_on[unit_id].append(n)
            if trip.id in locks:
                self._last_chance[n] = self._last_departures(n)

    def run(self) -> Walk | None:
        choices, dead_ends = [self._steps(0)], 0
        while choices and dead_ends < MOST_DEAD_ENDS:
            if (onward := next(choices[-1], None)) is None:
                choices.pop()
                dead_ends += 1
            elif onward == len(self._trips):
                return self._walk
            else:
                choices.append(self._steps(onward))
        return None

    def _steps(self, first: int) -> Iterator[int]:
        """Makes each choice for the next trip that has one, and yields where to go on. Then undoes it."""
        n = next(n for n in range(first, len(self._trips)) if self._is_in_question(n))
        walk, trip = self._walk, self._trips[n]
        for movement in self._movements(n):
            before = {unit_id: walk.fleet[unit_id].copy() for unit_id in movement.units}
            walk.run(movement)
            if all(self._can_make_it(unit_id, n + 1) for unit_id in self._locked_on):
                yield n + 1
            walk.fleet.update(before)
            walk.couplings[shunting_hour(self._situation, movement.trip)] -= len(movement.from_storage)
            del walk.ran[trip.id]

    def _is_in_question(self, n: int) -> bool:
        return self._trips[n].id in self._locks or bool(self._waiting_for(n))

    def _waiting_for(self, n: int) -> list[str]:
        """The units at a trip's origin that have a locked trip ahead."""
        origin_id, fleet = self._trips[n].origin_id, self._walk.fleet
        return [
            u
            for u, locked_on in self._locked_on.items()
            if locked_on[-1] > n and fleet[u].station_id == origin_id
        ]

    def _movements(self, n: int) -> Iterator[Movement]:
        trip = self._trips[n]
        for units in (self._locks[trip.id],) if trip.id in self._locks else self._trains(n):
            movement = soonest(self._walk, trip, units)
            if movement and not (self._plain and (movement.trip is not trip or movement.changes_turn)):
                yield movement

    def _trains(self, n: int) -> list[Units]:
        """No train at all comes first if every unit here is where it is next needed, and last otherwise."""
        trip, here = self._trips[n], self._waiting_for(n)
        planned = self._situation.previous.get(trip.id, ())
        trains = [planned] if not set(planned).isdisjoint(here) else []
        if not self._situation.within_notice(trip):
            units = [*here, *self._companions(trip, here)]
            sizes = range(1, min(trip.most_units, len(units)) + 1)
            made_up = (train for size in sizes for train in permutations(units, size))
            trains += [t for t in islice(made_up, MOST_TRAINS_PER_TRIP) if not set(t).isdisjoint(here)]
        rests = all(self._trips[self._next_lock(u, n)].origin_id == trip.origin_id for u in here)
        return list(dict.fromkeys([(), *trains] if rests else [*trains, ()]))

    def _companions(self, trip: Trip, here: list[str]) -> list[str]:
        """Other units to run with: those in the same train, and then any if a train of one will not do."""
        fleet, restricted = self._walk.fleet, self._situation.defective
        trains = {fleet[unit_id].last_trip_id for unit_id in here} - {None}
        others = [
            unit_id
            for unit_id, at in fleet.items()
            if at.station_id == trip.origin_id
            and unit_id not in here
            and unit_id not in self._situation.failed
        ]
        coupled = [unit_id for unit_id in others if fleet[unit_id].last_trip_id in trains]
        needs_more = trip.min_length_m or any(u in restricted or u in self._situation.towable for u in here)
        return list(dict.fromkeys([*coupled, *(others[:MOST_COMPANIONS] if needs_more else ())]))

    def _next_lock(self, unit_id: str, first: int) -> int:
        locked_on = self._locked_on[unit_id]
        return locked_on[bisect_left(locked_on, first)]

    def _can_make_it(self, unit_id: str, first: int) -> bool:
        if self._locked_on[unit_id][-1] < first:
            return True
        at, lock = self._walk.fleet[unit_id], self._next_lock(unit_id, first)
        latest = self._last_chance[lock].get(at.station_id, -math.inf)
        return latest >= max(at.since, self._trips[first].departure)

    def _last_departures(self, lock: int) -> dict[str, float]:
        """When a unit must leave each station at the latest to reach a locked trip, if stops took no time."""
        held = {} if self._plain else hold_times(self._situation)
        latest: dict[str, float] = {}
        for n in range(lock, -1, -1):
            trip = self._trips[n]
            if n == lock or trip.arrival <= latest.get(trip.destination_id, -math.inf):
                leaves = max(held.get(trip.id, [trip.departure]))
                latest[trip.origin_id] = max(leaves, latest.get(trip.origin_id, -math.inf))
        return latest

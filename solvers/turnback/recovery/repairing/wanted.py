"""The plan that a repair tries to follow, and what it may not touch."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Mapping
from copy import copy
from typing import TypeAlias

from turnback.railway import Plan, Situation, Trip, locks_of
from turnback.railway.model.plan import Units
from turnback.railway.movements.walk import as_held
from turnback.recovery.problem import only_train

Move: TypeAlias = Mapping[int, Units]
"""Other units to wish for, by the trip's number."""

ANY_UNIT = ""
"""A place in a train for which no unit is named. No unit has this id."""


class Wishes:
    """The remaining `trips` are numbered in running order, and each has the units that are `wanted` on it.

    `pinned` trips get just their units, which do nothing else before. `insisted` has the trips that a move
    has named: they get their units even if that takes a hold or another train's turn. A failed unit is
    towed only where the plan or a move says so, or where the trip can have no other train.
    """

    def __init__(self, situation: Situation, plan: Plan, pinned: Plan) -> None:
        plan = plan.merged(pinned) if pinned else plan
        self.situation, self.holds = situation, plan.holds
        self.trips = [situation.trips[trip.id] for trip in as_held(situation, plan)]
        self.number = {trip.id: n for n, trip in enumerate(self.trips)}
        self.wanted = [plan.get(trip.id, ()) for trip in self.trips]
        self.insisted: frozenset[int] = frozenset()
        self.fixed = {**pinned, **locks_of(situation).kept}
        self.pinned_until = {u: n for n in sorted(self.number[key] for key in pinned) for u in self.wanted[n]}
        self._working = situation.units.keys() - situation.failed
        self._tows = {self.number[key]: units for key, units in plan.towed.items() if key in self.number}
        self._duties: dict[str, list[int]] = defaultdict(list)
        for n, units in enumerate(self.wanted):
            for unit_id in units:
                self._duties[unit_id].append(n)

    def after(self, move: Move, *, may_tow: bool = True) -> "Wishes":
        other = copy(self)
        if may_tow and self.situation.towable:
            other._tows = {**self._tows, **move}
        other.wanted, other._duties = self.wanted.copy(), self._duties.copy()
        other.insisted = self.insisted.union(move)
        for n, units in move.items():
            other.wanted[n] = units
            for unit_id in set(units).symmetric_difference(self.wanted[n]):
                other._duties[unit_id] = sorted(set(other._duties[unit_id]) ^ {n})
        return other

    def next_duty(self, unit_id: str, after: int) -> int | None:
        """The next trip on which the unit is wanted."""
        duties = self._duties[unit_id]
        index = bisect_right(duties, after)
        return duties[index] if index < len(duties) else None

    def duty_here(self, unit_id: str, n: int) -> int | None:
        """The later trip from the same station that a unit waits for, unless it is wanted on this one."""
        duties = self._duties[unit_id]
        if (index := bisect_left(duties, n)) == len(duties) or (duty := duties[index]) == n:
            return None
        return duty if self.trips[duty].origin_id == self.trips[n].origin_id else None

    def last_duty(self, unit_id: str, before: int) -> int | None:
        duties = self._duties[unit_id]
        index = bisect_left(duties, before)
        return duties[index - 1] if index else None

    def only_train(self, trip: Trip) -> Units | None:
        """The units that a trip must have if it runs, or None if there is a choice."""
        return self.fixed.get(trip.id) or only_train(self.situation, trip)

    def may_use(self, unit_id: str, n: int) -> bool:
        is_free = self.pinned_until.get(unit_id, -1) < n or self.trips[n].id in self.fixed
        return is_free and (unit_id in self._working or self._may_tow(unit_id, n))

    def _may_tow(self, unit_id: str, n: int) -> bool:
        if unit_id not in self.situation.towable:
            return False
        return unit_id in (self.only_train(self.trips[n]) or self._tows.get(n, ()))

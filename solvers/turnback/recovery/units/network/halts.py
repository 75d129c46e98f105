"""The halts before, between and after a train's remaining trips, each in all its variants.

Usually a halt has one variant. There is one more for each time until which either trip may be held, and for
each other train that may hand over the units that join.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import replace
from itertools import pairwise, product
from typing import NamedTuple

from turnback.railway import OpenEnd, Trip, trains
from turnback.railway.model.links import Link, Shunting
from turnback.railway.model.timetable import held_until
from turnback.railway.movements.handovers import Handover, handover
from turnback.railway.movements.hold_times import hold_times
from turnback.railway.movements.walk import Movement
from turnback.recovery.problem import NONE, Problem, Units

_NO_SHUNTING = Shunting(False, False, False)
_NO_LINK = Link(_NO_SHUNTING, False, False)


class Variant(NamedTuple):
    """Between the trips `arriving` and `leaving`, which are `came` and `goes` at their held times.

    At a train's first halt, `came` has departed, `aboard` lists from the closed end its units that may
    stay, and so many are `behind` them and must be uncoupled. Where the units on both sides are known, so
    is the `most_staying` of them. With a `handover`, units must join, and come from its giver. Its
    `splits` and `joins` are what is allowed.

    If no unit stays, what came has no bearing on what goes. So only one variant `empties` each arriving
    train, and only one `fills` each leaving train from each source.
    """

    train: int
    place_in_train: int
    arriving: int
    leaving: int
    came: Trip | None
    goes: Trip | None
    link: Link
    aboard: Units = ()
    behind: int = 0
    most_staying: float = math.inf
    may_join: bool = True
    handover: Handover | None = None
    empties: bool = True
    fills: bool = True

    @property
    def blocked(self) -> bool:
        return self.behind > 0

    @property
    def flips(self) -> bool:
        """Whether the unit at the giver's open end comes to lie nearest this train's closed end."""
        assert self.handover
        opens_at_front = self.handover.giver.open_end is OpenEnd.FRONT
        return opens_at_front ^ self.handover.reverses ^ self.link.leaves_closed_at_rear

    def receives(self, came: Movement | None) -> bool:
        """Whether a plan's arriving trip comes this variant."""
        return not (came and self.came) or came.trip.departure == self.came.departure

    def sends(self, goes: Movement | None) -> bool:
        """Whether a plan's leaving trip goes this variant."""
        if not (goes and self.goes):
            return True
        if goes.trip.departure != self.goes.departure:
            return False
        allowed, made = self.handover, goes.handover
        if not (allowed and made):
            return allowed is made
        return allowed.giver == made.giver and allowed.splits >= made.splits and allowed.joins >= made.joins


class HaltLister:
    """With a `focus`, only its trips are held or take another train's turn."""

    def __init__(self, problem: Problem, focus: Container[str] | None) -> None:
        self._problem, self._walk, self._focus = problem, problem.walk, focus
        situation = self._situation = problem.situation
        held = {trip_id: times for trip_id, times in hold_times(situation).items() if self._in_focus(trip_id)}
        self._timings = {t.id: [t, *(held_until(t, at) for at in held.get(t.id, ()))] for t in problem.trips}
        self._turning = self._arrivals_that_may_turn()
        self._portions_into: dict[str, list[Trip]] = defaultdict(list)
        for giver_id, taker_id in situation.portions:
            self._portions_into[taker_id] += self._as_it_may_run(giver_id)

    def variants(self) -> list[Variant]:
        """Train by train, and in each from first to last."""
        remaining = ([t for t in train if t.id in self._timings] for train in trains(self._situation.trips))
        return [each for n, train in enumerate(filter(None, remaining)) for each in self._of_train(n, train)]

    def _in_focus(self, trip_id: str) -> bool:
        return self._focus is None or trip_id in self._focus

    def _of_train(self, number: int, train: list[Trip]) -> Iterator[Variant]:
        for goes in self._timings[train[0].id]:
            variant = self._first(number, goes)._replace(empties=goes is train[0])
            handovers = list(self._handovers(goes, continues=variant.came is not None))
            yield from self._by_source(variant, handovers)
        for place, (trip, following) in enumerate(pairwise(train), 1):
            index = number, place, self._problem.trip_index[trip.id], self._problem.trip_index[following.id]
            for goes in self._timings[following.id]:
                handovers = list(self._handovers(goes, continues=True))
                for came in self._timings[trip.id]:
                    fills, empties = came is trip, goes is following
                    situation = self._situation
                    link = situation.link_before[goes.id] if fills and empties else situation.link(came, goes)
                    variant = Variant(*index, came, goes, link, empties=empties, fills=fills)
                    yield from self._by_source(variant, handovers)
        for came in self._timings[train[-1].id]:
            link = Link(_NO_SHUNTING, came.open_end is OpenEnd.FRONT, False)
            arriving = self._problem.trip_index[came.id]
            yield Variant(number, len(train), arriving, NONE, came, None, link, fills=came is train[-1])

    def _first(self, number: int, goes: Trip) -> Variant:
        leaving = self._problem.trip_index[goes.id]
        if not (arrived := self._walk.arrived_for(goes)):
            return Variant(number, 0, NONE, leaving, None, goes, _NO_LINK)
        link, units = arrived[0], arrived[0].arriving(arrived[1])
        aboard: list[int] = []
        for unit_id in units[: self._walk.still_in_train(goes, units)]:
            unit = self._problem.unit_index.get(unit_id)
            if unit is None or not self._problem.now[unit].has_km_for(goes):
                break
            aboard.append(unit)
        came = self._walk.ran[self._situation.trip_before[goes.id].id].trip
        from_closed_end = replace(link, arrives_closed_at_rear=False)
        behind = len(units) - len(aboard)
        return Variant(number, 0, NONE, leaving, came, goes, from_closed_end, tuple(aboard), behind)

    def _by_source(self, variant: Variant, handovers: list[Handover]) -> Iterator[Variant]:
        goes = variant.goes
        assert goes
        if variant.link.too_short or variant.leaving in self._problem.fixed:
            variant = variant._replace(most_staying=self._most_staying(variant))
        if variant.most_staying or variant.empties or variant.fills:
            yield variant if self._situation.may_join(goes) else variant._replace(may_join=False)
        for given in handovers:
            most_staying = variant.most_staying if given.joins else 0
            if most_staying or variant.fills:
                yield variant._replace(handover=given, most_staying=most_staying, empties=False)

    def _most_staying(self, variant: Variant) -> float:
        if variant.link.too_short:
            return 0
        came = variant.aboard if variant.arriving == NONE else self._problem.fixed.get(variant.arriving)
        if came is None:
            return math.inf
        goes = self._problem.fixed[variant.leaving]
        return len(variant.link.staying((*came, NONE) if variant.blocked else came, goes, len(came)))

    def _handovers(self, taker: Trip, *, continues: bool) -> Iterator[Handover]:
        """From each giver, the handovers that no other includes."""
        givers = self._portions_into.get(taker.id, [])
        if self._in_focus(taker.id) and (arrivals := self._turning.get(taker.origin_id)):
            earliest = self._situation.scenario.stations[taker.origin_id].arrival_for(taker.departure)
            times = earliest - 1, taker.departure + 1
            first, last = (bisect_left(arrivals, time, key=lambda trip: trip.arrival) for time in times)
            givers = [*givers, *(trip for trip in arrivals[first:last] if trip not in givers)]
        for giver in givers:
            found: list[Handover] = []
            for splits, joins in product((True, False), (True, False) if continues else (False,)):
                if not any(each.splits >= splits and each.joins >= joins for each in found):
                    made = handover(self._situation, giver, taker, splits=splits, joins=joins)
                    found += [made] if made else []
            yield from found

    def _arrivals_that_may_turn(self) -> dict[str, list[Trip]]:
        arrivals: dict[str, list[Trip]] = defaultdict(list)
        for trip in self._situation.trips.values():
            if self._situation.scenario.stations[trip.destination_id].may_change_turns:
                arrivals[trip.destination_id] += self._as_it_may_run(trip.id)[:1]
        return {station_id: sorted(trips, key=lambda t: t.arrival) for station_id, trips in arrivals.items()}

    def _as_it_may_run(self, trip_id: str) -> list[Trip]:
        """A departed trip counts only while it has units to give."""
        if ran := self._walk.ran.get(trip_id):
            return [ran.trip] * any(self._walk.fleet[u].last_trip_id == trip_id for u in ran.units)
        return self._timings.get(trip_id, [])

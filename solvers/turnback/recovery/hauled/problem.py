"""The problem as the model for hauled cars sees it: one halt before and one after each trip."""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Set
from dataclasses import dataclass, replace
from itertools import product

from turnback.railway import Availability, Facing, Situation, Station, Trip
from turnback.railway.model.fleet import must_turn
from turnback.railway.model.links import Link
from turnback.railway.model.plan import Holds
from turnback.railway.model.timetable import held_until, running_order
from turnback.railway.movements.handovers import Handover, handover
from turnback.railway.movements.hold_times import hold_times
from turnback.railway.rules.defects import keeps_from_leading, keeps_off
from turnback.railway.rules.shunting import coupling_price
from turnback.recovery.problem import Problem, Units

GONE = -1
"""In a train that has arrived, a car that is immobile or has left it since."""


@dataclass(frozen=True, slots=True)
class Halt:
    """Where the trip `arriving` ends or `leaving` starts, or both if a `link` joins them.

    Cars that have no remaining trip before it are `aboard`, front to rear, and `came` on a departed one.
    """

    station: Station
    arrival: float = -math.inf
    facing: Facing | None = None
    came: Trip | None = None
    arriving: int | None = None
    aboard: Units = ()
    leaving: int | None = None
    link: Link | None = None

    def ready_for(self, wanted: Facing | None) -> float:
        """When a car that is stored here can leave with this facing. Infinite if it cannot be turned."""
        ready_at = self.station.turned_at if must_turn(self.facing, wanted) else self.station.ready_at
        return ready_at(self.arrival)


class HauledProblem(Problem):
    """The trips run with these `holds`, and no train shunts before a trip that is `beyond` the horizon.

    With None for holds it `is_relaxed`, and serves only for a bound and for hints: each trip then leaves as
    late as any hold allows, and yet arrives on time. `handovers` has the ways in which cars pass from a halt
    to another train's trip.
    """

    def __init__(self, situation: Situation, holds: Holds | None, beyond: Set[str] = frozenset()) -> None:
        self.holds, self.is_relaxed, self.beyond = holds or {}, holds is None, beyond
        trips = sorted((held_until(t, self.holds.get(t.id)) for t in situation.remaining), key=running_order)
        later = hold_times(situation) if self.is_relaxed else {}
        self._timings = [[t, *(held_until(t, time) for time in later.get(t.id, ()))] for t in trips]
        super().__init__(situation, [timings[-1] for timings in self._timings])
        self.coupling_price = [min(coupling_price(self.scenario, t) for t in each) for each in self._timings]
        self.may_join = [ts[0].id not in beyond and any(map(situation.may_join, ts)) for ts in self._timings]
        self.slots = [self.scenario.bases.last_slot(trip.origin_id, trip.departure) for trip in self.trips]
        self.halts = self._linked([*self._halts_now(), *self._halts_after_trips()])
        self.before = {halt.leaving: n for n, halt in enumerate(self.halts) if halt.leaving is not None}
        self.after = {halt.arriving: n for n, halt in enumerate(self.halts) if halt.arriving is not None}
        self.availability = [limit for limit in self.scenario.availability if limit.end > situation.now]
        self.handovers = self._handovers()

    def fleet_under(self, limit: Availability) -> int:
        return sum(limit.counts(unit.type_id) for car, unit in enumerate(self.units) if car not in self.towed)

    def may_lead(self, car: int, trip: int, size: int) -> bool:
        restricted = self.situation.reports.conditions.restrictions.get(self.units[car].id)
        if self.trips[trip].unit_id:
            return True
        if car in self.towed or (restricted and restricted.not_alone and size == 1):
            return False
        return not (restricted and keeps_from_leading(self.situation, self.trips[trip], self.units[car].id))

    def may_ride(self, car: int, trip: int) -> bool:
        unit_id = self.units[car].id
        return unit_id not in self.situation.defective or not keeps_off(
            self.situation, self.trips[trip], unit_id
        )

    def _halts_now(self) -> Iterator[Halt]:
        stations, fleet = self.scenario.stations, self.walk.fleet
        for trip_id in dict.fromkeys(at.last_trip_id for at in self.now if at.last_trip_id):
            came, units = self.walk.ran[trip_id][:2]
            cars = (self.unit_index.get(u, GONE) if fleet[u].last_trip_id == trip_id else GONE for u in units)
            aboard = tuple(cars)
            yield Halt(stations[came.destination_id], came.arrival, came.arrives_facing, came, aboard=aboard)
        for car, at in enumerate(self.now):
            if at.last_trip_id is None:
                yield Halt(stations[at.station_id], at.since, at.facing, aboard=(car,))

    def _halts_after_trips(self) -> Iterator[Halt]:
        for n, (trip, *_) in enumerate(self._timings):
            station = self.scenario.stations[trip.destination_id]
            yield Halt(station, trip.arrival, trip.arrives_facing, trip, n)

    def _linked(self, halts: list[Halt]) -> list[Halt]:
        ending = {halt.came.next_trip_id: n for n, halt in enumerate(halts) if halt.came}
        for n, trip in enumerate(self.trips):
            if trip.id in ending and (came := (halt := halts[ending[trip.id]]).came):
                halts[ending[trip.id]] = replace(halt, leaving=n, link=self._link(came, trip))
            else:
                halts.append(Halt(self.scenario.stations[trip.origin_id], leaving=n))
        return halts

    def _link(self, came: Trip, goes: Trip) -> Link:
        """Some hold may put a stop outside a closure, so the relaxation knows of none."""
        if self.is_relaxed and not hold_times(self.situation).keys().isdisjoint((came.id, goes.id)):
            return Link.between(came, goes, self.scenario.stations[goes.origin_id])
        return self.situation.link(came, goes)

    def _handovers(self) -> dict[tuple[int, int], dict[tuple[bool, bool], Handover]]:
        """By giving halt and taking trip, and then by whether the giver splits and the taker has cars."""
        found: dict[tuple[int, int], dict[tuple[bool, bool], Handover]] = defaultdict(dict)
        for (halt, giver, taker), splits, joins in product(self._meetings(), (False, True), (False, True)):
            if way := handover(self.situation, giver, taker, splits=splits, joins=joins):
                found[halt, self.trip_index[taker.id]][splits, joins] = way
        return dict(found)

    def _meetings(self) -> Iterator[tuple[int, Trip, Trip]]:
        """Each halt and its arriving trip, with those that it has a portion for or that leave soon."""
        leaving, takers = defaultdict[str, list[Trip]](list), defaultdict[str, list[Trip]](list)
        for trip in sorted((t for each in self._timings for t in each), key=running_order):
            leaving[trip.origin_id].append(trip)
        for giver_id, taker_id in self.situation.portions:
            if taker_id in self.trip_index:
                takers[giver_id] += self._timings[self.trip_index[taker_id]]
        for number, halt in enumerate(self.halts):
            here = leaving[halt.station.id] if halt.station.may_change_turns else []
            for giver in filter(None, [halt.came] if halt.arriving is None else self._timings[halt.arriving]):
                soon = giver.arrival - 1, halt.station.ready_at(giver.arrival) + 1
                first, last = (bisect_left(here, time, key=lambda trip: trip.departure) for time in soon)
                yield from ((number, giver, taker) for taker in (*takers[giver.id], *here[first:last]))

"""Which place a car can take after which, once the consists are settled.

A place is one position on one trip, or where a car is now. A car that was to stay in its train can be
exchanged for a stored one wherever that car alone can be switched, unless stage two's choices bind.
"""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator
from itertools import pairwise
from typing import NamedTuple

from turnback.railway.model.fleet import must_turn
from turnback.railway.movements.outcome import Spell
from turnback.railway.movements.walk import shunting_hour
from turnback.railway.rules.storage import room_at
from turnback.recovery.hauled.consists import Departure
from turnback.recovery.hauled.cycles.places import Places
from turnback.recovery.hauled.cycles.tallies import Tallies, Uses
from turnback.recovery.hauled.problem import GONE, Halt, HauledProblem
from turnback.recovery.problem import Assignment

END = -1
# The price of a broken rule, while cycles are mended.
FAULT = 1e7


class Connection(NamedTuple):
    cost: float
    uses: Uses


class Connections:
    """Place `n` is car `n`'s start; each later one has a `trip` and a `position`. `cycles` fill them all."""

    def __init__(
        self, problem: HauledProblem, departures: list[Departure], places: Places, *, bind: bool
    ) -> None:
        self.problem, self.tallies, self._binds = problem, Tallies(), bind
        starts = {car: halt for halt in problem.halts for car in halt.aboard if car != GONE}
        self.halt_after: list[Halt] = [starts[car] for car in range(len(problem.units))]
        self.trip, self.position = [END] * len(starts), [0] * len(starts)
        self.sizes = list(map(len, places.cars))
        self.cycles = [[car] for car in range(len(starts))]
        self._stays_from: dict[int, int] = {}
        self._tied_to_next: set[int] = set()
        for trip, departure in enumerate(departures):
            self._add_trip(trip, departure, places)
        self._owner = {place: cycle[0] for cycle in self.cycles for place in cycle}
        first: dict[object, int] = {}
        kind_of = [problem.situation.kind_of[unit.id] for unit in problem.units]
        self._alike = [
            place if trip == END else first.setdefault((trip, kind_of[self._owner[place]]), place)
            for place, trip in enumerate(self.trip)
        ]
        # So that the place END is on the trip END.
        self.trip.append(END)
        self._known: dict[tuple[int, int, bool, bool], Connection | None] = {}
        self._peaks: dict[str, list[float]] = defaultdict(list)
        self._open_tallies(places)

    def between(self, place: int, following: int) -> Connection | None:
        """None if no car can go from the one to the other."""
        own = self._stays_from.get(following)
        if own != place and (place in self._tied_to_next or own in self._tied_to_next):
            return None
        # The cars of one type and train connect alike.
        key = self._alike[place], self.trip[following], own is None, own == place
        if key not in self._known:
            cost = 0.0 if own == place or following == END else self._cost(place, self.trip[following])
            self._known[key] = None if cost is None else Connection(cost, tuple(self._uses(place, following)))
        return self._known[key]

    def is_loose(self, place: int) -> bool:
        """Whether its car can go on to another place than the one that it was given."""
        return place not in self._tied_to_next

    def assignment(self, cycles: list[list[int]]) -> Assignment:
        trains = [[GONE] * size for size in self.sizes]
        for car, *cycle in cycles:
            for place in cycle:
                trains[self.trip[place]][self.position[place]] = car
        return list(map(tuple, trains))

    def _add_trip(self, trip: int, departure: Departure, places: Places) -> None:
        problem, cars = self.problem, places.cars[trip]
        link, staying = problem.halts[problem.before[trip]].link, len(departure.block)
        loose: tuple[int, ...] = ()
        if (
            link
            and staying
            and not self._binds
            and departure.giver is None
            and (link.shunting.both or staying == 1)
        ):
            loose = cars if link.in_body else link.leaving(cars)[staying - 1 : staying]
        for position, car in enumerate(cars):
            place, earlier = len(self.trip), self.cycles[car][-1]
            self.trip.append(trip)
            self.position.append(position)
            self.halt_after.append(problem.halts[problem.after[trip]])
            self.cycles[car].append(place)
            if car not in places.fetched[trip]:
                self._stays_from[place] = earlier
                if car not in loose:
                    self._tied_to_next.add(earlier)

    def _cost(self, place: int, trip: int) -> float | None:
        problem, halt = self.problem, self.halt_after[place]
        run = problem.trips[trip]
        if (
            halt.station.id != run.origin_id
            or halt.ready_for(run.facing) > run.departure
            or not problem.may_join[trip]
        ):
            return None
        return problem.coupling_price[trip] + problem.weights.turned_car * must_turn(halt.facing, run.facing)

    def _uses(self, place: int, following: int) -> Iterator[tuple[Hashable, float]]:
        problem, halt = self.problem, self.halt_after[place]
        until = math.inf if following == END else problem.trips[self.trip[following]].departure
        unit_type = problem.now[self._owner[place]].unit_type
        if halt.station.id in problem.scenario.bases and self._owner[place] not in problem.towed:
            for n, limit in enumerate(problem.availability):
                if limit.counts(unit_type.id) and halt.arrival <= limit.start < until:
                    # To keep one more car in can take a chain of exchanges, each for a longer stop.
                    share = min((until - limit.start) / (limit.end - limit.start), 1.0)
                    yield ("nearly kept in", n), -(share**2)
                    if limit.end <= until:
                        yield ("kept in", n), -1.0
        if (own := self._stays_from.get(following, place)) != place:
            # An exchange puts one more car in the sidings for as long as the train stands.
            since = max(self.halt_after[own].arrival, problem.situation.now)
            for instant in self._peaks[halt.station.id]:
                if since <= instant < until:
                    yield (halt.station.id, "sidings", instant), unit_type.length_m
            if (
                hour := shunting_hour(problem.situation, problem.trips[self.trip[following]])
            ) in self.tallies:
                yield hour, 1.0

    def _open_tallies(self, places: Places) -> None:
        problem, walk, weights = self.problem, self.problem.walk, self.problem.weights
        for n, limit in enumerate(problem.availability):
            self.tallies.open(
                ("kept in", n), limit.units - problem.fleet_under(limit), weights.unavailable_unit
            )
            self.tallies.steer(("nearly kept in", n), 0.0)
        for n, wanted in enumerate(problem.scenario.end_conditions):
            self.tallies.open(("fit", n), -wanted.units, weights.end_deficit)
        couplings = walk.couplings.copy()
        for trip, fetched in zip(problem.trips, places.fetched, strict=True):
            if trip.origin_id in walk.limited:
                couplings[shunting_hour(problem.situation, trip)] += len(fetched)
        for hour, count in couplings.items():
            self.tallies.open(hour, max(walk.limited[hour[0]] - count, 0), FAULT)
        for station_id, spells in self._spells().items():
            self._open_sidings(station_id, spells)

    def _spells(self) -> dict[str, list[Spell]]:
        problem, spells = self.problem, {halt.station.id: list[Spell]() for halt in self.problem.halts}
        for at in map(problem.walk.fleet.__getitem__, problem.immobile):
            spells.setdefault(at.station_id, []).append((at.since, math.inf, at.unit_type.length_m))
        for cycle in self.cycles:
            for place, following in pairwise([*cycle, END]):
                if following not in self._stays_from:
                    halt = self.halt_after[place]
                    until = math.inf if following == END else problem.trips[self.trip[following]].departure
                    metres = problem.now[cycle[0]].unit_type.length_m
                    spells[halt.station.id].append((halt.arrival, until, metres))
        return spells

    def _open_sidings(self, station_id: str, spells: list[Spell]) -> None:
        problem, now = self.problem, self.problem.situation.now
        room, closures = room_at(problem.situation, station_id)
        if room < math.inf:
            spells = [*spells, *closures]
            arrivals = (halt.arrival for halt in problem.halts if halt.station.id == station_id)
            instants = sorted({max(t, now) for t in (*arrivals, *(spell[0] for spell in spells))})
            self._peaks[station_id] = instants
            stored = [sum(metres for start, end, metres in spells if start <= t < end) for t in instants]
            for instant, metres in zip(instants, stored, strict=True):
                free = max(room, *stored) - metres
                self.tallies.open((station_id, "sidings", instant), free, problem.weights.overflow_m)

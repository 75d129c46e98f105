"""What one car's cycle costs, and how often it breaks that car's own limits."""

import math
from collections import defaultdict
from collections.abc import Hashable
from itertools import pairwise
from typing import NamedTuple

from turnback.railway import EndCondition
from turnback.railway.movements.whereabouts import TOLERANCE, or_no_limit
from turnback.recovery.hauled.cycles.connections import END, Connections


class Outcome(NamedTuple):
    """`cost` is for shunting, less what the planned trips that are kept save. `astray` is for the end.

    It is `unfit` for those end conditions of its last station and type that it does not meet.
    """

    cost: float
    astray: float
    faults: int
    uses: list[tuple[Hashable, float]]
    unfit: list[int]


class CycleChecker:
    """Follows the checker's rules for one car in bare numbers, as it is asked very often."""

    def __init__(self, connections: Connections) -> None:
        self._connections, self._problem = connections, connections.problem
        problem = self._problem
        self.planned: list[set[int]] = [set() for _ in problem.units]
        for trip, cars in enumerate(problem.planned):
            for car in cars:
                self.planned[car].add(trip)
        self._conditions: dict[tuple[str, str], list[tuple[int, EndCondition]]] = defaultdict(list)
        for n, wanted in enumerate(problem.scenario.end_conditions):
            self._conditions[wanted.station_id, wanted.type_id].append((n, wanted))
        self._bars_cars = bool(problem.fixed or problem.situation.defective)

    def outcome(self, cycle: list[int]) -> Outcome | None:
        """None if the places do not connect. The first is the car's start."""
        connections, car = self._connections, cycle[0]
        cost, uses = 0.0, list[tuple[Hashable, float]]()
        for place, following in pairwise([*cycle, END]):
            if (connection := connections.between(place, following)) is None:
                return None
            cost += connection.cost
            uses += connection.uses
        weights, trips = self._problem.weights, [connections.trip[place] for place in cycle[1:]]
        faults, km_left, time_limit = self._wear(car, trips)
        station_id = connections.halt_after[cycle[-1]].station.id
        works = car not in self._problem.towed
        conditions = self._conditions_met(car, station_id, km_left, time_limit) if works else []
        uses += [(("fit", n), -1.0) for n, is_met in conditions if is_met]
        astray = self._problem.units[car].end_station_id not in (None, station_id)
        return Outcome(
            cost - weights.reassignment * len(self.planned[car].intersection(trips)),
            weights.missed_end_station * (astray + self._problem.missed_upkeep(car, trips)),
            faults + (sum(self._is_barred(car, place) for place in cycle[1:]) if self._bars_cars else 0),
            uses,
            [n for n, is_met in conditions if not is_met],
        )

    def _wear(self, car: int, trips: list[int]) -> tuple[int, float, float]:
        """The trips that the car runs overdue, and its limits at the end."""
        problem, at = self._problem, self._problem.now[car]
        if at.several:
            at, faults = at.copy(), 0
            for n in trips:
                faults += not at.is_fit_for(problem.trips[n])
                at.run(problem.trips[n])
            return faults, at.km_left, at.time_limit
        km_left, time_limit, since, faults = at.km_left, at.time_limit, at.since, 0
        fresh_km = or_no_limit(at.unit_type.maintenance_km)
        interval = or_no_limit(at.unit_type.maintenance_interval)
        for n in trips:
            trip, slot = problem.trips[n], problem.slots[n]
            if slot and since <= slot.start >= at.reported:
                km_left, time_limit = max(km_left, fresh_km), max(time_limit, slot.end + interval)
            km_left, since = km_left - trip.distance_km, trip.arrival
            if trip.unit_id:
                km_left, time_limit = at.renewed_by(trip)
            elif km_left < -TOLERANCE or trip.departure > time_limit:
                faults += 1
        return faults, km_left, time_limit

    def _conditions_met(
        self, car: int, station_id: str, km_left: float, time_limit: float
    ) -> list[tuple[int, bool]]:
        scenario, unit_type = self._problem.scenario, self._problem.now[car].unit_type
        if station_id in scenario.bases:
            km_left, time_limit = max(km_left, or_no_limit(unit_type.maintenance_km)), math.inf
        conditions = self._conditions.get((station_id, unit_type.id), ())
        return [(n, wanted.is_met_by(km_left, time_limit)) for n, wanted in conditions]

    def _is_barred(self, car: int, place: int) -> bool:
        connections, problem = self._connections, self._problem
        trip, position = connections.trip[place], connections.position[place]
        if trip in problem.fixed and problem.fixed[trip][position] != car:
            return True
        if not problem.may_ride(car, trip):
            return True
        return position == 0 and not problem.may_lead(car, trip, connections.sizes[trip])

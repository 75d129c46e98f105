"""The rest of the day as arrays: trips, the stops between them, and the units that can still run."""

import math
from collections import Counter
from collections.abc import Container
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import TypeAlias

import numpy as np
from scipy.sparse import csr_array

from turnback.railway import Plan, Situation, Station, Trip, make_plan, trains
from turnback.railway.movements import Walk
from turnback.railway.shunting import Link, Shunting
from turnback.railway.whereabouts import TOLERANCE
from turnback.recovery.arrays import Floats, Ints, Mask

Units: TypeAlias = tuple[int, ...]
Assignment: TypeAlias = list[Units]
"""The units on each remaining trip, front to rear. Trips and units go by their index in a `Problem`."""

NONE = -1
_NO_LINK = Link(Shunting(False, False, False), False, False)


@dataclass(frozen=True, slots=True)
class Stop:
    """What lies before, between or after the remaining trips of a train.

    At a train's first stop, `aboard` lists from the closed end the units that may stay from a trip
    that has departed, and `blocked` says that others behind them must be uncoupled. Within notice
    the units on both sides are known, and so is the `most_staying` of them.
    """

    place_in_train: int
    arriving: int
    leaving: int
    link: Link = _NO_LINK
    aboard: Units = ()
    blocked: bool = False
    most_staying: float = math.inf

    def came(self, assignment: Assignment) -> Units:
        return self.aboard if self.arriving == NONE else assignment[self.arriving]

    def goes(self, assignment: Assignment) -> Units:
        return () if self.leaving == NONE else assignment[self.leaving]

    def staying(self, assignment: Assignment, gone: Container[int] = ()) -> Units:
        """The block that stays, from the closed end, if the units `gone` have run another trip meanwhile."""
        came = self.came(assignment)
        present = next((n for n, unit in enumerate(self.link.arriving(came)) if unit in gone), len(came))
        return self.link.staying((*came, NONE) if self.blocked else came, self.goes(assignment), present)


class Problem:
    """A situation with everything numbered. Failed units have no number; they only take up storage.

    Each unit that is `singled_out` is a type of its own, listed after the real ones.
    """

    def __init__(self, situation: Situation, singled_out: Units = ()) -> None:
        self.singled_out = singled_out
        self.situation, scenario = situation, situation.scenario
        self.weights = scenario.policy.weights
        self.walk = Walk(situation)
        self.fleet = self.walk.fleet
        self.stations = _stations_in_use(situation)
        self.types = list(scenario.unit_types.values())
        self.units = [unit for unit in situation.units.values() if unit.id not in situation.failed]
        self.trips = situation.remaining
        self.types += [situation.type_of[self.units[unit].id] for unit in singled_out]
        self.station_index = {station.id: n for n, station in enumerate(self.stations)}
        self.type_index = {type_id: n for n, type_id in enumerate(scenario.unit_types)}
        self.unit_index = {unit.id: n for n, unit in enumerate(self.units)}
        self.trip_index = {trip.id: n for n, trip in enumerate(self.trips)}
        self._number_stations()
        self._number_units()
        self._number_trips()
        self.stops = [stop for train in trains(situation.trips) for stop in self._stops(train)]
        self._number_stops()

    def assignment(self, plan: Plan) -> Assignment:
        index = self.unit_index
        return [tuple(index[u] for u in plan.get(trip.id, ()) if u in index) for trip in self.trips]

    def plan(self, assignment: Assignment) -> Plan:
        ids = [unit.id for unit in self.units]
        future = {
            trip.id: [ids[u] for u in units] for trip, units in zip(self.trips, assignment, strict=True)
        }
        return make_plan({**self._past, **future})

    def runs(self, assignment: Assignment) -> csr_array:
        """A 1 for each unit (row) and trip (column) that it runs."""
        units = _ints(list(chain.from_iterable(assignment)))
        trips = np.repeat(np.arange(len(assignment)), list(map(len, assignment)))
        return csr_array((np.ones(len(units)), (units, trips)), (len(self.units), len(self.trips)))

    def too_far(self, assignment: Assignment) -> Mask:
        """The units that pass their km limit."""
        runs = self.runs(assignment)
        return np.asarray((runs @ self.km > self.km_left + TOLERANCE) & (runs.sum(axis=1) > 0))

    def astray(self, assignment: Assignment) -> Mask:
        """The units that miss their end station."""
        last_trip = {unit: trip for trip, units in enumerate(assignment) for unit in units}
        ends = self.unit_station.copy()
        ends[list(last_trip)] = self.destination[list(last_trip.values())]
        return np.asarray((self.end_station != NONE) & (ends != self.end_station))

    def types_of(self, units: Units) -> tuple[int, ...]:
        return tuple(self._types[u] for u in units)

    @cached_property
    def end_stock(self) -> Ints:
        """The units wanted at the end of the day, by station and type."""
        wanted = np.zeros((len(self.stations), len(self.types)), dtype=np.int64)
        for (station_id, type_id), count in self.situation.end_stock.items():
            wanted[self.station_index[station_id], self.type_index[type_id]] = count
        return wanted

    @cached_property
    def standing(self) -> tuple[Ints, Floats, Floats]:
        """The station, first moment and length of each unit that no train holds, failed ones included."""
        aboard = {self.units[unit].id for stop in self.stops for unit in stop.aboard}
        stored = {unit_id: at for unit_id, at in self.fleet.items() if unit_id not in aboard}
        return (
            _ints([self.station_index[at.station_id] for at in stored.values()]),
            _floats([max(at.since, self.situation.now) for at in stored.values()]),
            _floats([self.situation.type_of[unit_id].length_m for unit_id in stored]),
        )

    @cached_property
    def most_km(self) -> float:
        """No unit can run further than this, so a higher km limit does not matter."""
        span = float(self.arrival.max() - self.departure.min())
        return span * float((self.km / (self.arrival - self.departure)).max()) + 1.0

    @cached_property
    def planned_runs(self) -> csr_array:
        return self.runs(self.planned)

    @cached_property
    def aboard_for(self) -> csr_array:
        """A 1 for each unit (row) that is in the train for a trip (column) and could stay in it."""
        units = np.flatnonzero(self.unit_stop != NONE)
        trips = self.leaving[self.unit_stop[units]]
        return csr_array((np.ones(len(units)), (units, trips)), (len(self.units), len(self.trips)))

    @cached_property
    def planned_counts(self) -> Floats:
        """How many working units of each type (column) the previous plan has on each trip (row)."""
        return np.asarray(self.planned_runs.T @ np.eye(len(self.types))[self.unit_type])

    @cached_property
    def certain_cost(self) -> float:
        """What every plan pays for reassigning the trips of the units that have failed."""
        counts = Counter(u for trip in self.trips for u in self.situation.previous.get(trip.id, ()))
        return self.weights.reassignment * sum(counts[unit_id] for unit_id in self.situation.failed)

    @cached_property
    def _past(self) -> Plan:
        departed = filter(self.situation.has_departed, self.situation.running_order)
        return {trip.id: self.situation.previous.get(trip.id, ()) for trip in departed}

    def _number_stations(self) -> None:
        rooms = [station.storage_length_m for station in self.stations]
        self.room = _floats([math.inf if room is None else room for room in rooms])
        self.room_is_limited = np.isfinite(self.room) & (self.weights.overflow_m > 0)
        self.transfer_time = _floats([station.transfer_time for station in self.stations])

    def _number_units(self) -> None:
        now = [self.fleet[unit.id] for unit in self.units]
        self._types = [self.type_index[unit.type_id] for unit in self.units]
        for own_type, unit in enumerate(self.singled_out, len(self.type_index)):
            self._types[unit] = own_type
        self.real_type = _ints([self.type_index[unit_type.id] for unit_type in self.types])
        self.unit_type = _ints(self._types)
        self.unit_station = _ints([self.station_index[at.station_id] for at in now])
        self.unit_since = _floats([at.since for at in now])
        self.km_left = _floats([at.km_left for at in now])
        self.end_station = _ints([self.station_index.get(u.end_station_id or "", NONE) for u in self.units])
        self.type_length = _floats([unit_type.length_m for unit_type in self.types])
        self.type_seats = _floats([unit_type.seats for unit_type in self.types])
        self.type_cost_per_km = _floats([unit_type.cost_per_km for unit_type in self.types])

    def _number_trips(self) -> None:
        self.origin = _ints([self.station_index[trip.origin_id] for trip in self.trips])
        self.destination = _ints([self.station_index[trip.destination_id] for trip in self.trips])
        self.departure = _floats([trip.departure for trip in self.trips])
        self.arrival = _floats([trip.arrival for trip in self.trips])
        self.km = _floats([trip.distance_km for trip in self.trips])
        self.demand = _floats([trip.demand for trip in self.trips])
        self.within_notice = np.array([self.situation.within_notice(trip) for trip in self.trips], dtype=bool)
        self.planned = self.assignment(self.situation.previous)

    def _stops(self, train: list[Trip]) -> list[Stop]:
        trips = [trip for trip in train if trip.id in self.trip_index]
        if not trips:
            return []
        index, links = [self.trip_index[trip.id] for trip in trips], self.situation.link_before
        between = [Stop(n, index[n - 1], index[n], links[trips[n].id]) for n in range(1, len(trips))]
        stops = map(self._with_notice, [self._first_stop(trips[0]), *between])
        return [*stops, Stop(len(trips), index[-1], NONE)]

    def _with_notice(self, stop: Stop) -> Stop:
        if not self.within_notice[stop.leaving]:
            return stop
        return replace(stop, most_staying=len(stop.staying(self.planned)))

    def _first_stop(self, trip: Trip) -> Stop:
        situation, leaving = self.situation, self.trip_index[trip.id]
        if trip.id not in situation.trip_before:
            return Stop(0, NONE, leaving)
        link = situation.link_before[trip.id]
        arrived = situation.previous.get(situation.trip_before[trip.id].id, ())
        aboard: list[int] = []
        for unit_id in link.arriving(arrived)[: self.walk.still_in_train(trip, link.arriving(arrived))]:
            if unit_id in situation.failed or not self.fleet[unit_id].has_km_for(trip):
                break
            aboard.append(self.unit_index[unit_id])
        listed_from_closed_end = Link(link.shunting, False, link.leaves_closed_at_rear)
        return Stop(0, NONE, leaving, listed_from_closed_end, tuple(aboard), len(aboard) < len(arrived))

    def _number_stops(self) -> None:
        self.arriving = _ints([stop.arriving for stop in self.stops])
        self.leaving = _ints([stop.leaving for stop in self.stops])
        self.place_in_train = _ints([stop.place_in_train for stop in self.stops])
        self.train = np.cumsum(self.place_in_train == 0) - 1
        self.train_count = int(np.sum(self.place_in_train == 0))
        self.arrives_closed_at_rear = np.array(
            [s.link.arrives_closed_at_rear for s in self.stops], dtype=bool
        )
        self.leaves_closed_at_rear = np.array([s.link.leaves_closed_at_rear for s in self.stops], dtype=bool)
        ends = self.leaving == NONE
        self.stop_station = np.where(ends, self.destination[self.arriving], self.origin[self.leaving])
        self.stop_departure = np.where(ends, math.inf, self.departure[self.leaving])
        self.stop_arrival = np.where(self.arriving == NONE, -math.inf, self.arrival[self.arriving])
        self.unit_stop = np.full(len(self.units), NONE)
        for index, stop in enumerate(self.stops):
            for unit in stop.aboard:
                self.unit_stop[unit], self.stop_arrival[index] = index, self.unit_since[unit]


def _stations_in_use(situation: Situation) -> list[Station]:
    """Most stations of an imported timetable are only stops on the way, and need no ledgers."""
    scenario = situation.scenario
    used = {end for trip in situation.trips.values() for end in (trip.origin_id, trip.destination_id)}
    used.update(
        at for unit in situation.units.values() for at in (unit.station_id, unit.end_station_id) if at
    )
    used.update(station_id for station_id, _ in situation.end_stock)
    return [station for station in scenario.stations.values() if station.id in used]


def _ints(values: list[int]) -> Ints:
    return np.array(values, dtype=np.int64)


def _floats(values: list[float]) -> Floats:
    return np.array(values, dtype=np.float64)

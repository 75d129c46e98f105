"""The problem as the model for multiple units sees it."""

import math
from collections.abc import Callable
from functools import cached_property
from itertools import chain

import numpy as np
from scipy.sparse import csr_array

from turnback.mip.arrays import Floats, Ints, Mask, mask_of
from turnback.railway import Situation, Station, Trip, TripKind
from turnback.railway.movements.walk import Walk
from turnback.railway.movements.whereabouts import TOLERANCE
from turnback.railway.rules.coverage import price
from turnback.railway.rules.defects import keeps_from_leading, keeps_off
from turnback.railway.rules.shunting import coupling_price
from turnback.recovery.problem import NONE, Assignment, Problem, Units
from turnback.recovery.units.network.halts import HaltLister


class UnitProblem(Problem):
    """The problem as arrays, with each halt in all its `variants`.

    The first types are the `real_types`: the scenario's, and one for each unit that is towed. Each unit that
    is `singled_out` is a type of its own, listed after those. A unit with a workshop
    `visit` ahead has the `km_left` and the `time_limit` that it would have at best. With a `focus`, other
    trips have no holds or changed turns and other empty paths are left out, so that its models prove
    nothing. Its models add the `change_price` for each trip that a plan changes. `type_seats` and `demand`
    have a column for each seat class.
    """

    def __init__(
        self,
        situation: Situation,
        singled_out: Units = (),
        *,
        focus: frozenset[str] | None = None,
        change_price: float = 0.0,
    ) -> None:
        remaining = situation.remaining
        trips = (t for t in remaining if focus is None or t.kind is not TripKind.EMPTY or t.id in focus)
        super().__init__(situation, tuple(trips))
        self.singled_out, self.focus, self.change_price = singled_out, focus, change_price
        self.stations = _stations_in_use(self.walk)
        own_types = (self.now[unit].unit_type for unit in (*self.towed, *singled_out))
        self.types = [*self.scenario.unit_types.values(), *own_types]
        self.real_types = len(self.types) - len(singled_out)
        self.station_index = {station.id: n for n, station in enumerate(self.stations)}
        self.type_index = {type_id: n for n, type_id in enumerate(self.scenario.unit_types)}
        self._number_units()
        self._number_trips()
        self._count_on_visits()
        self.variants = HaltLister(self, focus).variants()
        self._number_variants()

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
        """The units that miss their end station, or end away from the upkeep that they will soon need."""
        last_trip = {unit: trip for trip, units in enumerate(assignment) for unit in units}
        ends = self.unit_station.copy()
        ends[list(last_trip)] = self.destination[list(last_trip.values())]
        astray = np.asarray((self.end_station != NONE) & (ends != self.end_station))
        if self.allowances:
            runs = self.runs(assignment)
            for unit in self.allowances:
                trips = np.sort(runs.indices[runs.indptr[unit] : runs.indptr[unit + 1]])
                astray[unit] |= bool(self.missed_upkeep(unit, trips.tolist()))
        return astray

    @cached_property
    def barred(self) -> dict[int, tuple[Mask, Mask]]:
        """By unit, where a defect depends on the trip: those that it may not run, and may not lead."""
        situation, found = self.situation, {}
        for unit in self.numbers(sorted(situation.defective)):
            off, not_leading = (
                np.array([keeps(situation, trip, self.units[unit].id) for trip in self.trips], dtype=bool)
                for keeps in (keeps_off, keeps_from_leading)
            )
            if off.any() or (not_leading.any() and not self.not_leading[unit]):
                found[unit] = off, not_leading
        return found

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
        aboard = {self.units[unit].id for variant in self.variants for unit in variant.aboard}
        stored = {unit_id: at for unit_id, at in self.walk.fleet.items() if unit_id not in aboard}
        return (
            _ints([self.station_index[at.station_id] for at in stored.values()]),
            _floats([max(at.since, self.situation.now) for at in stored.values()]),
            _floats([self.situation.type_of[unit_id].length_m for unit_id in stored]),
        )

    @cached_property
    def most_km(self) -> float:
        """No unit can run further than this, so a higher km limit does not matter."""
        span = float(self.variant_arrival.max() - self.departure.min())
        return span * float((self.km / (self.arrival - self.departure)).max()) + 1.0

    @cached_property
    def planned_runs(self) -> csr_array:
        return self.runs(self.planned)

    @cached_property
    def aboard_for(self) -> csr_array:
        """A 1 for each unit (row) that is in the train for a trip (column) and could stay in it."""
        units = np.flatnonzero(self.unit_variant != NONE)
        trips = self.leaving[self.unit_variant[units]]
        return csr_array((np.ones(len(units)), (units, trips)), (len(self.units), len(self.trips)))

    @cached_property
    def planned_counts(self) -> Floats:
        """How many working units of each type (column) the previous plan has on each trip (row)."""
        return np.asarray(self.planned_runs.T @ np.eye(len(self.types))[self.unit_type])

    @cached_property
    def coupling_price(self) -> Floats:
        """For each unit that joins from storage, by variant. A hold can move a departure's shift."""
        scenario = self.situation.scenario
        if not any(station.shifts or station.coupling_cost is not None for station in self.stations):
            return np.full(len(self.variants), self.weights.coupling)
        return _floats([coupling_price(scenario, each.goes) if each.goes else 0.0 for each in self.variants])

    @cached_property
    def usual_coupling_price(self) -> float:
        """A scale for searches, never a cost."""
        return float(np.median(self.coupling_price[self.leaving != NONE]))

    @cached_property
    def scale(self) -> float:
        """What a coupling costs, or a unit on an average trip if that is more. A scale for searches too."""
        one_trip = self.km.mean() * self.type_cost_per_km.max(initial=0.0)
        return max(self.usual_coupling_price, float(one_trip), 1.0)

    @cached_property
    def particular(self) -> Mask:
        """The units that no other of their type can stand in for, whatever the km and the end stations."""
        locked = [unit for trip in self.locked for unit in self.fixed[trip]]
        runs_out = self.time_limit < self.variant_departure[self.leaving != NONE].max()
        restricted = self.not_leading | self.not_alone | mask_of(_ints(list(self.barred)), len(self.units))
        is_locked = mask_of(_ints(locked), len(self.units))
        return np.asarray(is_locked | restricted | runs_out | (self.visit != NONE))

    def _number_units(self) -> None:
        self._types = [self.type_index[unit.type_id] for unit in self.units]
        for own_type, unit in enumerate(self.towed, len(self.type_index)):
            self._types[unit] = own_type
        self.real_type = _ints([*range(self.real_types), *self.types_of(self.singled_out)])
        for own_type, unit in enumerate(self.singled_out, self.real_types):
            self._types[unit] = own_type
        self.unit_type = _ints(self._types)
        self.unit_station = _ints([self.station_index[at.station_id] for at in self.now])
        self.unit_since = _floats([at.since for at in self.now])
        self.km_left = _floats([at.km_left for at in self.now])
        self.time_limit = _floats([at.time_limit for at in self.now])
        if self.scenario.bases:
            # Any stop there may renew a limit. With none at all the bounds stay true, and the checker judges.
            self.km_left[:] = self.time_limit[:] = math.inf
        restrictions = [self.situation.reports.conditions.restrictions.get(unit.id) for unit in self.units]
        self.not_leading = np.array([bool(r and r.not_leading) for r in restrictions], dtype=bool)
        self.not_leading[list(self.towed)] = True
        self.not_alone = np.array([bool(r and r.not_alone) for r in restrictions], dtype=bool)
        self.end_station = _ints([self.station_index.get(u.end_station_id or "", NONE) for u in self.units])
        self.type_length = _floats([unit_type.length_m for unit_type in self.types])
        self.type_seats = self._by_class(lambda name: [unit_type.seats_in(name) for unit_type in self.types])
        self.type_cost_per_km = _floats([unit_type.cost_per_km for unit_type in self.types])

    def _number_trips(self) -> None:
        self.origin = _ints([self.station_index[trip.origin_id] for trip in self.trips])
        self.destination = _ints([self.station_index[trip.destination_id] for trip in self.trips])
        self.departure = _floats([trip.departure for trip in self.trips])
        self.arrival = _floats([trip.arrival for trip in self.trips])
        self.km = _floats([trip.distance_km for trip in self.trips])
        self.demand = self._by_class(lambda name: [trip.demand_in(name) for trip in self.trips])
        self.has_requests = np.array([bool(trip.requests) for trip in self.trips], dtype=bool)
        self.price_uncovered = _floats([price(self.situation, trip, covered=False) for trip in self.trips])
        self.price_covered = _floats([price(self.situation, trip, covered=True) for trip in self.trips])
        self.is_visit = np.array([trip.unit_id is not None for trip in self.trips], dtype=bool)
        self.is_empty_path = np.array([trip.kind is TripKind.EMPTY for trip in self.trips], dtype=bool)
        self.price_changed: Floats = self.change_price * ~self.has_requests
        self.is_fixed = mask_of(_ints(list(self.fixed)), len(self.trips))

    def _by_class(self, amounts: Callable[[str], list[float]]) -> Floats:
        return np.column_stack([_floats(amounts(name)) for name in self.situation.scenario.seat_classes])

    def _count_on_visits(self) -> None:
        self.visit = np.full(len(self.units), NONE)
        for n in np.flatnonzero(self.is_visit).tolist():
            for unit in self.fixed[n]:
                km, time_limit = self.now[unit].renewed_by(self.trips[n])
                self.visit[unit] = n
                at_best = max(self.km_left[unit], 0.0) + max(km, 0.0)
                self.km_left[unit] = min(at_best, max(self.now[unit].km_cap(self.trips[n]), 0.0))
                self.time_limit[unit] = max(self.time_limit[unit], time_limit, self.departure[n])

    def _number_variants(self) -> None:
        variants = self.variants
        self.train, self.place_in_train, self.arriving, self.leaving = (
            np.array([variant[:4] for variant in variants], dtype=np.int64).reshape(-1, 4).T.copy()
        )
        self.train_count = int(self.train.max(initial=-1)) + 1
        self.arrives_closed_at_rear = np.array([s.link.arrives_closed_at_rear for s in variants], dtype=bool)
        self.leaves_closed_at_rear = np.array([s.link.leaves_closed_at_rear for s in variants], dtype=bool)
        ends = self.leaving == NONE
        self.variant_station = np.where(ends, self.destination[self.arriving], self.origin[self.leaving])
        self.variant_departure = _floats([s.goes.departure if s.goes else math.inf for s in variants])
        came = (s.came if s.aboard or s.arriving != NONE else None for s in variants)
        self.variant_arrival = _floats(list(map(_arrival, came)))
        self.variant_time = np.where(ends, self.variant_arrival, self.variant_departure)
        self.hands_over = np.array([variant.handover is not None for variant in variants], dtype=bool)
        self.giver_arrival = _floats([_arrival(s.handover and s.handover.giver) for s in variants])
        is_first = (np.diff([self.train, self.place_in_train], prepend=NONE) != 0).any(axis=0)
        self.halt, self.first_variant = np.cumsum(is_first) - 1, np.flatnonzero(is_first).tolist()
        self.has_no_variants = bool(is_first.all()) and self.focus is None
        self.unit_variant = np.full(len(self.units), NONE)
        for index in np.flatnonzero(self.arriving == NONE).tolist():
            self.unit_variant[list(variants[index].aboard)] = index


def _arrival(trip: Trip | None) -> float:
    return trip.arrival if trip else -math.inf


def _stations_in_use(walk: Walk) -> list[Station]:
    """Most stations of an imported timetable are only stops on the way, and need no balances."""
    situation = walk.situation
    used = {end for trip in situation.trips.values() for end in (trip.origin_id, trip.destination_id)}
    used.update(at.station_id for at in walk.fleet.values())
    used.update(unit.end_station_id for unit in situation.units.values() if unit.end_station_id)
    used.update(station_id for station_id, _ in situation.end_stock)
    return [station for station in situation.scenario.stations.values() if station.id in used]


def _ints(values: list[int]) -> Ints:
    return np.array(values, dtype=np.int64)


def _floats(values: list[float]) -> Floats:
    return np.array(values, dtype=np.float64)

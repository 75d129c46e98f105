"""What each run may carry, as so many working units of each type, and the least that this costs."""

from functools import cache
from typing import NamedTuple

import numpy as np

from turnback.mip.arrays import Floats, Ints
from turnback.railway import Situation, Trip, TripKind
from turnback.railway.model.plan import Units
from turnback.railway.movements.whereabouts import TOLERANCE, or_no_limit
from turnback.railway.traffic.passengers import passengers_of
from turnback.railway.traffic.service import price_of_losing, share_of
from turnback.recovery.timetables.bound.runs import Charge, Run
from turnback.recovery.units.network.compositions import Composition, Menu
from turnback.recovery.units.tuning.networks import NETWORK

NO_UNITS: Menu = ((),)


class TooManyLoads(Exception):
    pass


class Moves(NamedTuple):
    """From places in one menu to places in another, and the numbers of the loads that come or go."""

    tail: Ints
    head: Ints
    moved: Ints


class Loads:
    """A unit in tow adds nothing but cost, so it is left out, and with it a train's least length."""

    def __init__(self, situation: Situation) -> None:
        self._situation, self._weights = situation, situation.scenario.policy.weights
        self.types = list(situation.scenario.unit_types.values())
        self.type_index = {each.id: n for n, each in enumerate(self.types)}
        self._fleet = self.load_of(tuple(u for u in situation.units if u not in situation.failed))
        self._numbers: dict[Composition, int] = {(): 0}
        self._listing, self._counts, self.blocks = cache(self._list), cache(self._count), cache(_blocks)
        self.adding, self.taking = cache(self._adding), cache(self._taking)
        self._per_km = np.array([each.cost_per_km for each in self.types])
        self._seats = np.array(
            [each.seats + sum(each.class_seats.values()) for each in self.types], dtype=float
        )

    def load_of(self, units: Units) -> Composition:
        return tuple(sorted(self.type_index[each.id] for each in self._situation.types(units)))

    def menu(self, run: Run) -> Menu:
        situation, trip = self._situation, run.trip
        if run.aboard is not None:
            return (self.load_of(run.aboard),)
        if run.departure.most < situation.now or trip.unit_id in situation.failed:
            return NO_UNITS
        if trip.unit_id:
            return (), self.load_of((trip.unit_id,))
        if self._is_within_notice(run):
            working = tuple(u for u in situation.previous.get(trip.id, ()) if u not in situation.failed)
            return tuple(dict.fromkeys([(), self.load_of(working)]))
        return self._listing(trip.most_units, or_no_limit(trip.max_length_m), trip.line)

    def prices(self, run: Run, menu: Menu) -> Floats:
        if run.aboard is not None:
            return np.zeros(1)
        trip, counts, weights = run.trip, self._counts(menu), self._weights
        cost = counts @ self._per_km * trip.distance_km
        if trip.kind is TripKind.EMPTY:
            cost[1:] += weights.empty_run
        if run.charge.is_sure:
            short = np.maximum(passengers_of(trip) - counts @ self._seats, 0.0)
            cost += weights.seat_shortage_km * trip.distance_km * short + self._reassignments(trip, counts)
            cost[0] += self._uncovered(run)
        return np.asarray(cost)

    def least_price(self, run: Run) -> float:
        """Without listing its loads."""
        if run.aboard is not None or not run.charge.is_sure:
            return 0.0
        return min(float(min(self._per_km, default=0.0)) * run.trip.distance_km, self._uncovered(run))

    def table(self) -> Floats:
        """By a load's number, its units of each type."""
        return self._count(tuple(self._numbers))

    def _is_within_notice(self, run: Run) -> bool:
        """In every timetable, and with no lock that could overrule that."""
        situation, trip = self._situation, run.trip
        is_bound = run.charge.is_sure and trip.kind is TripKind.SERVICE
        is_soon = run.departure.most < situation.now + situation.scenario.policy.notice
        return is_bound and is_soon and trip.id not in situation.reports.conditions.locks

    def _uncovered(self, run: Run) -> float:
        trip, weights = run.trip, self._weights
        if trip.kind is not TripKind.SERVICE:
            is_missed = trip.unit_id and trip.unit_id not in self._situation.failed
            return weights.missed_maintenance if is_missed else 0.0
        if run.charge is Charge.WHOLE:
            return weights.uncovered_trip
        return price_of_losing(weights, share_of(run.whole, trip.distance_km, len(trip.stops) + 1))

    def _reassignments(self, trip: Trip, counts: Floats) -> Floats | float:
        situation = self._situation
        if not (units := set(situation.previous.get(trip.id, ())) - situation.towable):
            return 0.0
        working = self.load_of(tuple(units - situation.failed))
        gone = np.maximum(self._counts((working,)) - counts, 0.0).sum(axis=1) + len(units) - len(working)
        return np.asarray(self._weights.reassignment * gone)

    def _list(self, most_units: int, longest: float, line: str) -> Menu:
        types = self.types
        usable = [n for n, each in enumerate(types) if each.may_run_on(line)]
        found: list[Composition] = [()]
        for load in found:
            room = longest + TOLERANCE - sum(types[n].length_m for n in load)
            for n in (n for n in usable if len(load) < most_units and (n,) >= load[-1:]):
                couples = all(types[n].accepts(types[m]) and types[m].accepts(types[n]) for m in load)
                if couples and types[n].length_m <= room and load.count(n) < self._fleet.count(n):
                    found.append((*load, n))
            if len(found) > NETWORK.most_loads:
                raise TooManyLoads
        return tuple(found)

    def _count(self, menu: Menu) -> Floats:
        counts = [[load.count(n) for n in range(len(self.types))] for load in menu]
        return np.array(counts, dtype=float).reshape(len(menu), len(self.types))

    def _adding(self, blocks: Menu, menu: Menu, may_change: bool) -> Moves:
        """From each block to the loads that contain it, or only to its like."""
        place, found = {block: n for n, block in enumerate(blocks)}, []
        for n, load in enumerate(menu):
            for block in filter(place.__contains__, _parts(load) if may_change else (load,)):
                rest = list(load)
                for unit_type in block:
                    rest.remove(unit_type)
                found.append((place[block], n, self._numbers.setdefault(tuple(rest), len(self._numbers))))
        return Moves(*np.array(found, dtype=np.int64).reshape(-1, 3).T)

    def _taking(self, menu: Menu, blocks: Menu, may_change: bool) -> Moves:
        head, tail, moved = self.adding(blocks, menu, may_change)
        return Moves(tail, head, moved)


def _parts(load: Composition) -> Menu:
    """As `parts_of`, which would take too long for a long train."""
    parts: list[Composition] = [()]
    for unit_type in sorted(set(load)):
        parts = [part + (unit_type,) * n for part in parts for n in range(load.count(unit_type) + 1)]
    return tuple(parts)


def _blocks(menu: Menu, may_uncouple: bool) -> Menu:
    """What may stay in a train that has one of these loads."""
    return tuple(dict.fromkeys(b for load in menu for b in (_parts(load) if may_uncouple else (load,)) if b))

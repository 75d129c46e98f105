"""The least that a tiny day can still cost, so that exhaustive search can pass over hopeless plans.

It is the optimum of an easier day, which knows only where and when units stand. It shares code only with
the checker, and the search holds it to the checker's cost at every plan that it reaches.
"""

import math
from collections import Counter, defaultdict
from functools import cache
from itertools import permutations
from typing import NamedTuple

from turnback.railway import TripKind
from turnback.railway.checking.faults import train_faults
from turnback.railway.model.timetable import held_until
from turnback.railway.movements.hold_times import hold_times
from turnback.railway.movements.whereabouts import whereabouts_now
from turnback.railway.rules.shunting import coupling_price
from turnback.railway.rules.storage import overflow
from turnback.railway.seating.allocation import seating

# Later than every arrival.
NIGHT = 1e15


class Place(NamedTuple):
    """Where a unit is, when it could join a train there, and the trip as which its own train carries on."""

    station_id: str
    ready: float
    onward_id: str | None


class LeastCosts:
    """A `turn` is an index into the remaining trips, and a `fleet` has a `Place` for each unit."""

    def __init__(self, situation):
        self._situation, self._trips, self._stations = (
            situation,
            situation.remaining,
            situation.scenario.stations,
        )
        self._onward = {before.id: trip_id for trip_id, before in situation.trip_before.items()}
        self._hands_over = situation.portions or any(s.may_change_turns for s in self._stations.values())
        self._now, unfit = whereabouts_now(situation), situation.failed - situation.towable
        self._unit_ids = sorted(self._now.keys() - unfit)
        units = map(self._now.get, self._unit_ids)
        self.fleet = tuple(self._place(at.station_id, at.since, at.last_trip_id) for at in units)
        self._least, self._trains, self._coupling = map(cache, (self._least, self._trains, self._coupling))
        self._cost_of_ending = cache(self._cost_of_ending)

    def choices(self, turn, fleet):
        """Each train of the units at the trip's origin, the most promising first.

        It comes as the least cost from this trip on, this trip's part of that, its units, and the new fleet.
        """
        found = (
            (cost + self._least(turn + 1, moved), cost, units, moved)
            for cost, orders, moved in self._moves(turn, fleet)
            for units in orders
        )
        return sorted(found, key=lambda choice: choice[:3])

    def _least(self, turn, fleet):
        if turn == len(self._trips):
            return self._cost_of_ending(tuple(place.station_id for place in fleet))
        moves = self._moves(turn, fleet)
        return min(cost + self._least(turn + 1, moved) for cost, _, moved in moves if cost < math.inf)

    def _moves(self, turn, fleet):
        trip = self._trips[turn]
        there = tuple(n for n, place in enumerate(fleet) if place.station_id == trip.origin_id)
        joining = {n: self._cost_of_joining(trip, fleet[n]) for n in there}
        arrived = self._place(trip.destination_id, trip.arrival, trip.id)
        waiting = [_after(trip, place) for place in fleet]
        for chosen, cost, orders in self._trains(turn, there):
            moved = tuple([arrived if n in chosen else place for n, place in enumerate(waiting)])
            yield cost + sum(map(joining.get, chosen)), orders, moved

    def _trains(self, turn, there):
        """Each set of these units that may run the trip, with its cost and the orders that it may have."""
        trip, orders = self._trips[turn], {frozenset(): [()]}
        for size in range(1, min(trip.max_units, len(there)) + 1):
            for numbers in permutations(there, size):
                units = tuple(self._unit_ids[n] for n in numbers)
                if not any(train_faults(self._situation, trip, units)):
                    orders.setdefault(frozenset(numbers), []).append(units)
        return [(key, _cost_of_running(self._situation, trip, each[0]), each) for key, each in orders.items()]

    def _place(self, station_id, since, trip_id):
        ready = since if self._hands_over else self._stations[station_id].ready_at(since)
        return Place(station_id, ready, self._onward.get(trip_id))

    def _cost_of_joining(self, trip, place):
        if place.onward_id == trip.id:
            return 0.0
        departures = (trip.departure, *hold_times(self._situation).get(trip.id, ()))
        prices = (self._coupling(trip.id, time) for time in departures if place.ready <= time)
        return min(prices, default=math.inf)

    def _coupling(self, trip_id, departure):
        held = held_until(self._situation.trips[trip_id], departure)
        return 0.0 if self._hands_over else coupling_price(self._situation.scenario, held)

    def _cost_of_ending(self, station_ids):
        situation, weights = self._situation, self._situation.scenario.policy.weights
        ends = {u: at.station_id for u, at in self._now.items()} | dict(
            zip(self._unit_ids, station_ids, strict=True)
        )
        working = {u: station_id for u, station_id in ends.items() if u not in situation.failed}
        stock = Counter((station_id, situation.type_of[u].id) for u, station_id in working.items())
        conditions = (
            ((each.station_id, each.type_id), each.units) for each in situation.scenario.end_conditions
        )
        missing = sum(
            max(count - stock[key], 0) for key, count in (*situation.end_stock.items(), *conditions)
        )
        astray = sum(situation.units[u].end_station_id not in (None, at) for u, at in working.items())
        metres = sum(overflow(situation, key, spells) for key, spells in self._surely_stored(ends).items())
        return (
            weights.end_deficit * missing + weights.missed_end_station * astray + weights.overflow_m * metres
        )

    def _surely_stored(self, ends):
        """By station: every unit at night, and one that is in no train now until a trip leaves there."""
        spells = defaultdict(list)
        for unit_id, at in self._now.items():
            metres = at.unit_type.length_m
            spells[ends[unit_id]].append((NIGHT, math.inf, metres))
            if at.last_trip_id is None or not (self._hands_over or at.last_trip_id in self._onward):
                departures = (each.departure for each in self._trips if each.origin_id == at.station_id)
                spells[at.station_id].append((at.since, min(departures, default=NIGHT), metres))
        return spells


def _after(trip, place):
    """Without what no later trip asks about, so that fleets that are alike are worked out once."""
    ready = -math.inf if place.ready <= trip.departure else place.ready
    return Place(place.station_id, ready, None if place.onward_id == trip.id else place.onward_id)


def _cost_of_running(situation, trip, units):
    """Part of a trip's cost with these units, whatever else the plan does."""
    weights, types = situation.scenario.policy.weights, [situation.type_of[unit_id] for unit_id in units]
    seats = seating(situation.scenario, trip, types)
    per_km = weights.seat_shortage_km * seats.short + seats.substitution_per_km
    cost = (sum(each.cost_per_km for each in types) + per_km) * trip.distance_km + seats.forgone
    cost += weights.reassignment * len(set(situation.previous.get(trip.id, ())).difference(units))
    if trip.kind is TripKind.EMPTY:
        return cost + weights.empty_run * bool(units)
    is_part = trip.id in situation.day.unheld.whole_of
    missed = min(weights.cut_trip, weights.uncovered_trip) if is_part else weights.uncovered_trip
    return cost + missed * (trip.kind is TripKind.SERVICE and not units)

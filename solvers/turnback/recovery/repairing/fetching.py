"""Finds units for a trip that lacks them: at its station, or one or more rides away."""

from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import islice
from typing import NamedTuple

from turnback.railway import Situation, Trip, TripKind
from turnback.railway.model.plan import Units
from turnback.recovery.repairing.diagrams import Diagrams, Stay
from turnback.recovery.repairing.prices import Prices
from turnback.recovery.repairing.stand_ins import latest_departure
from turnback.recovery.repairing.tuning import GUESS, WORK
from turnback.recovery.repairing.wanted import Move


class _Way(NamedTuple):
    """Rides that bring a unit to the trip in need. Each has the numbers of some trips of one train."""

    price: float
    first: int
    rides: tuple[tuple[int, ...], ...]


class Fetching:
    """Searches back in time from the trip, over empty paths and trains in service with room for a unit."""

    def __init__(self, diagrams: Diagrams, prices: Prices) -> None:
        self._diagrams, self._prices, self._situation = diagrams, prices, diagrams.situation
        self._trips, self._stations = diagrams.trips, diagrams.situation.scenario.stations
        self._least_per_km = min((each.cost_per_km for each in self._situation.type_of.values()), default=0.0)
        self._arrivals: dict[str, list[int]] = defaultdict(list)
        for n in range(len(self._trips) - 1, -1, -1):
            self._arrivals[self._trips[n].destination_id].append(n)

    def moves(self, n: int) -> list[Move]:
        """The likeliest first."""
        found = [each for way in islice(self._ways(n), WORK.most_chains) for each in self._moves_by(way, n)]
        return [move for _, move in sorted(found, key=lambda each: each[0])]

    def _ways(self, n: int) -> Iterator[_Way]:
        """The cheapest first, but for those that leave a station no later than a cheaper one does."""
        ways, latest = [_Way(0.0, n, ())], dict[str, int]()
        while ways:
            way = heappop(ways)
            if way.first <= latest.get(station_id := self._trips[way.first].origin_id, -1):
                continue
            latest[station_id] = way.first
            yield way
            for ride in self._rides_to(way.first) if len(way.rides) < WORK.most_rides else ():
                price = way.price + sum(map(self._fare, ride))
                heappush(ways, _Way(price, ride[0], (ride, *way.rides)))

    def _rides_to(self, n: int) -> Iterator[tuple[int, ...]]:
        """The last path and the last empty run from each station, and the last few trains in service."""
        trip, seen, trains = self._trips[n], set[tuple[str, bool, bool]](), 0
        station, latest = self._stations[trip.origin_id], self._latest(n)
        for earlier in self._arrivals[trip.origin_id]:
            if earlier >= n or (ready := station.ready_at((other := self._trips[earlier]).arrival)) > latest:
                continue
            units = self._diagrams.movement(earlier).units
            if other.kind is TripKind.EMPTY:
                key = other.origin_id, bool(units), ready > trip.departure
                if key not in seen and self._has_room(earlier):
                    seen.add(key)
                    yield (earlier,)
            elif units and trains < WORK.latest_trains and (ride := self._ride_ending_with(earlier)):
                trains += 1
                yield ride
            if ready < trip.departure - WORK.longest_wait and (seen or trains):
                return

    def _ride_ending_with(self, n: int) -> tuple[int, ...]:
        """The train's trips from the last stop at which a unit can join it, if one can leave it after."""
        following = self._diagrams.wishes.number.get(self._trips[n].next_trip_id or "")
        if following is not None and not self.can_shunt(following, joining=False):
            return ()
        ride = [n]
        while self._has_room(ride[0]) and self._diagrams.movement(ride[0]).units:
            if self.can_shunt(ride[0], joining=True):
                return tuple(ride)
            before = self._diagrams.wishes.number.get(self._situation.trip_before[self._trips[ride[0]].id].id)
            if before is None:
                break
            ride.insert(0, before)
        return ()

    def can_shunt(self, n: int, *, joining: bool) -> bool:
        """Whether a train can gain or lose a unit before this trip."""
        movement = self._diagrams.movement(n)
        if not movement.staying or not (arrived := self._diagrams.walk.arrived_for(movement.trip)):
            return True
        if arrived[0].shunting.couple if joining else arrived[0].shunting.uncouple:
            return True
        before = self._situation.trip_before[movement.trip.id]
        return self._stations[before.destination_id].ready_at(before.arrival) <= self._latest(n)

    def _has_room(self, n: int) -> bool:
        trip = self._trips[n]
        is_open = self._diagrams.wishes.only_train(trip) is None
        return is_open and len(self._diagrams.movement(n).units) < trip.most_units

    def _latest(self, n: int) -> float:
        return latest_departure(self._diagrams.walk, self._trips[n])

    def _fare(self, n: int) -> float:
        is_new = not self._diagrams.movement(n).units
        weights, running = self._prices.weights, self._least_per_km * self._trips[n].distance_km
        return self._prices.guess_unit + weights.coupling + weights.empty_run * is_new + running

    def _moves_by(self, way: _Way, n: int) -> Iterator[tuple[float, Move]]:
        """With the likeliest unit of each type, and as many others as the trip has a use for."""
        losses = {stay: self._loss(stay) for stay in self._at_hand(way, n)}
        stays = sorted(losses, key=losses.__getitem__)
        firsts: dict[str, Stay] = {}
        for stay in stays:
            firsts.setdefault(self._situation.type_of[stay.unit_id].id, stay)
        for rank, first in enumerate(firsts.values()):
            if party := self._party(way, n, [first, *stays], losses):
                move = self._move(way, n, party)
                price = way.price + sum(map(losses.__getitem__, party))
                price += GUESS.trips_served * self._prices.seats(self._trips[n], move[n])
                # Other ways are tried before many more types are.
                yield price + rank * self._prices.guess_unit, move

    def _at_hand(self, way: _Way, n: int) -> Iterator[Stay]:
        """The units that are ready for the first ride, or would be if their train left without them."""
        trip, wishes = self._trips[way.first], self._diagrams.wishes
        latest = self._stations[trip.origin_id].arrival_for(self._latest(way.first))
        taken = {u for each in (n, *sum(way.rides, ())) for u in self._diagrams.movement(each).units}
        for stay in self._diagrams.stays_at[trip.origin_id]:
            if (
                stay.came >= way.first
                or stay.since > latest
                or stay.until < trip.departure - WORK.longest_wait
            ):
                continue
            if self._trips[n].unit_id not in (None, stay.unit_id):
                continue
            is_free = stay.leaves > way.first or self._can_be_left(stay)
            # A failed unit is fetched only for its own workshop visit.
            needed_on = n if stay.unit_id in self._situation.towable else way.first
            if is_free and stay.unit_id not in taken and wishes.may_use(stay.unit_id, needed_on):
                at = self._diagrams.whereabouts(stay.unit_id, stay.came + 1)
                if at.has_km_for(self._trips[n]) and at.has_time_for(self._trips[n]):
                    yield stay

    def _can_be_left(self, stay: Stay) -> bool:
        movement = self._diagrams.movement(stay.leaves)
        if self._diagrams.wishes.only_train(self._trips[stay.leaves]) is not None:
            return False
        if len(movement.units) == 1 and movement.trip.kind is not TripKind.EMPTY:
            return False
        return stay.is_stored or self.can_shunt(stay.leaves, joining=False)

    def _loss(self, stay: Stay) -> float:
        """A guess at what the rest of the unit's diagram costs without it."""
        diagrams, loss, alone = self._diagrams, 0.0, False
        for n in diagrams.diagram[stay.unit_id]:
            if n >= stay.leaves:
                trip, units = diagrams.movements[n][:2]
                alone |= len(units) == 1 and trip.kind is not TripKind.EMPTY
                loss += self._prices.guess_unit
        is_in_train = not stay.is_stored and stay.unit_id in diagrams.movement(stay.leaves).staying[:-1]
        risk = alone * GUESS.risk_of_uncovering * self._prices.weights.uncovered_trip
        return loss * (1 + is_in_train) + risk

    def _party(self, way: _Way, n: int, stays: list[Stay], losses: dict[Stay, float]) -> list[Stay]:
        trip, party = self._trips[n], list[Stay]()
        train, trips = self._diagrams.movement(n).units, (n, *sum(way.rides, ()))
        for stay in stays:
            units = tuple(each.unit_id for each in party)
            more = (*units, stay.unit_id)
            if stay.unit_id in units or (party and self._would_uncover(stay, more)):
                continue
            if not all(self._fits(each, more) for each in trips):
                if not party:
                    break
                continue
            if party and self._prices.allows(trip, (*train, *units)):
                gain = self._prices.seats(trip, (*train, *units)) - self._prices.seats(trip, (*train, *more))
                if GUESS.trips_served * gain <= losses[stay] or len(train) + len(party) >= len(
                    self._diagrams.wishes.wanted[n]
                ):
                    break
            party.append(stay)
        return party

    def _would_uncover(self, stay: Stay, taken: Units) -> bool:
        if (movement := self._diagrams.movements.get(stay.leaves)) is None:
            return False
        return movement.trip.kind is not TripKind.EMPTY and set(movement.units) <= set(taken)

    def _fits(self, n: int, more: Units) -> bool:
        return self._prices.fits(self._trips[n], (*self._diagrams.movement(n).units, *more))

    def _move(self, way: _Way, n: int, party: list[Stay]) -> Move:
        units, move = tuple(stay.unit_id for stay in party), dict[int, Units]()
        for stay in party:
            if stay.leaves < way.first:
                train = self._diagrams.movement(stay.leaves).units
                move[stay.leaves] = tuple(unit_id for unit_id in train if unit_id not in units)
        for first, *others in (*way.rides, (n,)):
            train = self._diagrams.movement(first).units
            move[first] = train = joined(self._situation, self._trips[first], train, units)
            for later in others:
                link = self._situation.link_before[self._trips[later].id]
                move[later] = train = link.leaving(link.arriving(train))
        return move


def joined(situation: Situation, trip: Trip, train: Units, more: Units) -> Units:
    """A trip's train with more units at the open end."""
    link = situation.link_before.get(trip.id)
    return (*more, *train) if link and link.leaves_closed_at_rear else (*train, *more)

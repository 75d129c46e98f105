"""Passengers who lose their train, and the later trains that take them.

A trip's demand says how many are on board, not where they go. So all of them are taken to be at the first
call that it fails to leave, bound for its destination.

The passengers of a cut or cancelled trip, or of one that has left with no units, add to the next train's
demand at once. Those of an uncovered trip that is still to leave do so only as far as spare units could seat
them, and the rest once it is due. Only the minutes lost to waits and cuts are priced: the price of an
uncovered trip already has all its passengers standing, and a cancelled one has no price.
"""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

from turnback.railway.events.situation import Situation
from turnback.railway.model.calls import calls, stations_called_at
from turnback.railway.model.plan import Assignments
from turnback.railway.model.timetable import Trip, TripKind, running_order
from turnback.railway.movements.reach import Reach

# Seconds. Those who would be later than this are left behind, and count as so late.
LONGEST_DELAY = 2 * 3600.0
# A train takes no more passengers than so many times the most seats that it could have.
CRUSH_LOAD = 1.5


class Transfer(NamedTuple):
    """So many passengers take a later trip, and lose so many seconds."""

    trip_id: str
    passengers: int
    seconds: float


@dataclass(frozen=True, slots=True)
class Loss:
    """A `trip`, whole as it is reported, does not carry its passengers on from the station."""

    trip: Trip
    station_id: str
    missed_calls: int
    transfers: tuple[Transfer, ...]
    left_behind: int

    @property
    def passenger_minutes(self) -> float:
        moved = sum(each.passengers * each.seconds for each in self.transfers)
        return (moved + self.left_behind * LONGEST_DELAY) / 60


def passengers_of(trip: Trip) -> int:
    return trip.demand + sum(trip.class_demand.values())


def passengers_move(situation: Situation) -> bool:
    """Whether they add to the next train's demand. A day of the core contract must keep its cost."""
    if (stated := situation.scenario.policy.passengers_move) is not None:
        return stated
    return _is_beyond_core_rules(situation) or situation.scenario.has_stops


def _is_beyond_core_rules(situation: Situation) -> bool:
    """Stops alone change no rule, so with them a plan for the trips to come costs what the core rules say."""
    return bool(situation.reports.conditions.has_line_trouble or situation.scenario.empty_routes)


def passengers_move_early(situation: Situation) -> bool:
    """Whether they do so before an uncovered trip is due. Bounds leave that out, so it must save nothing.

    It could where a seat in another class costs more than none, since they may take that seat from its user.
    """
    policy, steps = situation.scenario.policy, len(situation.scenario.seat_classes) - 1
    dearest = steps * max((each.cost_per_seat_km for each in policy.substitutions), default=0.0)
    moves = _is_beyond_core_rules(situation) if policy.passengers_move is None else policy.passengers_move
    return moves and dearest <= policy.weights.seat_shortage_km


def left_uncovered(situation: Situation, plan: Assignments) -> frozenset[str]:
    """The trips in service that are still to leave, and have no units."""
    return situation.cached(_in_service).difference(plan)


def _in_service(situation: Situation) -> frozenset[str]:
    return frozenset(trip.id for trip in situation.remaining if trip.kind is TripKind.SERVICE)


def losses(situation: Situation, uncovered: Set[str] = frozenset()) -> list[Loss]:
    """By departure, for the trips that are cancelled or cut, have left with no units, or are `uncovered`."""
    not_run = situation.cached(_left_without_units) | uncovered
    day, timetable = situation.day, situation.reports.timetable
    named = {*timetable.cancelled, *day.cuts.misses, *(day.unheld.whole_of.get(key, key) for key in not_run)}
    wholes = filter(None, (timetable.trips.get(key) or timetable.cancelled.get(key) for key in sorted(named)))
    recent = (t for t in wholes if t.kind is TripKind.SERVICE and t.arrival >= situation.now - LONGEST_DELAY)
    boarding = _Boarding(situation, not_run)
    return list(filter(None, map(boarding.loss, sorted(recent, key=running_order))))


def with_moved_passengers(situation: Situation, found: Iterable[Loss]) -> dict[str, Trip]:
    """The trips still to leave that take some, with their demand raised class by class."""
    trips: dict[str, Trip] = {}
    for loss in found:
        for trip_id, passengers, _ in loss.transfers:
            if not situation.has_departed(trip := trips.get(trip_id, situation.trips[trip_id])):
                everyone = passengers_of(loss.trip)
                by_class = {name: n * passengers // everyone for name, n in loss.trip.class_demand.items()}
                classes = {
                    **trip.class_demand,
                    **{name: trip.demand_in(name) + n for name, n in by_class.items()},
                }
                demand = trip.demand + passengers - sum(by_class.values())
                trips[trip_id] = replace(trip, demand=demand, class_demand=classes)
    return trips


def as_far_as_seated(situation: Situation, raised: Mapping[str, Trip], reach: Reach) -> dict[str, Trip]:
    """Without those for whom no unit is spare. The price of their own trip has them standing."""
    found = {}
    for trip_id, trip in raised.items():
        own, standing = situation.trips[trip_id], max(passengers_of(trip) - reach.most_seats(trip), 0)
        if (seated := replace(trip, demand=max(trip.demand - standing, own.demand))) != own:
            found[trip_id] = seated
    return found


def fullest(*raised: Mapping[str, Trip]) -> dict[str, Trip]:
    """Each trip with the most that any of these has in each class."""
    trips: dict[str, Trip] = {}
    for trip in (trip for each in raised for trip in each.values()):
        if (other := trips.setdefault(trip.id, trip)) is not trip:
            names = {**other.class_demand, **trip.class_demand}
            classes = {name: max(trip.demand_in(name), other.demand_in(name)) for name in names}
            trips[trip.id] = replace(trip, demand=max(trip.demand, other.demand), class_demand=classes)
    return trips


def _left_without_units(situation: Situation) -> frozenset[str]:
    recent = (trip for trip in situation.departed if trip.arrival >= situation.now - LONGEST_DELAY)
    return frozenset(t.id for t in recent if t.kind is TripKind.SERVICE and t.id not in situation.previous)


class _Ride(NamedTuple):
    departure: float
    arrival: float
    trip_id: str


class _Rides:
    """The trips from one station to another, listed when they are first asked for."""

    def __init__(self, situation: Situation) -> None:
        self._trips, self._planned = situation.trips, situation.scenario.trips_calling_at
        self._others: dict[str, set[str]] = defaultdict(set)
        self._known: dict[tuple[str, str], list[_Ride]] = {}
        timetable = situation.reports.timetable
        rerouted = (
            key for key, trip in timetable.whole.items() if trip is not situation.scenario.all_trips.get(key)
        )
        for trip in filter(None, map(self._trips.get, (*situation.day.unheld.whole_of, *rerouted))):
            for station_id in stations_called_at(trip) if trip.kind is TripKind.SERVICE else ():
                self._others[station_id].add(trip.id)

    def between(self, origin_id: str, destination_id: str) -> list[_Ride]:
        if (ends := (origin_id, destination_id)) not in self._known:
            here, there = (self._planned.get(at, frozenset()) | self._others[at] for at in ends)
            rides = (_ride(self._trips[key], *ends) for key in here & there if key in self._trips)
            self._known[ends] = sorted(filter(None, rides))
        return self._known[ends]


def _ride(trip: Trip, origin_id: str, destination_id: str) -> _Ride | None:
    leaves = None
    for call in calls(trip):
        if leaves is not None and call.station_id == destination_id:
            return _Ride(leaves, trip.departure + call.arrival_offset, trip.id)
        if call.station_id == origin_id:
            leaves = trip.departure + call.departure_offset
    return None


class _Boarding:
    """Those who have lost their train first take the room in the next."""

    def __init__(self, situation: Situation, not_run: Set[str]) -> None:
        self._situation, self._not_run, self._taken = situation, not_run, Counter[str]()

    def loss(self, whole: Trip) -> Loss | None:
        """If no train goes to its destination, they take one over the stretch that it misses."""
        runs, stops = self._hops_run(whole), calls(whole)
        if all(runs):
            return None
        first = runs.index(False)
        back = next((n for n in range(first, len(runs)) if runs[n]), len(runs))
        transfers, waiting = list[Transfer](), passengers_of(whole)
        for last in dict.fromkeys((len(runs), back)):
            due = (
                whole.departure + stops[first].departure_offset,
                whole.departure + stops[last].arrival_offset,
            )
            transfers += self._transfers(stops[first].station_id, stops[last].station_id, *due, waiting)
            waiting = passengers_of(whole) - sum(each.passengers for each in transfers)
        missed = sum(not (came or goes) for came, goes in zip([False, *runs], [*runs, False], strict=True))
        return Loss(whole, stops[first].station_id, missed, tuple(transfers), waiting)

    def _hops_run(self, whole: Trip) -> list[bool]:
        runs = [False] * (len(whole.stops) + 1)
        for part_id, first, last in self._situation.day.cuts.spans(whole):
            if part_id in self._situation.trips and part_id not in self._not_run:
                runs[first:last] = [True] * (last - first)
        return runs

    def _transfers(
        self, origin_id: str, destination_id: str, departure: float, arrival: float, waiting: int
    ) -> Iterator[Transfer]:
        rides = self._situation.cached(_Rides).between(origin_id, destination_id) if waiting else []
        for ride in islice(rides, bisect_left(rides, (departure,)), None):
            if not waiting or ride.departure > arrival + LONGEST_DELAY:
                return
            if ride.trip_id in self._not_run or ride.arrival > arrival + LONGEST_DELAY:
                continue
            if passengers := min(waiting, self._room(self._situation.trips[ride.trip_id])):
                waiting -= passengers
                self._taken[ride.trip_id] += passengers
                yield Transfer(ride.trip_id, passengers, max(ride.arrival - arrival, 0.0))

    def _room(self, trip: Trip) -> int:
        most = 0.0
        for each in self._situation.scenario.unit_types.values():
            fit = (
                trip.max_length_m // each.length_m if trip.max_length_m and each.length_m else trip.most_units
            )
            most = max(most, min(fit, trip.most_units) * (each.seats + sum(each.class_seats.values())))
        own = passengers_of(self._situation.day.trips[trip.id])
        return max(int(CRUSH_LOAD * most) - own - self._taken[trip.id], 0)

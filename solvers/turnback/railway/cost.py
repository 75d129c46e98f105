"""What a plan costs, and the amounts behind that cost."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from typing import Any

from turnback.railway.movements import Movement, Walk
from turnback.railway.plan import Units
from turnback.railway.policy import Weights
from turnback.railway.situation import Situation
from turnback.railway.storage import Spell, overflow
from turnback.railway.timetable import Trip, TripKind
from turnback.railway.whereabouts import Whereabouts


@dataclass(frozen=True, slots=True)
class Measures:
    """Unweighted amounts, over the trips that depart from now on.

    `seat_shortage` sums the seats short on each trip. `composition_changes` counts the stops at
    which a train gains or loses a unit. `unit_km` is the distance run by all units together.
    `trips` and `uncovered_trips` count only trips in service.
    """

    trips: int = 0
    uncovered_trips: int = 0
    seat_shortage: int = 0
    seat_shortage_km: float = 0.0
    unit_km: float = 0.0
    couplings: int = 0
    composition_changes: int = 0
    reassignments: int = 0
    end_deficit: int = 0
    missed_end_stations: int = 0
    overflow_m: float = 0.0
    empty_runs: int = 0
    changed_turns: int = 0
    hold_minutes: float = 0.0
    missed_maintenance: int = 0


@dataclass(frozen=True, slots=True)
class Cost:
    """Each term is its amount times its weight."""

    uncovered_trip: float = 0.0
    seat_shortage_km: float = 0.0
    running: float = 0.0
    coupling: float = 0.0
    reassignment: float = 0.0
    end_deficit: float = 0.0
    missed_end_station: float = 0.0
    overflow_m: float = 0.0
    empty_run: float = 0.0
    changed_turn: float = 0.0
    hold_minute: float = 0.0
    missed_maintenance: float = 0.0

    @classmethod
    def of(cls, measures: Measures, running: float, weights: Weights) -> "Cost":
        return cls(
            uncovered_trip=weights.uncovered_trip * measures.uncovered_trips,
            seat_shortage_km=weights.seat_shortage_km * measures.seat_shortage_km,
            running=running,
            coupling=weights.coupling * measures.couplings,
            reassignment=weights.reassignment * measures.reassignments,
            end_deficit=weights.end_deficit * measures.end_deficit,
            missed_end_station=weights.missed_end_station * measures.missed_end_stations,
            overflow_m=weights.overflow_m * measures.overflow_m,
            empty_run=weights.empty_run * measures.empty_runs,
            changed_turn=weights.changed_turn * measures.changed_turns,
            hold_minute=weights.hold_minute * measures.hold_minutes,
            missed_maintenance=weights.missed_maintenance * measures.missed_maintenance,
        )

    @property
    def total(self) -> float:
        return math.fsum(astuple(self))


def price(situation: Situation, trip: Trip, *, covered: bool) -> float:
    """What it costs, beyond km and seats, that a trip is run or that it is not."""
    weights = situation.scenario.policy.weights
    if trip.kind is TripKind.EMPTY:
        return weights.empty_run * covered
    return (weights.uncovered_trip if trip.kind is TripKind.SERVICE else weights.missed_maintenance) * (
        not covered
    )


class Bill:
    """Adds up a plan's amounts as it is walked. Each movement is added before it is run."""

    def __init__(self, walk: Walk) -> None:
        self._walk, self._situation = walk, walk.situation
        self._amounts: dict[str, Any] = defaultdict(int)
        self._running = 0.0
        self._spells: dict[str, list[Spell]] = defaultdict(list)

    def add(self, movement: Movement) -> None:
        trip, units, amounts = movement.trip, movement.units, self._amounts
        self._add_trip(trip, units)
        for unit_id in movement.from_storage:
            self._store(unit_id, until=trip.departure)
            amounts["couplings"] += 1
        if movement.changes_turn:
            amounts["changed_turns"] += 1
        if before := self._situation.trip_before.get(trip.id):
            came = self._walk.ran.get(before.id)
            amounts["composition_changes"] += (
                not len(came.units if came else ()) == len(movement.staying) == len(units)
            )
        amounts["hold_minutes"] += (trip.departure - self._situation.trips[trip.id].departure) / 60
        if (planned := self._situation.previous.get(trip.id, ())) != units:
            amounts["reassignments"] += len(set(planned).difference(units))

    def close(self) -> tuple[Cost, Measures]:
        situation, fleet = self._situation, self._walk.fleet
        for unit_id in fleet:
            self._store(unit_id, until=math.inf)
        measures = Measures(
            end_deficit=_end_deficit(situation, fleet),
            missed_end_stations=_missed_end_stations(situation, fleet),
            overflow_m=math.fsum(overflow(situation, at, spells) for at, spells in self._spells.items()),
            **self._amounts,
        )
        return Cost.of(measures, self._running, situation.scenario.policy.weights), measures

    def _add_trip(self, trip: Trip, units: Units) -> None:
        amounts, short = self._amounts, trip.demand
        for unit_id in units:
            unit_type = self._situation.type_of[unit_id]
            short -= unit_type.seats
            self._running += unit_type.cost_per_km * trip.distance_km
        if short > 0:
            amounts["seat_shortage"] += short
            amounts["seat_shortage_km"] += short * trip.distance_km
        amounts["unit_km"] += len(units) * trip.distance_km
        if trip.kind is TripKind.SERVICE:
            amounts["trips"] += 1
            amounts["uncovered_trips"] += not units
        elif trip.kind is TripKind.EMPTY:
            amounts["empty_runs"] += bool(units)
        else:
            amounts["missed_maintenance"] += not units

    def _store(self, unit_id: str, until: float) -> None:
        at = self._walk.fleet[unit_id]
        self._spells[at.station_id].append((at.since, until, at.unit_type.length_m))


def _end_deficit(situation: Situation, fleet: Mapping[str, Whereabouts]) -> int:
    stock = Counter((at.station_id, at.unit_type.id) for u, at in fleet.items() if u not in situation.failed)
    return sum(max(0, wanted - stock[place]) for place, wanted in situation.end_stock.items())


def _missed_end_stations(situation: Situation, fleet: Mapping[str, Whereabouts]) -> int:
    return sum(
        unit.end_station_id not in (None, fleet[unit.id].station_id)
        for unit in situation.units.values()
        if unit.id not in situation.failed
    )

"""The rest of the day with its trips and units numbered. Each model adds its own view of the halts."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TypeAlias

from turnback.railway import Plan, Situation, Trip, locks_of
from turnback.railway.model.plan import Holds
from turnback.railway.movements.walk import Walk, movements
from turnback.railway.movements.whereabouts import Whereabouts
from turnback.railway.rules.upkeep import Allowance, allowances, out_of_place

Units: TypeAlias = tuple[int, ...]
"""Units by their numbers, front to rear."""

Assignment: TypeAlias = list[Units]
"""The units on each of a problem's trips."""

NONE = -1
"""In place of a number, where there is no such trip or unit."""


class Problem:
    """Failed units that are `immobile` have no number; they only take up storage.

    The others are `towed` wherever they go, and have no limits and no end station.

    A trip in `fixed` runs with just those units or, unless it is `locked`, with none. Every plan pays the
    `certain_cost` of reassigning the failed units' trips.
    """

    def __init__(self, situation: Situation, trips: Sequence[Trip]) -> None:
        self.situation, self.scenario, self.trips = situation, situation.scenario, trips
        self.weights, self.walk = situation.weights, Walk(situation)
        self.immobile = situation.failed - situation.towable
        self.units = [unit for unit in situation.units.values() if unit.id not in self.immobile]
        self.now = [self.walk.fleet[unit.id] for unit in self.units]
        self.towed = tuple(n for n, unit in enumerate(self.units) if unit.id in situation.towable)
        for n in self.towed:
            self.units[n], self.now[n] = replace(self.units[n], end_station_id=None), _unlimited(self.now[n])
        self.unit_index = {unit.id: n for n, unit in enumerate(self.units)}
        self.trip_index = {trip.id: n for n, trip in enumerate(trips)}
        self.planned = [self.numbers(situation.still_planned(trip.id)) for trip in trips]
        listed = sum(len(situation.previous.get(trip.id, ())) for trip in trips)
        self.certain_cost = self.weights.reassignment * (listed - sum(map(len, self.planned)))
        self.locked = {self.trip_index[trip_id] for trip_id in locks_of(situation).kept}
        self.fixed = {
            n: self.numbers(unit_ids) if self.immobile.isdisjoint(unit_ids) else ()
            for n, trip in enumerate(trips)
            if (unit_ids := only_train(situation, situation.trips[trip.id])) is not None
        }

    @cached_property
    def allowances(self) -> dict[int, list[Allowance]]:
        """By unit, for those whose upkeep could decide where they should end."""
        units = range(len(self.units) if self.scenario.plans_upkeep else 0)
        visits = {trip.unit_id: trip for trip in self.trips if trip.unit_id}
        found = {
            n: list(allowances(self.situation, self.now[n], visits.get(self.units[n].id))) for n in units
        }
        return {unit: its for unit, its in found.items() if its and unit not in self.towed}

    def missed_upkeep(self, unit: int, trips: Iterable[int]) -> int:
        """How much of what it will soon need is not done where it ends, after these trips."""
        if unit not in self.allowances:
            return 0
        at = self.now[unit].copy()
        for n in trips:
            at.run(self.trips[n])
        return len(out_of_place(self.scenario, at))

    def numbers(self, unit_ids: Iterable[str]) -> Units:
        index = self.unit_index
        return tuple([index[unit_id] for unit_id in unit_ids if unit_id in index])

    def assignment(self, plan: Plan) -> Assignment:
        return [self.numbers(plan.get(trip.id, ())) for trip in self.trips]

    def plan(self, assignment: Assignment, holds: Holds | None = None) -> Plan:
        ids, trains = [unit.id for unit in self.units], zip(self.trips, assignment, strict=True)
        future = Plan({trip.id: [ids[unit] for unit in units] for trip, units in trains}, holds=holds or {})
        return self.situation.whole_plan(future)


def _unlimited(at: Whereabouts) -> Whereabouts:
    unit_type = replace(at.unit_type, maintenance_km=None, maintenance_interval=None, upkeep=())
    return replace(at, unit_type=unit_type, km_left=math.inf, time_limit=math.inf, several=())


def only_train(situation: Situation, trip: Trip) -> tuple[str, ...] | None:
    """The units that a trip must have if it runs, or None if there is a choice."""
    if locked := locks_of(situation).kept.get(trip.id):
        return locked
    if situation.within_notice(trip):
        return situation.previous.get(trip.id, ())
    return (trip.unit_id,) if trip.unit_id else None


def beyond_horizon(situation: Situation, plan: Plan, horizon: float | None) -> frozenset[str]:
    """The trips before which a model may not shunt: those beyond the horizon, unless the plan shunts there.

    Keeping the later compositions themselves would be worse. Any change within the horizon would have to be
    undone by its end, or leave trips uncovered.
    """
    if horizon is None:
        return frozenset()
    start = situation.now if math.isfinite(situation.now) else situation.remaining[0].departure
    return frozenset(
        trip.id
        for trip, units, staying, _, _ in movements(situation, plan)
        if trip.departure >= start + horizon
        and (before := situation.trip_before.get(trip.id))
        and not situation.has_departed(before)
        and len(plan.get(before.id, ())) == len(staying) == len(units)
    )


def has_hauled_rules(situation: Situation) -> bool:
    """Whether it has a rule that only the model for hauled cars has rows for."""
    return bool(situation.scenario.bases or situation.scenario.end_conditions) or has_hauled_trains(situation)


def has_hauled_trains(situation: Situation) -> bool:
    if any(station.body_switch_time is not None for station in situation.scenario.stations.values()):
        return True
    return any(trip.locomotives or trip.facing for trip in situation.trips.values())

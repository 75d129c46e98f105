"""One pass of the repair: units for the remaining trips in running order, never looking back."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from turnback.railway import Plan, Situation, Trip, TripKind, holds_of, locks_of, make_plan
from turnback.railway.movements import Movement, Walk, as_held
from turnback.railway.plan import Units, merged
from turnback.railway.rules import soonest
from turnback.railway.whereabouts import TOLERANCE


class Habits(NamedTuple):
    """A pass cannot see what its choices lead to, so it chooses by habit, or weighs them to keep a `balance`.

    It may `keep_trains` together sooner than keep their size, and `keep_types` sooner than units. To free a
    unit, it shortens the latest train that it can, after `passing_over` so many.
    """

    keep_trains: bool = False
    keep_types: bool = False
    passing_over: int = 0
    balance: bool = False


class RepairPass:
    """`pinned` trips get just their units, which do nothing else before. `limits` shorten some trains."""

    def __init__(
        self, situation: Situation, wanted: Plan, pinned: Plan, limits: dict[str, int], habits: Habits
    ) -> None:
        self.habits = habits
        self.situation, self.limits, self.walk = situation, limits, Walk(situation)
        self.wanted = merged(wanted, pinned) if pinned else wanted
        self.fleet, self.holds = self.walk.fleet, holds_of(self.wanted)
        self.fixed = {**pinned, **locks_of(situation).kept}
        self.trips = [situation.trips[trip.id] for trip in as_held(situation, self.wanted)]
        self.pinned_until = {unit_id: t.id for t in self.trips for unit_id in pinned.get(t.id, ())}
        # Dicts serve as ordered sets, so that the same input gives the same plan.
        self.free: dict[str, dict[str, None]] = defaultdict(dict)
        for unit_id, at in self.fleet.items():
            if unit_id not in situation.failed and unit_id not in self.pinned_until:
                self.free[at.station_id][unit_id] = None
        self.duties: dict[str, list[Trip]] = defaultdict(list)
        for trip in reversed(self.trips):
            for unit_id in self.wanted.get(trip.id, ()):
                self.duties[unit_id].append(trip)

    def run(self) -> Plan:
        plan, holds = dict(self.situation.past), dict(holds_of(self.situation.past))
        for trip in self.trips:
            self.walk.run(movement := self._choose(trip) or Movement(trip, ()))
            plan[trip.id] = movement.units
            if movement.trip is not trip:
                holds[trip.id] = movement.trip.departure
            for unit_id in movement.units:
                if self.pinned_until.get(unit_id, trip.id) == trip.id:
                    self.pinned_until.pop(unit_id, None)
                    self.free[trip.origin_id].pop(unit_id, None)
                    self.free[trip.destination_id][unit_id] = None
        return make_plan(plan, holds)

    def limits_that_free_units(self) -> dict[str, int]:
        """For each uncovered trip, one unit fewer on the last long train that could spare it."""
        limits = dict(self.limits)
        long_trains: dict[str, list[Trip]] = defaultdict(list)
        for trip in self.trips:
            size = len(self.walk.ran[trip.id].units)
            if size > 1 and self._can_leave_a_unit(trip):
                long_trains[trip.origin_id].append(trip)
            elif size == 0 and self.wanted.get(trip.id):
                donors = long_trains[trip.origin_id]
                if able := [each for each in donors if self._frees_in_time(each, trip)]:
                    donor = able[max(len(able) - 1 - self.habits.passing_over, 0)]
                    donors.remove(donor)
                    limits[donor.id] = len(self.walk.ran[donor.id].units) - 1
        return limits

    def _frees_in_time(self, donor: Trip, trip: Trip) -> bool:
        before = self.situation.trip_before.get(donor.id)
        transfer = self.situation.scenario.stations[trip.origin_id].transfer_time
        return (
            bool(self.walk.ran[donor.id].from_storage)
            or not before
            or before.arrival + transfer <= trip.departure
        )

    def _can_leave_a_unit(self, trip: Trip) -> bool:
        if self.situation.within_notice(trip) or trip.id in self.fixed:
            return False
        link, came = self.walk.arrived_for(trip) or (None, ())
        return link is None or len(came) < len(self.walk.ran[trip.id].units) or link.shunting.uncouple

    def _choose(self, trip: Trip) -> Movement | None:
        if trip.id in self.fixed:
            return soonest(self.walk, trip, self.fixed[trip.id], self.holds.get(trip.id))
        if not (wanted := self.wanted.get(trip.id, ())):
            return None
        if self.situation.within_notice(trip):
            return self._with(trip, self.situation.previous.get(trip.id, ()))
        if trip.kind is not TripKind.SERVICE:
            return self._with(trip, wanted)
        size = min(self.limits.get(trip.id, len(wanted)), trip.most_units)
        all_here = self.free[trip.origin_id].keys() >= set(wanted)
        obvious = wanted if all_here else self._train_unchanged(trip, wanted)
        will_do = len(obvious) == size and (not self.habits.keep_types or self._same_types(obvious, wanted))
        if will_do and (movement := self._with(trip, obvious)) and self._adds_nothing(trip, movement):
            return movement
        trains = dict.fromkeys([*self._options(trip, wanted, size), wanted[:size]])
        options = [movement for units in trains if (movement := self._with(trip, units))]
        return min(options, key=lambda movement: self._price(movement, wanted, size), default=None)

    def _adds_nothing(self, trip: Trip, movement: Movement) -> bool:
        """Whether it needs no hold and no other train's turn but those of the wanted plan."""
        handover = movement.handover
        if handover and not set(movement.joining).issubset(self.wanted.get(handover.giver.id, ())):
            return False
        return movement.trip is trip or movement.trip.departure == self.holds.get(trip.id)

    def _with(self, trip: Trip, units: Units) -> Movement | None:
        if units and all(map(self.free[trip.origin_id].__contains__, units)):
            return soonest(self.walk, trip, units, self.holds.get(trip.id))
        return None

    def _train_unchanged(self, trip: Trip, wanted: Units) -> Units:
        """The train that arrived, if no other wanted unit is here. It spares listing the options."""
        link, came = self.walk.arrived_for(trip) or (None, ())
        missing = [unit_id for unit_id in wanted if unit_id not in came]
        if link and missing and self.free[trip.origin_id].keys().isdisjoint(missing):
            return link.leaving(link.arriving(came))
        return ()

    def _options(self, trip: Trip, wanted: Units, size: int) -> Iterator[Units]:
        """Each block that could stay, alone and filled up from storage."""
        link, came = self.walk.arrived_for(trip) or (None, ())
        arriving, stored = link.arriving(came) if link else (), self._stored(trip, wanted)
        restricted = self.situation.reports.conditions.restrictions
        most = trip.most_units if trip.min_length_m or restricted else size
        for staying in range(len(arriving) + 1):
            trains = [arriving[:staying]]
            for unit_id in stored:
                if len(trains[-1]) < most and self._can_add(trip, trains[-1], unit_id):
                    trains.append((*trains[-1], unit_id))
            yield from map(link.leaving, trains) if link else trains
            if restricted and not staying:
                yield from (train[::-1] for train in trains)

    def _stored(self, trip: Trip, wanted: Units) -> list[str]:
        """The units that could join: the wanted ones, then their types, then those missed least."""
        latest = trip.departure - self.situation.scenario.stations[trip.origin_id].transfer_time
        ready = [
            unit_id
            for unit_id in self.free[trip.origin_id]
            if (at := self.fleet[unit_id]).since <= latest and at.has_km_for(trip) and at.has_time_for(trip)
        ]
        lacking = {self.situation.type_of[u].id for u in wanted if u not in ready and u in self.fleet}

        def rank(unit_id: str) -> tuple[bool, bool, float, float]:
            at = self.fleet[unit_id]
            return (
                unit_id not in wanted,
                at.unit_type.id not in lacking,
                -self._next_duty(trip, unit_id),
                -at.km_left,
            )

        return sorted(ready, key=rank)

    def _next_duty(self, trip: Trip, unit_id: str) -> float:
        """When the unit is next wanted at this station, where it stands."""
        duties = self.duties[unit_id]
        while duties and duties[-1].departure < trip.departure:
            duties.pop()
        return duties[-1].departure if duties and duties[-1].origin_id == trip.origin_id else float("inf")

    def _can_add(self, trip: Trip, train: Units, unit_id: str) -> bool:
        """Passes over a unit that would spoil every longer train too."""
        new, others = self.fleet[unit_id].unit_type, [self.fleet[u].unit_type for u in train]
        metres = new.length_m + sum(other.length_m for other in others)
        fits = trip.max_length_m is None or metres <= trip.max_length_m + TOLERANCE
        couples = all(new.accepts(other) and other.accepts(new) for other in others)
        return unit_id not in train and fits and couples and new.may_run_on(trip.line)

    def _price(self, movement: Movement, wanted: Units, size: int) -> tuple[float, ...]:
        """Keep the train's size, which keeps stations in balance; then time, turn and units; shunt least."""
        return (
            self.habits.keep_trains and not movement.staying,
            abs(len(movement.units) - size),
            movement.trip.departure,
            movement.changes_turn,
            self.habits.keep_types and not self._same_types(movement.units, wanted),
            len(set(wanted).difference(movement.units)),
            len(movement.joining),
        )

    def _same_types(self, units: Units, others: Units) -> bool:
        type_of = self.situation.type_of
        return sorted(type_of[u].id for u in units) == sorted(type_of[u].id for u in others if u in type_of)

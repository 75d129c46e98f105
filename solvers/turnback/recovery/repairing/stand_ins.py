"""The units that could run a trip, and what is likely to be lost elsewhere if they do."""

import math
from collections.abc import Mapping

from turnback.railway import Trip, TripKind
from turnback.railway.model.links import INSTANT
from turnback.railway.movements.walk import Walk
from turnback.railway.rules.sidings import shut_in_by, ways_out
from turnback.recovery.repairing.tuning import GUESS
from turnback.recovery.repairing.wanted import Wishes


class StandIns:
    """For the trip with number `n`. `arrivals` has the units that are at its origin or on their way there.

    `losses` has those that will be there by its latest departure, the likeliest first.
    """

    def __init__(self, walk: Walk, wishes: Wishes, n: int, arrivals: Mapping[str, float]) -> None:
        self._walk, self._wishes, self._n, self._arrivals = walk, wishes, n, arrivals
        self._trip, self._wanted = wishes.trips[n], wishes.wanted[n]
        self._station = walk.situation.scenario.stations[self._trip.origin_id]
        self._relief = self._first_relief()
        self.losses = self._ranked()

    def stored(self, departure: float) -> list[str]:
        """The units that are ready by then, the likeliest first. No train needs more than a few of a type."""
        trip, type_of, most = self._trip, self._walk.situation.type_of, self._trip.most_units
        stored, counts = list[str](), dict[str, int]()
        for unit_id in self.losses:
            count = counts.get(type_id := type_of[unit_id].id, 0)
            if count < most and self._station.ready_at(self._arrivals[unit_id]) <= departure:
                at = self._walk.fleet[unit_id]
                if (
                    at.has_km_for(trip)
                    and at.has_time_for(trip)
                    and not shut_in_by(self._walk, trip, unit_id, stored)
                ):
                    stored.append(unit_id)
                    counts[type_id] = count + 1
        return stored

    def just_arrived(self) -> list[str]:
        return [u for u in self.losses if self._station.ready_at(self._arrivals[u]) > self._trip.departure]

    def _ranked(self) -> dict[str, float]:
        wishes, n, type_of, ranks = self._wishes, self._n, self._walk.situation.type_of, []
        kinds = {type_of[unit_id].id for unit_id in self._wanted if unit_id in type_of}
        latest = latest_departure(self._walk, self._trip) + INSTANT
        parked = self._walk.situation.cached(ways_out)
        for unit_id, since in self._arrivals.items():
            if since <= latest and wishes.may_use(unit_id, n):
                duty = wishes.duty_here(unit_id, n)
                loss = self._free_loss(unit_id) if duty is None else self._borrowed_loss(duty)
                rank = loss if type_of[unit_id].id in kinds else loss + GUESS.other_type
                way = parked and parked.get((unit_id, self._walk.fleet[unit_id].last_trip_id))
                ranks.append((rank, -(duty or 0), way.depth if way else 0, unit_id, loss))
        return {unit_id: loss for _, _, _, unit_id, loss in sorted(ranks) if loss < math.inf}

    def _first_relief(self) -> float:
        """When a unit that comes too late for this trip, and has no other, can replace a borrowed one."""
        relief, in_time = math.inf, self._station.arrival_for(self._trip.departure)
        for unit_id, since in self._arrivals.items():
            is_sooner = in_time < since < relief
            if (
                is_sooner
                and not self._wishes.duty_here(unit_id, self._n)
                and self._wishes.may_use(unit_id, self._n)
            ):
                relief = since
        return self._station.ready_at(relief)

    def _free_loss(self, unit_id: str) -> float:
        """A unit that has left its diagram is taken sooner than one that stands where its day should end."""
        if unit_id in self._wanted:
            return GUESS.wanted_unit
        if self._wishes.next_duty(unit_id, self._n) is not None:
            return 0.0
        if self._walk.situation.units[unit_id].end_station_id == self._trip.origin_id:
            return GUESS.borrowed_unit
        last = self._wishes.number.get(self._walk.fleet[unit_id].last_trip_id or "")
        return GUESS.spare_unit if last is None or unit_id in self._wishes.wanted[last] else 0.0

    def _borrowed_loss(self, duty: int) -> float:
        if self._relief <= self._wishes.trips[duty].departure:
            return GUESS.swapped_unit
        if self._trip.kind is TripKind.EMPTY:
            return math.inf
        return GUESS.borrowed_unit + GUESS.whole_train / len(self._wishes.wanted[duty])


def latest_departure(walk: Walk, trip: Trip) -> float:
    """With the longest hold that is allowed."""
    times = walk.hold_times.get(trip.id)
    return times[-1] if times else trip.departure

"""The limits of a car that is singled out, and the inspections and workshop visits that renew them."""

import math

from turnback.mip import times
from turnback.railway import EndCondition
from turnback.railway.whereabouts import TOLERANCE, or_no_limit
from turnback.recovery.cars.flows import Flows


class Fitness:
    """Adds the rows that keep one car within its km and its time."""

    def __init__(self, flows: Flows, kind: int) -> None:
        self._model, self._schedule = flows.model, flows.schedule
        self._at = at = flows.schedule.now[flows.kinds.car_of[kind]]
        self._rides = {trip: riding[kind] for trip, riding in enumerate(flows.rides) if kind in riding}
        self._fresh_km = or_no_limit(at.unit_type.maintenance_km)
        # By trip: a variable that can be 1 only if the car's limits are renewed for it, and until when.
        self._renewals = {trip: found for trip in self._rides if (found := self._renewal(trip))}
        self._keep_to_time()
        self._km_at_end = self._keep_to_km()

    def meeting(self, wanted: EndCondition, ending: list[tuple[int, float]]) -> list[tuple[int, float]]:
        """Terms that are 1 only if the car is `ending` at the condition's station, and fit as it asks."""
        if wanted.fit_until is None and not wanted.km_left:
            return ending
        model, at_base = self._model, wanted.station_id in self._schedule.scenario.bases
        fit = model.binary()
        model.at_least([*ending, (fit, -1.0)], 0.0)
        if wanted.fit_until is not None and wanted.fit_until > self._at.time_limit and not at_base:
            model.at_least([*times(1.0, self._lasting(wanted.fit_until)), (fit, -1.0)], 0.0)
        if self._km_at_end is not None and not (at_base and wanted.is_met_by(self._fresh_km, math.inf)):
            model.at_least([(self._km_at_end, 1.0), (fit, -wanted.km_left)], 0.0)
        return [(fit, 1.0)]

    def _renewal(self, trip: int) -> tuple[int, float] | None:
        model, trips, at, slot = self._model, self._schedule.trips, self._at, self._schedule.slots[trip]
        if trips[trip].unit_id:
            return self._rides[trip], at.renewed_by(trips[trip])[1]
        if slot is None or max(at.since, at.reported) > slot.start:
            return None
        inspected = model.variable()
        model.at_most([(inspected, 1.0), (self._rides[trip], -1.0)], 0.0)
        for earlier, rides in self._rides.items():
            if earlier < trip and trips[earlier].arrival > slot.start:
                model.at_most(times(1.0, [inspected, rides]), 1.0)
        return inspected, slot.end + or_no_limit(at.unit_type.maintenance_interval)

    def _lasting(self, instant: float, by_trip: float = math.inf) -> list[int]:
        return [
            renewed
            for trip, (renewed, until) in self._renewals.items()
            if trip <= by_trip and until >= instant
        ]

    def _keep_to_time(self) -> None:
        for trip, rides in self._rides.items():
            if (departure := self._schedule.trips[trip].departure) > self._at.time_limit:
                self._model.at_least([*times(1.0, self._lasting(departure, trip)), (rides, -1.0)], 0.0)

    def _keep_to_km(self) -> int | None:
        """Returns the km left at the end, or None if there is no limit."""
        model, trips = self._model, self._schedule.trips
        wanted = max((each.km_left for each in self._schedule.scenario.end_conditions), default=0.0)
        enough = sum(trips[trip].distance_km for trip in self._rides) + wanted
        if self._at.km_left >= enough:
            return None
        first = max(self._at.km_left, 0.0) + TOLERANCE
        most = max(first, min(self._fresh_km, enough) + TOLERANCE)
        left = model.variable(upper=first)
        for trip, rides in self._rides.items():
            before, left, km = left, model.variable(), trips[trip].distance_km
            renewal = [(self._renewals[trip][0], -most)] if trip in self._renewals else []
            model.at_most([(left, 1.0), (rides, km), (before, -1.0), *renewal], 0.0)
            if renewal:
                model.at_most([(left, 1.0), (rides, km)], most)
        return left

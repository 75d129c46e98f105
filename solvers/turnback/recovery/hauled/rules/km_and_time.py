"""The limits of a car that is singled out, and the inspections and workshop visits that renew them."""

import math

from turnback.mip import times
from turnback.railway import EndCondition
from turnback.railway.movements.whereabouts import TOLERANCE, or_no_limit
from turnback.railway.rules.upkeep import Allowance
from turnback.recovery.hauled.flows import Flows


class Fitness:
    """Adds the rows that keep one car within its km and its time."""

    def __init__(self, flows: Flows, kind: int) -> None:
        self._model, self._problem = flows.model, flows.problem
        self._at = at = flows.problem.now[flows.kinds.car_of[kind]]
        self._rides = {trip: riding[kind] for trip, riding in enumerate(flows.rides) if kind in riding}
        self._fresh_km = or_no_limit(at.unit_type.maintenance_km)
        # By trip: a variable that can be 1 only if the car's limits are renewed for it, and until when.
        self._renewals = {trip: found for trip in self._rides if (found := self._renewal(trip))}
        self._visits = [trip for trip in self._rides if self._problem.trips[trip].unit_id]
        if at.several and self._visits:
            self._fresh_km = at.renewed_by(visit := self._problem.trips[self._visits[0]])[0]
            if (cap := at.km_cap(visit)) < math.inf:
                self._model.at_most(self._km_run(), max(cap, 0.0) + TOLERANCE)
        for trip, rides in self._rides.items():
            if trip not in self._visits:
                self._only_if_not_due(rides, self._problem.trips[trip].departure, trip)
        self._km_at_end = self._keep_to_km()

    def meeting(self, wanted: EndCondition, ending: list[tuple[int, float]]) -> list[tuple[int, float]]:
        """Terms that are 1 only if the car is `ending` at the condition's station, and fit as it asks."""
        if wanted.fit_until is None and not wanted.km_left:
            return ending
        model, at_base = self._model, wanted.station_id in self._problem.scenario.bases
        fit = model.binary()
        model.at_least([*ending, (fit, -1.0)], 0.0)
        if wanted.fit_until is not None and not at_base:
            self._only_if_not_due(fit, wanted.fit_until)
        if self._km_at_end is not None and not (at_base and wanted.is_met_by(self._fresh_km, math.inf)):
            model.at_least([(self._km_at_end, 1.0), (fit, -wanted.km_left)], 0.0)
        return [(fit, 1.0)]

    def pay_unless_within(self, allowance: Allowance, ending: list[tuple[int, float]]) -> None:
        """The car keeps within its allowance for an upkeep, or is `ending` where that is done, or pays."""
        model, renews = self._model, allowance.km_after_visit is not None
        visits = [(self._rides[visit], 1.0) for visit in self._visits if renews]
        # Each case has its km, their limit, and what is 1 where the case does not apply, with a constant.
        cases = [(self._km_run(), allowance.km, visits, 0.0)]
        if allowance.km_after_visit is not None and visits:
            cases.append(
                (self._km_run(self._visits[0]), allowance.km_after_visit, [(visits[0][0], -1.0)], 1.0)
            )
        missed = model.binary(self._problem.weights.missed_end_station)
        for km, limit, excused, always in cases:
            if limit < (most := sum(distance for _, distance in km) + 1):
                wear, left, most = (km, limit + TOLERANCE, most) if limit >= -TOLERANCE else ([], -1.0, 1.0)
                ways_out = [(each, -most * share) for each, share in (*ending, *excused, (missed, 1.0))]
                model.at_most([*wear, *ways_out], left + most * always)

    def _km_run(self, after: int = -1) -> list[tuple[int, float]]:
        trips = self._problem.trips
        return [(rides, trips[trip].distance_km) for trip, rides in self._rides.items() if trip > after]

    def _renewal(self, trip: int) -> tuple[int, float] | None:
        model, trips, at, slot = self._model, self._problem.trips, self._at, self._problem.slots[trip]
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

    def _only_if_not_due(self, variable: int, instant: float, by_trip: float = math.inf) -> None:
        renewals = {trip: renewal for trip, renewal in self._renewals.items() if trip <= by_trip}
        lasting = [*((each, 1.0) for each, until in renewals.values() if until >= instant), (variable, -1.0)]
        if instant > self._at.time_limit:
            self._model.at_least(lasting, 0.0)
            return
        # A visit sets the limit anew, even if that makes it sooner.
        for visit in self._visits:
            if visit in renewals and renewals[visit][1] < instant:
                self._model.at_least([*lasting, (self._rides[visit], -1.0)], -1.0)

    def _keep_to_km(self) -> int | None:
        """Returns the km left at the end, or None if there is no limit."""
        model, trips = self._model, self._problem.trips
        wanted = max((each.km_left for each in self._problem.scenario.end_conditions), default=0.0)
        enough = sum(trips[trip].distance_km for trip in self._rides) + wanted
        if self._at.km_left >= enough and not self._visits:
            return None
        first, fresh = (min(max(km, 0.0), enough) + TOLERANCE for km in (self._at.km_left, self._fresh_km))
        left, most = model.variable(upper=first), max(first, fresh)
        for trip, rides in self._rides.items():
            before, left = left, model.variable()
            used = [(left, 1.0), (rides, trips[trip].distance_km)]
            if trip not in self._renewals:
                model.at_most([*used, (before, -1.0)], 0.0)
                continue
            renewed = self._renewals[trip][0]
            if first > fresh and trip not in self._visits:
                # An inspection never lowers the limit, so the car may as well do without it.
                inspected, renewed = renewed, model.binary()
                model.at_most([(renewed, 1.0), (inspected, -1.0)], 0.0)
            model.at_most([*used, (before, -1.0), (renewed, -most)], 0.0)
            model.at_most([*used, (renewed, most - fresh)], most)
        return left

"""A unit pays if it runs more than its allowance for an upkeep, and ends away from where that is done."""

import numpy as np

from turnback.mip.arrays import Floats
from turnback.railway.movements.whereabouts import TOLERANCE
from turnback.railway.rules.upkeep import Allowance
from turnback.recovery.problem import NONE
from turnback.recovery.units.network.unit_flows import UnitFlows


def unit_rows(flows: UnitFlows) -> None:
    for unit, allowances in flows.problem.allowances.items():
        if flows.routes.to_the_end[unit]:
            rows = _Rows(flows, unit)
            for allowance in allowances:
                rows.add(allowance)


class _Rows:
    """Its arrays have an entry for each of one unit's steps."""

    def __init__(self, flows: UnitFlows, unit: int) -> None:
        self._flows, self._unit = flows, unit
        self._its = flows.steps.unit == unit
        problem, stretches, visit = flows.problem, flows.stretches, flows.problem.visit[unit]
        km = problem.km[stretches.leg_trip]
        is_after = stretches.leg_departure > (np.inf if visit == NONE else problem.departure[visit])
        self._km, self._km_after = self._by_step(km), self._by_step(km * is_after)
        self._visits = self._by_step(1.0 * (stretches.leg_trip == visit))

    def add(self, allowance: Allowance) -> None:
        flows, problem, program = self._flows, self._flows.problem, self._flows.program
        # Each case has its km, their limit, and what is 1 where the case does not apply, with a constant.
        cases = [(self._km, allowance.km, self._visits * (allowance.km_after_visit is not None), 0.0)]
        if allowance.km_after_visit is not None:
            cases.append((self._km_after, allowance.km_after_visit, -self._visits, 1.0))
        if not (cases := [case for case in cases if case[1] < problem.most_km]):
            return
        missed = program.binaries([problem.weights.missed_end_station])
        is_home, starts_home = self._ending_at(allowance.station_ids)
        for km, limit, excused, always in cases:
            # With no allowance at all, the km do not matter, and the row can be tight.
            wear, left, most = (km, limit + TOLERANCE, problem.most_km) if limit >= -TOLERANCE else (0, -1, 1)
            row = program.rows(at_most=[left + most * (always + starts_home)])
            terms = wear - most * (is_home + excused)
            columns = flows.column[self._its][terms != 0]
            program.put(np.repeat(row, len(columns)), columns, terms[terms != 0])
            program.put(row, missed, -most)

    def _ending_at(self, station_ids: tuple[str, ...]) -> tuple[Floats, float]:
        """1 for each step that ends the day there, and if the unit stands there with no step to take."""
        flows, index = self._flows, self._flows.problem.station_index
        nodes = np.append(flows.steps.head[self._its], flows.stretches.unit_start[self._unit])
        is_home = flows.routes.is_last[nodes]
        homes = [index[station_id] for station_id in station_ids if station_id in index]
        is_home[is_home] = np.isin(flows.stretches.balances.station[nodes[is_home]], homes)
        return is_home[:-1].astype(float), float(is_home[-1])

    def _by_step(self, by_leg: Floats) -> Floats:
        stretches = self._flows.stretches
        by_stretch = np.bincount(stretches.leg_stretch, by_leg, stretches.count)
        return np.asarray(np.append(by_stretch, 0.0)[self._flows.steps.stretch[self._its]])

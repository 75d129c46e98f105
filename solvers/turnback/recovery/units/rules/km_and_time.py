"""No unit runs past its km limit or its time limit, which only a workshop visit renews."""

import numpy as np

from turnback.mip.arrays import Floats
from turnback.railway.movements.whereabouts import TOLERANCE
from turnback.recovery.problem import NONE
from turnback.recovery.units.network.network import Network
from turnback.recovery.units.network.unit_flows import UnitFlows


def km_of_singled_out(network: Network) -> tuple[Floats, Floats]:
    """For each such unit (row), the km on the trip that each arc leads onto; and the km that it may run."""
    problem, units = network.problem, list(network.problem.singled_out)
    trip = network.trip[network.head]
    rides = network.counts[:, problem.unit_type[units]][network.composition[network.head]].T
    km_left = np.clip(problem.km_left[units] + TOLERANCE, 0.0, problem.most_km)
    return np.asarray(rides * np.where(trip == NONE, 0.0, problem.km[trip]), dtype=float), km_left


def unit_rows(flows: UnitFlows) -> None:
    if flows.problem.scenario.bases:
        return
    _km_limits_hold(flows)
    for unit in np.flatnonzero(flows.routes.to_the_end & (flows.problem.visit != NONE)).tolist():
        _only_maintenance_renews_limits(flows, unit)


def _km_limits_hold(flows: UnitFlows) -> None:
    steps, km_left = flows.steps, flows.routes.km_left
    counted = flows.rides & (flows.routes.to_the_end & (km_left < flows.problem.most_km))[steps.unit]
    units, row = np.unique(steps.unit[counted], return_inverse=True)
    rows = flows.program.rows(at_most=np.maximum(km_left[units] + TOLERANCE, 0.0))
    flows.program.put(rows[row], flows.column[counted], flows.stretches.km[steps.stretch[counted]])


def _only_maintenance_renews_limits(flows: UnitFlows, unit: int) -> None:
    problem, stretches = flows.problem, flows.stretches
    visit, at = problem.trips[problem.visit[unit]], problem.now[unit]
    km_then, time_then = at.renewed_by(visit)
    km, leaves = problem.km[stretches.leg_trip], stretches.leg_departure
    visits = stretches.leg_trip == problem.visit[unit]
    overdue = ((leaves > at.time_limit) | (at.km_left < -TOLERANCE)) & ~visits
    is_after = leaves > visit.departure
    for wear, left, wear_then, left_then, most in (
        (km, max(at.km_left, 0.0), km, max(km_then, 0.0), problem.most_km),
        (overdue, 0.0, (leaves > time_then) | (km_then < -TOLERANCE), 0.0, float(len(problem.trips))),
    ):
        _wears_at_most(flows, unit, wear * ~is_after, left)
        _wears_at_most(flows, unit, wear - most * visits, left)
        _wears_at_most(flows, unit, wear_then * is_after + most * visits, left_then + most)


def _wears_at_most(flows: UnitFlows, unit: int, by_leg: Floats, limit: float) -> None:
    if limit < np.inf:
        stretches, rides = flows.stretches, flows.rides & (flows.steps.unit == unit)
        wear = np.bincount(stretches.leg_stretch, by_leg, stretches.count)[flows.steps.stretch[rides]]
        row = flows.program.rows(at_most=[limit + TOLERANCE])
        flows.program.put(np.repeat(row, len(wear)), flows.column[rides], wear)

"""Stage three: a unit for every stretch, within km limits and towards end stations.

The positions are settled, so the model offers each train one path, and follows every unit to the end.
"""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from turnback.mip import Deadline, solve_from_relaxation
from turnback.mip.arrays import Floats, Ints
from turnback.recovery.problem import NONE, Assignment
from turnback.recovery.units.network.routes import Pairs, Routes
from turnback.recovery.units.stages.position import PositionModel

# A preference settles ties. It must not outweigh any real cost, even summed over all stretches.
PREFERENCE = 1e-5


@dataclass(frozen=True, slots=True)
class Routing:
    assignment: Assignment
    cost: float
    gap: float | None


def route(
    model: PositionModel, sequences: Ints, deadline: Deadline, *, bind: bool, tolerance: float
) -> Routing | None:
    """`sequences` has a unit or `NONE` for each stretch, to `bind` or to prefer. None if none was found."""
    stretches = model.stretches
    pairs = _all_pairs(model).within_km(stretches)
    if bind:
        pairs = pairs.only((sequences[pairs.stretch] == NONE) | (sequences[pairs.stretch] == pairs.unit))
    routes = _routes(model, pairs, stretches.problem.km_left)
    flows, steps = model.follow_units(routes), routes.steps
    rides = np.flatnonzero(steps.stretch != NONE)
    preferred = rides[sequences[steps.stretch[rides]] == steps.unit[rides]]
    model.program.cost[flows.column[preferred]] -= PREFERENCE
    solution = solve_from_relaxation(model.program, deadline, tolerance=tolerance, proves=False)
    if solution.values is None:
        return None
    return Routing(stretches.assignment(flows.riders(solution.values)), solution.objective, solution.gap)


def route_without_km_limits(model: PositionModel, deadline: Deadline) -> Assignment | None:
    """Shows whose limits are in the way when `route` fails or disappoints."""
    unlimited = np.full(len(model.stretches.unit_start), np.inf)
    flows = model.follow_units(_routes(model, _all_pairs(model), unlimited))
    values = solve_from_relaxation(model.program, deadline, proves=False).values
    return None if values is None else model.stretches.assignment(flows.riders(values))


def first_come(model: PositionModel) -> Assignment:
    """A routing without a solver, for a day that has not begun. It may break km limits."""
    stretches, balances = model.stretches, model.balances
    km_left = model.network.problem.km_left.copy()
    waiting: dict[tuple[int, int], dict[int, int]] = defaultdict(dict)
    for unit, period in enumerate(stretches.unit_start.tolist()):
        waiting[balances.station[period], balances.type[period]][unit] = period
    rider = np.full(stretches.count, NONE)
    for stretch in np.argsort(
        model.network.problem.variant_departure[stretches.variant], kind="stable"
    ).tolist():
        begins, ends = stretches.tail[stretch], stretches.head[stretch]
        here = waiting[balances.station[begins], balances.type[begins]]
        ready = (unit for unit, period in here.items() if period <= begins)
        rider[stretch] = unit = max(ready, key=km_left.__getitem__)
        del here[unit]
        waiting[balances.station[ends], balances.type[ends]][unit] = ends
        km_left[unit] -= stretches.km[stretch]
    return stretches.assignment(rider)


def _all_pairs(model: PositionModel) -> Pairs:
    return Pairs.roaming(model.stretches, np.arange(len(model.network.problem.units)))


def _routes(model: PositionModel, pairs: Pairs, km_left: Floats) -> Routes:
    return Routes(model.stretches, pairs, np.ones(len(km_left), dtype=bool), km_left)

"""The best routes for a group of drivers together, by column generation.

    minimise   the routes' costs + what a driver is worth to each trip that gets none
    such that  each driver has one route
               each trip is on one route, or has no driver

The linear relaxation's prices for the trips are the prizes for which `pricing` finds further routes. SCIP
then chooses among all the routes that have been found.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from turnback.mip import Deadline, Lp, Method, Program, solve_from_relaxation
from turnback.mip.program import WHOLE, Floats
from turnback.recovery.drivers.crewing import Crewing
from turnback.recovery.drivers.pricing import Group, Path
from turnback.recovery.drivers.routes import Route
from turnback.recovery.drivers.tuning import DRIVERS

_ROUNDING = 1e-5


class _Column(NamedTuple):
    """A path gets its legs only if it is chosen."""

    driver: int
    runs: tuple[int, ...]
    cost: float
    source: Route | Path


class Partition:
    """No choice of routes for the group costs less than `bound`, as far as its network knows all ways."""

    def __init__(self, crewing: Crewing, group: Group) -> None:
        self._crewing, self._group, self._program = crewing, group, Program()
        self._worth = np.array([crewing.worth(run) for run in group.runs])
        self._one_route_each = self._program.equations(np.ones(len(group.drivers)))
        self._one_driver_each = self._program.equations(np.ones(len(group.runs)))
        self._undriven = self._program.columns(self._worth)
        self._program.put(self._one_driver_each, self._undriven)
        self._columns: list[_Column] = []
        self._add(known := list(self._known_routes()))
        self._known, self.bound = known, -math.inf
        routes = [crewing.routes[driver.duty.id] for driver in group.drivers]
        undriven = (run.trip.id not in crewing.driver_of for run in group.runs)
        self.cost = math.fsum([*(route.cost for route in routes), *self._worth[list(undriven)]])

    def solve(self, deadline: Deadline) -> bool:
        """Whether it has given the crewing cheaper routes."""
        lp, changed = Lp(self._program, Method.PRIMAL), self._group.policy.weights.changed_duty
        # Prices that may go as high as an uncovered trip swing widely, and take many more rounds to settle.
        for limit in (*(each * changed for each in DRIVERS.price_limits if changed), math.inf):
            lp.set_costs(self._undriven, np.minimum(self._worth, limit))
            values = self._generate(lp, deadline)
            if values is None or not (values[self._undriven] > WHOLE)[self._worth > limit].any():
                break
        self._program.cost[self._undriven] = self._worth
        return self._may_gain and self._choose(deadline)

    @property
    def _may_gain(self) -> bool:
        return self.bound < self.cost - _ROUNDING * 10

    def _generate(self, lp: Lp, deadline: Deadline) -> Floats | None:
        """The relaxation's optimum, or None if there is no point in going on."""
        for _ in range(DRIVERS.most_pricings):
            if not self._may_gain or (relaxed := lp.solve(deadline)) is None:
                return None
            prizes = np.minimum(relaxed.duals[self._one_driver_each], self._worth)
            table = np.broadcast_to(prizes, self._group.may.shape)
            paths = list(self._group.paths(table, self._group.may, DRIVERS.routes_per_duty))
            self.bound = max(self.bound, self._bound_at(prizes, paths))
            to_beat = relaxed.duals[self._one_route_each] - _ROUNDING
            if not (better := [path for path in paths if path.reduced < to_beat[path.driver]]):
                return relaxed.values
            self._add([_Column(p.driver, p.runs, p.reduced + prizes[list(p.runs)].sum(), p) for p in better])
        return None

    def _bound_at(self, prizes: Floats, paths: Sequence[Path]) -> float:
        """Each trip is paid its prize, and each driver takes the route that is then the cheapest."""
        least = np.full(len(self._group.drivers), math.inf)
        for driver, runs, cost, _ in self._known:
            least[driver] = min(least[driver], cost - prizes[list(runs)].sum())
        for path in paths:
            least[path.driver] = min(least[path.driver], path.reduced)
        return float(prizes.sum() + least.sum())

    def _choose(self, deadline: Deadline) -> bool:
        below = self.cost - _ROUNDING * 10
        values = solve_from_relaxation(self._program, deadline, below=below, proves=False).values
        if values is None:
            return False
        chosen = (self._columns[n] for n in np.flatnonzero(values[len(self._undriven) :] > 0.5).tolist())
        routes = {
            self._group.drivers[driver].duty.id: source
            if isinstance(source, Route)
            else self._group.route(source)
            for driver, _, _, source in chosen
        }
        self._crewing.put(routes)
        return True

    def _known_routes(self) -> Iterator[_Column]:
        """Pricing finds neither the route that is not changed, nor the one that drives nothing."""
        crewing, number = self._crewing, self._group.number
        for n, driver in enumerate(self._group.drivers):
            own = crewing.routes[driver.duty.id]
            told = None if own.legs == driver.told else crewing.told_route(driver.duty.id)
            for route in filter(None, (own, told, self._group.idle_route(n))):
                if all(trip_id in number for trip_id in route.trip_ids):
                    yield _Column(n, tuple(map(number.__getitem__, route.trip_ids)), route.cost, route)

    def _add(self, columns: Sequence[_Column]) -> None:
        added = self._program.columns([each.cost for each in columns], integer=True)
        self._program.put(self._one_route_each[[each.driver for each in columns]], added)
        runs = np.array([run for each in columns for run in each.runs], dtype=int)
        self._program.put(self._one_driver_each[runs], np.repeat(added, [len(each.runs) for each in columns]))
        self._columns += columns

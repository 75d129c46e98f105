"""Empty paths in a program: a count of each type and a switch, in place of a column for each load."""

from typing import NamedTuple

import numpy as np

from turnback.mip import Program
from turnback.mip.arrays import Floats, Ints, Mask, distinct, mask_of
from turnback.recovery.problem import NONE
from turnback.recovery.units.network.network import Network


class PathColumns(NamedTuple):
    """Column `units[n]` counts those of `unit_type[n]` on `trip[n]`. Each moves as the `arcs[:, n]` do."""

    trip: Ints
    unit_type: Ints
    units: Ints
    arcs: Ints


class EmptyPaths:
    """The network's empty paths that take any working units. `is_path` goes by trip, and `on_path` by arc.

    A *family* is a largest set of types that share some load. One run takes units of one family.
    """

    def __init__(self, network: Network) -> None:
        self._network, problem = network, network.problem
        self.is_path: Mask = problem.is_empty_path & ~problem.is_fixed & ~_may_tow(network)
        self._trip = np.where(problem.leaving == NONE, problem.arriving, problem.leaving)[network.variant]
        self.on_path: Mask = self.is_path[self._trip]
        self._arc = np.full((2, len(problem.trips), len(network.size)), NONE)
        for side, end in enumerate((network.head, network.tail)):
            arcs = np.flatnonzero(self.on_path & (network.trip[end] != NONE))
            self._arc[side, self._trip[arcs], network.composition[end[arcs]]] = arcs
        self._alone = np.array([network.index.get((n,), NONE) for n in range(len(problem.types))])
        self._most_units = np.array([trip.most_units for trip in problem.trips])
        self._families = _largest(network.counts[(self._arc[0] != NONE).any(axis=0)] > 0)

    def trips_of(self, arcs: Ints) -> Ints:
        """The paths that these arcs belong to."""
        return distinct(self._trip[arcs[self.on_path[arcs]]])

    def enters_or_leaves(self, arcs: Ints, trips: Ints) -> Mask:
        """Which of the arcs lead onto one of these paths, or off it."""
        network = self._network
        ends = network.trip[network.head[arcs]], network.trip[network.tail[arcs]]
        return np.asarray(np.isin(ends[0], trips) | np.isin(ends[1], trips))

    def least(self, by_arc: Floats) -> Floats:
        """For each trip, the least of these amounts among the arcs that run it as an empty path."""
        return np.asarray(np.append(by_arc, np.inf)[self._arc[0, :, 1:]].min(axis=1, initial=np.inf))

    def add_to(self, program: Program, trips: Ints, loads: Ints, stay_open: Mask) -> PathColumns:
        """A path that is to `stay_open` keeps the family of its present load, and is paid for in any case."""
        cost, price = self._network.cost_by_type, self._network.problem.price_covered[trips]
        may_run = (self._arc[0][trips][:, self._alone] != NONE) & (self._alone != NONE)
        has = self._network.counts[loads] > 0
        own_family = (self._families >= has[:, None]).all(axis=2).argmax(axis=1)
        may_open = ~stay_open[:, None] | (own_family[:, None] == np.arange(len(self._families)))
        path, family = np.nonzero(may_open)
        runs = program.binaries(price[path])
        program.put(program.rows(stay_open.astype(float), 1.0)[path], runs)

        run, unit_type = np.nonzero(may_run[path] & self._families[family])
        trip, unused = trips[path[run]], cost[self._arc[0, trips, 0]]
        arcs = self._arc[:, trip, self._alone[unit_type]]
        each = cost[arcs[0]] - (unused + price)[path[run]]
        count = program.columns(each, self._most_units[trip], integer=True)
        fits = program.rows(at_most=np.zeros(len(runs)))
        program.put(fits[run], count)
        program.put(fits, runs, -self._most_units[trips[path]])
        program.constant += float(unused.sum())
        return PathColumns(trip, unit_type, count, arcs)

    def chosen(self, trips: Ints, columns: PathColumns, values: Floats) -> Ints | None:
        """The arcs onto these paths and off them. None if a load is not on the menu."""
        counts = np.zeros((len(trips), len(self._alone)), dtype=np.int64)
        units = np.round(values[columns.units]).astype(np.int64)
        np.add.at(counts, (np.searchsorted(trips, columns.trip), columns.unit_type), units)
        types = np.arange(len(self._alone))
        loads = [self._network.index.get(tuple(np.repeat(types, row).tolist()), NONE) for row in counts]
        arcs = self._arc[:, trips, np.array(loads, dtype=np.int64)].ravel()
        return None if NONE in loads or NONE in arcs else arcs


def _may_tow(network: Network) -> Mask:
    """The trips with a towed unit on their menu. It never runs alone, so it has no count of its own."""
    problem = network.problem
    tows = network.counts[:, problem.unit_type[list(problem.towed)]].sum(axis=1) > 0
    return mask_of(network.trip[tows[network.composition] & (network.trip != NONE)], len(problem.trips))


def _largest(sets: Mask) -> Mask:
    """Of these sets, a row each, those that no other one includes. There is always one."""
    sets = np.unique(np.vstack([sets, np.zeros(sets.shape[1], dtype=bool)]), axis=0)
    return np.asarray(sets[(sets[:, None] <= sets).all(axis=2).sum(axis=1) == 1])

"""Cheap ways for one unit to reach its end station or a fixed trip, or to rest before its km run out.

Prices by type say nothing of this, so the arcs that such a unit needs are seldom among the cheap ones.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from turnback.mip.arrays import Floats, Ints
from turnback.recovery.problem import NONE
from turnback.recovery.units.bound.prices import Resources
from turnback.recovery.units.network.paths import Paths
from turnback.recovery.units.network.stretches import Stretches
from turnback.recovery.units.tuning.tries import TRIES


class UnitPaths:
    """Works on the stretches of these `arcs`, among which each train must have a path.

    In its graph each stretch and each wait is a node of its own, which carries its cost. The last
    node is the end of the day.
    """

    def __init__(self, resources: Resources, arcs: Ints) -> None:
        network = resources.network
        self._problem, self._balances = network.problem, resources.balances
        self._stretches = stretches = Stretches(network, arcs, self._balances)
        self._arc = arcs[stretches.arc]
        self._waits = waits = np.flatnonzero(self._balances.is_stock)
        self._end = stretches.nodes + stretches.count + len(waits)
        self._wait_ends_day = self._balances.is_last[waits]
        via = np.arange(stretches.nodes, self._end)
        tail = np.concatenate([stretches.tail, waits, via])
        head = np.concatenate([via, stretches.head, np.where(self._wait_ends_day, self._end, waits + 1)])
        self._graph = csr_array((np.ones(len(tail)), (tail, head)), (self._end + 1,) * 2)

    def certain_misses(self) -> int:
        """How many units, other than singled-out ones, have no way to their end station in this network."""
        problem, misses = self._problem, 0
        for unit in set(np.flatnonzero(problem.end_station != NONE).tolist()) - set(problem.singled_out):
            home = self._balances.closes_in[problem.end_station[unit], problem.unit_type[unit]]
            start = self._stretches.unit_start[unit]
            misses += home not in breadth_first_order(self._graph, start, return_predecessors=False)
        return misses

    def arcs_for(
        self, unit: int, paths: Paths, rents: Floats, noise: float, rng: np.random.Generator
    ) -> Ints:
        """The arcs of the unit's cheapest ways: one through each of a few places to join or leave a train."""
        stretches, periods = self._stretches, self._balances.count
        # A unit that joins a train pays for the train's way there too; one aboard, only for the way on.
        joins = stretches.tail < periods
        riding = np.where(joins, paths.extra[self._arc], paths.extra_from_tail[self._arc])
        everywhere = np.arange(stretches.count)
        riding[~stretches.open_to(np.full_like(everywhere, unit), everywhere)] = np.inf
        graph = self._within_km(unit, riding, self._waiting(unit, rents), rng)
        to, before = _cheapest_from(graph, stretches.unit_start[unit])
        onward, after = _cheapest_from(graph.T.tocsr(), self._end)
        moves = stretches.nodes + np.flatnonzero(joins | (stretches.head < periods))
        through = to[moves] + onward[moves] - noise * rng.gumbel(size=len(moves))
        seeds = moves[np.argsort(through)[: min(TRIES.paths_per_unit, np.isfinite(through).sum())]]
        if self._problem.particular[unit]:
            duties = stretches.nodes + np.flatnonzero(stretches.reserved_for == unit)
            seeds = np.append(seeds, duties[np.argsort(to[duties] + onward[duties])[: TRIES.paths_per_unit]])
        return self._arc[self._ridden(np.append(_trace(seeds, before), _trace(seeds, after)))]

    def _waiting(self, unit: int, rents: Floats) -> Floats:
        wanted = self._problem.end_station[unit]
        astray = (wanted != NONE) & (self._balances.station[self._waits] != wanted)
        missed = self._problem.weights.missed_end_station * astray
        return np.where(self._wait_ends_day, missed, rents[self._waits])

    def _within_km(self, unit: int, riding: Floats, waiting: Floats, rng: np.random.Generator) -> csr_array:
        """The graph, with a price on each km that grows until the unit's cheapest way is short enough."""
        stretches, km_left, price = self._stretches, max(self._problem.km_left[unit], 0.0), 0.0
        graph = self._weighted(riding, waiting)
        for _ in range(TRIES.km_searches if km_left < self._problem.most_km else 0):
            _, before = _cheapest_from(graph, stretches.unit_start[unit])
            km = stretches.km[self._ridden(_trace(np.array([self._end]), before))].sum()
            if km <= km_left:
                break
            price = max(3 * price, rng.uniform(0.5, 2.0) * (1 + self._problem.usual_coupling_price) / km)
            graph = self._weighted(riding + price * stretches.km, waiting)
        return graph

    def _weighted(self, riding: Floats, waiting: Floats) -> csr_array:
        graph = self._graph
        entering = np.concatenate([np.zeros(self._stretches.nodes), riding, waiting, [0.0]])
        # A sparse graph has no edges of length zero, and rounding must not make one negative.
        lengths = np.maximum(entering, 1e-9)[graph.indices]
        return csr_array((lengths, graph.indices, graph.indptr), graph.shape)

    def _ridden(self, nodes: Ints) -> Ints:
        stretch = nodes - self._stretches.nodes
        return stretch[(stretch >= 0) & (stretch < self._stretches.count)]


def _cheapest_from(graph: csr_array, node: int) -> tuple[Floats, Ints]:
    """Each node's distance, and the node before it on the way there."""
    distance, before = dijkstra(graph, indices=[node], return_predecessors=True)
    return distance[0], before[0].astype(np.int64)


def _trace(nodes: Ints, pointer: Ints) -> Ints:
    """The nodes, and all that the pointers lead to from them."""
    seen = set[int]()
    for node in nodes.tolist():
        while node >= 0 and node not in seen:
            seen.add(node)
            node = int(pointer[node])
    return np.fromiter(seen, np.int64)

"""Improves the compositions of the whole day by type, without naming units. A try takes a tenth of routing.

An *exchange* is a difference between two loads, such as one long unit for two short ones. If each trip may
make one exchange or its opposite, the position model is nearly a plain flow, and is quickly solved for the
whole day at once.
"""

import math
import threading
import time

import numpy as np

from turnback.mip import Deadline
from turnback.recovery.arrays import Floats, Ints, Mask, distinct, mask_of
from turnback.recovery.empty_paths import EmptyPaths
from turnback.recovery.partial import Offer, Supply
from turnback.recovery.paths import Paths
from turnback.recovery.prices import Market, Prices
from turnback.recovery.problem import NONE, Assignment
from turnback.recovery.progress import least_gain
from turnback.recovery.stretches import Stretches

# Offers grow or shrink until their solvers take about this long. They are stopped after so many times that.
PACE_SECONDS, PATIENCE = 0.1, 3
FIRST_SIZE, LEAST_SIZE = 1_200, 60
# Each kind of try has so many exchanges of one unit for none, and so many that the relaxation suggests.
# With none, it has detours that are cheap at the prices. They are taken in turn.
KINDS = ((0, 1), (1, 0), (0, 2), (1, 1), (0, 0), (0, 1), (1, 0), (0, 2), (1, 1))
# An offer has a few unused empty paths, and each run in use may close with one of these chances.
NEW_PATHS, CLOSING = 12, (0.1, 0.3, 0.7)
# Both are shares of the problem's scale.
NOISE, LOYALTY = 0.7, 0.3


class Exchanges:
    """`arcs` are the cheapest positions so far. Several threads may `improve` them at once.

    The units in `leave_alone` keep their trains as they are, and no other train takes them from storage.
    """

    def __init__(self, market: Market, rng: np.random.Generator) -> None:
        self._market, self._network, self._rng = market, market.network, rng
        self._paths, self._lock = EmptyPaths(market.network), threading.Lock()
        # Any numbers will do whose sums over different loads differ.
        self._weights = rng.integers(1, 2**50, len(market.network.problem.types))
        self._code = market.network.counts @ self._weights
        self._sizes = dict.fromkeys(KINDS, float(FIRST_SIZE))
        self._supply, self._movable = (
            Supply(market, self._paths),
            np.ones(market.network.arc_count, dtype=bool),
        )
        self.arcs, self.cost = np.zeros(0, dtype=np.int64), math.inf
        self.tries = self.idle = 0

    def start_from(self, arcs: Ints, assignment: Assignment, leave_alone: Mask) -> None:
        reserved, trains = self._claims(arcs, assignment, leave_alone)
        with self._lock:
            self._supply = supply = Supply(self._market, self._paths, reserved)
            self._movable = ~trains[supply.train]
            self.arcs, self.cost = arcs, supply.cost(arcs)

    def follow(self, prices: Prices, support: Ints, deadline: Deadline) -> None:
        """One try on all that the relaxation takes."""
        arcs, paths = self.arcs, self._paths
        others = prices.paths.detours(support[self._movable[support] & ~paths.on_path[support]], arcs)
        runs = support[self._network.composition[self._network.head[support]] != 0]
        self._try(arcs, self._offer(arcs, others, paths.trips_of(runs), 1.0, self._rng.spawn(1)[0]), deadline)

    def improve(self, prices: Prices, support: Ints, shares: Floats, deadline: Deadline) -> None:
        """One try, guided by the `shares` that the relaxation gives the arcs of its `support`."""
        with self._lock:
            arcs, kind, rng = self.arcs, KINDS[self.tries % len(KINDS)], self._rng.spawn(1)[0]
            self.tries += 1
        exchanges = [
            *rng.choice(self._weights, kind[0]),
            *self._suggested(arcs, support, shares, kind[1], rng),
        ]
        offer = self._draw(arcs, self._costs(arcs, exchanges, prices, rng), int(self._sizes[kind]), rng)
        started = time.monotonic()
        self._try(arcs, offer, deadline.within(PATIENCE * PACE_SECONDS))
        size = self._sizes[kind] * (PACE_SECONDS / (time.monotonic() - started)) ** 0.2
        self._sizes[kind] = float(np.clip(size, LEAST_SIZE, 8 * FIRST_SIZE))

    def _suggested(
        self, arcs: Ints, support: Ints, shares: Floats, count: int, rng: np.random.Generator
    ) -> list[int]:
        """Drawn by how often the relaxation's loads differ from the present ones in that way."""
        network = self._network
        nodes = network.head[support]
        present = network.composition_by_trip(arcs)[network.trip[nodes]]
        differences = network.counts[network.composition[nodes]] - network.counts[present]
        differs = (network.trip[nodes] != NONE) & ~self._paths.on_path[support] & differences.any(axis=1)
        if not differs.any():
            return list(rng.choice(self._weights, count))
        differences = differences[differs] // np.gcd.reduce(differences[differs], axis=1)[:, None]
        return list(rng.choice(differences @ self._weights, count, p=shares[differs] / shares[differs].sum()))

    def _costs(self, arcs: Ints, exchanges: list[int], prices: Prices, rng: np.random.Generator) -> Floats:
        """Each arc's cost at the prices, and infinity unless the exchanges allow it."""
        network, market = self._network, self._market
        is_known = mask_of(arcs, network.arc_count)
        if not exchanges:
            eased = market.eased(prices.values, arcs, rng.uniform(0.0, 1.0))
            cost = prices.cost + (prices.values - eased) @ market.moves
            cost -= rng.uniform(0.0, LOYALTY) * network.problem.scale * is_known
            return np.where(self._movable | is_known, cost, math.inf)
        present = self._code[network.composition_by_trip(arcs)][network.trip]
        difference = np.abs(self._code[network.composition] - present)
        steps = np.abs([0, *exchanges, *(2 * each for each in exchanges)])
        allowed = (network.trip == NONE) | np.isin(difference, steps)
        usable = allowed[network.tail] & allowed[network.head] & self._movable
        return np.where(usable | is_known, prices.cost, math.inf)

    def _draw(self, arcs: Ints, cost: Floats, size: int, rng: np.random.Generator) -> Offer:
        network, noise = self._network, NOISE * self._network.problem.scale
        paths = Paths(network, cost)
        others = np.flatnonzero(
            np.isfinite(paths.extra) & ~mask_of(arcs, network.arc_count) & ~self._paths.on_path
        )
        others = _cheapest(others, paths.extra[others] - noise * rng.gumbel(size=len(others)), size)
        extra = self._paths.least(paths.extra)
        unused = np.flatnonzero(np.isfinite(extra) & (network.composition_by_trip(arcs) == 0))
        unused = _cheapest(unused, extra[unused] - noise * rng.gumbel(size=len(unused)), NEW_PATHS)
        return self._offer(arcs, paths.detours(others, arcs), unused, rng.choice(CLOSING), rng)

    def _offer(
        self, arcs: Ints, others: Ints, unused: Ints, closing: float, rng: np.random.Generator
    ) -> Offer:
        in_use = self._network.composition_by_trip(arcs) != 0
        movable = self._paths.trips_of(arcs[self._movable[arcs]])
        paths = movable[in_use[movable] | np.isin(movable, unused)]
        return Offer(others, paths, in_use[paths] & (rng.random(len(paths)) > closing))

    def _try(self, arcs: Ints, offer: Offer, deadline: Deadline) -> None:
        supply = self._supply
        cost = supply.cost(arcs)
        found = supply.improved(arcs, offer, cost - least_gain(cost), deadline)
        with self._lock:
            before = self.cost
            if found is not None and supply is self._supply:
                for each in (found, self._grafted(found, arcs)):
                    if (cost := supply.cost(each)) < self.cost - least_gain(cost):
                        self.arcs, self.cost = each, cost
            self.idle = 0 if self.cost < before else self.idle + 1

    def _grafted(self, found: Ints, base: Ints) -> Ints:
        """The present positions, which another thread may have improved, with what a try changed."""
        train = self._supply.train
        changed = mask_of(
            train[np.setdiff1d(found, base, assume_unique=True)], self._network.problem.train_count
        )
        return distinct(found[changed[train[found]]], self.arcs[~changed[train[self.arcs]]])

    def _claims(self, arcs: Ints, assignment: Assignment, units: Mask) -> tuple[Floats, Mask]:
        """What these units' waits in storage take from each resource, and the trains that they are in."""
        market, problem, ledgers = self._market, self._network.problem, self._market.ledgers
        reserved = np.zeros(len(market.given))
        if not units.any():
            return reserved, np.zeros(problem.train_count, dtype=bool)
        stretches = Stretches(self._network, arcs, ledgers)
        rider = stretches.riders(
            {(t, n): unit for t, train in enumerate(assignment) for n, unit in enumerate(train)}
        )
        theirs = np.flatnonzero(units[rider] & (rider != NONE))
        arrives = np.append(stretches.unit_start[units], stretches.head[theirs])
        arrives, leaves = arrives[arrives < ledgers.count], stretches.tail[theirs]
        changes = np.bincount(arrives, minlength=ledgers.count)
        changes -= np.bincount(leaves[leaves < ledgers.count], minlength=ledgers.count)
        # At the end of the day they count for their station's stock like any other.
        changes[ledgers.is_last] -= np.add.reduceat(changes, ledgers.firsts)
        reserved[: ledgers.count] = changes
        return reserved, mask_of(problem.train[stretches.way[theirs]], problem.train_count)


def _cheapest(items: Ints, cost: Floats, count: int) -> Ints:
    return items if len(items) <= count else items[np.argpartition(cost, count)[:count]]

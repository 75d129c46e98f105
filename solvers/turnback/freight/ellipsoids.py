"""Ellipsoidal search: SCIP looks for a better design between two good ones.

The ellipsoid holds the sets of trains whose distances from the two designs add up to little more than the
distance between them. It is narrowed further to suit SCIP: trains that every elite design runs stay, and only
some related demands may change their blocks.
"""

from collections.abc import Sequence

import numpy as np

from turnback import mip
from turnback.freight.blocks import Blocks, Uses
from turnback.freight.model import Model
from turnback.freight.network import Network, Plan
from turnback.mip.arrays import Ints, Mask, mask_of

ELITE = 6
# Beyond the trains in which the two designs differ, so many may be added or dropped.
RADIUS = 3
# Pairs of a demand and a block. A search that ends in time is followed by a larger one.
FIRST_SIZE, LEAST_SIZE, GROWTH = 600, 100, 1.3
GAIN = 1e-7


def trains_of(network: Network, plan: Plan) -> Mask:
    sections = np.array([section for path in plan.blocks for section in path], np.int64)
    return mask_of(network.sections["train"][sections], len(network.trains))


class Elite:
    """The best designs so far, no two with the same trains."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._by_trains: dict[bytes, Plan] = {}
        self.plans: Sequence[Plan] = [network.nothing_carried]

    @property
    def best(self) -> Plan:
        return self.plans[0]

    def offer(self, plan: Plan) -> None:
        key = trains_of(self._network, plan).tobytes()
        if key not in self._by_trains or plan.cost < self._by_trains[key].cost:
            self._by_trains[key] = plan
        self._by_trains = dict(sorted(self._by_trains.items(), key=lambda item: item[1].cost)[:ELITE])
        self.plans = list(self._by_trains.values())


class Ellipsoids:
    def __init__(self, network: Network, rng: np.random.Generator) -> None:
        self._network, self._rng, self._size = network, rng, float(FIRST_SIZE)

    def search(self, elite: Sequence[Plan], deadline: mip.Deadline) -> Plan | None:
        """A cheaper design than the first, which is one focus. The other tends to lie far from it."""
        network, guide = self._network, elite[0]
        if not guide.blocks:
            return None
        trains = np.array([trains_of(network, plan) for plan in elite])
        other = int(np.argmax((trains != trains[0]).sum(axis=1) * self._rng.random(len(elite))))
        direct = np.flatnonzero((trains[0] | trains[other])[network.sections["train"]]).tolist()
        paths = [*(path for plan in elite for path in plan.blocks), *((section,) for section in direct)]
        blocks = Blocks(network, list(dict.fromkeys(paths)))
        uses, held = self._uses(blocks, guide)
        model = Model(blocks, uses)
        _require(model.program, model.built[held])
        if len(elite) == ELITE:
            _require(model.program, model.runs[trains.all(axis=0)])
        common, neither = model.runs[trains[0] & trains[other]], model.runs[~(trains[0] | trains[other])]
        row = model.program.rows(at_most=[RADIUS - len(common)])
        model.program.put(row.repeat(len(neither)), neither)
        model.program.put(row.repeat(len(common)), common, -1.0)
        found = mip.solve(model.program, deadline, below=guide.cost * (1 - GAIN), proves=False)
        self._size = max(
            LEAST_SIZE, self._size / GROWTH if deadline.passed else min(self._size * GROWTH, 1e5)
        )
        return None if found.values is None else model.plan(found.values)

    def _uses(self, blocks: Blocks, guide: Plan) -> tuple[Uses, Ints]:
        """Every use for the free demands, and the guide's for the rest, whose blocks must then stay."""
        uses, count = blocks.uses(), len(self._network.demands)
        order = self._related()
        is_free = mask_of(
            order[np.cumsum(np.bincount(uses.demand, minlength=count)[order]) <= self._size], count
        )
        number = {path: n for n, path in enumerate(blocks.paths)}
        taken = [(f.demand, number[guide.blocks[block]]) for f in guide.flows for _, block in f.steps]
        demand, block = np.array(taken, np.int64).T
        is_taken = np.isin(uses.block * count + uses.demand, block * count + demand)
        held = block[~is_free[demand]]
        return uses.only(np.flatnonzero(is_free[uses.demand] | is_taken)), np.unique(held)

    def _related(self) -> Ints:
        """The demands, beginning with those most like a random one in their ends and their time."""
        network, demands = self._network, self._network.demands
        seed, times = demands[self._rng.integers(len(demands))], network.riding_time
        apart = (demands["release"] - seed["release"]) % network.periods
        distance = (
            times[demands["origin"], seed["origin"]] + times[demands["destination"], seed["destination"]]
        )
        distance += np.minimum(apart, network.periods - apart) / 2
        return np.argsort(distance + self._rng.random(len(demands)))


def _require(program: mip.Program, columns: Ints) -> None:
    program.put(program.rows(at_least=np.ones(len(columns))), columns)

"""A lower bound over all blocks, by Lagrangian relaxation.

Each train's fixed cost is shared out as tolls, which a demand pays for riding a leg, and prices, which each
car pays. So is the cost of a block at each node. A design pays at least the shares of whatever it uses, and
so at least the sum of the demands' cheapest ways, which the engine finds through every block there could be.
Any shares give a bound; steps along the subgradient raise it.
"""

import numpy as np

from turnback.freight.draft import Draft
from turnback.freight.engine.jobs import PRICE
from turnback.freight.network import UNLIMITED, Network
from turnback.mip import Deadline
from turnback.mip.arrays import Floats, Ints

# Steps are shares of a train's or a block's cost. They shrink after so many rounds without a gain.
FIRST_STEP, LAST_STEP, SHRINKING, PATIENCE = 0.5, 0.002, 0.7, 12
# The direction keeps this share of the one before.
MOMENTUM = 0.7
# With more pairs of a demand and a resource than this, only cars pay, to save memory.
MOST_TOLLS = 60_000_000
MOST_ROUNDS, ROUNDING = 3_000, 1e-9


def lower_bound(network: Network, deadline: Deadline) -> float:
    shares, step, waited = _Shares(network), FIRST_STEP, 0
    best, seconds = without_fixed_costs(network), deadline.left
    for _ in range(MOST_ROUNDS):
        if step < LAST_STEP or (value := shares.value(deadline)) is None:
            break
        waited = 0 if value > best * (1 + 1e-5) else waited + 1
        if waited == PATIENCE:
            step, waited = step * SHRINKING, 0
        best = max(best, value)
        # However few rounds there is time for, the last ones take small steps.
        shares.shift(min(step, FIRST_STEP * (deadline.left / seconds) ** 2))
    return best * (1 - ROUNDING)


def without_fixed_costs(network: Network) -> float:
    """A weak bound that takes no time."""
    demands = network.demands
    ends = demands["origin"], demands["destination"]
    is_in_time = network.time_to_go[ends] <= demands["span"]
    cost = network.riding_cost[ends] + network.yards["sorting_cost"][ends[0]]
    cost += np.minimum(network.time_to_go[ends], demands["span"]) * demands["time_cost"]
    return float(demands["cars"] @ np.minimum(np.where(is_in_time, cost, np.inf), demands["penalty"]))


class _Shares:
    """A share belongs to a key: a demand and a resource, or in the last row, all cars and a resource."""

    def __init__(self, network: Network) -> None:
        self._draft = draft = Draft(network, np.random.default_rng(0))
        demands, nodes, self._resources = network.demands, network.nodes, len(network.limits)
        self._has_tolls = len(demands) * self._resources <= MOST_TOLLS
        self._tolls = np.zeros((len(demands), self._resources) if self._has_tolls else (1, self._resources))
        draft.tables = draft.tables._replace(tolls=self._tolls)
        draft.tables.first_block[:] = -1
        draft.state["is_bounding"] = True
        self._cars, self._used = (
            demands["cars"],
            np.zeros((len(demands), 2 * demands["span"].max() + 8), np.int64),
        )
        # Cars that are under way for more than a cycle could use one resource once in each.
        self._laps = -(-demands["span"] // network.periods)
        yard = np.arange(nodes) // network.periods
        self._budget = np.concatenate([network.yards["block_cost"][yard], network.trains["cost"]])
        self._owner, self._capacity = np.full(self._resources, -1), network.limits.astype(float)
        self._owner[nodes : 2 * nodes], self._owner[network.first_leg :] = (
            range(nodes),
            nodes + network.train_of_leg,
        )
        self._capacity[nodes : 2 * nodes] = network.yards["block_capacity"][yard]
        self._sorting = np.flatnonzero(network.limits[:nodes] % UNLIMITED)
        self._sorting_step = self._budget.mean() / max(1.0, self._cars.mean()) / 10
        self._keys, self._share, self._direction = np.zeros(0, np.int64), np.zeros(0), np.zeros(0)

    def value(self, deadline: Deadline) -> float | None:
        """None if time runs out first."""
        draft, count = self._draft, len(self._cars)
        draft.state["cost"] = 0
        if max(draft.work(PRICE, count, self._used.reshape(-1), deadline), default=0) < count:
            return None
        return draft.cost - float(draft.tables.prices[self._sorting] @ self._capacity[self._sorting])

    def shift(self, step: float) -> None:
        """Towards what the last ways used."""
        prices, count = self._draft.tables.prices, len(self._cars)
        demand, place = np.nonzero(self._used >= 0)
        resource = self._used[demand, place]
        fullness = np.bincount(resource, self._cars[demand], self._resources) / np.maximum(self._capacity, 1)
        excess = np.minimum(fullness[self._sorting] - 1, 1)
        prices[self._sorting] = np.maximum(0, prices[self._sorting] + step * self._sorting_step * excess)
        pays = (self._owner[resource] >= 0) & self._has_tolls
        loaded = np.flatnonzero((fullness > 0) & (self._owner >= 0))
        keys = [self._keys, (demand * self._resources + resource)[pays], count * self._resources + loaded]
        pull = [self._direction * MOMENTUM, 1 / self._laps[demand[pays]], fullness[loaded]]
        self._keys, where = np.unique(np.concatenate(keys), return_inverse=True)
        share = np.bincount(where[: len(self._share)], self._share, len(self._keys)).astype(float)
        self._direction = np.bincount(where, np.concatenate(pull), len(self._keys)).astype(float)
        demand, resource = np.divmod(self._keys, self._resources)
        share = _within_one(share + step * (1 - MOMENTUM) * self._direction, self._owner[resource])
        amount, is_toll = share * self._budget[self._owner[resource]], demand < count
        self._tolls[demand[is_toll], resource[is_toll]] = amount[is_toll] / self._laps[demand[is_toll]]
        prices[resource[~is_toll]] = amount[~is_toll] / self._capacity[resource[~is_toll]]
        alive = (share > 0) | (self._direction > 0.05)
        self._keys, self._share, self._direction = self._keys[alive], share[alive], self._direction[alive]


def _within_one(shares: Floats, owner: Ints) -> Floats:
    """The nearest shares of which no owner has more than 1 in all."""
    cut = np.zeros(owner.max(initial=0) + 1)
    for _ in range(8):
        rest = np.maximum(shares - cut[owner], 0)
        excess = np.bincount(owner, rest, len(cut)) - 1
        cut += np.maximum(excess, 0) / np.maximum(np.bincount(owner, rest > 0, len(cut)), 1)
    rest = np.maximum(shares - cut[owner], 0)
    return np.asarray(rest / np.maximum(np.bincount(owner, rest, len(cut)), 1)[owner])

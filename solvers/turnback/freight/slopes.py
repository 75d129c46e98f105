"""Slope scaling, and its perturbation from long-term memory.

A train's fixed cost becomes a slope: a price for each car on each of its legs. Blocks keep a fixed cost,
and are made up as the cars need them.
"""

import numpy as np

from turnback.freight.draft import Draft
from turnback.freight.network import Plan
from turnback.mip import Deadline
from turnback.mip.arrays import Floats, Ints

MOST_SWEEPS = 12
# The first cars in a block pay this share of its cost, since others are likely to join them.
BLOCK_SHARE = 0.6
# So many perturbations intensify, and then one diversifies.
INTENSIFICATIONS = 3
# At first, a train is taken to be this full.
USUAL_LOAD = 0.7


class Slopes:
    def __init__(self, draft: Draft) -> None:
        self._draft, network = draft, draft.network
        self._cost, self._train = network.trains["cost"], network.train_of_leg
        self._first = self._cost / (USUAL_LOAD * self._by_train(network.limits[network.first_leg :]))
        self._slopes = self._first.copy()
        # The long-term memory: how often each train has run, and its total and its largest load.
        self._runs, self._total, self._largest = np.zeros((3, len(self._cost)))
        self._perturbations = 0

    @property
    def is_perturbed(self) -> bool:
        return self._perturbations > 0

    def scale(self, deadline: Deadline) -> Plan:
        """The best design while all cars are rerouted and the slopes fitted, until the loads repeat."""
        draft, best, before = self._draft, None, None
        prices = draft.tables.prices[draft.network.first_leg :]
        for _ in range(MOST_SWEEPS):
            prices[:] = self._slopes[self._train]
            draft.reroute(np.arange(len(draft.network.demands)), 0.0, BLOCK_SHARE, deadline)
            if best is None or draft.cost < best.cost:
                best = draft.plan()
            loads = self._by_train(draft.leg_loads)
            np.divide(self._cost, loads, out=self._slopes, where=loads > 0)
            if deadline.passed or (before is not None and np.array_equal(loads, before)):
                break
            before = loads
        prices[:] = 0
        return best or draft.plan()

    def remember(self) -> None:
        """The trains of the draft as it stands."""
        loads = self._by_train(self._draft.leg_loads)
        self._runs += loads > 0
        self._total += loads
        self._largest = np.maximum(self._largest, loads)

    def perturb(self) -> None:
        """Favours trains that run often with a steady load or, now and then, those that seldom run."""
        self._perturbations += 1
        often, has_run = self._runs / self._runs.max(initial=1), self._runs > 0
        mean = self._total / np.maximum(self._runs, 1)
        if self._perturbations % (INTENSIFICATIONS + 1):
            steady = mean / np.maximum(self._largest, 1)
            factor = 2 - 1.5 * often * steady
        else:
            factor = 1 + often
        usual = np.where(has_run, np.minimum(self._cost / np.maximum(mean, 1), 2 * self._first), self._first)
        self._slopes = usual * factor * self._draft.rng.uniform(0.85, 1.15, len(usual))

    def _by_train(self, by_leg: Ints) -> Floats:
        return np.bincount(self._train, by_leg, len(self._cost)).astype(float)

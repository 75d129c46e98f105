"""A growing relaxation in which the simplex carries on from its last basis, and which can be rounded."""

from collections.abc import Iterator
from copy import copy

import numpy as np

from turnback.mip import Deadline, Lp, Method, Program
from turnback.mip.arrays import Floats, Ints, distinct
from turnback.recovery.problem import NONE
from turnback.recovery.units.bound.growing import GrowingRelaxation
from turnback.recovery.units.bound.prices import Resources
from turnback.recovery.units.network.paths import Paths
from turnback.recovery.units.tuning.prices import PRICES


class Relaxation(GrowingRelaxation):
    """`fallback` has the arcs that it began with: the start and, unless it ascends, trains of one unit."""

    def __init__(self, resources: Resources, start: Ints, opening: Floats, *, ascends: bool = False) -> None:
        super().__init__(resources, start, opening, ascends=ascends)
        self._program = Program()
        self._program.constant = resources.certain_cost
        self._resource_rows = resources.resource_rows(self._program)
        self._lp = Lp(self._program, Method.PRIMAL)
        self._row = np.full(len(self._network.level), NONE)
        self._column = np.full(self._network.arc_count, NONE)
        self._shares = np.ones(len(start))
        self.fallback = start if ascends else distinct(start, *self._single_units())
        self._add(start if ascends else np.append(self.fallback, self.prices.paths.cheapest()))

    def _solve(self, deadline: Deadline) -> None:
        solution = self._lp.solve(deadline)
        if solution is None:
            self.finished = True
            return
        arcs = np.flatnonzero(self._column != NONE)
        shares = solution.values[self._column[arcs]]
        self.support, self._shares = arcs[shares > 1e-6], shares[shares > 1e-6]
        self.objective = solution.objective
        best, duals = self.prices.values, self._resources.sound(solution.duals[self._resource_rows])
        added = self._add(self._try(best + PRICES.step * (duals - best)).cheapest())
        own = self._try(duals)
        if added < PRICES.few_arcs:
            added += self._add(own.cheapest())
        final_gap = PRICES.final_gap if self._network.complete else PRICES.final_gap_on_a_sample
        self.finished = not added or self.gap < final_gap

    @property
    def is_whole(self) -> bool:
        return bool(np.all(self._shares > 1 - 1e-6))

    def dive(self, deadline: Deadline, rng: np.random.Generator) -> Ints:
        """Round up a few arcs at a time and price again. Returns what the optima on the way took.

        Rounding can need arcs that look dear at the first prices, such as a shorter train that frees
        a whole unit where the relaxation made do with half of one.
        """
        # The copy shares the program and its columns, and keeps its own prices and support.
        diver, found = copy(self), [self.support]
        diver._bonus = bonus = np.zeros(self._network.arc_count)
        while not (diver.is_whole or deadline.passed) and len(arcs := diver._to_round_up(rng)):
            bonus[arcs] = PRICES.rounding_bonus * self.objective
            self._lp.set_costs(self._column[arcs], self._network.cost_by_type[arcs] - bonus[arcs])
            diver.prices, diver.finished = self._resources.prices(diver.prices.values, bonus), False
            for _ in range(PRICES.rounds_per_rounding):
                if not diver.finished:
                    diver.improve(deadline)
            found.append(diver.support)
        arcs = np.flatnonzero(bonus)
        self._lp.set_costs(self._column[arcs], self._network.cost_by_type[arcs])
        return distinct(*found)

    def _to_round_up(self, rng: np.random.Generator) -> Ints:
        """One arc each of some of the trains that are split, drawn by the share that takes it."""
        has_bonus = np.broadcast_to(self._bonus, self._network.arc_count)[self.support] != 0
        split = (self._shares < 1 - 1e-6) & ~has_bonus
        arcs = self.support[split][np.argsort(rng.exponential(size=split.sum()) / self._shares[split] ** 2)]
        _, first = np.unique(self._network.problem.train[self._network.variant[arcs]], return_index=True)
        return np.asarray(arcs[np.sort(first)[: 1 + len(first) // PRICES.trains_per_rounding]])

    def _single_units(self) -> Iterator[Ints]:
        """Each train run by one unit of each type. Without these, cancellations set the first prices."""
        network, problem = self._network, self._network.problem
        leaving = network.composition[network.head]
        for unit_type in range(len(problem.type_index)):
            if (single := network.index.get((unit_type,))) is not None:
                penalty = problem.weights.uncovered_trip / 2 * (leaving != single)
                yield Paths(network, self.prices.cost + penalty).cheapest()

    def _add(self, arcs: Ints) -> int:
        network, program = self._network, self._program
        arcs = distinct(arcs[self._column[arcs] == NONE])
        self._column[arcs] = columns = program.columns(network.cost_by_type[arcs])
        nodes = distinct(network.tail[arcs], network.head[arcs])
        nodes = nodes[self._row[nodes] == NONE]
        supply = np.isin(nodes, network.sources).astype(float) - np.isin(nodes, network.sinks)
        self._row[nodes] = program.equations(supply)
        program.put(self._row[network.tail[arcs]], columns, 1.0)
        program.put(self._row[network.head[arcs]], columns, -1.0)
        moves = self._resources.moves[:, arcs].tocoo()
        program.put(self._resource_rows[moves.row], columns[moves.col], moves.data)
        return len(arcs)

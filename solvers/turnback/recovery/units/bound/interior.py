"""A growing relaxation for a network on which the simplex would take minutes.

Each round solves it afresh by the interior method. Those duals lie amid all the optimal ones, so a handful of
rounds do what takes the simplex dozens.
"""

from turnback.mip import Deadline, Lp, Method, Program
from turnback.mip.arrays import Floats, Ints, distinct, mask_of
from turnback.mip.graphs import choose_paths
from turnback.recovery.units.bound.growing import GrowingRelaxation
from turnback.recovery.units.bound.prices import Resources
from turnback.recovery.units.tuning.prices import PRICES


class InteriorRelaxation(GrowingRelaxation):
    def __init__(self, resources: Resources, start: Ints, opening: Floats) -> None:
        super().__init__(resources, start, opening, ascends=True)
        self._arcs = start

    def _solve(self, deadline: Deadline) -> None:
        program, rows, columns = self._program()
        solution = Lp(program, Method.INTERIOR, central=True).solve(deadline)
        if solution is None:
            self.finished = True
            return
        self.support = self._arcs[solution.values[columns] > PRICES.least_share]
        self.objective = solution.objective
        best, duals = self.prices.values, self._resources.sound(solution.duals[rows])
        found = [self._try(best + step * (duals - best)).cheapest() for step in PRICES.interior_steps]
        self.finished = not self._add(distinct(*found)) or self.gap < PRICES.final_interior_gap

    def _program(self) -> tuple[Program, Ints, Ints]:
        """With each resource's row, and each arc's column."""
        network, arcs, program = self._network, self._arcs, Program()
        program.constant = self._resources.certain_cost
        rows = self._resources.resource_rows(program)
        tail, head, cost = network.tail[arcs], network.head[arcs], network.cost_by_type[arcs]
        is_sink = mask_of(network.sinks, len(network.level))
        columns = choose_paths(program, tail, head, cost, network.sources, is_sink)
        # The paths keep each column within 1. A limit of its own would take a share of the prices.
        program.upper[columns] = float("inf")
        moves = self._resources.moves[:, arcs].tocoo()
        program.put(rows[moves.row], columns[moves.col], moves.data)
        return program, rows, columns

    def _add(self, arcs: Ints) -> int:
        before, self._arcs = len(self._arcs), distinct(self._arcs, arcs)
        return len(self._arcs) - before

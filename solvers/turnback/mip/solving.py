"""Programs whose relaxation is nearly whole: the simplex first, and SCIP on what it leaves open."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from turnback.mip import scip
from turnback.mip.deadline import Deadline
from turnback.mip.highs import Lp, LpSolution
from turnback.mip.program import WHOLE, Program, Solution
from turnback.mip.proofs import certify
from turnback.mip.reducing import reduced

# A rounding that costs more than this share of the objective is also tried the other way.
DEAR_ROUNDING = 5e-4
# A dive rounds one column at a time, and one more for so many that are not whole.
COLUMNS_PER_ROUNDING = 60
ROUNDING = 1e-8


def solve_from_relaxation(
    program: Program,
    deadline: Deadline,
    *,
    below: float = math.inf,
    tolerance: float = 0.0,
    proves: bool = True,
) -> Solution:
    """As `scip.solve`, but much quicker when the relaxation settles most columns, or rules out any gain."""
    if proves or len(program.cost) < scip.FEW_COLUMNS or not (smaller := reduced(program, deadline)):
        return _solve(program, deadline, below, tolerance, proves)
    found = _solve(smaller.program, deadline, below, tolerance, proves)
    return found if found.values is None else replace(found, values=smaller.whole(found.values))


def _solve(program: Program, deadline: Deadline, below: float, tolerance: float, proves: bool) -> Solution:
    lp = Lp(program)
    relaxed = lp.solve(deadline)
    if relaxed is None and proves:
        return scip.solve(program, deadline, below=below, tolerance=tolerance)
    if relaxed is None:
        return Solution(None, math.inf, math.inf if lp.is_infeasible else -math.inf)
    bound, reduced_costs = relaxed.objective, relaxed.reduced_costs
    if proves:
        bound, reduced_costs = certify(program, relaxed.values, relaxed.duals)
    # A certificate loses a little to rounding, which is no reason to search.
    least = bound + proves * ROUNDING * (1 + abs(relaxed.objective))
    if least >= below:
        return Solution(None, math.inf, min(below, bound))
    rounded = _rounded(lp, relaxed, deadline, below)
    if rounded:
        if rounded.objective <= least + tolerance:
            return Solution(rounded.values, rounded.objective, bound)
        below = rounded.objective - tolerance
    # Raising a whole column above zero costs at least its reduced cost.
    useful = ~program.integer | (reduced_costs < below - bound)
    found = scip.solve(program.only(useful), deadline, below=below, tolerance=tolerance, proves=proves)
    best = rounded if rounded and found.values is None else found
    return Solution(best.values, best.objective, max(found.bound, bound))


def dive(
    lp: Lp, relaxed: LpSolution, deadline: Deadline, below: float, rng: np.random.Generator
) -> tuple[NDArray[np.bool_], LpSolution | None]:
    """The columns that the optima take as a few at a time are rounded up, and the whole one if it is reached.

    A rounding that costs `below` or more is made downwards instead.
    """
    program, solution, taken = lp.program, relaxed, relaxed.values > WHOLE
    lower, upper = np.zeros(len(program.cost)), program.upper.copy()
    while (fractions := program.fractions(solution.values)).any():
        if deadline.passed:
            return taken, None
        split = np.flatnonzero(fractions)
        split = split[np.argsort(rng.exponential(size=len(split)) / fractions[split] ** 2)]
        columns, values = split[: 1 + len(split) // COLUMNS_PER_ROUNDING].tolist(), solution.values
        for column in columns:
            lp.set_bounds(column, math.ceil(values[column]), upper[column])
        if (found := lp.solve(deadline)) and found.objective < below:
            lower[columns] = np.ceil(values[columns])
        else:
            taken |= found is not None and found.values > WHOLE
            upper[columns[0]] = math.floor(values[columns[0]])
            for column in columns:
                lp.set_bounds(column, lower[column], upper[column])
            found = lp.solve(deadline)
        taken |= found is not None and found.values > WHOLE
        if found is None or found.objective >= below:
            return taken, None
        solution = found
    return taken, solution


def _rounded(lp: Lp, relaxed: LpSolution, deadline: Deadline, below: float) -> LpSolution | None:
    """Round one column at a time and solve again. SCIP can take seconds to find its first solution."""
    program, solution = lp.program, relaxed
    lower, upper = np.zeros(len(program.cost)), program.upper.copy()
    while not program.is_whole(solution.values):
        column = int(np.argmax(program.fractions(solution.values)))
        value, ways = solution.values[column], []
        for bounds in ((math.ceil(value), upper[column]), (lower[column], math.floor(value))):
            lp.set_bounds(column, *bounds)
            if (way := lp.solve(deadline)) and way.objective < below:
                ways.append((way.objective, bounds, way))
                if way.objective <= solution.objective + DEAR_ROUNDING * abs(solution.objective):
                    break
        if not ways:
            return None
        _, (lower[column], upper[column]), solution = min(ways, key=lambda way: way[0])
        lp.set_bounds(column, lower[column], upper[column])
    return solution

"""Linear and integer programs built from arrays. The only package that imports a solver.

Every integer program is solved in the same way. HiGHS solves its relaxation and rounds it column by column.
Columns whose reduced cost rules them out are dropped, and SCIP searches the rest. If the relaxation or its
rounding is already optimal, SCIP is not needed. HiGHS's own MIP solver is not used, as its presolve has
returned wrong optima on these models.

Solvers work to tolerances, so their word is not taken as it is.

- The bound of a relaxation is worked out anew from HiGHS's duals, and whatever they lack is paid for. A
  quantity with no limit of its own is taken to stay below 10^6, or ten times the largest in the relaxation.
- That there is no solution, or no cheaper one, counts only if SCIP says so with full presolving.
- If a cost is above 10^6, SCIP searches again with no presolving or dual reductions, and with those costs
  lowered that no cheaper solution could afford. The lower of its bounds counts. If the largest cost left is
  still above 10^6, 2e-7 of it is taken off.
- Nothing is proven with a cost above about 7e10, or with a length, distance or count above 10^6. Such a solve
  may use its whole budget. Storage that the whole fleet could not fill counts as unlimited, and so does no
  harm.

SCIP's own arithmetic is not exact, so its bounds are guarded in these ways but not certified.
"""

from turnback.mip.algebra import Model, Terms, times
from turnback.mip.deadline import Deadline
from turnback.mip.highs import Lp, Method
from turnback.mip.program import Program, Solution
from turnback.mip.proofs import certify
from turnback.mip.scip import solve
from turnback.mip.solving import dive, solve_from_relaxation

__all__ = [
    "Deadline",
    "Lp",
    "Method",
    "Model",
    "Program",
    "Solution",
    "Terms",
    "certify",
    "dive",
    "solve",
    "solve_from_relaxation",
    "times",
]

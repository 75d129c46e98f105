"""The entry point: a search for whole answers, column generation for the bound, and SCIP on what is left."""

import math

import numpy as np

from turnback import mip
from turnback.capacity.answers import BUDGET, Status, deadline_of, require_no
from turnback.capacity.junction.checker import check
from turnback.capacity.junction.columns import Columns
from turnback.capacity.junction.packing import packing
from turnback.capacity.junction.problem import Answer, Problem
from turnback.capacity.junction.relaxation import Prices, relax
from turnback.capacity.junction.search import Search
from turnback.mip import Deadline
from turnback.mip.program import Ints

# Moves for each train, in the first search and in the last.
FEW_MOVES, MANY_MOVES = 30, 1_500
# At this heat no train is given up, and the search works on the delays.
GENTLE = 0.04
# With more columns than this, the search makes better use of the time than SCIP.
MOST_EXACT_COLUMNS = 3_000
# The share of a bound that may be rounding error.
NOISE = 1e-9


def solve(problem: Problem, *, budget: float = BUDGET) -> Answer:
    """The heaviest set of trains found within `budget` seconds, with little delay, and a proven bound."""
    deadline = deadline_of(budget)
    columns = Columns(problem)
    chosen, bound, relaxation = _solve(columns, deadline) if len(columns) else (columns.train, 0.0, 0.0)
    weight = _worth(columns, chosen)[0]
    bound = _rounded_down(columns, bound)
    status = Status.FEASIBLE
    if math.isclose(bound, weight, rel_tol=NOISE):
        status, bound = Status.OPTIMAL, weight
    answer = Answer(
        columns.passages(chosen), status=status, weight=weight, upper_bound=bound, relaxation=relaxation
    )
    require_no(check(problem, answer))
    return answer


def _solve(columns: Columns, deadline: Deadline) -> tuple[Ints, float, float | None]:
    search, trains = Search(columns), len(columns.weights)
    search.anneal(FEW_MOVES * trains, deadline.within(0.15 * deadline.left))
    chosen = search.best
    relaxed = relax(columns, chosen, deadline.within(0.7 * deadline.left))
    chosen, bound = _heaviest(columns, relaxed.prices, chosen, deadline.within(0.6 * deadline.left))
    search.go_on_from(chosen)
    chosen, is_settled = search.best, False
    if _rounded_down(columns, bound) <= _worth(columns, chosen)[0] * (1 + NOISE):
        chosen, is_settled = _promptest(columns, relaxed.prices, chosen, deadline.within(deadline.left / 3))
    search.go_on_from(chosen)
    if not is_settled:
        search.anneal(MANY_MOVES * trains, deadline.within(0.85 * deadline.left))
        search.anneal(MANY_MOVES * trains // 6, deadline, GENTLE)
    return search.best, bound, relaxed.optimum


def _heaviest(columns: Columns, prices: Prices, chosen: Ints, deadline: Deadline) -> tuple[Ints, float]:
    """SCIP looks for a heavier answer, among the columns that one could have. Also gives a bound."""
    weight, grain = _worth(columns, chosen)[0], _grain(columns)
    useful = np.flatnonzero(prices.loss <= prices.bound * (1 + NOISE) - weight - grain)
    if not 0 < len(useful) <= MOST_EXACT_COLUMNS:
        return chosen, prices.bound
    found = mip.solve(packing(columns, useful)[0], deadline, below=-weight - grain / 2)
    if found.values is not None:
        chosen = _better(columns, chosen, useful[found.values > 0.5])
    return chosen, min(prices.bound, -found.bound)


def _promptest(columns: Columns, prices: Prices, chosen: Ints, deadline: Deadline) -> tuple[Ints, bool]:
    """SCIP looks for as much weight with less delay. Also says whether the delay is proven the least."""
    weight, delay = _worth(columns, chosen)[0], int(columns.delay[chosen].sum())
    useful = np.flatnonzero((prices.loss <= prices.bound * (1 + NOISE) - weight) & (columns.delay < delay))
    if not 0 < len(useful) <= MOST_EXACT_COLUMNS:
        return chosen, not len(useful)
    program = packing(columns, useful)[0]
    program.cost = columns.delay[useful].astype(float)
    as_heavy = program.rows(at_least=[weight * (1 - NOISE)])
    program.put(as_heavy.repeat(len(useful)), np.arange(len(useful)), columns.weight[useful])
    found = mip.solve(program, deadline, below=delay - 0.5)
    if found.values is not None:
        chosen = _better(columns, chosen, useful[found.values > 0.5])
    return chosen, found.bound > columns.delay[chosen].sum() - 0.75


def _worth(columns: Columns, chosen: Ints) -> tuple[float, int]:
    return math.fsum(columns.weight[chosen]), -int(columns.delay[chosen].sum())


def _better(columns: Columns, one: Ints, other: Ints) -> Ints:
    return max(one, other, key=lambda chosen: _worth(columns, chosen))


def _grain(columns: Columns) -> float:
    """What divides each train's weight, and so every answer's. 0 unless they are whole thousandths."""
    parts = columns.weights * 1000
    is_whole = np.allclose(parts, parts.round(), rtol=1e-12, atol=0)
    return math.gcd(*map(round, parts.tolist())) / 1000 if is_whole else 0.0


def _rounded_down(columns: Columns, bound: float) -> float:
    grain = _grain(columns)
    return grain * math.floor(bound * (1 + NOISE) / grain) if grain else bound

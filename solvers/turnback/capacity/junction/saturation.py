"""The entry point: a search for whole answers, column generation for the bound, and SCIP on what is left."""

import math

import numpy as np

from turnback.capacity.budget import deadline_of
from turnback.capacity.junction.checker import check
from turnback.capacity.junction.columns import Columns
from turnback.capacity.junction.packing import packing
from turnback.capacity.junction.problem import LIGHTEST, Junction, Saturation
from turnback.capacity.junction.relaxation import relax
from turnback.capacity.junction.search import Search
from turnback.mip import Deadline, solve
from turnback.mip.program import Ints

# Moves for each train, in the first search and in the last.
FEW_MOVES, MANY_MOVES = 30, 1_500
# At this heat no train is given up, and the search works on the delays.
GENTLE = 0.04
# With more columns than this, the search makes better use of the time than SCIP.
MOST_EXACT_COLUMNS = 3_000
# The share of a bound that may be rounding error.
NOISE = 1e-9


def saturate(junction: Junction, budget: float = 10.0) -> Saturation:
    """The heaviest set of trains found within `budget` seconds, with little delay, and a proven bound."""
    deadline = deadline_of(budget)
    columns = Columns(junction)
    chosen, bound, relaxation = _solve(columns, deadline) if len(columns) else (columns.train, 0.0, 0.0)
    weight = _worth(columns, chosen)[0]
    bound = _rounded_down(columns, bound)
    is_reached = math.isclose(bound, weight, rel_tol=NOISE)
    answer = Saturation(columns.passages(chosen), weight, weight if is_reached else bound, relaxation)
    if faults := check(junction, answer):
        raise RuntimeError(f"the answer breaks a rule: {faults[0]}")
    return answer


def _solve(columns: Columns, deadline: Deadline) -> tuple[Ints, float, float | None]:
    search, trains = Search(columns), len(columns.weights)
    search.anneal(FEW_MOVES * trains, deadline.within(0.15 * deadline.left))
    chosen = search.best
    relaxed = relax(columns, chosen, deadline.within(0.7 * deadline.left))
    bound, is_settled = relaxed.prices.bound, False
    # No other column can be in an answer as heavy as this one.
    useful = np.flatnonzero(relaxed.prices.loss <= bound * (1 + NOISE) - _worth(columns, chosen)[0])
    if len(useful) <= MOST_EXACT_COLUMNS:
        chosen, proven, is_settled = _exactly(columns, useful, chosen, deadline.within(0.6 * deadline.left))
        bound = min(bound, proven)
    if not is_settled:
        search.anneal(MANY_MOVES * trains, deadline.within(0.85 * deadline.left))
        search.anneal(MANY_MOVES * trains // 6, deadline, GENTLE)
    return _better(columns, chosen, search.best), bound, relaxed.optimum


def _exactly(columns: Columns, useful: Ints, chosen: Ints, deadline: Deadline) -> tuple[Ints, float, bool]:
    """The most weight and then the least delay; a bound; and whether both are proven."""
    program = packing(columns, useful)[0]
    heaviest = solve(program, deadline)
    if heaviest.values is not None:
        chosen = _better(columns, chosen, useful[heaviest.values > 0.5])
    weight, delay = _worth(columns, chosen)
    if -heaviest.bound > weight * (1 + NOISE):
        return chosen, -heaviest.bound, False
    program.cost = columns.delay[useful].astype(float)
    as_heavy = program.rows(at_least=[weight * (1 - NOISE)])
    program.put(as_heavy.repeat(len(useful)), np.arange(len(useful)), columns.weight[useful])
    promptest = solve(program, deadline, below=-delay - 0.5)
    if promptest.values is not None:
        chosen = _better(columns, chosen, useful[promptest.values > 0.5])
    return chosen, weight, promptest.bound > -_worth(columns, chosen)[1] - 1


def _worth(columns: Columns, chosen: Ints) -> tuple[float, int]:
    return math.fsum(columns.weight[chosen]), -int(columns.delay[chosen].sum())


def _better(columns: Columns, one: Ints, other: Ints) -> Ints:
    return max(one, other, key=lambda chosen: _worth(columns, chosen))


def _rounded_down(columns: Columns, bound: float) -> float:
    """Every answer's weight is a multiple of whatever divides each train's."""
    parts = columns.weights / LIGHTEST
    if not len(parts) or not np.allclose(parts, parts.round(), rtol=1e-12, atol=0):
        return bound
    grain = math.gcd(*map(round, parts.tolist())) / round(1 / LIGHTEST)
    return grain * math.floor(bound * (1 + NOISE) / grain)

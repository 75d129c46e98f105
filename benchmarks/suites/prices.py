"""Times and prices on the sizes of Table 6.2 of Daudet's thesis, against its two heuristics.

The parameters are the thesis's: an hour, a headway of 155 s, A = 15, h = 1.5, and three equal classes with
time values of 0.25, 0.5 and 0.75. The lower classes get the odd customers. The seats are the customers
divided by the trains, rounded down. The thesis only draws its preferred times, so revenues cannot be compared
with its own.

The checker's simulation makes from 30,000 fresh sales for the largest size to a million for the smallest.
Gains are paired sale by sale, and the suite fails if the interval of a gain lies below zero. The gap is 1 -
revenue / bound. With one train no seat can run out, so revenue is exact.
"""

import time

import numpy as np

from benchmarks.page import Row, gap, seconds, table
from benchmarks.suites.options import MissedTargetsError, Options, say
from turnback.capacity.estimates import Estimate, estimate
from turnback.capacity.prices import Answer, Customers, Method, Problem, solve
from turnback.capacity.prices.checker import sell
from turnback.mip.program import Floats

BUDGET = 20.0
SIZES = (
    *((customers, 1) for customers in (1, 2, 10, 100, 200)),
    *((customers, 2) for customers in (2, 4, 20, 100)),
    *((50, 3), (100, 3), (100, 4), (200, 4), (200, 5), (300, 6)),
)
TIME_VALUES = (0.25, 0.5, 0.75)
PEAKS = ((15, 6), (45, 4))
"""Each peak's minute and height. Made up, since the thesis only draws its distribution."""
JUDGED_CUSTOMERS, MOST_SALES, BATCH = 10_000_000, 1_000_000, 10_000
# No solve draws from this seed.
JUDGING_SEED = 2**32


def instance(customers: int, trains: int) -> Problem:
    """Each whole minute has the weight 1, and a peak adds its height, less 1 for every 2 minutes from it."""
    weights = [1 + sum(max(0, high - abs(minute - at) // 2) for at, high in PEAKS) for minute in range(61)]
    times = tuple(60.0 * minute for minute, weight in enumerate(weights) for _ in range(weight))
    classes = [
        Customers((customers + 2 - place) // 3, value, times) for place, value in enumerate(TIME_VALUES)
    ]
    return Problem(3600, trains, 15, classes, headway=155, capacity=customers // trains, late_factor=1.5)


def run(options: Options) -> str:
    rows, missed = list[Row](), list[str]()
    for customers, trains in SIZES:
        say(label := f"{customers}, {trains}")
        problem, takings, took = instance(customers, trains), dict[Method, Floats](), dict[Method, float]()
        for method in Method:
            began = time.perf_counter()
            answer = solve(problem, budget=BUDGET * options.time_factor, method=method)
            took[method], takings[method] = time.perf_counter() - began, _takings(problem, answer, options)
            if method is Method.JOINT:
                ours = answer
        gains = {each: estimate(takings[Method.JOINT] - takings[each]) for each in Method}
        missed += [f"{label}: revenue is below {each.value}" for each in Method if gains[each].high < 0]
        rows.append(
            {
                "Customers, trains": label,
                "Sequential": f"{takings[Method.SEQUENTIAL].mean():,.2f}",
                "Gauss-Seidel": f"{takings[Method.GAUSS_SEIDEL].mean():,.2f}",
                "Joint": _interval(estimate(takings[Method.JOINT]), 2),
                "Gain on sequential": _interval(gains[Method.SEQUENTIAL], 3),
                "Gain on Gauss-Seidel": _interval(gains[Method.GAUSS_SEIDEL], 3),
                "Proven bound": f"{ours.upper_bound:,.2f}",
                "Gap": gap(ours.upper_bound or 0, ours.revenue or 0),
                "The three ran for": ", ".join(
                    seconds(took[each]) for each in (*list(Method)[1:], Method.JOINT)
                ),
            }
        )
    if missed:
        raise MissedTargetsError(table(rows), missed)
    return table(rows)


def _takings(problem: Problem, answer: Answer, options: Options) -> Floats:
    """On the same fresh customers for every answer."""
    sales = min(MOST_SALES, JUDGED_CUSTOMERS // problem.head_count) * min(1, options.time_factor)
    random = np.random.default_rng(JUDGING_SEED)
    sizes = [BATCH] * int(sales // BATCH) or [max(100, int(sales))]
    return np.concatenate([sell(problem, answer.departures, size, random) for size in sizes])


def _interval(figure: Estimate, digits: int) -> str:
    return f"{figure.mean:,.{digits}f} ± {figure.high - figure.mean:.{digits}f}"

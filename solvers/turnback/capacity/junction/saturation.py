"""The entry point."""

import math

import numpy as np

from turnback.capacity.budget import deadline_of
from turnback.capacity.junction.checker import check
from turnback.capacity.junction.columns import Columns
from turnback.capacity.junction.problem import Junction, Saturation


def saturate(junction: Junction, budget: float = 10.0) -> Saturation:
    """The heaviest set of trains found within `budget` seconds, with little delay, and a proven bound."""
    deadline_of(budget)
    columns, chosen = Columns(junction), list[int]()
    place, start, end = columns.occupations(np.arange(len(columns)))
    free = np.ones(len(columns), dtype=bool)
    while free.any():
        chosen.append(column := int(np.argmax(np.where(free, columns.weight, 0))))
        free[columns.train == columns.train[column]] = False
        for begins, ends in zip(start[place == column], end[place == column], strict=True):
            free[place[(start < ends) & (begins < end)]] = False
    weight, bound = math.fsum(columns.weight[chosen]), math.fsum(columns.weights[np.unique(columns.train)])
    answer = Saturation(columns.passages(np.array(chosen, dtype=np.int64)), weight, bound)
    if faults := check(junction, answer):
        raise RuntimeError(f"the answer breaks a rule: {faults[0]}")
    return answer

"""Turnback on one size, in a process of its own, perhaps without one part of its method."""

import sys
import time
from dataclasses import replace
from itertools import pairwise

from benchmarks.freight.instances import SIZES, generate
from benchmarks.freight.runs import tell
from turnback.freight import Options, Part, prepare, solve

NOTHING, TRANSFERS = "NOTHING", "TRANSFERS"


def main(name: str, seed: int, seconds: float, without: str) -> None:
    problem = generate(SIZES[name], seed)
    problem = replace(problem, max_transfers=0) if without == TRANSFERS else problem
    options = Options(without=frozenset(part for part in Part if part.name == without))
    costs: list[tuple[Part | None, float]] = []
    prepare()
    began = time.monotonic()
    answer = solve(problem, budget=seconds, options=options, on_gain=lambda *gain: costs.append(gain))
    gains = dict.fromkeys((part.name for part in Part), 0.0)
    for (_, before), (part, cost) in pairwise(costs):
        if part:
            gains[part.name] += before - cost
    tell(
        cost=answer.cost.total,
        bound=answer.lower_bound,
        seconds=time.monotonic() - began,
        left=sum(each.cars for each in answer.shortfalls),
        first=answer.cost.total + sum(gains.values()),
        gains=gains,
    )


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]), sys.argv[4])

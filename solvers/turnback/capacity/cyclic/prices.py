"""What each rule costs: how many more trains fit without it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from turnback.capacity.budget import deadline_of
from turnback.capacity.cyclic.problem import CyclicProblem, Timetable
from turnback.capacity.cyclic.search import search


@dataclass(frozen=True, slots=True)
class Price:
    """`rule` is the field left out, and `train_type` is empty for the step.

    `gain` is None unless both have a timetable, and is the proven price if both are proven.
    """

    rule: str
    train_type: str
    without: Timetable
    gain: int | None


def price_rules(problem: CyclicProblem, budget: float = 10.0) -> tuple[Timetable, list[Price]]:
    """The best timetable, and the price of each rule alone. Headways are for safety, and have no price."""
    deadline, relaxed, prices = deadline_of(budget), list(_relaxations(problem)), []
    best = search(problem, deadline.within(deadline.left / (2 if relaxed else 1)))
    for done, (rule, train_type, easier) in enumerate(relaxed):
        # Starting from the best means that no gain is negative, however short the time.
        start = [
            replace(train, group=None) if (rule, train_type) == ("twins", train.train_type) else train
            for train in best.departures
        ]
        share = deadline.within(deadline.left / (len(relaxed) - done))
        without = search(easier, share, None if best.fitted is None else start)
        gain = None if best.fitted is None or without.fitted is None else without.fitted - best.fitted
        prices.append(Price(rule, train_type, without, gain))
    return best, prices


def _relaxations(problem: CyclicProblem) -> Iterator[tuple[str, str, CyclicProblem]]:
    for kind in problem.running:
        for rule in ("twins", "loading", "max_interval"):
            if getattr(kind, rule):
                dropped: dict[str, Any] = {rule: None}
                types = tuple(replace(k, **dropped) if k is kind else k for k in problem.train_types)
                yield rule, kind.id, replace(problem, train_types=types)
    if problem.step > 1 and problem.step % 1 == 0:
        yield "step", "", replace(problem, step=1)

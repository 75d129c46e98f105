"""The fullest timetable, and what each rule costs: how many more trains fit without it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from turnback.capacity.answers import BUDGET, deadline_of
from turnback.capacity.cyclic.problem import Answer, Price, Problem
from turnback.capacity.cyclic.search import search


def solve(problem: Problem, *, budget: float = BUDGET, prices: bool = False) -> Answer:
    """The timetable with the most trains that is found in `budget` seconds, with a proven bound.

    With `prices`, also the price of each rule alone. Headways are for safety, and have no price.
    """
    deadline, relaxed = deadline_of(budget), list(_relaxations(problem)) if prices else []
    best = search(problem, deadline.within(deadline.left / (2 if relaxed else 1)))
    # Starting from the best means that no gain is negative, however short the time.
    found = [replace(best, upper_bound=None)] * len(relaxed)
    # The second round gives the hard ones the time that the easy ones left.
    for is_first_round in (True, False):
        waiting = [n for n, each in enumerate(found) if is_first_round or not each.status.is_proven]
        for done, n in enumerate(waiting):
            share = deadline.within(deadline.left / (len(waiting) - done))
            if is_first_round or not share.passed:
                found[n] = search(relaxed[n][2], share, found[n])
    priced = (
        Price(rule, kind, each, _gain(best, each))
        for (rule, kind, _), each in zip(relaxed, found, strict=True)
    )
    return replace(best, prices=tuple(priced))


def _gain(best: Answer, without: Answer) -> int | None:
    return None if best.fitted is None or without.fitted is None else without.fitted - best.fitted


def _relaxations(problem: Problem) -> Iterator[tuple[str, str, Problem]]:
    for kind in problem.running:
        for rule in ("twins", "loading", "max_interval"):
            if getattr(kind, rule):
                dropped: dict[str, Any] = {rule: None}
                types = tuple(replace(k, **dropped) if k is kind else k for k in problem.train_types)
                yield rule, kind.id, replace(problem, train_types=types)
    if problem.step > 1 and problem.step % 1 == 0:
        yield "step", "", replace(problem, step=1)

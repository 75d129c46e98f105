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
    deadline, relaxed = deadline_of(budget), list(_relaxations(problem))
    best = search(problem, deadline.within(deadline.left / (2 if relaxed else 1)))
    # Starting from the best means that no gain is negative, however short the time.
    found = [replace(best, upper_bound=None)] * len(relaxed)
    # The second round gives the hard ones the time that the easy ones left.
    for is_first_round in (True, False):
        waiting = [n for n, each in enumerate(found) if is_first_round or not each.is_proven]
        for done, n in enumerate(waiting):
            share = deadline.within(deadline.left / (len(waiting) - done))
            if is_first_round or not share.passed:
                found[n] = search(relaxed[n][2], share, found[n])
    return best, [
        Price(
            rule,
            kind,
            each,
            None if best.fitted is None or each.fitted is None else each.fitted - best.fitted,
        )
        for (rule, kind, _), each in zip(relaxed, found, strict=True)
    ]


def _relaxations(problem: CyclicProblem) -> Iterator[tuple[str, str, CyclicProblem]]:
    for kind in problem.running:
        for rule in ("twins", "loading", "max_interval"):
            if getattr(kind, rule):
                dropped: dict[str, Any] = {rule: None}
                types = tuple(replace(k, **dropped) if k is kind else k for k in problem.train_types)
                yield rule, kind.id, replace(problem, train_types=types)
    if problem.step > 1 and problem.step % 1 == 0:
        yield "step", "", replace(problem, step=1)

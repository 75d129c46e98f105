"""A first schedule: trains are put in one by one, those with the least freedom first."""

import random
from collections.abc import Callable, Sequence

from turnback.dispatch.engine.schedule import Schedule
from turnback.dispatch.problem import NoAnswer, Operation, Problem


def put_all_in(problem: Problem, schedule: Schedule, seed: int, is_over: Callable[[], bool]) -> None:
    """A train that finds no path goes ahead of some that have one, and those are put in again."""
    order = sorted(range(len(problem.trains)), key=lambda train: _urgency(problem.trains[train]))
    chance, placed = random.Random(seed), 0
    while placed < len(order):
        if is_over():
            raise NoAnswer(f"no answer was found in time: train {order[placed]} has no path yet")
        if schedule.add(order[placed]):
            placed += 1
        elif placed == 0:
            raise NoAnswer(f"there is no answer: even alone, train {order[0]} cannot keep to its start_ub")
        else:
            ahead = chance.randrange(placed)
            for train in order[ahead:placed]:
                schedule.remove(train)
            order.insert(ahead, order.pop(placed))
            placed = ahead
    schedule.accept()


def _urgency(train: Sequence[Operation]) -> tuple[bool, bool, int]:
    """One that never gives a resource back goes last, and one that cannot wait outside goes first."""
    can_wait = all(each.start_ub is None for each in train[0 if train[0].resources else 1 :])
    return bool(train[-1].resources), can_wait, next((each.start_lb for each in train if each.resources), 0)

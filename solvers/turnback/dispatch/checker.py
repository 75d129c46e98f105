"""Judges a list of events. It shares nothing with the engine but the problem."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from turnback.dispatch.problem import Event, Problem


class Occupation(NamedTuple):
    """A train has a resource for one operation. The numbers are places in the list of events.

    `left` and `clear` are None for an exit, and for a train that gets no further.
    """

    resource: str
    train: int
    taken: int
    left: int | None
    clear: int | None


def check(problem: Problem, events: Sequence[Event]) -> list[str]:
    """What is wrong with the events, in words. Nothing, if they are an answer."""
    return list(_unknown(problem, events)) or [
        *_out_of_order(events),
        *_broken_paths(problem, events),
        *_conflicts(problem, events),
    ]


def cost_of(problem: Problem, events: Sequence[Event]) -> int:
    starts = {(train, operation): time for time, train, operation in events}
    return sum(
        coeff * (starts[train, operation] - threshold) + increment
        for train, operation, threshold, coeff, increment in problem.objective
        if starts.get((train, operation), -1) >= threshold
    )


def occupations(problem: Problem, events: Sequence[Event]) -> dict[str, list[Occupation]]:
    """By resource, in the order in which it is taken."""
    following: list[int | None] = [None] * len(events)
    latest: dict[int, int] = {}
    for n, event in enumerate(events):
        if event.train in latest:
            following[latest[event.train]] = n
        latest[event.train] = n
    found = defaultdict(list)
    for n, ((_, train, operation), left) in enumerate(zip(events, following, strict=True)):
        for resource, release_time in problem.trains[train][operation].resources:
            clear = None if left is None else events[left].time + release_time
            found[resource].append(Occupation(resource, train, n, left, clear))
    return found


def _unknown(problem: Problem, events: Sequence[Event]) -> Iterator[str]:
    for n, (_, train, operation) in enumerate(events):
        if not (0 <= train < len(problem.trains) and 0 <= operation < len(problem.trains[train])):
            yield f"event {n}: there is no operation {operation} of train {train}"


def _out_of_order(events: Sequence[Event]) -> Iterator[str]:
    for n in range(1, len(events)):
        if events[n].time < events[n - 1].time:
            yield f"event {n} is at {events[n].time}, before the event that is listed before it"


def _broken_paths(problem: Problem, events: Sequence[Event]) -> Iterator[str]:
    latest: dict[int, Event] = {}
    for event in events:
        if fault := _fault_in_start(problem, event, latest.get(event.train)):
            yield f"train {event.train} starts operation {event.operation} at {event.time}, {fault}"
        latest[event.train] = event
    for train, operations in enumerate(problem.trains):
        if train not in latest or latest[train].operation != len(operations) - 1:
            yield f"train {train} does not reach its exit"


def _fault_in_start(problem: Problem, event: Event, before: Event | None) -> str | None:
    operations = problem.trains[event.train]
    operation = operations[event.operation]
    if event.time < operation.start_lb:
        return f"before its start_lb of {operation.start_lb}"
    if operation.start_ub is not None and event.time > operation.start_ub:
        return f"after its start_ub of {operation.start_ub}"
    if before is None:
        return "but has not entered" if event.operation else None
    if event.operation not in operations[before.operation].successors:
        return f"but it is no successor of operation {before.operation}"
    if event.time < (done := before.time + operations[before.operation].min_duration):
        return f"but operation {before.operation} lasts until {done}"
    return None


def _conflicts(problem: Problem, events: Sequence[Event]) -> Iterator[str]:
    for resource, its in occupations(problem, events).items():
        # If each train keeps clear of the one before it, it keeps clear of all before it.
        of_last_train: list[Occupation] = []
        for each in its:
            if of_last_train and of_last_train[0].train != each.train:
                if fault := _fault_in_taking(each, events[each.taken].time, of_last_train):
                    yield f"train {each.train} takes {resource!r} at {events[each.taken].time}, {fault}"
                of_last_train = []
            of_last_train.append(each)


def _fault_in_taking(taking: Occupation, time: int, earlier: Sequence[Occupation]) -> str | None:
    for other in earlier:
        if other.left is None or other.clear is None or other.left > taking.taken:
            return f"while train {other.train} has it"
        if other.clear > time:
            return f"but train {other.train} releases it at {other.clear}"
    return None

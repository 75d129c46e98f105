"""Trains that need resources, one operation after another. This is DISPLIB's model, in whole numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import NamedTuple

from turnback.errors import InputError

MOST_OPERATIONS = 250_000
MOST_USES = 1_000_000
"""Of resources. It is also the most successors, and the most terms of the objective."""
LATEST_TIME = 10**12
HIGHEST_COST = 10**18


class Use(NamedTuple):
    """The `resource` is the train's alone until its next operation starts, and for `release_time` more."""

    resource: str
    release_time: int = 0


class Operation(NamedTuple):
    """One of its `successors` follows, at least `min_duration` later. The train may stay for longer.

    A train's first operation is its entry. Its last is its exit, which never gives its resources back.
    """

    successors: Sequence[int] = ()
    min_duration: int = 0
    start_lb: int = 0
    start_ub: int | None = None
    resources: Sequence[Use] = ()


class Delay(NamedTuple):
    """If the operation starts at `threshold` or later, it costs `increment`, and `coeff` a unit of time."""

    train: int
    operation: int
    threshold: int = 0
    coeff: int = 0
    increment: int = 0


class Event(NamedTuple):
    """The start of an operation."""

    time: int
    train: int
    operation: int


@dataclass(frozen=True)
class Problem:
    trains: Sequence[Sequence[Operation]]
    objective: Sequence[Delay] = ()

    def __post_init__(self) -> None:
        self._require_size()
        for n, train in enumerate(self.trains):
            _require_train(n, train)
        for n, delay in enumerate(self.objective):
            self._require_delay(f"objective[{n}]", delay)
        self._require_range()

    @property
    def operations(self) -> Iterator[Operation]:
        return (operation for train in self.trains for operation in train)

    @property
    def horizon(self) -> int:
        """No operation need start later, even if all of them come one after another."""
        return max((each.start_lb for each in self.operations), default=0) + sum(
            each.min_duration + (max(use.release_time for use in each.resources) if each.resources else 0)
            for each in self.operations
        )

    def _require_size(self) -> None:
        require_size("operations", sum(map(len, self.trains)), MOST_OPERATIONS)
        require_size("uses of resources", sum(len(each.resources) for each in self.operations), MOST_USES)
        require_size("successors", sum(len(each.successors) for each in self.operations), MOST_USES)
        require_size("terms in its objective", len(self.objective), MOST_USES)

    def _require_delay(self, place: str, delay: Delay) -> None:
        for name, value in zip(delay._fields, delay, strict=True):
            if not _is_whole(value):
                raise _not_whole(f"{place}.{name}", value)
        if delay.train >= len(self.trains):
            raise InputError(f"{place}: there is no train {delay.train}")
        if delay.operation >= len(self.trains[delay.train]):
            raise InputError(f"{place}: train {delay.train} has no operation {delay.operation}")

    def _require_range(self) -> None:
        """The engine counts in 64 bits."""
        if (horizon := self.horizon) > LATEST_TIME:
            raise InputError(f"the durations add up to a time of {horizon:,}; the limit is {LATEST_TIME:,}")
        if sum(each.coeff * horizon + each.increment for each in self.objective) > HIGHEST_COST:
            raise InputError(
                f"objective: the cost could be above {HIGHEST_COST:.0e}; use smaller coefficients"
            )


@dataclass(frozen=True)
class Answer:
    """The `events` are in order of time, and their order at equal times counts.

    It is proven that no answer costs less than `bound`. It was found after so many `seconds`. `moves` is how
    many the search had tried when it handed the answer over.
    """

    events: Sequence[Event]
    cost: int
    bound: int = 0
    seconds: float = 0.0
    moves: int = 0

    @property
    def is_optimal(self) -> bool:
        return self.cost <= self.bound


class NoAnswer(Exception):
    """None was found in time. The message says whether it is proven that there is none."""


def require_size(what: str, count: int, most: int) -> None:
    if count > most:
        raise InputError(f"the problem has {count:,} {what}; the limit is {most:,}")


def _require_train(train: int, operations: Sequence[Operation]) -> None:
    if not operations:
        raise InputError(f"trains[{train}] has no operations")
    for n, operation in enumerate(operations):
        if fault := _fault_in_times(operation) or _fault_in_successors(operation, n, len(operations) - 1):
            raise InputError(f"trains[{train}][{n}].{fault}")


def _fault_in_times(operation: Operation) -> str | None:
    _, duration, earliest, latest, uses = operation
    for name, value in (("min_duration", duration), ("start_lb", earliest)):
        if not _is_whole(value):
            return str(_not_whole(name, value))
    if latest is not None and not _is_whole(latest):
        return str(_not_whole("start_ub", latest))
    for n, (resource, release_time) in enumerate(uses):
        if not isinstance(resource, str):
            return f"resources[{n}].resource must be a name in quotes, not {resource!r:.40}"
        if not _is_whole(release_time):
            return str(_not_whole(f"resources[{n}].release_time", release_time))
    return None


def _fault_in_successors(operation: Operation, place: int, last: int) -> str | None:
    if place < last and not operation.successors:
        return "successors is empty, but only a train's last operation is its exit"
    for successor in operation.successors:
        if not (_is_whole(successor) and place < successor <= last):
            return (
                f"successors: {successor!r:.40} is not a later operation of this train, whose last is {last}"
            )
    return None


def _is_whole(value: object) -> bool:
    if type(value) is int:
        return 0 <= value <= LATEST_TIME
    return isinstance(value, Integral) and not isinstance(value, bool) and _is_whole(int(value))


def _not_whole(name: str, value: object) -> InputError:
    return InputError(f"{name} must be a whole number from 0 to {LATEST_TIME:,}, not {value!r:.40}")

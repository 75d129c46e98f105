"""The textbook model of dispatching: a flow for each train's path, and a binary for each pair's order."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, pairwise
from typing import NamedTuple, TypeAlias

from benchmarks.baselines.model import ONE, Model, Sum, Values, total
from benchmarks.baselines.solvers import on_scip
from turnback.dispatch import Event, Operation, Problem, check, cost_of
from turnback.mip import Deadline

Step: TypeAlias = tuple[int, int]
"""A train and one of its operations."""


class _Moment(NamedTuple):
    """The `rank` orders events of one time, so that two trains cannot swap places."""

    time: Sum
    rank: Sum


class _Order(NamedTuple):
    first: Step
    second: Step
    release: int
    holds: Sum


def search(problem: Problem, deadline: Deadline, found: Callable[[int], None]) -> None:
    """Tells the cost of each answer that passes the checker. Building the model counts towards the time."""
    textbook = Textbook(problem)

    def judge(values: Values) -> None:
        if not check(problem, events := textbook.events(values)):
            found(cost_of(problem, events))

    if not any(deadline.passed for _ in textbook.build()):
        on_scip(textbook.model, {}, deadline, judge)


class Textbook:
    def __init__(self, problem: Problem) -> None:
        self.model, self._problem = Model(), problem
        self._steps = {(n, k): each for n, train in enumerate(problem.trains) for k, each in enumerate(train)}
        self._horizon = problem.horizon + 1
        self._used = {step: self.model.binary() for step in self._steps}
        self._starts = {step: _Moment(self.model.amount(), self.model.amount()) for step in self._steps}
        self._ends = {step: _Moment(self.model.amount(), self.model.amount()) for step in self._steps}
        self._orders: list[_Order] = []

    def build(self) -> Iterator[None]:
        """It pauses now and then, so that the caller can give up."""
        self._paths()
        self._delays()
        for one, other, releases in self._pairs():
            self._one_goes_first(one, other, releases)
            yield

    def _paths(self) -> None:
        model, into = self.model, defaultdict[Step, list[Sum]](list)
        for step, operation in self._steps.items():
            self._bounds(step, operation)
            model.equal(self._used[step], total(into[step]) if step[1] else ONE)
            onward = {(step[0], successor): model.binary() for successor in operation.successors}
            if onward:
                model.equal(total(onward.values()), self._used[step])
            for following, taken in onward.items():
                into[following].append(taken)
                self._before(self._starts[step], self._starts[following], operation.min_duration, taken)
                self._before(self._starts[following], self._ends[step], 0, taken, ranks=0)

    def _bounds(self, step: Step, operation: Operation) -> None:
        start, used = self._starts[step].time, self._used[step]
        self.model.at_most(operation.start_lb * used, start)
        if operation.start_ub is not None:
            self.model.at_most(start, Sum(operation.start_ub) + self._horizon * (ONE - used))

    def _delays(self) -> None:
        for train, operation, threshold, coeff, increment in self._problem.objective:
            late = self._starts[train, operation].time - Sum(threshold)
            late -= self._horizon * (ONE - self._used[train, operation])
            self.model.pay_above_zero(coeff, late)
            if increment:
                is_late = self.model.binary()
                self.model.at_most(late + ONE, self._horizon * is_late)
                self.model.pay(increment, is_late)

    def _pairs(self) -> Iterator[tuple[Step, Step, tuple[int, int]]]:
        users, seen = defaultdict(list), set()
        for step, operation in self._steps.items():
            for use in operation.resources:
                users[use.resource].append(step)
        for one, other in (pair for steps in users.values() for pair in combinations(steps, 2)):
            if one[0] != other[0] and (one, other) not in seen:
                seen.add((one, other))
                yield one, other, (self._release(one, other), self._release(other, one))

    def _release(self, first: Step, second: Step) -> int:
        wanted = {use.resource for use in self._steps[second].resources}
        return max(use.release_time for use in self._steps[first].resources if use.resource in wanted)

    def _one_goes_first(self, one: Step, other: Step, releases: tuple[int, int]) -> None:
        """An exit never goes first."""
        ways = zip((one, other), (other, one), releases, strict=True)
        orders = [_Order(*way, self.model.binary()) for way in ways if self._steps[way[0]].successors]
        self.model.at_most(self._used[one] + self._used[other] - ONE, total(each.holds for each in orders))
        for first, second, release, holds in orders:
            self._before(self._ends[first], self._starts[second], release, holds)
        self._orders += orders

    def _before(self, first: _Moment, second: _Moment, span: int, holds: Sum, ranks: int = 1) -> None:
        self.model.at_most(first.time + Sum(span), second.time + (self._horizon + span) * (ONE - holds))
        if not span:
            self.model.at_most(first.rank + Sum(ranks), second.rank + 2 * len(self._steps) * (ONE - holds))

    def events(self, values: Values) -> list[Event]:
        """At the earliest times that its paths and orders allow. None at all, if rounding let it deadlock."""
        used = [step for step in self._steps if self._used[step].is_set(values)]
        following = {one: other for one, other in pairwise(used) if one[0] == other[0]}
        waits_for: dict[Step, list[tuple[Step, int]]] = {step: [] for step in used}
        for one, other in following.items():
            waits_for[other].append((one, self._steps[one].min_duration))
        for first, second, release, holds in self._orders:
            if holds.is_set(values) and first in following and second in waits_for:
                waits_for[second].append((following[first], release))
        times: dict[Step, int] = {}
        try:
            for step in TopologicalSorter(
                {k: [s for s, _ in its] for k, its in waits_for.items()}
            ).static_order():
                times[step] = max(
                    [self._steps[step].start_lb, *(times[s] + span for s, span in waits_for[step])]
                )
        except CycleError:
            return []
        return [Event(times[step], *step) for step in sorted(times, key=times.__getitem__)]

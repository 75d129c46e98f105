"""What the solves share that finish another solve's plans, by giving them paths or drivers."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Protocol, TypeAlias

from turnback.mip import Deadline
from turnback.railway import Plan, Situation, check
from turnback.recovery.calm import improves, is_calm
from turnback.recovery.cover import gives_up_cover
from turnback.recovery.options import SolveOptions
from turnback.recovery.progress import Progress, Stage, StopReason
from turnback.recovery.search.alternatives import Alternatives
from turnback.recovery.search.incumbent import Incumbent
from turnback.recovery.search.model import Context, Step
from turnback.recovery.search.search import Search
from turnback.recovery.search.stopwatch import Stopwatch
from turnback.recovery.search.tuning import SEARCH


class Solving(Protocol):
    def due_searches(self) -> list[Search]: ...
    def progress(self, stop: StopReason | None = None) -> Progress: ...


Publish: TypeAlias = Callable[[Progress], None]
Work: TypeAlias = Callable[[Deadline], object]
Begin: TypeAlias = Callable[[Situation, Plan | None, Publish], Solving]


class Results:
    """The `plan` that is shown, and the others. It begins with the repair, and publishes that."""

    def __init__(
        self, situation: Situation, options: SolveOptions, repair: Callable[[], Plan], publish: Publish | None
    ) -> None:
        self._situation, self._options, self._publish = situation, options, publish
        stopwatch, self._lock = Stopwatch(), threading.RLock()
        with stopwatch.timing(Stage.REPAIR):
            self.plan = repair().unparked
        self.cost, self.stages, self.bound = check(situation, self.plan).cost, stopwatch.reports(), 0.0
        self.cheapest = Incumbent(situation, self.plan, lambda: None)
        self.context = Context(self.cheapest, options, stopwatch)
        self._alternatives, self._others = Alternatives(situation), list[Plan]()
        self._changed()

    def progress(self, stop: StopReason | None = None) -> Progress:
        with self._lock:
            most, offered = self._options.alternatives, tuple[Plan, ...]()
            if most or (most is None and is_calm(self._situation, self._options)):
                offered = self._alternatives.chosen(self.plan, self._others, self.cheapest.plan, most)
            bound = min(self.bound, self.cheapest.cost)
            return Progress(self.plan, self.cost.total, bound, self.stages, stop, offered)

    def offer(self, plan: Plan, *, may_be_shown: bool = True) -> bool:
        """Whether the plan, which is valid, is shown from now on."""
        situation = self._situation
        with self._lock:
            self._others.append(plan)
            self.cheapest.offer(plan)
            cost = check(situation, plan).cost
            is_fair = may_be_shown and plan != self.plan and not gives_up_cover(situation, cost, self.cost)
            if is_shown := is_fair and improves(situation, self._options, plan, self.plan):
                self.plan, self.cost = plan, cost
            self._changed()
        return is_shown

    def prove(self, bound: float) -> None:
        with self._lock:
            self.cheapest.prove(bound)
            if self.cheapest.bound > self.bound:
                self.bound = self.cheapest.bound
                self._changed()

    def _changed(self) -> None:
        if self._publish:
            self._publish(self.progress())


class Finishing(Search):
    """It takes turns with the other solve. Side by side, each would mostly wait for the interpreter's lock.

    It rests for so many seconds at first, and after each step until the other has had as much time.
    """

    def __init__(self, context: Context, next_work: Callable[[], Work | None], rest: float) -> None:
        self.context, self._next_work, self._step = context, next_work, Step(self._work)
        self._rests_until = time.monotonic() + rest

    def or_else(self, others: list[Search]) -> list[Search]:
        """Itself or the others, whose turn it is."""
        return others if (others and time.monotonic() < self._rests_until) or self.done else [self]

    def next_step(self, deadline: Deadline) -> Step | None:
        return None if self._step.running else self._step

    @property
    def done(self) -> bool:
        return not (self._step.running or self._next_work())

    @property
    def need(self) -> float:
        return math.inf

    def _work(self, deadline: Deadline) -> None:
        clocks = time.monotonic, time.process_time, time.thread_time
        began = [clock() for clock in clocks]
        if work := self._next_work():
            with _switching_often():
                work(deadline)
        seconds, of_all, own = (clock() - start for clock, start in zip(clocks, began, strict=True))
        self._rests_until = time.monotonic() + seconds * (2 * own / max(of_all, own, 1e-9) - 1)


@contextmanager
def _switching_often() -> Iterator[None]:
    """A long step of the other solve may still run, and each short call to numpy would wait 5 ms for it."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(min(usual, SEARCH.switch_interval))
    try:
        yield
    finally:
        sys.setswitchinterval(usual)

"""Finds a first answer, and better ones until the budget ends."""

import math
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np
from numpy.typing import NDArray

from turnback.dispatch.checker import check, cost_of
from turnback.dispatch.engine import native
from turnback.dispatch.engine.filling import entries, fill
from turnback.dispatch.engine.schedule import Schedule, order_of
from turnback.dispatch.engine.tables import NEVER, RANK_BITS
from turnback.dispatch.engine.tuning import Tuning
from turnback.dispatch.first import put_all_in
from turnback.dispatch.options import Options
from turnback.dispatch.problem import Answer, Event, Problem
from turnback.errors import InputError

_STEPS, _STEPS_BETWEEN_MEETINGS = 100, 10
# Python has made a first schedule of so many operations by the time that numba would have loaded.
_OPERATIONS_WHILE_LOADING = 15_000
_OPERATIONS_A_MOVE = 400
# Checking an answer holds up the search, and may take at most this share of the time.
_TELLING_SHARE = 0.03


def solve(
    problem: Problem,
    options: Options | None = None,
    *,
    start: Sequence[Event] | None = None,
    on_answer: Callable[[Answer], None] | None = None,
    is_stopped: Callable[[], bool] = lambda: False,
) -> Answer:
    """The best answer found. Raises `NoAnswer` if there is none by the end of the budget.

    It is never dearer than a `start`, which must be valid. `on_answer` gets the first answer at once, and
    better ones now and then. Each has passed the checker. `is_stopped` can end the search early.
    """
    if start is not None and (faults := check(problem, start)):
        raise InputError(f"the answer to start from is not valid: {faults[0]}")
    return _Solve(problem, options or Options(), on_answer, is_stopped).run(start)


class _Solve:
    def __init__(
        self,
        problem: Problem,
        options: Options,
        on_answer: Callable[[Answer], None] | None,
        is_stopped: Callable[[], bool],
    ) -> None:
        self._began = time.monotonic()
        self._end, self._next_telling = self._began + options.budget, self._began
        self._problem, self._options, self._tuning = problem, options, Tuning()
        self._on_answer, self._is_stopped = on_answer, is_stopped
        self._entries, self._empty = np.array(entries(problem)), fill(problem, self._tuning)
        engine = self._engine_for(0)
        self._schedules = [Schedule(self._empty, engine, (options.seed, 0))]

    def run(self, start: Sequence[Event] | None) -> Answer:
        (first,) = self._schedules
        if start is None:
            put_all_in(self._problem, first, self._options.seed, self._is_over)
        else:
            first.load(
                np.array([self._entries[train] + operation for _, train, operation in start], np.int64)
            )
        began = time.monotonic()
        self._answer = self._tell(first)
        # The last answer takes as long to check and to hand over as the first.
        self._end -= 2 * (time.monotonic() - began)
        if self._options.moves != 0 and not self._answer.is_optimal:
            self._improve()
        return replace(self._better_answer(), moves=self._moves)

    def _improve(self) -> None:
        self._use(self._engine_for(self._options.moves))
        began, count = time.monotonic(), self._options.threads
        with ThreadPoolExecutor(count, "dispatch") as threads:
            for step in takewhile(lambda _: not self._is_over(), range(1, _STEPS + 1)):
                until = began + (self._end - began) * step / _STEPS
                list((threads.map if count > 1 else map)(partial(self._anneal, step, until), self._schedules))
                self._after(step)

    def _after(self, step: int) -> None:
        if not self._best.is_compiled and (engine := self._engine_for(self._options.moves)):
            self._use(engine)
        if self._tuning.apart * _STEPS <= step < _STEPS and step % _STEPS_BETWEEN_MEETINGS == 0:
            best = self._best
            for behind in (each for each in self._schedules if each.state.best_cost > best.state.best_cost):
                behind.load(order_of(best.best_keys()))
        if self._on_answer and time.monotonic() >= self._next_telling:
            self._better_answer()

    def _engine_for(self, moves: int | None) -> native.Engine | None:
        """The compiled one, if it is at hand or worth waiting for."""
        work = (
            math.inf
            if moves is None
            else self._entries[-1] + _OPERATIONS_A_MOVE * moves * self._options.threads
        )
        return (
            native.loaded()
            if work <= _OPERATIONS_WHILE_LOADING
            else native.load(self._end - time.monotonic())
        )

    def _use(self, engine: native.Engine | None) -> None:
        """Each thread goes on from the best schedule."""
        best, options = self._best, self._options
        order = order_of(best.best_keys())
        self._schedules = [
            Schedule(self._empty, engine, (options.seed, n, 1)) for n in range(options.threads)
        ]
        for each in self._schedules:
            each.load(order)
            each.state.moves = best.state.moves

    def _anneal(self, step: int, until: float, schedule: Schedule) -> None:
        """For one step of the cooling, which ends by moves if those are given, and else by the clock."""
        tuning, manner, most = self._tuning, schedule.manner, self._options.moves
        heat = tuning.hottest * (tuning.coldest / tuning.hottest) ** (step / _STEPS)
        manner.temperature = heat * manner.time_scale * manner.cost_scale
        moves, until = (NEVER, until) if most is None else (most * step // _STEPS, self._end)
        while schedule.state.moves < moves and time.monotonic() < until and not self._is_over(schedule):
            schedule.anneal(moves)

    def _is_over(self, schedule: Schedule | None = None) -> bool:
        """A thread that counts its moves must not depend on how far the others have got."""
        concerned = [schedule] if schedule and self._options.moves is not None else self._schedules
        is_proven = any(each.state.best_cost <= each.state.bound for each in concerned)
        return is_proven or time.monotonic() >= self._end or self._is_stopped()

    @property
    def _best(self) -> Schedule:
        return min(self._schedules, key=lambda each: each.state.best_cost)

    @property
    def _moves(self) -> int:
        return sum(int(each.state.moves) for each in self._schedules)

    def _better_answer(self) -> Answer:
        if self._best.state.best_cost < self._answer.cost:
            self._answer = self._tell(self._best)
        return self._answer

    def _tell(self, schedule: Schedule) -> Answer:
        began, events = time.monotonic(), self._events(schedule.best_keys())
        if faults := check(self._problem, events):
            raise RuntimeError(f"the checker refused an answer: {faults[0]}")
        cost, bound = cost_of(self._problem, events), int(schedule.state.bound)
        answer = Answer(events, cost, bound, began - self._began, self._moves)
        if self._on_answer:
            self._on_answer(answer)
        self._next_telling = began + (time.monotonic() - began) / _TELLING_SHARE
        return answer

    def _events(self, keys: NDArray[np.int64]) -> list[Event]:
        order = order_of(keys)
        trains = np.searchsorted(self._entries, order, side="right") - 1
        columns = keys[order] >> RANK_BITS, trains, order - self._entries[trains]
        return list(map(Event, *(column.tolist() for column in columns)))

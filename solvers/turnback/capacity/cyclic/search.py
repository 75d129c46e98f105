"""The search for the fullest timetable: the two models take turns until the bound meets the count."""

import math
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import replace

import numpy as np

from turnback.capacity.answers import Status, require_no
from turnback.capacity.cyclic.checker import broken_rules, check
from turnback.capacity.cyclic.grid import Train, grid_of
from turnback.capacity.cyclic.orders import order_trains
from turnback.capacity.cyclic.problem import Answer, Departure, Problem
from turnback.capacity.cyclic.slots import MOST_STRETCHES, STRETCH, Slots, columns_for
from turnback.mip import Deadline

# Seconds: the least that a first timetable is given, each model's first turn, and one reworking.
GRACE, FIRST_TURN, REWORKING = 0.5, 1.5, 1.5
# Larger models take longer to build than a usual budget allows.
MOST_COLUMNS, MOST_ORDERED = 120_000, 250


def search(problem: Problem, deadline: Deadline, known: Answer | None = None) -> Answer:
    """Carries on from the `known` departures and bound, where there are any."""
    state = _Search(problem)
    if known and known.upper_bound is not None:
        state.bound = known.upper_bound
    if known and known.fitted is not None:
        state.start_from(known.departures)
    elif repeated := _repeated(problem, deadline.within(deadline.left / 4)):
        state.start_from(repeated)
    state.run(deadline)
    return state.answer()


def _repeated(problem: Problem, deadline: Deadline) -> list[Departure] | None:
    """The best timetable of a shorter period, run several times over, if the counts divide."""
    counts, steps = [kind.count or 0 for kind in problem.running], round(problem.period / problem.step)
    laps = math.gcd(steps, *counts)
    period = steps // laps * problem.step
    twins = [kind.twins for kind in problem.running if kind.twins]
    if (
        laps == 1
        or sum(counts) < STRETCH * MOST_STRETCHES
        or any(each.max > period or each.size(period) * laps != each.size(problem.period) for each in twins)
    ):
        return None
    types = tuple(
        replace(k, count=k.count and k.count // laps, twins=k.twins if k.count != 0 else None)
        for k in problem.train_types
    )
    short = search(replace(problem, period=period, train_types=types), deadline)
    trains = [
        # A train that is alone in the short period forms a group with its own repeats.
        Departure(train.train_type, train.offset + lap * period, group=train.group or place)
        if problem.types[train.train_type].twins
        else Departure(train.train_type, train.offset + lap * period)
        for lap in range(laps)
        for place, train in enumerate(short.departures, 1)
    ]
    return None if broken_rules(problem, trains) else trains


class _Search:
    """`fitted` is -1 until there is a timetable, and `bound` is -1 once it is proven that there is none."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self.grid = problem, grid_of(problem, problem.step)
        self.free = [number for number, kind in enumerate(self.grid.kinds) if kind.count is None]
        self.trains: list[Train] = []
        self.fitted, self.bound = -1, sum(map(self.grid.most, self.free))
        self.random = np.random.default_rng(0)

    @property
    def is_open(self) -> bool:
        return self.fitted < self.bound

    def start_from(self, departures: Sequence[Departure]) -> None:
        ids, step = [kind.id for kind in self.problem.running], self.problem.step
        steps = round(self.grid.tick / step)
        trains = []
        for train in departures:
            group = train.group if self.problem.types[train.train_type].twins else None
            trains.append(Train(round(train.offset / step) // steps, ids.index(train.train_type), group))
        self._offer(trains)

    def run(self, deadline: Deadline) -> None:
        if self.fitted < 0:
            self._climb(Deadline(GRACE), up_to=0)
        if columns_for(self.grid) > MOST_COLUMNS:
            self._climb(deadline)
            return
        turn = FIRST_TURN
        self._climb(deadline.within(min(turn, deadline.left / 2)))
        if not self.is_open or deadline.passed:
            return
        slots = Slots(self.grid, for_proof=True)
        self._limit(slots.bound(deadline.within(deadline.left / 2)))
        while self.is_open and not deadline.passed:
            self._descend(deadline.within(turn))
            self.rework(deadline, patience=8 * turn)
            if self.is_open:
                found = slots.beat(self.fitted, deadline.within(2 * turn))
                self._offer(found.trains)
                self._limit(found.bound)
            self._climb(deadline.within(turn))
            turn *= 2

    def answer(self) -> Answer:
        if self.fitted < 0:
            if self.bound < 0:
                return Answer((), status=Status.IMPOSSIBLE)
            return Answer((), status=Status.NOT_FOUND, upper_bound=self.bound)
        departures = tuple(
            Departure(
                self.problem.running[train.kind].id, round(train.tick * self.grid.tick, 6), group=train.group
            )
            for train in sorted(self.trains)
        )
        status = Status.FEASIBLE if self.is_open else Status.OPTIMAL
        answer = Answer(departures, status=status, fitted=self.fitted, upper_bound=self.bound)
        require_no(check(self.problem, answer))
        return answer

    def _offer(self, trains: list[Train] | None) -> None:
        if trains is not None and self.grid.fitted(trains) >= self.fitted:
            self.trains, self.fitted = trains, self.grid.fitted(trains)

    def _limit(self, bound: float) -> None:
        self.bound = math.floor(max(-1, min(self.bound, bound + 1e-4)))

    def _climb(self, deadline: Deadline, up_to: float = math.inf) -> None:
        """Asks for one train more, until that is proven impossible."""
        kinds = self.grid.kinds
        # Taking a train out breaks no rule but a longest interval. So what fails for n fails for more.
        is_monotone = all(kinds[number].max_interval == self.grid.size for number in self.free)
        for total in range(self.fitted + 1, int(min(self.bound, up_to)) + 1):
            if self._rules_out(total, deadline):
                if is_monotone or total in (0, self.bound):
                    self._limit(self.fitted)
                    return
            elif self.fitted < total:
                return

    def _descend(self, deadline: Deadline) -> None:
        """Asks for the bound itself. A full line leaves few choices, so this can be quicker than climbing."""
        while self.is_open and self._rules_out(self.bound, deadline):
            self.bound -= 1

    def _rules_out(self, total: int, deadline: Deadline) -> bool:
        """Whether it is proven that no timetable fits exactly so many. One that does is kept."""
        for shares in _splits(total, [self.grid.most(number) for number in self.free]):
            given = dict(zip(self.free, shares, strict=True))
            counts = [kind.count or given[number] for number, kind in enumerate(self.grid.kinds)]
            if deadline.passed or sum(counts) > MOST_ORDERED:
                return False
            found = order_trains(self.grid, counts, deadline)
            self._offer(found.trains)
            if found.bound > -math.inf:
                return False
        return True

    def rework(self, deadline: Deadline, patience: float) -> None:
        """Until no train has been gained for `patience` seconds. A short period is left alone."""
        if not self.is_open or len(self.trains) <= 2 * STRETCH * MOST_STRETCHES:
            return
        slots, stop, lock = Slots(self.grid, for_proof=False), deadline.within(patience), threading.Lock()

        def work(random: np.random.Generator, lean: bool) -> None:
            nonlocal stop
            while self.is_open and not stop.passed:
                trains = slots.rework(self.trains, random, deadline.within(REWORKING), lean=lean)
                with lock:
                    before = self.fitted
                    self._offer(trains)
                    if self.fitted > before:
                        stop = deadline.within(patience)

        # One thread branches early, and the other leans on the solver's heuristics.
        with ThreadPoolExecutor(2) as threads:
            try:
                for done in as_completed(
                    map(threads.submit, (work, work), self.random.spawn(2), (True, False))
                ):
                    done.result()
            except BaseException:
                deadline.cancel()
                raise


def _splits(total: int, limits: Sequence[int]) -> Iterator[tuple[int, ...]]:
    """Each way to share the total."""
    if not limits:
        yield ()
        return
    for share in range(min(total, limits[0]), max(0, total - sum(limits[1:])) - 1, -1):
        yield from ((share, *rest) for rest in _splits(total - share, limits[1:]))

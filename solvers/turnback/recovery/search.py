"""The work on one part of the railway, handed out to threads a task at a time.

The first attempt works by type. Where all compositions can be listed, finer attempts follow in which
the units in trouble are types of their own. Where they cannot, attempts on fresh samples follow.
On a large day with holds or changed turns, an attempt with only the likeliest of them comes before all.
"""

from itertools import cycle

import numpy as np

from turnback.mip import Deadline
from turnback.recovery.attempt import Attempt, Task
from turnback.recovery.compositions import Composition, choices, list_menus
from turnback.recovery.count_bound import relax_to_counts
from turnback.recovery.focus import focus
from turnback.recovery.incumbent import Incumbent
from turnback.recovery.network import Network
from turnback.recovery.options import SolveOptions
from turnback.recovery.problem import Problem
from turnback.recovery.progress import Stage
from turnback.recovery.stopwatch import Stopwatch

TRIES_PER_SAMPLE = 12
# Pricing finer attempts may take this share of the time; the rest keeps improving the plan.
FINER_SHARE = 0.25
# Its menus may be so many times as long as those by type, and offer so many compositions in all.
FINER_GROWTH, FINER_CHOICES = 5, 40_000


class Search:
    """`next_task`, `running` and `seconds` need the caller's lock.

    Tasks run side by side without it, so each puts an attempt in place only once it is whole.
    """

    def __init__(self, incumbent: Incumbent, options: SolveOptions, stopwatch: Stopwatch) -> None:
        self.incumbent, self._options, self._stopwatch = incumbent, options, stopwatch
        self.running: list[Task] = []
        self.seconds = 0.0
        self._rng = np.random.default_rng(0)
        self._attempt: Attempt | None = None
        self._finer: Attempt | None = None
        self._refined: Attempt | None = None
        self._wider: Attempt | None = None
        self._takes_finer = cycle([False, True])
        self._hints: list[Composition] = []
        self._counted = self._exhausted = False
        self._spent_on_finer = 0.0

    @property
    def done(self) -> bool:
        """Every solve with a choice to make goes through the three stages at least once."""
        if not (self._attempt and self._attempt.opened):
            return self.incumbent.is_only_plan
        attempts = filter(None, (self._attempt, self._finer))
        self._exhausted |= any(attempt.solved and attempt.network.complete for attempt in attempts)
        return self._exhausted or self.incumbent.proven

    def next_task(self) -> Task | None:
        """None if there is nothing to do until a running task ends."""
        attempt = self._attempt
        if attempt is None:
            return None if self.running else self._begin
        if attempt.network.is_sample:
            return self._next_on_samples(attempt)
        if not attempt.network.complete:
            return self._next_in_focus(attempt)
        if not attempt.priced:
            return attempt.leading_task(self.running)
        finest = self._finer or attempt
        if self._spent_on_finer + self._finer_seconds <= FINER_SHARE * self.seconds:
            if finest.priced and finest is not self._refined and not attempt.awaits_dive(self.running):
                self._refined = finest
                return self._refine
            if task := finest.leading_task(self.running):
                return task
        return (finest if finest.priced and next(self._takes_finer) else attempt).later_task(self.running)

    @property
    def _finer_seconds(self) -> float:
        return self._finer.pricing_seconds if self._finer else 0.0

    def _next_in_focus(self, attempt: Attempt) -> Task | None:
        if self._wider:
            # A task of the old attempt could not stand on a plan that the new one has found.
            if not self.running:
                self._attempt, self._wider = self._wider, None
            return None if self.running else self.next_task()
        if not attempt.priced:
            return attempt.leading_task(self.running)
        return attempt.later_task(self.running) if self._widen in self.running else self._widen

    def _next_on_samples(self, attempt: Attempt) -> Task | None:
        if not self._counted:
            self._counted = True
            return self._count
        if not attempt.priced:
            return attempt.leading_task(self.running)
        if attempt.improver.tries < TRIES_PER_SAMPLE and not attempt.solved:
            return attempt.later_task(self.running)
        # A task of the old attempt could still find a plan that is not on the new menus.
        return None if set(self.running) - {self._count} else self._begin

    def _begin(self, deadline: Deadline) -> None:
        with self._stopwatch.timing(Stage.BOUND):
            situation, last = self.incumbent.situation, self._attempt
            if last and last.network.problem.focus is None:
                problem = last.network.problem
            else:
                problem = Problem(situation, focus=focus(situation, self.incumbent.plan))
            self._attempt = self._new_attempt(problem, last)

    def _widen(self, deadline: Deadline) -> None:
        with self._stopwatch.timing(Stage.BOUND):
            self._wider = self._new_attempt(Problem(self.incumbent.situation), self._attempt)

    def _refine(self, deadline: Deadline) -> None:
        """Single out as many more of the units in trouble as leave the network small enough to price."""
        assert self._refined
        problem = coarser = self._refined.network.problem
        coarse = choices(Problem(problem.situation))
        for unit in self._refined.troubled(deadline).tolist():
            finer = Problem(problem.situation, (*problem.singled_out, unit))
            if choices(finer) > min(FINER_GROWTH * coarse, FINER_CHOICES):
                break
            problem = finer
        if problem is not coarser and not deadline.passed:
            with self._stopwatch.timing(Stage.BOUND):
                attempt = self._new_attempt(problem, self._refined)
            self._spent_on_finer += self._finer_seconds
            self._finer = attempt

    def _new_attempt(self, problem: Problem, coarser: Attempt | None) -> Attempt:
        menus = list_menus(problem, problem.assignment(self.incumbent.plan), self._rng, self._hints)
        network = Network(problem, menus)
        return Attempt(network, self.incumbent, self._options, self._stopwatch, self._rng, coarser)

    def _count(self, deadline: Deadline) -> None:
        assert self._attempt
        with self._stopwatch.timing(Stage.BOUND):
            counts = relax_to_counts(self._attempt.network.problem, deadline.within(0.7 * deadline.left))
        if counts:
            self._hints = counts.hints
            self.incumbent.prove(counts.bound)

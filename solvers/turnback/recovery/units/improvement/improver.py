"""The stages, run again and again on neighbourhoods of the best plan."""

import time

import numpy as np

from turnback.mip import Deadline
from turnback.mip.arrays import Ints
from turnback.recovery.progress import Stage
from turnback.recovery.units.bound.prices import Prices
from turnback.recovery.units.improvement.feedback import Stages
from turnback.recovery.units.improvement.neighbourhoods import Neighbourhood
from turnback.recovery.units.tuning.tries import TRIES


class Improver:
    """It `struggles` while relaxations prove too hard to round in the time allowed.

    A model may take `overrun` times as long as a try is meant to.
    """

    def __init__(self, stages: Stages, rng: np.random.Generator, overrun: float = TRIES.overrun) -> None:
        self._stages, self._rng, self._overrun = stages, rng, overrun
        self._size = float(TRIES.first_size)
        self.tries = self.idle = 0
        self.is_small = stages.trip_count <= TRIES.small_timetable
        self.struggles = False

    @property
    def model_seconds(self) -> float:
        return self._overrun * self._pace()

    def open(self, prices: Prices, deadline: Deadline) -> None:
        """Improve on the repair while the first prices are still being found."""
        stages, nobody = self._stages, np.zeros(0, dtype=np.int64)
        arcs, rng = stages.best_plan().arcs, self._rng.spawn(1)[0]
        near = stages.neighbourhoods.around(arcs, nobody, prices, TRIES.following_size, rng)
        stages.run_first(near, self.model_seconds, deadline)

    def follow(self, support: Ints, prices: Prices, deadline: Deadline, *, thorough: bool) -> None:
        """Make a plan from what the relaxation suggests."""
        stages, rng = self._stages, self._rng.spawn(1)[0]
        is_far_off = not self.is_small and self._stages.cost > (1 + TRIES.far_off) * prices.bound
        if is_far_off or self.struggles or not thorough:
            # With no detours and nobody roaming, this is the model most likely to be solved in time.
            bare = Neighbourhood(support, support[:0], hopeful=True)
            self.struggles = not stages.run(bare, prices, self.model_seconds, deadline, rng)
        if thorough and not (self.struggles or deadline.passed):
            self.follow_with_detours(support, prices, deadline)

    def follow_with_detours(self, support: Ints, prices: Prices, deadline: Deadline) -> None:
        """Only a few of the watched units may roam, and they get ways out."""
        stages, rng = self._stages, self._rng.spawn(1)[0]
        watched = np.flatnonzero(stages.watched)
        near = stages.neighbourhoods.around(support, watched, prices, TRIES.following_size, rng)
        stages.run(near, prices, self.model_seconds, deadline, rng)

    def follow_with_watched_units(self, support: Ints, prices: Prices, deadline: Deadline) -> None:
        """They may all roam, which the solver can bear only where there are no detours."""
        near = Neighbourhood(support, np.flatnonzero(self._stages.watched))
        self._stages.run(near, prices, self.model_seconds, deadline, self._rng.spawn(1)[0])

    def improve(self, prices: Prices, deadline: Deadline) -> None:
        stages, rng = self._stages, self._rng.spawn(1)[0]
        started, cost, pace = time.monotonic(), self._stages.cost, self._pace()
        with stages.stopwatch.timing(Stage.IMPROVEMENT):
            best = stages.best_plan()
            near = stages.neighbourhoods.draw(
                best.assignment, best.arcs, stages.watched, prices, int(self._size), rng
            )
        stages.run(near, prices, self.model_seconds, deadline, rng)
        took = time.monotonic() - started
        self._size = min(max(self._size * (pace / took) ** 0.25, TRIES.least_size), stages.network.arc_count)
        self._count_try(cost)

    def consider(self, arcs: Ints | None, prices: Prices, deadline: Deadline) -> None:
        """A try on arcs that were found in some other way, if any were."""
        cost = self._stages.cost
        if arcs is not None:
            bare = Neighbourhood(arcs, arcs[:0], hopeful=True)
            self._stages.run(bare, prices, self.model_seconds, deadline, self._rng.spawn(1)[0])
        self._count_try(cost)

    def _count_try(self, cost_before: float) -> None:
        self.idle = 0 if self._stages.cost < cost_before else self.idle + 1
        self.tries += 1

    def proof_is_due(self, rivals: Ints) -> bool:
        size = len(rivals) * len(self._stages.problem.units)
        return size <= TRIES.largest_proof / (1 if self.idle >= TRIES.idle_before_proof else 10)

    def _pace(self) -> float:
        patience = TRIES.patience ** min(self.idle, 100)
        return (TRIES.pace_seconds + TRIES.pace_per_trip * self._stages.trip_count) * patience

"""The steps on a day that has too many compositions, holds or empty paths for one network.

It works on one sample of them at a time, drawn around the best plan. The first is small and lies around the
trouble. Later ones have what looks cheap at the prices of the bound, which is worked out beside them.
"""

import time
from collections.abc import Iterator

import numpy as np

from turnback.mip import Deadline
from turnback.railway import Plan
from turnback.recovery.progress import Stage
from turnback.recovery.search.model import Context, Step
from turnback.recovery.units.bound.by_loads import LoadBound
from turnback.recovery.units.focus import focus
from turnback.recovery.units.network.compositions import longest_listing, sample_menus
from turnback.recovery.units.network.network import Network
from turnback.recovery.units.network.problem import UnitProblem
from turnback.recovery.units.rules.formulation import priced_network, without_savings
from turnback.recovery.units.sample import CalmSample, CheapestSample, Sample
from turnback.recovery.units.tuning.networks import SAMPLE


class LargeDay:
    def __init__(self, context: Context) -> None:
        self._context, self._incumbent, self._stopwatch = context, context.incumbent, context.stopwatch
        self._rng, self._began = np.random.default_rng(0), time.monotonic()
        self._loads = LoadBound(self._incumbent.situation, self._incumbent.plan)
        self._sample: Sample | None = None
        self._bounding, self._drawing = Step(self._bound), Step(self._draw)
        self._last_drawing_seconds, self._idle_before = 0.0, 0
        self._is_guided, self._most_tries = False, SAMPLE.first_tries
        self._closing, self._idle_closings = Step(self._close), 0

    def due_steps(self, deadline: Deadline) -> Iterator[Step]:
        sample, is_searching = self._sample, self._context.steps.running > self._bounding.running
        if not self._bounding.running and self._is_bounds_turn(is_searching):
            yield self._bounding
        if self._drawing.running:
            return
        if sample is None:
            yield self._drawing
        elif self._is_closing_due():
            yield self._closing
        elif not self._is_spent(sample) or deadline.left <= 4 * self._last_drawing_seconds:
            yield from sample.due_steps(deadline)
        elif not is_searching:
            yield from sample.last_steps()
            yield self._drawing

    @property
    def has_run(self) -> bool:
        return self._sample is not None and self._sample.has_run

    @property
    def is_exhausted(self) -> bool:
        return self._has_run_dry and self._idle_closings >= SAMPLE.closing_tries

    @property
    def has_bound(self) -> bool:
        return self._loads.finished

    @property
    def idle(self) -> int:
        """On this sample and those before it."""
        if self._sample is None:
            return 0
        record = self._sample.record
        return record.idle + self._idle_before * (record.idle == record.tries)

    @property
    def _has_run_dry(self) -> bool:
        return self.has_bound and self.idle >= SAMPLE.last_tries

    def _is_closing_due(self) -> bool:
        """Steps share the time by the clock, so quick exchanges can run dry before single units had a try."""
        return self._has_run_dry and not self._closing.running

    def _close(self, deadline: Deadline) -> None:
        if sample := self._sample:
            cost = self._incumbent.cost
            sample.try_single_units(deadline)
            self._idle_closings = 0 if self._incumbent.cost < cost else self._idle_closings + 1

    def _is_spent(self, sample: Sample) -> bool:
        could_be_guided = self._loads.guides and not self._is_guided
        is_used_up = sample.record.idle >= SAMPLE.idle_tries or sample.record.tries >= self._most_tries
        # The largest gains come from following the relaxation, which must first be priced.
        may_go = sample.is_followed or not self._is_guided
        return sample.has_run and (could_be_guided or (is_used_up and may_go))

    def _is_bounds_turn(self, is_searching: bool) -> bool:
        """It has a thread to itself until it guides, or half of the only one. A calm search wants none."""
        if self._incumbent.change_price or self.has_bound:
            return False
        elapsed = time.monotonic() - self._began
        if self._loads.guides:
            thread_seconds = self._context.options.threads * elapsed
            return self._bounding.seconds < SAMPLE.later_bounding_share * thread_seconds
        return is_searching or (self.has_run and self._bounding.seconds < elapsed / 2)

    def _bound(self, deadline: Deadline) -> None:
        with self._stopwatch.timing(Stage.BOUND):
            self._loads.improve(deadline)
        self._stopwatch.note_gap(Stage.BOUND, self._loads.gap)
        self._incumbent.prove(self._loads.bound)

    def _draw(self, deadline: Deadline) -> None:
        started, plan, rng = time.monotonic(), self._incumbent.plan, self._rng.spawn(1)[0]
        guide = self._loads if self._loads.guides else None
        with self._stopwatch.timing(Stage.IMPROVEMENT):
            kind = CalmSample if self._incumbent.change_price else CheapestSample
            network = self._network(plan, guide, rng)
            sample = kind(self._context, network, plan, self._loads, rng, self._sample)
        self._idle_before, self._sample, self._is_guided = self.idle, sample, guide is not None
        self._last_drawing_seconds = time.monotonic() - started

    def _network(self, plan: Plan, guide: LoadBound | None, rng: np.random.Generator) -> Network:
        situation, change_price = self._incumbent.situation, self._incumbent.change_price
        is_wide = self._sample is not None and not change_price
        costs = guide.freedom_costs() if guide else {}
        trip_ids = focus(situation, plan, self._incumbent.touched, costs, rng, many_paths=is_wide)
        problem = UnitProblem(situation, focus=trip_ids, change_price=change_price)
        lists_all = is_wide and longest_listing(problem) <= SAMPLE.longest_listing
        tries = SAMPLE.other_tries if is_wide or change_price else SAMPLE.first_tries
        self._most_tries = SAMPLE.listed_tries if lists_all else tries
        hinted = guide.hints(rng) if guide else {}
        hints = [hinted.get(trip.id, ()) for trip in problem.trips]
        plans = [problem.assignment(plan), *[problem.planned] * bool(change_price)]
        size = SAMPLE.longest_listing if lists_all else SAMPLE.size
        network = priced_network(problem, sample_menus(problem, plans, hints, size, rng))
        # Savings that a calm plan may not take would else draw the search away from the trouble.
        unconcerned = np.array([not self._incumbent.is_concerned(trip.id) for trip in problem.trips])
        return without_savings(network, unconcerned) if unconcerned.any() else network

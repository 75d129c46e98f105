"""The steps on a day whose every plan fits into one network, but that is too wide to plan at once.

One thread prices the whole network, which gives the bound. Plans are improved region by region.
"""

import math
import time
from collections.abc import Iterator
from itertools import cycle

import numpy as np

from turnback.mip import Deadline
from turnback.recovery.problem import beyond_horizon
from turnback.recovery.progress import Stage
from turnback.recovery.search.model import Context, Step
from turnback.recovery.units.bound.interior import InteriorRelaxation
from turnback.recovery.units.bound.prices import Resources
from turnback.recovery.units.improvement.draft import Draft
from turnback.recovery.units.improvement.improver import Improver
from turnback.recovery.units.improvement.neighbourhoods import Neighbourhoods
from turnback.recovery.units.improvement.region_stages import RegionStages
from turnback.recovery.units.network.compositions import list_menus
from turnback.recovery.units.network.problem import UnitProblem
from turnback.recovery.units.network.regions import Region
from turnback.recovery.units.rules.formulation import priced_network
from turnback.recovery.units.tuning.networks import REGIONS
from turnback.recovery.units.tuning.tries import TRIES


class WideDay:
    is_exhausted = False

    def __init__(self, context: Context, problem: UnitProblem, regions: list[Region]) -> None:
        self._context, self._incumbent, rng = context, context.incumbent, np.random.default_rng(0)
        plan = self._incumbent.plan
        network = priced_network(problem, list_menus(problem, problem.assignment(plan), rng))
        beyond = beyond_horizon(problem.situation, plan, context.options.horizon)
        self._resources = resources = Resources(network, network.arcs_that_keep_trains_whole(beyond))
        self._draft = draft = Draft(self._incumbent, network)
        self._relaxation = InteriorRelaxation(resources, draft.latest.best.arcs, resources.opening(None))
        self._regions = [
            _RegionTries(region, RegionStages(context, resources, draft, region), self._relaxation, own_rng)
            for region, own_rng in zip(regions, rng.spawn(len(regions)), strict=True)
        ]
        self._pricing, self._offering, self._counting = (
            Step(self._price),
            Step(self._offer),
            Step(self._count),
        )
        self._offered_at, self._offer_seconds, self._certain_misses = time.monotonic(), 0.0, 0.0

    def due_steps(self, deadline: Deadline) -> Iterator[Step]:
        if self._is_offer_due(deadline):
            yield self._offering
        if self._is_pricings_turn():
            yield self._pricing
        if self._relaxation.finished and not (self._counting.started or self._incumbent.change_price):
            yield self._counting
        busy = [each.region for each in self._regions if each.step.running]
        for each in sorted(self._regions, key=lambda each: each.rank):
            if not any(map(each.region.meets, busy)):
                yield each.step

    @property
    def has_run(self) -> bool:
        return any(each.step.finished for each in self._regions)

    @property
    def has_bound(self) -> bool:
        return self._counting.finished > 0

    @property
    def idle(self) -> int:
        """None while a gain has yet to be offered, as the search might else end without it."""
        return 0 if self._draft.has_news else min(each.improver.idle for each in self._regions)

    def _is_pricings_turn(self) -> bool:
        """It has a thread to itself, or half of the only one."""
        has_company = any(each.step.running for each in self._regions)
        is_behind = self._pricing.seconds <= sum(each.step.seconds for each in self._regions)
        return not (self._relaxation.finished or self._pricing.running) and (
            has_company or is_behind or self._context.options.threads > 1
        )

    def _is_offer_due(self, deadline: Deadline) -> bool:
        has_waited = time.monotonic() - self._offered_at > REGIONS.tries_per_offer * self._offer_seconds
        is_last_chance = deadline.left < 2 * self._offer_seconds + REGIONS.last_try_seconds
        return self._draft.has_news and not self._offering.running and (has_waited or is_last_chance)

    def _offer(self, deadline: Deadline) -> None:
        started = time.monotonic()
        self._draft.offer()
        self._offered_at = time.monotonic()
        self._offer_seconds = self._offered_at - started

    def _price(self, deadline: Deadline) -> None:
        with self._context.stopwatch.timing(Stage.BOUND):
            self._relaxation.improve(deadline)
            self._prove()
        self._context.stopwatch.note_gap(Stage.BOUND, self._relaxation.gap)

    def _count(self, deadline: Deadline) -> None:
        whole = Neighbourhoods(self._resources, self._draft.latest.best.arcs)
        self._certain_misses = whole.certain_misses_cost()
        self._prove()

    def _prove(self) -> None:
        self._incumbent.prove(self._resources.bound_for_all(self._relaxation.prices) + self._certain_misses)


class _RegionTries:
    """The largest gains come from following the relaxation, so a region does that whenever it has fallen."""

    def __init__(
        self, region: Region, stages: RegionStages, relaxation: InteriorRelaxation, rng: np.random.Generator
    ) -> None:
        self.region, self._stages, self._relaxation = region, stages, relaxation
        self.improver, self.step = Improver(stages, rng, REGIONS.overrun), Step(self._try)
        self._followings, self._followed_at, self._takes_detours = 0, math.inf, cycle([True, False])

    @property
    def rank(self) -> tuple[float, float]:
        """The lowest goes next."""
        followings = self._followings if self._is_following_due else math.inf
        return followings, self.step.seconds * (1 + self.improver.idle)

    @property
    def _is_following_due(self) -> bool:
        least_fall = 0.0 if self._relaxation.finished else TRIES.least_fall
        return self._relaxation.objective < (1 - least_fall) * self._followed_at

    def _try(self, deadline: Deadline) -> None:
        support, prices, improver = self._relaxation.support, self._relaxation.prices, self.improver
        self._stages.catch_up()
        if not self._is_following_due:
            if self._relaxation.gap < TRIES.fair_gap and next(self._takes_detours):
                improver.follow_with_detours(support, prices, deadline)
            else:
                improver.improve(prices, deadline)
            return
        self._followings += 1
        if self._followings == 1:
            # This shows which units must be watched.
            improver.follow(support, prices, deadline, thorough=False)
        else:
            self._followed_at = self._relaxation.objective
            improver.follow_with_watched_units(support, prices, deadline)

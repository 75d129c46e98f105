"""The steps on a network that holds every plan: price it, follow the relaxation, improve, and prove."""

import math
from collections.abc import Iterator

import numpy as np

from turnback.mip import Deadline
from turnback.mip.arrays import Ints
from turnback.recovery.problem import beyond_horizon
from turnback.recovery.progress import Stage, is_proven
from turnback.recovery.search.model import Context, Step
from turnback.recovery.units.bound.prices import Resources
from turnback.recovery.units.bound.simplex import Relaxation
from turnback.recovery.units.improvement.feedback import Stages
from turnback.recovery.units.improvement.improver import Improver
from turnback.recovery.units.network.compositions import list_menus
from turnback.recovery.units.network.problem import UnitProblem
from turnback.recovery.units.rules.formulation import priced_network
from turnback.recovery.units.tuning.prices import PRICES
from turnback.recovery.units.tuning.tries import TRIES


class WholeNetwork:
    """With a `coarser` network of the same situation, this one starts from its prices and its horizon."""

    def __init__(
        self,
        context: Context,
        problem: UnitProblem,
        rng: np.random.Generator,
        coarser: "WholeNetwork | None" = None,
    ) -> None:
        self.problem, self._incumbent, self._stopwatch = problem, context.incumbent, context.stopwatch
        self._rng = rng
        plan, horizon = self._incumbent.plan, context.options.horizon
        network = priced_network(problem, list_menus(problem, problem.assignment(plan), rng))
        self._beyond: frozenset[str] = (
            coarser._beyond if coarser else beyond_horizon(problem.situation, plan, horizon)
        )
        self._resources = resources = Resources(network, network.arcs_that_keep_trains_whole(self._beyond))
        self._stages = Stages(context, resources, plan)
        self.improver = Improver(self._stages, rng)
        values = resources.opening((coarser._resources, coarser._relaxation.prices) if coarser else None)
        ascends = coarser is None and network.arc_count >= PRICES.ascending_arcs
        start = self._stages.best_plan().arcs
        self._relaxation: Relaxation = Relaxation(resources, start, values, ascends=ascends)
        self._certain_misses, self.is_solved = 0.0, False
        self._followed_at = self._proof_tried_at = math.inf
        self.opening, self.pricing = Step(self._open), Step(self._price)
        self._following, self._final_following = Step(self._follow), Step(self._follow)
        self._diving, self._improving = Step(self._dive), Step(self._improve)
        self._proving = Step(self._prove)
        if coarser:
            self._stages.watched |= coarser._stages.watched
            self._prove_prices()
            self._count_certain_misses()

    def first_steps(self) -> Iterator[Step]:
        """Until it `is_priced`. Plans are made beside the pricing, or in a share of a lone thread's time."""
        can_price = not (self._relaxation.finished or self.pricing.running)
        if not (self.opening.started or self.problem.singled_out) and (
            self.pricing.finished or not can_price
        ):
            yield self.opening
        if self._relaxation.finished:
            if not self._final_following.started:
                yield self._final_following
        elif (
            not can_price
            or self._following_seconds + self._improving.seconds < TRIES.side_share * self.pricing.seconds
        ):
            if self._is_worth_following():
                yield self._following
            if self._has_useful_prices():
                yield self._improving
        if can_price:
            yield self.pricing

    def later_steps(self) -> Iterator[Step]:
        may_prove = self._incumbent.cost < self._proof_tried_at and not self._proving.running
        if may_prove and self.improver.proof_is_due(self._rivals()):
            yield self._proving
        share = TRIES.side_share if self.improver.struggles else TRIES.diving_share
        if self._can_dive and self._diving.seconds <= share * (
            self._improving.seconds + self.improver.model_seconds
        ):
            yield self._diving
        yield self._improving

    @property
    def is_priced(self) -> bool:
        return self._final_following.started > 0

    @property
    def awaits_dive(self) -> bool:
        return self._can_dive and not self._diving.started

    def troubled(self, deadline: Deadline) -> Ints:
        """The units whose own limits stand between the relaxation and a plan."""
        return self._stages.troubled(self._relaxation.support, deadline.within(self.improver.model_seconds))

    def _open(self, deadline: Deadline) -> None:
        self.improver.open(self._relaxation.prices, deadline)
        self._count_certain_misses()

    def _price(self, deadline: Deadline) -> None:
        with self._stopwatch.timing(Stage.BOUND):
            self._relaxation.improve(deadline)
            self._prove_prices()
        self._stopwatch.note_gap(Stage.BOUND, self._relaxation.gap)

    def _follow(self, deadline: Deadline) -> None:
        relaxation, self._followed_at = self._relaxation, self._relaxation.objective
        self.improver.follow(relaxation.support, relaxation.prices, deadline, thorough=relaxation.finished)

    def _dive(self, deadline: Deadline) -> None:
        with self._stopwatch.timing(Stage.IMPROVEMENT):
            allowed = deadline.within(2 * self.improver.model_seconds)
            arcs = self._relaxation.dive(allowed, self._rng.spawn(1)[0])
        self.improver.follow(arcs, self._relaxation.prices, deadline, thorough=True)

    def _improve(self, deadline: Deadline) -> None:
        self.improver.improve(self._relaxation.prices, deadline)

    def _prove(self, deadline: Deadline) -> None:
        self._proof_tried_at = self._incumbent.cost
        solution = self._stages.run_exactly(self._rivals(), deadline)
        if not math.isfinite(solution.bound):
            # The model holds the best plan, so only rounding can have made it infeasible.
            return
        if self._resources.usable.all():
            self._incumbent.prove(solution.bound)
        self.is_solved = is_proven(min(solution.objective, self._incumbent.cost), solution.bound)

    @property
    def _following_seconds(self) -> float:
        return self.opening.seconds + self._following.seconds

    def _is_worth_following(self) -> bool:
        to_undercut = min(self._followed_at, self._incumbent.cost)
        has_moved = self._relaxation.objective < (1 - TRIES.least_fall) * to_undercut
        # Where the relaxation is hard to round, small steps from the best plan get most of the time.
        has_had_its_share = self._following_seconds > TRIES.side_share * self._improving.seconds
        must_wait = self.improver.struggles and has_had_its_share
        # On a small timetable the pricing would be over before the plan was made.
        is_too_soon = self.pricing.seconds < TRIES.quick_pricing_seconds and self.improver.is_small
        return has_moved and not (must_wait or is_too_soon or self._following.running)

    def _has_useful_prices(self) -> bool:
        """Whether small steps from the best plan are worth taking before the pricing ends."""
        has_run_a_while = self.pricing.seconds > self.improver.model_seconds
        is_in_its_tail = has_run_a_while and self._relaxation.gap < TRIES.fair_gap
        return (self.improver.struggles or is_in_its_tail) and not self.problem.singled_out

    @property
    def _can_dive(self) -> bool:
        """With units singled out, a dive takes too long for what it finds."""
        return not (self._relaxation.is_whole or self._diving.running or self.problem.singled_out)

    def _prove_prices(self) -> None:
        self._incumbent.prove(self._resources.bound_for_all(self._relaxation.prices) + self._certain_misses)

    def _count_certain_misses(self) -> None:
        if self._stages.watched.any():
            self._certain_misses = self._stages.neighbourhoods.certain_misses_cost()
            self._prove_prices()

    def _rivals(self) -> Ints:
        """The arcs that a cheaper plan could take."""
        prices = self._relaxation.prices
        room = self._incumbent.cost - prices.bound - self._certain_misses
        return np.flatnonzero(prices.paths.extra <= room)

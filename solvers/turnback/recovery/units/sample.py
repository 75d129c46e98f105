"""The steps within one sample: price it, make exchanges by type, route them, and try neighbourhoods."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from turnback.mip import Deadline
from turnback.mip.arrays import Mask
from turnback.railway import Plan
from turnback.recovery.problem import beyond_horizon
from turnback.recovery.progress import Stage
from turnback.recovery.search.model import Context, Step
from turnback.recovery.units.bound.by_loads import LoadBound
from turnback.recovery.units.bound.gradient import Ascent
from turnback.recovery.units.bound.prices import Prices, Resources
from turnback.recovery.units.improvement.exchanges import Exchanges
from turnback.recovery.units.improvement.feedback import Stages
from turnback.recovery.units.improvement.improver import Improver
from turnback.recovery.units.network.network import Network
from turnback.recovery.units.tuning.networks import SAMPLE
from turnback.recovery.units.tuning.prices import PRICES


class Sample(ABC):
    """The network must hold the `start`. It takes over the prices and watched units of the `last`.

    It `has_run` once the stages have run on it or on an earlier one.
    """

    def __init__(
        self,
        context: Context,
        network: Network,
        start: Plan,
        loads: LoadBound,
        rng: np.random.Generator,
        last: "Sample | None",
    ) -> None:
        self._incumbent, self._stopwatch, self._loads = context.incumbent, context.stopwatch, loads
        beyond = beyond_horizon(network.problem.situation, start, context.options.horizon)
        self._resources: Resources = Resources(network, network.arcs_that_keep_trains_whole(beyond))
        self._stages = Stages(context, self._resources, start)
        self._improver = Improver(self._stages, rng)
        self._exchanges: Exchanges = Exchanges(self._resources, rng, last._exchanges if last else None)
        self._ascent: Ascent = self._new_ascent((last._resources, last._ascent.prices) if last else None)
        self._left_alone: Mask = (last._left_alone if last else self._stages.watched).copy()
        self._stages.watched |= self._left_alone
        self._start_from_the_best_plan()
        self._last_routing_seconds: float = last._last_routing_seconds if last else 0.0
        self._pricing, self._tracking, self.has_run = Step(self._price), Step(self._track), last is not None

    @abstractmethod
    def due_steps(self, deadline: Deadline) -> Iterator[Step]: ...

    def last_steps(self) -> Iterator[Step]:
        """What is still to do before the sample is replaced."""
        return iter(())

    def try_single_units(self, deadline: Deadline) -> None:
        """One try that follows single units, whatever share of the time such tries have had."""
        self._track(deadline)

    @property
    @abstractmethod
    def record(self) -> Exchanges | Improver:
        """Has the number of `tries`, and of the `idle` ones since the last gain."""

    @property
    def is_followed(self) -> bool:
        """Whether no try on its whole relaxation is still to come."""
        return True

    @property
    def _has_news(self) -> bool:
        return self._exchanges.cost < self._routed_cost

    def _new_ascent(self, other: tuple[Resources, Prices] | None) -> Ascent:
        resources, start = self._resources, self._stages.best_plan().arcs
        share = PRICES.warm_smoothing if other else PRICES.cold_smoothing
        smoothing = share * resources.network.problem.scale
        return Ascent(resources, start, resources.opening(other), smoothing, PRICES.sample_ascent_gap)

    def _price(self, deadline: Deadline) -> None:
        with self._stopwatch.timing(Stage.BOUND):
            self._ascent.improve(deadline)

    def _exchange(self, deadline: Deadline) -> None:
        ascent = self._ascent
        with self._stopwatch.timing(Stage.POSITION):
            self._exchanges.improve(ascent.prices, *ascent.taken, deadline)

    def _track(self, deadline: Deadline) -> None:
        self._improver.improve(self._ascent.prices, deadline)

    def _start_from_the_best_plan(self) -> None:
        best = self._stages.best_plan()
        self._exchanges.start_from(best.arcs, best.assignment, self._left_alone)
        self._routed_cost = self._exchanges.cost


class CheapestSample(Sample):
    """The exchanges run ahead by type, and routing catches up with them from time to time."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._routing, self._borrowing = Step(self._route), Step(self._borrow_prices)
        self._following, self._exchanging = Step(self._follow), Step(self._exchange)
        self._borrowed: Prices | None = None
        self._borrowed_at = self._routed_at = 0.0

    def due_steps(self, deadline: Deadline) -> Iterator[Step]:
        if not self._routing.running and self._is_routing_due(deadline):
            yield self._routing
        if not (self._pricing.running or self._borrowing.running):
            yield from self._steps_to_prices()
        if self._ascent.finished and not self._following.started:
            yield self._following
        if not self._tracking.running and self._is_tracking_due():
            yield self._tracking
        yield self._exchanging

    def last_steps(self) -> Iterator[Step]:
        if self._has_news:
            yield self._routing

    @property
    def record(self) -> Exchanges:
        return self._exchanges

    @property
    def is_followed(self) -> bool:
        return self._following.started > 0

    @property
    def _exchanging_seconds(self) -> float:
        return self._exchanging.seconds + self._following.seconds

    def _is_routing_due(self, deadline: Deadline) -> bool:
        if not self.has_run:
            return self._exchanging_seconds > 0
        waited, routing = self._exchanging_seconds - self._routed_at, self._last_routing_seconds
        is_last_chance = deadline.left < 2 * routing + SAMPLE.last_try_seconds
        return self._has_news and (waited > SAMPLE.exchanges_per_routing * routing or is_last_chance)

    def _is_tracking_due(self) -> bool:
        has_many_paths = self._resources.network.problem.is_empty_path.sum() > SAMPLE.slowing_paths
        share = max(
            SAMPLE.tracking_share_with_paths if has_many_paths else SAMPLE.tracking_share,
            min(self._exchanges.idle / SAMPLE.idle_for_equal_shares, 1.0) ** 2,
            float(self._left_alone.mean()),
        )
        # The first try is paid for beforehand, so that a small share does not begin with one.
        spent = self._tracking.seconds + self._improver.model_seconds / 4
        return not self._has_news and spent < share * self._exchanging_seconds

    def _steps_to_prices(self) -> Iterator[Step]:
        """Until the bound guides, its prices must do: two ascents at once only fight for the interpreter."""
        loads, is_stale = self._loads, self._exchanging_seconds > self._borrowed_at + SAMPLE.borrowing_seconds
        if loads.only_counts or (loads.guides and self._borrowed):
            if not self._ascent.finished:
                yield self._pricing
        elif (lent := loads.prices) and lent[1] is not self._borrowed and (is_stale or not self._borrowed):
            yield self._borrowing

    def _borrow_prices(self, deadline: Deadline) -> None:
        if lent := self._loads.prices:
            self._borrowed, self._borrowed_at = lent[1], self._exchanging_seconds
            self._ascent = self._new_ascent(lent)

    def _follow(self, deadline: Deadline) -> None:
        ascent = self._ascent
        with self._stopwatch.timing(Stage.POSITION):
            self._exchanges.follow(ascent.prices, ascent.taken[0], deadline)

    def _track(self, deadline: Deadline) -> None:
        plan = self._incumbent.plan
        super()._track(deadline)
        if self._incumbent.plan is not plan and not self._has_news:
            self._start_from_the_best_plan()

    def _route(self, deadline: Deadline) -> None:
        """Units that stand in the way of these positions are left alone from now on."""
        started, arcs, cost = time.monotonic(), self._exchanges.arcs, self._exchanges.cost
        self._routed_cost, self._routed_at = cost, self._exchanging_seconds
        if (troubled := self._stages.realise(arcs, deadline)) is not None:
            self._left_alone[troubled] = True
            self._start_from_the_best_plan()
        self._last_routing_seconds, self.has_run = time.monotonic() - started, True


class CalmSample(Sample):
    """An exchange cannot see that a trip has other units, so it only suggests arcs to the stages."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._mending = Step(self._mend)

    def due_steps(self, deadline: Deadline) -> Iterator[Step]:
        tries = self._tracking, self._mending
        has_turn = self._pricing.seconds <= SAMPLE.calm_pricing_share * sum(step.seconds for step in tries)
        if not (self._ascent.finished or self._pricing.running) and (
            has_turn or any(step.running for step in tries)
        ):
            yield self._pricing
        if not self._mending.running and (self._improver.tries + 1) % SAMPLE.tries_per_plain_try:
            yield self._mending
        yield self._tracking

    @property
    def record(self) -> Improver:
        return self._improver

    def _mend(self, deadline: Deadline) -> None:
        prices = self._ascent.prices
        self._start_from_the_best_plan()
        self._exchange(deadline)
        self._improver.consider(self._exchanges.arcs if self._has_news else None, prices, deadline)
        self.has_run = True

"""A first design, and then rounds of the search on each thread until the budget ends."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count, islice

import numpy as np

from turnback import mip
from turnback.capacity.answers import BUDGET, Status, deadline_of, require_no
from turnback.freight.annealing import COLD, HOT, anneal
from turnback.freight.blocks import Blocks, every_path
from turnback.freight.bound import lower_bound, without_fixed_costs
from turnback.freight.causes import shortfalls
from turnback.freight.checker import check, cost_of
from turnback.freight.design import Answer
from turnback.freight.draft import Draft
from turnback.freight.ellipsoids import Elite, Ellipsoids
from turnback.freight.engine.jobs import native
from turnback.freight.model import Model
from turnback.freight.network import Network, Plan
from turnback.freight.options import Options, Part
from turnback.freight.plans import design_of, load_still_valid
from turnback.freight.problem import Problem
from turnback.freight.slopes import Slopes

# Shares of the time that is left: for the bound, the whole model, and the steps of a round.
BOUND_SHARE, WHOLE_SHARE, SLOPES_SHARE, ANNEALING_SHARE = 0.2, 0.5, 0.08, 0.88
# Shares of the budget: at most for the causes of the first answer, and at least for the last answer.
ANSWER_SHARE, LEAST_RESERVE = 0.15, 0.01
# Moves of annealing for each demand: after each slope scaling, in the first round, and at most.
POLISHING_MOVES, FIRST_MOVES, MOST_MOVES = 3, 40, 2_560
# A round has so many times the moves of the one before, and is the last if fewer than so many more would fit.
GROWTH, ROUNDS_LEFT, ENDLESS = 8, 8, 10**12
# In each round. The ellipsoids get a share of the round's time, and each of them a share of that.
SCALINGS, ELLIPSOIDS, ELLIPSOIDS_SHARE, SEARCH_SHARE = 8, 4, 0.3, 0.25
# SCIP's limit is soft, so it gets only this share of the time that is left, and annealing the rest.
SOFT_SHARE = 0.65
# The whole model is tried with at most so many blocks, and so many pairs of a demand and a block.
FEW_BLOCKS, FEW_USES = 10_000, 6_000
# Seconds. Even when the budget is spent, the causes get a moment.
LEAST_FOR_CAUSES, LEAST_FOR_SCIP = 0.2, 0.5
# Building a model takes up to about this long.
SECONDS_A_DEMAND = 0.001
PROVEN = 1e-8

Progress = Callable[[Part | None, float], None]


def solve(
    problem: Problem,
    *,
    budget: float = BUDGET,
    options: Options | None = None,
    on_gain: Progress | None = None,
) -> Answer:
    """There is always an answer, since carrying nothing is one.

    `on_gain` is told the cost of the first design, and of each better one with the part that found it.
    """
    deadline = deadline_of(budget)
    search = _Search(Network(problem), options or Options(), on_gain)
    search.begin(deadline.within((1 - ANSWER_SHARE) * deadline.left))
    began = time.monotonic()
    first = search.answer(ANSWER_SHARE * budget)
    # The last answer takes about as long to check and to explain as the first.
    reserve = max(2 * (time.monotonic() - began), LEAST_RESERVE * budget)
    if deadline.left <= reserve:
        return first
    search.improve(deadline.within(deadline.left - reserve))
    return search.answer(deadline.left)


class _Search:
    def __init__(self, network: Network, options: Options, on_gain: Progress | None) -> None:
        self._network, self._options, self._on_gain = network, options, on_gain
        self._elite, self._bound, self._is_searched = Elite(network), without_fixed_costs(network), False
        self._own_draft, self._lock = self._draft(0), threading.Lock()

    def begin(self, deadline: mip.Deadline) -> None:
        """The first design: what is still valid of an earlier one, and then demand by demand."""
        self._deadline, draft, earlier = deadline, self._own_draft, self._network.problem.earlier
        native.load(deadline.left / 2)
        if earlier:
            load_still_valid(draft, earlier)
        draft.reroute(np.flatnonzero(draft.tables.left), 1.0, 1.0, deadline)
        self._is_searched = not deadline.passed
        self._offer(None, draft.plan())

    def improve(self, deadline: mip.Deadline) -> None:
        self._deadline = deadline
        # Python runs one thread at a time, so a second would only take time from the first.
        threads = self._options.threads if native.loaded() else 1
        with ThreadPoolExecutor(threads, "freight") as pool:
            try:
                list(pool.map(partial(self._work, threads), range(threads)))
            finally:
                deadline.cancel()

    def answer(self, seconds: float) -> Answer:
        """The best design, checked, with as many causes as can be found in the time."""
        draft, problem = self._own_draft, self._network.problem
        draft.load(self._elite.best)
        design = design_of(self._network, draft.plan())
        require_no(check(problem, design))
        cost = cost_of(problem, design)
        left = tuple(shortfalls(draft, self._is_searched, mip.Deadline(max(seconds, LEAST_FOR_CAUSES))))
        if cost.total <= self._bound * (1 + PROVEN):
            return Answer(Status.OPTIMAL, design, cost, cost.total, left)
        return Answer(Status.FEASIBLE, design, cost, self._bound, left)

    def _work(self, threads: int, thread: int) -> None:
        """Rounds grow longer, until one takes most of the time that is left."""
        draft, deadline, options = self._draft(thread + 1), self._deadline, self._options
        slopes, ellipsoids = Slopes(draft), Ellipsoids(self._network, draft.rng)
        if thread == threads - 1:
            self._prove(draft)
        moves, expected = FIRST_MOVES, 0.0
        for _ in islice(count(), options.rounds):
            if deadline.passed:
                break
            if native.is_awaited():
                native.load(deadline.left / 2)
            began, is_last = time.monotonic(), ROUNDS_LEFT * expected > deadline.left
            start = self._scale(draft, slopes, deadline.within(SLOPES_SHARE * deadline.left))
            share = ANNEALING_SHARE if self._uses(Part.ELLIPSOIDS) else 1.0
            self._anneal(draft, start, HOT, ENDLESS if is_last else moves, share)
            slopes.remember()
            took, more = time.monotonic() - began, min(GROWTH * moves, MOST_MOVES)
            moves, expected = more, took * more / moves
            if self._uses(Part.ELLIPSOIDS):
                seconds = SOFT_SHARE * deadline.left
                seconds = seconds if is_last or options.rounds else min(seconds, took * ELLIPSOIDS_SHARE)
                self._combine(draft, ellipsoids, ENDLESS if is_last else ELLIPSOIDS, deadline.within(seconds))
            if is_last:
                self._anneal(draft, self._elite.best, COLD, ENDLESS, 1.0)

    def _anneal(self, draft: Draft, start: Plan, heat: float, moves: int, share: float) -> None:
        """With so many moves for each demand, in this share of the time that is left."""
        if self._uses(Part.ANNEALING):
            deadline = self._deadline.within(share * self._deadline.left)
            self._offer(
                Part.ANNEALING, anneal(draft, start, heat, moves * len(self._network.demands), deadline)
            )

    def _prove(self, draft: Draft) -> None:
        network, deadline = self._network, self._deadline
        self._raise_bound(lower_bound(network, deadline.within(BOUND_SHARE * deadline.left)))
        if deadline.passed or not self._uses(Part.WHOLE_MODEL) or len(network.sections) > FEW_BLOCKS:
            return
        if paths := every_path(network, FEW_BLOCKS):
            blocks = Blocks(network, paths)
            if len((uses := blocks.uses()).block) <= FEW_USES:
                model, share = Model(blocks, uses), deadline.within(WHOLE_SHARE * deadline.left)
                found = mip.solve(model.program, share, below=self._elite.best.cost)
                if found.values is not None:
                    draft.load(model.plan(found.values))
                    self._offer(Part.WHOLE_MODEL, draft.plan())
                self._raise_bound(found.bound)

    def _scale(self, draft: Draft, slopes: Slopes, deadline: mip.Deadline) -> Plan:
        """The design to anneal: the best of several slope scalings, each polished at the true costs."""
        found = []
        for _ in range(SCALINGS if self._uses(Part.SLOPE_SCALING) else 0):
            if deadline.passed:
                break
            part = Part.PERTURBATION if slopes.is_perturbed else Part.SLOPE_SCALING
            found.append(self._polished(draft, slopes.scale(deadline), deadline))
            self._offer(part, found[-1])
            if self._uses(Part.PERTURBATION):
                slopes.remember()
                slopes.perturb()
        # A design that is made afresh has little of an earlier one.
        if self._network.problem.earlier or not found:
            return self._elite.best
        return min(found, key=lambda plan: plan.cost)

    def _combine(self, draft: Draft, ellipsoids: Ellipsoids, searches: int, deadline: mip.Deadline) -> None:
        longest = deadline.left * SEARCH_SHARE
        for _ in range(searches):
            if deadline.left <= SECONDS_A_DEMAND * len(self._network.demands):
                break
            if plan := ellipsoids.search(self._elite.plans, deadline.within(max(longest, LEAST_FOR_SCIP))):
                self._offer(Part.ELLIPSOIDS, self._polished(draft, plan, deadline))

    def _polished(self, draft: Draft, plan: Plan, deadline: mip.Deadline) -> Plan:
        return anneal(draft, plan, COLD, POLISHING_MOVES * len(self._network.demands), deadline)

    def _offer(self, part: Part | None, plan: Plan) -> None:
        with self._lock:
            is_gain = plan.cost < self._elite.best.cost * (1 - PROVEN)
            self._elite.offer(plan)
            if is_gain and self._on_gain:
                self._on_gain(part, plan.cost)
        self._raise_bound(0.0)

    def _raise_bound(self, bound: float) -> None:
        with self._lock:
            self._bound = max(self._bound, bound)
        if self._elite.best.cost <= self._bound * (1 + PROVEN):
            self._deadline.cancel()

    def _uses(self, part: Part) -> bool:
        return part not in self._options.without

    def _draft(self, number: int) -> Draft:
        return Draft(self._network, np.random.default_rng([self._options.seed, number]))

"""Position, sequence and routing in turn, and again when routing cannot realise the positions."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from turnback.mip import Deadline, Solution, solve_from_relaxation
from turnback.mip.arrays import Ints, Mask, distinct, mask_of
from turnback.railway import Plan
from turnback.recovery.options import SequenceMode
from turnback.recovery.problem import NONE, Assignment
from turnback.recovery.progress import Stage
from turnback.recovery.repairing import repair
from turnback.recovery.search.model import Context
from turnback.recovery.units.bound.prices import Prices, Resources
from turnback.recovery.units.improvement.neighbourhoods import Neighbourhood, Neighbourhoods
from turnback.recovery.units.network.network import Network
from turnback.recovery.units.network.routes import Pairs, Routes
from turnback.recovery.units.stages.position import PositionModel
from turnback.recovery.units.stages.routing import Routing, route, route_without_km_limits
from turnback.recovery.units.stages.sequence import assign_sequences
from turnback.recovery.units.tuning.tries import TRIES


@dataclass(frozen=True, slots=True)
class BestPlan:
    """The best plan, as the models see it."""

    plan: Plan
    assignment: Assignment
    arcs: Ints

    @classmethod
    def of(cls, plan: Plan, network: Network) -> "BestPlan":
        return cls(plan, network.problem.assignment(plan), network.arcs_of(plan))


class Positions(NamedTuple):
    """One path for each train. `units` has those that the position stage has named, by trip and place."""

    arcs: Ints
    units: Mapping[tuple[int, int], int] = {}


class Stages:
    """The position stage follows `watched` units to the end of the day, and others along their trips.

    Particular units and those with an end station are watched from the start; the rest once their km limit
    has got in the way.
    """

    def __init__(self, context: Context, resources: Resources, start: Plan | BestPlan) -> None:
        self.network, self.problem = resources.network, resources.network.problem
        self.incumbent, self.stopwatch = context.incumbent, context.stopwatch
        self._best = start if isinstance(start, BestPlan) else BestPlan.of(start, self.network)
        self.neighbourhoods, self.trip_count = (
            Neighbourhoods(resources, self._best.arcs),
            len(self.problem.trips),
        )
        self._has_end_station: Mask = self.problem.end_station != NONE
        self._singled_out = np.isin(np.arange(len(self.problem.units)), self.problem.singled_out)
        ends_matter = self.problem.weights.missed_end_station > 0
        self._always_watched: Mask = self._singled_out | self.problem.particular
        self.watched: Mask = self._always_watched | (self._has_end_station & ends_matter)
        # With changes priced, routing every unit anew takes long and seldom finds more.
        self._keeps_named_units = bool(self.problem.change_price)
        self._sequence = context.options.sequence_mode

    @property
    def cost(self) -> float:
        """That of the best plan."""
        return self.incumbent.cost

    def best_plan(self) -> BestPlan:
        """Another search may have found a plan that a sample does not hold. The last that it held will do."""
        best_plan, plan = self._best, self.incumbent.plan
        if best_plan.plan is not plan:
            if (arcs := self.network.find(plan)) is None:
                self._best = best_plan = replace(best_plan, plan=plan)
            else:
                self._best = best_plan = BestPlan(plan, self.problem.assignment(plan), arcs)
        return best_plan

    def realise(self, positions: Ints, deadline: Deadline) -> Ints | None:
        """Route positions that were chosen by type. The units in trouble, if that made the plan no better."""
        plan = self.incumbent.plan
        realised = self._realise(Positions(positions), deadline, self._tolerance())
        if self.incumbent.plan is not plan:
            return None
        troubled = self._in_trouble(positions, deadline)
        self.watched[troubled] = True
        return troubled if len(troubled) or realised == math.inf else None

    def run_first(self, near: Neighbourhood, seconds: float, deadline: Deadline) -> None:
        """As `run` without feedback. If no better positions turn up, the repair's own are routed anew."""
        tolerance = self._tolerance()
        found, _ = self._position(near, self.watched.copy(), deadline.within(seconds / 2), tolerance)
        self._realise(found or Positions(self.best_plan().arcs), deadline.within(seconds), tolerance)

    def run(
        self,
        near: Neighbourhood,
        prices: Prices,
        seconds: float,
        deadline: Deadline,
        rng: np.random.Generator,
    ) -> bool:
        """Offer the incumbent the best plan in a neighbourhood.

        Each model gets so many `seconds`. False if that was too short to find any positions.
        """
        tolerance = self._tolerance()
        near, watched = self._first_round(near)
        for feedback in range(TRIES.feedback_rounds):
            allowed = deadline.within(seconds)
            positions, promised = self._position(near, watched, allowed, tolerance)
            if positions is None:
                return feedback > 0 or not allowed.passed
            realised = self._realise(positions, deadline.within(seconds), tolerance)
            if realised <= promised.objective + tolerance:
                break
            troubled = self._in_trouble(positions.arcs, deadline.within(seconds))
            self.watched[troubled] = True
            troubled, rounds_left = troubled[~watched[troubled]], TRIES.feedback_rounds - 1 - feedback
            if not (rounds_left and len(troubled)) or deadline.passed:
                break
            # The last round takes no chances.
            watched = self.watched.copy() if rounds_left == 1 else watched | mask_of(troubled, len(watched))
            ways_out = self.neighbourhoods.around(positions.arcs, troubled, prices, TRIES.feedback_size, rng)
            near = Neighbourhood(ways_out.arcs, distinct(near.roaming, ways_out.roaming))
        return True

    def run_exactly(self, arcs: Ints, deadline: Deadline) -> Solution:
        """Follow every unit everywhere. The solution's bound holds for all plans within these arcs."""
        everyone = np.ones(len(self.problem.units), dtype=bool)
        near = Neighbourhood(arcs, np.flatnonzero(everyone))
        positions, solution = self._position(near, everyone, deadline.within(0.9 * deadline.left), 0.0)
        if positions is not None:
            self._realise(positions, deadline, 0.0)
        return solution

    def troubled(self, arcs: Ints, deadline: Deadline) -> Ints:
        """The particular units, and those that end astray or run short of km when nobody else is watched."""
        bare, tolerance = Neighbourhood(arcs, arcs[:0]), self._tolerance()
        positions, _ = self._position(bare, self._always_watched, deadline, tolerance)
        troubled = arcs[:0] if positions is None else self._in_trouble(positions.arcs, deadline)
        particular = self.problem.particular
        troubled = np.append(np.flatnonzero(particular), troubled[~particular[troubled]])
        return troubled[~self._singled_out[troubled]]

    def _first_round(self, near: Neighbourhood) -> tuple[Neighbourhood, Mask]:
        """The neighbourhood to begin with, and the units to watch in it."""
        if not near.hopeful:
            return near, self.watched.copy()
        if self.watched.sum() <= TRIES.most_watched_to_hope:
            roaming = distinct(near.roaming, np.flatnonzero(self.problem.particular))
            return Neighbourhood(near.arcs, roaming), self._always_watched
        roaming = distinct(near.roaming, np.flatnonzero(self._has_end_station))
        return Neighbourhood(near.arcs, roaming), self.watched.copy()

    def _tolerance(self) -> float:
        cost, bound = self.incumbent.cost, self.incumbent.bound
        tolerance = max(TRIES.finest_tolerance * cost, TRIES.tolerance_of_gap * (cost - bound))
        return min(tolerance, TRIES.coarsest_tolerance * cost)

    def _in_trouble(self, positions: Ints, deadline: Deadline) -> Ints:
        """The units that a routing without km limits takes too far, or to the wrong end station."""
        problem, assignment = self.problem, None
        if not deadline.passed:
            with self.stopwatch.timing(Stage.ROUTING):
                assignment = route_without_km_limits(self._model(positions), deadline)
        if assignment is None:
            return np.zeros(0, dtype=np.int64)
        self._offer_mended(assignment, positions)
        return np.flatnonzero(
            (problem.too_far(assignment) | problem.astray(assignment)) & self.neighbourhoods.movable
        )

    def _offer_mended(self, assignment: Assignment, positions: Ints) -> None:
        """Mended, a routing that passes km limits can be far better than the best plan."""
        self.incumbent.offer(repair(self.problem.situation, self.network.plan(assignment, positions)))

    def _offer(self, routing: Routing, positions: Ints) -> float:
        """Returns the plan's cost, or infinity."""
        verdict = self.incumbent.offer(plan := self.network.plan(routing.assignment, positions))
        return self.incumbent.weigh(plan, verdict) if verdict.valid else math.inf

    def _model(self, arcs: Ints) -> PositionModel:
        return PositionModel(self.network, arcs)

    def _to_beat(self) -> float:
        return self.incumbent.to_beat

    def _position(
        self, near: Neighbourhood, watched: Mask, deadline: Deadline, tolerance: float
    ) -> tuple[Positions | None, Solution]:
        with self.stopwatch.timing(Stage.POSITION):
            best = self.best_plan()
            model = self._model(distinct(near.arcs, best.arcs))
            pairs = self._pairs(model, best, near.roaming)
            flows = model.follow_units(Routes(model.stretches, pairs, watched, self.problem.km_left))
            solution = solve_from_relaxation(
                model.program, deadline, below=self._to_beat(), tolerance=tolerance, proves=not tolerance
            )
        self.stopwatch.note_gap(Stage.POSITION, solution.gap)
        if solution.values is None:
            return None, solution
        named = model.stretches.places(flows.riders(solution.values)) if self._keeps_named_units else {}
        return Positions(model.chosen(solution.values), named if tolerance else {}), solution

    def _pairs(self, model: PositionModel, best: BestPlan, roaming: Ints) -> Pairs:
        """A unit that does not roam keeps to its planned trips, its best ones, and the train it is in."""
        problem, stretches = self.problem, model.stretches
        roaming = distinct(roaming, np.flatnonzero(self._singled_out))
        trips = problem.planned_runs + problem.runs(best.assignment) + problem.aboard_for
        own = Pairs.along(stretches, trips)
        own = own.only(~mask_of(roaming, len(problem.units))[own.unit])
        return own.joined(Pairs.roaming(stretches, roaming)).within_km(stretches)

    def _realise(self, positions: Positions, deadline: Deadline, tolerance: float) -> float:
        """Offer the incumbent these positions with real units, and return their cost, or infinity."""
        routing = None
        # Choices that bind can leave a stretch with no unit. They are then undone, all at once.
        for bind in (True, False) if self._sequence is SequenceMode.BIND or positions.units else (False,):
            if routing is None and not deadline.passed:
                routing = self._route(positions, deadline, bind, tolerance)
        return self._offer(routing, positions.arcs) if routing else math.inf

    def _route(
        self, positions: Positions, deadline: Deadline, bind: bool, tolerance: float
    ) -> Routing | None:
        model = self._model(positions.arcs)
        sequences = np.full(model.stretches.count, NONE)
        if self._sequence is not SequenceMode.OFF:
            with self.stopwatch.timing(Stage.SEQUENCE):
                sequences = assign_sequences(model.stretches)
            self.stopwatch.note_gap(Stage.SEQUENCE, 0.0)
        if bind and positions.units:
            sequences = model.stretches.riders(positions.units)
        with self.stopwatch.timing(Stage.ROUTING):
            routing = route(model, sequences, deadline, bind=bind, tolerance=tolerance)
        if routing:
            self.stopwatch.note_gap(Stage.ROUTING, routing.gap)
        return routing

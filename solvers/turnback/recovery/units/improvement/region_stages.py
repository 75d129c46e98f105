"""The three stages in one region. The trains of the rest keep their compositions and their units."""

import numpy as np

from turnback.mip.arrays import Ints, mask_of
from turnback.recovery.problem import NONE, Assignment
from turnback.recovery.progress import least_gain
from turnback.recovery.search.model import Context
from turnback.recovery.units.bound.prices import Resources
from turnback.recovery.units.improvement.draft import Draft
from turnback.recovery.units.improvement.feedback import BestPlan, Stages
from turnback.recovery.units.improvement.neighbourhoods import Neighbourhoods
from turnback.recovery.units.network.regions import Region
from turnback.recovery.units.network.stretches import Settled
from turnback.recovery.units.stages.position import PositionModel
from turnback.recovery.units.stages.routing import Routing


class RegionStages(Stages):
    """Each try must `catch_up` with the draft first, and none may run in a region that meets this one.

    The models count only the region's share of the cost, since their tolerances are in proportion to it.
    """

    def __init__(self, context: Context, resources: Resources, draft: Draft, region: Region) -> None:
        super().__init__(context, resources, draft.latest.best)
        self._draft, self._region, self._version = draft, region, draft.latest
        self.neighbourhoods = Neighbourhoods(resources, self._best.arcs, region.trains)
        self.trip_count, self._share = int(region.trips.sum()), float(region.trips.mean())
        self._watched_anywhere, self._cost_elsewhere = self.watched.copy(), 0.0
        # A routing that runs out of time would lose one of the region's few tries.
        self._keeps_named_units = True
        self._settled: Settled | None = None

    @property
    def cost(self) -> float:
        return self._version.cost

    def best_plan(self) -> BestPlan:
        return self._version.best

    def catch_up(self) -> None:
        problem, region, self._version = self.problem, self._region, self._draft.latest
        unit_at = self._version.unit_at()
        arriving = unit_at[region.stations[problem.destination]]
        movable = region.stations[problem.unit_station] | mask_of(
            arriving[arriving != NONE], len(problem.units)
        )
        self._settled, self.neighbourhoods.movable = Settled(~region.trains, ~movable, unit_at), movable
        self._watched_anywhere |= self.watched
        self.watched = self._watched_anywhere & movable
        self._cost_elsewhere = (1 - self._share) * self.cost

    def _model(self, arcs: Ints) -> PositionModel:
        is_free, best = self._region.trains[self.network.arc_train], self.best_plan().arcs
        arcs = np.sort(np.append(arcs[is_free[arcs]], best[~is_free[best]]))
        model = PositionModel(self.network, arcs, self._settled)
        model.program.constant -= self._cost_elsewhere
        return model

    def _to_beat(self) -> float:
        return self.cost - least_gain(self.cost) - self._cost_elsewhere

    def _tolerance(self) -> float:
        return self._share * super()._tolerance()

    def _offer(self, routing: Routing, positions: Ints) -> float:
        if routing.cost < self._to_beat():
            better = self._version.changed_to(
                routing.assignment, positions, routing.cost + self._cost_elsewhere
            )
            if self._draft.take(self._region, self._version, better):
                self._version = better
        return routing.cost

    def _offer_mended(self, assignment: Assignment, positions: Ints) -> None:
        """A repair of the whole day would take longer than several tries."""

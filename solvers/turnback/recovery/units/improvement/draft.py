"""The best plan of a very large day, as the models see it.

Checking and publishing such a plan takes longer than a try in one region. So the tries improve a draft, which
is offered to the incumbent from time to time. The checker still has the last word.
"""

import threading
from dataclasses import dataclass
from itertools import chain

import numpy as np

from turnback.mip.arrays import Ints, distinct, spread
from turnback.recovery.problem import NONE, Assignment
from turnback.recovery.progress import is_proven, least_gain
from turnback.recovery.search.incumbent import Incumbent
from turnback.recovery.units.improvement.feedback import BestPlan
from turnback.recovery.units.network.network import Network
from turnback.recovery.units.network.regions import Region


@dataclass(frozen=True, slots=True)
class Version:
    """It stems from the `start`, which was the incumbent's. Only the assignment and the arcs move on."""

    start: BestPlan
    best: BestPlan
    cost: float

    def changed_to(self, assignment: Assignment, arcs: Ints, cost: float) -> "Version":
        return Version(self.start, BestPlan(self.start.plan, assignment, arcs), cost)

    def unit_at(self) -> Ints:
        """By trip and place from the front."""
        assignment = self.best.assignment
        trip, place = spread(np.fromiter(map(len, assignment), np.int64))
        table = np.full((len(assignment), place.max(initial=0) + 1), NONE)
        table[trip, place] = np.fromiter(chain.from_iterable(assignment), np.int64)
        return table


class Draft:
    latest: Version

    def __init__(self, incumbent: Incumbent, network: Network) -> None:
        self._incumbent, self._network, self._lock = incumbent, network, threading.Lock()
        self._start_from_the_incumbent()

    @property
    def has_news(self) -> bool:
        """Whether it or the incumbent has become cheaper since the two last agreed."""
        return min(self.latest.cost, self._incumbent.cost) < self._agreed - least_gain(self._agreed)

    def take(self, region: Region, base: Version, better: Version) -> bool:
        """Since the `base`, no region that meets this one may have changed. False if it is refused."""
        is_inside = region.trains[self._network.arc_train]
        with self._lock:
            now, new = self.latest.best, better.best
            trains = zip(region.trips.tolist(), new.assignment, now.assignment, strict=True)
            assignment = [inside if is_its else outside for is_its, inside, outside in trains]
            # A unit that runs in two regions may have been given its last km in each.
            if self.latest.start is not base.start or self._network.problem.too_far(assignment).any():
                return False
            arcs = distinct(new.arcs[is_inside[new.arcs]], now.arcs[~is_inside[now.arcs]])
            self.latest = self.latest.changed_to(assignment, arcs, self.latest.cost - base.cost + better.cost)
            return True

    def offer(self) -> None:
        """It starts again from the incumbent if that has another plan, or knows a cost that models miss."""
        version, incumbent = self.latest, self._incumbent
        if version.cost < incumbent.to_beat:
            incumbent.offer(self._network.plan(version.best.assignment, version.best.arcs))
        self._agreed = cost = incumbent.cost
        if not (is_proven(cost, version.cost) and is_proven(version.cost, cost)):
            self._start_from_the_incumbent()

    def _start_from_the_incumbent(self) -> None:
        plan, cost, _ = self._incumbent.standing()
        start = BestPlan.of(plan, self._network)
        with self._lock:
            self.latest, self._agreed = Version(start, start, cost), cost

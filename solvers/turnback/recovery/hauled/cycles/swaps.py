"""Stage three ends: cars of one type exchange parts of their cycles while that mends a fault or saves."""

import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import accumulate, combinations
from typing import NamedTuple

from turnback.mip import Deadline
from turnback.recovery.hauled.cycles.connections import END, FAULT, Connection, Connections
from turnback.recovery.hauled.cycles.outcomes import CycleChecker, Outcome
from turnback.recovery.hauled.tuning import HAULED
from turnback.recovery.problem import Assignment


@dataclass(frozen=True, slots=True)
class Routing:
    """The `troubled` cars break their limits, or end where or as they should not.

    `unmet` has the end conditions that would be met if the cars that end there were fit.
    """

    cars: Assignment
    troubled: list[int]
    unmet: set[int]


class _Cut(NamedTuple):
    """Two cars can exchange all that follows so many of their places. `shunting` and `plans` change by it."""

    one: int
    other: int
    shunting: float
    plans: float


def route(connections: Connections, deadline: Deadline, rng: random.Random) -> Routing:
    swapper = _Swapper(connections, rng)
    restless, best = set(range(len(swapper.cycles))), None
    for _ in range(HAULED.most_pushes):
        swapper.descend(restless, deadline)
        routing = Routing(connections.assignment(swapper.cycles), swapper.troubled(), swapper.unmet())
        found = swapper.cost, routing
        best = found if best is None or found[0] < best[0] else best
        if deadline.passed or not (restless := swapper.push()):
            break
    assert best
    return best[1]


class _Swapper:
    def __init__(self, connections: Connections, rng: random.Random) -> None:
        self._connections, self._checker, self._rng = connections, CycleChecker(connections), rng
        self._problem, self._tallies = connections.problem, connections.tallies
        self.cycles = list(connections.cycles)
        self._outcomes = [outcome for cycle in self.cycles if (outcome := self._checker.outcome(cycle))]
        assert len(self._outcomes) == len(self.cycles)
        self._tallies.change((), (use for each in self._outcomes for use in each.uses), made=True)
        self._least_price = self._problem.weights.coupling + 1
        self._weight = [HAULED.first_fault_weight * self._least_price] * len(self.cycles)
        self._blame: list[dict[int, float]] = [{} for _ in self.cycles]
        self._steering = [0.0] * len(self._problem.availability)
        self._gaps = list(map(self._gaps_of, self.cycles))
        self._of_type: dict[object, list[int]] = defaultdict(list)
        for car, unit in enumerate(self._problem.units):
            self._of_type[self._problem.situation.kind_of[unit.id]].append(car)

    @property
    def cost(self) -> float:
        own = sum(each.cost + each.astray + FAULT * each.faults for each in self._outcomes)
        return self._tallies.cost + own

    def troubled(self) -> list[int]:
        return [car for car, its in enumerate(self._outcomes) if its.faults or its.astray or self._unmet(its)]

    def unmet(self) -> set[int]:
        return {n for each in self._outcomes for n in self._unmet(each)}

    def push(self) -> set[int]:
        for car in (troubled := set(self.troubled())):
            self._weight[car] *= HAULED.push
            for n in self._unmet(self._outcomes[car]):
                self._blame[car][n] = HAULED.push * self._blame[car].get(n, self._least_price)
        return troubled | self._steer_to_base()

    def _steer_to_base(self) -> set[int]:
        """Rewards long stops while too many cars are out. Returns the cars to which that matters."""
        steered = set()
        for n, price in enumerate(self._steering):
            is_over = self._tallies.is_over(("kept in", n))
            self._steering[n] = HAULED.push * (price or self._least_price) if is_over else 0.0
            self._tallies.steer(("nearly kept in", n), self._steering[n])
            if is_over or price:
                steered.add(("nearly kept in", n))
        return {car for car, each in enumerate(self._outcomes) if any(t in steered for t, _ in each.uses)}

    def _unmet(self, outcome: Outcome) -> list[int]:
        return [n for n in outcome.unfit if self._tallies.is_over(("fit", n))]

    def descend(self, restless: set[int], deadline: Deadline) -> None:
        while restless and not deadline.passed:
            restless.remove(car := self._rng.choice(sorted(restless)))
            # A pair is tried when the later of its two cars comes to rest.
            alike = self._of_type[self._problem.situation.kind_of[self._problem.units[car].id]]
            partners = [other for other in alike if other != car and other not in restless]
            self._rng.shuffle(partners)
            for other in partners:
                if self._exchange(car, other):
                    restless |= {car, other}
                    break

    def _exchange(self, car: int, other: int) -> bool:
        old = self._outcomes[car], self._outcomes[other]
        before, uses = self._price(car, old[0]) + self._price(other, old[1]), old[0].uses + old[1].uses
        # No exchange can save more than this, beyond what it saves in shunting and plans.
        slack = before - old[0].cost - old[1].cost
        slack += self._problem.weights.end_deficit * sum(len(self._unmet(each)) for each in old)
        best, saving = None, 1e-6
        for change, cycles in self._exchanges(car, other, slack):
            if slack - change <= saving:
                continue
            if (one := self._checker.outcome(cycles[0])) and (two := self._checker.outcome(cycles[1])):
                after = self._price(car, one) + self._price(other, two)
                if (
                    saved := before - after - self._tallies.change(uses, one.uses + two.uses, made=False)
                ) > saving:
                    best, saving = (cycles, (one, two)), saved
        if best:
            self._tallies.change(uses, best[1][0].uses + best[1][1].uses, made=True)
            for cycle, outcome in zip(*best, strict=True):
                self.cycles[cycle[0]], self._outcomes[cycle[0]] = cycle, outcome
                self._gaps[cycle[0]] = self._gaps_of(cycle)
        return best is not None

    def _price(self, car: int, outcome: Outcome) -> float:
        blame = sum(self._blame[car].get(n, 0.0) for n in outcome.unfit)
        return outcome.cost + outcome.astray + self._weight[car] * outcome.faults + blame

    def _exchanges(
        self, car: int, other: int, slack: float
    ) -> Iterator[tuple[float, tuple[list[int], list[int]]]]:
        """For the rest of the time, or between two meetings. Each with its change in shunting and plans."""
        ours, theirs, cuts = self.cycles[car], self.cycles[other], self._cuts(car, other)
        for i, j, shunting, plans in cuts:
            if shunting + plans < slack:
                yield shunting + plans, (ours[:i] + theirs[j:], theirs[:j] + ours[i:])
        for (i, j, shunting, plans), (k, m, more_shunting, later_plans) in combinations(cuts, 2):
            if j <= m and (change := shunting + more_shunting + plans - later_plans) < slack:
                yield change, (ours[:i] + theirs[j:m] + ours[k:], theirs[:j] + ours[i:k] + theirs[m:])

    def _cuts(self, car: int, other: int) -> list[_Cut]:
        between, found = self._connections.between, []
        for station_id, gaps in self._gaps[car].items():
            for j, their_place, their_next, their_own in self._gaps[other].get(station_id, ()):
                for i, place, following, own in gaps:
                    if (one := between(place, their_next)) and (two := between(their_place, following)):
                        change = one.cost + two.cost - own.cost - their_own.cost
                        if (old := own.uses + their_own.uses) != (new := one.uses + two.uses):
                            change += self._tallies.change(old, new, made=False)
                        found.append((i, j, change))
        if not found:
            return []
        ours, theirs = self._loss_from(car, other), self._loss_from(other, car)
        return sorted(_Cut(i, j, shunting, ours[i] + theirs[j]) for i, j, shunting in found)

    def _loss_from(self, car: int, other: int) -> list[float]:
        """What reassignments cost more if the other car takes this one's cycle from each place on."""
        ours, theirs = self._checker.planned[car], self._checker.planned[other]
        price = self._problem.weights.reassignment
        trips = map(self._connections.trip.__getitem__, reversed(self.cycles[car]))
        losses = (price * ((trip in ours) - (trip in theirs)) for trip in trips)
        return list(accumulate(losses, initial=0.0))[::-1]

    def _gaps_of(self, cycle: list[int]) -> dict[str, list[tuple[int, int, int, Connection]]]:
        """By station, where a cycle can be cut: after how many places, between which, and at what cost."""
        connections, gaps = self._connections, defaultdict(list)
        for count, (place, following) in enumerate(zip(cycle, [*cycle[1:], END], strict=True), 1):
            if connections.is_loose(place) and (connection := connections.between(place, following)):
                gaps[connections.halt_after[place].station.id].append((count, place, following, connection))
        return gaps

"""Which cars a model tells apart."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import TypeAlias

from turnback.railway.checking.bill import train_price
from turnback.railway.checking.faults import make_up_faults
from turnback.railway.rules.holds import hold_price
from turnback.railway.rules.seats import class_splits
from turnback.recovery.hauled.problem import GONE, HauledProblem
from turnback.recovery.problem import Units

Consist: TypeAlias = tuple[int, ...]
"""Kinds, front to rear."""


class Kinds:
    """A kind for each unit type, then for each car that is towed, and then for each that is `singled_out`."""

    def __init__(self, problem: HauledProblem, singled_out: Iterable[int] = ()) -> None:
        self.problem, real = problem, problem.scenario.unit_types
        self.towed = dict(enumerate(problem.towed, len(real)))
        types = [*real.values(), *(problem.now[car].unit_type for car in problem.towed)]
        self.car_of = dict(enumerate(singled_out, len(types)))
        number = {type_id: n for n, type_id in enumerate(real)}
        self.of_car = [number[unit.type_id] for unit in problem.units]
        for kind, car in self.towed.items():
            self.of_car[car] = kind
        self.plain = [*range(len(types)), *(self.of_car[car] for car in self.car_of.values())]
        self.types = [types[kind] for kind in self.plain]
        for kind, car in self.car_of.items():
            self.of_car[car] = kind
        self.fleet = Counter(self.of_car)
        self.planned = [Counter(self.of(cars)) for cars in problem.planned]

    def of(self, cars: Units) -> Consist:
        return tuple(GONE if car == GONE else self.of_car[car] for car in cars)

    def works(self, kind: int) -> bool:
        """Only working cars count as stock, and as kept in."""
        return self.plain[kind] not in self.towed

    def may_run(self, trip: int, consist: Consist) -> bool:
        problem = self.problem
        if not consist:
            return True
        if any(consist.count(kind) > self.fleet[kind] for kind in consist):
            return False
        if problem.situation.defective:
            cars = (self.car_of.get(kind, self.towed.get(kind)) for kind in consist)
            if not all(car is None or problem.may_ride(car, trip) for car in cars):
                return False
        leader = self.car_of.get(consist[0], self.towed.get(consist[0]))
        if leader is not None and not problem.may_lead(leader, trip, len(consist)):
            return False
        return not any(
            make_up_faults(problem.situation, problem.trips[trip], [self.types[kind] for kind in consist])
        )

    def is_reordered(self, trip: int, consist: Consist) -> bool:
        """Whether the cars that a consist shares with the planned one cannot be in the planned order."""
        planned = self.of(self.problem.planned[trip])
        shared = (self.planned[trip] & Counter(consist)).total()
        return _longest_common_run(planned, consist) < shared

    def price(self, trip: int, consist: Sequence[int]) -> float:
        """With a reassignment for each planned car whose kind has no place left."""
        problem, types = self.problem, [self.types[kind] for kind in consist]
        lost = sum(max(count - consist.count(kind), 0) for kind, count in self.planned[trip].items())
        extras = problem.weights.reassignment * lost + problem.weights.split_class * class_splits(types)
        hold = hold_price(problem.situation, problem.trips[trip]) if consist else 0.0
        return train_price(problem.situation, problem.trips[trip], types) + extras + hold


@lru_cache(maxsize=2**14)
def _longest_common_run(one: Consist, other: Consist) -> int:
    """In the same order, but not necessarily next to each other."""
    longest = [0] * (len(other) + 1)
    for kind in one:
        before = longest.copy()
        for n, each in enumerate(other):
            longest[n + 1] = before[n] + 1 if each == kind else max(before[n + 1], longest[n])
    return longest[-1]

"""The compositions that the position stage may choose from on each trip."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import permutations
from typing import NamedTuple, TypeAlias

import numpy as np

from turnback.railway import Trip
from turnback.railway.rules import make_up_faults, make_up_limits
from turnback.railway.whereabouts import TOLERANCE
from turnback.recovery.notice import fixed_units_can_run
from turnback.recovery.problem import NONE, Assignment, Problem

Composition: TypeAlias = tuple[int, ...]
"""Unit types from front to rear. The empty composition leaves a trip uncovered."""

Menu: TypeAlias = tuple[Composition, ...]

# Up to here every composition is listed: enough for two types in six units, or three in four.
LONGEST_LISTING = 128
# A network has a few arcs for each place in each composition on each trip. Past this many places in all,
# only menus with few places are listed.
MOST_PLACES, FEW_PLACES = 400_000, 40
SAMPLE_SIZE = 20


@dataclass(frozen=True, slots=True)
class Menus:
    """One menu for each trip. Only `complete` menus hold every composition that the rules allow."""

    by_trip: list[Menu]
    complete: bool


def list_menus(
    problem: Problem, best: Assignment, rng: np.random.Generator, hints: Sequence[Composition] = ()
) -> Menus:
    """Every composition where they are few. Elsewhere, a sample near `best` and each trip's hint."""
    composer = _Composer(problem)
    possible = fixed_units_can_run(problem)
    menus: list[Menu] = [((),)] * len(problem.trips)
    complete = True
    for train in _trains(problem):
        sample: Menu = ()
        for n in train:
            trip = problem.trips[n]
            if n in problem.fixed:
                own = problem.types_of(problem.fixed[n])
                menus[n] = (own,) if problem.locked[n] else ((), own) if possible[n] else ((),)
            elif listing := composer.listing(trip):
                menus[n] = listing
            else:
                seeds = (problem.types_of(best[t]) for t in train)
                sample = sample or composer.sample(seeds, [hints[t] for t in train if hints], trip, rng)
                menus[n], complete = composer.allowed(sample, trip), False
    return Menus(menus, complete)


def choices(problem: Problem) -> float:
    """How long complete menus would be in all. Infinite if some trip has too many compositions to list."""
    composer = _Composer(problem)
    listings = [composer.listing(trip) for trip in problem.trips]
    return sum(len(listing) if listing else math.inf for listing in listings)


def _trains(problem: Problem) -> Iterable[list[int]]:
    trains: dict[int, dict[int, None]] = defaultdict(dict)
    for train, trip in zip(problem.train.tolist(), problem.leaving.tolist(), strict=True):
        if trip != NONE:
            trains[train][trip] = None
    return map(list, trains.values())


class _Limits(NamedTuple):
    """What keeps a trip's trains few enough to list. `types` are those that may run it."""

    max_units: int
    max_length_m: float | None
    types: tuple[int, ...]


class _Composer:
    """Makes menus from the working fleet. Trips that allow the same trains get the very same menu."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._fleet: list[int] = np.bincount(problem.unit_type, minlength=len(problem.types)).tolist()
        self._lengths: list[float] = problem.type_length.tolist()
        self._most_places = max(FEW_PLACES, MOST_PLACES // len(problem.trips))
        self._own = {int(problem.unit_type[unit]): unit for unit in problem.singled_out}
        types = enumerate(problem.types)
        self._clashes = [{m, n} for (m, one), (n, other) in permutations(types, 2) if not one.accepts(other)]
        self._fitting, self._on_line = cache(self._all_that_fit), cache(self._types)
        self._known: dict[Hashable, Menu] = {}
        self._shared: dict[Menu, Menu] = {}

    def listing(self, trip: Trip) -> Menu | None:
        """None if there are too many compositions."""
        limits = self._limits(trip)
        if (key := (limits, make_up_limits(trip))) not in self._known:
            if (fitting := self._fitting(limits)) is None:
                return None
            self._known[key] = self.allowed(fitting, trip)
        return self._known[key]

    def allowed(self, menu: Menu, trip: Trip) -> Menu:
        limits = self._limits(trip)
        if (key := (menu, limits, make_up_limits(trip))) not in self._known:
            sound = tuple(t for t in menu if not t or (self._fits(t, limits) and self._may_run(t, trip)))
            self._known[key] = self._shared.setdefault(sound, sound)
        return self._known[key]

    def _limits(self, trip: Trip) -> _Limits:
        types = self._on_line(trip.line)
        if overdue := [t for t, unit in self._own.items() if trip.departure > self._problem.time_limit[unit]]:
            types = tuple(unit_type for unit_type in types if unit_type not in overdue)
        return _Limits(trip.most_units, trip.max_length_m, types)

    def sample(
        self,
        seeds: Iterable[Composition],
        hints: list[Composition],
        trip: Trip,
        rng: np.random.Generator,
    ) -> Menu:
        """All seeds; then hints, shorter trains and other neighbours while there is space. Trains reverse."""
        limits = self._limits(trip)
        chosen = dict.fromkeys(order for seed in [(), *seeds] for order in (seed, seed[::-1]))
        near = list(dict.fromkeys([*chosen, *hints]))
        shorter = [cut for train in near for cut in (train[1:], train[:-1])]
        others = [other for train in near for other in _neighbours(train, limits.types)]
        for candidates in (hints, shorter, others):
            for train in map(candidates.__getitem__, rng.permutation(len(candidates))):
                if len(chosen) < SAMPLE_SIZE and self._fits(train, limits):
                    chosen[train] = chosen[train[::-1]] = None
        return tuple(chosen)

    def _types(self, line: str) -> tuple[int, ...]:
        types = enumerate(self._problem.types)
        return tuple(n for n, unit_type in types if self._fleet[n] and unit_type.may_run_on(line))

    def _all_that_fit(self, limits: _Limits) -> Menu | None:
        found: list[Composition] = [()]
        for shorter in found:
            found += [(*shorter, t) for t in limits.types if self._fits((*shorter, t), limits)]
            if len(found) > LONGEST_LISTING or sum(map(len, found)) > self._most_places:
                return None
        return tuple(found)

    def _fits(self, train: Composition, limits: _Limits) -> bool:
        """A quick test for faults that no further unit can mend. The checker has the last word."""
        if len(train) > limits.max_units or any(clash.issubset(train) for clash in self._clashes):
            return False
        if any(train.count(t) > self._fleet[t] or t not in limits.types for t in train):
            return False
        return limits.max_length_m is None or self._metres(train) <= limits.max_length_m + TOLERANCE

    def _may_run(self, train: Composition, trip: Trip) -> bool:
        problem, front = self._problem, self._own.get(train[0])
        if front is not None and (
            problem.not_leading[front] or (problem.not_alone[front] and len(train) == 1)
        ):
            return False
        return not any(make_up_faults(trip, [problem.types[unit_type] for unit_type in train]))

    def _metres(self, train: Composition) -> float:
        return sum(self._lengths[unit_type] for unit_type in train)


def _neighbours(train: Composition, types: Iterable[int]) -> Iterator[Composition]:
    for unit_type in types:
        yield (unit_type, *train)
        yield (*train, unit_type)
        for position in range(len(train)):
            yield (*train[:position], unit_type, *train[position + 1 :])

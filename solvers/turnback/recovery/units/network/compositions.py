"""The compositions that the position stage may choose from on each trip."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple, TypeAlias

import numpy as np

from turnback.railway import Trip, TripKind
from turnback.railway.checking.faults import make_up_faults, make_up_limits
from turnback.railway.movements.whereabouts import TOLERANCE
from turnback.railway.rules.platforms import longest_train
from turnback.recovery.problem import NONE, Assignment
from turnback.recovery.units.network.problem import UnitProblem
from turnback.recovery.units.network.settled import fixed_units_can_run
from turnback.recovery.units.tuning.networks import NETWORK, SAMPLE

Composition: TypeAlias = tuple[int, ...]
"""Unit types from front to rear. The empty composition leaves a trip uncovered.

A *load* is a composition with its order left open. It is written with its types sorted.
"""

Menu: TypeAlias = tuple[Composition, ...]


@dataclass(frozen=True, slots=True)
class Menus:
    """A menu for each trip. `complete` ones hold all that the rules allow. Unless `ordered`, as loads."""

    by_trip: list[Menu]
    complete: bool
    ordered: bool = True


def list_menus(
    problem: UnitProblem, best: Assignment, rng: np.random.Generator, hints: Sequence[Composition] = ()
) -> Menus:
    """Every composition, if no trip has too many. Otherwise a sample."""
    composer, fixed = _Composer(problem), _fixed_menus(problem)
    listings = [fixed.get(n) or composer.listing(trip) for n, trip in enumerate(problem.trips)]
    if all(listings):
        return Menus(list(filter(None, listings)), complete=True)
    return sample_menus(problem, [best], hints, SAMPLE.planning_size, rng)


def sample_menus(
    problem: UnitProblem,
    plans: Sequence[Assignment],
    hints: Sequence[Composition],
    size: int,
    rng: np.random.Generator,
) -> Menus:
    """For each train, its compositions in these plans, and others up to about `size`.

    `hints` has a promising load for each trip, if any. An empty run gets every load in one order,
    since all its units come from storage and return to it, but tows a unit only from where it may stand.
    """
    composer, fixed = _Composer(problem), _fixed_menus(problem)
    menus: list[Menu] = [((),)] * len(problem.trips)
    stops = _stops_of_towed(problem, plans)
    for train in _trains(problem):
        seeds = [problem.types_of(plan[n]) for plan in plans for n in train]
        first = problem.trips[train[0]]
        if first.kind is TripKind.EMPTY and (loads := composer.listing(first, ordered=False)):
            if away := {unit_type for unit_type, there in stops.items() if first.origin_id not in there}:
                loads = tuple(filter(away.isdisjoint, loads))
            sample = loads + tuple(seed for seed in dict.fromkeys(seeds) if seed not in loads)
        else:
            hinted = [hints[n] for n in train if hints]
            sample = composer.sample(seeds, hinted, problem.trips[train[-1]], size, rng)
        for n in train:
            trip = problem.trips[n]
            listing = composer.listing(trip)
            few = listing if listing and len(listing) <= size else None
            menus[n] = fixed.get(n) or few or composer.allowed(sample, trip)
    return Menus(menus, complete=False)


def _stops_of_towed(problem: UnitProblem, plans: Sequence[Assignment]) -> dict[int, set[str]]:
    """By a towed unit's type: its station, and those that these plans take it to."""
    return {
        int(problem.unit_type[unit]): {problem.now[unit].station_id}.union(
            problem.trips[n].destination_id for plan in plans for n, units in enumerate(plan) if unit in units
        )
        for unit in problem.towed
    }


def list_loads(problem: UnitProblem) -> Menus | None:
    """Every load on every trip. None if some trip has too many."""
    composer = _Composer(problem)
    fixed = {n: tuple(tuple(sorted(each)) for each in menu) for n, menu in _fixed_menus(problem).items()}
    listings = [fixed.get(n) or composer.listing(trip, ordered=False) for n, trip in enumerate(problem.trips)]
    return Menus(list(filter(None, listings)), complete=True, ordered=False) if all(listings) else None


@cache
def parts_of(load: Composition) -> Menu:
    """Each load that some of these units make, from none to all."""
    return tuple(dict.fromkeys(part for size in range(len(load) + 1) for part in combinations(load, size)))


def choices(problem: UnitProblem) -> float:
    """How long complete menus would be in all. Infinite if some trip has too many compositions to list."""
    composer = _Composer(problem)
    listings = [composer.listing(trip) for trip in problem.trips]
    return sum(len(listing) if listing else math.inf for listing in listings)


def longest_listing(problem: UnitProblem) -> float:
    """The most compositions that a trip in service has. Infinite if one has too many to list."""
    composer = _Composer(problem)
    listings = (composer.listing(trip) for trip in problem.trips if trip.kind is TripKind.SERVICE)
    return max((len(listing) if listing else math.inf for listing in listings), default=0)


def _fixed_menus(problem: UnitProblem) -> dict[int, Menu]:
    possible, menus = fixed_units_can_run(problem), dict[int, Menu]()
    for n, units in problem.fixed.items():
        own = problem.types_of(units)
        menus[n] = (own,) if n in problem.locked else ((), own) if possible[n] else ((),)
    return menus


def _trains(problem: UnitProblem) -> Iterable[list[int]]:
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

    def __init__(self, problem: UnitProblem) -> None:
        self._problem = problem
        self._fleet: list[int] = np.bincount(problem.unit_type, minlength=len(problem.types)).tolist()
        self._lengths: list[float] = problem.type_length.tolist()
        self._most_places = max(NETWORK.few_places, NETWORK.most_places // len(problem.trips))
        self._own = {int(problem.unit_type[unit]): unit for unit in (*problem.towed, *problem.singled_out)}
        types = enumerate(problem.types)
        self._clashes = [{m, n} for (m, one), (n, other) in permutations(types, 2) if not one.accepts(other)]
        self._fitting, self._on_line = cache(self._all_that_fit), cache(self._types)
        self._fits = cache(self._seems_to_fit)
        self._known: dict[Hashable, Menu] = {}
        self._shared: dict[Menu, Menu] = {}

    def listing(self, trip: Trip, *, ordered: bool = True) -> Menu | None:
        """Its compositions, or else its loads. None if there are too many."""
        limits = self._limits(trip)
        if (key := (limits, make_up_limits(self._problem.situation, trip), ordered)) not in self._known:
            if (fitting := self._fitting(limits, ordered)) is None:
                return None
            self._known[key] = self.allowed(fitting, trip)
        return self._known[key]

    def allowed(self, menu: Menu, trip: Trip) -> Menu:
        limits = self._limits(trip)
        if (key := (menu, limits, make_up_limits(self._problem.situation, trip))) not in self._known:
            sound = tuple(t for t in menu if not t or (self._fits(t, limits) and self._may_run(t, trip)))
            self._known[key] = self._shared.setdefault(sound, sound)
        return self._known[key]

    def _limits(self, trip: Trip) -> _Limits:
        types = self._on_line(trip.line)
        if unfit := [t for t, unit in self._own.items() if self._is_unfit(unit, trip)]:
            types = tuple(unit_type for unit_type in types if unit_type not in unfit)
        return _Limits(trip.most_units, longest_train(self._problem.situation, trip), types)

    def _is_unfit(self, unit: int, trip: Trip) -> bool:
        problem = self._problem
        is_barred = unit in problem.barred and problem.barred[unit][0][problem.trip_index[trip.id]]
        return bool(is_barred or trip.departure > problem.time_limit[unit])

    def sample(
        self,
        seeds: Iterable[Composition],
        hints: Iterable[Composition],
        trip: Trip,
        size: int,
        rng: np.random.Generator,
    ) -> Menu:
        """All seeds and single units; shorter trains, hints and neighbours as they fit. Trains reverse."""
        limits = self._limits(trip)
        chosen = dict.fromkeys(order for seed in [(), *seeds] for order in (seed, seed[::-1]))
        shorter = [cut for train in chosen for cut in (train[1:], train[:-1])]

        def fill(candidates: Iterable[Composition], up_to: float) -> None:
            for train in candidates:
                if len(chosen) >= up_to:
                    return
                if train not in chosen and self._fits(train, limits):
                    chosen[train] = chosen[train[::-1]] = None

        # A train whose plans fill the sample must still have something to change to.
        size = max(size, 2 * len(chosen))
        fill(shorter, size)
        fill((o for load in dict.fromkeys(hints) for o in _orders(load, rng)), SAMPLE.hinted_share * size)
        # Any unit at hand may have to cover a trip, and no neighbour leads to a type that does not couple.
        chosen.update(dict.fromkeys((unit_type,) for unit_type in limits.types))
        size += len(limits.types)
        others = [other for train in chosen for other in _neighbours(train, limits.types)]
        fill(map(others.__getitem__, rng.permutation(len(others))), size)
        return tuple(chosen)

    def _types(self, line: str) -> tuple[int, ...]:
        types = enumerate(self._problem.types)
        return tuple(n for n, unit_type in types if self._fleet[n] and unit_type.may_run_on(line))

    def _all_that_fit(self, limits: _Limits, ordered: bool) -> Menu | None:
        found: list[Composition] = [()]
        for shorter in found:
            longer = ((*shorter, t) for t in limits.types if ordered or not shorter or t >= shorter[-1])
            found += [train for train in longer if self._fits(train, limits)]
            if len(found) > (NETWORK.longest_listing if ordered else NETWORK.most_loads):
                return None
            if ordered and sum(map(len, found)) > self._most_places:
                return None
        return tuple(found)

    def _seems_to_fit(self, train: Composition, limits: _Limits) -> bool:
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
        return not any(
            make_up_faults(problem.situation, trip, [problem.types[unit_type] for unit_type in train])
        )

    def _metres(self, train: Composition) -> float:
        return sum(self._lengths[unit_type] for unit_type in train)


def _orders(load: Composition, rng: np.random.Generator) -> Iterator[Composition]:
    yield load
    for _ in range(SAMPLE.orders_per_hint - 1 if len(set(load)) > 1 and len(load) > 2 else 0):
        yield tuple(rng.permutation(load).tolist())


def _neighbours(train: Composition, types: Iterable[int]) -> Iterator[Composition]:
    for unit_type in types:
        yield (unit_type, *train)
        yield (*train, unit_type)
        for position in range(len(train)):
            yield (*train[:position], unit_type, *train[position + 1 :])

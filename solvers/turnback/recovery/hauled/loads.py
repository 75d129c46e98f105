"""The numbers of cars by type that each trip may have, and what the trip then costs."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

from turnback.mip.arrays import Floats, Ints
from turnback.railway import Rule
from turnback.railway.checking.bill import train_price
from turnback.railway.checking.faults import make_up_faults, make_up_limits
from turnback.recovery.hauled.kinds import Consist, Kinds
from turnback.recovery.hauled.tuning import HAULED


class Loads(NamedTuple):
    """Each has its kinds in `cars`, in no real order, and their `counts`. `complete` if none is left out."""

    cars: list[Consist]
    counts: Ints
    cost: Floats
    complete: bool


def list_loads(kinds: Kinds) -> list[Loads]:
    """For each trip. Trips with the same limits and demand share the work."""
    problem, found = kinds.problem, []
    listed: dict[Hashable, tuple[list[Consist], bool]] = {}
    priced: dict[Hashable, Loads] = {}
    for n, trip in enumerate(problem.trips):
        limits = make_up_limits(problem.situation, trip), n in problem.fixed and (n,)
        if limits not in listed:
            listed[limits] = _fixed(kinds, n) if n in problem.fixed else _possible(kinds, n)
        demand = limits, trip.kind, trip.distance_km, trip.demand, trip.class_demand, trip.requests
        if demand not in priced:
            priced[demand] = _priced(kinds, n, *listed[limits])
        loads, planned = priced[demand], np.array([kinds.planned[n][k] for k in range(len(kinds.types))])
        lost = np.maximum(planned - loads.counts, 0).sum(axis=1)
        found.append(loads._replace(cost=loads.cost + problem.weights.reassignment * lost))
    return found


def _priced(kinds: Kinds, n: int, cars: list[Consist], complete: bool) -> Loads:
    situation, trip = kinds.problem.situation, kinds.problem.trips[n]
    counts = np.array([list(map(load.count, range(len(kinds.types)))) for load in cars], dtype=np.int64)
    cost = [train_price(situation, trip, [kinds.types[kind] for kind in load]) for load in cars]
    return Loads(cars, counts, np.array(cost), complete)


def _fixed(kinds: Kinds, trip: int) -> tuple[list[Consist], bool]:
    own = tuple(sorted(kinds.of(kinds.problem.fixed[trip])))
    uncovered = [()] * (trip not in kinds.problem.locked)
    return list(dict.fromkeys([*uncovered, *[own] * kinds.may_run(trip, own)])), True


def _possible(kinds: Kinds, trip: int) -> tuple[list[Consist], bool]:
    most = max(HAULED.most_loads // len(kinds.problem.trips), HAULED.least_loads_per_trip)
    found: list[Consist] = [()]
    with_as_many_types: list[Consist] = [()]
    for _ in kinds.fleet:
        longer = (_with_a_further_type(kinds, trip, load) for load in with_as_many_types)
        with_as_many_types = [load for loads in longer for load in loads]
        if len(found) > 1 and len(found) + len(with_as_many_types) > most:
            return [load for load in found if kinds.may_run(trip, load)], False
        found += with_as_many_types
    return [load for load in found if kinds.may_run(trip, load)], True


def _with_a_further_type(kinds: Kinds, trip: int, load: Consist) -> list[Consist]:
    found = []
    for kind in sorted(kind for kind in kinds.fleet if not load or kind > load[-1]):
        for count in range(1, kinds.fleet[kind] + 1):
            longer = load + (kind,) * count
            faults = make_up_faults(
                kinds.problem.situation, kinds.problem.trips[trip], [kinds.types[each] for each in longer]
            )
            # Further cars mend no other fault.
            if any(fault.rule is not Rule.TOO_SHORT for fault in faults):
                break
            found.append(longer)
    return found

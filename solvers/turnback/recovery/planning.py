"""A plan from nothing: where the units start, and what they run."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Set
from dataclasses import dataclass, replace

import numpy as np

from turnback.mip import Deadline
from turnback.railway import Cost, Plan, Scenario, Situation, Station, Unit, Weights, by_id, check, make_plan
from turnback.railway.errors import LARGEST_AMOUNT
from turnback.recovery.arrays import distinct
from turnback.recovery.compositions import Composition, list_menus
from turnback.recovery.network import Network
from turnback.recovery.placing import Placing, Pool, place
from turnback.recovery.position import PositionModel
from turnback.recovery.problem import Assignment, Problem
from turnback.recovery.progress import StopReason, is_proven
from turnback.recovery.recover import recover
from turnback.recovery.repair import repair
from turnback.recovery.routing import first_come
from turnback.recovery.settings import Settings

PLACING_SHARE = 0.7
# For the smallest fleet, a unit is worth this share of an uncovered trip, or so many seats on a mean trip.
UNIT_SHARE, UNIT_SEATS = 0.1, 10
# To end as it began, a unit out of place is worth this share of an uncovered trip, which it never causes.
OUT_OF_PLACE_SHARE = 0.4


@dataclass(frozen=True, slots=True)
class PlannedDay:
    """`lower_bound` holds wherever the free units start. It is 0 if anything but cost was aimed at."""

    scenario: Scenario
    cost: Cost
    lower_bound: float
    units_used: int
    stop: StopReason


def plan_day(
    scenario: Scenario,
    settings: Settings,
    *,
    end_as_begun: bool = False,
    smallest_fleet: bool = False,
    fixed_starts: Set[str] = frozenset(),
) -> PlannedDay:
    """The scenario with a new plan, and with new starting stations for the units not in `fixed_starts`.

    Running the trips comes first. Then, if asked: ending with each station's stock as it began, and
    the fewest units that seat the passengers. Units that are not needed stand as spares.
    """
    deadline = Deadline(settings.budget)
    weights, unit_price = _aims(scenario, end_as_begun, smallest_fleet)
    blank = replace(scenario, plan={}, policy=replace(scenario.policy, weights=weights))
    free = [unit for unit in scenario.units.values() if unit.id not in fixed_starts]
    placed, plan, bound = _first_plan(
        blank, free, unit_price, end_as_begun, deadline.within(PLACING_SHARE * settings.budget)
    )
    fleet = _with_spares(scenario, placed)
    # If placing ran out of time, a plan with any number of units is better than none.
    placed = placed if smallest_fleet and plan else fleet
    day = Situation.before_events(replace(blank, units=by_id(placed)))
    plan, fleet_cost = repair(day, plan), unit_price * sum(unit.id not in fixed_starts for unit in placed)
    stop = StopReason.OPTIMAL
    if not is_proven(check(day, plan).cost.total + fleet_cost, bound):
        best = recover(day, replace(settings, budget=max(deadline.left, 0.01)), start=plan)
        plan = best.plan
        if not is_proven(best.cost + fleet_cost, bound):
            stop = StopReason.BUDGET if best.stop is StopReason.BUDGET else StopReason.EXHAUSTED
    planned = replace(scenario, units=by_id(fleet), plan=plan)
    cost = check(Situation.before_events(planned), plan).cost
    lower_bound = 0.0 if end_as_begun or smallest_fleet else min(max(bound, 0.0), cost.total)
    return PlannedDay(planned, cost, lower_bound, len({u for units in plan.values() for u in units}), stop)


def _aims(scenario: Scenario, end_as_begun: bool, smallest_fleet: bool) -> tuple[Weights, float]:
    """The weights to plan by, and the price of a unit. The plan itself will say where the day ends."""
    weights = scenario.policy.weights
    weights = replace(weights, end_deficit=OUT_OF_PLACE_SHARE * weights.uncovered_trip * end_as_begun)
    if not smallest_fleet:
        return weights, 0.0
    price = UNIT_SHARE * weights.uncovered_trip
    km = math.fsum(trip.distance_km for trip in scenario.trips.values()) / max(len(scenario.trips), 1)
    if 0 < weights.seat_shortage_km < (least := price / UNIT_SEATS / max(km, 1.0)):
        # What outweighed seats before must still do so.
        factor = min(least / weights.seat_shortage_km, LARGEST_AMOUNT / weights.uncovered_trip)
        scaled = ("uncovered_trip", "seat_shortage_km", "end_deficit", "missed_end_station", "overflow_m")
        weights = replace(
            weights, **{name: min(factor * getattr(weights, name), LARGEST_AMOUNT) for name in scaled}
        )
    return weights, price


def _first_plan(
    blank: Scenario, free: list[Unit], unit_price: float, come_back: bool, deadline: Deadline
) -> tuple[list[Unit], Plan, float]:
    """The units that have a start, a plan for them that ignores km limits, and a bound."""
    free_ids = {unit.id for unit in free}
    fixed = [unit for unit in blank.units.values() if unit.id not in free_ids]
    if not (blank.trips and blank.units):
        return fixed, make_plan({}), 0.0
    # The free units wait at a station that no trip serves, so that they count for the menus and no more.
    works = Station(max(blank.stations, key=len) + " works")
    waiting = [replace(unit, station_id=works.id) for unit in free]
    pooled = replace(blank, stations=by_id([*blank.stations.values(), works]), units=by_id(fixed + waiting))
    network = _network(pooled)
    counts = Counter(unit.type_id for unit in free)
    pool = Pool(
        np.array([counts[type_id] for type_id in blank.unit_types], dtype=np.int64), unit_price, come_back
    )
    placing = place(network, pool, deadline)
    placed = fixed + _started(network.problem, placing, free)
    started = {unit.id for unit in placed}
    network = _network(replace(pooled, units=by_id(placed + [u for u in waiting if u.id not in started])))
    return placed, network.plan(first_come(PositionModel(network, placing.arcs)), placing.arcs), placing.bound


def _network(scenario: Scenario) -> Network:
    """Its arcs depend on the timetable and the size of the fleet, but not on where the units stand."""
    problem = Problem(Situation.before_events(scenario))
    nothing: Assignment = [()] * len(problem.trips)
    return Network(problem, list_menus(problem, nothing, np.random.default_rng(0), _seating(problem)))


def _seating(problem: Problem) -> list[Composition]:
    """For each trip, enough units of one type to seat it. Sampled menus would else have only short trains."""
    types = distinct(problem.unit_type)
    each = types[problem.origin % len(types)]
    needed = np.ceil(problem.demand / np.maximum(problem.type_seats[each], 1.0))
    sizes = np.minimum(needed, [min(trip.max_units, len(problem.units)) for trip in problem.trips])
    return [(unit_type,) * int(size) for unit_type, size in zip(each.tolist(), sizes.tolist(), strict=True)]


def _started(problem: Problem, placing: Placing, free: list[Unit]) -> list[Unit]:
    """A unit for each place: the one with most km left, and of equals one that should end there."""
    waiting, started, origins = list(free), [], {trip.origin_id for trip in problem.trips}
    for station, unit_type in zip(*np.nonzero(placing.counts), strict=True):
        station_id = problem.stations[station].id
        if station_id not in origins:
            continue
        fitting = [unit for unit in waiting if unit.type_id == problem.types[unit_type].id]
        fitting.sort(
            key=lambda u: (-(math.inf if u.km_limit is None else u.km_limit), u.end_station_id != station_id)
        )
        for unit in fitting[: placing.counts[station, unit_type]]:
            waiting.remove(unit)
            started.append(replace(unit, station_id=station_id))
    return started


def _with_spares(scenario: Scenario, placed: Iterable[Unit]) -> list[Unit]:
    """The whole fleet. A spare stands at its end station, or where there is room and most trips leave."""
    units = {unit.id: unit for unit in placed}
    departures = Counter(trip.origin_id for trip in scenario.trips.values())
    metres: dict[str, float] = defaultdict(float)
    spares: Counter[str] = Counter()
    for unit in units.values():
        metres[unit.station_id] += scenario.type_of[unit.id].length_m

    def appeal(station_id: str, length_m: float) -> tuple[bool, float]:
        room = scenario.stations[station_id].storage_length_m
        return room is None or metres[station_id] + length_m <= room, departures[station_id] / (
            1 + spares[station_id]
        )

    for unit in scenario.units.values():
        if unit.id not in units:
            length_m = scenario.type_of[unit.id].length_m
            station_id = unit.end_station_id or max(
                departures or [unit.station_id], key=lambda s: appeal(s, length_m)
            )
            units[unit.id] = replace(unit, station_id=station_id)
            metres[station_id] += length_m
            spares[station_id] += 1
    return [units[unit_id] for unit_id in scenario.units]

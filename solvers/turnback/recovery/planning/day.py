"""A plan from nothing: where the units start, and what they run."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from turnback.mip import Deadline
from turnback.mip.arrays import distinct
from turnback.railway import (
    Cost,
    InputError,
    Plan,
    Scenario,
    Situation,
    Station,
    Unit,
    UnitType,
    Weights,
    by_id,
    check,
    make_plan,
)
from turnback.railway.errors import LARGEST_AMOUNT
from turnback.railway.movements.whereabouts import or_no_limit
from turnback.recovery.options import SolveOptions
from turnback.recovery.planning.fleet_size import FullService
from turnback.recovery.planning.placing import Placing, Pool, place
from turnback.recovery.planning.tuning import PLANNING
from turnback.recovery.problem import Assignment, has_hauled_rules
from turnback.recovery.progress import StopReason, is_proven
from turnback.recovery.recovering import recover
from turnback.recovery.repairing import repair
from turnback.recovery.units.network.compositions import Composition, list_menus
from turnback.recovery.units.network.network import Network
from turnback.recovery.units.network.problem import UnitProblem
from turnback.recovery.units.rules.formulation import priced_network
from turnback.recovery.units.stages.position import PositionModel
from turnback.recovery.units.stages.routing import first_come

# For the smallest fleet, the dearest unit is worth this share of an uncovered trip, or so many seats on a
# mean trip. A trip on which anyone stands needlessly is worth so many units besides.
UNIT_SHARE, UNIT_SEATS, UNITS_FOR_FULL_SERVICE = 0.1, 10, 3
# To end as it began, a unit out of place is worth this share of an uncovered trip, which it never causes.
OUT_OF_PLACE_SHARE = 0.4


@dataclass(frozen=True, slots=True)
class PlannedDay:
    """`lower_bound` holds wherever the free units start. It is 0 if anything but cost was aimed at.

    `fleet` counts the units in service by type id, and `fleet_cost` sums their types' `fleet_cost`. No fleet
    that gives full service costs less than `fleet_bound`, which is 0 unless this one was to be the smallest
    and gives it.
    """

    scenario: Scenario
    cost: Cost
    lower_bound: float
    stop_reason: StopReason
    fleet: Mapping[str, int]
    fleet_cost: float
    fleet_bound: float

    @property
    def units_used(self) -> int:
        return sum(self.fleet.values())

    @property
    def is_smallest_fleet(self) -> bool:
        return self.fleet_bound > 0 and is_proven(self.fleet_cost, self.fleet_bound)


def plan_day(
    scenario: Scenario,
    options: SolveOptions,
    *,
    end_as_begun: bool = False,
    smallest_fleet: bool = False,
    fixed_starts: Set[str] = frozenset(),
) -> PlannedDay:
    """The scenario with a new plan, and with new starting stations for the units not in `fixed_starts`.

    A unit that has a place in a siding keeps it.
    Running the trips comes first. Then, if asked: ending with each station's stock as it began, and
    the fleet of least `fleet_cost` that seats the passengers. Units that are not needed stand as spares.
    Its duties are kept if they suit the new plan, and else it raises `InputError`.
    """
    deadline = Deadline(options.budget)
    parked = {u for station in scenario.yards.values() for siding in station.sidings for u in siding.unit_ids}
    planner = _Planner(scenario.without_duties(), parked.union(fixed_starts), end_as_begun, smallest_fleet)
    best, bound, fleet_bound = planner.first_draft(deadline)
    stop = StopReason.OPTIMAL
    if not is_proven(best.weighed, bound):
        found = recover(best.day, replace(options, budget=max(deadline.left, 0.01)), start=best.plan)
        best = min(planner.judged(best.day, found.plan), best, key=_Draft.rank)
        if not is_proven(best.weighed, bound):
            stop = StopReason.BUDGET if found.stop_reason is StopReason.BUDGET else StopReason.EXHAUSTED
    planned = replace(
        scenario, units=by_id(_with_spares(scenario, best.day.units.values())), plan=best.plan.unparked
    )
    cost = _cost_with_duties(planned)
    lower_bound = 0.0 if end_as_begun or smallest_fleet else min(bound, cost.total)
    used = _in_service(scenario, best.plan)
    fleet_cost = _fleet_cost(used)
    fleet_bound = min(fleet_bound, fleet_cost) if best.full_service_fleet < math.inf else 0.0
    if smallest_fleet and stop is StopReason.OPTIMAL and not is_proven(fleet_cost, fleet_bound):
        stop = StopReason.BUDGET if deadline.passed else StopReason.EXHAUSTED
    fleet = Counter(unit_type.id for unit_type in used)
    return PlannedDay(planned, cost, lower_bound, stop, fleet, fleet_cost, fleet_bound)


def _cost_with_duties(planned: Scenario) -> Cost:
    verdict = check(Situation.before_events(planned), planned.plan)
    if planned.duties and verdict.violations:
        fault = verdict.violations[0].message
        raise InputError(f"the scenario's duties do not suit the new plan, so new ones are needed: {fault}")
    return verdict.cost


class _Draft(NamedTuple):
    """`weighed` is its cost by the aims. `full_service_fleet` is its fleet cost, if that is what counts."""

    day: Situation
    plan: Plan
    weighed: float
    full_service_fleet: float

    def rank(self) -> tuple[float, float]:
        return self.full_service_fleet, self.weighed


class _Planner:
    def __init__(self, scenario: Scenario, fixed_starts: Set[str], cyclic: bool, smallest: bool) -> None:
        self._cyclic, self._smallest = cyclic, smallest
        weights, unit_price = _aims(scenario, cyclic, smallest)
        policy = replace(scenario.policy, weights=weights, strict_storage=False)
        self._blank = blank = replace(scenario, plan={}, policy=policy)
        self._end_condition_price = weights.end_deficit or scenario.policy.weights.end_deficit
        self._free = [unit for unit in blank.units.values() if unit.id not in fixed_starts]
        self._fixed = [unit for unit in blank.units.values() if unit.id in fixed_starts]
        self._per_fleet_cost = unit_price / (max(_fleet_costs(blank), default=0.0) or 1.0)
        self._lacking_price = UNITS_FOR_FULL_SERVICE * unit_price
        self._service: FullService | None = None

    def first_draft(self, deadline: Deadline) -> tuple[_Draft, float, float]:
        """With bounds on its weighed cost and on its fleet cost."""
        blank = self._blank
        if not (blank.trips and blank.units):
            return self._repaired(self._fixed, make_plan({})), 0.0, 0.0
        network = self._network_with([])
        counts = Counter(unit.type_id for unit in self._free)
        pool = Pool(
            np.array([counts[type_id] for type_id in blank.unit_types], dtype=np.int64),
            self._per_fleet_cost * np.array(_fleet_costs(blank)),
            self._cyclic,
        )
        # The network knows nothing of the rules of hauled trains, so it only suggests their starts.
        proves = network.complete and not has_hauled_rules(Situation.before_events(blank))
        smallest, fleet_bound = None, 0.0
        if self._smallest:
            self._service = service = FullService(network)
            if proves and self._free:
                allowed = deadline.within(PLANNING.sizing_share * deadline.left)
                smallest, fleet_bound = service.smallest_fleet(pool, allowed)
            if smallest and is_proven(float(smallest.counts.sum(axis=0) @ _fleet_costs(blank)), fleet_bound):
                # These units are known to suffice, so all that is left is to run them cheaply.
                pool = replace(pool, counts=smallest.counts.sum(axis=0))
                self._lacking_price = blank.policy.weights.uncovered_trip
            network = network.with_cost(network.cost + self._lacking_price * service.lacking)
        placing = place(network, pool, deadline.within(PLANNING.placing_share * deadline.left), smallest)
        drafts = [self._drafted(network, each) for each in (placing, smallest) if each]
        return min(drafts, key=_Draft.rank), placing.bound if proves else 0.0, fleet_bound

    def judged(self, day: Situation, plan: Plan) -> _Draft:
        cost = check(day, plan).cost
        if not self._service:
            return _Draft(day, plan, cost.total, math.inf)
        placed = _fleet_cost(day.type_of[unit.id] for unit in self._free if unit.id in day.units)
        lacking = self._service.trips_lacking(day, plan)
        weighed = cost.total + self._per_fleet_cost * placed + self._lacking_price * lacking
        is_full = not (lacking or cost.end_deficit or cost.overflow_m)
        fleet_cost = _fleet_cost(_in_service(self._blank, plan)) if is_full else math.inf
        return _Draft(day, plan, weighed, fleet_cost)

    def _drafted(self, network: Network, placing: Placing) -> _Draft:
        started = _started(network.problem, placing, self._free)
        network = self._network_with(started)
        plan = network.plan(first_come(PositionModel(network, placing.arcs)), placing.arcs)
        return self._repaired(self._fixed + started, plan)

    def _repaired(self, placed: list[Unit], plan: Plan) -> _Draft:
        blank = self._blank
        # If placing ran out of time, a plan with any number of units is better than none.
        units = placed if self._smallest and plan else _with_spares(blank, placed)
        day = _before_paths(replace(blank, units=by_id(units)))
        if blank.end_conditions and not self._cyclic:
            # They share their weight with the end stock, of which none is wanted here.
            weights = replace(blank.policy.weights, end_deficit=self._end_condition_price)
            priced = replace(day.scenario, policy=replace(blank.policy, weights=weights))
            day = replace(_before_paths(priced), end_stock={})
        return self.judged(day, repair(day, plan))

    def _network_with(self, started: list[Unit]) -> Network:
        """The other free units wait at a station that no trip serves, and count for the menus alone."""
        blank, started_ids = self._blank, {unit.id for unit in started}
        works = Station(max(blank.stations, key=len) + " works")
        waiting = [replace(unit, station_id=works.id) for unit in self._free if unit.id not in started_ids]
        # Workshop visits are numbered in their units' order, and arcs must mean the same in each network.
        booked = {unit.id: n for n, unit in enumerate(blank.units.values()) if unit.maintenance}
        units = sorted(self._fixed + started + waiting, key=lambda unit: booked.get(unit.id, math.inf))
        return _network(replace(blank, stations=by_id([*blank.stations.values(), works]), units=by_id(units)))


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
        raised = {name: min(factor * getattr(weights, name), LARGEST_AMOUNT) for name in scaled}
        weights = replace(weights, **raised)
    return weights, price


def _in_service(scenario: Scenario, plan: Plan) -> list[UnitType]:
    used = {unit_id for units in plan.values() for unit_id in units}
    return [unit_type for unit_id, unit_type in scenario.type_of.items() if unit_id in used]


def _fleet_cost(types: Iterable[UnitType]) -> float:
    return math.fsum(unit_type.fleet_cost for unit_type in types)


def _fleet_costs(scenario: Scenario) -> list[float]:
    return [unit_type.fleet_cost for unit_type in scenario.unit_types.values()]


def _network(scenario: Scenario) -> Network:
    """Its arcs depend on the timetable and the size of the fleet, but not on where the units stand."""
    problem = UnitProblem(Situation.before_events(scenario))
    nothing: Assignment = [()] * len(problem.trips)
    return priced_network(problem, list_menus(problem, nothing, np.random.default_rng(0), _seating(problem)))


def _seating(problem: UnitProblem) -> list[Composition]:
    """For each trip, enough units of one type to seat it. Sampled menus would else have only short trains."""
    types = distinct(problem.unit_type)
    each = types[problem.origin % len(types)]
    seats = problem.type_seats[each]
    needed = np.ceil(problem.demand * (seats > 0) / np.maximum(seats, 1.0)).max(axis=1)
    sizes = np.minimum(needed, [min(trip.most_units, len(problem.units)) for trip in problem.trips])
    return [(unit_type,) * int(size) for unit_type, size in zip(each.tolist(), sizes.tolist(), strict=True)]


def _started(problem: UnitProblem, placing: Placing, free: list[Unit]) -> list[Unit]:
    """A unit for each place: the one with most km left, and of equals one that should end there."""
    waiting, started, origins = list(free), [], {trip.origin_id for trip in problem.trips}
    for station, unit_type in zip(*np.nonzero(placing.counts), strict=True):
        station_id = problem.stations[station].id
        if station_id not in origins:
            continue
        fitting = [unit for unit in waiting if unit.type_id == problem.types[unit_type].id]
        fitting.sort(key=lambda unit: (-or_no_limit(unit.km_limit), unit.end_station_id != station_id))
        for unit in fitting[: placing.counts[station, unit_type]]:
            waiting.remove(unit)
            started.append(replace(unit, station_id=station_id))
    return started


def _before_paths(scenario: Scenario) -> Situation:
    """The plan that is made becomes the published one, whose conflicts are reported and not cleared."""
    return replace(Situation.before_events(scenario), ignores_tracks=True)


def _with_spares(scenario: Scenario, placed: Iterable[Unit]) -> list[Unit]:
    """The whole fleet. A spare stands at its end station, or where there is room and most trips leave."""
    units = {unit.id: unit for unit in placed}
    departures = Counter(trip.origin_id for trip in scenario.trips.values())
    metres: dict[str, float] = defaultdict(float)
    spares: Counter[str] = Counter()
    for unit in units.values():
        metres[unit.station_id] += scenario.type_of[unit.id].length_m

    def appeal(station_id: str, length_m: float) -> tuple[bool, float]:
        room = scenario.stations[station_id].storage_m
        has_room = room is None or metres[station_id] + length_m <= room
        return has_room, departures[station_id] / (1 + spares[station_id])

    for unit in scenario.units.values():
        if unit.id not in units:
            length_m = scenario.type_of[unit.id].length_m
            places = departures or [unit.station_id]
            station_id = unit.end_station_id or max(places, key=lambda each: appeal(each, length_m))
            units[unit.id] = replace(unit, station_id=station_id)
            metres[station_id] += length_m
            spares[station_id] += 1
    return [units[unit_id] for unit_id in scenario.units]

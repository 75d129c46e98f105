"""What trains compete for at the stations: stored cars, sidings, shunters, and the cars owed to the base."""

import math
from collections import defaultdict

from turnback.mip import times
from turnback.railway import EndCondition, Facing
from turnback.railway.hauling import must_turn
from turnback.railway.movements import shunting_hour
from turnback.railway.storage import room_at
from turnback.recovery.cars.flows import Flows
from turnback.recovery.cars.inspections import Fitness
from turnback.recovery.cars.ledger import Ledger


def keep_station_rules(flows: Flows) -> None:
    _only_stored_cars_are_fetched(flows)
    _sidings_overflow_at_a_price(flows)
    _shunters_are_not_overworked(flows)
    _cars_are_kept_in_or_paid_for(flows)
    _cars_end_where_wanted(flows)


def _only_stored_cars_are_fetched(flows: Flows) -> None:
    """There is a ledger for each facing that a station's trains want, and a stored car goes into one."""
    model, schedule = flows.model, flows.schedule
    ledgers: dict[tuple[str, int], dict[Facing | None, Ledger]] = defaultdict(lambda: defaultdict(Ledger))
    for trip, fetched in zip(schedule.trips, flows.fetched, strict=True):
        for kind, cars in fetched.items():
            ledgers[trip.origin_id, kind][trip.facing].enter(trip.departure, -1.0, cars)
    for halt, stored in zip(schedule.halts, flows.stored, strict=True):
        for kind, cars in stored.items():
            here = ledgers[halt.station.id, kind]
            facings = [facing for facing in here if halt.ready_for(facing) < math.inf]
            costs = [schedule.weights.turned_car * must_turn(halt.facing, facing) for facing in facings]
            shares = [cars] if costs == [0.0] else list(map(model.variable, costs))
            if shares and shares != [cars]:
                model.at_most([*times(1.0, shares), (cars, -1.0)], 0.0)
            for facing, share in zip(facings, shares, strict=True):
                here[facing].enter(halt.ready_for(facing), 1.0, share)
    for by_facing in ledgers.values():
        for ledger in by_facing.values():
            ledger.keep(model)


def _sidings_overflow_at_a_price(flows: Flows) -> None:
    schedule, situation, types = flows.schedule, flows.schedule.situation, flows.kinds.types
    ledgers: dict[str, Ledger] = defaultdict(Ledger)
    for halt, stored in zip(schedule.halts, flows.stored, strict=True):
        for kind, cars in stored.items():
            ledgers[halt.station.id].enter(max(halt.arrival, situation.now), -types[kind].length_m, cars)
    for trip, fetched in zip(schedule.trips, flows.fetched, strict=True):
        for kind, cars in fetched.items():
            ledgers[trip.origin_id].enter(trip.departure, types[kind].length_m, cars)
    for at in map(schedule.walk.fleet.__getitem__, sorted(situation.failed)):
        ledgers[at.station_id].enter(max(at.since, situation.now), -at.unit_type.length_m)
    for station_id, ledger in ledgers.items():
        room, closures = room_at(situation, station_id)
        if room < math.inf:
            ledger.enter(-math.inf, room)
            ledger.enter(-math.inf, 1.0, flows.model.variable(schedule.weights.overflow_m))
            for start, end, metres in closures:
                ledger.enter(start, -metres)
                ledger.enter(end, metres)
            ledger.keep(flows.model)


def _shunters_are_not_overworked(flows: Flows) -> None:
    schedule, walk = flows.schedule, flows.schedule.walk
    hours: dict[tuple[str, int], list[int]] = defaultdict(list)
    for trip, fetched in zip(schedule.trips, flows.fetched, strict=True):
        if trip.origin_id in walk.limited:
            hours[shunting_hour(schedule.situation, trip)] += fetched.values()
    for hour, couplings in hours.items():
        flows.model.at_most(times(1.0, couplings), max(walk.limited[hour[0]] - walk.couplings[hour], 0))


def _cars_are_kept_in_or_paid_for(flows: Flows) -> None:
    """No more cars can stand at a base for a time than are there at each moment of it."""
    model, schedule, kinds = flows.model, flows.schedule, flows.kinds
    limits = [limit for limit in schedule.scenario.availability if limit.end > schedule.situation.now]
    present = _presence_at_bases(flows, [limit.start for limit in limits]) if limits else {}
    for limit in limits:
        kept_in = []
        for (_, kind), balances in present.items():
            if limit.counts(kinds.types[kind].id):
                kept_in.append(model.variable())
                for time, there in balances:
                    if limit.start <= time < limit.end:
                        model.at_most([(kept_in[-1], 1.0), (there, -1.0)], 0.0)
        fleet = sum(limit.counts(unit.type_id) for unit in schedule.units)
        too_many = model.variable(schedule.weights.unavailable_unit)
        model.at_least(times(1.0, [*kept_in, too_many]), fleet - limit.units)


def _presence_at_bases(flows: Flows, instants: list[float]) -> dict[tuple[str, int], list[tuple[float, int]]]:
    schedule, bases = flows.schedule, flows.schedule.scenario.bases
    ledgers: dict[tuple[str, int], Ledger] = defaultdict(Ledger)
    for at, kind in zip(schedule.now, flows.kinds.of_car, strict=True):
        if at.station_id in bases:
            ledgers[at.station_id, kind].enter(at.since, 1.0)
    for trip, riding in zip(schedule.trips, flows.rides, strict=True):
        for kind, cars in riding.items():
            if trip.origin_id in bases:
                ledgers[trip.origin_id, kind].enter(trip.departure, -1.0, cars)
            if trip.destination_id in bases:
                ledgers[trip.destination_id, kind].enter(trip.arrival, 1.0, cars)
    for ledger in ledgers.values():
        for instant in instants:
            ledger.enter(instant, 0.0)
    return {place: ledger.keep(flows.model) for place, ledger in ledgers.items()}


def _cars_end_where_wanted(flows: Flows) -> None:
    """Only of a car that is singled out is it known how far it may still run, and where it belongs."""
    model, schedule, kinds, weights = flows.model, flows.schedule, flows.kinds, flows.schedule.weights
    fitness = {kind: Fitness(flows, kind) for kind in kinds.car_of}
    stock = [EndCondition(*place, units) for place, units in schedule.situation.end_stock.items()]
    for wanted in (*stock, *schedule.scenario.end_conditions):
        terms = [(model.variable(weights.end_deficit), 1.0)]
        for kind, unit_type in enumerate(kinds.types):
            if unit_type.id == wanted.type_id:
                ending = flows.ending_at(wanted.station_id, kind)
                terms += fitness[kind].meeting(wanted, ending) if kind in fitness else ending
        model.at_least(terms, wanted.units)
    for kind, car in kinds.car_of.items():
        if home := schedule.units[car].end_station_id:
            model.at_least(
                [*flows.ending_at(home, kind), (model.variable(weights.missed_end_station), 1.0)], 1.0
            )

"""The cars that stand at a base for as long as the availability asks, and the price of too few."""

from collections import defaultdict
from typing import TypeAlias

from turnback.mip import Model, times
from turnback.railway import Availability, Station
from turnback.recovery.hauled.balance import Balance, Levels
from turnback.recovery.hauled.flows import Flows

Stock: TypeAlias = dict[tuple[str, int], list[Levels]]
"""By station and kind, the levels of the balance of stored cars for each facing."""


def all_ready(station: Station, limit: Availability) -> float:
    """By then, each car that was stored when the time began is in a balance."""
    return station.ready_at(limit.start) + (station.car_turn_time or 0.0)


def keep_cars_in(flows: Flows, stock: Stock) -> None:
    model, problem = flows.model, flows.problem
    present = _presence_at_bases(flows) if problem.availability else {}
    for limit in problem.availability:
        kept_in = []
        for (station_id, kind), levels in present.items():
            if limit.counts(flows.kinds.types[kind].id) and flows.kinds.works(kind):
                kept_in.append(_least(model, levels, limit.start, limit.end))
                if (ready := all_ready(problem.scenario.stations[station_id], limit)) < limit.end:
                    by_facing = stock.get((station_id, kind), ())
                    stored = [_least(model, each, ready, limit.end) for each in by_facing]
                    standing = [*stored, *_in_standing_trains(flows, station_id, kind, limit)]
                    model.at_least([*times(1.0, standing), (kept_in[-1], -1.0)], 0.0)
        too_many = model.variable(problem.weights.unavailable_unit)
        model.at_least(times(1.0, [*kept_in, too_many]), problem.fleet_under(limit) - limit.units)


def _least(model: Model, levels: Levels, start: float, end: float) -> int:
    least = model.variable()
    for time, level in levels:
        if start <= time < end:
            model.at_most([(least, 1.0), (level, -1.0)], 0.0)
    return least


def _in_standing_trains(flows: Flows, station_id: str, kind: int, limit: Availability) -> list[int]:
    problem = flows.problem
    waits = [(n, halt.leaving, flows.stays[n]) for n, halt in enumerate(problem.halts)]
    waits += [(n, trip, handed) for (n, trip), handed in flows.handed.items()]
    return [
        cars[kind]
        for n, trip, cars in waits
        if kind in cars and trip is not None and problem.halts[n].station.id == station_id
        if problem.halts[n].arrival <= limit.start and limit.end <= problem.trips[trip].departure
    ]


def _presence_at_bases(flows: Flows) -> dict[tuple[str, int], Levels]:
    problem, bases = flows.problem, flows.problem.scenario.bases
    balances: dict[tuple[str, int], Balance] = defaultdict(Balance)
    for at, kind in zip(problem.now, flows.kinds.of_car, strict=True):
        if at.station_id in bases:
            balances[at.station_id, kind].enter(at.since, 1.0)
    for n, (trip, riding) in enumerate(zip(problem.trips, flows.rides, strict=True)):
        for kind, cars in riding.items():
            if trip.origin_id in bases:
                balances[trip.origin_id, kind].enter(trip.departure, -1.0, cars)
            if trip.destination_id in bases:
                balances[trip.destination_id, kind].enter(problem.halts[problem.after[n]].arrival, 1.0, cars)
    for balance in balances.values():
        for limit in problem.availability:
            balance.enter(limit.start, 0.0)
    return {place: balance.keep(flows.model) for place, balance in balances.items()}

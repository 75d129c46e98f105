"""A car takes room from its arrival until it joins a train. Each metre too many is paid for."""

import math
from collections import defaultdict

from turnback.railway.rules.storage import scarce_room_at
from turnback.recovery.hauled.balance import Balance
from turnback.recovery.hauled.flows import Flows


def sidings_overflow_at_a_price(flows: Flows) -> None:
    problem, situation, types = flows.problem, flows.problem.situation, flows.kinds.types
    balances: dict[str, Balance] = defaultdict(Balance)
    for halt, stored in zip(problem.halts, flows.stored, strict=True):
        for kind, cars in stored.items():
            balances[halt.station.id].enter(max(halt.arrival, situation.now), -types[kind].length_m, cars)
    for trip, fetched in zip(problem.trips, flows.fetched, strict=True):
        for kind, cars in fetched.items():
            balances[trip.origin_id].enter(trip.departure, types[kind].length_m, cars)
    for at in map(problem.walk.fleet.__getitem__, sorted(problem.immobile)):
        balances[at.station_id].enter(max(at.since, situation.now), -at.unit_type.length_m)
    for station_id, balance in balances.items():
        room, closures = scarce_room_at(situation, station_id)
        if room < math.inf:
            balance.enter(-math.inf, room)
            balance.enter(-math.inf, 1.0, flows.model.variable(problem.weights.overflow_m))
            for start, end, metres in closures:
                balance.enter(start, -metres)
                balance.enter(end, metres)
            balance.keep(flows.model)

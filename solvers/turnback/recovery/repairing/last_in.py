"""Deals a plan's work out anew among equal units, so that the last to be parked is the first to leave."""

import math
from collections import defaultdict
from collections.abc import Hashable

from turnback.railway import Plan, Situation, as_run, locks_of
from turnback.railway.movements.outcome import Outcome, Stay
from turnback.railway.movements.whereabouts import whereabouts_now
from turnback.railway.rules.sidings import ways_out


def last_in_first_out(situation: Situation, plan: Plan) -> Plan:
    """Each train keeps its make-up. The stays of one type then nest, and can share a siding with no move."""
    situation = as_run(situation, plan)
    outcome, free, ways = Outcome.of(situation, plan), _free_units(situation), situation.cached(ways_out)
    stays: dict[Hashable, list[Stay]] = defaultdict(list)
    for station_id in situation.scenario.yards:
        for stay in outcome.stays.get(station_id, ()):
            if stay.unit_id in free:
                stays[station_id, situation.kind_of[stay.unit_id]].append(stay)

    def nearness(stay: Stay) -> tuple[float, int]:
        way = ways.get((stay.unit_id, stay.between[0]))
        return (-math.inf, -way.depth) if way else (stay.spell[0], 0)

    # The unit that now does what the plan gave to each, and for each stay the place of its present unit.
    doing, turn = (
        {unit_id: unit_id for unit_id in free},
        {s: nearness(s) for its in stays.values() for s in its},
    )
    trains = {}
    for movement in outcome.movements:
        trip = movement.trip
        station = situation.scenario.stations[trip.origin_id]
        for unit_id in movement.from_storage:
            if unit_id in free and (waiting := stays.get((station.id, situation.kind_of[unit_id]))):
                own = next(each for each in waiting if each.unit_id == unit_id and each.between[1] == trip.id)
                ready = (each for each in waiting if station.ready_at(each.spell[0]) <= trip.departure)
                nearest = max((own, *ready), key=turn.__getitem__)
                doing[unit_id], doing[nearest.unit_id] = doing[nearest.unit_id], doing[unit_id]
                turn[nearest] = turn[own]
                waiting.remove(own)
        trains[trip.id] = [doing.get(unit_id, unit_id) for unit_id in movement.units]
    return plan.merged(trains)


def _free_units(situation: Situation) -> set[str]:
    """Those that could do the work of any other of their type."""
    soon = (trip.id for trip in situation.remaining if situation.within_notice(trip))
    bound = {u for trip_id in soon for u in situation.previous.get(trip_id, ())}
    bound.update(*locks_of(situation).kept.values(), situation.failed, situation.defective)
    return {
        unit_id
        for unit_id, at in whereabouts_now(situation).items()
        if unit_id not in bound and at.km_left == at.time_limit == math.inf and at.facing is None
        if not ((unit := situation.units[unit_id]).end_station_id or unit.maintenance or at.several)
    }

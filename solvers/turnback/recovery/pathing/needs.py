"""Which arrivals each departure must wait for, if its units are to come to it as the plan has them do."""

from collections.abc import Iterator
from typing import NamedTuple

from turnback.railway import Plan, Situation, WaitCause
from turnback.railway.movements.walk import Movement, Walk
from turnback.railway.paths.trains import turns


class Need(NamedTuple):
    """So many `seconds` from the `arrival` of a trip, or from when a unit that has run none is there."""

    trip_id: str | None
    arrival: float
    seconds: float
    cause: WaitCause


class Connections:
    """Of a plan in its own timetable. `needs` go by trip id, in the order in which the trips leave."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        walk, made = Walk(situation), []
        self.needs: dict[str, list[Need]] = {}
        for movement in walk.follow(plan):
            if movement.units:
                made.append(movement)
                self.needs[movement.trip.id] = list(dict.fromkeys(_needs(walk, movement)))
        self.turns = list(turns(situation, made))


def _needs(walk: Walk, movement: Movement) -> Iterator[Need]:
    trip, before = movement.trip, walk.situation.trip_before.get(movement.trip.id)

    def need(trip_id: str | None, arrival: float, seconds: float) -> Need:
        cause = WaitCause.LATE_TRAIN if before and before.id == trip_id else WaitCause.LATE_UNITS
        return Need(trip_id, arrival, max(min(seconds, trip.departure - arrival), 0.0), cause)

    for unit_id in movement.units:
        at = walk.fleet[unit_id]
        yield need(at.last_trip_id, at.since, _seconds(walk, movement, unit_id))
    # Lateness carries through a train even if all its units are exchanged.
    if before and not movement.staying and (came := walk.ran.get(before.id)) and came.units:
        yield need(before.id, came.trip.arrival, walk.situation.scenario.stations[trip.origin_id].min_turn)


def _seconds(walk: Walk, movement: Movement, unit_id: str) -> float:
    station = walk.situation.scenario.stations[movement.trip.origin_id]
    if unit_id in movement.staying:
        came = walk.ran[walk.situation.trip_before[movement.trip.id].id]
        splits, joins = len(came.units) > len(movement.staying), bool(movement.joining)
        in_body = (station.body_switch_time or 0.0) * (splits or joins)
        return max(station.handover_time(splits=splits, joins=joins), station.min_turn + in_body)
    if handover := movement.handover:
        return station.handover_time(splits=handover.splits, joins=handover.joins)
    return station.transfer_time + (station.car_turn_time or 0.0) * (unit_id in walk.to_turn(movement))

"""The trips that an event bears on only by way of a platform or a siding."""

import math
from collections.abc import Iterator

from turnback.railway import PlatformClosed, Situation
from turnback.railway.events.incidents import StationClosure
from turnback.railway.model.calls import stations_called_at
from turnback.railway.movements.walk import Walk
from turnback.railway.movements.whereabouts import TOLERANCE
from turnback.railway.rules.platforms import platform_limit
from turnback.railway.rules.sidings import shut_in_by


def resized_by(situation: Situation, closure: StationClosure) -> Iterator[str]:
    """The trips at a platform's station that are now too long, or may have their planned length again."""
    if not isinstance(closure, PlatformClosed):
        return
    for trip in situation.remaining:
        if closure.station_id in stations_called_at(trip):
            limit = platform_limit(situation, trip)
            has, planned = (
                sum(each.length_m for each in situation.types(plan.get(trip.id, ())))
                for plan in (situation.previous, situation.scenario.plan)
            )
            most = (limit.metres if limit else math.inf) + TOLERANCE
            if has > most or has < planned <= most:
                yield trip.id


def shut_in_trips(situation: Situation) -> Iterator[tuple[str, str]]:
    """Each trip whose planned unit can no longer be freed in time, with the unit that is in its way."""
    if not (yards := situation.scenario.yards):
        return
    walk, soon = Walk(situation), situation.now + max(each.move_time for each in yards.values())
    for trip in situation.remaining:
        if trip.departure >= soon:
            return
        for unit_id in (train := situation.previous.get(trip.id, ())):
            if found := shut_in_by(walk, trip, unit_id, train):
                yield trip.id, found[1]

"""Rescues for which a driver can be there in time."""

from collections.abc import Iterator
from itertools import chain, zip_longest

from turnback.railway import Rescue, Situation
from turnback.railway.drivers.connections import Connections
from turnback.railway.drivers.network import Network
from turnback.railway.events.obstructions import Obstruction
from turnback.recovery.drivers.crewing import Crewing
from turnback.recovery.repairing.timetables import likely_rescues


def within_reach(situation: Situation, obstruction: Obstruction, crewing: Crewing) -> Iterator[Rescue]:
    """The likeliest first. Those that a driver with no other work can reach take turns with the others.

    The `crewing` is for another rescue, whose trains this one may not have.
    """
    rescues = [each for each in likely_rescues(situation, obstruction) if each.runs]
    drivers = [each for each in crewing.drivers.values() if each.is_available]
    stations = [*(each.place.station_id for each in drivers), *(each.runs[0].origin_id for each in rescues)]
    connections = Connections(Network(crewing.service, stations), [each.place for each in drivers], ())
    change, easy, others = situation.scenario.policy.driver_change_time, list[Rescue](), list[Rescue]()
    for rescue in rescues:
        first, last = rescue.runs[0], rescue.runs[-1]
        ready = (connections.arrivals_at(first.origin_id)[-1] + change).tolist()
        there = [d.duty for d, time in zip(drivers, ready, strict=True) if time <= first.departure]
        there = [duty for duty in there if last.arrival <= duty.latest_end]
        if there:
            (others if all(crewing.routes[duty.id].trip_ids for duty in there) else easy).append(rescue)
    return filter(None, chain.from_iterable(zip_longest(easy, others)))

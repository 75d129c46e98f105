"""How a delay carries through a train: its next trip is held, or leaves without it."""

import math
from collections.abc import Mapping, Set
from dataclasses import replace
from itertools import pairwise

from frozendict import frozendict

from turnback.railway.events.waiting import NO_WAITS, PlacedWaits
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import Trip, are_legs_of_one_run, trains

# A trip that was held to the instant can seem to need this much more.
ROUNDING = 1e-6


def hold_trips(
    scenario: Scenario,
    reported: Mapping[str, Trip],
    now: float,
    settled: Set[str],
    waits: PlacedWaits = NO_WAITS,
) -> Mapping[str, Trip]:
    """The timetable in which every link is at one station, and has its `min_turn`.

    No hold moves a `settled` trip. A wait on the way comes after any hold, which may make it shorter.
    """
    trips = dict(reported)
    trips.update({key: waits.at_origin(trips[key]) for key in waits.trip_ids if key in trips})
    for train in trains(dict(trips)):
        for earlier, following in pairwise(train):
            trip = trips[earlier.id]
            arrival = waits.on_the_way(trip).arrival if trip.id in waits.trip_ids else trip.arrival
            hold = arrival + scenario.stations[trip.destination_id].min_turn - following.departure
            longest = scenario.policy.max_hold
            if scenario.earlier:
                hold, longest = _hold_in_its_time(scenario, trip.destination_id, arrival, following.departure)
            apart = trip.destination_id != following.origin_id
            if hold <= ROUNDING and not apart:
                continue
            too_long = hold > longest and following.departure >= now
            if apart or (too_long and not are_legs_of_one_run(trip, following)) or following.id in settled:
                trips[trip.id] = replace(trip, next_trip_id=None)
            else:
                trips[following.id] = replace(
                    following, departure=following.departure + hold, arrival=following.arrival + hold
                )
    trips.update({key: waits.on_the_way(trips[key]) for key in waits.trip_ids if key in trips})
    return frozendict(trips)


def _hold_in_its_time(scenario: Scenario, station_id: str, arrival: float, due: float) -> tuple[float, float]:
    """A trip's hold and the longest allowed, by the master data under which it leaves.

    One that is still held when they change cannot have left before that.
    """
    since = -math.inf
    for until, terms in (*scenario.earlier, (math.inf, scenario)):
        hold = max(arrival + terms.stations[station_id].min_turn, since) - due
        if due + (max(hold, 0.0) if hold <= terms.policy.max_hold else 0.0) < until:
            break
        since = until
    return hold, terms.policy.max_hold

"""What each unit does under a made-up railway's own plan."""

import math
from collections.abc import Iterator
from operator import attrgetter
from typing import NamedTuple

from turnback.railway import Scenario, Trip


class Stay(NamedTuple):
    """A unit's time in storage. A day's first has no start and its last no end: those are infinite."""

    start: float
    end: float
    unit_id: str
    station_id: str


def diagrams(scenario: Scenario) -> dict[str, list[Trip]]:
    """Each unit's trips, in order."""
    trips: dict[str, list[Trip]] = {unit_id: [] for unit_id in scenario.units}
    for trip in sorted(scenario.all_trips.values(), key=attrgetter("departure")):
        for unit_id in scenario.plan.get(trip.id, ()):
            trips[unit_id].append(trip)
    return trips


def stays(scenario: Scenario) -> Iterator[Stay]:
    """A roster never takes a unit off a train to put it back on, so one that carries on is not stored."""
    for unit_id, trips in diagrams(scenario).items():
        station_id, since, onward = scenario.units[unit_id].station_id, -math.inf, None
        for trip in trips:
            if onward != trip.id:
                yield Stay(since, trip.departure, unit_id, station_id)
            station_id, since, onward = trip.destination_id, trip.arrival, trip.next_trip_id
        yield Stay(since, math.inf, unit_id, station_id)

"""A whole made-up scenario, with limits that its own plan keeps, some of them only just."""

import math
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from benchmarks.generator.roster import Roster
from benchmarks.generator.sizes import Size
from benchmarks.generator.timetable import make_timetable
from turnback.railway import Scenario, Station, Unit, by_id
from turnback.railway.storage import peak_stored

SHARE_NEAR_KM_LIMIT, SHARE_WITH_END_STATION = 0.13, 0.06


def make_railway(name: str, size: Size, rng: random.Random) -> Scenario:
    stations, trips = make_timetable(size, rng)
    roster = Roster(size, by_id(stations), by_id(trips))
    roster.fill(rng)
    free = Scenario(name, roster.stations, roster.types, roster.units, roster.trips, roster.plan)
    return replace(free, stations=by_id(_with_storage(free, rng)), units=by_id(_with_limits(free, rng)))


def _with_limits(scenario: Scenario, rng: random.Random) -> Iterator[Unit]:
    km = dict.fromkeys(scenario.units, 0.0)
    ends = {unit.id: unit.station_id for unit in scenario.units.values()}
    for trip in scenario.trips.values():
        for unit_id in scenario.plan[trip.id]:
            km[unit_id] += trip.distance_km
            ends[unit_id] = trip.destination_id
    for unit in scenario.units.values():
        to_spare = rng.randint(10, 80) if rng.random() < SHARE_NEAR_KM_LIMIT else rng.randint(1_500, 20_000)
        end = ends[unit.id] if rng.random() < SHARE_WITH_END_STATION else None
        yield replace(unit, km_limit=float(math.ceil(km[unit.id]) + to_spare), end_station_id=end)


def _with_storage(scenario: Scenario, rng: random.Random) -> Iterator[Station]:
    spells = _spells_in_storage(scenario)
    for station in scenario.stations.values():
        needed = peak_stored(spells[station.id], -math.inf)
        yield replace(station, storage_length_m=100.0 * max(3, math.ceil(needed * rng.uniform(1, 1.4) / 100)))


def _spells_in_storage(scenario: Scenario) -> dict[str, list[tuple[float, float, float]]]:
    """By station. A roster never takes a unit off a train to put it back on, so one that carries on stays."""
    spells = defaultdict(list)
    since = {unit.id: (unit.station_id, -math.inf, "") for unit in scenario.units.values()}
    for trip in scenario.trips.values():
        for unit_id in scenario.plan[trip.id]:
            station_id, arrival, onward = since[unit_id]
            if onward != trip.id:
                spells[station_id].append((arrival, trip.departure, scenario.type_of[unit_id].length_m))
            since[unit_id] = trip.destination_id, trip.arrival, trip.next_trip_id or ""
    for unit_id, (station_id, arrival, _) in since.items():
        spells[station_id].append((arrival, math.inf, scenario.type_of[unit_id].length_m))
    return spells

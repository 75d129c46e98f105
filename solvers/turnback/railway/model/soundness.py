"""Checks that the parts of a scenario name each other rightly, and fit together."""

import math
from collections.abc import Iterable, Mapping

from turnback.railway.errors import InputError, require_known
from turnback.railway.model.calls import require_no_part_id
from turnback.railway.model.empty_runs import EmptyRoute
from turnback.railway.model.fleet import Unit, UnitType
from turnback.railway.model.layout import Siding
from turnback.railway.model.station import Station
from turnback.railway.model.timetable import (
    Portion,
    Trip,
    require_in_order,
    require_no_cycle,
    require_same_station,
)


def require_sound_calls(trip: Trip, stations: Mapping[str, Station]) -> None:
    owner = f"trip {trip.id!r}"
    require_known(owner, "origin_id", trip.origin_id, stations)
    require_known(owner, "destination_id", trip.destination_id, stations)
    for stop in trip.stops:
        require_known(owner, "stops.station_id", stop.station_id, stations)
    require_in_order(owner, trip.stops, trip.arrival - trip.departure, trip.distance_km)
    if trip.arrival_facing and not trip.facing:
        raise InputError(f"{owner}: arrival_facing needs a facing")
    calls = len(trip.stops) + 2
    if trip.gtfs and (len(trip.gtfs.stop_ids), len(trip.gtfs.stop_sequences)) not in ((0, 0), (calls, calls)):
        raise InputError(f"{owner}: gtfs.stop_ids and gtfs.stop_sequences must each list its {calls} calls")


def require_sound_trips(trips: Mapping[str, Trip], stations: Mapping[str, Station]) -> None:
    for trip in trips.values():
        require_sound_calls(trip, stations)
        require_no_part_id(trip.id, trips)
        require_known(f"trip {trip.id!r}", "next_trip_id", trip.next_trip_id, trips)


def require_sound_links(trips: Mapping[str, Trip]) -> None:
    links = [(trip, trips[trip.next_trip_id]) for trip in trips.values() if trip.next_trip_id]
    before: dict[str, str] = {}
    for trip, following in links:
        require_same_station(trip, following)
        if (other := before.setdefault(following.id, trip.id)) != trip.id:
            raise InputError(f"trip {following.id!r} is the next_trip_id of both {other!r} and {trip.id!r}")
    require_no_cycle(trips)
    for trip, following in links:
        if following.departure < trip.arrival:
            raise InputError(f"trip {trip.id!r}: its next_trip_id {following.id!r} departs before it arrives")


def require_sound_portions(portions: Iterable[Portion], trips: Mapping[str, Trip]) -> None:
    seen = set()
    for place, portion in enumerate(portions):
        owner = f"portions[{place}]"
        require_known(owner, "from_trip_id", portion.from_trip_id, trips)
        require_known(owner, "to_trip_id", portion.to_trip_id, trips)
        trip, following = trips[portion.from_trip_id], trips[portion.to_trip_id]
        if trip.destination_id != following.origin_id or following.departure < trip.arrival:
            raise InputError(
                f"{owner}: trip {following.id!r} does not leave where and after {trip.id!r} arrives"
            )
        if (trip.id, following.id) in seen or trip.next_trip_id == following.id:
            raise InputError(f"{owner}: trips {trip.id!r} and {following.id!r} are connected already")
        seen.add((trip.id, following.id))


def require_sound_routes(empty_routes: Mapping[str, EmptyRoute], stations: Mapping[str, Station]) -> None:
    for route in empty_routes.values():
        require_known(f"empty route {route.id!r}", "origin_id", route.origin_id, stations)
        require_known(f"empty route {route.id!r}", "destination_id", route.destination_id, stations)


def require_sound_siding(
    station_id: str,
    siding: Siding,
    placed: set[str],
    units: Mapping[str, Unit],
    type_of: Mapping[str, UnitType],
) -> None:
    """It adds the siding's units to those that are `placed`."""
    owner = f"station {station_id!r}: siding {siding.id!r}"
    for unit_id in siding.unit_ids:
        require_known(owner, "unit_ids", unit_id, units)
        if (start := units[unit_id].station_id) != station_id:
            raise InputError(f"{owner}: unit {unit_id!r} starts at {start!r}")
        if unit_id in placed:
            raise InputError(f"{owner}: unit {unit_id!r} has a place in a siding already")
        placed.add(unit_id)
    metres = math.fsum(type_of[unit_id].length_m for unit_id in siding.unit_ids)
    if metres > siding.length_m + 1e-6:
        raise InputError(f"{owner} is {siding.length_m:g} m long, and its unit_ids need {metres:g} m")

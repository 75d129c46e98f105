"""A trip as the list of its calls, and the part of it that lies between two of them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import islice

from turnback.railway.errors import InputError
from turnback.railway.model.seat_classes import CarRequest
from turnback.railway.model.timetable import Stop, Trip


def calls(trip: Trip) -> list[Stop]:
    """The origin, the stops on the way, and the destination."""
    duration = trip.arrival - trip.departure
    destination = Stop(trip.destination_id, duration, duration, trip.distance_km)
    return [Stop(trip.origin_id, 0.0, 0.0), *trip.stops, destination]


def stations_called_at(trip: Trip) -> list[str]:
    return [trip.origin_id, *(stop.station_id for stop in trip.stops), trip.destination_id]


def between(trip: Trip, origin_id: str | None, destination_id: str | None) -> tuple[int, int]:
    """The places among `calls` of the first call at one station and of the last at the other."""
    stations = stations_called_at(trip)
    for name, station_id in (("origin_id", origin_id), ("destination_id", destination_id)):
        if station_id is not None and station_id not in stations:
            raise InputError(f"trip {trip.id!r} does not call at {name} {station_id!r}")
    first = stations.index(origin_id or trip.origin_id)
    last = len(stations) - 1 - stations[::-1].index(destination_id or trip.destination_id)
    if first >= last:
        raise InputError(f"trip {trip.id!r} does not run from {stations[first]!r} to {stations[last]!r}")
    return first, last


def named_part(trip: Trip, first: int) -> str:
    """The id of the part that starts at one of the trip's `calls`. A later stop at a station is numbered."""
    return next(islice(later_part_ids(trip), first - 1, None)) if first else trip.id


def whole_named(part_id: str, trips: Mapping[str, Trip]) -> Trip | None:
    """The trip that would have a later part of this id, if it were cut."""
    prefixes = (trips.get(part_id[:n]) for n, letter in enumerate(part_id) if letter == "@")
    return next((trip for trip in prefixes if trip and part_id in later_part_ids(trip)), None)


def trip_label(trip_id: str, trips: Mapping[str, Trip]) -> str:
    """`Trip.label`, from an id. It may be that of a part which is not made yet, or of no trip at all."""
    trip = trips.get(trip_id) or whole_named(trip_id, trips)
    return trip.label if trip and trip.label != trip.id else trip_id


def later_part_ids(trip: Trip) -> Iterator[str]:
    visits: dict[str, int] = {}
    for call in calls(trip)[1:]:
        visits[call.station_id] = visit = visits.get(call.station_id, 0) + 1
        yield f"{trip.id}@{call.station_id}" + (f"@{visit}" if visit > 1 else "")


def require_no_part_id(trip_id: str, trips: Mapping[str, Trip]) -> None:
    if "@" in trip_id and (whole := whole_named(trip_id, trips)):
        raise InputError(f"trip id {trip_id!r} is kept for a part of trip {whole.id!r}")


def part_of(trip: Trip, first: int, last: int) -> Trip:
    """The trip from one of its `calls` to a later one, at the same times."""
    kept = slice(first, last + 1)
    start, *stops, end = calls(trip)[kept]
    time, km, ref = start.departure_offset, start.distance_km, trip.gtfs
    ends_early = last <= len(trip.stops)
    return replace(
        trip,
        origin_id=start.station_id,
        destination_id=end.station_id,
        departure=trip.departure + time,
        # A timetable in whole minutes can give neighbouring calls the same time.
        arrival=trip.departure + (end.arrival_offset if end.arrival_offset > time else time + 1),
        distance_km=end.distance_km - km,
        stops=tuple(
            Stop(
                stop.station_id,
                stop.arrival_offset - time,
                stop.departure_offset - time,
                stop.distance_km - km,
            )
            for stop in stops
        ),
        gtfs=ref and replace(ref, stop_ids=ref.stop_ids[kept], stop_sequences=ref.stop_sequences[kept]),
        requests=shared_out(trip.requests, trip, end.distance_km - km, end.arrival_offset - time),
        # Which way cars point is known only at the trip's own ends.
        facing=None if first else trip.facing,
        arrival_facing=None if ends_early else trip.arrives_facing if first else trip.arrival_facing,
        loses_facing=bool(trip.facing) and not first and (ends_early or trip.loses_facing),
    )


def joined(legs: Sequence[Trip]) -> Trip:
    """The first, with the calls of the others after its own."""
    trip = legs[0]
    for leg in legs[1:]:
        time, km, ref = leg.departure - trip.departure, trip.distance_km, trip.gtfs
        junction = Stop(leg.origin_id, trip.arrival - trip.departure, time, km)
        stops = (Stop(at, time + came, time + left, km + far) for at, came, left, far in leg.stops)
        if ref and leg.gtfs:
            ids, numbers = leg.gtfs.stop_ids[1:], leg.gtfs.stop_sequences[1:]
            ref = replace(ref, stop_ids=ref.stop_ids + ids, stop_sequences=ref.stop_sequences + numbers)
        trip = replace(
            trip,
            destination_id=leg.destination_id,
            arrival=leg.arrival,
            distance_km=km + leg.distance_km,
            stops=(*trip.stops, junction, *stops),
            gtfs=ref,
        )
    return trip


def shared_out(
    requests: tuple[CarRequest, ...], whole: Trip, km: float, seconds: float
) -> tuple[CarRequest, ...]:
    """Requests for a whole trip, with the revenue of a part: by km or, for a trip with none, by time."""
    if not requests:
        return ()
    share = km / whole.distance_km if whole.distance_km else seconds / (whole.arrival - whole.departure)
    return tuple(replace(each, revenues=tuple(share * r for r in each.revenues)) for each in requests)

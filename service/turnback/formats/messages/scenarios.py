"""Scenarios and their parts, to and from their messages."""

from datetime import date
from functools import partial
from typing import Any

from turnback import railway
from turnback.formats.limits import LARGEST_MAX_UNITS, MOST_TRIPS, MOST_UNITS, require_at_most
from turnback.formats.messages.convert import Converter, Exceptions, FieldError
from turnback.formats.messages.master_data import change_exceptions
from turnback.formats.messages.plans import legs_from_messages, plan_from_message, plan_message
from turnback.formats.messages.times import duration, seconds_of
from turnback.railway import GtfsRef, Scenario, Stop, UnitType
from turnback.railway.model.duties import MOST_DUTIES, MOST_TAXI_ROUTES
from turnback.railway.model.layout import MOST_SECTIONS
from turnback.v1 import scenario_pb2 as pb
from turnback.v1 import timetable_pb2


def scenario_from_message(message: pb.Scenario) -> Scenario:
    """Raises `InputError`. Whether the plan keeps the rules is for `open_day` to say."""
    require_at_most("the scenario", len(message.trips), "trips", MOST_TRIPS)
    require_at_most("the scenario", len(message.units), "units", MOST_UNITS)
    require_at_most("the scenario", len(message.sections), "sections", MOST_SECTIONS)
    require_at_most("the scenario", len(message.duties), "duties", MOST_DUTIES)
    require_at_most("the scenario", len(message.taxi_routes), "taxi routes", MOST_TAXI_ROUTES)
    return RAILWAY.read(message, Scenario)


def scenario_message(scenario: Scenario) -> pb.Scenario:
    """States every default, so that the message keeps its meaning if a default ever changes."""
    return RAILWAY.write(scenario, pb.Scenario)


def couples_with_list(unit_type: UnitType) -> tuple[str, ...]:
    """In a file, an empty list cannot be told from none. So a type that takes no other lists itself."""
    return () if unit_type.couples_with is None else unit_type.couples_with or (unit_type.id,)


def couples_with_from_list(type_id: str, listed: tuple[str, ...]) -> tuple[str, ...] | None:
    return () if listed == (type_id,) else listed or None


def _check_max_units(noun: str, values: dict[str, Any]) -> None:
    """A hauled trip that states none is limited only by its locomotives."""
    if "max_units" in values:
        require_at_most(f"{noun} {values['id']!r}", values["max_units"], "as max_units", LARGEST_MAX_UNITS)
    elif "locomotives" in values:
        values["max_units"] = LARGEST_MAX_UNITS


def _stop(message: timetable_pb2.Stop) -> Stop:
    """A stop with no departure does not wait."""
    arrival = seconds_of(message.arrival_offset)
    departure = seconds_of(message.departure_offset) if message.HasField("departure_offset") else arrival
    return Stop(message.station_id, arrival, departure, message.distance_km)


def _stop_message(stop: Stop) -> timetable_pb2.Stop:
    waits = stop.departure_offset != stop.arrival_offset
    return timetable_pb2.Stop(
        station_id=stop.station_id,
        arrival_offset=duration(stop.arrival_offset),
        departure_offset=duration(stop.departure_offset) if waits else None,
        distance_km=stop.distance_km,
    )


def _gtfs_ref(trip: timetable_pb2.Trip) -> GtfsRef | None:
    if not trip.HasField("gtfs"):
        return None
    try:
        day = date.fromisoformat(trip.gtfs.service_date)
    except ValueError:
        raise FieldError(f"gtfs.service_date {trip.gtfs.service_date!r} is not YYYY-MM-DD") from None
    return RAILWAY.read(trip.gtfs, GtfsRef, service_date=day)


RAILWAY: Converter = Converter(
    {
        **change_exceptions(lambda part, kind: RAILWAY.write(part, kind)),
        Scenario: Exceptions(
            read={"plan": lambda message: plan_from_message(message.plan)},
            write={"plan": lambda scenario: plan_message(scenario.plan)},
        ),
        railway.Station: Exceptions("station {0.id!r}"),
        railway.Shift: Exceptions(required=("start", "end")),
        railway.InspectionHours: Exceptions(required=("start", "end", "duration")),
        UnitType: Exceptions(
            read={"couples_with": lambda each: couples_with_from_list(each.id, tuple(each.couples_with))},
            write={"couples_with": couples_with_list},
        ),
        railway.Duty: Exceptions(
            "duty {0.id!r}", read={"legs": lambda each: legs_from_messages(f"duty {each.id!r}", each.legs)}
        ),
        railway.Unit: Exceptions("unit {0.id!r}"),
        railway.Trip: Exceptions(
            "trip {0.id!r}",
            adjust=partial(_check_max_units, "trip"),
            read={"stops": lambda message: tuple(map(_stop, message.stops)), "gtfs": _gtfs_ref},
            write={
                "min_length_m": lambda trip: trip.min_length_m or None,
                "stops": lambda trip: map(_stop_message, trip.stops),
            },
        ),
        railway.TripRerouted: Exceptions(
            read={"stops": lambda message: tuple(map(_stop, message.stops))},
            write={"stops": lambda route: map(_stop_message, route.stops)},
        ),
        GtfsRef: Exceptions(write={"service_date": lambda ref: ref.service_date.isoformat()}),
        railway.EmptyRoute: Exceptions(
            "empty route {0.id!r}", adjust=partial(_check_max_units, "empty route")
        ),
    }
)

"""Trips, trains, stations and times as railway staff say them."""

from turnback.railway import Situation, Trip, TripKind
from turnback.railway.plan import Units


def minute(situation: Situation, instant: float) -> str:
    return situation.scenario.clock(instant).rsplit(":", 1)[0]


def station(situation: Situation, station_id: str) -> str:
    return situation.scenario.stations[station_id].label


def train(units: Units) -> str:
    return " + ".join(units)


def trip_name(trip: Trip) -> str:
    """The line and the id, such as "A+ S012", unless the id begins with the line."""
    if trip.kind is TripKind.EMPTY:
        return f"empty run {trip.id}"
    if trip.kind is TripKind.WORKSHOP:
        return "the workshop"
    rest = trip.id.removeprefix(trip.line)
    names_line = rest != trip.id and not rest[:1].isalnum()
    return f"{trip.line} {trip.id}" if trip.line and not names_line else trip.id

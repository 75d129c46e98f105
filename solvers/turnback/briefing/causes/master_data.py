"""Which trips a change to the master data bears on."""

from collections.abc import Iterator

from turnback.railway import (
    EndStationChanged,
    PolicyChanged,
    Situation,
    StationChanged,
    Trip,
    UnitTypeChanged,
    VisitBooked,
)
from turnback.railway.events.master_incidents import MasterIncident


def trips_under(situation: Situation, change: MasterIncident) -> Iterator[str]:
    """Even a calm plan may change these, where the new values make that worth its price."""
    return (trip.id for trip in situation.remaining if _is_under(situation, change, trip))


def _is_under(situation: Situation, change: MasterIncident, trip: Trip) -> bool:
    match change:
        case PolicyChanged():
            return True
        case StationChanged(station, fields):
            return fields != ("name",) and station.id in (trip.origin_id, trip.destination_id)
        case UnitTypeChanged(unit_type, fields, is_new):
            # A type that may run elsewhere or with others can serve any trip.
            if not is_new and not {"lines", "couples_with"}.isdisjoint(fields):
                return True
            units = (situation.units.get(unit_id) for unit_id in situation.previous.get(trip.id, ()))
            return any(unit and unit.type_id == unit_type.id for unit in units)
        case VisitBooked(unit_id) | EndStationChanged(unit_id):
            return trip.unit_id == unit_id

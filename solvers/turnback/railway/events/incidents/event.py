"""An incident with its id and its time, and the checks that need no scenario."""

from dataclasses import dataclass
from itertools import pairwise
from typing import TypeAlias

from turnback.railway.errors import InputError, require_amounts, require_finite, require_spans
from turnback.railway.events.incidents.closures import Closure, SectionBlocked, StorageClosed
from turnback.railway.events.incidents.drivers import DriverIncident, DriverLate, DriverLocated
from turnback.railway.events.incidents.trips import (
    CarsRequested,
    DemandChanged,
    LocomotivesChanged,
    TripDelayed,
    TripIncident,
)
from turnback.railway.events.incidents.units import (
    AssignmentLocked,
    PlanIncident,
    TripCorrected,
    UnitAdded,
    UnitIncident,
    UnitLimitsChanged,
    UnitLocated,
)
from turnback.railway.events.master_incidents import MasterIncident
from turnback.railway.model.fleet import require_sound_locomotives


@dataclass(frozen=True, slots=True)
class TimePassed:
    """Nothing has happened, but it is now the event's time."""


@dataclass(frozen=True, slots=True)
class EventsWithdrawn:
    """These events or edits were mistakes. Its own time does not move "now"."""

    event_ids: tuple[str, ...]


Incident: TypeAlias = (
    TripIncident
    | UnitIncident
    | PlanIncident
    | DriverIncident
    | Closure
    | MasterIncident
    | TimePassed
    | EventsWithdrawn
)


@dataclass(frozen=True, slots=True)
class Event:
    """An incident, with the id and the time of its report."""

    id: str
    time: float
    incident: Incident

    def __post_init__(self) -> None:
        owner = f"event {self.id!r}"
        require_finite(owner, time=self.time)
        match self.incident:
            case TripDelayed(trip_id, departure, arrival):
                require_spans(f"{owner}: trip {trip_id!r}", departure_delay=departure, arrival_delay=arrival)
            case DemandChanged(trip_id, demand):
                require_amounts(f"{owner}: trip {trip_id!r}", demand=demand)
            case CarsRequested(trip_id, request=request):
                request.require_sound(f"{owner}: the request for trip {trip_id!r}")
            case LocomotivesChanged(trip_id, locomotives):
                if not locomotives:
                    raise InputError(f"{owner}: trip {trip_id!r} has no locomotives; cancel it instead")
                require_sound_locomotives(f"{owner}: trip {trip_id!r}", locomotives)
                # A capacity that is left out reads as 0, which would take every car off the trip.
                if not any(each.pulling_capacity for each in locomotives):
                    raise InputError(f"{owner}: trip {trip_id!r}: no locomotive has a pulling_capacity")
            case (
                UnitAdded(_, ready)
                | UnitLocated(_, _, ready)
                | DriverLate(_, ready)
                | DriverLocated(_, _, ready)
            ):
                require_finite(owner, ready=ready)
            case UnitLimitsChanged(unit_id, km_left, time_limit):
                require_amounts(f"{owner}: unit {unit_id!r}", km_left=km_left)
                require_finite(f"{owner}: unit {unit_id!r}", time_limit=time_limit)
            case AssignmentLocked(trip_id, unit_ids) if not unit_ids:
                raise InputError(f"{owner}: the lock on trip {trip_id!r} has no unit_ids")
            case AssignmentLocked(trip_id, unit_ids) | TripCorrected(trip_id, unit_ids):
                if len(set(unit_ids)) < len(unit_ids):
                    raise InputError(f"{owner}: trip {trip_id!r}: unit_ids lists a unit twice")
            case EventsWithdrawn(event_ids) if not event_ids or len(set(event_ids)) < len(event_ids):
                raise InputError(f"{owner}: event_ids needs at least one id, and none twice")
            case SectionBlocked(tracks_left=left):
                require_amounts(owner, tracks_left=left)
            case StorageClosed(remaining_length_m=metres):
                require_amounts(owner, remaining_length_m=metres)
        if isinstance(self.incident, Closure):
            start, end = self.incident.start, self.incident.end
            require_finite(owner, start=start, end=end)
            if start is not None and end is not None and end < start:
                raise InputError(f"{owner}: end is before start")
        if isinstance(self.incident, SectionBlocked):
            _require_ends_in_order(owner, self.incident)


def _require_ends_in_order(owner: str, blocked: SectionBlocked) -> None:
    earliest, latest = blocked.earliest_end, blocked.latest_end
    require_finite(owner, earliest_end=earliest, latest_end=latest)
    if blocked.end is None and (earliest, latest) != (None, None):
        raise InputError(f"{owner}: earliest_end and latest_end need an end, which is the likely one")
    times = {"start": blocked.start, "earliest_end": earliest, "end": blocked.end, "latest_end": latest}
    stated = [(name, time) for name, time in times.items() if time is not None]
    for (first, sooner), (second, later) in pairwise(stated):
        if later < sooner:
            raise InputError(f"{owner}: {second} is before {first}")

"""What a control centre can report. Instants are seconds since the Unix epoch."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeAlias

from turnback.railway.errors import InputError, require_amounts, require_finite, require_spans
from turnback.railway.events.master_incidents import MasterIncident
from turnback.railway.model.duties import Duty
from turnback.railway.model.fleet import Facing, Locomotive, Unit, require_sound_locomotives
from turnback.railway.model.plan import Units
from turnback.railway.model.seat_classes import STANDARD, CarRequest
from turnback.railway.model.timetable import Stop, Trip


@dataclass(frozen=True, slots=True)
class TripDelayed:
    """Seconds against the schedule, negative when early. No arrival delay: as the departure's."""

    trip_id: str
    departure_delay: float = 0.0
    arrival_delay: float | None = None

    @property
    def delay_on_arrival(self) -> float:
        return self.departure_delay if self.arrival_delay is None else self.arrival_delay


@dataclass(frozen=True, slots=True)
class TripCancelled:
    """One that has left never ran, unless it is cancelled `from_next_call`: its units then get that far."""

    trip_id: str
    from_next_call: bool = False


@dataclass(frozen=True, slots=True)
class TripReinstated:
    """A cancellation is withdrawn. The trip gets back each of its links that nothing has replaced."""

    trip_id: str


@dataclass(frozen=True, slots=True)
class TripRelinked:
    """The train carries on as `next_trip_id`, or ends here if that is None."""

    trip_id: str
    next_trip_id: str | None = None
    reverses: bool = False


@dataclass(frozen=True, slots=True)
class TripAdded:
    """An extra trip. Its times are its schedule, and it has no units until a plan gives it some."""

    trip: Trip


@dataclass(frozen=True, slots=True)
class TripShortened:
    """The trip runs only between two of its calls. None stands for the end that it was scheduled with."""

    trip_id: str
    origin_id: str | None = None
    destination_id: str | None = None


@dataclass(frozen=True, slots=True)
class TripRerouted:
    """A new way and schedule, in place of the trip's own, its delays and any shortening."""

    trip_id: str
    origin_id: str
    destination_id: str
    departure: float
    arrival: float
    distance_km: float = 0.0
    stops: tuple[Stop, ...] = ()

    def applied_to(self, trip: Trip) -> Trip:
        return replace(
            trip,
            origin_id=self.origin_id,
            destination_id=self.destination_id,
            departure=self.departure,
            arrival=self.arrival,
            distance_km=self.distance_km,
            stops=self.stops,
            gtfs=trip.gtfs and replace(trip.gtfs, stop_ids=(), stop_sequences=()),
        )


@dataclass(frozen=True, slots=True)
class TripCorrected:
    """The units with which a trip really left, front to rear. None at all: it did not run."""

    trip_id: str
    unit_ids: Units = ()


@dataclass(frozen=True, slots=True)
class DemandChanged:
    trip_id: str
    demand: int
    seat_class: str = STANDARD


@dataclass(frozen=True, slots=True)
class CarsRequested:
    """Replaces the trip's request for that class, so one with no revenues withdraws it."""

    trip_id: str
    revenues: tuple[float, ...] = ()
    seat_class: str = STANDARD
    priority: int = 0
    seats: int | None = None

    @property
    def request(self) -> CarRequest:
        return CarRequest(self.revenues, self.seat_class, self.priority, self.seats)


@dataclass(frozen=True, slots=True)
class LocomotivesChanged:
    """The trip is hauled by these instead."""

    trip_id: str
    locomotives: tuple[Locomotive, ...]


@dataclass(frozen=True, slots=True)
class UnitFailed:
    """The unit finishes the trip that it is on. Plans count on it again for trips that leave from `until`."""

    unit_id: str
    note: str = ""
    until: float | None = None


@dataclass(frozen=True, slots=True)
class UnitStranded:
    """The unit fails and cannot move on: its train ends at `station_id`, or else at the last call it made.

    One that is left from the day before is in the way on the track from `came_from_id`.
    """

    unit_id: str
    station_id: str | None = None
    came_from_id: str | None = None


@dataclass(frozen=True, slots=True)
class UnitRestored:
    """A failed or stranded unit may run again. Its restrictions stay."""

    unit_id: str


@dataclass(frozen=True, slots=True)
class UnitRestricted:
    """Replaces the unit's restrictions, so a report with none lifts them.

    A failed cab is the one that is in front on setting out from `cab_from_id` for `cab_to_id`.
    """

    unit_id: str
    not_leading: bool = False
    not_alone: bool = False
    barred_lines: tuple[str, ...] = ()
    max_speed_kmh: float | None = None
    cab_from_id: str | None = None
    cab_to_id: str | None = None
    note: str = ""

    @property
    def restricts(self) -> bool:
        return self != UnitRestricted(self.unit_id, note=self.note)


@dataclass(frozen=True, slots=True)
class UnitAdded:
    """A spare joins the fleet at its `station_id`, ready to leave from `ready` on, or else at once."""

    unit: Unit
    ready: float | None = None

    @property
    def unit_id(self) -> str:
        return self.unit.id


@dataclass(frozen=True, slots=True)
class UnitLocated:
    """Where the unit really stands at the event's time. It can leave from `ready` on, or else at once.

    With a `siding_id`, it is the latest unit to have entered that siding, by end A.
    """

    unit_id: str
    station_id: str
    ready: float | None = None
    facing: Facing | None = None
    siding_id: str | None = None


@dataclass(frozen=True, slots=True)
class UnitLimitsChanged:
    """What the unit may still run, on trips that depart from the event's time on. None is no limit.

    It is for one upkeep, or else for the unit's maintenance. If `renewed`, that work has just been done.
    """

    unit_id: str
    km_left: float | None = None
    time_limit: float | None = None
    upkeep_id: str | None = None
    renewed: bool = False


@dataclass(frozen=True, slots=True)
class AssignmentLocked:
    """Every plan gives the trip these units, front to rear, until it is unlocked or that is impossible."""

    trip_id: str
    unit_ids: Units


@dataclass(frozen=True, slots=True)
class AssignmentUnlocked:
    trip_id: str


@dataclass(frozen=True, slots=True)
class SectionBlocked:
    """No train may be between two stations, either way, from `start` until `end`.

    As for the closures below: no `start` is the event's time, and no `end` is until further notice.
    A report replaces the earlier ones about the same place whose times it overlaps or touches.
    With an `earliest_end` or a `latest_end`, `end` is the likely one. With `tracks_left`, trains of both
    directions share those.
    """

    from_station_id: str
    to_station_id: str
    start: float | None = None
    end: float | None = None
    earliest_end: float | None = None
    latest_end: float | None = None
    tracks_left: int = 0


@dataclass(frozen=True, slots=True)
class StorageClosed:
    """For a time, the station has only `remaining_length_m` of storage."""

    station_id: str
    start: float | None = None
    end: float | None = None
    remaining_length_m: float = 0.0


@dataclass(frozen=True, slots=True)
class ShuntingClosed:
    """For a time, no unit joins a train at the station, and no train is divided there."""

    station_id: str
    start: float | None = None
    end: float | None = None


@dataclass(frozen=True, slots=True)
class PlatformClosed:
    """For a time, no train calls at the platform."""

    station_id: str
    platform_id: str
    start: float | None = None
    end: float | None = None


@dataclass(frozen=True, slots=True)
class DriverUnavailable:
    """The driver finishes the trip in hand and drives no other."""

    duty_id: str


@dataclass(frozen=True, slots=True)
class DriverRestored:
    """An unavailable driver can be given work again, from where the last leg ended."""

    duty_id: str


@dataclass(frozen=True, slots=True)
class DriverLate:
    """The driver begins no further leg before `ready`. A later report replaces an earlier one."""

    duty_id: str
    ready: float


@dataclass(frozen=True, slots=True)
class DriverAdded:
    """A further spare."""

    duty: Duty

    @property
    def duty_id(self) -> str:
        return self.duty.id


@dataclass(frozen=True, slots=True)
class DriverLocated:
    """Where the driver really is at the event's time, ready to leave from `ready` on, or else at once."""

    duty_id: str
    station_id: str
    ready: float | None = None


@dataclass(frozen=True, slots=True)
class DriverLocked:
    """The trip has this driver or is uncovered, as long as the driver could drive it."""

    trip_id: str
    duty_id: str


@dataclass(frozen=True, slots=True)
class DriverUnlocked:
    trip_id: str


@dataclass(frozen=True, slots=True)
class TimePassed:
    """Nothing has happened, but it is now the event's time."""


@dataclass(frozen=True, slots=True)
class EventsWithdrawn:
    """These events or edits were mistakes. Its own time does not move "now"."""

    event_ids: tuple[str, ...]


StationClosure: TypeAlias = StorageClosed | ShuntingClosed | PlatformClosed
Closure: TypeAlias = SectionBlocked | StationClosure
TripIncident: TypeAlias = (
    TripDelayed
    | TripCancelled
    | TripReinstated
    | TripRelinked
    | TripAdded
    | TripShortened
    | TripRerouted
    | DemandChanged
    | CarsRequested
    | LocomotivesChanged
)
UnitIncident: TypeAlias = (
    UnitFailed | UnitStranded | UnitRestored | UnitRestricted | UnitAdded | UnitLocated | UnitLimitsChanged
)
PlanIncident: TypeAlias = TripCorrected | AssignmentLocked | AssignmentUnlocked
DutyIncident: TypeAlias = DriverUnavailable | DriverRestored | DriverLate | DriverAdded | DriverLocated
DriverIncident: TypeAlias = DutyIncident | DriverLocked | DriverUnlocked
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

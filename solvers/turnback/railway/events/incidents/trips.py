"""What can be reported of a trip: its times, its way, its links and what it needs."""

from dataclasses import dataclass, replace
from typing import TypeAlias

from turnback.railway.model.fleet import Locomotive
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

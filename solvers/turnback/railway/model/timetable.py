"""Trips with their stops, and the trains that they are linked into."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import date
from enum import Enum
from operator import attrgetter
from typing import NamedTuple

from frozendict import frozendict

from turnback.railway.errors import InputError, require_amounts, require_finite, require_id
from turnback.railway.model.fleet import Facing, Locomotive, Unit, require_sound_locomotives
from turnback.railway.model.seat_classes import CarRequest, require_by_class
from turnback.railway.model.upkeep import MAINTENANCE

_NO_CLASSES: Mapping[str, int] = frozendict()
# Longer than any one trip, and than a holiday weekend with no service.
LONGEST_PAUSE = 7 * 86_400
_COLOUR = re.compile("[0-9A-Fa-f]{6}")
_NUMBERED = re.compile(r"([^_]+)_(\d{1,6})_")


# A tuple, because a large timetable has hundreds of thousands to build and to send to workers.
class Stop(NamedTuple):
    """A call between a trip's origin and its destination, as scheduled.

    The offsets are seconds after the trip's departure, so a stop moves with a trip that is delayed
    or held. `distance_km` counts from the trip's origin.
    """

    station_id: str
    arrival_offset: float
    departure_offset: float
    distance_km: float = 0.0


@dataclass(frozen=True, slots=True)
class GtfsRef:
    """What GTFS-Realtime needs to find a trip and its calls.

    `stop_ids` and `stop_sequences` have one entry for the origin, one for each of the trip's stops,
    and one for the destination. `start_time` tells apart the runs of one frequency-based trip,
    which is `headway_only` if the feed promises no exact times for them.
    """

    trip_id: str
    service_date: date
    start_time: str = ""
    route_id: str = ""
    stop_ids: tuple[str, ...] = ()
    stop_sequences: tuple[int, ...] = ()
    direction_id: int | None = None
    headway_only: bool = field(default=False, kw_only=True)

    @property
    def run(self) -> tuple[str, date, str]:
        return self.trip_id, self.service_date, self.start_time

    @property
    def number(self) -> str:
        """The train's, if the id is made of the route, a number and more, like NOR_2305_V50_M."""
        found = _NUMBERED.match(self.trip_id)
        return found[2] if found and found[1] == self.route_id and not self.start_time else ""


@dataclass(frozen=True, slots=True)
class GtfsPattern:
    """Alike trips that a feed runs only on other days. GTFS-Realtime may add a copy of one.

    `offsets` has each call's arrival and departure in turn, in seconds after the first departure.
    """

    trip_ids: tuple[str, ...]
    route_id: str
    stop_ids: tuple[str, ...]
    stop_sequences: tuple[int, ...]
    offsets: tuple[int, ...]

    def __post_init__(self) -> None:
        if not len(self.offsets) == 2 * len(self.stop_ids) == 2 * len(self.stop_sequences):
            raise InputError("gtfs_patterns: each of the stop_ids needs one stop sequence and two offsets")


class OpenEnd(Enum):
    """The end of an arriving train at which units can be uncoupled and coupled."""

    REAR = "rear"
    FRONT = "front"
    NONE = "none"


class TripKind(Enum):
    SERVICE = "service"
    EMPTY = "empty"
    """A path for an empty run. It is run only if a plan gives it units."""
    WORKSHOP = "workshop"
    """One unit's maintenance, from a station back to it."""


@dataclass(frozen=True, slots=True)
class Trip:
    """One run between two stations. Times are seconds since the Unix epoch; `demand` is seats.

    `reverses` and `open_end` describe the stop between this trip and `next_trip_id`.
    `stops` are the calls on the way; `gtfs` is set if the trip came from a GTFS feed.
    Only a workshop visit has a `unit_id`, and the `upkeep_ids` that it does. Units must reach `speed_kmh`.

    `demand` is for the standard class, and `class_demand` for the others. `requests` come from events.
    Its cars leave with one `facing`, and arrive with it unless there is an `arrival_facing`. A trip that is
    cut short `loses_facing`, since nothing says which way they point at a stop on the way.
    """

    id: str
    origin_id: str
    destination_id: str
    departure: float
    arrival: float
    distance_km: float = 0.0
    demand: int = 0
    max_units: int = 2
    max_length_m: float | None = None
    line: str = ""
    next_trip_id: str | None = None
    _: KW_ONLY
    reverses: bool = False
    open_end: OpenEnd = OpenEnd.REAR
    stops: tuple[Stop, ...] = ()
    gtfs: GtfsRef | None = None
    min_length_m: float = 0.0
    kind: TripKind = TripKind.SERVICE
    unit_id: str | None = None
    class_demand: Mapping[str, int] = _NO_CLASSES
    requests: tuple[CarRequest, ...] = ()
    locomotives: tuple[Locomotive, ...] = ()
    facing: Facing | None = None
    arrival_facing: Facing | None = None
    loses_facing: bool = False
    short_name: str = ""
    line_colour: str = ""
    speed_kmh: float | None = None
    upkeep_ids: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        require_id("trip", self.id)
        owner = f"trip {self.id!r}"
        require_finite(owner, departure=self.departure, arrival=self.arrival)
        require_amounts(
            owner,
            distance_km=self.distance_km,
            demand=self.demand,
            max_units=self.max_units,
            max_length_m=self.max_length_m,
            min_length_m=self.min_length_m,
        )
        if self.speed_kmh is not None:
            require_amounts(owner, speed_kmh=self.speed_kmh)
        if self.arrival <= self.departure:
            raise InputError(f"{owner}: arrival is not after departure")
        if self.class_demand is not _NO_CLASSES:
            require_by_class(owner, "class_demand", self.class_demand, self.demand)
            object.__setattr__(self, "class_demand", frozendict(self.class_demand) or _NO_CLASSES)
        if self.locomotives:
            require_sound_locomotives(owner, self.locomotives)
        if self.line_colour and not is_colour(self.line_colour):
            raise InputError(f"{owner}: line_colour {self.line_colour!r} is not six digits like 0072BC")

    @property
    def label(self) -> str:
        """What people call it. The parts of a cut trip share the name of their train, if it has one."""
        return self.short_name or (self.gtfs and self.gtfs.number) or self.id

    @property
    def most_units(self) -> int:
        """`max_units`, or what its locomotives can pull if that is less."""
        if not self.locomotives:
            return self.max_units
        return min(self.max_units, sum(locomotive.pulling_capacity for locomotive in self.locomotives))

    @property
    def arrives_facing(self) -> Facing | None:
        return None if self.loses_facing else self.arrival_facing or self.facing

    def demand_in(self, seat_class: str) -> int:
        return self.class_demand.get(seat_class, 0) if seat_class else self.demand


@dataclass(frozen=True, slots=True)
class Portion:
    """A planned split or join: units at the open end of one trip, or all of them, may go on in another.

    They keep their order, which `reverses` if they leave the way they came.
    """

    from_trip_id: str
    to_trip_id: str
    reverses: bool = False


def is_colour(text: str) -> bool:
    return bool(_COLOUR.fullmatch(text))


def workshop_visit(unit: Unit) -> Trip | None:
    if not (booking := unit.maintenance):
        return None
    at, back = booking.station_id, booking.due + booking.duration
    return Trip(
        f"workshop/{unit.id}",
        at,
        at,
        booking.due,
        back,
        max_units=1,
        kind=TripKind.WORKSHOP,
        unit_id=unit.id,
        upkeep_ids=booking.upkeep_ids or (MAINTENANCE,),
    )


def are_legs_of_one_run(trip: Trip, other: Trip) -> bool:
    """Whether a feed has the two as one trip, which was cut where its train splits or joins."""
    return bool(trip.gtfs and other.gtfs and trip.gtfs.trip_id and trip.gtfs.run == other.gtfs.run)


def held_until(trip: Trip, instant: float | None) -> Trip:
    """The trip, with its departure and its arrival put off alike if it leaves sooner."""
    if instant is None or instant <= trip.departure:
        return trip
    return replace(trip, departure=instant, arrival=trip.arrival + (instant - trip.departure))


running_order: Callable[[Trip], tuple[float, float]] = attrgetter("departure", "arrival")


def trains(trips: Mapping[str, Trip]) -> Iterator[list[Trip]]:
    """Each chain of linked trips, from its first trip to its last."""
    followers = {trip.next_trip_id for trip in trips.values()}
    for trip in trips.values():
        if trip.id not in followers:
            train = [trip]
            while train[-1].next_trip_id:
                train.append(trips[train[-1].next_trip_id])
            yield train


def stray_trips(trips: Collection[Trip]) -> list[tuple[Trip, float]]:
    """Those that a long pause parts from most of the timetable, each with its time that lies outside."""
    spells: list[list[float]] = []
    for instant in sorted(time for trip in trips for time in running_order(trip)):
        if not spells or instant - spells[-1][-1] > LONGEST_PAUSE:
            spells.append([])
        spells[-1].append(instant)
    most = max(spells, key=len, default=[])
    outside = ((trip, [t for t in running_order(trip) if not most[0] <= t <= most[-1]]) for trip in trips)
    return [(trip, times[0]) for trip, times in outside if times]


def require_in_order(owner: str, stops: Iterable[Stop], duration: float, distance_km: float) -> None:
    """Neither time nor distance runs backwards, or past the trip's end. NaN fails both."""
    time = km = 0.0
    for stop in stops:
        if not time <= stop.arrival_offset <= stop.departure_offset <= duration:
            raise InputError(
                f"{owner}: stops: the times at {stop.station_id!r} must lie between "
                "the call before it and the trip's arrival"
            )
        if not km <= stop.distance_km <= distance_km:
            raise InputError(
                f"{owner}: stops: distance_km at {stop.station_id!r} must lie between "
                "that of the call before it and the trip's own"
            )
        time, km = stop.departure_offset, stop.distance_km


def require_same_station(trip: Trip, following: Trip) -> None:
    if trip.destination_id != following.origin_id:
        raise InputError(
            f"trip {trip.id!r} ends at {trip.destination_id!r}, "
            f"but its next_trip_id {following.id!r} starts at {following.origin_id!r}"
        )


def require_no_cycle(trips: Mapping[str, Trip]) -> None:
    if cyclic := _on_cycles(trips):
        raise InputError(f"trip {cyclic[0].id!r}: next_trip_id leads round a cycle of links back to it")


def without_cycles(trips: Mapping[str, Trip]) -> Mapping[str, Trip]:
    """Each cycle of links is broken after the trip that leaves last."""
    while cyclic := _on_cycles(trips):
        last = max(cyclic, key=running_order)
        trips = {**trips, last.id: replace(last, next_trip_id=None)}
    return trips


def _on_cycles(trips: Mapping[str, Trip]) -> list[Trip]:
    """No trip has two predecessors here, so a trip that no train reaches lies on a cycle."""
    unreached: dict[str | None, str | None] = {key: trip.next_trip_id for key, trip in trips.items()}
    for trip_id in unreached.keys() - unreached.values():
        while trip_id:
            trip_id = unreached.pop(trip_id, None)
    return [trips[key] for key in unreached if key]

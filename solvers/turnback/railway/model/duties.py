"""Drivers' working days, and the legs that they are made of."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from enum import Enum
from typing import TypeAlias

from turnback.railway.errors import InputError, require_amounts, require_finite, require_id, require_known
from turnback.railway.model.timetable import Trip, TripKind

MOST_DUTIES, MOST_LEGS, MOST_TAXI_ROUTES = 10_000, 200, 20_000


class LegKind(Enum):
    DRIVE = "drive"
    RIDE = "ride"
    TAXI = "taxi"


@dataclass(frozen=True, slots=True)
class Leg:
    """A drive names only its trip. A ride and a taxi name their two stations, and a taxi its `departure`.

    A ride's `visit` counts the trip's earlier calls at the origin. It ends at the next call at its
    destination.
    """

    kind: LegKind
    trip_id: str | None = None
    origin_id: str | None = None
    destination_id: str | None = None
    departure: float | None = None
    visit: int = 0

    def __post_init__(self) -> None:
        is_taxi, is_drive = self.kind is LegKind.TAXI, self.kind is LegKind.DRIVE
        wanted = {"trip_id": not is_taxi, "origin_id": not is_drive, "destination_id": not is_drive}
        for name, is_wanted in {**wanted, "departure": is_taxi}.items():
            if (getattr(self, name) is None) == is_wanted:
                raise InputError(f"a {self.kind.value} leg {'needs' if is_wanted else 'has no'} {name}")
        if self.visit and (self.visit < 0 or self.kind is not LegKind.RIDE):
            raise InputError(f"a {self.kind.value} leg cannot have the visit {self.visit}")
        if self.departure is not None:
            require_finite("a taxi leg", departure=self.departure)
            # Two legs that are equal must stay so through a message.
            object.__setattr__(self, "departure", round(self.departure, 3))


Legs: TypeAlias = tuple[Leg, ...]

Duties: TypeAlias = Mapping[str, Legs]
"""By duty id, from signing on."""


def driven_in(legs: Iterable[Leg]) -> tuple[str, ...]:
    """The ids of the trips."""
    return tuple(leg.trip_id for leg in legs if leg.kind is LegKind.DRIVE and leg.trip_id)


@dataclass(frozen=True, slots=True)
class Duty:
    """Its driver is ready to leave `station_id` at `start`, and should be back there by `end`.

    With no `lines` or `unit_type_ids`, the driver knows them all. Without `legs`, the rides and taxis between
    its trips are worked out. A duty with no trips is a spare.
    """

    id: str
    station_id: str
    start: float
    end: float
    max_overtime: float = 0.0
    trip_ids: tuple[str, ...] = ()
    _: KW_ONLY
    driver_name: str = ""
    lines: tuple[str, ...] = ()
    unit_type_ids: tuple[str, ...] = ()
    legs: Legs = ()

    def __post_init__(self) -> None:
        require_id("duty", self.id)
        owner, driven = f"duty {self.id!r}", driven_in(self.legs)
        require_finite(owner, start=self.start, end=self.end)
        require_amounts(owner, max_overtime=self.max_overtime)
        if self.end <= self.start:
            raise InputError(f"{owner}: end is not after start")
        if (count := max(len(self.legs), len(self.trip_ids))) > MOST_LEGS:
            raise InputError(f"{owner} has {count:,} trips or legs; the limit is {MOST_LEGS}")
        if not self.trip_ids:
            object.__setattr__(self, "trip_ids", driven)
        elif self.legs and sorted(driven) != sorted(self.trip_ids):
            raise InputError(f"{owner}: trip_ids are not the trips that its legs drive")

    def __repr__(self) -> str:
        """Without the driver's name, as this can reach a log."""
        return f"Duty({self.id!r}, {self.station_id!r}, {self.start}, {self.end}, trip_ids={self.trip_ids})"

    @property
    def is_spare(self) -> bool:
        return not self.trip_ids

    @property
    def latest_end(self) -> float:
        return self.end + self.max_overtime

    def knows_line(self, line: str) -> bool:
        return not (line and self.lines) or line in self.lines

    def knows_types(self, type_ids: Collection[str]) -> bool:
        return not self.unit_type_ids or all(each in self.unit_type_ids for each in type_ids)

    def require_sound(
        self, stations: Mapping[str, object], unit_types: Mapping[str, object], trips: Mapping[str, Trip]
    ) -> None:
        owner = f"duty {self.id!r}"
        require_known(owner, "station_id", self.station_id, stations)
        for type_id in self.unit_type_ids:
            require_known(owner, "unit_type_ids", type_id, unit_types)
        for trip_id in self.trip_ids:
            require_known(owner, "trip_ids", trip_id, trips)
            if trips[trip_id].kind is TripKind.WORKSHOP:
                raise InputError(f"{owner}: {trip_id!r} is a workshop visit, which needs no driver")
        for place, leg in enumerate(self.legs):
            require_known(f"{owner}: legs[{place}]", "trip_id", leg.trip_id, trips)
            require_known(f"{owner}: legs[{place}]", "origin_id", leg.origin_id, stations)
            require_known(f"{owner}: legs[{place}]", "destination_id", leg.destination_id, stations)


@dataclass(frozen=True, slots=True)
class TaxiRoute:
    """It serves both directions, at any time."""

    from_station_id: str
    to_station_id: str
    duration: float


def require_one_driver_each(duties: Iterable[Duty]) -> None:
    driver_of: dict[str, str] = {}
    for duty in duties:
        for trip_id in duty.trip_ids:
            if trip_id in driver_of:
                raise InputError(
                    f"duty {duty.id!r}: trip {trip_id!r} is in duty {driver_of[trip_id]!r} already"
                )
            driver_of[trip_id] = duty.id


def require_sound_taxis(routes: Iterable[TaxiRoute], stations: Mapping[str, object]) -> None:
    seen: set[frozenset[str]] = set()
    for place, route in enumerate(routes):
        owner, ends = f"taxi_routes[{place}]", frozenset((route.from_station_id, route.to_station_id))
        require_known(owner, "from_station_id", route.from_station_id, stations)
        require_known(owner, "to_station_id", route.to_station_id, stations)
        require_amounts(owner, duration=route.duration)
        if route.duration < 1:
            raise InputError(f"{owner}: duration must be at least a second")
        if len(ends) == 1:
            raise InputError(f"{owner}: its two stations are the same")
        if ends in seen:
            raise InputError(f"{owner}: an earlier route joins the same stations, and serves both directions")
        seen.add(ends)

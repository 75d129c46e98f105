"""A place where trips begin and end, and where units are stored and inspected."""

import math
from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import NamedTuple, TypeAlias

from turnback.railway.errors import InputError, require_amounts, require_id
from turnback.railway.model.hours import MOST_DAILY_HOURS, InspectionHours, Shift, shift_at
from turnback.railway.model.layout import Platform, Siding, require_sound_station_tracks

EARTH_RADIUS_KM = 6371.0
SHORTEST_MOVE = 60.0

Position: TypeAlias = tuple[float, float]
"""Latitude and longitude, in degrees."""


@lru_cache(maxsize=2**14)
def km_between(one: Position, other: Position) -> float:
    """In a straight line."""
    north, east, other_north, other_east = map(math.radians, (*one, *other))
    across = math.cos(north) * math.cos(other_north) * math.sin((east - other_east) / 2) ** 2
    half_chord = math.sqrt(math.sin((north - other_north) / 2) ** 2 + across)
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, half_chord))


@dataclass(frozen=True, slots=True)
class Station:
    """Times are in seconds. `storage_length_m` of None is unlimited storage.

    `min_turn` is the shortest stop between two trips of one train; uncoupling and coupling
    lengthen it. `transfer_time` is what a unit needs from its arrival to leaving in another train.

    Trips are cut back only to stations where trains `may_turn`. Where they `may_change_turns`, a whole
    arriving train may take any departure after `min_turn`. `max_couplings_per_hour` limits the units
    that join trains from storage in each hour of the clock.

    A stop of `min_turn` plus `body_switch_time` lets cars leave and join at any place in the train. A stored
    car that faces the wrong way needs `car_turn_time` more. None: the station cannot do that. With `shifts`,
    only trains that leave during one are shunted. With `inspection_hours`, the station is a base.

    `latitude` and `longitude` show which stations a train passes without calling. Only where drivers
    `may_relieve` each other does a train that goes on get another driver, or a driver take a break.

    No train that calls is over `max_length_m`, and no electric one calls unless it is `electrified`. Units
    that will soon need maintenance should end the day at a `workshop`.
    """

    id: str
    name: str = ""
    storage_length_m: float | None = None
    min_turn: float = 180.0
    couple_time: float = 240.0
    uncouple_time: float = 120.0
    transfer_time: float = 600.0
    _: KW_ONLY
    may_turn: bool = True
    may_change_turns: bool = False
    max_couplings_per_hour: int | None = None
    body_switch_time: float | None = None
    car_turn_time: float | None = None
    coupling_cost: float | None = None
    shifts: tuple[Shift, ...] = ()
    inspection_hours: tuple[InspectionHours, ...] = ()
    gtfs_stop_ids: tuple[str, ...] = ()
    latitude: float | None = None
    longitude: float | None = None
    platforms: tuple[Platform, ...] = ()
    sidings: tuple[Siding, ...] = ()
    may_relieve: bool = True
    max_length_m: float | None = None
    electrified: bool = True
    workshop: bool = False

    def __post_init__(self) -> None:
        require_id("station", self.id)
        require_amounts(
            f"station {self.id!r}",
            storage_length_m=self.storage_length_m,
            min_turn=self.min_turn,
            couple_time=self.couple_time,
            uncouple_time=self.uncouple_time,
            transfer_time=self.transfer_time,
            max_couplings_per_hour=self.max_couplings_per_hour,
            body_switch_time=self.body_switch_time,
            car_turn_time=self.car_turn_time,
            coupling_cost=self.coupling_cost,
            max_length_m=self.max_length_m,
        )
        require_sound_station_tracks(f"station {self.id!r}", self.platforms, self.sidings)
        for name, degrees, most in (("latitude", self.latitude, 90), ("longitude", self.longitude, 180)):
            if degrees is not None and not abs(degrees) <= most:
                raise InputError(
                    f"station {self.id!r}: {name} must be from {-most} to {most}, not {degrees:g}"
                )
        for name, all_hours in (("shifts", self.shifts), ("inspection_hours", self.inspection_hours)):
            if len(all_hours) > MOST_DAILY_HOURS:
                raise InputError(
                    f"station {self.id!r} has {len(all_hours):,} {name}; the limit is {MOST_DAILY_HOURS}"
                )
            for place, hours in enumerate(all_hours):
                hours.require_sound(f"station {self.id!r}: {name}[{place}]")

    def shift_at(self, instant: float, time_zone: str) -> Shift | None:
        return shift_at(self.shifts, instant, time_zone)

    def ready_at(self, arrival: float) -> float:
        """When a unit that arrives can leave in another train, by way of storage."""
        return arrival + self.transfer_time

    def arrival_for(self, departure: float) -> float:
        """The inverse of `ready_at`."""
        return departure - self.transfer_time

    def turned_at(self, arrival: float) -> float:
        """As `ready_at`, for a car that must be turned. Infinite if the station cannot do that."""
        return math.inf if self.car_turn_time is None else self.ready_at(arrival) + self.car_turn_time

    def handover_time(self, *, splits: bool, joins: bool) -> float:
        """What units need to go straight from one train to another."""
        return self.min_turn + splits * self.uncouple_time + joins * self.couple_time

    @property
    def longest_stop(self) -> float:
        """With so long between two trips, a unit can do whatever the station allows."""
        shunting = max(self.uncouple_time + self.couple_time, self.body_switch_time or 0.0)
        return max(self.min_turn + shunting, self.transfer_time + (self.car_turn_time or 0.0))

    @property
    def move_time(self) -> float:
        """From the start of a move until the unit that it frees can leave: a turn for each of the two."""
        return max(self.min_turn, SHORTEST_MOVE) + self.min_turn

    @property
    def storage_m(self) -> float | None:
        """None if it is unlimited."""
        if not self.sidings:
            return self.storage_length_m
        metres = math.fsum(siding.length_m for siding in self.sidings)
        return metres if self.storage_length_m is None else min(metres, self.storage_length_m)

    @property
    def position(self) -> Position | None:
        return None if self.latitude is None or self.longitude is None else (self.latitude, self.longitude)

    @property
    def label(self) -> str:
        return self.name or self.id


class Slot(NamedTuple):
    """A unit that has stood at the base since `start` is inspected at `end`."""

    start: float
    end: float


class Bases:
    """The stations that inspect units, and when they last could before a departure."""

    def __init__(self, stations: Iterable[Station], time_zone: str) -> None:
        self._hours = {
            station.id: station.inspection_hours for station in stations if station.inspection_hours
        }
        self._time_zone = time_zone

    def __contains__(self, station_id: str) -> bool:
        return station_id in self._hours

    def __len__(self) -> int:
        return len(self._hours)

    def last_slot(self, station_id: str, departure: float) -> Slot | None:
        hours = self._hours.get(station_id)
        return _last_slot(hours, departure, self._time_zone) if hours else None


@lru_cache(maxsize=2**14)
def _last_slot(all_hours: tuple[InspectionHours, ...], departure: float, time_zone: str) -> Slot | None:
    slots = [
        Slot(ends - hours.duration, ends)
        for hours in all_hours
        for opens, closes in hours.spells(departure, time_zone)
        if (ends := min(closes, departure)) - hours.duration >= opens
    ]
    return max(slots, default=None)

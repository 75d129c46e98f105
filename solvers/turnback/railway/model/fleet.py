"""The rolling stock: units, their types, and the locomotives of hauled trains."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from enum import Enum

from frozendict import frozendict

from turnback.railway.errors import InputError, require_amounts, require_finite, require_id
from turnback.railway.model.seat_classes import STANDARD, require_by_class
from turnback.railway.model.upkeep import (
    MAINTENANCE,
    USUAL_RESERVE_KM,
    Due,
    Upkeep,
    require_sound_dues,
    require_sound_upkeep,
)

MOST_LOCOMOTIVES = 8


class Facing(Enum):
    """Which way a car points. Each station names its own two directions."""

    UP = "up"
    DOWN = "down"


@dataclass(frozen=True, slots=True)
class Locomotive:
    """It pulls so many cars. One `at_rear` that goes on with the train leaves it no open end."""

    id: str
    pulling_capacity: int
    at_rear: bool = False


def require_sound_locomotives(owner: str, locomotives: tuple[Locomotive, ...]) -> None:
    if len(locomotives) > MOST_LOCOMOTIVES:
        raise InputError(f"{owner} has {len(locomotives):,} locomotives; the limit is {MOST_LOCOMOTIVES}")
    for locomotive in locomotives:
        if not locomotive.id:
            raise InputError(f"{owner}: a locomotive has no id")
        require_amounts(
            f"{owner}: locomotive {locomotive.id!r}", pulling_capacity=locomotive.pulling_capacity
        )
    if len({locomotive.id for locomotive in locomotives}) < len(locomotives):
        raise InputError(f"{owner}: locomotives lists a locomotive twice")


def must_turn(faces: Facing | None, wanted: Facing | None) -> bool:
    return faces is not wanted and faces is not None and wanted is not None


@dataclass(frozen=True, slots=True)
class UnitType:
    """With no `lines` it may run on any. With `couples_with` of None it may share a train with any type.

    After maintenance a unit may run `maintenance_km`, and for `maintenance_interval` seconds.
    None is no limit. `seats` are of the standard class, and `class_seats` are those of the others.
    `fleet_cost` is what one unit counts for when the smallest fleet is planned.

    With less than `reserve_km` before its maintenance, a unit should end the day at a workshop. `upkeep` is
    what else it needs. An `electric` one runs only to stations with wires.
    """

    id: str
    seats: int = 0
    length_m: float = 0.0
    cost_per_km: float = 0.0
    _: KW_ONLY
    lines: tuple[str, ...] = ()
    couples_with: tuple[str, ...] | None = None
    maintenance_km: float | None = None
    maintenance_interval: float | None = None
    class_seats: Mapping[str, int] = field(default_factory=frozendict)
    fleet_cost: float = 1.0
    electric: bool = False
    reserve_km: float = USUAL_RESERVE_KM
    upkeep: tuple[Upkeep, ...] = ()

    def __post_init__(self) -> None:
        require_id("unit type", self.id)
        require_amounts(
            f"unit type {self.id!r}",
            seats=self.seats,
            length_m=self.length_m,
            cost_per_km=self.cost_per_km,
            maintenance_km=self.maintenance_km,
            maintenance_interval=self.maintenance_interval,
            fleet_cost=self.fleet_cost,
            reserve_km=self.reserve_km,
        )
        require_sound_upkeep(f"unit type {self.id!r}", self.upkeep)
        require_by_class(f"unit type {self.id!r}", "class_seats", self.class_seats, self.seats)
        object.__setattr__(self, "class_seats", frozendict(self.class_seats))

    @property
    def only_class(self) -> str | None:
        """None if it has seats of several classes, or none."""
        classes = [name for name in (STANDARD, *self.class_seats) if self.seats_in(name)]
        return classes[0] if len(classes) == 1 else None

    @property
    def all_upkeep(self) -> dict[str, Upkeep]:
        """By id, with its maintenance first."""
        own = Upkeep(MAINTENANCE, self.maintenance_km, self.maintenance_interval, reserve_km=self.reserve_km)
        return {each.id: each for each in (own, *self.upkeep)}

    def seats_in(self, seat_class: str) -> int:
        return self.class_seats.get(seat_class, 0) if seat_class else self.seats

    def may_run_on(self, line: str) -> bool:
        return not (line and self.lines) or line in self.lines

    def accepts(self, other: "UnitType") -> bool:
        return self.couples_with is None or other.id == self.id or other.id in self.couples_with


@dataclass(frozen=True, slots=True)
class Maintenance:
    """A booking: the workshop at `station_id` takes the unit in at `due`, for `duration` seconds.

    It does the work with these `upkeep_ids`, or else the unit's maintenance.
    """

    station_id: str
    due: float
    duration: float
    upkeep_ids: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Unit:
    """`station_id` is where the unit starts; `km_limit` counts from the scenario's start.

    It starts no trip after the instant `time_limit`. Its `maintenance` renews both limits.
    With no `facing`, it can join any train. `dues` are for the further upkeep of its type.
    """

    id: str
    type_id: str
    station_id: str
    km_limit: float | None = None
    end_station_id: str | None = None
    time_limit: float | None = None
    maintenance: Maintenance | None = None
    facing: Facing | None = None
    dues: tuple[Due, ...] = ()

    def __post_init__(self) -> None:
        require_id("unit", self.id)
        owner = f"unit {self.id!r}"
        require_amounts(owner, km_limit=self.km_limit)
        require_finite(owner, time_limit=self.time_limit)
        require_sound_dues(owner, self.dues)
        if self.maintenance:
            require_finite(f"{owner}: maintenance", due=self.maintenance.due)
            require_amounts(f"{owner}: maintenance", duration=self.maintenance.duration)
            if self.maintenance.duration < 1:
                raise InputError(f"{owner}: maintenance: duration must be at least a second")

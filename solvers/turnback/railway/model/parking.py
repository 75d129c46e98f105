"""Where a plan has its stored units stand."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from enum import Enum
from typing import TypeAlias


class SidingEnd(Enum):
    A = "a"
    B = "b"


@dataclass(frozen=True, slots=True)
class Berth:
    """A unit's time in one siding or, with no `siding_id`, in none. No `since` is the start of the day.

    The unit and the trip that it came on name its stay in storage. A further berth of the same stay is a
    move, which clears the way for the trip `for_trip_id`.
    """

    unit_id: str
    station_id: str
    siding_id: str | None = None
    since: float | None = None
    enters_by: SidingEnd = SidingEnd.A
    leaves_by: SidingEnd = SidingEnd.A
    arriving_trip_id: str | None = None
    for_trip_id: str | None = None

    @property
    def stay(self) -> "StayKey":
        return self.unit_id, self.arriving_trip_id

    @property
    def time(self) -> float:
        return -math.inf if self.since is None else to_the_millisecond(self.since)


StayKey: TypeAlias = tuple[str, str | None]

Parking: TypeAlias = Mapping[str, tuple[Berth, ...]]
"""By station id, and in the order in which they are entered."""


def by_station(berths: Iterable[Berth]) -> Parking:
    found: dict[str, list[Berth]] = {}
    for berth in berths:
        found.setdefault(berth.station_id, []).append(berth)
    return {station_id: tuple(its) for station_id, its in found.items()}


def in_order(berths: Iterable[Berth], siding_id: str | None) -> list[Berth]:
    """Those of units that stand in a siding together, from end A. They are given in order of entry."""
    row: list[Berth] = []
    for berth in berths:
        if berth.siding_id == siding_id:
            row.insert(0 if berth.enters_by is SidingEnd.A else len(row), berth)
    return row


def to_the_millisecond(instant: float) -> float:
    """Order at one instant matters in a siding, and must survive the rounding in a message."""
    return round(instant, 3)

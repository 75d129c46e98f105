"""What can be closed for a time: a section of line, storage, shunting or a platform."""

from dataclasses import dataclass
from typing import TypeAlias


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


StationClosure: TypeAlias = StorageClosed | ShuntingClosed | PlatformClosed
Closure: TypeAlias = SectionBlocked | StationClosure

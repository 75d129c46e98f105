"""What can be reported of a driver."""

from dataclasses import dataclass
from typing import TypeAlias

from turnback.railway.model.duties import Duty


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


DutyIncident: TypeAlias = DriverUnavailable | DriverRestored | DriverLate | DriverAdded | DriverLocated
DriverIncident: TypeAlias = DutyIncident | DriverLocked | DriverUnlocked

"""What can be reported of a unit: whether it is fit, where it is, and which trips it runs."""

from dataclasses import dataclass
from typing import TypeAlias

from turnback.railway.model.fleet import Facing, Unit
from turnback.railway.model.plan import Units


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
class TripCorrected:
    """The units with which a trip really left, front to rear. None at all: it did not run."""

    trip_id: str
    unit_ids: Units = ()


UnitIncident: TypeAlias = (
    UnitFailed | UnitStranded | UnitRestored | UnitRestricted | UnitAdded | UnitLocated | UnitLimitsChanged
)
PlanIncident: TypeAlias = TripCorrected | AssignmentLocked | AssignmentUnlocked

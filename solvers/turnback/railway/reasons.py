"""The form in which a rule, or the rest of a plan, explains why a trip has no further unit."""

from dataclasses import dataclass
from enum import Enum

from turnback.railway.model.plan import Units
from turnback.railway.rule_enum import Rule


class ReasonKind(Enum):
    # No unit can be added, wherever it is.
    LOCKED = "locked"
    NOTICE = "notice"
    TRAIN_FULL = "train_full"
    PULLING_CAPACITY = "pulling_capacity"
    NOT_WORTH_A_UNIT = "not_worth_a_unit"
    # No unit can be added. The one that is named comes nearest.
    NO_UNIT = "no_unit"
    UNIT_LATE = "unit_late"
    UNIT_FAILED = "unit_failed"
    UNIT_AT_LIMIT = "unit_at_limit"
    TRAIN_NOT_ALLOWED = "train_not_allowed"
    WRONG_FACING = "wrong_facing"
    STOP_TOO_SHORT = "stop_too_short"
    NO_SHUNTING = "no_shunting"
    # The unit that is named could be added, and no other is easier to spare.
    UNIT_NEEDED = "unit_needed"
    UNIT_NEEDED_OVERNIGHT = "unit_needed_overnight"
    UNIT_KEPT_IN = "unit_kept_in"
    UNIT_UNUSED = "unit_unused"
    # Units could go, and no driver can take the trip. The kind is what keeps its own, or else the nearest.
    DRIVER_UNAVAILABLE = "driver_unavailable"
    DRIVER_LATE = "driver_late"
    DRIVER_ELSEWHERE = "driver_elsewhere"
    DRIVER_NEEDED = "driver_needed"
    DRIVER_OUT_OF_HOURS = "driver_out_of_hours"
    DRIVER_DUE_BREAK = "driver_due_break"
    DRIVER_NOT_QUALIFIED = "driver_not_qualified"
    DRIVER_LOCKED = "driver_locked"


@dataclass(frozen=True, slots=True)
class Spare:
    """A fit unit that stands idle at another station. The empty runs would have it `ready` for the trip.

    With no `ready`, no empty run can bring it.
    """

    unit_id: str
    station_id: str
    ready: float | None = None
    empty_run_ids: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Reason:
    """A fact about one plan, with the rest of it left as it is. `message` says all of it in words.

    With the train `tried` on the trip, the checker finds `rule` broken: on the trip `needed_for` if there is
    one, and else on the trip itself. `time` is when the unit is ready, overdue, needed or free.

    A trip with no driver has the `duty_id` that was to drive it, and that of the nearest other driver.
    """

    kind: ReasonKind
    message: str
    rule: Rule | None = None
    unit_id: str | None = None
    tried: Units = ()
    needed_for: str | None = None
    time: float | None = None
    spare: Spare | None = None
    duty_id: str | None = None
    nearest_duty_id: str | None = None

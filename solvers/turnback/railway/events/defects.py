"""What a report of a unit's defect or of its limits must say to make sense."""

from turnback.railway.errors import InputError, require_amounts, require_finite, require_known
from turnback.railway.events.incidents import UnitFailed, UnitLimitsChanged, UnitRestricted
from turnback.railway.model.fleet import UnitType
from turnback.railway.model.scenario import Scenario

LONGEST_NOTE = 200


def require_sound_failure(failure: UnitFailed, time: float) -> None:
    _require_short("unit_failed", failure.note)
    require_finite("unit_failed", until=failure.until)
    if failure.until is not None and failure.until <= time:
        raise InputError("unit_failed: until is not after the event's time")


def require_sound_restriction(scenario: Scenario, restricted: UnitRestricted) -> None:
    owner, one, other = "unit_restricted", restricted.cab_from_id, restricted.cab_to_id
    _require_short(owner, restricted.note)
    require_amounts(owner, max_speed_kmh=restricted.max_speed_kmh)
    if "" in restricted.barred_lines:
        raise InputError(f"{owner}: barred_lines has a line with no name")
    require_known(owner, "cab_from_id", one, scenario.stations)
    require_known(owner, "cab_to_id", other, scenario.stations)
    if (one is None) != (other is None) or (one is not None and one == other):
        raise InputError(f"{owner}: a failed cab needs cab_from_id and cab_to_id, at two different stations")


def require_sound_limits(unit_type: UnitType, limits: UnitLimitsChanged) -> None:
    owner = f"unit_limits_changed: unit {limits.unit_id!r}"
    require_known(owner, "upkeep_id", limits.upkeep_id, unit_type.all_upkeep)
    if limits.renewed and (limits.km_left, limits.time_limit) != (None, None):
        raise InputError(
            f"{owner}: renewed gives the type's own intervals, so leave out km_left and time_limit"
        )


def _require_short(owner: str, note: str) -> None:
    if len(note) > LONGEST_NOTE:
        raise InputError(f"{owner}: note has {len(note):,} characters; the limit is {LONGEST_NOTE}")

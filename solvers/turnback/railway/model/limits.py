"""What a unit may run as the timetable begins."""

from typing import TypeAlias

from turnback.railway.model.fleet import Unit, UnitType
from turnback.railway.model.upkeep import MAINTENANCE, Due

Limits: TypeAlias = tuple[float | None, float | None]
"""The km left, and the last instant at which a trip may start. None is no limit."""


def first_limits(unit: Unit, unit_type: UnitType, start: float) -> dict[str, Limits]:
    """By upkeep id. `start` is the first departure."""
    found: dict[str, Limits] = {MAINTENANCE: (unit.km_limit, unit.time_limit)}
    dues = {due.upkeep_id: due for due in unit.dues}
    for upkeep in unit_type.upkeep:
        due = dues.get(upkeep.id, Due(upkeep.id))
        usual_time = None if upkeep.interval is None else start + upkeep.interval
        found[upkeep.id] = (
            upkeep.interval_km if due.km_left is None else due.km_left,
            usual_time if due.time_limit is None else due.time_limit,
        )
    return found

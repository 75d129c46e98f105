"""Whose km and time limits a unit starts the next day with: what the day before has left, or its own."""

import math
from collections.abc import Iterator, Set
from typing import NamedTuple

from turnback.railway import Situation, Unit, UnitLimitsChanged
from turnback.railway.model.limits import Limits, first_limits
from turnback.railway.model.upkeep import MAINTENANCE, Due
from turnback.railway.movements.whereabouts import Whereabouts


class Weighed(NamedTuple):
    """For one upkeep: what is `left` at the end of today, what tomorrow `states`, and what is `taken`."""

    upkeep_id: str
    left: Limits
    states: Limits
    taken: Limits

    @property
    def overrules_today(self) -> bool:
        return any(
            left is not None and left != taken for left, taken in zip(self.left, self.taken, strict=True)
        )


def limits_left(at: Whereabouts, start: float) -> dict[str, Limits]:
    """By upkeep id. An inspection counts if it is over before the next day's `start`."""
    found = {gauge.upkeep.id: (gauge.km_left, gauge.time_limit) for gauge in at.several}
    found = found or {MAINTENANCE: at.limits_at(start)}
    return {key: (_finite(max(km, 0.0)), _finite(time)) for key, (km, time) in found.items()}


def weighed(
    today: Situation, unit: Unit, left: dict[str, Limits], tomorrow: Situation, reported_since: Set[str]
) -> Iterator[Weighed]:
    """`reported_since` are the upkeep whose limits were reported after tomorrow's scenario had been made."""
    planned, scenario = tomorrow.units[unit.id], tomorrow.scenario
    began, states = _stated(today.scenario.as_loaded.units.get(unit.id)), _stated(planned)
    for key, own in first_limits(
        planned, scenario.unit_types[planned.type_id], scenario.first_departure
    ).items():
        # A spare is not in tomorrow's scenario, which so has nothing newer to say of it.
        is_news = key in reported_since or unit.id not in scenario.units
        says = (None, None) if is_news else states.get(key, (None, None))
        ends, first = left.get(key, (None, None)), began.get(key, (None, None))
        km, time = (_newer(*each) for each in zip(first, ends, says, strict=True))
        if not (is_news and key in left):
            km, time = own[0] if km is None else km, own[1] if time is None else time
        yield Weighed(key, ends, own, (km, time))


def change_for(unit_id: str, limits: Weighed) -> UnitLimitsChanged | None:
    upkeep_id = None if limits.upkeep_id == MAINTENANCE else limits.upkeep_id
    return None if limits.taken == limits.states else UnitLimitsChanged(unit_id, *limits.taken, upkeep_id)


def _newer(began: float | None, left: float | None, stated: float | None) -> float | None:
    """Today `began` with one figure and has `left` another, while tomorrow has `stated` a third.

    A figure that tomorrow only repeats is an old one. A higher one shows an exam that today has not heard
    of. A lower one is a forecast, which must not let a unit run more than it has left, nor undo an exam.
    """
    if left is None or stated is None:
        return stated if left is None else left
    if began is None or stated > began:
        return stated
    return left if stated == began or left > began else min(left, stated)


def _stated(unit: Unit | None) -> dict[str, Limits]:
    dues = (Due(MAINTENANCE, unit.km_limit, unit.time_limit), *unit.dues) if unit else ()
    return {due.upkeep_id: (due.km_left, due.time_limit) for due in dues}


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None

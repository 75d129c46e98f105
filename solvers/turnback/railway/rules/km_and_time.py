"""How far and how long a unit may run. `Whereabouts` counts its km, and renews both limits at maintenance."""

from turnback.railway import words
from turnback.railway.model.timetable import Trip
from turnback.railway.model.upkeep import MAINTENANCE
from turnback.railway.movements.walk import Movement, Walk
from turnback.railway.movements.whereabouts import Whereabouts
from turnback.railway.reasons import Reason, ReasonKind
from turnback.railway.rule_enum import Rule
from turnback.railway.rule_kinds import Refusal, UnitRule


@UnitRule.of(Rule.KM_LIMIT)
def km_limit(walk: Walk, movement: Movement, unit_id: str, at: Whereabouts) -> str | None:
    # Few units are near a limit, and the comparison is quicker than the call.
    if (trip := movement.trip).distance_km <= at.km_left or at.has_km_for(trip):
        return None
    if unit_id in walk.situation.towable:
        return None
    return f"is {trip.distance_km:g} km, but {unit_id} has {_km_left(at, trip):g} km left {_before_what(at)}"


@km_limit.explained_by
def _too_few_km(refusal: Refusal) -> Reason:
    trip, unit_id = refusal.tried.trip, refusal.unit_id
    at = refusal.walk.fleet[unit_id]
    text = f"{unit_id} has only {_km_left(at, trip):g} km left {_before_what(at)}, of {trip.distance_km:g}"
    return refusal.reason(ReasonKind.UNIT_AT_LIMIT, text)


def _before_what(at: Whereabouts) -> str:
    binding = (gauge for gauge in at.several if not gauge.upkeep.may_overrun)
    return next((f"before {gauge.upkeep.id}" for gauge in binding if gauge.km_left == at.km_left), "to run")


def _overdue_for(at: Whereabouts) -> str:
    binding = (gauge for gauge in at.several if not gauge.upkeep.may_overrun)
    return next((gauge.upkeep.id for gauge in binding if gauge.time_limit == at.time_limit), MAINTENANCE)


def _km_left(at: Whereabouts, trip: Trip) -> float:
    return max(at.limits_at(trip.departure)[0], 0)


@UnitRule.of(Rule.TIME_LIMIT)
def time_limit(walk: Walk, movement: Movement, unit_id: str, at: Whereabouts) -> str | None:
    if (trip := movement.trip).departure <= at.time_limit or at.has_time_for(trip):
        return None
    if unit_id in walk.situation.towable:
        return None
    _, due = at.limits_at(trip.departure)
    return (
        f"leaves after {unit_id} is overdue for {_overdue_for(at)}, at {walk.situation.scenario.clock(due)}"
    )


@time_limit.explained_by
def _overdue(refusal: Refusal) -> Reason:
    at = refusal.walk.fleet[refusal.unit_id]
    _, due = at.limits_at(refusal.tried.trip.departure)
    since = words.moment(refusal.walk.situation, due)
    text = f"{refusal.unit_id} is overdue for {_overdue_for(at)} since {since}"
    return refusal.reason(ReasonKind.UNIT_AT_LIMIT, text, due)

"""Which types and units may run a trip, and with which others."""

from collections.abc import Iterator, Sequence
from itertools import permutations

from turnback.railway.events.situation import Situation
from turnback.railway.model.fleet import UnitType
from turnback.railway.model.plan import Units
from turnback.railway.model.timetable import Trip
from turnback.railway.movements.walk import Movement, Walk
from turnback.railway.movements.whereabouts import Whereabouts
from turnback.railway.rule_enum import Rule
from turnback.railway.rule_kinds import Fault, MakeUpRule, TrainRule, UnitRule
from turnback.railway.rules.defects import keeps_from_leading


@MakeUpRule.of(Rule.WRONG_LINE, "may not run on this line")
def wrong_line(types: Sequence[UnitType], line: str) -> Iterator[str]:
    for unit_type in types:
        if unit_type.lines and not unit_type.may_run_on(line):
            yield f"has a unit of type {unit_type.id}, which may not run on line {line}"


@MakeUpRule.of(Rule.CANNOT_COUPLE, "does not couple with this train")
def cannot_couple(types: Sequence[UnitType]) -> Iterator[str]:
    for one, other in permutations(types, 2):
        if one.couples_with is not None and not one.accepts(other):
            yield f"has types {one.id} and {other.id}, which do not couple"
            return


@TrainRule.of(Rule.MAY_NOT_LEAD, "may not lead")
def may_not_lead(situation: Situation, trip: Trip, units: Units) -> Fault | None:
    restricted = situation.reports.conditions.restrictions.get(units[0])
    if restricted and keeps_from_leading(situation, trip, units[0]):
        why = "which may not lead" if restricted.not_leading else "whose failed cab may be in front"
        return units[0], f"is led by {units[0]}, {why}"
    if units[0] in situation.towable and not trip.unit_id:
        return units[0], f"is led by {units[0]}, which can only be towed"
    return None


@TrainRule.of(Rule.MAY_NOT_RUN_ALONE, "may not run alone")
def may_not_run_alone(situation: Situation, trip: Trip, units: Units) -> Fault | None:
    restricted = len(units) == 1 and situation.reports.conditions.restrictions.get(units[0])
    if restricted and restricted.not_alone and not (restricted.not_leading or trip.unit_id):
        return units[0], f"has only {units[0]}, which may not run alone"
    return None


@UnitRule.of(Rule.NOT_BOOKED)
def not_booked(walk: Walk, movement: Movement, unit_id: str, at: Whereabouts) -> str | None:
    booked = movement.trip.unit_id
    return None if booked is None or booked == unit_id else f"is booked for {booked}, not for {unit_id}"

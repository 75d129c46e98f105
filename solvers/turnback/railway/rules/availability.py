"""Units that must stay in: failed ones, unless they are towed, and those that the bases need."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from turnback.railway import words
from turnback.railway.events.situation import Situation
from turnback.railway.model.plan import Plan, Units
from turnback.railway.model.policy import Availability
from turnback.railway.model.timetable import Trip
from turnback.railway.movements.outcome import Outcome
from turnback.railway.movements.walk import Movement, Walk, as_held
from turnback.railway.movements.whereabouts import Whereabouts, whereabouts_now
from turnback.railway.reasons import Reason, ReasonKind
from turnback.railway.rule_enum import Rule
from turnback.railway.rule_kinds import Item, PlanRule, Price, Refusal, UnitRule
from turnback.railway.rules.defects import failure
from turnback.railway.verdict import Violation

_HAS_FAILED = "has unit {}, which has failed"


@UnitRule.of(Rule.FAILED_UNIT)
def failed_unit(walk: Walk, movement: Movement, unit_id: str, at: Whereabouts) -> str | None:
    stays_in = unit_id in walk.situation.failed and unit_id not in walk.situation.towable
    return _HAS_FAILED.format(unit_id) if stays_in else None


@failed_unit.explained_by
def _has_failed(refusal: Refusal) -> Reason:
    return refusal.reason(ReasonKind.UNIT_FAILED, failure(refusal.walk.situation, refusal.unit_id))


def has_failed(trip_id: str, unit_id: str) -> Violation:
    return Violation.on(trip_id, Rule.FAILED_UNIT, _HAS_FAILED.format(unit_id), unit_id)


@PlanRule
def tows_are_marked(situation: Situation, plan: Plan, locks: Mapping[str, Units]) -> Iterator[Violation]:
    """Without the mark, a plan from before a failure would pass for one that tows the unit."""
    for trip in situation.remaining if situation.towable or plan.towed else ():
        marked = plan.towed.get(trip.id, ())
        for unit_id in situation.in_tow(trip.id, plan.get(trip.id, ())):
            if unit_id not in marked:
                yield has_failed(trip.id, unit_id)
        for unit_id in marked:
            if unit_id not in situation.failed:
                yield Violation.on(
                    trip.id, Rule.FAILED_UNIT, f"tows {unit_id}, which has not failed", unit_id
                )


class KeptIn(NamedTuple):
    """The units that stand at a base throughout a `limit`, `since` when, and how many too many are out."""

    limit: Availability
    since: dict[str, float]
    excess: int

    def needs(self, situation: Situation, unit_id: str, trip: Trip) -> bool:
        """Whether the limit would be passed, or passed further, if the unit went with the trip."""
        is_back = trip.destination_id in situation.scenario.bases and trip.arrival <= self.limit.start
        is_in = self.since.get(unit_id, math.inf) <= trip.departure < self.limit.end
        return self.excess >= 0 and is_in and not is_back

    def in_words(self, situation: Situation, unit_id: str, station_id: str) -> str:
        limit, station = self.limit, words.station(situation, station_id)
        most = f"{limit.units} of type {limit.type_id}" if limit.type_id else limit.units
        until = words.moment(situation, limit.end)
        return f"{unit_id} must stay at {station} until {until}, as only {most} may be out."


def kept_in(situation: Situation, plan: Plan) -> Iterator[KeptIn]:
    """For each limit on availability that is not over."""
    limits = [limit for limit in situation.scenario.availability if limit.end > situation.now]
    stops = list(_stops_at_bases(situation, plan)) if limits else []
    for limit in limits:
        working = {u for u, each in situation.type_of.items() if limit.counts(each.id)} - situation.failed
        since = {
            u: start for u, start, end in stops if start <= limit.start and limit.end <= end and u in working
        }
        yield KeptIn(limit, since, len(working) - len(since) - limit.units)


def _stops_at_bases(situation: Situation, plan: Plan) -> Iterator[tuple[str, float, float]]:
    bases = situation.scenario.bases
    since = {u: at.since for u, at in whereabouts_now(situation).items() if at.station_id in bases}
    for trip in as_held(situation, plan):
        ends_at_base = trip.destination_id in bases
        for unit_id in plan.get(trip.id, ()):
            if unit_id in since:
                yield unit_id, since.pop(unit_id), trip.departure
            if ends_at_base:
                since[unit_id] = trip.arrival
    yield from ((unit_id, start, math.inf) for unit_id, start in since.items())


@Price
def unavailable_units(outcome: Outcome) -> Iterator[Item]:
    count = sum(max(each.excess, 0) for each in kept_in(outcome.situation, outcome.plan))
    yield Item("unavailable_units", count, "unavailable_unit")

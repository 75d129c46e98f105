"""Holding a departure for a unit or a driver that is nearly there. `hold_times` says until when."""

from collections.abc import Iterator, Mapping

from turnback.railway.events.situation import Situation
from turnback.railway.model.plan import Plan, Units
from turnback.railway.model.timetable import Trip
from turnback.railway.movements.hold_times import hold_times
from turnback.railway.movements.outcome import Outcome
from turnback.railway.rule_enum import Rule
from turnback.railway.rule_kinds import Item, PlanRule, Price
from turnback.railway.verdict import Violation


@PlanRule
def allowed_holds(situation: Situation, plan: Plan, locks: Mapping[str, Units]) -> Iterator[Violation]:
    settled, clock = situation.past.holds, situation.scenario.clock
    for trip_id in {**settled, **plan.holds}:
        trip, until = situation.trips.get(trip_id), plan.holds.get(trip_id)
        if trip is None or until == settled.get(trip_id):
            continue
        if situation.has_departed(trip):
            text = "is due already; whether it is held cannot be changed"
            yield Violation.on(trip_id, Rule.ALREADY_DEPARTED, text)
        elif until not in (times := hold_times(situation).get(trip_id, ())):
            allowed = f"only until {' or '.join(map(clock, times))}" if times else "not at all"
            whom = "a unit or a driver" if situation.scenario.duties else "a unit"
            text = f"may be held for {whom} that is nearly there, and so {allowed}"
            yield Violation.on(trip_id, Rule.HOLD_NOT_ALLOWED, text)


def hold_price(situation: Situation, held: Trip) -> float:
    return situation.scenario.policy.weights.hold_minute * _minutes(situation, held)


def _minutes(situation: Situation, held: Trip) -> float:
    return (held.departure - situation.trips[held.id].departure) / 60


@Price
def hold_minutes(outcome: Outcome) -> Iterator[Item]:
    holds = outcome.plan.holds
    held = (movement.trip for movement in outcome.movements if movement.trip.id in holds) if holds else ()
    yield Item("hold_minutes", sum((_minutes(outcome.situation, trip) for trip in held), 0.0), "hold_minute")

"""Adds up what a plan costs, and what one train would."""

from collections.abc import Sequence
from typing import Any

from turnback.railway.checking.duties import duty_items
from turnback.railway.drivers.work import Roster
from turnback.railway.events.situation import Situation
from turnback.railway.model.fleet import UnitType
from turnback.railway.model.timetable import Trip
from turnback.railway.movements.outcome import Outcome
from turnback.railway.rule_kinds import Price, TrafficPrice
from turnback.railway.rules import RULES
from turnback.railway.rules.coverage import price
from turnback.railway.seating.allocation import seating
from turnback.railway.traffic.timetables import Timetable
from turnback.railway.verdict import Cost, Measures

_PRICES = [each for each in RULES if isinstance(each, Price)]
_TRAFFIC_PRICES = [each for each in RULES if isinstance(each, TrafficPrice)]


def bill(
    outcome: Outcome, timetable: Timetable | None = None, roster: Roster | None = None
) -> tuple[Cost, Measures]:
    """Without the `timetable`, for the units alone."""
    weights = outcome.situation.weights
    items = [item for each in _PRICES for item in each.items(outcome)]
    if timetable:
        items += (item for each in _TRAFFIC_PRICES for item in each.items(timetable, outcome))
    if roster:
        items += (item for work in roster.work.values() for item in duty_items(work))
    terms, amounts = dict[str, float](), dict[str, Any]()
    for measure, amount, term, cost in items:
        amounts[measure] = amounts.get(measure, 0) + amount
        if term:
            terms[term] = terms.get(term, 0.0) + (getattr(weights, term) * amount if cost is None else cost)
    return Cost(**terms), Measures(**amounts)


def train_price(situation: Situation, trip: Trip, types: Sequence[UnitType]) -> float:
    """All that a trip costs with units of these types, whichever they are and in whatever order."""
    running = sum(unit_type.cost_per_km for unit_type in types) * trip.distance_km
    seats = seating(situation.scenario, trip, types).cost(situation.scenario, trip)
    return price(situation, trip, covered=bool(types)) + running + seats

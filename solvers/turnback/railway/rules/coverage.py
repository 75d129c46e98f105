"""What it costs to run a trip, and not to run it."""

import math
from collections.abc import Iterator

from turnback.railway.events.situation import Situation
from turnback.railway.model.timetable import Trip, TripKind
from turnback.railway.movements.outcome import Outcome
from turnback.railway.rule_kinds import Item, Price
from turnback.railway.traffic.service import price_of_part


def price(situation: Situation, trip: Trip, *, covered: bool) -> float:
    """What it costs, beyond km and seats, that a trip is run or that it is not."""
    usual = _usual_price(situation, trip, covered=covered)
    return usual if covered or not situation.surcharges else usual + situation.surcharges.get(trip.id, 0.0)


def _usual_price(situation: Situation, trip: Trip, *, covered: bool) -> float:
    weights = situation.scenario.policy.weights
    if trip.kind is TripKind.EMPTY:
        return weights.empty_run * covered
    if covered or trip.kind is TripKind.WORKSHOP:
        return 0.0 if covered else weights.missed_maintenance
    return (
        price_of_part(situation, trip) if trip.id in situation.day.unheld.whole_of else weights.uncovered_trip
    )


@Price
def trips_run(outcome: Outcome) -> Iterator[Item]:
    covered = [movement.trip.kind for movement in outcome.movements if movement.units]
    uncovered = [movement.trip.kind for movement in outcome.movements if not movement.units]
    yield Item("trips", (covered + uncovered).count(TripKind.SERVICE))
    in_service = (
        trip for trip, units, *_ in outcome.movements if not units and trip.kind is TripKind.SERVICE
    )
    cost = (
        math.fsum(_usual_price(outcome.situation, trip, covered=False) for trip in in_service)
        if uncovered
        else 0.0
    )
    yield Item("uncovered_trips", uncovered.count(TripKind.SERVICE), "uncovered_trip", cost)
    yield Item("missed_maintenance", uncovered.count(TripKind.WORKSHOP), "missed_maintenance")
    yield Item("empty_runs", covered.count(TripKind.EMPTY), "empty_run")


@Price
def running(outcome: Outcome) -> Iterator[Item]:
    type_of, km, cost = outcome.situation.type_of, 0.0, 0.0
    for movement in outcome.movements:
        per_km = 0.0
        for unit_id in movement.units:
            per_km += type_of[unit_id].cost_per_km
        km += len(movement.units) * movement.trip.distance_km
        cost += per_km * movement.trip.distance_km
    yield Item("unit_km", km, "running", cost)

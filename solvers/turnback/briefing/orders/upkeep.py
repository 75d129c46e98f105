"""The orders to make sure of a repair that a plan counts on, and to see to units at the end of their day."""

from collections.abc import Iterator

from turnback.briefing.notices import left_before
from turnback.briefing.orders.order import OrderKind, WorkOrder, order_text
from turnback.railway import Plan, Situation, words
from turnback.railway.movements.outcome import Outcome
from turnback.railway.movements.walk import as_held
from turnback.railway.rules.upkeep import places_for, soon_due


def upkeep_orders(situation: Situation, plan: Plan) -> Iterator[WorkOrder]:
    if situation.expected_back:
        yield from _checks(situation, plan)
    if situation.scenario.plans_upkeep:
        yield from _overnight(situation, plan)


def _checks(situation: Situation, plan: Plan) -> Iterator[WorkOrder]:
    awaited = dict(situation.expected_back)
    for trip in as_held(situation, plan):
        if not trip.unit_id and (units := tuple(u for u in plan.get(trip.id, ()) if u in awaited)):
            time = min(max(map(awaited.pop, units)), trip.departure)
            named = " and ".join(
                f"{u}{words.aside(situation.reports.conditions.failures[u].note)}" for u in units
            )
            task = f"make sure of the repair of {named}, before {words.trip_at(situation, trip)}"
            text = order_text(situation, time, trip.origin_id, task)
            yield WorkOrder(
                OrderKind.CHECK_REPAIR, trip.origin_id, time, trip.departure, units, None, trip.id, None, text
            )


def _overnight(situation: Situation, plan: Plan) -> Iterator[WorkOrder]:
    scenario = situation.scenario
    for unit_id, at in Outcome.of(situation, plan).fleet.items():
        here = (each for each in soon_due(scenario, at) if at.station_id in places_for(scenario, each.upkeep))
        work = " and ".join(left_before(situation, gauge) for gauge in here)
        time = max(at.since, scenario.first_departure)
        due = max(time, scenario.last_arrival)
        if work and unit_id not in situation.failed and due >= situation.now:
            text = order_text(situation, time, at.station_id, f"take {unit_id} in for {work}")
            yield WorkOrder(OrderKind.UPKEEP, at.station_id, time, due, (unit_id,), None, None, None, text)

"""The orders for where the line is not clear: to wait, go on, change platform or rescue a unit."""

from collections.abc import Iterator
from dataclasses import replace

from turnback.briefing.orders.order import OrderKind, WorkOrder, order_text
from turnback.briefing.traffic.platforms import PlatformChange, Platforms
from turnback.briefing.traffic.rescues import UnitRescue, unit_rescues
from turnback.briefing.traffic.waits import TrainWait, train_waits
from turnback.railway import Plan, Situation, Trip, words
from turnback.railway.model.waits import waits_for


def traffic_orders(situation: Situation, plan: Plan) -> Iterator[WorkOrder]:
    """In a situation as it is run. A trip that waits twice at a station has one order there at a time."""
    waits = (_wait(situation, plan, wait) for wait in reversed(train_waits(situation, plan)))
    yield from {order.id: order for order in waits}.values()
    changes = (_platform(situation, plan, each) for each in reversed(Platforms(situation, plan).changes()))
    yield from {order.id: order for order in changes}.values()
    for rescue in unit_rescues(situation, plan):
        yield from (
            _rescue(situation, plan, rescue, run) for run in rescue.runs if run.departure >= situation.now
        )


def _wait(situation: Situation, plan: Plan, wait: TrainWait) -> WorkOrder:
    name, units = words.trip_name(situation, wait.trip), plan[wait.trip.id]
    if wait.goes_on:
        kind, time = OrderKind.GO_ON, wait.until
        bound_for = words.station(situation, wait.trip.destination_id)
        task = f"send {name} on to {bound_for} with {words.train(units)}"
    else:
        kind, time = OrderKind.WAIT, wait.since
        until, outside = words.ready_by(situation, wait.until), " outside the station" * wait.is_outside
        other = wait.for_trip_id and words.trip_in_sentence(situation, wait.for_trip_id)
        task = f"have {name} wait{outside} until {until} {waits_for(wait.cause, other)}"
    return _order(situation, plan, kind, wait.trip, wait.station_id, time, wait.until, task)


def _platform(situation: Situation, plan: Plan, change: PlatformChange) -> WorkOrder:
    trip, time = change.trip, change.time
    name = words.trip_name(situation, trip)
    task = f"give {name} platform {change.platform_id} instead of {change.booked_platform_id}"
    order = _order(situation, plan, OrderKind.PLATFORM, trip, change.station_id, time, time, task)
    return replace(order, platform_id=change.platform_id)


def _rescue(situation: Situation, plan: Plan, rescue: UnitRescue, run: Trip) -> WorkOrder:
    rescuers, hauled = words.train(rescue.rescuer_ids), words.train(rescue.hauled_ids)
    goal = (
        f"{words.station(situation, run.destination_id)}, arriving at {words.moment(situation, run.arrival)}"
    )
    if run is rescue.runs[-1]:
        task = f"haul stranded {hauled} behind {rescuers} to {goal}"
    else:
        task = f"send {rescuers} to {goal}, to couple with stranded {hauled}"
    return _order(situation, plan, OrderKind.RESCUE, run, run.origin_id, run.departure, run.departure, task)


def _order(
    situation: Situation,
    plan: Plan,
    kind: OrderKind,
    trip: Trip,
    station_id: str,
    time: float,
    due: float,
    task: str,
) -> WorkOrder:
    message = order_text(situation, time, station_id, task)
    return WorkOrder(kind, station_id, time, due, plan.get(trip.id, ()), None, trip.id, None, message)

"""What staff must be told, given the work orders that they hold already."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from enum import Enum

from turnback.briefing.orders.order import (
    IN_THE_SIDINGS,
    INTO_STORAGE,
    ON_THE_WAY,
    OrderKind,
    WorkOrder,
    in_time_order,
    stabled_by,
)
from turnback.railway import Situation
from turnback.railway.model.parking import to_the_millisecond
from turnback.railway.movements.whereabouts import whereabouts_now

# Staff work to the train and not to the clock, so a smaller shift in time is not worth a new order.
SMALLEST_SHIFT = 180.0


class UpdateKind(Enum):
    NEW = "new"
    CHANGED = "changed"
    WITHDRAWN = "withdrawn"


@dataclass(frozen=True, slots=True)
class OrderUpdate:
    """A withdrawn `order` is as it was given. Only a changed one has the order that it `replaces`."""

    kind: UpdateKind
    order: WorkOrder
    replaces: WorkOrder | None = None

    @property
    def time(self) -> float:
        """When staff would first go wrong without it."""
        return min(self.order.time, (self.replaces or self.order).time)


def order_updates(
    situation: Situation, given: Iterable[WorkOrder], wanted: Iterable[WorkOrder]
) -> tuple[OrderUpdate, ...]:
    """How the `wanted` orders differ from those `given`, by time. One that has been done is not withdrawn."""
    held = {order.id: order for order in _still_to_do(situation, given)}
    updates = []
    for order in wanted:
        if (was := held.pop(order.id, None)) is None:
            updates.append(OrderUpdate(UpdateKind.NEW, order))
        elif _differs(was, order):
            updates.append(OrderUpdate(UpdateKind.CHANGED, order, was))
    withdrawn = [OrderUpdate(UpdateKind.WITHDRAWN, order) for order in _open(situation, held.values())]
    return tuple(sorted([*withdrawn, *updates], key=lambda update: in_time_order(update.order)[:2]))


def orders_held(
    situation: Situation, given: Iterable[WorkOrder], updates: Iterable[OrderUpdate]
) -> tuple[WorkOrder, ...]:
    """What staff hold once they have been told of the updates: the next call's `given`.

    An order keeps the time that it was given with, so small shifts add up until they are worth telling.
    """
    held = {order.id: order for order in _open(situation, given)}
    for update in updates:
        if update.kind is UpdateKind.WITHDRAWN:
            held.pop(update.order.id, None)
        else:
            held[update.order.id] = update.order
    return tuple(sorted(held.values(), key=in_time_order))


def cannot_wait(updates: Iterable[OrderUpdate], until: float) -> tuple[OrderUpdate, ...]:
    """The updates about work that begins by an instant, with the others that belong to the same stops.

    Half of an exchange of units would be worse than none of it.
    """
    stops = {update: set(_stops(update)) for update in updates}
    urgent = {stop for update, its in stops.items() if update.time <= until for stop in its}
    while more := [its for its in stops.values() if its & urgent and not its <= urgent]:
        urgent.update(*more)
    return tuple(update for update, its in stops.items() if its & urgent)


def _stops(update: OrderUpdate) -> Iterator[tuple[str, str]]:
    for order in filter(None, (update.order, update.replaces)):
        for trip_id in filter(None, (order.arriving_trip_id, order.leaving_trip_id)):
            yield order.station_id, trip_id


def _differs(was: WorkOrder, order: WorkOrder) -> bool:
    sets_departure = order.kind is OrderKind.HOLD or order.kind in ON_THE_WAY
    if abs(order.time - was.time) >= SMALLEST_SHIFT or (sets_departure and order.due != was.due):
        return True
    return replace(was, time=order.time, due=order.due, message=order.message) != order


def _still_to_do(situation: Situation, orders: Iterable[WorkOrder]) -> Iterator[WorkOrder]:
    """A unit that was to go to storage, and has left again since, has been seen to."""
    fleet = whereabouts_now(situation)
    for order in orders:
        came = situation.past.get(order.arriving_trip_id or "", ())
        gone = {unit_id for unit_id in came if fleet[unit_id].last_trip_id != order.arriving_trip_id}
        if not gone or order.kind not in INTO_STORAGE:
            yield order
        elif left := tuple(unit_id for unit_id in order.unit_ids if unit_id not in gone):
            yield replace(order, unit_ids=left, sidings=tuple(p for p in order.sidings if p.unit_id in left))


def _open(situation: Situation, orders: Iterable[WorkOrder]) -> Iterator[WorkOrder]:
    """Whether a job is done goes by its train as it really runs, which may be later than the order says."""
    departed = {trip.id: trip for trip in situation.departed}
    for order in orders:
        if order.kind in IN_THE_SIDINGS or order.kind is OrderKind.PLATFORM:
            if to_the_millisecond(order.time) >= to_the_millisecond(situation.now):
                yield order
            continue
        if order.kind in ON_THE_WAY:
            if order.due > situation.now or (order.kind is OrderKind.GO_ON and order.due == situation.now):
                yield order
            continue
        trip_id = order.leaving_trip_id or order.arriving_trip_id or ""
        trip, due = departed.get(trip_id) or situation.trips.get(trip_id), order.due
        if trip and order.kind is OrderKind.INSPECT:
            # The base's hours may end long before the train leaves.
            due = min(due, situation.trips[trip_id].departure) if trip_id in departed else due
        elif trip and order.leaving_trip_id and trip.origin_id == order.station_id:
            # Once a trip is due, its units are settled, and only its hold is still to be seen to.
            due = (trip if order.kind is OrderKind.HOLD else situation.trips[trip_id]).departure
        elif trip and not order.leaving_trip_id and trip.destination_id == order.station_id:
            due = stabled_by(situation, trip)
        if due >= situation.now:
            yield order

"""Names the sidings in the orders that store and fetch units, and adds the orders for moves between them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import groupby

from turnback.briefing.orders.order import INTO_STORAGE, OrderKind, SidingPlace, WorkOrder, order_text
from turnback.briefing.sidings import SidingMove, siding_moves, way_in, way_out
from turnback.railway import Plan, Situation, Station, words
from turnback.railway.model.parking import Berth, StayKey
from turnback.railway.parking.plans import sound_yards
from turnback.railway.parking.replay import Replayed

_FROM_STORAGE = frozenset(
    {OrderKind.BRING_OUT, OrderKind.COUPLE, OrderKind.EMPTY_RUN, OrderKind.RESCUE, OrderKind.TO_WORKSHOP}
)


def with_sidings(situation: Situation, plan: Plan, orders: Iterable[WorkOrder]) -> Iterator[WorkOrder]:
    """In a situation as it is run."""
    yards = sound_yards(situation, plan)
    first, last = _first_berths(yards), _last_berths(yards)
    turn = {berth: n for yard in yards.values() for n, berth in enumerate(yard.berths)}
    for order in orders:
        station = situation.scenario.stations[order.station_id]
        if order.kind in INTO_STORAGE:
            berths = (first.pop((unit_id, order.arriving_trip_id), None) for unit_id in order.unit_ids)
            yield _naming(order, station, sorted(filter(None, berths), key=turn.__getitem__), enters=True)
        elif order.kind in _FROM_STORAGE:
            berths = (last.get((unit_id, order.leaving_trip_id)) for unit_id in order.unit_ids)
            outermost = sorted(filter(None, berths), key=turn.__getitem__, reverse=True)
            yield _naming(order, station, outermost, enters=False)
        else:
            yield order
    parked = {berth.stay for yard in yards.values() for berth in yard.yard.standing}
    for berth in sorted(first.values(), key=turn.__getitem__):
        if berth.siding_id and berth.time > -math.inf and berth.stay not in parked:
            yield _parking(situation, berth)
    yield from (_moving(situation, each) for each in siding_moves(yards))


def _first_berths(yards: Mapping[str, Replayed]) -> dict[StayKey, Berth]:
    return {berth.stay: berth for yard in yards.values() for berth in reversed(yard.berths)}


def _last_berths(yards: Mapping[str, Replayed]) -> dict[tuple[str, str | None], Berth]:
    """By unit id and the trip that it leaves on."""
    leaves_on = {visit.stay: visit.leaving_trip_id for yard in yards.values() for visit in yard.yard.visits}
    return {(b.unit_id, leaves_on[b.stay]): b for yard in yards.values() for b in yard.berths}


def _naming(order: WorkOrder, station: Station, berths: list[Berth], *, enters: bool) -> WorkOrder:
    """The units of one siding are named in the order in which they pass its end."""
    if not berths:
        return order
    way = way_in if enters else way_out
    berths.sort(key=lambda berth: way(station, berth))
    groups = [(place, [b.unit_id for b in its]) for place, its in groupby(berths, lambda b: way(station, b))]
    is_plain = len(berths) == len(order.unit_ids) == 1
    text = ", ".join(place if is_plain else f"{' then '.join(units)} {place}" for place, units in groups)
    places = tuple(_place(berth, enters=enters) for berth in berths)
    return replace(order, message=f"{order.message}{',' if is_plain else ';'} {text}", sidings=places)


def _place(berth: Berth, *, enters: bool) -> SidingPlace:
    return SidingPlace(berth.unit_id, berth.siding_id, berth.enters_by if enters else berth.leaves_by)


def _parking(situation: Situation, berth: Berth) -> WorkOrder:
    """For a unit that no other order stores, such as a spare, or one whose train has lost its next trip."""
    task = f"put {berth.unit_id} {way_in(situation.scenario.stations[berth.station_id], berth)}"
    return _order(situation, OrderKind.PARK, berth, task, (_place(berth, enters=True),))


def _moving(situation: Situation, each: SidingMove) -> WorkOrder:
    before, after = each.move
    if not before.siding_id:
        return _order(situation, OrderKind.PARK, after, each.task, (_place(after, enters=True),))
    trip = situation.trips.get(after.for_trip_id or "")
    task = f"{each.task} for {words.trip_name(situation, trip)}" if trip and each.freed_ids else each.task
    return _order(
        situation, OrderKind.MOVE, after, task, (_place(before, enters=False), _place(after, enters=True))
    )


def _order(
    situation: Situation, kind: OrderKind, berth: Berth, task: str, places: tuple[SidingPlace, ...]
) -> WorkOrder:
    at, time = berth.station_id, berth.time if berth.time > -math.inf else situation.scenario.first_departure
    station = situation.scenario.stations[at]
    due, message = time + station.move_time - station.min_turn, order_text(situation, time, at, task)
    trip_ids = berth.arriving_trip_id, berth.for_trip_id
    return WorkOrder(kind, at, time, due, (berth.unit_id,), *trip_ids, None, message, sidings=places)

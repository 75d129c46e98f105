"""Writes the work orders: what the staff at each station must do for a plan to run."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

from turnback.briefing.drivers.holds import held_for_drivers
from turnback.briefing.orders.order import OrderKind, WorkOrder, in_time_order, order_text, stabled_by
from turnback.briefing.orders.sidings import with_sidings
from turnback.briefing.orders.traffic import traffic_orders
from turnback.briefing.orders.upkeep import upkeep_orders
from turnback.briefing.traffic.rescues import rescue_run_ids
from turnback.railway import OpenEnd, Plan, Situation, Trip, TripKind, as_run, words
from turnback.railway.model.plan import Assignments, Units
from turnback.railway.model.station import Slot
from turnback.railway.model.upkeep import MAINTENANCE
from turnback.railway.movements.walk import Movement, Walk
from turnback.railway.movements.whereabouts import whereabouts_now

_END_WORDS = {OpenEnd.FRONT: "front", OpenEnd.REAR: "rear"}


def work_orders(situation: Situation, plan: Assignments) -> tuple[WorkOrder, ...]:
    """All stations' orders that are still to be done, by time. A train that goes on as planned needs none."""
    situation, plan = as_run(situation, plan), Plan(plan)
    orders = (*_Orders(situation, plan).all(), *traffic_orders(situation, plan))
    if situation.scenario.yards:
        orders = tuple(with_sidings(situation, plan, orders))
    return tuple(sorted((*orders, *upkeep_orders(situation, plan)), key=in_time_order))


class _Orders:
    def __init__(self, situation: Situation, plan: Plan) -> None:
        self._situation, self._rescue_runs = situation, rescue_run_ids(situation)
        self._to_run: dict[str, Movement] = {}
        self._to_turn: dict[str, tuple[Units, float]] = {}
        self._to_inspect: dict[str, tuple[Units, Slot]] = {}
        self._for_drivers = held_for_drivers(situation, plan)
        walk, has_bases = Walk(situation), bool(situation.scenario.bases)
        for movement in walk.follow(plan):
            self._to_run[movement.trip.id] = movement
            if has_bases or movement.trip.facing:
                self._note_preparations(walk, movement)
        self._as_run = {trip.id: trip for trip in situation.departed}
        self._as_run.update((trip_id, movement.trip) for trip_id, movement in self._to_run.items())
        self._handed_on: dict[str, set[str]] = defaultdict(set)
        for movement in self._to_run.values():
            if movement.handover:
                self._handed_on[movement.handover.giver.id].update(movement.joining)
        self._resumed = set(self._resumptions())
        for each in situation.obstructions:
            # There is no siding to put it in, and a rescue takes it from where it stands.
            hauled = each.rescue.runs[-1].unit_ids if each.rescue else (each.unit_id,) * each.is_open
            self._handed_on[each.came.id].update(hauled)

    def _resumptions(self) -> Iterator[str]:
        """The parts that their own train takes on from where it broke down. It stays at the platform."""
        situation, cuts = self._situation, self._situation.day.cuts
        for whole in filter(None, map(situation.reports.trips.get, cuts.breaks)):
            for (came_id, _, last), (rest_id, first, _) in pairwise(cuts.spans(whole)):
                rest, came = self._to_run.get(rest_id), situation.previous.get(came_id, ())
                if rest and rest.units and first == last and set(rest.units) <= set(came):
                    self._handed_on[came_id].update(rest.units)
                    yield rest_id

    def _note_preparations(self, walk: Walk, movement: Movement) -> None:
        trip, fleet, situation = movement.trip, walk.fleet, self._situation
        if cars := walk.to_turn(movement):
            self._to_turn[trip.id] = cars, max(fleet[unit_id].since for unit_id in cars)
        slot = situation.scenario.bases.last_slot(trip.origin_id, trip.departure)
        if slot and slot.end >= situation.now:
            # Later plans count on every inspection that raises a limit, whether this one needs it or not.
            units = tuple(
                u
                for u in sorted(movement.units)
                if fleet[u].limits_at(trip.departure) != (fleet[u].km_left, fleet[u].time_limit)
            )
            if units:
                self._to_inspect[trip.id] = units, slot

    def all(self) -> Iterator[WorkOrder]:
        situation, fleet = self._situation, whereabouts_now(self._situation)
        for trip in situation.departed:
            units = situation.previous.get(trip.id, ())
            if still_on := tuple(unit_id for unit_id in units if fleet[unit_id].last_trip_id == trip.id):
                orders = *self._hold(Movement(trip, still_on)), *self._after(trip, still_on)
                yield from (order for order in orders if order.due >= situation.now)
        for movement in self._to_run.values():
            if movement.units:
                yield from self._hold(movement)
                if self._to_inspect or self._to_turn:
                    yield from self._prepare(movement)
                if movement.trip.id not in self._rescue_runs:
                    yield from self._before(movement)
                    yield from self._tow(movement)
                yield from self._after(movement.trip, movement.units)

    def _hold(self, movement: Movement) -> Iterator[WorkOrder]:
        trip = movement.trip
        if (was_due := self._situation.trips[trip.id].departure) < trip.departure:
            task = f"hold {self._name(trip)} until {self._situation.scenario.clock(trip.departure)}"
            task += " for its driver" * (trip.id in self._for_drivers)
            yield self._order(OrderKind.HOLD, was_due, task, movement.units, leaving=trip)

    def _tow(self, movement: Movement) -> Iterator[WorkOrder]:
        trip, situation = movement.trip, self._situation
        if towed := situation.in_tow(trip.id, movement.units):
            if trip.kind is TripKind.EMPTY:
                way = f"to {words.station(situation, trip.destination_id)} by {self._name(trip)}"
            else:
                way = f"in {self._leaving(trip)}, closed to passengers"
            task = f"tow {words.train(towed)} behind {movement.units[0]} {way}"
            yield self._order(OrderKind.TOW, trip.departure, task, towed, leaving=trip)

    def _prepare(self, movement: Movement) -> Iterator[WorkOrder]:
        trip, situation = movement.trip, self._situation
        if trip.id in self._to_inspect:
            units, slot = self._to_inspect[trip.id]
            bound_for = self._leaving(trip) if trip.kind is TripKind.SERVICE else self._name(trip)
            task = f"inspect {words.train(units)} by {words.minute(situation, slot.end)}, for {bound_for}"
            yield replace(self._order(OrderKind.INSPECT, slot.start, task, units, leaving=trip), due=slot.end)
        if trip.id in self._to_turn:
            cars, all_in = self._to_turn[trip.id]
            joins = self._couple(movement) if movement.staying else self._bring_out(movement)
            time = max(joins.time - (situation.scenario.stations[trip.origin_id].car_turn_time or 0), all_in)
            task = f"turn {words.train(cars)} to face the other way, for {self._leaving(trip)}"
            yield self._order(OrderKind.TURN_CARS, time, task, cars, leaving=trip)

    def _before(self, movement: Movement) -> Iterator[WorkOrder]:
        trip, units = movement.trip, movement.units
        if trip.kind is TripKind.WORKSHOP:
            task = f"take {words.train(units)} to the workshop"
            task += f" for {' and '.join(trip.upkeep_ids)}" * (trip.upkeep_ids != (MAINTENANCE,))
            yield self._order(OrderKind.TO_WORKSHOP, trip.departure, task, units, leaving=trip)
        elif trip.kind is TripKind.EMPTY:
            task = f"run {words.train(units)} empty to {words.station(self._situation, trip.destination_id)}"
            yield self._order(OrderKind.EMPTY_RUN, trip.departure, task, units, leaving=trip)
        else:
            if movement.staying and self._is_new_link(before := self._trip_before(trip), trip):
                yield self._turn(before, trip, tuple(u for u in units if u in movement.staying))
            if movement.handover:
                yield from self._handover(movement, movement.handover.giver, movement.handover.splits)
            elif movement.joining and trip.id not in self._resumed:
                yield self._couple(movement) if movement.staying else self._bring_out(movement)

    def _after(self, trip: Trip, units: Units) -> Iterator[WorkOrder]:
        onward = self._to_run.get(trip.next_trip_id or "")
        staying = onward.staying if onward else ()
        left = tuple(u for u in units if u not in staying and u not in self._handed_on.get(trip.id, ()))
        if not left:
            return
        unfit, back = self._situation.failed, self._situation.expected_back
        failed = tuple(u for u in left if u in unfit or (u in back and back[u] > trip.departure))
        train = words.train(tuple(f"{u} (failed)" if u in failed else u for u in left))
        yield replace(self._put_away(trip, units, left, train), failed_unit_ids=failed)

    def _put_away(self, trip: Trip, arrived: Units, left: Units, train: str) -> WorkOrder:
        name, onward = self._name(trip), self._to_run.get(trip.next_trip_id or "")
        if trip.kind is TripKind.WORKSHOP:
            task = f"take {train} back from the workshop"
            return self._order(OrderKind.FROM_WORKSHOP, trip.arrival, task, left, trip)
        if not (onward and onward.staying):
            return self._order(OrderKind.STABLE, trip.arrival, f"stable {train} from {name}", left, trip)
        if self._leaves_the_body(onward, arrived):
            task = f"switch {train} out of the body of {name}"
            return self._order(OrderKind.UNCOUPLE, trip.arrival, task, left, trip, onward.trip)
        task = f"uncouple {train} from the {_END_WORDS.get(trip.open_end, 'end')} of {name}"
        return self._order(OrderKind.UNCOUPLE, trip.arrival, task, left, trip, onward.trip, trip.open_end)

    def _leaves_the_body(self, onward: Movement, arrived: Units) -> bool:
        came = self._situation.link_before[onward.trip.id].arriving(arrived)
        return came[: len(onward.staying)] != onward.staying

    def _joins_the_body(self, movement: Movement) -> bool:
        goes = self._situation.link_before[movement.trip.id].leaving(movement.units)
        return goes[: len(movement.staying)] != movement.staying

    def _bring_out(self, movement: Movement) -> WorkOrder:
        trip, units = movement.trip, movement.units
        time = self._start(trip, self._situation.scenario.stations[trip.origin_id].min_turn)
        task = f"bring out {words.train(units)} for {self._leaving(trip)}"
        return self._order(OrderKind.BRING_OUT, time, task, units, leaving=trip)

    def _couple(self, movement: Movement, giver: Trip | None = None) -> WorkOrder:
        if self._joins_the_body(movement):
            return self._switch_in(movement, giver)
        trip, units = movement.trip, movement.joining
        time = self._start(trip, self._situation.scenario.stations[trip.origin_id].couple_time)
        end = OpenEnd.FRONT if movement.units[0] in units else OpenEnd.REAR
        place = f"to the {_END_WORDS[end]} of {self._leaving(trip)}"
        if giver is None:
            task = f"couple {words.train(units)} {place}"
            return self._order(OrderKind.COUPLE, time, task, units, leaving=trip, end=end)
        task = f"join {words.train(units)} from {self._name(giver)} {place}"
        return self._order(OrderKind.JOIN, max(time, giver.arrival), task, units, giver, trip, end)

    def _switch_in(self, movement: Movement, giver: Trip | None) -> WorkOrder:
        trip, units = movement.trip, movement.joining
        time = self._start(trip, self._situation.scenario.stations[trip.origin_id].body_switch_time or 0.0)
        kind, time = (OrderKind.JOIN, max(time, giver.arrival)) if giver else (OrderKind.COUPLE, time)
        source = f" from {self._name(giver)}" if giver else ""
        task = (
            f"switch {words.train(units)}{source} into the body of {self._leaving(trip)}, "
            f"to make {words.train(movement.units)}"
        )
        return replace(self._order(kind, time, task, units, giver, trip), train=movement.units)

    def _handover(self, movement: Movement, giver: Trip, splits: bool) -> Iterator[WorkOrder]:
        trip, units = movement.trip, movement.joining
        if splits:
            as_arrived = units[::-1] if movement.handover and movement.handover.reverses else units
            task = (
                f"split {words.train(as_arrived)} from the {_END_WORDS[giver.open_end]} of "
                f"{self._name(giver)} for {self._leaving(trip)}"
            )
            yield self._order(OrderKind.SPLIT, giver.arrival, task, as_arrived, giver, trip, giver.open_end)
        if movement.staying:
            yield self._couple(movement, giver)
        elif not splits:
            yield self._turn(giver, trip, units)

    def _turn(self, arriving: Trip, leaving: Trip, units: Units) -> WorkOrder:
        task = f"turn {words.train(units)} from {self._name(arriving)} into {self._leaving(leaving)}"
        return self._order(OrderKind.TURN, arriving.arrival, task, units, arriving, leaving)

    def _is_new_link(self, before: Trip, trip: Trip) -> bool:
        whole_id = self._situation.day.unheld.whole_of.get(before.id, before.id)
        planned = self._situation.scenario.trips.get(whole_id)
        return planned is None or (planned.next_trip_id, planned.destination_id) != (trip.id, trip.origin_id)

    def _trip_before(self, trip: Trip) -> Trip:
        return self._as_run[self._situation.trip_before[trip.id].id]

    def _start(self, trip: Trip, takes: float) -> float:
        """Work on a departure begins only once its own train is in."""
        is_in = self._trip_before(trip).arrival if trip.id in self._situation.trip_before else -float("inf")
        return min(trip.departure, max(trip.departure - takes, is_in))

    def _name(self, trip: Trip) -> str:
        return words.trip_name(self._situation, trip)

    def _leaving(self, trip: Trip) -> str:
        bound_for = words.station(self._situation, trip.destination_id)
        if words.is_nameless(self._situation, trip.id):
            return f"{self._name(trip)} to {bound_for}"
        return f"{self._name(trip)}, the {words.minute(self._situation, trip.departure)} to {bound_for}"

    def _order(
        self,
        kind: OrderKind,
        time: float,
        task: str,
        units: Units,
        arriving: Trip | None = None,
        leaving: Trip | None = None,
        end: OpenEnd | None = None,
    ) -> WorkOrder:
        situation = self._situation
        if leaving:
            station_id, due = leaving.origin_id, leaving.departure
        else:
            assert arriving
            station_id, due = arriving.destination_id, stabled_by(situation, arriving)
        message = order_text(situation, time, station_id, task)
        trip_ids = arriving.id if arriving else None, leaving.id if leaving else None
        return WorkOrder(kind, station_id, time, due, units, *trip_ids, end, message)

"""A plan laid over the revised timetable, as the message that a board draws."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cache

from turnback import railway
from turnback.briefing.drivers.holds import held_for_drivers
from turnback.briefing.drivers.sheets import duty_sheets, roster_of
from turnback.briefing.notices import defects_in_words
from turnback.briefing.stock import stock_levels
from turnback.formats.messages.convert import enum_numbers, to_message
from turnback.formats.messages.diagram_timetable import add_timetable
from turnback.formats.messages.duty_sheets import sheet_message
from turnback.formats.messages.running_days import TRIP_KINDS, DayUnder
from turnback.formats.messages.scenarios import RAILWAY
from turnback.formats.messages.sidings import state_messages
from turnback.formats.messages.times import duration, timestamp, timestamp_if_any
from turnback.railway import InputError, Plan, Situation, Trip, TripKind, UnitType, words
from turnback.railway.drivers.locks import driver_locks
from turnback.railway.events.conditions import Window
from turnback.railway.events.obstructions import Obstruction
from turnback.railway.model.calls import whole_named
from turnback.railway.model.plan import Units
from turnback.railway.model.station import Slot
from turnback.railway.model.timetable import running_order
from turnback.railway.movements.walk import Movement, Walk, as_held
from turnback.railway.movements.whereabouts import Whereabouts, whereabouts_now
from turnback.railway.parking.plans import sound_yards
from turnback.railway.rules.end_of_day import surplus
from turnback.railway.seating.allocation import is_plain, seating
from turnback.v1 import diagram_pb2 as pb
from turnback.v1 import event_pb2, timetable_pb2

_MOST_SEATS = 2**31 - 1
_OPEN_ENDS = enum_numbers(timetable_pb2.OpenEnd.DESCRIPTOR)


def diagram_message(situation: Situation, plan: Plan, previous: Plan) -> pb.Diagram:
    """Not yet numbered. The plan may break rules; trips that have departed are shown as they ran."""
    require_known_ids(situation, plan)
    day, scenario = DayUnder(situation, plan), situation.scenario
    situation, plan = day.situation, Plan(day.plan, parking=plan.parking, duties=plan.duties)
    followed = _Followed(situation, plan)
    diagram = pb.Diagram(
        scenario_id=scenario.id,
        time_zone=scenario.time_zone,
        now=timestamp(situation.now) if situation.reports.events else None,
        stations=_stations(situation, plan),
        units=_units(situation, followed),
        closures=(_closure(window) for window in situation.windows if window.start < window.end),
        seat_classes=scenario.seat_classes,
        priority_factors=scenario.policy.priority_factors,
    )
    _Trips(day, previous, followed).add_to(diagram)
    if scenario.duties:
        _add_drivers(diagram, situation, plan, previous)
    _add_shortages(diagram, situation, followed.ends)
    add_timetable(diagram, situation)
    return diagram


def _add_drivers(diagram: pb.Diagram, situation: Situation, plan: Plan, previous: Plan) -> None:
    sheets, roster = duty_sheets(situation, plan, previous), roster_of(situation, plan)
    diagram.duties.extend(sheet_message(situation.scenario, sheet, with_past=True) for sheet in sheets)
    held, locks = held_for_drivers(situation, plan), driver_locks(roster.situation).kept
    for trip in diagram.trips:
        duty_id = roster.driver_of.get(trip.id) if trip.unit_ids else None
        # A plan that events have overtaken may still count on a driver who is unavailable.
        if duty_id and (trip.departed or roster.work[duty_id].driver.is_available):
            trip.duty_id = duty_id
        trip.held_for_driver, trip.locked_duty_id = trip.id in held, locks.get(trip.id, "")


class _Followed:
    """What following a plan shows: each remaining trip's movement and turned cars, and all inspections."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self.movements: dict[str, Movement] = {}
        self.turned: dict[str, Units] = {}
        self.inspections: dict[str, list[tuple[str, Slot]]] = defaultdict(list)
        walk, self._bases = Walk(situation), situation.scenario.bases
        if self._bases:
            self._note_past_inspections(situation)
        for trip in as_held(situation, plan):
            self.movements[trip.id] = movement = walk.movement(trip, plan.get(trip.id, ()))
            if trip.facing:
                self.turned[trip.id] = walk.to_turn(movement)
            for unit_id in movement.units if self._bases else ():
                self._note_inspection(unit_id, walk.fleet[unit_id], trip)
            walk.run(movement)
        self.ends = {unit_id: at.station_id for unit_id, at in walk.fleet.items()}

    def _note_past_inspections(self, situation: Situation) -> None:
        fleet = whereabouts_now(Situation.before_events(situation.scenario))
        for trip in situation.departed:
            for unit_id in situation.past.get(trip.id, ()):
                # A spare is followed from its first trip on.
                spare = Whereabouts(situation.type_of[unit_id], "", math.inf, math.inf, bases=self._bases)
                self._note_inspection(unit_id, at := fleet.setdefault(unit_id, spare), trip)
                at.run(trip)

    def _note_inspection(self, unit_id: str, at: Whereabouts, trip: Trip) -> None:
        slot = self._bases.last_slot(trip.origin_id, trip.departure)
        if slot and at.station_id == trip.origin_id and at.inspected_at(trip.departure) is not None:
            self.inspections[unit_id].append((at.station_id, slot))


def require_known_ids(situation: Situation, plan: Plan) -> None:
    """A plan's own waits and rescues may make parts and runs that the situation does not know."""
    known, runs = situation.scheduled, {run.trip_id for each in plan.rescues.values() for run in each.runs}
    for trip_id, unit_ids in plan.items():
        if not (trip_id in known or trip_id in runs or whole_named(trip_id, known)):
            raise InputError(f"plan: trip_id {trip_id!r} is not in the timetable")
        for unit_id in unit_ids:
            if unit_id not in situation.units:
                raise InputError(f"plan for trip {trip_id!r}: unit {unit_id!r} is not in the fleet")


def _stations(situation: Situation, plan: Plan) -> Iterator[pb.DiagramStation]:
    stock, yards = stock_levels(situation, plan), sound_yards(situation, plan)
    for station in situation.scenario.stations.values():
        message = pb.DiagramStation(
            id=station.id,
            name=station.label,
            storage_length_m=station.storage_m,
            sidings=state_messages({station.id: yards[station.id]}) if station.sidings else (),
            platform_ids=(platform.id for platform in station.platforms),
        )
        for time, units, length_m, room_m in stock[station.id]:
            message.stock.add(time=timestamp(time), units=units, length_m=length_m, room_m=_finite(room_m))
        yield message


def _add_shortages(diagram: pb.Diagram, situation: Situation, ends: Mapping[str, str]) -> None:
    stations = {station.id: station for station in diagram.stations}
    for (station_id, type_id), count in surplus(situation, ends).items():
        if count < 0:
            stations[station_id].short_at_end[type_id] = -count


def _missed_end(situation: Situation, unit_id: str, station_id: str) -> str | None:
    wanted = situation.units[unit_id].end_station_id
    return None if wanted == station_id or unit_id in situation.failed else wanted


def _units(situation: Situation, followed: _Followed) -> Iterator[pb.DiagramUnit]:
    failed_at = {unit_id: situation.reports.failed_at(unit_id) for unit_id in situation.failed}
    in_the_way = {each.unit_id: _obstruction(situation, each) for each in situation.obstructions}
    for unit_id, at in whereabouts_now(situation).items():
        restriction = situation.reports.conditions.restrictions.get(unit_id)
        yield to_message(
            _own_type(situation, unit_id),
            pb.DiagramUnit,
            id=unit_id,
            type_id=at.unit_type.id,
            station_id=at.station_id,
            failed=unit_id in situation.failed,
            failed_at=failed_at.get(unit_id),
            not_leading=bool(restriction and restriction.not_leading),
            not_alone=bool(restriction and restriction.not_alone),
            restriction=restriction and RAILWAY.write(restriction, event_pb2.UnitRestricted),
            defects=defects_in_words(situation, unit_id),
            awaits_restoring=unit_id in situation.reports.conditions.failed
            and unit_id not in situation.failed,
            facing=at.facing,
            missed_end_station_id=_missed_end(situation, unit_id, followed.ends[unit_id]),
            obstruction=in_the_way.get(unit_id),
            inspections=(
                to_message(slot, pb.DiagramInspection, station_id=base)
                for base, slot in followed.inspections[unit_id]
            ),
        )


def _own_type(situation: Situation, unit_id: str) -> UnitType:
    return situation.scenario.unit_types[situation.units[unit_id].type_id]


def _obstruction(situation: Situation, each: Obstruction) -> pb.DiagramObstruction:
    end = each.rescue.runs[-1].departure if each.rescue and each.rescue.runs else each.barrier.end
    # A unit that is left from the day before came on no trip of this one.
    stopped = each.came.arrival if each.came.id in situation.trips else -math.inf
    start = min(max(stopped, each.barrier.start), end)
    return pb.DiagramObstruction(
        station_id=each.station_id, start=timestamp(start), end=timestamp_if_any(_finite(end))
    )


class _Trips:
    def __init__(self, day: DayUnder, previous: Plan, followed: _Followed) -> None:
        self._day, situation, plan = day, day.situation, day.plan
        self._situation, self._plan, self._previous, self._followed = situation, plan, previous, followed
        self._holds, self._locks = plan.holds, railway.locks_of(situation).kept
        self._changed = {change.trip_id for change in railway.changes(previous, plan, situation.scheduled)}
        self._timestamp = cache(timestamp)

    def add_to(self, diagram: pb.Diagram) -> None:
        situation = self._situation
        gone = (t for t in situation.scheduled.values() if t.id not in situation.trips and self._is_missed(t))
        plans = self._plan, self._previous, situation.scenario.plan
        for trip in sorted((*self._day.trips(), *gone), key=running_order):
            if trip.kind is not TripKind.EMPTY or any(trip.id in plan for plan in plans):
                self._write(trip, diagram.trips.add())

    def _is_missed(self, gone: Trip) -> bool:
        """Not so a part that is gone because its trip is whole again, or is now cut elsewhere."""
        day, reports = self._situation.day, self._situation.reports
        if gone.id not in day.parts or reports.is_cancelled(gone.id):
            return True
        if (whole := whole_named(gone.id, reports.trips)) is None:
            return gone.id in self._previous
        missed = {hop.origin_id for hop in day.cuts.misses.get(whole.id, ())}
        return gone.id in self._previous and gone.origin_id in missed

    def _write(self, trip: Trip, message: pb.DiagramTrip) -> None:
        """In place, which for thousands of trips is much quicker than making messages to be copied."""
        situation, units = self._situation, self._plan.get(trip.id, ())
        message.id, message.kind, message.line = trip.id, TRIP_KINDS[trip.kind.name], trip.line
        if (label := trip.label) != trip.id:
            message.name = label
        elif trip.kind is TripKind.EMPTY and trip.id not in self._day.rescued:
            message.nameless = words.is_nameless(situation, trip.id)
        message.origin_id, message.destination_id = trip.origin_id, trip.destination_id
        message.departure.CopyFrom(self._timestamp(trip.departure))
        message.arrival.CopyFrom(self._timestamp(trip.arrival))
        message.departed = situation.has_departed(situation.trips.get(trip.id, trip))
        message.reverses, message.open_end = trip.reverses, _OPEN_ENDS[trip.open_end.name]
        message.demand, message.max_units = trip.demand, trip.most_units
        types = self._types(trip, units, has_departed=message.departed)
        message.seats = min(sum(each.seats for each in types), _MOST_SEATS)
        message.unit_ids.extend(units)
        message.previous_unit_ids.extend(self._previous.get(trip.id, ()))
        if movement := self._followed.movements.get(trip.id):
            message.coupled_unit_ids.extend(movement.from_storage)
        if uncoupled := self._uncoupled(trip):
            message.uncoupled_unit_ids.extend(uncoupled)
        if trip.locomotives or trip.facing or trip.arrival_facing or not is_plain(situation.scenario, trip):
            message.consist.CopyFrom(_consist(situation, trip, types, self._followed.turned.get(trip.id, ())))
        self._write_revisions(trip, message)

    def _types(self, trip: Trip, units: Units, *, has_departed: bool) -> list[UnitType]:
        """A unit that can now only be towed had its seats on the trips that it worked."""
        situation, towed = self._situation, self._plan.towed.get(trip.id, ())
        if not (has_departed and situation.towable):
            return situation.types(units)
        return [situation.type_of[u] if u in towed else _own_type(situation, u) for u in units]

    def _write_revisions(self, trip: Trip, message: pb.DiagramTrip) -> None:
        """What events and the plan have made of the trip."""
        message.changed, message.held = trip.id in self._changed, trip.id in self._holds
        message.rescued_unit_id = self._day.rescued.get(trip.id, "")
        message.booked_unit_id = trip.unit_id or ""
        message.locked = trip.id in self._locks and not message.rescued_unit_id
        message.cut_from_trip_id = self._situation.day.unheld.whole_of.get(trip.id, "")
        if trip.id not in self._situation.trips:
            message.cancelled = True
            return
        message.next_trip_id = trip.next_trip_id or ""
        if towed := self._plan.towed.get(trip.id):
            message.towed_unit_ids.extend(towed)
        if waits := [each for _, each in self._day.waits(trip)]:
            message.waits.extend(waits)
        if any(platforms := self._day.platforms.of_calls(trip)):
            message.origin_platform_id, message.destination_platform_id = (
                platforms[0] or "",
                platforms[-1] or "",
            )
        delay, arrival_delay = self._delays(trip)
        if delay:
            message.delay.CopyFrom(duration(delay))
        if arrival_delay:
            message.arrival_delay.CopyFrom(duration(arrival_delay))

    def _delays(self, trip: Trip) -> tuple[float, float]:
        """Of the departure and the arrival. A part is measured against its whole trip's scheduled calls."""
        day = self._day
        if trip.id not in self._situation.day.unheld.whole_of:
            whole = day.scheduled(trip)
            return trip.departure - whole.departure, trip.arrival - whole.arrival
        return (
            day.delay(trip, trip.origin_id, trip.departure, leaves=True),
            day.delay(trip, trip.destination_id, trip.arrival, leaves=False),
        )

    def _uncoupled(self, trip: Trip) -> list[str]:
        following = self._followed.movements.get(trip.next_trip_id or "")
        return [u for u in self._plan.get(trip.id, ()) if u not in following.staying] if following else []


def _consist(situation: Situation, trip: Trip, types: list[UnitType], turned: Units) -> pb.DiagramConsist:
    seated = seating(situation.scenario, trip, types)
    consist = to_message(
        trip,
        pb.DiagramConsist,
        arrival_facing=trip.arrives_facing,
        classes=(),
        turned_unit_ids=turned,
        seats_short=seated.short,
        seats_substituted=min(seated.substituted, _MOST_SEATS),
    )
    asked = {each.seat_class: (each, cars) for each, cars in zip(trip.requests, seated.granted, strict=True)}
    for name in situation.scenario.seat_classes:
        seats = min(sum(each.seats_in(name) for each in types), _MOST_SEATS)
        request, granted = asked.get(name, (railway.CarRequest(), 0))
        if seats or trip.demand_in(name) or request.revenues:
            consist.classes.add(
                seat_class=name,
                seats=seats,
                demand=trip.demand_in(name),
                revenues=request.revenues,
                priority=request.priority,
                cars_granted=granted,
                car_seats=request.seats,
            )
    return consist


def _closure(window: Window) -> pb.DiagramClosure:
    message = pb.DiagramClosure(start=timestamp(window.start), end=timestamp_if_any(_finite(window.end)))
    closure = window.closure
    if isinstance(closure, railway.SectionBlocked):
        message.kind = pb.CLOSURE_KIND_SECTION
        message.station_id, message.to_station_id = closure.from_station_id, closure.to_station_id
        for name in ("earliest_end", "latest_end"):
            if (end := getattr(closure, name)) is not None:
                getattr(message, name).CopyFrom(timestamp(end))
        message.tracks_left = closure.tracks_left
    elif isinstance(closure, railway.PlatformClosed):
        message.kind = pb.CLOSURE_KIND_PLATFORM
        message.station_id, message.platform_id = closure.station_id, closure.platform_id
    else:
        is_storage = isinstance(closure, railway.StorageClosed)
        message.kind = pb.CLOSURE_KIND_STORAGE if is_storage else pb.CLOSURE_KIND_SHUNTING
        message.station_id = closure.station_id
    return message


def _finite(amount: float) -> float | None:
    return amount if amount < math.inf else None

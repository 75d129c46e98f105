"""A plan laid over the revised timetable, as the message that a board draws."""

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from turnback.briefing.stock import stock_levels
from turnback.formats.times import duration, timestamp, timestamp_if_any
from turnback.railway import (
    InputError,
    Plan,
    SectionBlocked,
    Situation,
    StorageClosed,
    Trip,
    TripKind,
    UnitFailed,
    UnitStranded,
    changes,
    holds_of,
    locks_of,
)
from turnback.railway.calls import calls
from turnback.railway.conditions import Window
from turnback.railway.movements import movements
from turnback.railway.plan import merged, only
from turnback.railway.timetable import held_until, running_order
from turnback.railway.whereabouts import whereabouts_now
from turnback.v1 import diagram_pb2 as pb
from turnback.v1 import revision_pb2, scenario_pb2


def diagram_message(situation: Situation, plan: Plan, previous: Plan) -> pb.Diagram:
    """Not yet numbered. The plan may break rules; trips that have departed are shown as they ran."""
    _require_known_ids(situation, plan)
    plan = merged(situation.past, only(plan, (trip.id for trip in situation.remaining)))
    return pb.Diagram(
        scenario_id=situation.scenario.id,
        time_zone=situation.scenario.time_zone,
        now=timestamp(situation.now) if situation.reports.events else None,
        stations=_stations(situation, plan),
        units=_units(situation),
        trips=_Trips(situation, plan, previous).all(),
        closures=(_closure(window) for window in situation.windows if window.start < window.end),
    )


def _require_known_ids(situation: Situation, plan: Plan) -> None:
    for trip_id, unit_ids in plan.items():
        if trip_id not in situation.scheduled:
            raise InputError(f"plan: trip_id {trip_id!r} is not in the timetable")
        for unit_id in unit_ids:
            if unit_id not in situation.units:
                raise InputError(f"plan for trip {trip_id!r}: unit {unit_id!r} is not in the fleet")


def _stations(situation: Situation, plan: Plan) -> Iterator[pb.DiagramStation]:
    stock, neighbours = stock_levels(situation, plan), _neighbours(situation)
    for station in situation.scenario.stations.values():
        message = pb.DiagramStation(
            id=station.id,
            name=station.label,
            storage_length_m=station.storage_length_m,
            neighbour_ids=sorted(neighbours[station.id] - {station.id}),
        )
        for time, units, length_m, room_m in stock[station.id]:
            message.stock.add(time=timestamp(time), units=units, length_m=length_m, room_m=_finite(room_m))
        yield message


def _neighbours(situation: Situation) -> dict[str, set[str]]:
    trips = situation.scenario.trips.values()
    found = defaultdict(set)
    for way in {(t.origin_id, *(stop.station_id for stop in t.stops), t.destination_id) for t in trips}:
        for one, other in pairwise(way):
            found[one].add(other)
            found[other].add(one)
    return found


def _units(situation: Situation) -> Iterator[pb.DiagramUnit]:
    failed_at = {
        event.incident.unit_id: event.time
        for event in situation.reports.events
        if isinstance(event.incident, UnitFailed | UnitStranded)
        and event.incident.unit_id in situation.failed
    }
    for unit_id, at in whereabouts_now(situation).items():
        restriction = situation.reports.conditions.restrictions.get(unit_id)
        yield pb.DiagramUnit(
            id=unit_id,
            type_id=at.unit_type.id,
            seats=at.unit_type.seats,
            length_m=at.unit_type.length_m,
            station_id=at.station_id,
            failed=unit_id in situation.failed,
            failed_at=timestamp_if_any(failed_at.get(unit_id)),
            not_leading=bool(restriction and restriction.not_leading),
            not_alone=bool(restriction and restriction.not_alone),
        )


class _Trips:
    MOST_SEATS = 2**31 - 1

    def __init__(self, situation: Situation, plan: Plan, previous: Plan) -> None:
        self._situation, self._plan, self._previous = situation, plan, previous
        self._holds, self._locks = holds_of(plan), locks_of(situation).kept
        self._movements = {movement.trip.id: movement for movement in movements(situation, plan)}
        self._changed = {change.trip_id for change in changes(previous, plan, situation.scheduled)}

    def all(self) -> Iterator[pb.DiagramTrip]:
        situation = self._situation
        running = (held_until(trip, self._holds.get(trip.id)) for trip in situation.trips.values())
        # A part that is gone because its trip is whole again was never cancelled.
        gone = (
            trip
            for trip in situation.scheduled.values()
            if trip.id not in situation.trips
            and (trip.id not in situation.day.parts or trip.id in self._previous)
        )
        for trip in sorted((*running, *gone), key=running_order):
            if trip.kind is not TripKind.EMPTY or trip.id in self._plan or trip.id in self._previous:
                yield self._message(trip)

    def _message(self, trip: Trip) -> pb.DiagramTrip:
        situation, units = self._situation, self._plan.get(trip.id, ())
        movement, runs = self._movements.get(trip.id), trip.id in situation.trips
        delay, arrival_delay = self._delays(trip) if runs else (0.0, 0.0)
        return pb.DiagramTrip(
            id=trip.id,
            kind=revision_pb2.TripKind.Value(f"TRIP_KIND_{trip.kind.name}"),
            line=trip.line,
            origin_id=trip.origin_id,
            destination_id=trip.destination_id,
            departure=timestamp(trip.departure),
            arrival=timestamp(trip.arrival),
            delay=duration(delay) if delay else None,
            arrival_delay=duration(arrival_delay) if arrival_delay else None,
            held=trip.id in self._holds,
            cancelled=not runs,
            departed=situation.has_departed(situation.trips.get(trip.id, trip)),
            cut_from_trip_id=situation.day.unheld.whole_of.get(trip.id, ""),
            next_trip_id=(trip.next_trip_id or "") if runs else "",
            reverses=trip.reverses,
            open_end=scenario_pb2.OpenEnd.Value(f"OPEN_END_{trip.open_end.name}"),
            demand=trip.demand,
            seats=min(sum(situation.type_of[unit_id].seats for unit_id in units), self.MOST_SEATS),
            max_units=trip.max_units,
            unit_ids=units,
            previous_unit_ids=self._previous.get(trip.id, ()),
            changed=trip.id in self._changed,
            coupled_unit_ids=movement.from_storage if movement else (),
            uncoupled_unit_ids=self._uncoupled(trip),
            locked=trip.id in self._locks,
            booked_unit_id=trip.unit_id or "",
        )

    def _delays(self, trip: Trip) -> tuple[float, float]:
        """Of the departure and the arrival. A part is measured against its whole trip's scheduled calls."""
        timetable, whole_id = (
            self._situation.reports.timetable,
            self._situation.day.unheld.whole_of.get(trip.id),
        )
        whole = timetable.scheduled(whole_id or trip.id)
        if whole_id is None:
            return trip.departure - whole.departure, trip.arrival - whole.arrival
        way, leaves, arrives = calls(whole), trip.departure - whole.departure, trip.arrival - whole.departure
        departures = (leaves - c.departure_offset for c in way[:-1] if c.station_id == trip.origin_id)
        arrivals = (arrives - c.arrival_offset for c in way[1:] if c.station_id == trip.destination_id)
        # A loop calls at a station twice, and the nearer call is taken.
        return min(departures, key=abs, default=0.0), min(arrivals, key=abs, default=0.0)

    def _uncoupled(self, trip: Trip) -> list[str]:
        following = self._movements.get(trip.next_trip_id or "")
        return [u for u in self._plan.get(trip.id, ()) if u not in following.staying] if following else []


def _closure(window: Window) -> pb.DiagramClosure:
    message = pb.DiagramClosure(start=timestamp(window.start), end=timestamp_if_any(_finite(window.end)))
    closure = window.closure
    if isinstance(closure, SectionBlocked):
        message.kind = pb.CLOSURE_KIND_SECTION
        message.station_id, message.to_station_id = closure.from_station_id, closure.to_station_id
    else:
        is_storage = isinstance(closure, StorageClosed)
        message.kind = pb.CLOSURE_KIND_STORAGE if is_storage else pb.CLOSURE_KIND_SHUNTING
        message.station_id = closure.station_id
    return message


def _finite(amount: float) -> float | None:
    return amount if amount < math.inf else None

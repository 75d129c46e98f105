"""The parts of a revision that explain its plan."""

import math
from collections.abc import Iterator, Mapping

from turnback.briefing import Cause, Reason, request_outcomes, shortfalls
from turnback.briefing.causes import causes_of
from turnback.briefing.cut_trips import CutTrip, cut_trips
from turnback.briefing.drivers.holds import held_for_drivers
from turnback.briefing.drivers.sheets import DutySheet, roster_of, sheets_to_tell
from turnback.briefing.notices import unit_notices
from turnback.briefing.traffic.platforms import Platforms
from turnback.briefing.traffic.rescues import UnitRescue, rescue_run_ids, unit_rescues
from turnback.briefing.traffic.waits import train_waits
from turnback.formats.messages.convert import to_message
from turnback.formats.messages.duty_sheets import sheet_message
from turnback.formats.messages.sidings import move_messages, state_messages
from turnback.formats.messages.times import duration, timestamp
from turnback.railway import Plan, Situation, Trip, TripKind, locks_of, words
from turnback.railway.drivers.locks import driver_locks
from turnback.railway.model.timetable import held_until, running_order
from turnback.railway.movements.walk import movements
from turnback.railway.parking.plans import sound_yards
from turnback.railway.rules.traffic import current_losses
from turnback.railway.traffic.outlook import decision_due
from turnback.railway.traffic.passengers import Loss, passengers_of
from turnback.railway.traffic.timetables import timetable_of
from turnback.v1 import notice_pb2, reason_pb2
from turnback.v1 import revision_pb2 as pb


def briefing_message(situation: Situation, plan: Plan, fresh: tuple[str, ...] | None) -> pb.Revision:
    """A revision with only those parts, not to be changed. A plan is often published more than once."""
    latest = situation.cached(_latest_briefing)
    if (message := latest.get((plan, fresh))) is None:
        message = _Briefing(situation, plan).message(fresh)
        latest.clear()
        latest[plan, fresh] = message
    return message


def _latest_briefing(_: Situation) -> dict[tuple[Plan, tuple[str, ...] | None], pb.Revision]:
    return {}


class _Briefing:
    def __init__(self, situation: Situation, plan: Plan) -> None:
        self._timetable, self._plan, self._holds = timetable_of(situation, plan), plan, plan.holds
        self._situation = self._timetable.situation
        self._rescue_runs = rescue_run_ids(self._situation)

    def message(self, fresh: tuple[str, ...] | None) -> pb.Revision:
        situation, counted = self._situation, {trip.id for trip in self._timetable.cut}
        ahead = (cut for cut in cut_trips(situation) if cut.ends >= situation.now or cut.whole.id in counted)
        due = decision_due(self._timetable)
        yards = sound_yards(situation, self._plan)
        message = pb.Revision(
            cut_trips=(self._cut_trip(cut) for cut in ahead if cut.whole.kind is TripKind.SERVICE),
            holds=self._held(),
            changed_turns=self._changed_turns(),
            empty_runs=self._empty_runs(),
            tows=self._tows(),
            waits=self._waits(),
            platform_changes=self._platform_changes(),
            rescues=map(self._rescue, unit_rescues(situation, self._plan)),
            displaced=map(self._displaced, current_losses(self._timetable, self._plan)),
            sidings=state_messages(yards),
            siding_moves=move_messages(situation, yards),
            unit_notices=(
                to_message(each, notice_pb2.UnitNotice) for each in unit_notices(situation, self._plan)
            ),
            decision_due=None if due is None else timestamp(due),
        )
        causes = causes_of(situation, self._plan, fresh)
        for change, cause in causes.trips:
            message.changes.add(
                trip=self._summary(change.trip_id),
                previous_unit_ids=change.before,
                unit_ids=change.after,
                towed_unit_ids=self._towed(change.trip_id),
                cause=to_message(cause, reason_pb2.Cause),
            )
        self._add_shortfalls(message)
        self._add_requests(message)
        self._add_locks(message)
        if situation.scenario.duties:
            self._add_duties(message, causes.duties)
            self._add_driver_locks(message)
        return message

    def _add_duties(self, message: pb.Revision, causes: Mapping[str, Cause]) -> None:
        for sheet in sorted(sheets_to_tell(roster_of(self._situation, self._plan)), key=_first_difference):
            written = sheet_message(self._situation.scenario, sheet, causes.get(sheet.duty.id))
            if sheet.changed:
                message.changed_duties.append(written)
            if sheet.warning:
                message.late_duties.append(written)

    def _add_driver_locks(self, message: pb.Revision) -> None:
        locks, asked = driver_locks(self._situation), self._situation.reports.staff.locks
        for trip_id in sorted({**locks.kept, **locks.dropped}, key=lambda t: running_order(self._trip(t))):
            lock = pb.DriverLock(trip=self._summary(trip_id), duty_id=asked[trip_id])
            if why := locks.dropped.get(trip_id):
                lock.message = (
                    f"The lock of {lock.trip.name or trip_id} to duty {lock.duty_id} is dropped, as {why}."
                )
            (message.dropped_driver_locks if why else message.driver_locks).append(lock)

    def _add_shortfalls(self, message: pb.Revision) -> None:
        for found in shortfalls(self._timetable.base, self._plan):
            trip, reason = self._summary(found.trip.id), _reason_message(found.reason)
            if found.trip.unit_id:
                message.missed_visits.add(trip=trip, unit_id=found.trip.unit_id, reason=reason)
            elif found.unit_ids:
                classes = [pb.ClassShortage(seat_class=name, seats_short=n) for name, n in found.by_class]
                message.short_trips.add(
                    trip=trip, seats_short=found.seats_short, reason=reason, classes=classes
                )
            else:
                message.uncovered.add(trip=trip, reason=reason)

    def _add_requests(self, message: pb.Revision) -> None:
        for outcome in request_outcomes(self._situation, self._plan):
            message.requests.add(
                trip=self._summary(outcome.trip.id),
                seat_class=outcome.request.seat_class,
                priority=outcome.request.priority,
                cars_requested=len(outcome.request.revenues),
                cars_granted=outcome.granted,
                revenue_earned=outcome.earned,
                revenue_forgone=outcome.forgone,
                reason=_reason_message(outcome.reason) if outcome.reason else None,
            )

    def _add_locks(self, message: pb.Revision) -> None:
        locks = locks_of(self._situation)
        kept = locks.kept.keys() - self._rescue_runs
        for trip_id in sorted(kept, key=lambda trip_id: (running_order(self._trip(trip_id)), trip_id)):
            message.locks.add(trip=self._summary(trip_id), unit_ids=locks.kept[trip_id])
        for dropped in (each for each in locks.dropped if each.trip_id not in self._rescue_runs):
            lock = pb.Lock(trip=self._summary(dropped.trip_id), unit_ids=dropped.unit_ids)
            message.dropped_locks.append(to_message(dropped, pb.DroppedLock, lock=lock))

    def _held(self) -> Iterator[pb.Hold]:
        for_drivers = held_for_drivers(self._situation, self._plan)
        for trip_id, until in sorted(self._holds.items(), key=lambda hold: hold[1]):
            if (trip := self._situation.trips.get(trip_id)) and until >= self._situation.now:
                wait = duration(until - trip.departure)
                yield pb.Hold(
                    trip=self._summary(trip_id), duration=wait, duty_id=for_drivers.get(trip_id, "")
                )

    def _changed_turns(self) -> Iterator[pb.ChangedTurn]:
        allowed = any(station.may_change_turns for station in self._situation.scenario.stations.values())
        for movement in movements(self._situation, self._plan) if allowed else ():
            if movement.handover and not movement.handover.is_planned:
                trip, arriving_id = self._summary(movement.trip.id), movement.handover.giver.id
                yield pb.ChangedTurn(
                    trip=trip,
                    arriving_trip_id=arriving_id,
                    arriving_trip_name=words.other_name(self._situation, arriving_id),
                    unit_ids=movement.units,
                    towed_unit_ids=self._towed(trip.id),
                )

    def _empty_runs(self) -> Iterator[pb.EmptyRun]:
        for trip in self._situation.remaining:
            if trip.kind is TripKind.EMPTY and trip.id in self._plan and trip.id not in self._rescue_runs:
                yield self._empty_run(trip.id)

    def _empty_run(self, trip_id: str) -> pb.EmptyRun:
        units = self._plan.get(trip_id, ())
        return pb.EmptyRun(trip=self._summary(trip_id), unit_ids=units, towed_unit_ids=self._towed(trip_id))

    def _tows(self) -> Iterator[pb.Tow]:
        for trip in self._situation.remaining if self._plan.towed else ():
            if (towed := self._towed(trip.id)) and trip.id not in self._rescue_runs:
                yield pb.Tow(trip=self._summary(trip.id), unit_ids=self._plan[trip.id], towed_unit_ids=towed)

    def _towed(self, trip_id: str) -> tuple[str, ...]:
        return self._plan.towed.get(trip_id, ())

    def _waits(self) -> Iterator[pb.TrainWait]:
        for wait in train_waits(self._situation, self._plan):
            if wait.until > self._situation.now:
                trip, station = self._summary(wait.trip.id), self._label(wait.station_id)
                other = words.other_name(self._situation, wait.for_trip_id)
                yield to_message(wait, pb.TrainWait, trip=trip, station=station, for_trip_name=other)

    def _platform_changes(self) -> Iterator[pb.PlatformChange]:
        for each in Platforms(self._situation, self._plan).changes() if self._plan.platforms else ():
            trip, station = self._summary(each.trip.id), self._label(each.station_id)
            yield to_message(each, pb.PlatformChange, trip=trip, station=station)

    def _rescue(self, rescue: UnitRescue) -> pb.UnitRescue:
        haul = rescue.runs[-1] if rescue.runs else None
        return to_message(
            rescue,
            pb.UnitRescue,
            station=self._label(rescue.station_id),
            rescuer_unit_ids=rescue.rescuer_ids,
            runs=[self._empty_run(run.id) for run in rescue.runs],
            destination_id=haul and haul.destination_id,
            destination=haul and self._label(haul.destination_id),
            arrival=haul and haul.arrival,
        )

    def _displaced(self, loss: Loss) -> pb.DisplacedPassengers:
        is_gone = loss.trip.id not in self._situation.reports.trips or not self._situation.day.cuts.spans(
            loss.trip
        )
        return to_message(
            loss,
            pb.DisplacedPassengers,
            trip=self._trip_summary(loss.trip, cancelled=is_gone),
            station=self._label(loss.station_id),
            passengers=passengers_of(loss.trip),
            transfers=[
                pb.Transfer(trip=self._summary(trip_id), passengers=passengers, minutes_lost=seconds / 60)
                for trip_id, passengers, seconds in loss.transfers
            ],
        )

    def _cut_trip(self, cut: CutTrip) -> pb.CutTrip:
        whole = self._trip_summary(cut.whole, cancelled=not cut.parts)
        message = pb.CutTrip(trip=whole, event_ids=cut.event_ids)
        for part in cut.parts:
            message.parts.add(
                trip=self._summary(part.id),
                origin_id=part.origin_id,
                destination_id=part.destination_id,
                arrival=timestamp(self._trip(part.id).arrival),
                next_trip_id=part.next_trip_id or "",
            )
        return message

    def _trip(self, trip_id: str) -> Trip:
        trip = self._situation.trips.get(trip_id) or self._situation.scheduled[trip_id]
        return held_until(trip, self._holds.get(trip_id))

    def _summary(self, trip_id: str) -> pb.TripSummary:
        # A lock may name a part that no blockage has made yet.
        if trip_id not in self._situation.scheduled and trip_id not in self._situation.trips:
            name = words.other_name(self._situation, trip_id)
            return pb.TripSummary(id=trip_id, name=name, cancelled=True, kind=pb.TRIP_KIND_SERVICE)
        return self._trip_summary(self._trip(trip_id), cancelled=trip_id not in self._situation.trips)

    def _trip_summary(self, trip: Trip, *, cancelled: bool) -> pb.TripSummary:
        origin, destination = self._label(trip.origin_id), self._label(trip.destination_id)
        name = words.other_name(self._situation, trip.id)
        return to_message(
            trip, pb.TripSummary, name=name, origin=origin, destination=destination, cancelled=cancelled
        )

    def _label(self, station_id: str) -> str:
        return self._situation.scenario.stations[station_id].label


def _first_difference(sheet: DutySheet) -> float:
    steps = (*sheet.steps, *sheet.previous_steps)
    return min((step.departure for step in steps if step.changed), default=math.inf)


def _reason_message(reason: Reason) -> reason_pb2.Reason:
    return to_message(
        reason, reason_pb2.Reason, tried_unit_ids=reason.tried, needed_for_trip_id=reason.needed_for
    )

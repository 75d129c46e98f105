"""Traces changed duties to events, and the changes of units that are made for drivers.

A duty is traced to what is reported of its driver, to a trip of its that runs otherwise, or else to a duty
with which it exchanges a trip.
"""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping

from turnback.briefing.causes.cause import Cause, Trace
from turnback.briefing.causes.touches import Touches
from turnback.railway import Change, DriverLocked, DriverUnavailable, DriverUnlocked
from turnback.railway.drivers.work import Roster, Work
from turnback.railway.events.incidents import DutyIncident
from turnback.railway.model.duties import Leg, LegKind, driven_in


class DutyCauses:
    """For one plan. Wherever `of_trips` is asked for, it has the causes of the changed trips so far."""

    def __init__(self, roster: Roster, touches: Touches) -> None:
        self._roster, self._touches, self._situation = roster, touches, roster.situation
        self._differing = {key: work for key, work in roster.work.items() if work.legs != work.driver.told}
        self._told_to = {t: key for key, work in roster.work.items() for t in driven_in(work.driver.told)}
        self._on_duty: dict[str, list[str]] = defaultdict(list)
        self._on_lock: dict[str, list[str]] = defaultdict(list)
        for event in self._situation.reports.events:
            is_fresh = event.id in touches.event_ids
            if isinstance(said := event.incident, DriverLocked | DriverUnlocked) and is_fresh:
                self._on_lock[said.trip_id].append(event.id)
            elif isinstance(said, DutyIncident) and (is_fresh or self._is_unanswered(said)):
                self._on_duty[said.duty_id].append(event.id)

    def of_duties(self, of_trips: Mapping[str, Cause]) -> dict[str, Cause]:
        """By duty id. A duty that is not among them is untraced, or unchanged."""
        own = ((key, self._own_cause(work, of_trips)) for key, work in self._differing.items())
        causes = {key: cause for key, cause in own if cause}
        waiting = deque(causes)
        while waiting:
            duty_id = waiting.popleft()
            for trip_id in self._exchanged(self._differing[duty_id]):
                for other_id in self._drivers(trip_id):
                    if other_id not in causes and other_id in self._differing:
                        causes[other_id] = _passed_on(causes[duty_id], trip_id, duty_id)
                        waiting.append(other_id)
        return causes

    def at_first_hand(self, change: Change) -> Cause | None:
        """By a lock, a report of the driver that it had or has, or a connection that its driver misses."""
        if not self._may_be_for_driver(change):
            return None
        if event_ids := self._about(change.trip_id):
            return Cause(Trace.DIRECT, event_ids)
        return self._missed_connection(change.trip_id)

    def knock_ons(self, left: Iterable[Change], of_trips: Mapping[str, Cause]) -> dict[str, Cause]:
        """For the untraced changes whose drivers are held up, or are taken for other work."""
        found, of_duties = {}, self.of_duties(of_trips)
        for change in filter(self._may_be_for_driver, left):
            for duty_id in self._drivers(change.trip_id):
                work = self._roster.work[duty_id]
                if cause := of_duties.get(duty_id) or self._held_up(work, of_trips):
                    found[change.trip_id] = _passed_on(cause, cause.via_trip_id, duty_id)
                    break
        return found

    def _missed_connection(self, trip_id: str) -> Cause | None:
        if not (duty_id := self._told_to.get(trip_id)) or not (trip := self._situation.trips.get(trip_id)):
            return None
        driver, service = self._roster.work[duty_id].driver, self._roster.service
        before = (*driver.past_legs, *driver.told[: driver.told.index(Leg(LegKind.DRIVE, trip_id))])
        came = service.journey(before[-1]) if before else None
        if not (came and came.run) or came.run.trip.next_trip_id == trip_id:
            return None
        is_late = came.arrival + service.policy.driver_change_time > trip.departure
        event_ids = tuple(dict.fromkeys(self._touches.on_running(came.run.trip.id)))
        if event_ids and (is_late or came.destination_id != trip.origin_id):
            return Cause(Trace.KNOCK_ON, event_ids, came.run.trip.id, via_duty_id=duty_id)
        return None

    def _is_unanswered(self, said: DutyIncident) -> bool:
        driver = self._roster.work[said.duty_id].driver
        return isinstance(said, DriverUnavailable) and not driver.is_available and bool(driver.told)

    def _own_cause(self, work: Work, of_trips: Mapping[str, Cause]) -> Cause | None:
        about_trips = (event_id for trip_id in self._exchanged(work) for event_id in self._about(trip_id))
        if event_ids := tuple(dict.fromkeys([*self._on_duty.get(work.duty.id, ()), *about_trips])):
            return Cause(Trace.DIRECT, event_ids)
        return self._held_up(work, of_trips)

    def _held_up(self, work: Work, of_trips: Mapping[str, Cause]) -> Cause | None:
        """By the first of its trips, the one in hand included, that runs otherwise than it was to."""
        previous, plan = self._situation.previous, self._roster.plan
        legs = (*work.driver.past_legs[-1:], *work.driver.told, *work.legs)
        for trip_id in filter(None, (leg.trip_id for leg in legs)):
            if event_ids := self._touches.on_running(trip_id):
                return Cause(Trace.DIRECT, tuple(dict.fromkeys(event_ids)), trip_id)
            change = Change(trip_id, previous.get(trip_id, ()), plan.get(trip_id, ()))
            if (cause := of_trips.get(trip_id)) and self._may_be_for_driver(change):
                return Cause(Trace.KNOCK_ON, cause.event_ids, trip_id)
        return None

    def _may_be_for_driver(self, change: Change) -> bool:
        """Drivers decide whether a trip runs, when, and with which types, but not which unit of a type."""
        situation, trip_id = self._situation, change.trip_id
        if not (change.before and change.after):
            return True
        if situation.previous.holds.get(trip_id) != self._roster.plan.holds.get(trip_id):
            return True
        before, after = ([each.id for each in situation.types(u)] for u in (change.before, change.after))
        duties = (self._roster.work[duty_id].duty for duty_id in self._drivers(trip_id))
        return any(duty.knows_types(before) != duty.knows_types(after) for duty in duties)

    def _about(self, trip_id: str) -> tuple[str, ...]:
        of_drivers = (each for duty_id in self._drivers(trip_id) for each in self._on_duty.get(duty_id, ()))
        return tuple(dict.fromkeys([*self._on_lock.get(trip_id, ()), *of_drivers]))

    def _drivers(self, trip_id: str) -> Iterator[str]:
        """Under the previous plan, and under this one."""
        return filter(None, (self._told_to.get(trip_id), self._roster.driver_of.get(trip_id)))

    @staticmethod
    def _exchanged(work: Work) -> list[str]:
        had, has = driven_in(work.driver.told), work.driven
        return [trip_id for trip_id in (*had, *has) if (trip_id in had) != (trip_id in has)]


def _passed_on(cause: Cause, trip_id: str | None, duty_id: str) -> Cause:
    return Cause(Trace.KNOCK_ON, cause.event_ids, trip_id, via_duty_id=duty_id)

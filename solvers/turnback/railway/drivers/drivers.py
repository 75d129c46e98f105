"""What each driver has done by now, where that leaves them, and what they have been told to do next."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from turnback.railway.drivers.booked import booked_duties
from turnback.railway.drivers.place import Place
from turnback.railway.drivers.service import TOLERANCE, Journey, Service
from turnback.railway.events.incidents import DriverLate, DriverLocated, Event
from turnback.railway.events.situation import Situation
from turnback.railway.model.duties import Duties, Duty, Leg, LegKind, Legs
from turnback.railway.model.plan import Plan


class Driver(NamedTuple):
    """`past` has the legs that have begun, and `told` the previous plan's further ones."""

    duty: Duty
    past: tuple[Journey, ...]
    told: Legs
    place: Place
    is_available: bool

    @property
    def past_legs(self) -> Legs:
        return tuple(journey.leg for journey in self.past)


def drivers_of(situation: Situation) -> Mapping[str, Driver]:
    """By duty id, in a situation as it is run."""
    return situation.cached(_drivers)


def duties_under(situation: Situation, plan: Plan) -> Duties:
    """Every duty's legs from signing on, whether the plan revises it or not."""
    booked, revised = booked_duties(situation.scenario), plan.duties
    return {
        key: revised[key] if key in revised else booked.get(key, ()) for key in situation.reports.staff.duties
    }


def with_duties(situation: Situation, plan: Plan, duties: Duties) -> Plan:
    """The plan states only those that are not as booked, so that plans which mean the same are equal."""
    booked = booked_duties(situation.scenario)
    return Plan(plan, duties={key: legs for key, legs in duties.items() if legs != booked.get(key, ())})


def _drivers(situation: Situation) -> Mapping[str, Driver]:
    service = Service.under(situation, situation.past)
    return {
        duty_id: _Past(service, duty_id).driver(legs)
        for duty_id, legs in duties_under(situation, situation.previous).items()
    }


class _Past:
    """Follows one duty up to now. A trip that has left had its driver, even where that does not add up."""

    def __init__(self, service: Service, duty_id: str) -> None:
        staff = service.situation.reports.staff
        self._service, self._duty, self._is_available = (
            service,
            staff.duties[duty_id],
            duty_id not in staff.unavailable,
        )
        self._reports = list(staff.reports.get(duty_id, ()))
        self._place, self._past = Place.signing_on(self._duty), list[Journey]()
        self._late_until: float | None = None

    def driver(self, legs: Legs) -> Driver:
        now, begun = self._service.situation.now, 0
        for n, journey in self._due(legs, now):
            self._take_reports(journey.departure)
            if journey.is_drive or self._is_there_for(journey):
                self._place, self._late_until = self._here.after(self._service, journey), None
                self._past.append(journey)
                begun = n + 1
        self._take_reports(now)
        return Driver(self._duty, tuple(self._past), legs[begun:], self._here, self._is_available)

    def _due(self, legs: Legs, now: float) -> Iterator[tuple[int, Journey]]:
        """The service has only the trips that have left."""
        for n, leg in enumerate(legs):
            journey = self._service.journey(leg) or self._ride_cut_short(leg)
            if journey and (journey.is_drive or journey.departure < now - TOLERANCE):
                yield n, journey

    def _ride_cut_short(self, leg: Leg) -> Journey | None:
        """Its passenger is left where the train now ends."""
        run = self._service.runs.get(leg.trip_id or "") if leg.kind is LegKind.RIDE else None
        return self._service.journey(replace(leg, destination_id=run.trip.destination_id)) if run else None

    def _is_there_for(self, journey: Journey) -> bool:
        here = self._here
        return (
            here.station_id == journey.origin_id and here.ready_for(journey) <= journey.departure + TOLERANCE
        )

    @property
    def _here(self) -> Place:
        place, until = self._place, self._late_until
        if until is None or until <= place.arrived:
            return place
        began = place.spell_began if self._past else max(until, place.spell_began)
        return place._replace(ready=max(until, place.ready), spell_began=began, come_with=None)

    def _take_reports(self, until: float) -> None:
        while self._reports and self._reports[0].time <= until:
            self._take(self._reports.pop(0))

    def _take(self, event: Event) -> None:
        place, start = self._place, self._duty.start
        match event.incident:
            case DriverLate(_, ready):
                self._late_until = ready
            case DriverLocated(_, station_id, ready):
                ready = max(event.time, start, start if ready is None else ready)
                self._place = Place(station_id, event.time, ready, place.spell_began)
                self._late_until = None
            case _:
                # One who is added or restored begins afresh, but not before the leg in hand has ended.
                ready = max(event.time, place.ready)
                began = place.spell_began if self._past else ready
                self._place = place._replace(ready=ready, spell_began=began) if ready > place.ready else place

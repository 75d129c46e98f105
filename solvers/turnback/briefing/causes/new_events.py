"""Tells the events that say something new from those that restate what is known."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

from turnback.railway import (
    AssignmentLocked,
    AssignmentUnlocked,
    CarsRequested,
    DemandChanged,
    DriverRestored,
    DriverUnavailable,
    Event,
    LocomotivesChanged,
    PlatformClosed,
    SectionBlocked,
    ShuntingClosed,
    Situation,
    StorageClosed,
    TimePassed,
    TripCancelled,
    TripCorrected,
    TripDelayed,
    TripReinstated,
    TripRerouted,
    TripShortened,
    UnitFailed,
    UnitRestored,
    UnitRestricted,
    UnitStranded,
)
from turnback.railway.events.conditions import Window, kind_of, place_of, window_of
from turnback.railway.model.calls import whole_named


class _Statement(NamedTuple):
    """What an event `says` of a `subject`, and what holds `at_first`, before any event speaks of it."""

    subject: Hashable
    says: object
    at_first: object = None


def new_events(situation: Situation) -> Iterator[Event]:
    """The day's events less those that change nothing. In doubt, an event is news."""
    known: dict[Hashable, object] = {}
    for event in situation.reports.events:
        if isinstance(event.incident, TimePassed) or _is_passed_over(event, known):
            continue
        if statement := _statement(situation, event):
            subject, says, at_first = statement
            is_same = _agree(known.get(subject, at_first), says, event.time)
            known[subject] = says
            if is_same and not isinstance(event.incident, UnitStranded):
                continue
        yield event


def whole_id(situation: Situation, trip_id: str) -> str:
    """The id of the trip that this is, or is a part of."""
    whole = whole_named(trip_id, situation.reports.timetable.whole) if "@" in trip_id else None
    return whole.id if whole else trip_id


def _is_passed_over(event: Event, known: dict[Hashable, object]) -> bool:
    match event.incident:
        case (
            TripDelayed(trip_id) | DemandChanged(trip_id) | CarsRequested(trip_id) | AssignmentLocked(trip_id)
        ):
            return known.get((TripCancelled, trip_id)) == (trip_id, True)
    return False


def _statement(situation: Situation, event: Event) -> _Statement | None:
    incident = event.incident
    match incident:
        case UnitFailed(unit_id, until=float() | int() as until):
            return _Statement((UnitFailed, unit_id), until, False)
        case UnitFailed(unit_id) | UnitStranded(unit_id) | UnitRestored(unit_id):
            return _Statement((UnitFailed, unit_id), not isinstance(incident, UnitRestored), False)
        case DriverUnavailable(duty_id) | DriverRestored(duty_id):
            return _Statement((DriverUnavailable, duty_id), isinstance(incident, DriverUnavailable), False)
        case UnitRestricted(unit_id):
            return _Statement((UnitRestricted, unit_id), incident, UnitRestricted(unit_id))
        case SectionBlocked() | StorageClosed() | ShuntingClosed() | PlatformClosed():
            return _Statement(place_of(incident), window_of(incident, event.time))
        case TripCorrected(trip_id):
            return _Statement((TripCorrected, trip_id), incident)
        case AssignmentUnlocked(trip_id):
            return _Statement((AssignmentLocked, trip_id), False, False)
        case AssignmentLocked(trip_id):
            # The same lock again is news: it now outranks others, and its unit may have been restored.
            return _Statement((AssignmentLocked, trip_id), event.id)
    return _trip_statement(situation, event)


def _trip_statement(situation: Situation, event: Event) -> _Statement | None:
    """A trip and its parts are one subject, as a report about the one can undo one about the other."""
    incident = event.incident
    match incident:
        case TripDelayed(trip_id):
            says = trip_id, incident.departure_delay, incident.delay_on_arrival
            return _Statement((TripDelayed, whole_id(situation, trip_id)), says, (trip_id, 0, 0))
        case TripCancelled(trip_id) | TripReinstated(trip_id):
            subject = TripCancelled, whole_id(situation, trip_id)
            return _Statement(subject, (trip_id, isinstance(incident, TripCancelled)), (trip_id, False))
        case DemandChanged(trip_id, _, seat_class):
            whole = situation.reports.timetable.whole.get(trip_id)
            planned = whole and DemandChanged(trip_id, whole.demand_in(seat_class), seat_class)
            return _Statement((DemandChanged, whole_id(situation, trip_id), seat_class), incident, planned)
        case CarsRequested(trip_id, _, seat_class):
            return _Statement((CarsRequested, whole_id(situation, trip_id), seat_class), incident)
        case LocomotivesChanged(trip_id) | TripShortened(trip_id) | TripRerouted(trip_id):
            return _Statement((kind_of(incident), whole_id(situation, trip_id)), incident)
    return None


def _agree(known: object, said: object, now: float) -> bool:
    if isinstance(known, Window) and isinstance(said, Window):
        return _from(now, known) == _from(now, said)
    return known == said


def _from(now: float, window: Window) -> tuple[object, ...]:
    closure = window.closure
    room = closure.remaining_length_m if isinstance(closure, StorageClosed) else 0.0
    if isinstance(closure, SectionBlocked):
        return (
            max(window.start, now),
            window.end,
            closure.tracks_left,
            closure.earliest_end,
            closure.latest_end,
        )
    return max(window.start, now), window.end, room

"""Remarks on reports about a unit, a driver or a place."""

import math
from collections.abc import Iterator

from turnback.railway import words
from turnback.railway.events import incidents as kinds
from turnback.railway.events.conditions import Conditions, place_of, window_of
from turnback.railway.events.departures import LONGEST_STAND
from turnback.railway.events.incidents import Closure, DutyIncident, UnitIncident
from turnback.railway.model.timetable import Trip
from turnback.railway.movements.whereabouts import whereabouts_now
from turnback.railway.remarks.remark import Occasion, Remark


def on_unit(case: Occasion, incident: UnitIncident) -> Iterator[Remark]:
    conditions, unit_id = case.known.conditions, incident.unit_id
    match incident:
        case kinds.UnitFailed() if unit_id in conditions.failed and _says_no_more(conditions, incident):
            yield case.idle(f"{unit_id} failed already, at {case.time(case.known.failed_at(unit_id))}")
        case kinds.UnitFailed() if trip := _running_with(case, unit_id):
            yield case.says(
                f"{unit_id} finishes {case.name(trip.id)}, at {case.station(trip.destination_id)} at "
                f"{case.time(trip.arrival)}. If it cannot move, report it as stranded."
            )
        case kinds.UnitStranded(station_id=None) if unit_id in conditions.stranded:
            yield case.idle(f"{unit_id} is stranded already")
        case kinds.UnitRestored() if unit_id not in conditions.failed:
            stays = "; its restrictions are lifted by a report of their own" * (
                unit_id in conditions.restrictions
            )
            yield case.idle(f"{unit_id} has not failed{stays}")
        case kinds.UnitStranded():
            yield from _stranded(case, unit_id)
        case kinds.UnitRestored():
            yield from _restored(case, unit_id)
        case kinds.UnitRestricted() if incident == conditions.restrictions.get(unit_id):
            yield case.idle(f"{unit_id} is restricted in that way already")
        case kinds.UnitRestricted() if incident == kinds.UnitRestricted(unit_id):
            if unit_id not in conditions.restrictions:
                yield case.idle(f"{unit_id} is not restricted")
        case kinds.UnitLocated() | kinds.UnitLimitsChanged() if _is_only_word(case):
            yield from _as_it_was(case, incident)


def _says_no_more(conditions: Conditions, failure: kinds.UnitFailed) -> bool:
    return failure == conditions.failures.get(failure.unit_id, kinds.UnitFailed(failure.unit_id))


def _stranded(case: Occasion, unit_id: str) -> Iterator[Remark]:
    for trip_id, departure in case.after.day.departures.items():
        if departure.is_stranded and departure.since == case.event.time and unit_id in departure.unit_ids:
            origin = case.station(case.after.scheduled[trip_id].origin_id)
            yield case.says(
                f"{case.name(trip_id)} has made no call since {origin}, so it counts as standing there. "
                f"It runs on if {unit_id} is restored by {case.time(departure.since + LONGEST_STAND)}."
            )


def _restored(case: Occasion, unit_id: str) -> Iterator[Remark]:
    for trip_id, departure in case.before.day.departures.items():
        trip = case.after.trips.get(trip_id)
        if trip and departure.is_stranded and unit_id in departure.unit_ids:
            if trip_id in case.after.previous:
                where = f"{case.station(trip.destination_id)} at {case.time(trip.arrival)}"
                yield case.says(f"{case.name(trip_id)} runs on, and gets to {where}.")
            else:
                where = case.station(trip.origin_id)
                yield case.says(
                    f"{case.name(trip_id)} does not run on, and counts as not having left {where}."
                )


def _is_only_word(case: Occasion) -> bool:
    """Following the units is slow, and says something only if nothing else has moved them."""
    return case.after.now == case.before.now and case.is_first


def _as_it_was(case: Occasion, incident: kinds.UnitLocated | kinds.UnitLimitsChanged) -> Iterator[Remark]:
    unit_id = incident.unit_id
    was, at = whereabouts_now(case.before)[unit_id], whereabouts_now(case.after)[unit_id]
    if isinstance(incident, kinds.UnitLimitsChanged):
        if was.gauges == at.gauges and not at.bases:
            yield case.idle(f"{unit_id} has those limits already")
    elif was == at and at.station_id == incident.station_id and not incident.siding_id:
        yield case.idle(f"{unit_id} is at {case.station(at.station_id)} already")


def _running_with(case: Occasion, unit_id: str) -> Trip | None:
    after = case.after
    its = (after.trips.get(key) for key, units in after.previous.items() if unit_id in units)
    return next(
        (t for t in its if t and t.departure < case.event.time <= after.now < t.arrival and not t.unit_id),
        None,
    )


def on_driver(case: Occasion, incident: DutyIncident) -> Iterator[Remark]:
    staff, driver = case.known.staff, f"the driver of {incident.duty_id}"
    is_off = incident.duty_id in staff.unavailable
    said = [event.incident for event in staff.reports.get(incident.duty_id, ())]
    match incident:
        case kinds.DriverUnavailable() if is_off:
            yield case.idle(f"{driver} is unavailable already")
        case kinds.DriverRestored() if not is_off:
            yield case.idle(f"{driver} has not been reported as unavailable")
        case kinds.DriverLate(_, ready) if said[-1:] == [incident]:
            yield case.idle(f"{driver} is known to be ready at {case.time(ready)}")
        case kinds.DriverLate() | kinds.DriverLocated() if is_off:
            yield case.says(f"The driver of {incident.duty_id} stays unavailable until reported back.")


def on_closure(case: Occasion, closure: Closure) -> Iterator[Remark]:
    new, place = window_of(closure, case.event.time), words.closed_place(case.after, closure)
    standing = [w for w in case.known.conditions.windows() if place_of(w.closure) == place_of(closure)]
    replaced = [old for old in standing if old.touches(new) and old.start < old.end]
    now = [w for w in case.after.windows if w.closure is closure]
    if new.start == new.end and not replaced:
        yield case.idle(f"{place} is not closed at {case.time(new.end)}")
    elif now and [old.terms for old in replaced] == [now[0].terms]:
        until = "further notice" if new.end == math.inf else case.time(new.end)
        yield case.idle(f"{place} is closed until {until} already")
    elif new.start < new.end <= case.event.time and not replaced:
        yield case.says(f"That ended at {case.time(new.end)}, and what has run since stays as it is.")

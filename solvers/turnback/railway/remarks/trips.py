"""Remarks on reports about one trip."""

from collections.abc import Iterator

from turnback.railway import words
from turnback.railway.events import incidents as kinds
from turnback.railway.events.incidents import PlanIncident, TripIncident
from turnback.railway.model.calls import between, part_of
from turnback.railway.model.timetable import Trip, held_until
from turnback.railway.remarks.remark import Occasion, Remark

AboutTrip = TripIncident | PlanIncident | kinds.DriverLocked | kinds.DriverUnlocked
# What each of these is for is settled once its trip has left.
_TOO_LATE = {
    kinds.CarsRequested: "its cars stay as they are",
    kinds.AssignmentLocked: "keeps the units that it left with; a correction says that it had others",
    kinds.DriverLocked: "keeps the driver that it left with",
}


def on_trip(case: Occasion, incident: AboutTrip) -> Iterator[Remark]:
    if isinstance(incident, kinds.TripAdded):
        yield from _added(case, incident.trip)
    elif isinstance(incident, kinds.TripReinstated):
        yield from _reinstated(case, incident.trip_id)
    elif because := _passed_over(case, incident) or _too_late(case, incident) or _said_before(case, incident):
        yield case.idle(because)
    elif isinstance(incident, kinds.TripCancelled):
        yield from _cancelled(case, incident)
    elif (trip := case.after.trips.get(incident.trip_id)) is None:
        yield from _not_running(case, incident.trip_id)
    elif isinstance(incident, kinds.TripDelayed):
        yield from _delayed(case, incident, trip)
    elif isinstance(incident, kinds.TripRelinked):
        yield from _relinked(case, incident, trip)
    elif (
        isinstance(incident, kinds.DemandChanged | kinds.LocomotivesChanged)
        and trip.departure < case.event.time
    ):
        yield case.says(f"{_left(case, trip)}, so its train stays as it is.")


def _passed_over(case: Occasion, incident: AboutTrip) -> str:
    for trip_id in (getattr(incident, "trip_id", None), getattr(incident, "next_trip_id", None)):
        if trip_id and case.known.is_cancelled(trip_id):
            is_again = isinstance(incident, kinds.TripCancelled)
            return f"{case.name(trip_id)} is cancelled{' already' if is_again else '; reinstate it first'}"
    return ""


def _too_late(case: Occasion, incident: AboutTrip) -> str:
    if isinstance(incident, kinds.TripAdded) or type(incident) not in _TOO_LATE:
        return ""
    if not _has_left(case, incident.trip_id):
        return ""
    return f"{_left(case, case.after.trips[incident.trip_id])} and {_TOO_LATE[type(incident)]}"


def _said_before(case: Occasion, incident: AboutTrip) -> str:
    known = case.known
    match incident:
        case kinds.AssignmentLocked(trip_id, units) if known.conditions.locks.get(
            trip_id
        ) == units and known.conditions.failed.isdisjoint(units):
            return f"{case.name(trip_id)} is locked to {words.train(units)} already"
        case kinds.AssignmentUnlocked(trip_id) if trip_id not in known.conditions.locks:
            return f"{case.name(trip_id)} is not locked"
        case kinds.DriverLocked(trip_id, duty_id) if known.staff.locks.get(trip_id) == duty_id:
            return f"{case.name(trip_id)} is locked to the driver of {duty_id} already"
        case kinds.DriverUnlocked(trip_id) if trip_id not in known.staff.locks:
            return f"{case.name(trip_id)} is not locked to a driver"
        case kinds.TripCorrected(trip_id, units) if (
            known.conditions.corrections.get(trip_id, case.before.previous.get(trip_id, ())) == units
            and trip_id in case.after.trips
        ):
            return f"{case.name(trip_id)} is recorded with {words.train(units) or 'no units'} already"
    trip = known.trips.get(getattr(incident, "trip_id", ""))
    # A word about a whole trip may overrule one about its parts, or a turn that a blockage has made.
    if trip is None or (
        case.before.day.unheld.whole_of and case.before.day.unheld.trips.get(trip.id) != trip
    ):
        return ""
    return (so := _as_it_is(case, incident, trip)) and f"{case.name(trip.id)} {so}"


def _as_it_is(case: Occasion, incident: AboutTrip, trip: Trip) -> str:
    """`trip` is as it has been reported so far."""
    whole, scheduled = case.known.timetable.whole[trip.id], case.known.timetable.scheduled(trip.id)
    # To be told its delay again takes a trip that has left back from the time to which it was held.
    is_unmoved = not case.is_first or case.before.trips.get(trip.id) == case.after.trips.get(trip.id)
    match incident:
        case kinds.TripDelayed(departure_delay=leaving, delay_on_arrival=arriving) if is_unmoved:
            if (trip.departure, trip.arrival) == (
                scheduled.departure + leaving,
                scheduled.arrival + arriving,
            ):
                return "has that delay already" if leaving or arriving else "has not been reported late"
        case kinds.TripRelinked(_, next_id, reverses) if is_unmoved and trip.next_trip_id == next_id:
            if not next_id:
                return "ends its train already"
            return f"is to go on as {case.name(next_id)} already" * (trip.reverses == reverses)
        case kinds.TripShortened(_, origin_id, destination_id):
            part = part_of(whole, *between(whole, origin_id, destination_id)) if is_unmoved else None
            if part and (part.departure, part.arrival) == (scheduled.departure, scheduled.arrival):
                return (
                    f"runs from {case.station(part.origin_id)} to {case.station(part.destination_id)} already"
                )
        case kinds.TripRerouted() if is_unmoved:
            return "runs that way already"
        case kinds.DemandChanged(_, demand, seat_class) if trip.demand_in(seat_class) == demand:
            return f"needs {words.counted(demand, 'seat')} already"
        case kinds.LocomotivesChanged(_, locomotives) if trip.locomotives == locomotives:
            return "is hauled in that way already"
        case kinds.CarsRequested(request=request):
            if request.revenues:
                return "has that request already" * (request in trip.requests)
            return "has no such request" * all(r.seat_class != request.seat_class for r in trip.requests)
    return ""


def _added(case: Occasion, trip: Trip) -> Iterator[Remark]:
    if trip.id in case.known.added:
        yield case.idle(f"{case.name(trip.id)} has been added already")
    else:
        yield from _left_without_units(case, trip.id)


def _reinstated(case: Occasion, trip_id: str) -> Iterator[Remark]:
    known, name = case.known, case.name(trip_id)
    has_cancelled_part = any(
        isinstance(each, kinds.TripCancelled) and each.trip_id.startswith(f"{trip_id}@")
        for each in known.on_parts
    )
    if not (known.is_cancelled(trip_id) or has_cancelled_part):
        is_cut = trip_id not in case.after.trips or trip_id in case.after.day.cuts.misses
        yield case.idle(f"{name} is not cancelled{': a blockage keeps it from running' * is_cut}")
    elif trip_id not in case.after.trips:
        yield from _not_running(case, trip_id)
    elif case.after.has_drivers and _has_left(case, trip_id) and trip_id in case.after.previous:
        yield case.says(f"{name} has its units again, but not its driver. Report where its driver is.")
    else:
        yield from _left_without_units(case, trip_id)


def _left_without_units(case: Occasion, trip_id: str) -> Iterator[Remark]:
    if _has_left(case, trip_id) and trip_id not in case.after.previous:
        yield case.says(
            f"{case.name(trip_id)} was due at {case.time(case.after.trips[trip_id].departure)}, so it counts "
            "as having left with no units. Report a delay to run it late, or correct what it ran with."
        )


def _not_running(case: Occasion, trip_id: str) -> Iterator[Remark]:
    if case.after.reports.is_cancelled(trip_id):
        return
    if trip_id in case.after.day.cuts.misses:
        origin = case.station(case.after.reports.trips[trip_id].origin_id)
        yield case.says(
            f"A blockage keeps {case.name(trip_id)} from leaving {origin}, unless it waits or the line opens."
        )
    else:
        yield case.says(f"{case.name(trip_id)} is not cut there, and this counts only while it is.")


def _cancelled(case: Occasion, cancelled: kinds.TripCancelled) -> Iterator[Remark]:
    trip, departure = case.trip(cancelled.trip_id), case.after.day.departures.get(cancelled.trip_id)
    if not (trip and departure and departure.since == case.event.time):
        return
    train = words.train(departure.unit_ids)
    if ran := departure.ran:
        fate = f"It takes {train} as far as {case.station(ran.destination_id)}, at {case.time(ran.arrival)}."
    else:
        fate = f"It now counts as never having run, and {train} as still at {case.station(trip.origin_id)}."
    never_left = " If it never left, do that and correct it to no units." * bool(ran)
    driver = " Report where its driver is." * case.after.has_drivers
    yield case.says(f"{_left(case, trip)}. {fate} Reinstating it takes that back.{never_left}{driver}")


def _delayed(case: Occasion, delay: kinds.TripDelayed, trip: Trip) -> Iterator[Remark]:
    name, was = case.name(trip.id), case.before.trips.get(trip.id)
    reported = case.after.day.unheld.trips[trip.id]
    if was and case.before.has_departed(was) and not case.after.has_departed(trip):
        yield case.says(
            f"{name} counted as having left at {case.time(was.departure)}, and now as waiting at "
            f"{case.station(trip.origin_id)} until {case.time(trip.departure)}. If it has left, "
            "report a delay of its arrival alone."
        )
    elif was and was.departure == trip.departure < case.event.time:
        yield case.says(f"{_left(case, trip)}, so only its arrival changes, to {case.time(trip.arrival)}.")
    elif trip.departure >= reported.departure + 60:
        yield case.says(f"{name} waits for its train, and does not leave before {case.time(trip.departure)}.")


def _relinked(case: Occasion, relink: kinds.TripRelinked, trip: Trip) -> Iterator[Remark]:
    following = case.after.trips.get(relink.next_trip_id or "")
    as_reported = case.after.day.unheld.trips[trip.id]
    if following and not trip.next_trip_id and as_reported.next_trip_id == following.id:
        leaves = "left" if case.after.has_departed(following) else "leaves"
        yield case.says(
            f"{case.name(following.id)} {leaves} at {case.time(following.departure)} without that train, "
            f"which gets to {case.station(trip.destination_id)} at {case.time(trip.arrival)}."
        )


def _has_left(case: Occasion, trip_id: str) -> bool:
    return case.after.day.has_left(trip_id)


def _left(case: Occasion, trip: Trip) -> str:
    departure = held_until(trip, case.before.previous.holds.get(trip.id)).departure
    left = "left" if departure < case.after.now else "is about to leave"
    return f"{case.name(trip.id)} {left} at {case.time(departure)}"

"""What a trip had left with, kept while a report has it cancelled, waiting at its origin, or stranded.

No plan has units for such a trip's past, so without this they would be lost if the report were taken back.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from frozendict import frozendict

from turnback.railway.events.day import Day, Departure
from turnback.railway.events.incidents import Event, TripCancelled, TripDelayed, UnitLocated, UnitRestored
from turnback.railway.events.reports import Reports
from turnback.railway.model.calls import calls, part_of
from turnback.railway.model.plan import Plan, Units
from turnback.railway.model.timetable import Trip, held_until

# After so long, a train that was stranded before its first call is taken to have gone back to its origin.
LONGEST_STAND = 2 * 3600.0


def may_take_back(reports: Reports, event: Event) -> bool:
    """Whether it could undo a departure. It goes by the schedule, so that it is known without the day."""
    if not isinstance(incident := event.incident, TripCancelled | TripDelayed):
        return False
    if (whole := reports.timetable.whole.get(incident.trip_id)) is None:
        return True
    if isinstance(incident, TripCancelled):
        return incident.from_next_call or whole.departure < event.time
    return whole.departure < event.time <= whole.departure + incident.departure_delay


def may_run_on(reports: Reports, event: Event) -> bool:
    """Whether it restores a unit that was stranded."""
    return isinstance(event.incident, UnitRestored) and event in reports.conditions.strandings


def with_departures(known: Day, day: Day, reports: Reports, batch: Sequence[Event], plan: Plan) -> Day:
    """`day` has the batch's times. It is given the departures that are taken back, and those restored."""
    departures = dict(day.departures)
    for event in batch:
        if may_take_back(reports, event):
            departures = dict(_taken_back(known, day, reports, event, plan)) | departures
    if not (departures or day.recalled):
        return day
    # What a trip was shown to have had says nothing of a departure that is still to come.
    recalled = {
        key: units for key, units in day.recalled.items() if key not in day.trips or day.has_left(key)
    }
    kept = {}
    for key, each in departures.items():
        if (trip := day.trips.get(key)) is None or (each.is_stranded and day.has_left(key)):
            kept[key] = each
        elif trip.departure < each.since:
            recalled[key] = each.unit_ids
        elif not (day.has_left(key) or each.is_stranded):
            kept[key] = replace(each, ran=None)
    return replace(day, recalled=frozendict(recalled), departures=frozendict(kept))


def ready_to_run_on(day: Day, reports: Reports, restored: Event, plan: Plan) -> dict[str, Units]:
    """The stranded trips that can now go on, with those of their units that are not elsewhere by now."""
    assert isinstance(restored.incident, UnitRestored)
    unit_id, conditions, found = restored.incident.unit_id, reports.conditions, {}
    for key, each in day.departures.items():
        is_waiting = each.is_stranded and day.has_left(key) and key not in conditions.corrections
        if plan and is_waiting and 0 <= restored.time - each.since <= LONGEST_STAND:
            gone = set(_moved(day, reports, plan, each.since, restored.time))
            units = tuple(u for u in each.unit_ids if u not in gone)
            if unit_id in units and conditions.stranded.isdisjoint(units):
                found[key] = units
    return found


def _moved(day: Day, reports: Reports, plan: Plan, since: float, until: float) -> Iterator[str]:
    for key, units in plan.items():
        if key in day.trips and since <= day.trips[key].departure < until:
            yield from day.recalled.get(key, units)
    for event in reports.conditions.unit_reports:
        if isinstance(event.incident, UnitLocated) and event.time >= since:
            yield event.incident.unit_id


def _taken_back(
    known: Day, day: Day, reports: Reports, event: Event, plan: Plan
) -> Iterator[tuple[str, Departure]]:
    incident = event.incident
    assert isinstance(incident, TripCancelled | TripDelayed)
    parts = (key for key, whole_id in known.unheld.whole_of.items() if whole_id == incident.trip_id)
    is_cancelled = isinstance(incident, TripCancelled)
    for key in dict.fromkeys((incident.trip_id, *parts)):
        trip = known.trips.get(key)
        units = reports.conditions.corrections.get(key, known.recalled.get(key, plan.get(key, ())))
        if trip is None or not units or day.has_left(key) or (key in day.trips) == is_cancelled:
            continue
        # A delay may have come in the same batch, and a plan's hold may have kept it at its platform.
        if (reported := reports.timetable.cancelled.get(key)) and reported.departure > trip.departure:
            trip = reported
        trip = held_until(trip, plan.holds.get(key))
        if trip.departure < event.time:
            goes_on = isinstance(incident, TripCancelled) and incident.from_next_call and not trip.unit_id
            yield key, Departure(units, event.time, _to_next_call(trip, event.time) if goes_on else None)


def _to_next_call(trip: Trip, instant: float) -> Trip:
    """As far as the call at which it then stands, or else the next."""
    stops = calls(trip)
    ahead = (n for n, call in enumerate(stops) if n and trip.departure + call.departure_offset >= instant)
    return replace(part_of(trip, 0, next(ahead, len(stops) - 1)), next_trip_id=None, requests=())

"""Why a batch is refused as a whole, although each of its events makes sense."""

from collections.abc import Mapping

from turnback.railway.errors import InputError
from turnback.railway.events.day import Day
from turnback.railway.events.incidents import (
    Event,
    LocomotivesChanged,
    TripAdded,
)
from turnback.railway.events.reports import Reports
from turnback.railway.model.locomotives import require_free
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import Trip

# An event is taken to be misdated if it is so long after the last arrival, or after both it and now.
LONG_AFTER_THE_DAY, LONG_AFTER_NOW = 24 * 3600.0, 18 * 3600.0


def require_free_locomotives(
    batch: list[Event], reports: Reports, before: Mapping[str, Trip], day: Day
) -> None:
    """Judged for the batch as a whole, in which two trips may swap theirs."""
    named = {}
    for event in batch:
        if isinstance(incident := event.incident, LocomotivesChanged):
            named[incident.trip_id] = event.id
        elif isinstance(incident, TripAdded) and incident.trip.locomotives:
            named[incident.trip.id] = event.id
    if named:
        whole_of, scheduled = day.unheld.whole_of, reports.timetable.scheduled
        named |= {part_id: named[whole] for part_id, whole in whole_of.items() if whole in named}
        require_free(named, day.trips, before, lambda key: scheduled(whole_of.get(key, key)))


def require_not_misdated(scenario: Scenario, now: float, batch: list[Event], reports: Reports) -> None:
    """One misdated event would make the whole day the past, for good."""
    if not (batch and scenario.trips) or batch[-1].time <= scenario.last_arrival:
        return
    event = batch[-1]
    ends = max([scenario.last_arrival, *(trip.arrival for trip in reports.trips.values())])
    leaps = scenario.first_departure <= now < ends and event.time > now + LONG_AFTER_NOW
    if event.time > ends + LONG_AFTER_THE_DAY or (event.time > ends and leaps):
        raise InputError(
            f"event {event.id!r}: its time is {(event.time - ends) / 3600:,.0f} hours after the "
            "timetable's last arrival; check its date"
        )

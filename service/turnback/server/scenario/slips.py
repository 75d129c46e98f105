"""The reports that are more often a slip of the hand than the truth. They are asked about, never refused."""

from collections.abc import Iterator, Sequence

from turnback.railway import (
    DemandChanged,
    Event,
    EventsWithdrawn,
    Situation,
    Trip,
    TripAdded,
    TripCancelled,
    TripDelayed,
    TripKind,
    TripShortened,
    as_run,
)
from turnback.railway.model.calls import calls
from turnback.railway.words import counted, minute, station, trip_name

HOUR = 3600.0
# Between an event's time and now, either way.
LONGEST_JUMP = 2 * HOUR
LONGEST_DELAY, MOST_EARLY = 3 * HOUR, 0.25 * HOUR
# A clock time that has just passed is read as tomorrow's.
FURTHEST_AHEAD = 12 * HOUR
# Times the most that any trip was planned to need.
MOST_DEMAND = 3


def questions(situation: Situation, events: Sequence[Event]) -> Iterator[tuple[str, str]]:
    """Each with its event's id. The situation is that before the events, under the plan in force."""
    if not situation.scenario.trips:
        return
    now = max(situation.now, situation.scenario.first_departure)
    for event in sorted(events, key=lambda each: each.time):
        if not isinstance(event.incident, EventsWithdrawn):
            doubts = *_of_time(situation, event, now), *_of_trip(situation, event), *_of_end(situation, event)
            yield from ((event.id, doubt) for doubt in doubts)
            now = max(now, event.time)


def _of_time(situation: Situation, event: Event, now: float) -> Iterator[str]:
    if event.time >= now + LONGEST_JUMP:
        in_service = (trip for trip in situation.trips.values() if trip.kind is TripKind.SERVICE)
        leaving = sum(now <= trip.departure < event.time for trip in in_service)
        yield (
            f"This moves the clock on by {_span(event.time - now)}, to {_when(situation, event.time, now)}, "
            f"so {counted(leaving, 'more trip')} will count as having left."
        )
    elif event.time <= situation.now - LONGEST_JUMP:
        ago = _span(situation.now - event.time)
        yield f"This is dated {_when(situation, event.time, now)}, which is {ago} ago."


def _of_trip(situation: Situation, event: Event) -> Iterator[str]:
    match incident := event.incident:
        case TripDelayed(trip_id) if trip := situation.scheduled.get(trip_id):
            delays = incident.departure_delay, incident.delay_on_arrival
            if max(delays) >= LONGEST_DELAY:
                yield f"{trip_name(situation, trip)} would be {_span(max(delays))} late."
            if min(delays) <= -MOST_EARLY:
                yield f"{trip_name(situation, trip)} would be {_span(-min(delays))} early."
        case TripCancelled(trip_id, from_next_call) if trip := _having_left(situation, trip_id, event.time):
            stops = from_next_call and event.time < trip.arrival
            meaning = "leaves its units at its next call" if stops else "says that it never ran"
            yield f"{_has_left(situation, trip, event.time)} Cancelling it {meaning}."
        case TripShortened(trip_id, origin_id, destination_id):
            if trip := _having_left(situation, trip_id, event.time):
                made = [c.station_id for c in calls(trip) if trip.departure + c.arrival_offset < event.time]
                to_come = [call.station_id for call in calls(trip)[max(len(made) - 1, 0) :]]
                if origin_id not in (None, trip.origin_id) or destination_id in {*made} - {*to_come}:
                    yield f"{_has_left(situation, trip, event.time)} This takes away calls that it has made."
        case TripAdded(trip) if trip.departure < max(event.time, situation.now):
            leaves = _when(situation, trip.departure, event.time)
            yield f"{trip_name(situation, trip)} is added with a departure at {leaves}, which has passed."
        case DemandChanged(trip_id, demand, seat_class) if trip := situation.scheduled.get(trip_id):
            most = max(each.demand_in(seat_class) for each in situation.scenario.trips.values())
            if demand > MOST_DEMAND * most > 0:
                name = trip_name(situation, trip)
                yield f"{name} would need {demand:,} seats. No trip was planned for over {most:,}."


def _of_end(situation: Situation, event: Event) -> Iterator[str]:
    """By the field's name, as many kinds of report say when something starts, ends or is ready."""
    for name, verb in (("start", "starts"), ("end", "ends"), ("until", "ends"), ("ready", "takes effect")):
        instant = getattr(event.incident, name, None)
        if isinstance(instant, float) and instant >= event.time + FURTHEST_AHEAD:
            ahead = _span(instant - event.time)
            yield f"This {verb} only at {_when(situation, instant, event.time)}, in {ahead}."
            return


def _having_left(situation: Situation, trip_id: str, time: float) -> Trip | None:
    """One that had no units did not run."""
    trip = as_run(situation, situation.previous).trips.get(trip_id)
    return trip if trip and trip.departure < time and trip_id in situation.previous else None


def _has_left(situation: Situation, trip: Trip, time: float) -> str:
    origin, left = station(situation, trip.origin_id), _when(situation, trip.departure, time)
    arrived = f", and arrived at {_when(situation, trip.arrival, time)}" * (trip.arrival <= time)
    return f"{trip_name(situation, trip)} left {origin} at {left}{arrived}."


def _when(situation: Situation, instant: float, now: float) -> str:
    local, today = map(situation.scenario.local_time, (instant, now))
    if local and today and local.date() != today.date():
        return f"{local:%H:%M} on {local:%a} {local.day} {local:%b}"
    return minute(situation, instant)


def _span(seconds: float) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return " ".join(counted(n, unit) for n, unit in ((hours, "hour"), (minutes, "minute")) if n)

"""A journey as a trip update."""

from itertools import pairwise

from google.transit.gtfs_realtime_pb2 import TripDescriptor, TripUpdate

from turnback.formats.realtime.publishing.journeys import Journey, Kind, Times
from turnback.formats.realtime.snapshot import StopUpdate
from turnback.railway import GtfsRef

RELATIONSHIPS = {
    Kind.SCHEDULED: TripDescriptor.SCHEDULED,
    Kind.DIVERTED: TripDescriptor.REPLACEMENT,
    Kind.EXTRA: TripDescriptor.NEW,
    Kind.REST: TripDescriptor.NEW,
}


def descriptor(ref: GtfsRef) -> TripDescriptor:
    """Only a run at a headway gets a start_time, as any other would have to be the feed's to the second."""
    return TripDescriptor(
        trip_id=ref.trip_id,
        start_date=f"{ref.service_date:%Y%m%d}",
        start_time=ref.start_time or None,
        route_id=ref.route_id or None,
        direction_id=ref.direction_id,
    )


def write_update(journey: Journey, update: TripUpdate) -> None:
    """In place, which for a large day is much quicker than making messages to be copied."""
    update.trip.CopyFrom(descriptor(journey.ref))
    if not journey.made:
        update.trip.schedule_relationship = TripDescriptor.CANCELED
        return
    is_listed = journey.kind is Kind.SCHEDULED
    is_unscheduled = is_listed and journey.ref.headway_only
    relationship = TripDescriptor.UNSCHEDULED if is_unscheduled else RELATIONSHIPS[journey.kind]
    update.trip.schedule_relationship, update.vehicle.id = relationship, journey.unit_id
    made = _increasing(journey.made)
    first, last = min(made), max(made)
    for place, call in enumerate(journey.calls):
        if not call.stop_id:
            continue
        stop = update.stop_time_update.add(stop_id=call.stop_id)
        if (sequence := call.sequence if is_listed else place + 1) is not None:
            stop.stop_sequence = sequence
        if not (times := made.get(place)):
            stop.schedule_relationship = StopUpdate.SKIPPED
            continue
        stop.schedule_relationship = StopUpdate.UNSCHEDULED if is_unscheduled else StopUpdate.SCHEDULED
        # A trip with a schedule of its own states both times at its ends too.
        if place > first or not is_listed:
            due = call.due.arrival if place > first else call.due.departure
            _write_time(stop.arrival, times.arrival, due, relationship)
        if place < last or not is_listed:
            due = call.due.departure if place < last else call.due.arrival
            _write_time(stop.departure, times.departure, due, relationship)


def _write_time(event: TripUpdate.StopTimeEvent, time: float, due: float, relationship: int) -> None:
    event.time = round(time)
    if relationship == TripDescriptor.SCHEDULED:
        event.delay = round(time) - round(due)
    elif relationship != TripDescriptor.UNSCHEDULED:
        event.scheduled_time = round(due)


def _increasing(made: dict[int, Times]) -> dict[int, Times]:
    """In whole seconds. A timetable in minutes has stops with the same time, and the ends keep theirs."""
    times = [round(time) for each in made.values() for time in each]
    # A stop may take no time, and the way to the next one must take some.
    steps = [(n, after, n % 2) for n, after in pairwise(range(len(times)))]
    for n, after, least in steps[:-2]:
        times[after] = max(times[after], times[n] + least)
    for n, after, least in reversed(steps[2:]):
        times[n] = min(times[n], times[after] - least)
    # Only a trip of fewer seconds than it has stops is left to mend.
    for n, after, least in steps:
        times[after] = max(times[after], times[n] + least)
    return {place: Times(times[2 * n], times[2 * n + 1]) for n, place in enumerate(made)}

"""What goes wrong on a made-up railway: at 07:00, or all through the day."""

import random
from collections.abc import Iterable, Iterator

from benchmarks.generator.timetable import HOUR, MIDNIGHT, MINUTE
from turnback.railway import (
    DemandChanged,
    Event,
    Incident,
    InputError,
    Scenario,
    SectionBlocked,
    Trip,
    TripCancelled,
    TripDelayed,
    TripRelinked,
    UnitFailed,
    check,
    open_day,
)

NOW = MIDNIGHT + 7 * HOUR
SHARE_FAILED, SHARE_DELAYED = 0.03, 0.2


def disruptions(scenario: Scenario, blocked_arms: int, rng: random.Random) -> dict[str, list[Event]]:
    """Failures, delays, a blockage, and the storm that is all three at once."""
    return _with_storm(
        failure=_failures(scenario, rng),
        delays=_delays(scenario, rng),
        blockage=list(_blockage(scenario, blocked_arms, rng)),
    )


def shape_disruptions(scenario: Scenario, rng: random.Random) -> dict[str, list[Event]]:
    """The same four for a timetable with stops, and two single events that each make the plan invalid."""
    batches = _with_storm(
        failure=_failures(scenario, rng),
        delays=_delays(scenario, rng),
        blockage=[_blocked_section(scenario, rng)],
    )
    running = _running(scenario, NOW)
    singles: dict[str, list[Incident]] = {
        "one-failure": [UnitFailed(unit_id) for trip in running for unit_id in scenario.plan[trip.id]],
        "one-delay": [TripDelayed(t.id, 0.0, late * MINUTE) for t in running for late in (20, 25, 30)],
    }
    day = open_day(scenario)
    for kind, incidents in singles.items():
        tried = (_batch(kind, [incident]) for incident in rng.sample(incidents, len(incidents)))
        batches[kind] = next(batch for batch in tried if not check(day.after(batch), scenario.plan).valid)
    return batches


def _with_storm(**kinds: list[Incident]) -> dict[str, list[Event]]:
    events = {kind: _batch(kind, incidents) for kind, incidents in kinds.items()}
    return events | {"storm": [event for batch in events.values() for event in batch]}


def _batch(kind: str, incidents: Iterable[Incident]) -> list[Event]:
    return [Event(f"{kind}-{n}", NOW, incident) for n, incident in enumerate(incidents, 1)]


def day_of_events(scenario: Scenario, count: int, rng: random.Random) -> list[Event]:
    """Single incidents in order of time, from an hour after the first departure to two before the last."""
    departures = [trip.departure for trip in scenario.trips.values()]
    first, last = int(min(departures) + HOUR), int(max(departures) - 2 * HOUR)
    busy = [
        t for t in range(first, last, int(MINUTE)) if _running(scenario, t) and _leaving_soon(scenario, t)
    ]
    if len(busy) < count:
        raise InputError(f"the day of {scenario.id!r} is too short for {count} events")
    times = sorted(rng.sample(busy, count))
    return [Event(f"day-{n}", time, _incident(scenario, time, rng)) for n, time in enumerate(times, 1)]


def _incident(scenario: Scenario, now: float, rng: random.Random) -> Incident:
    running = rng.choice(_running(scenario, now))
    soon = rng.choice(_leaving_soon(scenario, now))
    incidents: list[Incident] = [
        _late(running, rng),
        _crowded(soon, rng),
        TripCancelled(soon.id),
        UnitFailed(rng.choice(scenario.plan[running.id])),
    ]
    return rng.choices(incidents, weights=[6, 2, 1, 1])[0]


def _running(scenario: Scenario, now: float) -> list[Trip]:
    """Those that the scenario's own plan covers."""
    return [t for t in scenario.trips.values() if t.departure < now < t.arrival and t.id in scenario.plan]


def _leaving_soon(scenario: Scenario, now: float) -> list[Trip]:
    return [trip for trip in scenario.trips.values() if now < trip.departure < now + HOUR]


def _late(trip: Trip, rng: random.Random) -> TripDelayed:
    return TripDelayed(trip.id, 0.0, rng.randint(5, 25) * MINUTE)


def _crowded(trip: Trip, rng: random.Random) -> DemandChanged:
    return DemandChanged(trip.id, round(trip.demand * rng.uniform(1.4, 1.9)))


def _failures(scenario: Scenario, rng: random.Random) -> list[Incident]:
    in_service = [unit_id for trip in _running(scenario, NOW) for unit_id in scenario.plan[trip.id]]
    count = max(1, round(SHARE_FAILED * len(scenario.units)))
    return [UnitFailed(unit_id) for unit_id in rng.sample(in_service, min(count, len(in_service)))]


def _delays(scenario: Scenario, rng: random.Random) -> list[Incident]:
    running = _running(scenario, NOW)
    return [_late(trip, rng) for trip in rng.sample(running, max(2, round(SHARE_DELAYED * len(running))))]


def _blocked_section(scenario: Scenario, rng: random.Random) -> SectionBlocked:
    """Between two stops that a train is soon to pass, so a busy line is the likeliest."""
    soon = [trip for trip in _leaving_soon(scenario, NOW) if trip.departure < NOW + 20 * MINUTE]
    near, far = rng.choice(soon).stops[:2]
    return SectionBlocked(near.station_id, far.station_id, NOW, NOW + rng.randint(60, 90) * MINUTE)


def _blockage(scenario: Scenario, arms: int, rng: random.Random) -> Iterator[Incident]:
    """The outer ends of some arms close. Trains turn short, and the first to run again are crowded."""
    trips = scenario.trips
    through = {trip.next_trip_id for trip in trips.values() if not trip.reverses}
    ends = sorted({trip.destination_id for trip in trips.values() if trip.reverses and trip.id in through})
    reopening = {end: NOW + rng.randint(60, 90) * MINUTE for end in rng.sample(ends, min(arms, len(ends)))}
    cancelled: dict[str, Trip] = {}
    crowded: list[Trip] = []
    for end, reopens in reopening.items():
        on_arm = [trip for trip in trips.values() if end in (trip.origin_id, trip.destination_id)]
        cancelled |= {trip.id: trip for trip in on_arm if NOW <= trip.departure < reopens}
        crowded += [trip for trip in on_arm if reopens <= trip.departure < reopens + 40 * MINUTE]
    yield from map(TripCancelled, cancelled)
    stranded = [
        trip for trip in trips.values() if trip.next_trip_id in cancelled and trip.id not in cancelled
    ]
    onward = [trip.next_trip_id for trip in cancelled.values()]
    yield from _short_turns(stranded, [trips[t] for t in onward if t and t not in cancelled])
    yield from (_crowded(trip, rng) for trip in crowded)


def _short_turns(stranded: Iterable[Trip], trainless: list[Trip]) -> Iterator[TripRelinked]:
    waiting = sorted(trainless, key=lambda trip: trip.departure)
    for trip in sorted(stranded, key=lambda trip: trip.arrival):
        for onward in waiting:
            turn = onward.departure - trip.arrival
            if onward.origin_id == trip.destination_id and 5 * MINUTE <= turn <= 30 * MINUTE:
                waiting.remove(onward)
                yield TripRelinked(trip.id, onward.id, reverses=True)
                break

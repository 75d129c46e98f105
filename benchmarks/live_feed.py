"""A made-up live feed: mostly small delays that drift, some new demand, and a few real incidents."""

import random
from collections.abc import Iterator

from turnback.railway import DemandChanged, Event, Incident, Scenario, Trip, TripDelayed, UnitFailed

# The feed speaks of trips that are under way or leave within so many seconds.
LOOKAHEAD = 1800.0
DRIFT_SECONDS, LONGEST_DRIFT = 20.0, 180.0
DEMAND_SHARE = 0.03
EVENTS_PER_LONG_DELAY, EVENTS_PER_FAILURE = 1_000, 3_000


def live_feed(scenario: Scenario, start: float, rate: float, count: int, seed: int) -> Iterator[Event]:
    """`rate` events a second, dated at the pace of the clock from `start`."""
    rng = random.Random(seed)
    trips = [t for t in scenario.trips.values() if t.arrival > start and t.departure < start + LOOKAHEAD]
    drift, held_up = dict.fromkeys((trip.id for trip in trips), 0.0), dict[str, float]()

    def incident(n: int, trip: Trip) -> Incident:
        if n % EVENTS_PER_FAILURE == EVENTS_PER_FAILURE // 2 and trip.id in scenario.plan:
            return UnitFailed(rng.choice(scenario.plan[trip.id]))
        if n % EVENTS_PER_LONG_DELAY == EVENTS_PER_LONG_DELAY // 4:
            held_up[trip.id] = 60.0 * rng.randint(5, 12)
        elif rng.random() < DEMAND_SHARE:
            return DemandChanged(trip.id, round(trip.demand * rng.uniform(0.8, 1.2)))
        drift[trip.id] = min(max(drift[trip.id] + rng.gauss(0, DRIFT_SECONDS), 0.0), LONGEST_DRIFT)
        late = round(drift[trip.id] + held_up.get(trip.id, 0.0))
        # A train that has left can only arrive late.
        return TripDelayed(trip.id, late * (trip.departure > start + count / rate), late)

    for n in range(count):
        yield Event(f"live-{n}", start + n / rate, incident(n, rng.choice(trips)))

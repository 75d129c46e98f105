"""What a blockage, and each delay while it lasts, cost a server on a large day.

The made-up metro has 20 lines, whose trips each call at 28 stations. Each delay is for a trip of the next
hour, and the server repairs and solves meanwhile with a budget of 1 s.

Only the trips that use the section are cut, and a trip is cut again only when it changes. What grows with the
day is a few light passes over it for each batch, and for each plan the repair's walk and the checker's. While
trains wait, each batch also applies the waits in force.
"""

import random
import time
from collections import Counter
from itertools import pairwise
from statistics import median

from benchmarks.generator.metro import metro
from benchmarks.page import Row, seconds, table
from benchmarks.serving import Served, warm_server
from benchmarks.suites.options import Options, say
from turnback.formats.messages.events import event_message
from turnback.railway import Event, Scenario, SectionBlocked, TripDelayed
from turnback.railway.model.calls import calls
from turnback.recovery import SolveOptions

HOUR, DELAYS, REPEATS = 3600.0, 20, 3
BUDGET, SECONDS_BETWEEN_DELAYS = 1.0, 0.2


def run(options: Options) -> str:
    scenarios = [case.scenario for case in options.cases()] or [metro()]
    with warm_server() as server:
        return table(
            _row(server, each, hours, options.time_factor) for each in scenarios for hours in (1, None)
        )


def _row(server: Served, scenario: Scenario, hours: int | None, time_factor: float) -> Row:
    lasting = "an hour" if hours else "the rest of the day"
    say(f"{scenario.id}: blocked for {lasting}")
    start = scenario.first_departure + (scenario.last_arrival - scenario.first_departure) // 4
    blocked = SectionBlocked(*_busiest_hop(scenario), end=hours and start + hours * HOUR)
    budget, firsts, waits = BUDGET * time_factor, [], []
    for _ in range(REPEATS):
        session = server.load(scenario)
        firsts.append(session.report([Event("blockage", start, blocked)], budget).heard[0].seconds)
    for event in _delays(scenario, start):
        time.sleep(SECONDS_BETWEEN_DELAYS * time_factor)
        began = time.perf_counter()
        server.client.submit(scenario.id, [event_message(event)], options=SolveOptions(budget))
        waits.append(time.perf_counter() - began)
    return {
        "Railway": scenario.id,
        "Trips": f"{len(scenario.trips):,}",
        "Blocked for": lasting,
        "Trips that meet it": f"{len(session.situation.day.cuts.misses):,}",
        "First plan, median": seconds(median(firsts)),
        "A delay acknowledged, median": f"{1000 * median(waits):.0f} ms",
        "Slowest": f"{1000 * max(waits):.0f} ms",
    }


def _busiest_hop(scenario: Scenario) -> tuple[str, str]:
    """Of those halfway along a trip, which leave the most to turn on both sides."""
    ways = ([call.station_id for call in calls(trip)] for trip in scenario.trips.values())
    ways_hops = [list(pairwise(way)) for way in ways]
    counts = Counter(hop for hops in ways_hops for hop in hops)
    return max((hops[len(hops) // 2] for hops in ways_hops), key=counts.__getitem__)


def _delays(scenario: Scenario, start: float) -> list[Event]:
    rng = random.Random(1)
    soon = [trip.id for trip in scenario.trips.values() if start <= trip.departure < start + HOUR]
    return [
        Event(f"delay-{n}", start + 10 * n, TripDelayed(rng.choice(soon), rng.choice((240, 420))))
        for n in range(1, DELAYS + 1)
    ]

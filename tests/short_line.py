"""A made-up line A - B - C - D, ten minutes between stations, with sidings at its ends and a yard Y by A.

A train leaves each end at 08:00 and then every `interval`, and turns there into the next but `skip`.
"""

import random
from dataclasses import replace

from tests.tiny import MINUTE, after, at
from turnback.railway import (
    EmptyRoute,
    Event,
    Policy,
    Scenario,
    SectionBlocked,
    Situation,
    Station,
    Stop,
    TimePassed,
    Trip,
    TripDelayed,
    Unit,
    UnitRestored,
    UnitStranded,
    UnitType,
    Weights,
    as_run,
    by_id,
)
from turnback.railway.model.calls import calls
from turnback.recovery import repair


def short_line(*, runs=3, interval=45, skip=1, turning="", spare="Y", demand=150, paths=True, **policy):
    """`out1`, `in1` and so on. U1, U3, ... start at A, and U2, U4, ... at D. `turning` names B or C."""
    trips, plan = [], {}
    for n in range(runs):
        for name, other, way in (("out", "in", "ABCD"), ("in", "out", "DCBA")):
            leaves, following = at("08:00") + n * interval * MINUTE, f"{other}{n + 1 + skip}"
            stops = tuple(Stop(way[k], 600.0 * k, 600.0 * k, 10.0 * k) for k in (1, 2))
            fields = {
                "next_trip_id": following if n + skip < runs else None,
                "reverses": True,
                "stops": stops,
            }
            trips.append(
                Trip(f"{name}{n + 1}", way[0], way[-1], leaves, leaves + 1800, 30.0, demand, **fields)
            )
            plan[trips[-1].id] = (f"U{2 * (n % skip) + 1 + ((name == 'in') + n // skip) % 2}",)
    units = [Unit(f"U{n + 1}", "pair", "AD"[n % 2]) for n in range(2 * skip)]
    rooms = {"A": 250.0, "B": 0.0, "C": 0.0, "D": 250.0, "Y": 1000.0}
    routes = [EmptyRoute(a + b, a, b, 300.0, 2.0) for a, b in ("YA", "AY")]
    return Scenario(
        "short",
        by_id(Station(s, "", room, 300.0, may_turn=s in f"AD{turning}") for s, room in rooms.items()),
        by_id([UnitType("pair", 240, 50.0, 2.0)]),
        by_id([*units, *([Unit("S", "pair", spare)] if spare else [])]),
        by_id(trips),
        plan,
        Policy(**{"max_hold": 600.0, **policy}),
        empty_routes=by_id(routes if paths else []),
    )


def blocked(end, section="BC", **times):
    return SectionBlocked(*section, end=end and at(end), **{name: at(time) for name, time in times.items()})


def times(situation, plan, trip_id):
    """Its calls as it runs, such as "A 08:00, B 08:10-08:12, C 08:22"."""
    trip, clock = as_run(situation, plan).trips[trip_id], situation.scenario.clock
    spells = ((c.station_id, c.arrival_offset, c.departure_offset) for c in calls(trip))
    return ", ".join(
        f"{station_id} {'-'.join(dict.fromkeys(clock(trip.departure + t)[:5] for t in spell))}"
        for station_id, *spell in spells
    )


def story(scenario, *reports):
    """The situation and its repair after each (clock, incident), with the last repair in force."""
    situation, plan = Situation.before_events(scenario), scenario.plan
    for clock, incident in reports:
        situation = after(situation, clock, incident, plan=plan)
        plan = repair(situation)
    return situation, plan


def random_trouble(seed):
    """Four trips after one or two reports, with prices that make waiting and turning close rivals."""
    rng = random.Random(seed)
    weights = Weights(
        uncovered_trip=rng.choice([3000.0, 20_000.0]),
        late_minute=rng.choice([20.0, 100.0, 400.0]),
        cut_trip=rng.choice([0.0, 2000.0]),
        overflow_m=rng.choice([1.0, 100.0]),
    )
    layout = {"turning": rng.choice(["", "B", "BC"]), "spare": rng.choice(["", "A", "D"])}
    scenario = short_line(runs=2, paths=False, weights=weights, max_hold=rng.choice([120.0, 600.0]), **layout)
    situation, plan, now = Situation.before_events(scenario), scenario.plan, at("07:55")
    for n in range(rng.randint(1, 2)):
        now += rng.choice([0, 7, 12, 18]) * MINUTE
        end = now + rng.choice([0, 4, 10, 25, 60]) * MINUTE
        blockage = SectionBlocked(*rng.choice(["BC", "BC", "AB"]), end=rng.choice([end, end, end, None]))
        uncertain = replace(blockage, end=end, earliest_end=now, latest_end=end + 30 * MINUTE)
        later = [UnitRestored("U1"), TripDelayed("out2", 240.0), TimePassed()] * n
        incident = rng.choice([blockage, blockage, uncertain, UnitStranded("U1"), *later])
        situation = situation.after([Event(str(n), now, incident)], plan)
        plan = repair(situation)
    return situation

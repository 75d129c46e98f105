"""Random lines whose trips call on the way, some twice at one station, for blockages to cut."""

import random
from dataclasses import asdict, replace
from itertools import pairwise

from tests.fuzzing.crews import with_drivers
from tests.fuzzing.hauling import HAULED_RULES, with_hauled_amounts
from tests.tiny import MINUTE, at, random_plan, random_scenario
from tests.tiny_dispatching import FREEDOMS, stops_on_the_way
from tests.tracks.lines import with_tracks
from tests.tracks.yards import with_sidings
from turnback.railway import Scenario, Situation, Stop, Trip, by_id

EXTREMES = [0.0, 1e-7, 0.5, 86_400.0, 1e6, 1e9]
AMOUNTS = {
    "stations": "storage_length_m min_turn couple_time uncouple_time transfer_time "
    "body_switch_time car_turn_time coupling_cost",
    "unit_types": "seats length_m cost_per_km maintenance_km maintenance_interval fleet_cost",
    "units": "km_limit",
    "trips": "demand demand distance_km max_length_m min_length_m",
}


def random_railway(rng, *, trips, units, extreme=False, crewed=False):
    """One line, or two that share no station. The plan is valid."""
    lines = ["ABCDE"[: rng.randint(3, 5)]] if rng.random() < 0.7 else ["ABC", "DEF"]
    core = random_scenario(rng, trips=1, units=units, stations=len("".join(lines)))
    timetable = _timetable(rng, lines, trips)
    origins = [trip.origin_id for trip in timetable if trip.id.endswith("a")]
    scenario = Scenario(
        "random",
        by_id(replace(station, may_turn=rng.random() < 0.75) for station in core.stations.values()),
        core.unit_types,
        by_id(replace(unit, station_id=rng.choice(origins)) for unit in core.units.values()),
        by_id(timetable),
        policy=replace(core.policy, strict_storage=None, passengers_move=None),
    )
    for freedom in rng.sample([each for each in FREEDOMS if each is not stops_on_the_way], rng.randint(0, 3)):
        scenario = freedom(rng, scenario)
    if rng.random() < 0.3:
        scenario = replace(scenario, policy=replace(scenario.policy, max_hold_for_unit=8 * MINUTE))
    for rule in (rules := rng.sample(HAULED_RULES, rng.choice([0, 0, 0, 1, 3, len(HAULED_RULES)]))):
        scenario = rule(rng, scenario)
    for _ in range(len(rules) * extreme):
        scenario = with_hauled_amounts(rng, scenario, rng.choice(EXTREMES))
    for _ in range(rng.randint(1, 10) * extreme):
        scenario = _with_an_extreme(rng, scenario)
    # Drawn apart, so that a seed gives the same day with and without them.
    if (yards := random.Random(repr(timetable))).random() < 0.25:
        scenario = with_sidings(yards, scenario)
    if yards.random() < 0.3:
        scenario = with_tracks(yards, scenario)
    # Conflicts in the scenario's own plan are published ones, whatever it is.
    plan = random_plan(rng, replace(Situation.before_events(scenario), ignores_tracks=True))
    scenario = replace(scenario, plan=plan)
    return with_drivers(rng, scenario) if crewed else scenario


def _with_an_extreme(rng, scenario):
    """One amount goes to an edge of what is allowed, for one of the railway's things or all of that kind."""
    amount, draw = rng.choice([*EXTREMES, 1e9, 1e9]), rng.random()

    def changed(item, names):
        name = names.split()[int(draw * len(names.split()))]
        if name == "distance_km":
            return replace(item, distance_km=max(amount, item.distance_km))
        if name in ("seats", "demand"):
            # The limit is for all classes together.
            others = sum(getattr(item, f"class_{name}").values())
            return replace(item, **{name: max(int(amount) - others, 0)})
        return replace(item, **{name: amount})

    policy, part = scenario.policy, rng.choice([*AMOUNTS, "policy", "weights", "weights"])
    if part == "policy":
        return replace(scenario, policy=changed(policy, "max_hold notice max_hold_for_unit"))
    if part == "weights":
        weights = changed(policy.weights, " ".join(asdict(policy.weights)))
        return replace(scenario, policy=replace(policy, weights=weights))
    items = list(getattr(scenario, part).values())
    chosen = rng.choice([items, [rng.choice(items)]])
    return replace(scenario, **{part: by_id(changed(i, AMOUNTS[part]) if i in chosen else i for i in items)})


def _timetable(rng, lines, count):
    trips = []
    while len(trips) < count:
        line = rng.choice(lines)
        names = [f"{len(trips)}{letter}" for letter in "abcd"[: min(rng.randint(1, 4), count - len(trips))]]
        origin, departure = rng.choice(line[0] + line[-1] + line), at("08:00") + rng.randrange(30) * MINUTE
        for name, following in pairwise([*names, None]):
            trip = random_trip(rng, name, _way(rng, line, origin), departure)
            trips.append(replace(trip, next_trip_id=following))
            origin, departure = trip.destination_id, trip.arrival + rng.choice([0, 3, 4, 6, 10]) * MINUTE
    return trips


def _way(rng, line, origin):
    """Towards an end of the line. Some trips skip a station, and some go back and forth."""
    way = origin
    for _ in range(rng.choice([1, 1, 1, 1, 1, 2, 3])):
        here = line.index(way[-1])
        there = rng.choice([n for n in (0, 0, len(line) - 1, len(line) - 1, 1) if n != here])
        step = 1 if there > here else -1
        way += "".join(line[n] for n in range(here + step, there, step) if rng.random() < 0.85) + line[there]
    return way


def random_trip(rng, trip_id, way, departure):
    """Neighbours in the alphabet are 2.5 km apart. As in real feeds, a hop may take no time."""
    calls, time, km = [], 0.0, 0.0
    for one, other in pairwise(way):
        time += rng.choice([0, 2, 3, 3, 4, 5]) * MINUTE
        km += 2.5 * abs(ord(one) - ord(other))
        calls.append(Stop(other, time, time := time + rng.choice([0, 0, 1]) * MINUTE, km))
    return Trip(
        trip_id,
        way[0],
        way[-1],
        departure,
        departure + max(time, MINUTE),
        km,
        demand=rng.choice([0, 100, 250, 400]),
        reverses=rng.random() < 0.7,
        stops=tuple(calls[:-1]),
    )

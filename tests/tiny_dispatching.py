"""Random tiny railways with the freedoms, limits and events that go beyond the core rules.

Each has only a few of them at once, so that exhaustive search stays quick and each one gets to matter.
"""

import random
from dataclasses import replace

from hypothesis import strategies as st

from tests.tiny import MINUTE, at, random_events, random_plan, random_scenario
from turnback.railway import (
    AssignmentLocked,
    AssignmentUnlocked,
    Due,
    EmptyRoute,
    Event,
    Maintenance,
    Portion,
    SectionBlocked,
    ShuntingClosed,
    Situation,
    Stop,
    StorageClosed,
    TimePassed,
    TripCancelled,
    TripCorrected,
    TripReinstated,
    Unit,
    UnitAdded,
    UnitFailed,
    UnitLimitsChanged,
    UnitLocated,
    UnitRestored,
    UnitRestricted,
    UnitStranded,
    Upkeep,
    by_id,
    open_day,
)


def _each(items, change):
    return by_id(replace(item, **change(item)) for item in items.values())


def _some_time(rng, first="08:00", minutes=60):
    return at(first) + rng.randrange(0, minutes, 5) * MINUTE


def empty_runs(rng, scenario):
    first, pairs = _some_time(rng, "07:45"), [rng.sample(list(scenario.stations), 2) for _ in range(2)]
    paths = {"interval": 20 * MINUTE, "first_departure": first}
    routes = (
        EmptyRoute(f"E{n}", *pair, 5 * MINUTE, 5.0, **paths, last_departure=first + n * 20 * MINUTE)
        for n, pair in enumerate(pairs)
    )
    return replace(scenario, empty_routes=by_id(routes))


def changed_turns(rng, scenario):
    facts = {"may_change_turns": True, "transfer_time": rng.choice([10, 20, 30]) * MINUTE}
    return replace(scenario, stations=_each(scenario.stations, lambda _: facts))


def holds(rng, scenario):
    policy = replace(scenario.policy, max_hold_for_unit=rng.choice([2, 4]) * MINUTE)
    late = _each(
        scenario.stations, lambda s: {"transfer_time": s.transfer_time + rng.choice([1, 2]) * MINUTE}
    )
    return replace(scenario, policy=policy, stations=late)


def portions(rng, scenario):
    pairs = [
        Portion(trip.id, other.id, rng.random() < 0.5)
        for trip in scenario.trips.values()
        for other in scenario.trips.values()
        if trip.destination_id == other.origin_id
        and trip.arrival <= other.departure
        and trip.next_trip_id != other.id
    ]
    slow = _each(scenario.stations, lambda s: {"transfer_time": rng.choice([s.transfer_time, 30 * MINUTE])})
    return replace(scenario, portions=tuple(rng.sample(pairs, min(len(pairs), 4))), stations=slow)


def maintenance(rng, scenario):
    def booking(unit):
        due = Maintenance(rng.choice(list(scenario.stations)), _some_time(rng, "07:50"), 10 * MINUTE)
        return {
            "maintenance": due if unit.id in ("u0", "u1") and rng.random() < 0.7 else None,
            "km_limit": rng.choice([None, 0.0, 10.0, 20.0]),
            "time_limit": rng.choice([None, _some_time(rng)]),
        }

    def renewal(_):
        return {
            "maintenance_km": rng.choice([None, 10.0, 22_000.0]),
            "maintenance_interval": rng.choice([None, 15 * MINUTE]),
        }

    return replace(
        scenario, units=_each(scenario.units, booking), unit_types=_each(scenario.unit_types, renewal)
    )


def make_up(rng, scenario):
    def of_type(_):
        return {"lines": rng.choice([(), ("red",)]), "couples_with": rng.choice([None, (), ("T0",)])}

    def of_trip(_):
        return {"line": rng.choice(["red", "blue"]), "min_length_m": rng.choice([0.0, 0.0, 80.0])}

    return replace(
        scenario, unit_types=_each(scenario.unit_types, of_type), trips=_each(scenario.trips, of_trip)
    )


def few_shunters(rng, scenario):
    limit = {"max_couplings_per_hour": rng.choice([1, 1, 2])}
    return replace(scenario, stations=_each(scenario.stations, lambda _: rng.choice([limit, limit, {}])))


def stops_on_the_way(rng, scenario):
    def halfway(trip):
        others = [s for s in scenario.stations if s not in (trip.origin_id, trip.destination_id)]
        half = (trip.arrival - trip.departure) / 2
        stops = [Stop(station_id, half, half, trip.distance_km / 2) for station_id in others[:1]]
        return {"stops": tuple(stops) if half >= 5 * MINUTE else ()}

    stations = _each(scenario.stations, lambda _: {"may_turn": rng.random() < 0.8})
    return replace(scenario, trips=_each(scenario.trips, halfway), stations=stations)


FREEDOMS = [empty_runs, changed_turns, holds, portions, maintenance, make_up, few_shunters, stops_on_the_way]


def station_limits(rng, scenario):
    def of_station(_):
        return {"max_length_m": rng.choice([None, 50.0, 90.0]), "electrified": rng.random() < 0.7}

    types = _each(scenario.unit_types, lambda _: {"electric": rng.random() < 0.5})
    return replace(scenario, stations=_each(scenario.stations, of_station), unit_types=types)


def workshops(rng, scenario):
    def limits(_):
        return {
            "km_limit": rng.choice([None, 10.0, 20.0, 40.0]),
            "time_limit": rng.choice([None, at("20:00")]),
        }

    return replace(
        scenario,
        stations=_each(scenario.stations, lambda _: {"workshop": rng.random() < 0.5}),
        unit_types=_each(scenario.unit_types, lambda _: {"reserve_km": rng.choice([0.0, 10.0, 25.0])}),
        units=_each(scenario.units, lambda unit: limits(unit) if rng.random() < 0.7 else {}),
    )


def upkeep(rng, scenario):
    def work(name):
        return Upkeep(
            name,
            rng.choice([None, 10.0, 30.0]),
            rng.choice([None, None, 40 * MINUTE, 9 * 86_400.0]),
            station_ids=tuple(rng.sample(list(scenario.stations), rng.randint(0, 1))),
            reserve_km=rng.choice([0.0, 15.0]),
            may_overrun=rng.random() < 0.3,
        )

    def of_unit(unit):
        due = Due("fuelling", rng.choice([None, 0.0, 10.0, 20.0]), rng.choice([None, None, _some_time(rng)]))
        booked = tuple(rng.sample(["maintenance", "exam", "fuelling"], rng.randint(0, 3)))
        return {
            "dues": (due,),
            "maintenance": unit.maintenance and replace(unit.maintenance, upkeep_ids=booked),
        }

    scenario = maintenance(rng, scenario) if rng.random() < 0.7 else scenario
    types = _each(scenario.unit_types, lambda _: {"upkeep": (work("exam"), work("fuelling"))})
    return replace(scenario, unit_types=types, units=_each(scenario.units, of_unit))


def lines_and_speeds(rng, scenario):
    def of_trip(_):
        return {"line": rng.choice(["red", "blue"]), "speed_kmh": rng.choice([None, 40.0, 120.0])}

    return replace(scenario, trips=_each(scenario.trips, of_trip))


# What real units and stations ask. They are drawn apart from the others, and `with_defects` adds their news.
NEEDS = [station_limits, workshops, upkeep, lines_and_speeds]


def random_incidents(rng, situation, now):
    """One kind of news, or a report and the one that takes it back."""
    units, stations = list(situation.units), list(situation.scenario.stations)
    unit_id, station_id = rng.choice(units), rng.choice(stations)
    trip = rng.choice(list(situation.scenario.trips.values()))
    start = now + rng.choice([-5, 0, 5, 10]) * MINUTE
    window = start, rng.choice([None, start + 10 * MINUTE, start + 25 * MINUTE])
    lock = AssignmentLocked(trip.id, tuple(rng.sample(units, rng.choice([1, 1, 2]))))
    spare = Unit(f"spare{rng.getrandbits(32):x}", "T0", station_id)
    choices = [
        *[[lock]] * 3,
        [lock, AssignmentUnlocked(trip.id)],
        [UnitFailed(unit_id), UnitRestored(unit_id)],
        [TripCancelled(trip.id), TripReinstated(trip.id)],
        [UnitAdded(spare, rng.choice([None, now + 12 * MINUTE]))],
        [StorageClosed(station_id, *window, rng.choice([0.0, 40.0]))],
        [ShuntingClosed(station_id, *window)],
        [UnitStranded(unit_id, rng.choice([None, station_id]))],
        *[[UnitRestricted(unit_id, *rng.choice([(True, False), (False, True)]))]] * 2,
        [UnitLocated(unit_id, station_id, facing=trip.facing)],
        [UnitLimitsChanged(unit_id, rng.choice([None, 10.0]), rng.choice([None, _some_time(rng)]))],
        [TimePassed()],
    ]
    if trip.origin_id != trip.destination_id:
        last = trip.stops[-1].station_id if trip.stops else trip.origin_id
        choices += [[SectionBlocked(last, trip.destination_id, *window)]] * 3
    if situation.day.has_left(trip.id):
        choices += [[TripCorrected(trip.id, tuple(rng.sample(units, rng.randint(0, 2))))]] * 2
    return rng.choice(choices)


def random_situation(rng, freedoms=None, *, trips=5, units=3, max_units=2):
    """After a core batch, and then one or two with a dispatcher's news."""
    scenario = random_scenario(
        rng, trips=trips, units=units, stations=rng.choice([2, 2, 3]), max_units=max_units
    )
    prices = {name: rng.choice([0.0, 20.0, 300.0]) for name in ("empty_run", "changed_turn", "hold_minute")}
    policy = replace(scenario.policy, weights=replace(scenario.policy.weights, **prices))
    scenario = replace(scenario, plan={}, policy=policy)
    for freedom in rng.sample(FREEDOMS, rng.randint(1, 3)) if freedoms is None else freedoms:
        scenario = freedom(rng, scenario)
    situation = open_day(replace(scenario, plan=random_plan(rng, Situation.before_events(scenario))))
    situation = situation.after(random_events(rng, situation.scenario, rng.randint(0, 1)))
    for n in range(rng.randint(0, 2)):
        now = max(situation.now, at("07:50")) + rng.choice([0, 1, 3, 8]) * MINUTE
        incidents = random_incidents(rng, situation, now)
        situation = situation.after(Event(f"d{n}.{k}", now, incident) for k, incident in enumerate(incidents))
    return situation


def with_a_failure(rng, situation):
    """One or two units fail, and may mostly be towed. A tow pays only if something else is at stake."""
    scenario = situation.scenario
    if rng.random() < 0.5:
        situation = replace(
            situation, scenario=replace(scenario, policy=replace(scenario.policy, may_tow=True))
        )
    now, unit_ids = max(situation.now, at("07:50")), rng.sample(["u0", "u0", "u1"], rng.choice([1, 1, 2]))
    incidents = [rng.choice([UnitFailed, UnitStranded])(unit_id) for unit_id in unit_ids]
    return situation.after(Event(f"f{n}", now, incident) for n, incident in enumerate(incidents))


def with_defects(rng, situation):
    """One or two reports of a defect or of new limits, after which an expected end may pass."""
    now, stations = max(situation.now, at("07:50")), list(situation.scenario.stations)

    def report():
        unit_id, (one, other) = rng.choice(list(situation.units)), rng.sample(stations, 2)
        upkeep_id = rng.choice(list(situation.type_of[unit_id].all_upkeep))
        return rng.choice(
            [
                *[UnitFailed(unit_id, "doors", now + rng.choice([5, 15, 25, 40]) * MINUTE)] * 2,
                UnitRestricted(unit_id, not_alone=rng.random() < 0.3, barred_lines=("red",)),
                UnitRestricted(unit_id, max_speed_kmh=rng.choice([30.0, 80.0])),
                UnitRestricted(unit_id, cab_from_id=one, cab_to_id=other),
                UnitLimitsChanged(unit_id, rng.choice([10.0, 20.0]), upkeep_id=upkeep_id),
                UnitLimitsChanged(unit_id, upkeep_id=upkeep_id, renewed=True),
            ]
        )

    situation = situation.after(Event(f"defect{n}", now, report()) for n in range(rng.randint(1, 2)))
    return situation.after([Event("later", now + rng.choice([0, 0, 0, 10, 20]) * MINUTE, TimePassed())])


def real_situation(rng, need, **sizes):
    """With one of `NEEDS`, perhaps another, one of the `FREEDOMS`, and mostly a defect."""
    others = [each for each in FREEDOMS if each is not maintenance]
    freedoms = dict.fromkeys([rng.choice(others), rng.choice([need, *NEEDS]), need])
    situation = random_situation(rng, freedoms, **sizes)
    situation = with_a_failure(rng, situation) if rng.random() < 0.2 else situation
    return with_defects(rng, situation) if rng.random() < 0.8 else situation


def dispatched_situations(freedoms=None, **sizes):
    return st.integers(0, 2**32).map(lambda seed: random_situation(random.Random(seed), freedoms, **sizes))

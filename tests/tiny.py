"""Made-up railways small enough to reason about: one fixed with its variants, and random ones.

scenario = tiny(trips={"out": {"open_end": OpenEnd.NONE}}, plan={"back": "L1"})
situation = after(scenario, "08:10", UnitFailed("L1"))

@settings(SEEDED, max_examples=50)
@given(situations(trips=(3, 6), units=(2, 4)))
def test_something(situation):
    plan, cost = cheapest(situation)
"""

import math
import random
from dataclasses import asdict, replace
from datetime import UTC, datetime
from itertools import product

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from tests.least_costs import LeastCosts
from turnback.railway import (
    DemandChanged,
    Event,
    OpenEnd,
    Plan,
    Policy,
    Scenario,
    Situation,
    Station,
    Trip,
    TripAdded,
    TripCancelled,
    TripDelayed,
    TripRelinked,
    Unit,
    UnitFailed,
    UnitType,
    Weights,
    by_id,
    check,
    make_plan,
    open_day,
)
from turnback.railway.movements.hold_times import hold_times
from turnback.railway.movements.whereabouts import whereabouts_now
from turnback.railway.traffic.outlook import expected_cost
from turnback.railway.traffic.rescuing import possible_rescues
from turnback.railway.traffic.timetables import Timetable, timetable_of

MINUTE = 60.0
MIDNIGHT = datetime(2027, 3, 9, tzinfo=UTC).timestamp()
SEEDED = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))


def at(clock):
    """The instant of "HH:MM" or "HH:MM:SS" on the tiny railway's day."""
    return MIDNIGHT + sum(
        int(part) * size for part, size in zip(clock.split(":"), (3600, 60, 1), strict=False)
    )


def trip(trip_id, route, departure, arrival, **fields):
    """`trip("out", "AB", "08:00", "08:30")` runs 10 km from A to B."""
    return Trip(trip_id, route[0], route[1], at(departure), at(arrival), **{"distance_km": 10.0, **fields})


def plan_with(base, **trains):
    """`base` with some trains replaced: `back="L1 S1"` from the front, `back=""` for uncovered."""
    return make_plan({**base, **{trip_id: units.split() for trip_id, units in trains.items()}})


def tiny(*, stations=None, unit_types=None, units=None, trips=None, plan=None, **fields):
    """Two stations, four units and four trips of 10 km, with default station times and policy.

        out    A 08:00 - B 08:30   L1 + S1, carries on as back     L: 300 seats, 80 m, 2 per km
        back   B 08:40 - A 09:10   L1 + S1, carries on as last     S: 100 seats, 40 m, 1 per km
        last   A 09:20 - B 09:50   L1 + S1
        local  B 09:00 - A 09:30   L2                              S2 is spare at B

    Each keyword maps an id to the fields to change, to a whole new object, or to None to remove
    it. `plan` is as for `plan_with`. Other keywords go to `Scenario`.
    """
    long_train = "L1 S1"
    return Scenario(
        stations=_varied([Station("A", "Aston"), Station("B", "Brill")], stations),
        unit_types=_varied([UnitType("L", 300, 80.0, 2.0), UnitType("S", 100, 40.0, 1.0)], unit_types),
        units=_varied(
            [Unit("L1", "L", "A"), Unit("S1", "S", "A"), Unit("L2", "L", "B"), Unit("S2", "S", "B")], units
        ),
        trips=_varied(
            [
                trip("out", "AB", "08:00", "08:30", demand=400, next_trip_id="back"),
                trip("back", "BA", "08:40", "09:10", demand=400, next_trip_id="last"),
                trip("last", "AB", "09:20", "09:50", demand=400),
                trip("local", "BA", "09:00", "09:30", demand=200),
            ],
            trips,
        ),
        plan=plan_with(
            {}, **{"out": long_train, "back": long_train, "last": long_train, "local": "L2", **(plan or {})}
        ),
        **{"id": "tiny", **fields},
    )


def _varied(items, changes):
    index = {item.id: item for item in items}
    for item_id, change in (changes or {}).items():
        index[item_id] = replace(index[item_id], **change) if isinstance(change, dict) else change
    return by_id(item for item in index.values() if item is not None)


def batch(clock, *incidents):
    """Events that report these incidents at one time."""
    return [Event(f"{clock}/{n}", at(clock), incident) for n, incident in enumerate(incidents, 1)]


def after(start, clock, *incidents, plan=None):
    """A scenario or situation after one more batch. With no incident, only the clock moves on."""
    situation = Situation.before_events(start) if isinstance(start, Scenario) else start
    some_trip = next(iter(situation.trips.values()))
    return situation.after(batch(clock, *incidents or [DemandChanged(some_trip.id, some_trip.demand)]), plan)


@st.composite
def railways(
    draw, *, trips=(2, 6), units=(2, 4), stations=(2, 3), unit_types=(1, 2), events=(1, 3), max_units=2
):
    """A scenario whose own plan is valid, and one good batch of events. Sizes are (least, most).

    Hypothesis draws the sizes and a seed. Left to draw every field, it would spend the few examples
    that a solver test can afford on railways that are nearly all zeros.
    """
    sizes = {"trips": trips, "units": units, "stations": stations, "unit_types": unit_types}
    counts = {name: draw(st.integers(*size)) for name, size in sizes.items()}
    event_count = draw(st.integers(*events))
    rng = random.Random(repr((draw(st.integers(0, 2**32)), counts, event_count)))
    scenario = random_scenario(rng, max_units=max_units, **counts)
    return scenario, random_events(rng, scenario, event_count)


def situations(**sizes):
    """The situation after the events of `railways(**sizes)`."""
    return railways(**sizes).map(lambda railway: open_day(railway[0]).after(railway[1]))


def random_scenario(rng, *, trips=5, units=3, stations=2, unit_types=2, max_units=2):
    """All times are whole minutes and close together, so that ties and exact fits are common."""
    places = by_id(_random_station(rng, chr(ord("A") + n)) for n in range(stations))
    types = by_id(
        UnitType(
            f"T{n}", rng.choice([100, 200, 300]), rng.choice([40.0, 40.0, 80.0]), rng.choice([0, 1, 2.5])
        )
        for n in range(unit_types)
    )
    timetable = _random_timetable(rng, list(places), trips, max_units)
    origins = [first.origin_id for first in timetable.values() if first.id.endswith("a")] * 4 + list(places)
    fleet = by_id(
        Unit(
            f"u{n}",
            rng.choice(list(types)),
            rng.choice(origins),
            km_limit=rng.choice([None, None, None, 10.0, 20.0, 35.0]),
            end_station_id=rng.choice(list(places)) if rng.random() < 0.25 else None,
        )
        for n in range(units)
    )
    bare = Scenario("random", places, types, fleet, timetable, policy=_random_policy(rng))
    return replace(bare, plan=random_plan(rng, Situation.before_events(bare)))


def _random_station(rng, station_id):
    storage = rng.choice([None, None, 0.0, 40.0, 80.0, 120.0])
    if rng.random() < 0.15:
        return Station(station_id, "", storage, 0.0, 0.0, 0.0, 0.0)
    min_turn, couple, uncouple = (rng.choice([0, 1, 2, 3]) * MINUTE for _ in range(3))
    return Station(station_id, "", storage, min_turn, couple, uncouple, rng.choice([0, 2, 5, 10]) * MINUTE)


def _random_policy(rng):
    weights = Weights()
    if rng.random() < 0.5:
        prices = [(300, 20_000), (0, 0.1, 1), (0, 50), (0, 5, 200), (0, 1_000), (0, 2_000), (0, 1, 100)]
        named = zip(asdict(weights), prices, strict=False)
        weights = Weights(**{name: float(rng.choice(options)) for name, options in named})
    max_hold, notice = rng.choice([0, 2, 5, 30]) * MINUTE, rng.choice([0, 0, 0, 5, 15]) * MINUTE
    # Tests hold a solve to the cheapest plan, with a proof. These two rules allow less, and have own tests.
    return Policy(weights, max_hold=max_hold, notice=notice, strict_storage=False, passengers_move=False)


def _random_timetable(rng, station_ids, count, max_units):
    """Trains of one to four trips, named 0a, 0b, ..., 1a, ... Some stops are below `min_turn`."""
    trips = []
    while len(trips) < count:
        names = [f"{len(trips)}{letter}" for letter in "abcd"[: min(rng.randint(1, 4), count - len(trips))]]
        origin, departure = rng.choice(station_ids), at("08:00") + rng.randrange(0, 45, 5) * MINUTE
        for name, following in zip(names, [*names[1:], None], strict=True):
            destination = rng.choice([s for s in station_ids if s != origin] * 4 + [origin])
            arrival = departure + rng.choice([5, 10, 15]) * MINUTE
            fields = _random_trip_fields(rng, max_units)
            trips.append(
                Trip(name, origin, destination, departure, arrival, next_trip_id=following, **fields)
            )
            origin, departure = destination, arrival + rng.choice([0, 2, 3, 4, 5, 5, 10, 15]) * MINUTE
    rng.shuffle(trips)
    return by_id(trips)


def _random_trip_fields(rng, max_units):
    return {
        "distance_km": rng.choice([0.0, 5.0, 10.0, 10.0, 12.5]),
        "demand": rng.choice([0, 100, 250, 400, 600]),
        "max_units": rng.choice([max_units, max_units, rng.randint(1, max_units)]),
        "max_length_m": rng.choice([None, None, None, 80.0, 120.0]),
        "reverses": rng.random() < 0.5,
        "open_end": rng.choice([OpenEnd.REAR, OpenEnd.REAR, OpenEnd.FRONT, OpenEnd.FRONT, OpenEnd.NONE]),
    }


def random_plan(rng, situation):
    """A valid plan that covers most of the trips that it can, often with the train that arrived."""
    plan = {
        t.id: situation.previous.get(t.id, ()) for t in situation.running_order if situation.has_departed(t)
    }
    fleet = whereabouts_now(situation)
    for remaining in situation.remaining:
        unit_ids = [unit_id for unit_id, unit in fleet.items() if unit.station_id == remaining.origin_id]
        earlier = situation.trip_before.get(remaining.id)
        arrived = plan.get(earlier.id, ()) if earlier else ()
        most = min(remaining.max_units, len(unit_ids))
        options = [tuple(rng.sample(unit_ids, rng.randint(min(1, most), most))) for _ in range(6)]
        if rng.random() < 0.5:
            options.sort(key=len, reverse=True)
        if arrived and rng.random() < 0.6:
            options.insert(0, arrived[::-1] if earlier.reverses else arrived)
        if rng.random() < 0.95:
            fitting = (units for units in options if check(situation, {**plan, remaining.id: units}).valid)
            plan[remaining.id] = next(fitting, ())
            for unit_id in plan[remaining.id]:
                fleet[unit_id].run(remaining)
    return make_plan(plan)


def random_events(rng, scenario, count):
    """A batch that is never bad input, mostly early enough to leave trips to plan. Times are unsorted."""
    now = at("07:55") + rng.choice([0, 0, 5, 6, 10, 15, 20, 30, 45]) * MINUTE
    events = []
    for n in range(count):
        time = now - rng.choice([0, 0, 1, 5]) * MINUTE
        added = [e.incident.trip for e in events if isinstance(e.incident, TripAdded) and e.time <= time]
        events.append(Event(f"e{n}", time, _random_incident(rng, scenario, added)))
    return events


def _random_incident(rng, scenario, added):
    trips = [*scenario.trips.values(), *added]
    target = rng.choice(trips + added * 2)
    kind = rng.choice(["delay", "delay", "fail", "fail", "cancel", "relink", "demand", "add"])
    if kind == "add":
        return TripAdded(_random_extra(rng, scenario, trips))
    if kind == "delay":
        late = rng.choice([-10, -2, 0, 1, 2, 4, 8, 20]) * MINUTE
        return TripDelayed(target.id, late, rng.choice([None, None, late - 4 * MINUTE, late + 10 * MINUTE]))
    if kind == "fail" and scenario.units:
        return UnitFailed(rng.choice(list(scenario.units)))
    if kind == "cancel":
        return TripCancelled(target.id)
    if kind == "relink":
        onward = _onward(target, trips)
        return TripRelinked(target.id, rng.choice([*onward, *onward, None]), rng.random() < 0.5)
    return DemandChanged(target.id, rng.choice([0, 150, 500, 900]))


def _random_extra(rng, scenario, trips):
    ends = rng.choices(list(scenario.stations), k=2)
    departure = at("08:00") + rng.randrange(0, 75, 5) * MINUTE
    fields = _random_trip_fields(rng, max(other.max_units for other in trips))
    arrival = departure + rng.choice([5, 10, 15]) * MINUTE
    extra = Trip(f"x{rng.getrandbits(32):x}", *ends, departure, arrival, **fields)
    return replace(extra, next_trip_id=rng.choice([*_onward(extra, trips), None, None]))


def _onward(earlier, trips):
    """Links that only lead to later scheduled departures cannot form a cycle."""
    return [t.id for t in trips if t.origin_id == earlier.destination_id and t.departure > earlier.departure]


def every_timetable(situation):
    """Those of every set of waits that is ever offered, with every rescue."""
    found, undecided = {}, [each for each in situation.obstructions if each.is_open]
    for chosen in product(*(possible_rescues(situation, each) for each in undecided)):
        rescues, sets = {each.unit_id: each for each in chosen}, [frozenset()]
        for waits in sets:
            timetable = Timetable.making(situation, waits, rescues)
            found.setdefault(timetable.key, timetable)
            sets += {waits | {choice.wait.key} for choice in timetable.choices}.difference(sets)
    return list(found.values())


def units_alone(situation, plan):
    """The situation that the models see under a plan's timetable, and what that timetable costs by itself."""
    timetable = timetable_of(situation, plan)
    return timetable.of_units_alone, sum(expected_cost(timetable))


def valid_plans(situation, is_hopeless=lambda least: False):
    """Every plan that keeps the rules, with its total cost. Only the checker judges.

    Plans are passed over if the least that their trains could cost `is_hopeless`.
    """
    if situation.is_as_run:
        yield from _valid_units(situation, is_hopeless)
        return
    for timetable in every_timetable(situation):
        for plan, cost in _valid_units(timetable.situation, is_hopeless):
            if timetable.situation is situation and not timetable.has_choices:
                yield plan, cost
            elif (verdict := check(situation, plan := timetable.on(plan))).valid:
                yield plan, verdict.cost.total


def _valid_units(situation, is_hopeless):
    outlook, trips = LeastCosts(situation), situation.remaining

    # No rule looks ahead, so a plan is valid only if it is valid with all its later trips uncovered.
    # Of those, only the locked ones are at fault.
    def extend(plan, verdict, turn, fleet, spent, promised):
        undecided = {later.id for later in trips[turn:]}
        if any(violation.trip_id not in undecided for violation in verdict.violations):
            return
        if turn == len(trips):
            assert promised <= verdict.cost.total * (1 + 1e-12) + 1e-9
            yield plan, verdict.cost.total
            return
        first = trips[turn]
        for to_come, cost, units, moved in outlook.choices(turn, fleet):
            for until in (None, *hold_times(situation).get(first.id, ())) if units else (None,):
                if not is_hopeless(least := spent + to_come):
                    towed = {first.id: () if first.unit_id else tuple(situation.failed)}
                    holds = {first.id: until} if until else {}
                    longer = plan.merged(Plan({first.id: units}, holds=holds, towed=towed))
                    judged = check(situation, longer) if units else verdict
                    yield from extend(longer, judged, turn + 1, moved, spent + cost, max(promised, least))

    return extend(situation.past, check(situation, situation.past), 0, outlook.fleet, 0.0, 0.0)


def cheapest(situation, below=math.inf):
    """An optimal plan and its total cost, by exhaustive search. No plan, if none costs less than `below`."""
    best = [None, below]
    for plan, cost in valid_plans(situation, lambda least: least >= best[1]):
        if cost < best[1]:
            best[:] = plan, cost
    return tuple(best)

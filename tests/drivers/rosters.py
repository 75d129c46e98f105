"""Made-up duties for tiny railways, and an exhaustive search that knows only the checker."""

import math
import random
from dataclasses import replace
from itertools import combinations, product

from tests.short_line import short_line
from tests.tiny import MINUTE, at, random_events, random_plan, random_scenario, valid_plans
from turnback.railway import (
    DriverAdded,
    DriverLate,
    DriverLocated,
    DriverLocked,
    DriverUnavailable,
    Duty,
    EmptyRoute,
    Event,
    Leg,
    LegKind,
    Plan,
    Rule,
    SectionBlocked,
    Situation,
    TaxiRoute,
    TripKind,
    UnitStranded,
    as_run,
    by_id,
    check,
    open_day,
)
from turnback.railway.checking.duties import duty_faults, duty_price
from turnback.railway.drivers.drivers import drivers_of, with_duties
from turnback.railway.drivers.service import Service
from turnback.railway.drivers.work import Work
from turnback.railway.model.calls import stations_called_at
from turnback.railway.traffic.timetables import timetable_of

MOST_TAXIS = 4


def drive(trip_id):
    return Leg(LegKind.DRIVE, trip_id)


def ride(trip_id, way, visit=0):
    return Leg(LegKind.RIDE, trip_id, way[0], way[1], visit=visit)


def taxi(way, clock):
    return Leg(LegKind.TAXI, None, way[0], way[1], at(clock))


def duty(duty_id, station_id, hours, trip_ids="", overtime=0, **fields):
    """`duty("D1", "A", "07:50-10:00", "out back")`, with `overtime` in minutes."""
    start, end = map(at, hours.split("-"))
    return Duty(duty_id, station_id, start, end, overtime * MINUTE, tuple(trip_ids.split()), **fields)


def with_staff(scenario, *duties, taxis=(), no_relief="", **policy):
    """`taxis` has the minutes by way, such as {"AB": 20}."""
    routes = tuple(TaxiRoute(*way, minutes * MINUTE) for way, minutes in dict(taxis).items())
    stations = by_id(
        replace(each, may_relieve=each.id not in no_relief) for each in scenario.stations.values()
    )
    policy = replace(scenario.policy, **policy)
    return replace(scenario, duties=by_id(duties), taxi_routes=routes, stations=stations, policy=policy)


def random_day(seed):
    """A situation with duties, after reports about drivers, units or the line."""
    rng = random.Random(seed)
    is_line = rng.random() < 0.25
    scenario = _staffed(rng, _line(rng) if is_line else _tiny(rng))
    now = at("07:55") + rng.choice([0, 0, 7, 12, 20]) * MINUTE
    if is_line:
        trouble = [SectionBlocked("B", "C", end=now + rng.choice([10, 25, 45]) * MINUTE)] * 2 + [
            UnitStranded("U1")
        ]
        events = [Event("line", now, rng.choice(trouble))]
    else:
        events = list(random_events(rng, scenario.without_duties(), rng.randint(0, 1)))
        now = max([now, *(event.time for event in events)])
    count = rng.randint(not events, 2)
    events += [Event(f"driver/{n}", now, _driver_incident(rng, scenario, now, n)) for n in range(count)]
    return open_day(scenario).after(events)


def _tiny(rng):
    while True:
        scenario = random_scenario(
            rng, trips=rng.randint(3, 5), units=rng.randint(2, 3), stations=rng.randint(2, 3)
        )
        leaves = at("08:00") + rng.randrange(0, 60, 5) * MINUTE
        path = EmptyRoute(
            "E",
            *rng.sample(list(scenario.stations), 2),
            600.0,
            5.0,
            first_departure=leaves,
            last_departure=leaves,
        )
        policy = replace(scenario.policy, max_hold_for_unit=rng.choice([0, 3, 5]) * MINUTE)
        scenario = replace(scenario, policy=policy, empty_routes=by_id([path] * (rng.random() < 0.3)))
        if plan := random_plan(rng, Situation.before_events(replace(scenario, plan={}))):
            return replace(scenario, plan=Plan(plan, holds={})) if not plan.holds else scenario


def _line(rng):
    layout = {"turning": rng.choice(["", "B", "BC"]), "spare": rng.choice(["", "A"])}
    return short_line(runs=2, paths=False, strict_storage=False, passengers_move=False, **layout)


def _staffed(rng, scenario):
    """Duties are drawn until they keep the rules, which get easier with each try."""
    ways = ["".join(pair) for pair in combinations([s for s in scenario.stations if s != "Y"], 2)]
    for tries in range(1000):
        weights = replace(
            scenario.policy.weights,
            changed_duty=rng.choice([0.0, 50.0, 500.0, 500.0]),
            taxi=rng.choice([0.0, 100.0, 100.0, 700.0]),
        )
        rules = {
            "driver_change_time": rng.choice([0, 0, 2, 5]) * MINUTE,
            "meal_break": rng.choice([5, 10]) * MINUTE,
            "longest_spell": rng.choice([None, 30 * MINUTE, 45 * MINUTE, 80 * MINUTE]),
            "taxis": {way: rng.choice([5, 10, 20]) for way in ways[:3] if rng.random() < 0.4 + tries / 50},
            "no_relief": [station_id for station_id in scenario.stations if rng.random() < 0.2],
        }
        staffed = with_staff(scenario, *_random_duties(rng, scenario), weights=weights, **rules)
        if check(Situation.before_events(staffed), staffed.plan).valid:
            return staffed
    raise AssertionError("no duties were found")


def _random_duties(rng, scenario):
    trips = sorted((scenario.all_trips[key] for key in scenario.plan), key=lambda trip: trip.departure)
    chains = []
    for trip in trips:
        free = [chain for chain in chains if chain[-1].arrival <= trip.departure]
        same = [chain for chain in free if chain[-1].next_trip_id == trip.id]
        chain = rng.choice([*same * 6, *free, None])
        chains.append([trip]) if chain is None else chain.append(trip)
    for n, chain in enumerate([*chains, *[[]] * rng.choice([0, 1, 1])]):
        first, last = (chain or trips)[0], (chain or trips)[-1]
        base = first.origin_id if chain else rng.choice(trips).origin_id
        hours = (
            first.departure - rng.choice([0, 10, 30]) * MINUTE,
            last.arrival + rng.choice([5, 20, 40]) * MINUTE,
        )
        known = tuple(rng.sample(list(scenario.unit_types), 1)) if rng.random() < 0.3 else ()
        overtime, trip_ids = rng.choice([0, 15, 60]) * MINUTE, tuple(trip.id for trip in chain)
        yield Duty(f"D{n}", base, *hours, overtime, trip_ids, unit_type_ids=known)


def _driver_incident(rng, scenario, now, number):
    duty_id, station_id = rng.choice(list(scenario.duties)), rng.choice(list(scenario.stations))
    own = [scenario.all_trips[key].departure for key in scenario.duties[duty_id].trip_ids]
    late = max(now, rng.choice(own or [now])) + rng.choice([2, 4, 15]) * MINUTE
    return rng.choice(
        [
            *[DriverUnavailable(duty_id), DriverLate(duty_id, late)] * 3,
            DriverLocated(duty_id, station_id),
            DriverAdded(Duty(f"added{number}", station_id, now, now + 150 * MINUTE)),
            DriverLocked(rng.choice(list(scenario.trips)), duty_id),
        ]
    )


def cheapest_with_drivers(situation, below=math.inf):
    """The least cost of any valid plan, or `below` if none costs less."""
    alone, best = replace(situation, ignores_drivers=True), [below]
    known = {}
    for plan, cost in sorted(valid_plans(alone, lambda least: least >= below), key=lambda each: each[1]):
        if cost >= best[0]:
            break
        service = Service.under(timetable_of(situation, plan).situation, plan)
        if (key := (timetable_of(situation, plan).key, frozenset(service.to_drive.values()))) not in known:
            known[key] = _cheapest_duties(service)
        if known[key] is not None and cost + known[key][0] < best[0]:
            verdict = check(situation, with_duties(situation, plan, known[key][1]))
            assert verdict.valid, verdict.violations
            best[0] = verdict.cost.total
    return best[0]


def _cheapest_duties(service):
    so_far = {frozenset(): (0.0, {})}
    for duty_id, driver in drivers_of(service.situation).items():
        routes, longer = _cheapest_routes(service, driver), {}
        for (driven, (cost, duties)), (more, (price, legs)) in product(so_far.items(), routes.items()):
            if driven.isdisjoint(more) and cost + price < longer.get(driven | more, (math.inf,))[0]:
                longer[driven | more] = cost + price, {**duties, duty_id: (*driver.past_legs, *legs)}
        so_far = longer
    return so_far.get(frozenset(service.to_drive))


def _cheapest_routes(service, driver):
    """By the set of trips that each drives."""
    best, seen, trains = {}, set(), [service.journey(leg) for leg in _legs_on_trains(service)]
    departures = {journey.departure for journey in trains}
    unfinished = [driver.told, ()]
    while unfinished:
        work = Work(service, driver, legs := unfinished.pop())
        faults, driven = duty_faults(work), frozenset(work.driven)
        if not faults and duty_price(work) < best.get(driven, (math.inf,))[0]:
            best[driven] = duty_price(work), legs
        taxis = sum(leg.kind is LegKind.TAXI for leg in legs)
        # Further legs can mend only a duty's end.
        is_hopeless = any(each.rule not in (Rule.NOT_HOME, Rule.NO_RELIEF) for each in faults)
        state = work.end, driven, taxis, frozenset(f.trip_id for f in faults if f.rule is Rule.NO_RELIEF)
        if not is_hopeless and state not in seen and work.end.arrived < driver.duty.latest_end + 5400:
            seen.add(state)
            here = (journey for journey in trains if journey.origin_id == work.end.station_id)
            # The checker would refuse a train that has plainly gone, but putting that into words is slow.
            onward = [each.leg for each in here if work.end.ready_for(each) <= each.departure + MINUTE]
            onward += _taxis(service, work.end, departures) if taxis < MOST_TAXIS else ()
            unfinished += ((*legs, leg) for leg in onward if leg.trip_id not in driven)
    return best


def _legs_on_trains(service):
    for trip_id, run in service.runs.items():
        if trip_id in service.to_drive:
            yield drive(trip_id)
        for way in combinations(stations_called_at(run.trip), 2):
            yield ride(trip_id, way)


def _taxis(service, place, departures):
    """At once, or as late as still catches some train, by itself or with a second taxi."""
    times, change = service.scenario.taxi_times, service.policy.driver_change_time
    for (origin_id, destination_id), seconds in times.items():
        if origin_id == place.station_id:
            further = [0.0, *(more + change for (start, _), more in times.items() if start == destination_id)]
            latest = {time - seconds - change - more for time in departures for more in further}
            soonest = max(place.ready, service.situation.now)
            rested = place.ready + service.policy.meal_break if service.policy.longest_spell else math.inf
            for time in (soonest, *(each for each in latest if each >= max(soonest, rested))):
                yield Leg(LegKind.TAXI, None, origin_id, destination_id, time)


def uncovered(situation, plan):
    trips = as_run(situation, plan).remaining
    return [trip.id for trip in trips if trip.kind is TripKind.SERVICE and trip.id not in plan]

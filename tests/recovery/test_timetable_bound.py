"""The bound for all timetables, against exhaustive search and against timetables drawn at random."""

import math
import random
from dataclasses import replace
from unittest.mock import patch

import pytest

from tests.tiny import MINUTE, after, at, cheapest, random_events, random_plan, random_scenario, tiny
from tests.tiny import trip as new_trip
from tests.tiny_dispatching import FREEDOMS, random_incidents, stops_on_the_way
from turnback.mip import Deadline
from turnback.railway import (
    Event,
    InputError,
    SectionBlocked,
    Situation,
    Stop,
    TimePassed,
    TripDelayed,
    Unit,
    UnitStranded,
    by_id,
    check,
    open_day,
)
from turnback.railway.events.blockages import blocked_sections
from turnback.railway.model.timetable import trains
from turnback.railway.traffic.outlook import expected_cost
from turnback.railway.traffic.rescuing import possible_rescues
from turnback.railway.traffic.timetables import Timetable
from turnback.recovery.repairing.timetables import repaired
from turnback.recovery.timetables.bound import CommonBound
from turnback.recovery.timetables.bound.courses import Courses
from turnback.recovery.timetables.bound.runs import Charge
from turnback.recovery.timetables.bound.tuning import BOUND
from turnback.recovery.timetables.listing import all_timetables


def line(rng, trips, units):
    """Stations in a row. A trip calls at those on its way, or passes some of them."""
    scenario = random_scenario(rng, trips=trips, units=units, stations=rng.randint(2, 5))
    names, is_tight = list(scenario.stations), rng.random() < 0.25
    stations = by_id(replace(s, may_turn=rng.random() < 0.6) for s in scenario.stations.values())
    timed = []
    for train in trains(scenario.trips):
        time = train[0].departure + rng.randrange(0, 3 * trips) * MINUTE * (trips > 8)
        for trip in train:
            timed.append(calling(rng, replace(trip, departure=time, arrival=time + 1), names))
            turn = 0 if is_tight else stations[trip.destination_id].min_turn
            time = timed[-1].arrival + turn + rng.choice([0, 1, 3, 8, 15]) * MINUTE
    prices = {name: rng.choice([0.0, 20.0, 300.0]) for name in ("empty_run", "changed_turn", "hold_minute")}
    prices |= {"late_minute": rng.choice([0.0, 100.0, 100.0]), "cut_trip": rng.choice([0.0, 2000.0])}
    weights = replace(scenario.policy.weights, **prices)
    policy = replace(scenario.policy, weights=weights, headway=rng.choice([0, 2, 2, 5]) * MINUTE)
    if rng.random() < 0.8:
        # The bound follows no single unit, so these would hide its faults.
        alike = by_id(replace(u, km_limit=None, end_station_id=None) for u in scenario.units.values())
        scenario = replace(scenario, units=alike)
    scenario = replace(scenario, stations=stations, trips=by_id(timed), policy=policy, plan={})
    for freedom in rng.sample([each for each in FREEDOMS if each is not stops_on_the_way], rng.randint(0, 2)):
        scenario = freedom(rng, scenario)
    return open_day(replace(scenario, plan=random_plan(rng, Situation.before_events(scenario))))


def calling(rng, trip, names):
    first, last = names.index(trip.origin_id), names.index(trip.destination_id)
    way = [names[n] for n in range(first, last, 1 if first < last else -1)][1:]
    time, stops = rng.choice([2, 4, 5]) * MINUTE, []
    for n, station_id in enumerate(way, 1):
        if rng.random() < 0.8:
            stops.append(Stop(station_id, time, time := time + rng.choice([0, MINUTE]), 5.0 * n))
        time += rng.choice([2, 4, 5]) * MINUTE
    return replace(trip, arrival=trip.departure + time, distance_km=5.0 * (len(way) + 1), stops=tuple(stops))


def blockage(rng, situation, now):
    trip = rng.choice(list(situation.scenario.trips.values()))
    ends = rng.sample([trip.origin_id, *(stop.station_id for stop in trip.stops), trip.destination_id], 2)
    start = now + rng.choice([0, 0, 0, 4, 15]) * MINUTE
    if rng.random() < 0.12:
        return SectionBlocked(*ends, start)
    end = start + rng.choice([3, 7, 15, 25, 60]) * MINUTE
    outer = (end - 2 * MINUTE, end + 20 * MINUTE) if rng.random() < 0.25 else ()
    return SectionBlocked(*ends, start, end, *outer)


def news(rng, situation, now):
    trip, unit_id = rng.choice(list(situation.scenario.trips)), rng.choice(list(situation.units))
    late = rng.choice([2, 5, 12]) * MINUTE
    kinds = [
        *[[TimePassed()]] * 3,
        [blockage(rng, situation, now)],
        *[[UnitStranded(unit_id)]] * 2,
        [TripDelayed(trip, late, rng.choice([None, None, late - MINUTE, late + 5 * MINUTE]))],
        [event.incident for event in random_events(rng, situation.scenario, 1)],
        *(random_incidents(rng, situation, now) for _ in range(2)),
    ]
    return rng.choice(kinds)


def some_timetable(rng, situation):
    undecided = (each for each in situation.obstructions if each.is_open)
    rescues = {each.unit_id: rng.choice(possible_rescues(situation, each)) for each in undecided}
    share = rng.choice([0.3, 0.7, 0.9, 1.0])
    return Timetable(situation, lambda _: rng.random() < share, rescues)


def disrupted(seed, trips=5, units=3):
    """A blockage or a stranded unit, and up to three later batches with some timetable's plan in force."""
    rng = random.Random(seed)
    situation, plan = line(rng, trips, units), None
    now = rng.choice(list(situation.trips.values())).departure + rng.choice([-10, -3, 0, 1, 3]) * MINUTE
    for n in range(rng.choice([1, 1, 1, 2, 3, 4])):
        incidents = news(rng, situation, now) if n or rng.random() < 0.2 else []
        if not n:
            is_blocked = rng.random() < 0.8
            incidents += [blockage(rng, situation, now) if is_blocked else UnitStranded("u0")]
        try:
            situation = situation.after((Event(f"{n}.{k}", now, i) for k, i in enumerate(incidents)), plan)
        except InputError:
            continue
        plan = repaired(some_timetable(rng, situation))
        plan = plan if check(situation, plan).valid else None
        now += rng.choice([0.5, 2, 5, 11]) * MINUTE
    return situation


def bound_of(situation, steps=40):
    bound = CommonBound(situation)
    for _ in range(steps):
        if not bound.finished:
            bound.improve(Deadline(60))
    return bound


def optima(situation, timetables):
    """The least that the units cost in any of them, and the least that a plan does."""
    units = total = math.inf
    for timetable in timetables:
        service = sum(expected_cost(timetable))
        plan, cost = cheapest(timetable.of_units_alone, below=max(units, total - service))
        if plan is not None:
            verdict = check(situation, timetable.on(plan))
            # The cheapest units may not be those that a rescue needs.
            units, total = (
                min(units, cost),
                min(total, verdict.cost.total if verdict.valid else cost + service),
            )
    return units, total


def compared_with_search(seed):
    """The bounds and the optima, unless there are too many timetables."""
    situation = disrupted(seed)
    if timetables := all_timetables(situation, 24):
        bound, (units, total) = bound_of(situation), optima(situation, timetables)
        assert bound.units <= units + 1e-6, seed
        assert bound.total <= total + 1e-6, seed
        return bound.units, units, bound.total, total
    return None


def test_no_timetable_has_a_plan_below_the_bounds():
    found = list(filter(None, map(compared_with_search, range(40, 56))))
    assert sum(bound >= 0.8 * units > 0 for bound, units, _, _ in found) >= 5
    assert sum(bound >= 0.8 * total > units for _, units, bound, total in found) >= 2


def blocked(until, *outer, **changes):
    """Aston - Brill, from five minutes before the first train."""
    ends = (at(clock) for clock in (until, *outer))
    return after(tiny(**changes), "07:55", SectionBlocked("A", "B", None, *ends))


@pytest.mark.parametrize("end", ["08:04", "08:20"])
def test_the_bound_pays_for_the_wait_and_for_what_follows_from_it(end):
    situation = blocked(end)
    bound, (_, total) = bound_of(situation), optima(situation, all_timetables(situation, 24))
    assert bound.units + 500 < bound.total
    assert 0.9 * total <= bound.total <= total


def test_an_uncertain_end_is_paid_for_at_all_three_ends():
    """One train alone waits for 4, 10 or 25 minutes."""
    alone = {"out": {"next_trip_id": None}, "back": None, "last": None, "local": None}
    situation = blocked("08:10", "08:04", "08:25", trips=alone, plan={"back": "", "last": "", "local": ""})
    bound = bound_of(situation, 200)
    assert bound.total - bound.units == pytest.approx((0.3 * 4 + 0.4 * 10 + 0.3 * 25) * 180, rel=0.01)


def test_trains_in_a_queue_pay_for_their_headways():
    """Three are due together, and leave 10, 12 and 14 minutes late."""
    trips = {name: new_trip(name, "AB", "08:00", "08:30") for name in ("out", "back", "last")}
    units = {name: Unit(name, "S", "A") for name in ("L1", "S1", "L2")}
    plan = {"out": "L1", "back": "S1", "last": "L2", "local": ""}
    situation = blocked("08:10", trips={**trips, "local": None}, units=units, plan=plan)
    bound = bound_of(situation, 200)
    assert bound.total - bound.units == pytest.approx(100 * (10 + 12 + 14), rel=0.01)


@pytest.mark.parametrize(("spares", "waits"), [(True, False), (False, True)])
def test_the_advice_is_to_leave_a_late_train_behind_only_where_units_are_spare(spares, waits):
    units = {f"L{n}": Unit(f"L{n}", "L", "B") for n in (3, 4)} if spares else {"S2": None, "L2": None}
    situation = blocked("08:35", units=units, trips={"local": None}, plan={"local": ""})
    timetable = Timetable(situation, bound_of(situation, 200).advice, {})
    assert "out" in timetable.waits
    assert ("back" in timetable.waits) == waits


def test_a_day_too_large_for_the_network_is_bounded_train_by_train():
    situation = blocked("08:04")
    with patch.dict(vars(BOUND), most_arcs=0):
        bound = bound_of(situation)
    assert bound.finished
    # One short unit on each trip, and four minutes for a train with 400 passengers.
    assert (bound.units, bound.total) == pytest.approx((30, 40 + 4 * (100 + 0.2 * 400)))


def is_run_so(run, situation):
    trip = situation.trips.get(run.trip.id)
    if trip is None or (trip.destination_id, len(trip.stops)) != (
        run.trip.destination_id,
        len(run.trip.stops),
    ):
        return False
    if situation.has_departed(trip):
        trip = next(each for each in situation.departed if each.id == trip.id)
        return run.aboard is not None and run.arrival.least - 1e-3 <= trip.arrival <= run.arrival.most + 1e-3
    times = (run.departure, trip.departure), (run.arrival, trip.arrival)
    return run.aboard is None and all(least - 1e-3 <= time <= most + 1e-3 for (least, most), time in times)


def best_path(course, situation):
    """The most remaining trips that a path has just as they are run, negated, and its least price."""
    best = {None: (0, 0.0)}

    def by(ways):
        return min(((best[w.came][0], best[w.came][1] + w.price) for w in ways), default=(math.inf, 0.0))

    for run in course.runs:
        before = situation.trip_before.get(run.trip.id)
        needs_link = before and run.aboard is None and not run.is_loose and run.trip.id in situation.trips
        needs_link = needs_link and (not situation.has_departed(before) or before.id in aboard_of(course))
        count, price = by([way for way in run.ways if way.is_linked or not needs_link])
        if run.charge is not Charge.HOP and is_run_so(run, situation):
            best[run] = count - (run.aboard is None), price + run.price
        else:
            best[run] = count if run.charge in (Charge.KM, Charge.HOP) else math.inf, price + run.price
    return by(course.ends)


def aboard_of(course):
    return {run.trip.id for run in course.runs if run.aboard}


def assert_courses_hold(situation, timetables):
    courses = Courses(situation, blocked_sections(situation.scenario, situation.windows))
    vague = {run.whole.id for course in courses.all for run in course.runs if run.charge is Charge.HOP}
    for timetable in timetables:
        as_run = timetable.of_units_alone
        counts, prices = zip((0, 0.0), *(best_path(course, as_run) for course in courses.all), strict=True)
        wholes = (as_run.day.unheld.whole_of.get(trip.id, trip.id) for trip in as_run.remaining)
        assert -sum(counts) == sum(whole not in vague for whole in wholes)
        assert sum(prices) <= sum(timetable.cost) + 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_every_timetable_of_a_busy_line_is_a_path_through_the_courses(seed):
    situation, rng = disrupted(seed, trips=24, units=10), random.Random(seed)
    assert_courses_hold(situation, [some_timetable(rng, situation) for _ in range(4)])

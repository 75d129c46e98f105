"""A made-up line A - B - C - D, of which B - C has one track, or B has a junction."""

import random
from dataclasses import replace
from itertools import product

import pytest

from tests.tiny import at, batch
from turnback.capacity import Status
from turnback.capacity.bottleneck import Answer, Junction, Movement, Problem, SingleTrack, check, solve
from turnback.capacity.bottleneck.checker import judge
from turnback.capacity.junction import Occupation, Route
from turnback.railway import (
    EmptyRoute,
    InputError,
    Policy,
    Scenario,
    SectionBlocked,
    Station,
    Stop,
    TimePassed,
    Trip,
    TripCancelled,
    TripDelayed,
    TripShortened,
    by_id,
    make_plan,
    open_day,
)

TRACK = SingleTrack("B", "C", headway=180, margin=120)
ROUTES = (
    Route("down", (Occupation("main", -120, 120),)),
    Route("up", (Occupation("loop", -120, 120),)),
    Route("up by main", (Occupation("main", -180, 180),)),
    Route("down by loop", (Occupation("loop", -180, 180),)),
)
MOVEMENTS = (Movement("A", "C", ("down", "down by loop")), Movement("C", "A", ("up", "up by main")))
JUNCTION = Junction("B", ("main", "loop"), ROUTES, MOVEMENTS, closed_route_ids=("down by loop", "up"))


def run(trip_id, way, clock, minutes=10, **fields):
    """Calls at each letter of `way`, and takes `minutes` from one to the next."""
    hop, km = 60.0 * minutes, [10.0 * abs(ord(station) - ord(way[0])) for station in way]
    stops = tuple(Stop(way[n], n * hop, n * hop, km[n]) for n in range(1, len(way) - 1))
    leaves = at(clock) if isinstance(clock, str) else clock
    fields = {"demand": 100, "stops": stops, **fields}
    return Trip(trip_id, way[0], way[-1], leaves, leaves + hop * (len(way) - 1), km[-1], **fields)


def day(*trips, turning="AD", **fields):
    stations = by_id(Station(name, may_turn=name in turning) for name in "ABCD")
    trips = by_id([run("map", "ABCD", "05:00"), *trips])
    return open_day(Scenario("line", stations, {}, {}, trips, make_plan({}), **fields))


def closed(situation, place=TRACK, **fields):
    return Problem(
        situation, place, **{"start": at("08:00"), "end": at("10:00"), "time": at("07:00"), **fields}
    )


def incidents(answer):
    return [event.incident for event in answer.events]


@pytest.mark.parametrize(
    ("demand", "expected"), [(300, TripDelayed("down", 840)), (100, TripDelayed("up", 600))]
)
def test_the_lighter_train_waits(demand, expected):
    situation = day(run("down", "BC", "08:00"), run("up", "CB", "08:02", demand=demand))
    answer = solve(closed(situation))
    assert (incidents(answer), answer.gap) == ([expected], 0)


def test_with_no_time_to_search_a_train_still_waits_and_is_not_cancelled():
    trips = run("down", "BC", "08:00", demand=900), run("up", "CB", "08:08", next_trip_id="on")
    answer = solve(closed(day(*trips, run("on", "BA", "08:22"))), budget=1e-9)
    assert incidents(answer) == [TripDelayed("up", 240), TripDelayed("on", 180)]


def test_a_train_that_comes_straight_back_keeps_the_margin_to_itself():
    trips = run("out", "BC", "08:00", next_trip_id="back"), run("back", "CB", "08:13")
    answer = solve(closed(day(*trips), replace(TRACK, margin=300)), budget=1e-9)
    assert incidents(answer) == [TripDelayed("back", 120)]


def test_an_express_is_kept_behind_a_slow_train_with_no_time_to_search():
    trips = run("slow", "BC", "08:00", minutes=20, demand=900), run("express", "BC", "08:08", minutes=4)
    assert incidents(solve(closed(day(*trips)), budget=1e-9)) == [TripDelayed("express", 660)]


def test_with_very_many_delays_the_first_answer_chooses_among_some():
    trips = (run(f"{n}", "BC" if n % 2 else "CB", at("08:00") + 660 * n) for n in range(10))
    problem = closed(day(*trips), step=5)
    answer = solve(problem, budget=1e-9)
    assert not check(problem, answer) and all(change.runs for change in answer.changes)


def test_a_delay_beyond_max_hold_keeps_its_train_and_counts_from_the_schedule():
    trips = run("down", "BC", "08:00", demand=900), run("up", "CB", "08:00", next_trip_id="on")
    situation = day(*trips, run("on", "BA", "08:15")).after(batch("06:00", TripDelayed("up", 60)))
    answer = solve(closed(situation))
    assert incidents(answer) == [TripDelayed("up", 720), TripDelayed("on", 600)]
    assert situation.after(answer.events).trips["up"].next_trip_id == "on"
    assert answer.cost == 100 * (11 + 10)


def test_a_trip_is_cancelled_with_its_way_back():
    trips = [run("busy", "CB", "09:45", demand=900), run("out", "BC", "09:45", next_trip_id="back")]
    situation = day(*trips, run("back", "CB", "10:30"))
    assert incidents(solve(closed(situation, max_delay=0))) == [
        TripCancelled("out"),
        TripCancelled("back"),
    ]
    careless = solve(closed(situation, max_delay=0, missing_train_cost=0))
    assert (incidents(careless), careless.missing_trains) == ([TripCancelled("out")], {"C": 1})


def test_a_train_turns_short_of_the_single_track():
    trips = [run("busy", "CB", "08:10", demand=900), run("out", "ABC", "08:00", next_trip_id="back")]
    situation = day(*trips, run("back", "CBA", "08:30"), turning="ABD")
    answer = solve(closed(situation, max_delay=0))
    assert incidents(answer) == [TripShortened("out", "A", "B"), TripShortened("back", "B", "A")]
    assert situation.after(answer.events).trips["out"].next_trip_id == "back"


def test_departed_trips_are_fixed_and_their_conflict_is_told():
    situation = day(
        run("down", "BC", "07:55"), run("up", "CB", "07:58"), run("next", "BC", "08:01", demand=900)
    )
    answer = solve(closed(situation, time=None))
    assert incidents(answer) == [TripDelayed("next", 540)]
    assert answer.unavoidable == ("trips 'down' and 'up' meet on the single track",)


def test_trains_that_wait_for_the_end_keep_their_headway():
    ups = [run(f"up {n}", "CB", clock) for n, clock in enumerate(("09:52", "09:55"))]
    answer = solve(closed(day(run("down", "BC", "09:51", demand=900), *ups)))
    assert sorted(p.start for p in answer.passages if p.way == "B") == [at("10:00"), at("10:03")]


def test_an_express_is_timed_through_the_stations_that_it_passes():
    (passage,) = solve(closed(day(run("express", "AD", "08:00", minutes=15)))).passages
    assert (passage.way, passage.start, passage.end) == ("C", at("08:05"), at("08:10"))


def test_a_path_for_an_empty_run_gives_way():
    paths = by_id(
        [EmptyRoute("path", "C", "B", 600, 10, first_departure=at("08:00"), last_departure=at("08:00"))]
    )
    answer = solve(closed(day(run("down", "BC", "08:00"), empty_routes=paths), max_delay=0))
    assert incidents(answer) == [TripCancelled("path/1")]


def test_a_closed_route_sends_a_trip_by_another():
    answer = solve(closed(day(run("down", "ABC", "08:00", demand=900), run("up", "CBA", "08:01")), JUNCTION))
    assert (incidents(answer), answer.routes["up"]) == ([TripDelayed("up", 240)], ("up by main",))


def test_with_nothing_to_change_there_is_still_an_event():
    assert incidents(solve(closed(day(run("down", "BC", "08:00"))))) == [TimePassed()]


@pytest.mark.parametrize(
    ("place", "reports", "words"),
    [
        (TRACK, [TripDelayed("up", -1020)], "meet on the single track"),
        (TRACK, [TripDelayed("down", 480), TripDelayed("up", 600)], "do not keep their headway"),
        (TRACK, [TripDelayed("up", 901)], "outside 0 to 900 s"),
        (TRACK, [TripDelayed("up", 0, 60)], "does not keep its running time"),
        (TRACK, [TripDelayed("up", 600)], "'on' leaves without its train"),
        (TRACK, [TripShortened("down", "A", "B")], "where trains may not turn"),
        (TRACK, [TripCancelled("map")], "is fixed"),
        (JUNCTION, [TripDelayed("down", 420)], "hold section 'main' at once"),
    ],
)
def test_the_checker_finds_each_fault(place, reports, words):
    trips = [run("down", "ABC", "08:00"), run("second", "ABC", "08:10"), run("on", "AB", "09:00")]
    situation = day(*trips, run("up", "CBA", "08:35", next_trip_id="on"))
    assert not check(closed(situation, place), Answer([]))
    assert any(words in fault for fault in check(closed(situation, place), Answer(batch("07:00", *reports))))


def test_the_checker_refuses_overtaking_a_closed_route_and_another_date():
    situation = day(
        run("slow", "BC", "08:00", minutes=30), run("fast", "BC", "08:10"), run("up", "CBA", "09:00")
    )
    assert "do not keep their headway" in check(closed(situation), Answer([]))[0]
    assert "closed route 'up'" in check(closed(situation, JUNCTION), Answer([], routes={"up": ["up"]}))[0]
    assert (
        "may not take route 'down'"
        in check(closed(situation, JUNCTION), Answer([], routes={"up": ["down"]}))[0]
    )
    assert "not dated" in check(closed(situation), Answer(batch("07:01", TimePassed())))[0]


def test_the_checker_refuses_false_figures():
    assert check(closed(day()), Answer([], cost=1, lower_bound=2)) == [
        "the cost is 0, not 1",
        "the bound of 2 is above the cost of 0",
    ]


def random_trips(rng, trains, length, ways, spread):
    for train in range(trains):
        way, leaves = rng.choice(ways), at("08:00") + 60 * rng.randrange(spread)
        for n in range(length):
            following = f"{train}.{n + 1}" if n + 1 < length else None
            fields = {"demand": rng.randrange(500), "next_trip_id": following}
            yield (trip := run(f"{train}.{n}", way, leaves, rng.choice((3, 4, 12)), **fields))
            way, leaves = way[::-1], trip.arrival + 60 * rng.choice((3, 5, 9))


def all_reports(trip, delays, may_shorten):
    yield [TripCancelled(trip.id)]
    for delay in delays:
        yield [TripDelayed(trip.id, delay)]
        if may_shorten:
            yield [
                TripShortened(trip.id, *("AB" if trip.origin_id == "A" else "BA")),
                TripDelayed(trip.id, delay),
            ]


@pytest.mark.parametrize("seed", range(9))
def test_the_cost_and_the_bound_match_exhaustive_search(seed):
    rng, place, may_shorten = random.Random(seed), TRACK if seed % 3 else JUNCTION, seed % 3 == 2
    trips = list(random_trips(rng, 2, 2, ("ABC", "CBA"), spread=6))
    situation = day(*trips, turning="ABD" if may_shorten else "AD")
    delays, cancellation = (0, 120) if may_shorten else (0, 120, 240), rng.choice((300, 3600))
    problem = closed(
        situation, place, max_delay=delays[-1], step=120, cancellation=cancellation, missing_train_cost=900
    )
    choices = [all_reports(trip, delays, may_shorten) for trip in trips]
    verdicts = (
        judge(problem, batch("07:00", *(i for its in each for i in its)), {}) for each in product(*choices)
    )
    least = min(answer.cost for faults, answer in verdicts if not faults)
    answer = solve(problem, budget=60)
    assert (answer.cost, answer.lower_bound) == pytest.approx((least, least))


def disturbed(seed):
    """Earlier events hold trips, break links, shorten trips and cut them at a blockage."""
    rng = random.Random(seed)
    trips = list(random_trips(rng, 4, 4, ("ABCD", "DCBA", "ABC", "CB", "AD", "AB"), spread=40))
    situation = day(
        *trips, turning=rng.choice(("ABCD", "ABD")), policy=Policy(max_hold=rng.choice((60, 600)))
    )
    news = [TripDelayed(t.id, rng.randrange(700), rng.randrange(650, 900)) for t in rng.sample(trips, 4)]
    news += [TripShortened(t.id, t.stops[0].station_id) for t in rng.sample(trips, 1) if t.stops]
    if rng.random() < 0.5:
        start = at("08:00") + 60 * rng.randrange(90)
        news.append(SectionBlocked(*rng.choice(("AB", "CD")), start, start + 900))
    return closed(
        situation.after(batch("07:50", *news)),
        rng.choice((TRACK, JUNCTION)),
        time=at("07:55") + 60 * rng.randrange(30),
        end=at("09:10"),
        step=180,
    )


@pytest.mark.parametrize("budget", [1e-9, 60])
@pytest.mark.parametrize("seed", range(25))
def test_answers_hold_after_earlier_events(seed, budget):
    answer = solve(problem := disturbed(seed), budget=budget)
    assert not check(problem, answer)
    assert (answer.status is Status.OPTIMAL) == (budget > 1 or not answer.cost)
    assert answer.lower_bound == (answer.cost if budget > 1 else 0)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda now: closed(now, end=at("08:00")), "end must be after start"),
        (lambda now: closed(now, step=0.5), "step must be whole seconds"),
        (lambda now: closed(now, step=1), "at most 240 times step"),
        (lambda now: closed(now, missing_train_cost=float("nan")), "missing_train_cost"),
        (lambda now: closed(now, time=at("05:00")), "before the latest event"),
        (lambda now: closed(now, time=at("10:00")), "nothing is left to decide"),
        (lambda now: closed(now, replace(TRACK, headway=0)), "headway must be"),
        (lambda now: closed(now, replace(TRACK, to_station_id="X")), "to_station_id 'X' is unknown"),
        (lambda now: closed(now, replace(TRACK, to_station_id="B")), "no line from 'B' to 'B'"),
        (
            lambda now: closed(now, replace(JUNCTION, station_id="A")),
            "'A' is no neighbour of 'A', which has 'B'",
        ),
        (lambda now: closed(now, replace(JUNCTION, movements=MOVEMENTS * 2)), "the same stations"),
        (
            lambda now: closed(now, replace(JUNCTION, movements=(Movement("A", None, ("x",)),))),
            "route 'x' is unknown",
        ),
    ],
)
def test_bad_input(make, words):
    with pytest.raises(InputError, match=words):
        make(day().after(batch("06:00", TimePassed())))

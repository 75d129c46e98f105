"""The planner of the parking, against exhaustive search and from one batch to the next."""

import math
import pickle
import random
from functools import cache

import pytest

from tests.tiny import MINUTE, after, at, batch, random_events, random_scenario
from tests.tracks.internals import plan_from_message, plan_message, standing
from tests.tracks.yards import depot, places, with_sidings
from turnback.railway import (
    InputError,
    Siding,
    SidingEnd,
    TimePassed,
    TripCancelled,
    TripDelayed,
    UnitFailed,
    UnitLocated,
    check,
    open_day,
    parked,
)
from turnback.recovery import repair

CROSSING = {"S1": "08:00-10:00", "S2": "08:30-11:00"}


def parking_of(scenario):
    day = open_day(scenario)
    plan = parked(day, scenario.plan)
    verdict = check(day, plan)
    assert verdict.valid
    assert verdict == check(day, scenario.plan)
    return plan, verdict.measures


def test_a_unit_stands_before_one_that_leaves_later():
    plan, measures = parking_of(depot([Siding("1", 80), Siding("2", 80)], CROSSING | {"S3": "09:00-10:30"}))
    assert places(plan, "S2") == places(plan, "S3") != places(plan, "S1")
    assert (measures.siding_moves, measures.overflow_m) == (0, 0)


def test_with_two_open_ends_the_first_to_come_can_be_the_first_to_go():
    plan, measures = parking_of(depot([Siding("1", 80, 2)], CROSSING))
    first, second = plan.parking["D"]
    assert first.leaves_by is not second.enters_by
    assert measures.siding_moves == 0


def test_a_unit_in_the_way_is_moved_in_time_to_a_siding_that_has_room_by_then():
    plan, measures = parking_of(
        depot([Siding("1", 80), Siding("2", 40, 1, ("S0",))], CROSSING | {"S0": "-09:00"})
    )
    move = plan.parking["D"][-1]
    assert (move.unit_id, move.siding_id, move.since, move.for_trip_id) == ("S2", "2", at("09:54"), "S1 out")
    assert (measures.siding_moves, measures.overflow_m) == (1, 0)


def test_with_no_room_for_it_the_unit_is_overflow_until_it_can_go_back():
    plan, measures = parking_of(depot([Siding("1", 80)], CROSSING))
    assert places(plan, "S2") == ["1", None, "1"]
    assert (measures.siding_moves, measures.overflow_m) == (1, 40)


def test_a_unit_that_is_longer_than_each_siding_is_overflow_though_their_sum_would_hold_it():
    plan, measures = parking_of(depot([Siding("1", 60), Siding("2", 60)], {"L1": "08:00-"}))
    assert (places(plan, "L1"), measures.overflow_m) == ([None], 80)


def fewest_moves(sidings, stays):
    """With no unit ever outside, or infinity. Any unit at an open end may be moved before a departure."""
    events = sorted(
        [(comes, unit) for unit, (comes, _) in stays.items()]
        + [(goes, unit) for unit, (_, goes) in stays.items()]
    )

    def put(rows, unit):
        for k, (row, siding) in enumerate(zip(rows, sidings, strict=True)):
            if sum(80 if each[0] == "L" else 40 for each in (*row, unit)) <= siding.length_m:
                for longer in [(unit, *row), (*row, unit)][: siding.open_ends]:
                    yield (*rows[:k], longer, *rows[k + 1 :])

    def taken(rows, k):
        for unit, rest in [(rows[k][0], rows[k][1:]), (rows[k][-1], rows[k][:-1])][: sidings[k].open_ends]:
            yield unit, (*rows[:k], rest, *rows[k + 1 :])

    @cache
    def is_possible(n, rows, moves):
        if n == len(events):
            return True
        time, unit = events[n]
        if time == stays[unit][0]:
            return any(is_possible(n + 1, each, moves) for each in put(rows, unit))
        for other, rest in taken(rows, next(k for k, row in enumerate(rows) if unit in row)):
            if other == unit and is_possible(n + 1, rest, moves):
                return True
            if other != unit and moves and any(is_possible(n, each, moves - 1) for each in put(rest, other)):
                return True
        return False

    return next((moves for moves in range(9) if is_possible(0, ((),) * len(sidings), moves)), math.inf)


def test_on_tiny_yards_it_makes_as_few_moves_as_exhaustive_search():
    needed = []
    for seed in range(250):
        rng = random.Random(seed)
        sidings = [Siding(str(k), rng.choice([80, 120, 160]), rng.choice([1, 1, 1, 2])) for k in range(2)]
        comes, goes = rng.sample(range(6, 15), 5), rng.sample(range(12, 22), 5)
        stays = {
            f"{rng.choice('SSSL')}{n}": (f"{one:02}:00", f"{max(one, other):02}:{10 + 10 * n}")
            for n, (one, other) in enumerate(zip(comes, goes, strict=True))
        }
        _, measures = parking_of(depot(sidings, {unit: "-".join(times) for unit, times in stays.items()}))
        needed.append(fewest := fewest_moves(sidings, stays))
        assert (math.inf if measures.overflow_m else measures.siding_moves) == fewest, seed
    assert {0, 1, 2, math.inf} <= set(needed)


def clock(minutes):
    return f"{minutes // 60:02}:{minutes % 60:02}"


def busy_depot(rng):
    """Times are so close that moves, arrivals and departures meet."""
    sidings = [
        Siding(str(k), rng.choice([80, 160, 240]), rng.choice([1, 2])) for k in range(rng.randint(1, 4))
    ]
    diagrams = {}
    for n in range(rng.randint(4, 16)):
        comes = rng.randrange(480, 510)
        goes = clock(comes + rng.randrange(10, 25))
        diagrams[f"{rng.choice('SSL')}{n}"] = f"{clock(comes) * (n % 5 > 0)}-{goes * (n % 7 > 0)}"
    return depot(sidings, diagrams)


def rows(situation):
    return [(berth.stay, berth.siding_id, berth.enters_by) for berth in standing(situation)["D"]]


@pytest.mark.parametrize("seed", range(25))
def test_time_passing_alone_changes_no_berth_to_come(seed):
    scenario = busy_depot(random.Random(seed))
    situation, (plan, measures) = open_day(scenario), parking_of(scenario)
    for minutes in range(478, 540, 4):
        situation = after(situation, clock(minutes), TimePassed(), plan=plan)
        before, plan = plan, repair(situation)
        verdict = check(situation, plan)
        assert verdict.valid
        assert dict(plan) == dict(before)
        ahead = [[b for b in each.parking["D"] if b.time >= situation.now] for each in (plan, before)]
        is_better = (
            verdict.measures.siding_moves < measures.siding_moves
            or verdict.measures.overflow_m < measures.overflow_m
        )
        assert ahead[0] == ahead[1] or is_better
        assert verdict.measures.overflow_m <= measures.overflow_m
        measures = verdict.measures


@pytest.mark.parametrize("seed", range(40))
def test_whatever_is_reported_the_repair_has_sound_parking_that_survives_its_message(seed):
    rng = random.Random(seed)
    scenario = busy_depot(rng)
    situation, plan = open_day(scenario), None
    for minutes in range(478, 540, 5):
        unit_id, trip_id = rng.choice(list(scenario.units)), rng.choice(list(scenario.trips))
        located = UnitLocated(unit_id, "D", siding_id=rng.choice([None, "0"]))
        delayed = TripDelayed(trip_id, rng.uniform(0, 9) * MINUTE)
        incident = rng.choice([UnitFailed(unit_id), located, delayed, delayed, TripCancelled(trip_id)])
        situation = situation.after(batch(clock(minutes), incident), plan)
        repaired = repair(situation)
        plan = plan_from_message(plan_message(repaired))
        assert check(situation, plan) == check(situation, repaired.unparked)
        assert check(situation, plan).valid
        assert rows(situation.with_previous(plan)) == [
            each for each in rows(situation) if each[0] in {berth.stay for berth in plan.parking.get("D", ())}
        ]


@pytest.mark.parametrize("seed", range(60))
def test_any_small_railway_with_sidings_has_a_valid_repair(seed):
    rng = random.Random(seed)
    scenario = with_sidings(rng, random_scenario(rng, trips=10, units=6))
    situation = open_day(scenario).after(random_events(rng, scenario, 3))
    assert check(situation, plan := repair(situation)).valid
    assert plan.parking
    assert pickle.loads(pickle.dumps(plan)) == plan != plan.unparked


def test_a_delay_moves_a_unit_that_has_not_come_to_another_siding_and_leaves_the_rest():
    diagrams = {"S1": "08:00-11:00", "S2": "09:00-10:00", "S3": "12:00-13:00"}
    scenario = depot([Siding("1", 80), Siding("2", 80)], diagrams)
    before, _ = parking_of(scenario)
    plan = repair(after(scenario, "08:30", TripDelayed("S2 out", 90 * MINUTE), plan=before))
    assert [places(before, unit) for unit in diagrams] == [["1"], ["1"], ["1"]]
    assert [places(plan, unit) for unit in diagrams] == [["1"], ["2"], ["1"]]


def test_the_same_delay_takes_a_move_once_the_unit_is_parked():
    scenario = depot([Siding("1", 80), Siding("2", 80)], {"S1": "08:00-11:00", "S2": "09:00-10:00"})
    situation = after(scenario, "09:30", TripDelayed("S2 out", 90 * MINUTE))
    assert places(plan := repair(situation), "S2") == ["1", "2"]
    assert check(situation, plan).cost.siding_move == 150


def test_a_report_of_where_a_unit_stands_overrides_the_plan():
    scenario = depot([Siding("1", 80), Siding("2", 80, 2)], {"S1": "08:00-11:00", "S2": "09:00-10:00"})
    situation = after(scenario, "09:30", *(UnitLocated(u, "D", siding_id="2") for u in ("S2", "S1")))
    first, second = repair(situation).parking["D"]
    assert (first.unit_id, first.siding_id, first.leaves_by) == ("S2", "2", SidingEnd.B)
    assert (second.unit_id, second.siding_id) == ("S1", "2")
    with pytest.raises(InputError, match="station 'D': siding_id '9' is unknown"):
        after(scenario, "09:30", UnitLocated("S1", "D", siding_id="9"))

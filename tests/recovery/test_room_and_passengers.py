"""Storage that is strict, and trains that are lengthened for the passengers of an uncovered trip."""

import random
from dataclasses import replace

import pytest

from tests.short_line import blocked, random_trouble, short_line
from tests.tiny import after, cheapest, random_events, random_scenario, tiny, trip, valid_plans
from turnback.briefing import Trace, shortfalls, traced_changes
from turnback.railway import (
    Plan,
    Policy,
    Siding,
    Station,
    Stop,
    UnitFailed,
    UnitStranded,
    Weights,
    as_run,
    by_id,
    check,
    open_day,
)
from turnback.railway.traffic.timetables import Timetable
from turnback.recovery import SolveOptions, StopReason, recover, repair
from turnback.recovery.repairing.room import with_room

CALM = pytest.mark.parametrize("calm", [True, False])


def solved(situation, calm):
    revisions = []
    found = recover(situation, SolveOptions(budget=60, calm=calm), publish=revisions.append)
    costs = [each.cost for each in revisions]
    assert costs == sorted(costs, reverse=True)
    assert found.cost == pytest.approx(check(situation, found.plan).cost.total)
    return found


def cramped(seed, **stations):
    """A random railway whose own plan has room, but whose weights then favour needless overflow."""
    rng = random.Random(seed)
    while True:
        scenario = random_scenario(rng, trips=4, units=3)
        weights = replace(scenario.policy.weights, uncovered_trip=20_000.0, overflow_m=rng.choice([0.0, 1.0]))
        scenario = replace(
            scenario,
            stations={key: replace(each, **stations) for key, each in scenario.stations.items()},
            policy=replace(scenario.policy, weights=weights, strict_storage=True),
        )
        situation = open_day(scenario).after(random_events(rng, scenario, 2))
        is_roomy = not check(open_day(scenario), scenario.plan).measures.overflow_m
        if is_roomy and overflows_needlessly(situation, cheapest(by_weights(situation))[0]):
            return situation


def by_weights(situation):
    policy = replace(situation.scenario.policy, strict_storage=False)
    return replace(situation, scenario=replace(situation.scenario, policy=policy))


def overflows_needlessly(situation, plan):
    own, others = check(situation, plan).cost, (check(situation, p).cost for p, _ in valid_plans(situation))
    return bool(own.overflow_m) and any(
        not other.overflow_m and other.uncovered_trip <= own.uncovered_trip for other in others
    )


def require_room_where_there_is_any(situation, calm):
    found = solved(situation, calm)
    assert not overflows_needlessly(situation, found.plan)
    assert cheapest(situation, below=found.lower_bound * (1 - 1e-6) - 1e-3)[0] is None


@CALM
@pytest.mark.parametrize("seed", range(6))
def test_no_unit_is_put_where_there_is_no_room_while_another_plan_covers_as_much(seed, calm):
    require_room_where_there_is_any(cramped(seed), calm)


@pytest.mark.parametrize("seed", range(6))
def test_nor_is_a_hauled_car(seed):
    require_room_where_there_is_any(cramped(seed, body_switch_time=60.0), calm=False)


@pytest.mark.parametrize("seed", [103, 111, 116, 121, 134])
def test_nor_is_a_train_that_could_wait(seed):
    require_room_where_there_is_any(random_trouble(seed), calm=True)


@CALM
def test_no_train_is_left_at_a_halt_just_because_waiting_is_dear(calm):
    scenario = short_line(runs=1, paths=False, spare="", weights=Weights(late_minute=5000.0))
    situation = after(scenario, "08:05", blocked("09:00"))
    assert check(situation, cheapest(by_weights(situation))[0]).measures.overflow_m == 100
    for plan in (repair(situation), solved(situation, calm).plan):
        assert check(situation, plan).measures.overflow_m == 0


def into_a_short_siding(**policy):
    """`out` ends at B, which has room for its S1 and is 10 m short of the spare L1."""
    return tiny(
        stations={"B": {"storage_length_m": 70.0}},
        units={"L2": None, "S2": None},
        trips={
            "out": {"next_trip_id": None, "demand": 100},
            "back": None,
            "last": None,
            "local": None,
        },
        plan={"out": "S1", "back": "", "last": "", "local": ""},
        policy=Policy(**policy),
    )


@CALM
def test_no_trip_is_given_up_for_a_few_metres(calm):
    situation = after(into_a_short_siding(strict_storage=True), "07:00", UnitFailed("S1"))
    found = solved(situation, calm)
    assert "out" not in cheapest(situation)[0]
    assert found.plan["out"] == ("L1",) and check(situation, found.plan).measures.overflow_m == 10
    assert found.stop_reason is StopReason.EXHAUSTED and found.lower_bound <= cheapest(situation)[1]


@pytest.mark.parametrize(
    ("stated", "sidings", "incident", "price"),
    [
        (None, (), UnitFailed("S1"), 100),
        (None, (), UnitStranded("S1"), 20_000),
        (None, (Siding("1", 200.0),), UnitFailed("S1"), 20_000),
        (True, (), UnitFailed("S1"), 20_000),
        (False, (), UnitStranded("S1"), 100),
    ],
)
def test_a_day_of_the_core_contract_keeps_its_price_of_overflow(stated, sidings, incident, price):
    scenario = into_a_short_siding(strict_storage=stated)
    stations = {**scenario.stations, "A": replace(scenario.stations["A"], sidings=sidings)}
    situation = after(replace(scenario, stations=stations), "07:00", incident)
    verdict = check(situation, {"out": ["L1"]})
    assert verdict.cost.overflow_m / verdict.measures.overflow_m == price


def with_a_spare(start, plan=None, **trips):
    """Only S1 fits `first`, and it fails. L2 is full on `second`, and L1 is spare where L2 starts."""
    scenario = tiny(
        units={"L1": {"station_id": start}, "L2": {"station_id": start}, "S2": None},
        trips={
            **dict.fromkeys(["out", "back", "last", "local"]),
            "first": trip("first", "AB", "08:00", "08:30", demand=100, max_length_m=40.0),
            "second": trip("second", "AB", "08:20", "08:50", demand=300),
            **trips,
        },
        plan={"out": "", "back": "", "last": "", "local": "", "first": "S1", "second": "L2", **(plan or {})},
        policy=Policy(Weights(seat_shortage_km=2.0), passengers_move=True),
    )
    return after(scenario, "07:00", UnitFailed("S1"))


@CALM
def test_the_next_train_is_lengthened_for_a_trip_that_the_plan_leaves_uncovered(calm):
    situation = with_a_spare("A")
    assert repair(situation).get("second") == ("L2",)
    assert "100 passengers of first" in shortfalls(situation, repair(situation))[-1].reason.message
    found = solved(situation, calm)
    assert "first" not in found.plan and sorted(found.plan["second"]) == ["L1", "L2"]
    assert found.lower_bound <= found.cost == pytest.approx(cheapest(situation)[1])
    assert {cause.trace for _, cause in traced_changes(situation, found.plan)} == {Trace.DIRECT}


def test_with_stops_alone_an_uncovered_trip_costs_what_the_core_rules_say():
    stops = {"stops": (Stop("C", 600.0, 600.0, 5.0),)}
    scenario = with_a_spare("A").scenario
    scenario = replace(
        scenario,
        policy=replace(scenario.policy, passengers_move=None),
        stations=scenario.stations.set("C", Station("C")),
        trips=by_id(replace(each, **stops) for each in scenario.trips.values()),
    )
    assert check(after(scenario, "07:00", UnitFailed("S1")), {"second": ["L2"]}).measures.seat_shortage == 100


def test_that_is_proven_best_if_no_unit_can_reach_the_trip():
    situation = with_a_spare("B", {"feeder": "L2"}, feeder=trip("feeder", "BA", "07:40", "08:05"))
    found = solved(situation, calm=False)
    assert len(found.plan["second"]) == 2
    assert found.stop_reason is StopReason.OPTIMAL and found.cost == pytest.approx(cheapest(situation)[1])


def crowded(seed):
    """A random railway whose cheapest plan leaves passengers to a later train."""
    rng = random.Random(seed)
    while True:
        scenario = random_scenario(rng, trips=5, units=3)
        scenario = replace(scenario, policy=replace(scenario.policy, passengers_move=True))
        situation = open_day(scenario).after(random_events(rng, scenario, 2))
        if as_run(situation, cheapest(situation)[0]).uncovered:
            return situation


@pytest.mark.parametrize("seed", range(12))
def test_with_such_passengers_the_optimum_is_found_and_the_bound_holds(seed):
    situation = crowded(seed)
    found, optimum = solved(situation, calm=False), cheapest(situation)[1]
    assert 0 < found.lower_bound <= optimum + 1e-3 and found.cost == pytest.approx(optimum)


def test_a_cut_train_is_not_sent_on_only_to_end_where_there_is_no_room():
    """The spare has run the rest of its trip from C, so it could go no further than that."""
    scenario = short_line(runs=1, turning="BC", spare="C", paths=False)
    stations = {**scenario.stations, "B": replace(scenario.stations["B"], storage_length_m=100.0)}
    scenario = replace(
        scenario, stations=stations, trips={"out1": scenario.trips["out1"]}, plan={"out1": ("U1",)}
    )
    cut = after(scenario, "08:05", blocked("10:00"))
    situation = after(cut, "08:21", blocked("08:21"), plan=Plan({"out1": ("U1",), "out1@C": ("S",)}))
    sent_on = Timetable(situation, lambda _: True, {})
    assert sent_on.situation.trips["out1"].destination_id == "C"
    assert with_room(sent_on).situation.trips["out1"].destination_id == "B"

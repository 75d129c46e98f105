from functools import cache

import pytest

from benchmarks.command import main
from benchmarks.generator import SHAPES, generate
from turnback.formats.files import read_events, read_scenario
from turnback.railway import TripKind, check, open_day, trains

generated = cache(generate)
every_shape = pytest.mark.parametrize(("name", "seed"), [(name, seed) for name in SHAPES for seed in (1, 2)])


def types_run(scenario):
    return {scenario.type_of[unit] for train in scenario.plan.values() for unit in train}


def families(scenario):
    return {kind.couples_with for kind in types_run(scenario)}


@every_shape
def test_the_own_plan_covers_every_trip_and_is_neither_crowded_nor_wasteful(name, seed):
    scenario, _ = generated(name, seed)
    verdict = check(open_day(scenario), scenario.plan)
    assert verdict.measures.uncovered_trips == verdict.measures.overflow_m == 0
    assert verdict.cost.missed_maintenance == verdict.cost.end_deficit == 0
    wanted = sum(trip.demand * trip.distance_km for trip in scenario.trips.values())
    offered = sum(
        scenario.type_of[unit].seats * scenario.all_trips[trip_id].distance_km
        for trip_id, train in scenario.plan.items()
        for unit in train
    )
    assert 0.6 < wanted / offered < 1


@every_shape
def test_the_storm_and_each_single_event_make_the_own_plan_invalid(name, seed):
    scenario, batches = generated(name, seed)
    day = open_day(scenario)
    assert list(batches) == ["failure", "delays", "blockage", "storm", "one-failure", "one-delay"]
    assert len(batches["one-failure"]) == len(batches["one-delay"]) == 1
    for kind in ("storm", "one-failure", "one-delay"):
        assert not check(day.after(batches[kind]), scenario.plan).valid


def test_commuter_trains_are_of_few_trips_and_several_families():
    scenario, _ = generated("commuter", 1)
    assert 450 < len(scenario.trips) < 550
    assert len(list(trains(scenario.trips))) > len(scenario.trips) / 3
    assert (len(types_run(scenario)), len(families(scenario))) == (6, 4)
    assert any(kind.lines for kind in types_run(scenario))
    assert max(map(len, scenario.plan.values())) == 5


def test_cross_city_trains_run_through_unchanged_and_are_stabled_in_yards():
    scenario, _ = generated("cross-city", 1)
    assert 550 < len(scenario.trips) < 650
    assert (len(types_run(scenario)), len(families(scenario))) == (4, 2)
    through = [trip for trip in scenario.trips.values() if trip.next_trip_id and not trip.reverses]
    assert through
    assert all(scenario.plan[trip.id] == scenario.plan[trip.next_trip_id] for trip in through)
    assert {scenario.all_trips[trip_id].kind for trip_id in scenario.plan} == set(TripKind)
    assert all(station.storage_length_m for station in scenario.stations.values())
    assert min(scenario.policy.notice, scenario.policy.max_hold_for_unit) > 0


def test_long_distance_trains_are_shunted_on_their_way():
    scenario, _ = generated("long-distance", 1)
    assert 350 < len(scenario.trips) < 450
    assert len(types_run(scenario)) == 7
    through = [trip for trip in scenario.trips.values() if trip.next_trip_id and not trip.reverses]
    assert any(scenario.plan[trip.id] != scenario.plan[trip.next_trip_id] for trip in through)
    assert sum(unit.km_limit is not None for unit in scenario.units.values()) == 6


def test_files_hold_the_shape_that_the_seed_gives(tmp_path):
    assert main(["generate", "cross-city", "--seed", "2", "--output", str(tmp_path)]) == 0
    scenario, batches = generated("cross-city", 2)
    assert read_scenario(tmp_path / "scenario.json") == scenario != generated("cross-city", 1)[0]
    assert {kind: list(read_events(tmp_path / f"{kind}.json")) for kind in batches} == batches

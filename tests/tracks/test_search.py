"""The repair and the optimisers, on railways with sidings and platforms."""

import random
from dataclasses import replace

import pytest

from tests.recovery.test_huge_amounts import broken_down
from tests.tiny import after, at, cheapest, random_events, random_scenario, tiny
from tests.tracks.yards import depot, with_sidings
from turnback.briefing import shortfalls, traced_changes
from turnback.railway import (
    InputError,
    Platform,
    PlatformClosed,
    Rule,
    Siding,
    Station,
    Stop,
    TripDelayed,
    UnitFailed,
    by_id,
    check,
    open_day,
)
from turnback.recovery import SolveOptions, StopReason, recover, repair

CHEAPEST = SolveOptions(120.0, calm=False)
PLATFORMS = {"platforms": (Platform("1", 120.0), Platform("2", 80.0))}


@pytest.mark.parametrize("order", [("S2", "S3", "S4"), ("S4", "S3", "S2"), ("S3", "S2", "S4")])
@pytest.mark.parametrize("clock", ["09:00", "09:59"])
def test_of_equal_spares_the_one_that_is_free_to_leave_is_taken(order, clock):
    sidings = [Siding("1", 120, 1, order), Siding("2", 120, 1, ("S1",))]
    scenario = depot(sidings, {"S1": "-10:00", "S2": "-", "S3": "-", "S4": "-"})
    situation = after(scenario, clock, UnitFailed("S1"))
    published = []
    found = recover(situation, CHEAPEST, publish=published.append)
    for plan in (repair(situation), found.plan, *(each.plan for each in published)):
        assert plan["S1 out"] == order[:1]
        assert plan.parking
    assert found.stop_reason is StopReason.OPTIMAL


@pytest.mark.parametrize(("calm", "moves"), [(True, 1), (False, 0)])
def test_two_units_swap_their_work_to_save_a_move_unless_that_is_not_calm(calm, moves):
    sidings = [Siding("1", 80, 1, ("S2", "S1")), Siding("2", 40)]
    situation = after(depot(sidings, {"S1": "-10:00", "S2": "-11:00"}), "09:00")
    plan = recover(situation, SolveOptions(120.0, calm=calm)).plan
    assert check(situation, plan).measures.siding_moves == moves


def test_a_calm_plan_swaps_two_units_where_a_delay_would_leave_one_with_nowhere_to_go():
    scenario = depot([Siding("1", 80, 1, ("S2", "S1"))], {"S1": "-11:00", "S2": "-10:00"})
    situation = after(scenario, "09:00", TripDelayed("S2 out", 7200))
    plan = recover(situation, SolveOptions(120.0)).plan
    assert (plan["S1 out"], check(situation, plan).measures.overflow_m) == (("S2",), 0)
    assert {cause.event_ids for _, cause in traced_changes(situation, plan)} == {("09:00/1",)}


def test_the_cheapest_plan_has_the_last_unit_in_leave_first_however_many_there_are():
    queue = {f"S{n}": f"08:{n:02}-{10 + n}:00" for n in range(12)}
    situation = after(depot([Siding("1", 480)], queue), "07:00")
    verdict = check(situation, recover(situation, CHEAPEST).plan)
    assert (verdict.measures.siding_moves, verdict.measures.overflow_m) == (0, 0)


@pytest.mark.parametrize("seed", range(8))
def test_no_plan_with_its_parking_costs_less_than_the_bound(seed):
    rng = random.Random(seed)
    scenario = with_sidings(rng, random_scenario(rng, trips=4, units=3))
    situation = open_day(scenario).after(random_events(rng, scenario, 1))
    found, (_, least) = recover(situation, CHEAPEST), cheapest(situation)
    assert check(situation, found.plan).cost.total == pytest.approx(found.cost)
    assert found.lower_bound - 1e-4 <= least <= found.cost + 1e-4


def test_a_plan_whose_train_is_longer_than_every_platform_of_a_call_is_refused():
    halt = Station("H", "Halt", platforms=(Platform("1", 100.0),))
    calling = tiny(stations={"H": halt}, trips={"out": {"stops": (Stop("H", 600.0, 660.0, 5.0),)}})
    with pytest.raises(InputError, match="Trip out is 120 m long; no open platform at Halt is over 100 m"):
        open_day(calling)
    unmeasured = replace(halt, platforms=(*halt.platforms, Platform("2")))
    open_day(replace(calling, stations=by_id([*tiny().stations.values(), unmeasured])))


def test_a_train_may_pass_a_short_platform():
    halt = Station("H", platforms=(Platform("1", 80.0),))
    open_day(tiny(stations={"H": halt}, trips={"local": {"stops": (Stop("H", 600.0, 660.0, 5.0),)}}))


def test_while_the_long_platform_is_closed_trains_are_shorter_and_say_why():
    situation = after(tiny(stations={"B": PLATFORMS}), "07:00", PlatformClosed("B", "1", at("09:30")))
    broken = check(situation, situation.previous).violations
    assert [(each.rule, each.trip_id) for each in broken] == [
        (Rule.PLATFORM_TOO_SHORT, "last"),
        (Rule.PLATFORM_CLOSED, "last"),
    ]
    plan = recover(situation, SolveOptions(120.0)).plan
    assert (plan["out"], plan["last"]) == (("L1", "S1"), ("L1",))
    assert {cause.event_ids for _, cause in traced_changes(situation, plan)} == {("07:00/1",)}
    assert "too long for the 80 m platform at Brill" in shortfalls(situation, plan)[-1].reason.message
    lifted = after(situation, "07:10", PlatformClosed("B", "1", at("09:30"), at("09:30")), plan=plan)
    assert check(lifted, tiny().plan).valid


@pytest.mark.parametrize("is_hauled", [False, True])
def test_both_models_keep_to_the_platforms(is_hauled):
    scenario = tiny(stations={"A": {"platforms": (Platform("1", 120.0), Platform("2", 40.0))}})
    on_tracks = broken_down(scenario, is_hauled, PlatformClosed("A", "1", at("09:15"), at("09:25")))
    found = recover(situation := replace(on_tracks, ignores_tracks=True), CHEAPEST)
    assert not check(situation, recover(broken_down(scenario, is_hauled), CHEAPEST).plan).valid
    assert (found.stop_reason, found.cost) == (StopReason.OPTIMAL, pytest.approx(cheapest(situation)[1]))
    # Its paths cost nothing more, but no bound proves that.
    with_paths = check(on_tracks, recover(on_tracks, CHEAPEST).plan)
    assert (with_paths.valid, with_paths.cost.total) == (True, pytest.approx(found.cost))

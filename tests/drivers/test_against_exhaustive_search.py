"""Plans and bounds with drivers, on railways small enough to try everything."""

import pytest

from tests.drivers.rosters import cheapest_with_drivers, random_day
from turnback.railway import TimePassed, check
from turnback.railway.events.incidents import Event
from turnback.recovery import SolveOptions, StopReason, recover, repair
from turnback.recovery.drivers.repair import last_resort

AMPLE = 120.0


# The last three have optima in which a trip's driver costs more than leaving that one trip uncovered.
@pytest.mark.parametrize("seed", [*range(30), 53, 205, 233, 253])
def test_the_optimum_is_found_and_proven(seed):
    situation = random_day(seed)
    found = recover(situation, SolveOptions(AMPLE, calm=False, threads=1 + seed % 2))
    verdict, optimum = check(situation, found.plan), cheapest_with_drivers(situation, found.cost + 1)
    assert verdict.valid
    assert verdict.cost.total == pytest.approx(optimum, abs=1e-3)
    assert found.stop_reason is StopReason.OPTIMAL
    assert found.lower_bound <= optimum + 1e-4


@pytest.mark.parametrize("seed", range(30, 40))
def test_a_calm_solve_publishes_valid_plans_that_get_no_dearer_and_true_bounds(seed):
    situation, published = random_day(seed), []
    found = recover(situation, SolveOptions(AMPLE, alternatives=2), publish=published.append)
    costs = [each.cost for each in published]
    assert costs == sorted(costs, reverse=True)
    assert all(check(situation, plan).valid for each in published for plan in (each.plan, *each.alternatives))
    assert found.lower_bound <= cheapest_with_drivers(situation, found.cost + 1) + 1e-4


@pytest.mark.parametrize("seed", range(100, 160))
def test_there_is_always_an_answer_and_time_alone_never_breaks_it(seed):
    situation = random_day(seed)
    assert check(situation, last_resort(situation)).valid
    plan = repair(situation)
    for step in range(6):
        assert check(situation, plan).violations == ()
        situation = situation.after([Event(f"tick/{step}", situation.now + 431, TimePassed())], plan)
        plan = situation.previous

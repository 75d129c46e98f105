"""Planning a wide day region by region, on small made-up railways that are treated as wide."""

import threading
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings

from benchmarks.generator import Size, generate
from benchmarks.generator.sizes import LONG, SHORT
from tests.tiny import SEEDED, cheapest, situations, units_alone
from tests.tiny_dispatching import dispatched_situations
from turnback.mip import Deadline
from turnback.railway import check, open_day
from turnback.recovery import SolveOptions, recover, repair
from turnback.recovery.search.incumbent import Incumbent
from turnback.recovery.search.model import Context
from turnback.recovery.search.stopwatch import Stopwatch
from turnback.recovery.units.bound.interior import InteriorRelaxation
from turnback.recovery.units.bound.prices import Resources
from turnback.recovery.units.bound.simplex import Relaxation
from turnback.recovery.units.improvement.draft import Draft
from turnback.recovery.units.improvement.neighbourhoods import Neighbourhood
from turnback.recovery.units.improvement.region_stages import RegionStages
from turnback.recovery.units.model import unit_model
from turnback.recovery.units.network.compositions import list_menus
from turnback.recovery.units.network.problem import UnitProblem
from turnback.recovery.units.network.regions import regions_of
from turnback.recovery.units.rules.formulation import priced_network
from turnback.recovery.units.tuning.networks import REGIONS
from turnback.recovery.units.wide_day import WideDay

AMPLE = 120.0
CHAIN = Size(1, 2, ((LONG, 14), (SHORT, 6)), first_hour=6.0, last_hour=8.5, regions=6, joined=True)


def with_a_choice(drawn):
    return drawn.filter(lambda s: s.remaining and s.units.keys() - s.failed)


@pytest.fixture(scope="module")
def chain():
    """Six hubs in a row, after a storm."""
    scenario, events = generate("chain", 1, CHAIN)
    return open_day(scenario).after(events["storm"])


def resources_of(situation):
    problem = UnitProblem(situation)
    network = priced_network(problem, list_menus(problem, problem.planned, np.random.default_rng(0)))
    return Resources(network, np.ones(network.arc_count, dtype=bool))


def solved(relaxation):
    while not relaxation.finished:
        relaxation.improve(Deadline(AMPLE))
    return relaxation


class Regional:
    def __init__(self, situation):
        self.resources = resources_of(situation)
        self.network, self.problem = self.resources.network, self.resources.network.problem
        self.incumbent = Incumbent(situation, repair(situation), lambda: None)
        self.draft = Draft(self.incumbent, self.network)
        self.regions = list(regions_of(self.problem, 1))
        self.prices = self.resources.prices(self.resources.opening(None))

    def begin(self, region):
        context = Context(self.incumbent, SolveOptions(), Stopwatch())
        stages = RegionStages(context, self.resources, self.draft, region)
        stages.catch_up()
        return stages

    def run(self, stages, arcs):
        near = Neighbourhood(arcs, np.flatnonzero(stages.watched))
        stages.run(near, self.prices, AMPLE, Deadline(AMPLE), np.random.default_rng(0))

    def assert_the_checker_agrees(self):
        best = self.draft.latest.best
        verdict = check(self.problem.situation, self.network.plan(best.assignment, best.arcs))
        assert verdict.valid
        assert verdict.cost.total == pytest.approx(self.draft.latest.cost, abs=0.05)

    def support(self):
        start, opening = self.draft.latest.best.arcs, self.resources.opening(None)
        return solved(InteriorRelaxation(self.resources, start, opening)).support


def test_every_train_is_in_a_region_and_distant_regions_do_not_meet(chain):
    regions = list(regions_of(UnitProblem(chain), 1))
    assert np.any([region.trains for region in regions], axis=0).all()
    assert max(region.trips.mean() for region in regions) < 0.4
    assert {one.meets(other) for one in regions for other in regions if one is not other} == {True, False}


def test_a_try_changes_only_its_region_and_costs_what_the_checker_says(chain):
    day = Regional(chain)
    support, first = day.support(), day.incumbent.cost
    for region in day.regions:
        before = day.draft.latest.best.assignment
        day.run(day.begin(region), support)
        changed = np.array(
            [old != new for old, new in zip(before, day.draft.latest.best.assignment, strict=True)]
        )
        assert not changed[~region.trips].any()
        day.assert_the_checker_agrees()
    assert day.draft.has_news and day.incumbent.cost == first
    day.draft.offer()
    assert not day.draft.has_news and day.incumbent.cost == pytest.approx(day.draft.latest.cost, abs=0.05)
    assert day.incumbent.cost < 0.99 * first


def test_tries_side_by_side_both_count(chain):
    day = Regional(chain)
    support, costs = day.support(), [day.draft.latest.cost]
    apart = next((one, other) for one in day.regions for other in day.regions if not one.meets(other))
    for stages in [day.begin(region) for region in apart]:
        day.run(stages, support)
        costs.append(day.draft.latest.cost)
    assert costs[0] > costs[1] > costs[2]
    day.assert_the_checker_agrees()


def test_a_try_is_dropped_if_another_search_has_replaced_the_plan(chain):
    day = Regional(chain)
    support, overtaken = day.support(), day.begin(day.regions[0])
    rival = Regional(chain)
    rival.run(rival.begin(rival.regions[1]), support)
    rival.draft.offer()
    day.incumbent.offer(rival.incumbent.plan)
    assert day.draft.has_news
    day.draft.offer()
    day.run(overtaken, support)
    assert day.draft.latest.cost == rival.incumbent.cost
    day.assert_the_checker_agrees()


@settings(SEEDED, max_examples=60)
@given(
    with_a_choice(situations() | dispatched_situations(trips=4).map(lambda s: units_alone(s, repair(s))[0]))
)
def test_a_draft_is_valid_with_any_freedom(situation):
    day = Regional(situation)
    for region in day.regions:
        day.run(day.begin(region), np.arange(day.network.arc_count))
        day.assert_the_checker_agrees()


@settings(SEEDED, max_examples=30)
@given(with_a_choice(situations()))
def test_each_way_to_price_gives_the_same_true_bound(situation):
    resources = resources_of(situation)
    start, opening = resources.network.arcs_of(repair(situation)), resources.opening(None)
    plain = solved(Relaxation(resources, start, opening)).prices.bound
    ascending = solved(Relaxation(resources, start, opening, ascends=True)).prices.bound
    interior = solved(InteriorRelaxation(resources, start, opening)).prices.bound
    assert ascending == pytest.approx(plain, rel=1e-6, abs=1e-3)
    assert interior == pytest.approx(plain, rel=2e-3, abs=1e-3)
    assert max(ascending, interior) <= cheapest(situation)[1] + 1e-4


@pytest.mark.parametrize(("threads", "calm"), [(1, False), (2, False), (2, True)])
def test_a_wide_day_gets_better_plans_and_a_bound(chain, threads, calm):
    first, is_enough = check(chain, repair(chain)).cost.total, threading.Event()

    def publish(progress):
        assert check(chain, progress.plan).cost.total == pytest.approx(progress.cost)
        if progress.cost < first and progress.lower_bound > 0.7 * progress.cost:
            is_enough.set()

    with patch.dict(vars(REGIONS), wide_day=0, least_trips=1):
        context = Context(Incumbent(chain, repair(chain), lambda: None), SolveOptions(), Stopwatch())
        assert isinstance(unit_model(context), WideDay)
        recover(chain, SolveOptions(AMPLE, threads=threads, calm=calm), publish=publish, cancel=is_enough)
    assert is_enough.is_set()

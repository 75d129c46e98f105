"""Random tiny railways with the rules of hauled trains, held to exhaustive search."""

import random
from dataclasses import replace
from itertools import count, islice, permutations

import pytest

from tests import tiny_dispatching as dispatching
from tests.fuzzing import hauling
from tests.recovery.test_seats_and_shifts import AMPLE, ROUNDING, news
from tests.recovery.tuning import as_if_large
from tests.tiny import MINUTE, at, cheapest, random_plan, random_scenario, units_alone
from turnback.mip import Deadline
from turnback.railway import Event, Situation, by_id, check, open_day
from turnback.railway.movements.hold_times import hold_times
from turnback.recovery import SolveOptions, StopReason, recover, repair
from turnback.recovery.hauled.counts import CountModel
from turnback.recovery.hauled.kinds import Kinds
from turnback.recovery.hauled.loads import list_loads
from turnback.recovery.hauled.problem import HauledProblem
from turnback.recovery.problem import has_hauled_rules

SEEDS = 12


def due_soon(rng, scenario):
    limits = [None, at("08:05"), at("08:25"), at("08:50")]
    units = (replace(unit, time_limit=rng.choice(limits)) for unit in scenario.units.values())
    return replace(scenario, units=by_id(units))


MIXES = [
    *([rule] for rule in hauling.HAULED_RULES),
    [hauling.classes, hauling.body_switching],
    [hauling.facings, hauling.availability],
    [due_soon, hauling.inspections, hauling.end_conditions],
    [dispatching.portions, hauling.facings],
    [dispatching.changed_turns, hauling.body_switching],
    [dispatching.maintenance, hauling.inspections, hauling.end_conditions],
    [dispatching.empty_runs, dispatching.few_shunters, hauling.availability],
    [dispatching.make_up, dispatching.stops_on_the_way],
    [due_soon, *hauling.HAULED_RULES],
]


def random_situation(seed, rules, always=(hauling.locomotives,)):
    """With requests for cars, and some of a dispatcher's other news."""
    rng = random.Random(f"{seed}/{[rule.__name__ for rule in rules]}")
    scenario = replace(random_scenario(rng, trips=4, units=3), plan={})
    for rule in dict.fromkeys([*always, *rules]):
        scenario = rule(rng, scenario)
    situation = open_day(replace(scenario, plan=random_plan(rng, Situation.before_events(scenario))))
    now = at(rng.choice(["07:45", "07:45", "08:00", "08:12"]))
    incidents = [*news(rng, scenario), *dispatching.random_incidents(rng, situation, now)]
    return situation.after(Event(f"n{n}", now, incident) for n, incident in enumerate(incidents))


def count_bound(situation):
    """Stage one's own, with fresh cars followed. A reported bound is cut off at the best plan's cost."""
    kinds = Kinds(HauledProblem(situation, None if hold_times(situation) else {}))
    conditions = situation.scenario.end_conditions
    watched = frozenset((each.type_id, each.fit_until) for each in conditions if each.fit_until)
    watched = frozenset() if hold_times(situation) else watched
    model = CountModel(kinds, list_loads(kinds), watched)
    relaxed = model.relax(situation.previous, Deadline(AMPLE))
    return model.settle(relaxed, 1e9, 0.0, Deadline(AMPLE)).bound


def proven_plan(situation):
    assert has_hauled_rules(situation) or not situation.trips
    optimum, found = cheapest(situation)[1], recover(situation, SolveOptions(AMPLE, calm=False))
    verdict = check(situation, found.plan)
    assert verdict.valid
    assert verdict.cost.total == pytest.approx(optimum, rel=1e-6, abs=1e-3)
    assert found.stop_reason is StopReason.OPTIMAL
    situation, own = units_alone(situation, found.plan)
    if situation.remaining and situation.units.keys() - situation.failed:
        assert own + count_bound(situation) <= optimum * (1 + 1e-9) + ROUNDING
    return found.plan


@pytest.mark.parametrize("rules", MIXES, ids=lambda rules: "+".join(rule.__name__ for rule in rules[:3]))
def test_random_hauled_railways_get_their_optimum(rules):
    for seed in range(SEEDS):
        proven_plan(random_situation(seed, rules))


@pytest.mark.parametrize("seed", [32, 39])
def test_a_workshop_visit_that_brings_a_limit_forward_is_known_to_the_model(seed):
    proven_plan(
        random_situation(seed, [dispatching.maintenance, hauling.inspections, hauling.end_conditions])
    )


@pytest.mark.parametrize("rules", [[hauling.availability], [dispatching.maintenance], [dispatching.holds]])
def test_multiple_units_with_bases_get_their_optimum_from_both_models_together(rules):
    always = due_soon, hauling.inspections, hauling.end_conditions
    for seed in range(8):
        situation = random_situation(seed, rules, always)
        optimum, found = cheapest(situation)[1], recover(situation, SolveOptions(AMPLE, calm=False))
        assert (found.stop_reason, found.cost) == (StopReason.OPTIMAL, pytest.approx(optimum, abs=1e-3))


def test_so_they_mostly_do_on_a_day_that_is_too_large_for_the_counts():
    always = due_soon, hauling.inspections, hauling.end_conditions
    with as_if_large():
        found = [without_proof(random_situation(seed, [dispatching.holds], always)) for seed in range(12)]
    assert sum(cost <= optimum * (1 + 1e-6) + 1e-3 for cost, optimum in found) >= 0.75 * len(found)


def without_proof(situation):
    """The plan's cost and the optimum, once the plan is valid and the bound true."""
    optimum, found = cheapest(situation)[1], recover(situation, SolveOptions(AMPLE, calm=False, threads=1))
    assert check(situation, found.plan).valid
    assert found.lower_bound <= optimum * (1 + 1e-9) + ROUNDING
    return found.cost, optimum


def test_the_search_of_large_railways_finds_nearly_all_these_optima_too():
    with as_if_large():
        found = [without_proof(random_situation(seed, rules)) for rules in MIXES for seed in range(2)]
    assert sum(cost <= optimum * (1 + 1e-6) + 1e-3 for cost, optimum in found) >= 0.9 * len(found)


def just_too_late(rng, scenario):
    """Trips may be held, and the cars of some trains are ready a minute after another leaves."""
    stations = dict(scenario.stations)
    for one, other in rng.sample(list(permutations(scenario.trips.values(), 2)), len(scenario.trips) * 2):
        if one.destination_id == other.origin_id and one.arrival <= other.departure:
            late = other.departure - one.arrival + MINUTE
            stations[other.origin_id] = replace(stations[other.origin_id], transfer_time=late)
    return replace(scenario, stations=stations, policy=replace(scenario.policy, max_hold_for_unit=2 * MINUTE))


def with_holds(rules):
    return filter(hold_times, (random_situation(seed, [*rules, just_too_late]) for seed in count()))


@pytest.mark.parametrize("rules", MIXES[-8:], ids=lambda rules: "+".join(rule.__name__ for rule in rules[:3]))
def test_railways_whose_trips_may_be_held_get_their_optimum(rules):
    for situation in islice(with_holds(rules), 3):
        proven_plan(situation)


def test_the_search_of_large_railways_finds_the_holds_that_pay_and_that_the_repair_misses():
    def needs_a_search(situation):
        return not cheapest(situation)[0].holds.keys() <= repair(situation).holds.keys()

    with as_if_large(hauled_tries=25):
        found = list(map(without_proof, islice(filter(needs_a_search, with_holds([])), 10)))
    assert sum(cost <= optimum * (1 + 1e-6) + 1e-3 for cost, optimum in found) >= 0.9 * len(found)

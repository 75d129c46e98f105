"""Property tests are only as good as the railways that they are given."""

import random
from itertools import permutations, product

import pytest
from hypothesis import given, settings

from tests.tiny import SEEDED, after, cheapest, railways, situations, tiny, valid_plans
from tests.tiny_dispatching import random_situation
from turnback.railway import UnitFailed, check, make_plan, open_day


def test_the_tiny_railway_is_valid_and_short_of_nothing():
    cost = check(open_day(tiny()), tiny().plan).cost
    assert (cost.running, cost.coupling, cost.total) == (110, 150, 260)


def features(scenario, events):
    situation = open_day(scenario).after(events)
    yield from (type(event.incident).__name__ for event in events)
    for following, earlier in situation.trip_before.items():
        if len(scenario.plan.get(earlier.id, ())) > 1 and scenario.plan.get(following):
            yield from (earlier.open_end.name, "reverses" if earlier.reverses else "runs through")
            if not situation.link_before[following].shunting.both:
                yield "tight stop"
    verdict = check(situation, scenario.plan)
    yield from (violation.rule.name for violation in verdict.violations)
    yield from (
        name
        for name in ("overflow_m", "missed_end_stations", "end_deficit")
        if getattr(verdict.measures, name)
    )
    if any(situation.within_notice(trip) for trip in situation.remaining):
        yield "notice"
    if 0 < len(situation.remaining) < len(situation.trips):
        yield "a past"
    if any(station.transfer_time == station.min_turn == 0 for station in scenario.stations.values()):
        yield "zero times"
    if any(unit.km_limit is not None for unit in scenario.units.values()):
        yield "km limit"


def test_random_railways_are_good_input_and_varied():
    seen = set()

    @settings(SEEDED, max_examples=200)
    @given(railways())
    def collect(railway):
        seen.update(features(*railway))

    collect()
    assert seen >= {
        *("TripDelayed", "TripCancelled", "TripRelinked", "TripAdded", "UnitFailed", "DemandChanged"),
        *("REAR", "FRONT", "NONE", "reverses", "runs through", "tight stop", "zero times"),
        *("FAILED_UNIT", "WRONG_STATION", "NO_TIME_TO_JOIN", "km limit", "notice", "a past"),
        *("overflow_m", "missed_end_stations", "end_deficit"),
    }


@settings(SEEDED, max_examples=25)
@given(situations(trips=(2, 3), units=(2, 3)))
def test_the_search_finds_what_trying_every_plan_finds(situation):
    trains = [units for size in range(3) for units in permutations(situation.scenario.units, size)]
    everything = (
        make_plan(dict(zip(situation.trips, choice, strict=True)))
        for choice in product(trains, repeat=len(situation.trips))
    )
    verdicts = {plan: check(situation, plan) for plan in everything}
    assert dict(valid_plans(situation)) == {plan: v.cost.total for plan, v in verdicts.items() if v.valid}


def test_passing_over_hopeless_plans_loses_no_optimum():
    for seed in range(25):
        situation = random_situation(random.Random(seed), trips=3)
        assert cheapest(situation)[1] == pytest.approx(min(cost for _, cost in valid_plans(situation)))


def test_the_cheapest_plan_replaces_a_failed_unit_with_the_spare():
    plan, _ = cheapest(after(tiny(), "08:10", UnitFailed("S1")))
    assert plan["back"] == plan["last"] == ("L1", "S2")

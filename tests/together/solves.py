"""The optimiser, `plan` and the files of a planner, on random railways with every feature at once."""

from contextlib import suppress

import pytest

from tests.fuzzing.days import require_publishable
from tests.fuzzing.news import random_batch
from tests.tiny import MINUTE, at
from tests.together.internals import read_tables, write_tables, write_tods
from tests.together.railways import defect_news, mixed_railway, rule_news
from turnback import railway as r
from turnback.recovery import SolveOptions, recover, repair
from turnback.recovery.planning import plan_day

BRIEF = SolveOptions(budget=0.5, threads=1, alternatives=2)


def mixed_solve(trial):
    scenario = mixed_railway(trial.rng)
    situation, plan = _after_some_news(trial.rng, r.open_day(scenario))
    found = recover(situation, BRIEF)
    for each in (found.plan, *found.alternatives):
        require_publishable(situation, each)
    assert found.cost == pytest.approx(r.check(situation, found.plan).cost.total)
    assert found.lower_bound <= min(found.cost, r.check(situation, plan).cost.total) * (1 + 1e-6) + 1e-3
    trial.count("solves")
    if scenario.duties:
        write_tods(situation, found.plan, trial.folder / "runs")
    write_tables(scenario, trial.folder / "tables")
    again, _ = read_tables([trial.folder / "tables"])
    assert r.check(r.open_day(again), again.plan).cost == r.check(r.open_day(scenario), scenario.plan).cost
    require_publishable(day := r.open_day(plan_day(scenario.without_duties(), BRIEF).scenario), day.previous)
    trial.count("days planned")


def _after_some_news(rng, situation):
    """With the repair of the last batch."""
    plan, now = situation.previous, at("07:50")
    for n in range(rng.randint(1, 3)):
        now += rng.choice([0, 3, 8]) * MINUTE
        further = (
            r.Event(f"{n}/{each.__name__}", now, each(rng, situation, now))
            for each in (defect_news, rule_news)
        )
        with suppress(r.InputError):
            situation = situation.after([*random_batch(rng, situation, now, wild=False), *further], plan)
            plan = repair(situation)
    return situation, plan

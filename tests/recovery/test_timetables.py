"""The choice between waiting, turning and rescuing, held to exhaustive search."""

from unittest.mock import patch

import pytest

from tests.railway.internals import Timetable
from tests.short_line import blocked, random_trouble, short_line
from tests.tiny import after, cheapest, every_timetable
from turnback.mip import Deadline
from turnback.railway import check
from turnback.recovery import SolveOptions, StopReason, recover
from turnback.recovery.timetables.listing import all_timetables
from turnback.recovery.timetables.solve import TimetableSolve
from turnback.recovery.timetables.turning import TurningModel


@pytest.mark.parametrize("seed", range(24))
def test_plans_and_bounds_agree_with_exhaustive_search(seed):
    situation = random_trouble(seed)
    revisions = []
    found = recover(situation, SolveOptions(budget=30, calm=False), publish=revisions.append)
    assert found.cost == pytest.approx(check(situation, found.plan).cost.total)
    assert check(situation, found.plan).valid and found.stop_reason is StopReason.OPTIMAL
    _, best = cheapest(situation, below=found.cost + 1)
    assert found.cost == pytest.approx(best)
    assert all(each.lower_bound <= best + 1e-3 for each in revisions)
    assert [each.cost for each in revisions] == sorted((each.cost for each in revisions), reverse=True)


@pytest.mark.parametrize("seed", range(24))
def test_the_search_lists_every_timetable(seed):
    situation = random_trouble(seed)
    assert {each.key for each in all_timetables(situation, 10_000)} == {
        each.key for each in every_timetable(situation)
    }


def test_too_many_are_not_listed():
    assert (
        all_timetables(after(short_line(runs=6, interval=5, skip=6), "08:05", blocked("09:00")), 400) is None
    )


def test_the_model_turns_early_trains_in_pairs_and_lets_the_last_ones_wait():
    situation = after(short_line(runs=5, turning="BC"), "08:05", blocked("10:30"))
    answers = TurningModel(situation, {}).answers(1.0, Deadline(30))
    assert {key[0] for key, waits in answers.items() if not waits} >= {"out1", "in1", "out2", "in2"}
    assert {key[0] for key, waits in answers.items() if waits} >= {"out4", "in4"}


def test_the_other_way_is_offered_as_an_alternative():
    situation = after(short_line(runs=2, turning="BC", paths=False), "08:05", blocked("08:20"))
    found = recover(situation, SolveOptions(alternatives=3))
    assert found.plan.waits and any(not plan.waits for plan in found.alternatives)


def test_alternatives_are_published_before_the_last_report_which_may_come_too_late():
    situation, published = after(short_line(runs=2, turning="BC", paths=False), "08:05", blocked("08:20")), []
    with patch.object(TimetableSolve, "_prove"):
        found = recover(situation, SolveOptions(120, alternatives=3), publish=published.append)
    assert found.alternatives and published[-1].alternatives == found.alternatives


def test_with_too_many_timetables_to_list_the_plan_still_beats_both_fixed_rules():
    situation = after(short_line(runs=10, spare="A", paths=False), "08:05", blocked("10:15"))
    assert all_timetables(situation, 400) is None
    found = recover(situation, SolveOptions(budget=120, calm=False))
    for timetable in (Timetable(situation, lambda _, waits=waits: waits, {}) for waits in (True, False)):
        fixed = recover(timetable.of_units_alone, SolveOptions(budget=120, calm=False)).plan
        assert 0 < found.lower_bound <= found.cost < check(situation, timetable.on(fixed)).cost.total

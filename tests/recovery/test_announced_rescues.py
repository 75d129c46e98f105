"""A rescue that has been announced stays, unless it cannot be made or another clearly pays."""

import pytest

from tests.short_line import blocked, short_line, story
from tests.tiny import after
from turnback.railway import UnitFailed, UnitStranded, check
from turnback.recovery import SolveOptions, recover, repair


def announced(blocked_at, section, end):
    situation, plan = story(short_line(), (blocked_at, blocked(end, section)), ("08:12", UnitStranded("U1")))
    return situation, plan, plan.rescues["U1"]


@pytest.mark.parametrize("end", [None, "08:50"])
def test_lifting_a_blockage_does_not_change_it_for_a_small_saving(end):
    situation, plan, told = announced("08:05", "BC", end)
    lifted = after(situation, "08:13", blocked("08:13"), plan=plan)
    assert told.runs and repair(lifted).rescues["U1"] == told
    assert recover(lifted, SolveOptions(budget=0.3, threads=1)).plan.rescues["U1"] == told


def test_it_gives_way_to_one_that_clears_the_line_much_sooner():
    situation, plan, told = announced("08:11", "CD", None)
    sooner = repair(after(situation, "08:13", blocked("08:13", "CD"), plan=plan)).rescues["U1"]
    assert sooner.runs[-1].departure < told.runs[-1].departure - 20 * 60


def test_it_is_given_up_when_its_rescuer_fails():
    situation, plan, told = announced("08:05", "BC", None)
    without = after(situation, "08:13", UnitFailed(told.runs[0].unit_ids[0]), plan=plan)
    plan = repair(without)
    assert check(without, plan).valid and plan.rescues["U1"] != told

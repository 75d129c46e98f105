"""A trip that is due, is still held for a unit, and then has to wait further on."""

from tests.railway.internals import as_it_stands
from tests.short_line import blocked, short_line, times
from tests.tiny import after, at
from turnback.railway import Plan, check
from turnback.recovery import repair


def test_it_keeps_its_hold_when_the_plan_with_its_wait_comes_into_force():
    scenario = short_line(runs=1, turning="BC", max_hold_for_unit=600.0)
    held = Plan(scenario.plan, holds={"out1": at("08:08")})
    situation = after(scenario, "08:05", blocked("08:25"), plan=held)
    plan = repair(situation)
    in_force = situation.with_previous(plan)
    for each in (situation, in_force):
        assert times(each, plan, "out1") == "A 08:08, B 08:18-08:25, C 08:35, D 08:45"
        assert check(each, plan).valid
    assert check(in_force, as_it_stands(in_force, in_force.previous)).valid

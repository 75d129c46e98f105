from importlib import import_module
from pkgutil import iter_modules

from tests.railway.internals import MovementRule, PlanRule, Price, rules
from turnback.railway.rule_kinds import (
    DutyPrice,
    DutyRule,
    OutcomeRule,
    PathRule,
    RosterRule,
    TrafficPrice,
    TrafficRule,
)


def test_the_list_has_each_rule_of_each_file_once():
    files = [import_module(f"{rules.__name__}.{each.name}") for each in iter_modules(rules.__path__)]
    things = (thing for file in files for thing in vars(file).values())
    written = {
        id(thing)
        for thing in things
        if isinstance(
            thing,
            MovementRule
            | OutcomeRule
            | PathRule
            | PlanRule
            | Price
            | TrafficRule
            | TrafficPrice
            | DutyRule
            | DutyPrice
            | RosterRule,
        )
    }
    assert sorted(map(id, rules.RULES)) == sorted(written)


def test_no_two_rules_give_the_same_kind_of_violation():
    kinds = [each.rule for each in rules.RULES if isinstance(each, MovementRule)]
    assert len(kinds) == len(set(kinds))

"""Puts one driver's work, or all the duties, to the rules."""

from collections.abc import Iterator

from turnback.railway.drivers.work import Roster, Work
from turnback.railway.rule_kinds import DutyPrice, DutyRule, Item, RosterRule
from turnback.railway.rules import RULES
from turnback.railway.verdict import Violation

_DUTY_RULES = [each.check for each in RULES if isinstance(each, DutyRule)]
_DUTY_PRICES = [each.items for each in RULES if isinstance(each, DutyPrice)]
_ROSTER_RULES = [each.check for each in RULES if isinstance(each, RosterRule)]


def roster_faults(roster: Roster) -> Iterator[Violation]:
    yield from (fault for work in roster.work.values() for fault in duty_faults(work))
    yield from (fault for check in _ROSTER_RULES for fault in check(roster))


def duty_faults(work: Work) -> list[Violation]:
    return [fault for check in _DUTY_RULES for fault in check(work)]


def duty_items(work: Work) -> list[Item]:
    return [item for items in _DUTY_PRICES for item in items(work)]


def duty_price(work: Work) -> float:
    weights = work.service.policy.weights
    return sum((getattr(weights, term or "") * amount for _, amount, term, _ in duty_items(work)), 0.0)

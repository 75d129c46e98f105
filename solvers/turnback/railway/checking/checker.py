"""Judges any plan against a situation: which rules it breaks, and what it costs."""

from collections import deque
from collections.abc import Iterator
from dataclasses import replace

from turnback.railway import words
from turnback.railway.checking.bill import bill
from turnback.railway.checking.duties import roster_faults
from turnback.railway.checking.faults import faults
from turnback.railway.checking.locks import locks_lost, locks_of
from turnback.railway.drivers.work import Roster
from turnback.railway.errors import InputError
from turnback.railway.events.situation import Situation
from turnback.railway.model.plan import Assignments, Plan
from turnback.railway.model.scenario import Scenario
from turnback.railway.movements.outcome import Outcome
from turnback.railway.paths.survey import Survey
from turnback.railway.paths.trains import turns
from turnback.railway.rule_enum import Rule
from turnback.railway.rule_kinds import OutcomeRule, PathRule, PlanRule, TrafficRule
from turnback.railway.rules import RULES
from turnback.railway.rules.paths import excused_conflicts
from turnback.railway.traffic.timetables import timetable_of
from turnback.railway.verdict import Cost, Measures, Verdict, Violation

_PLAN_RULES = [each for each in RULES if isinstance(each, PlanRule)]
_OUTCOME_RULES = [each for each in RULES if isinstance(each, OutcomeRule)]
_PATH_RULES = [each for each in RULES if isinstance(each, PathRule)]
_TRAFFIC_RULES = [each for each in RULES if isinstance(each, TrafficRule)]


def check(situation: Situation, plan: Assignments) -> Verdict:
    """The rules that a plan breaks, and its cost. It is a plan of the whole day, the past included.

    Where it states no parking, it is judged with the parking that `parked` gives it.
    """
    plan = Plan(plan)
    recent = situation.cached(_recent_verdicts)
    verdict = next((verdict for judged, verdict in tuple(recent) if judged is plan), None)
    recent.append((plan, verdict := verdict or _named(situation, _judge(situation, plan))))
    return verdict


def _recent_verdicts(_: Situation) -> deque[tuple[Plan, Verdict]]:
    """Whoever chooses the cheaper of two plans has it checked again, so the last two verdicts are kept."""
    return deque(maxlen=2)


def _named(situation: Situation, verdict: Verdict) -> Verdict:
    def named(found: tuple[Violation, ...]) -> tuple[Violation, ...]:
        return tuple(each.named(words.other_name(situation, each.trip_id)) for each in found)

    return replace(verdict, violations=named(verdict.violations), conflicts=named(verdict.conflicts))


def _judge(situation: Situation, plan: Plan) -> Verdict:
    timetable = None if situation.is_as_run else timetable_of(situation, plan)
    violations = (
        [found for each in _TRAFFIC_RULES for found in each.check(timetable, plan)] if timetable else []
    )
    violations += locks_lost(timetable) if timetable else ()
    situation = timetable.situation if timetable else situation
    if unknown := tuple(_unknown_ids(situation, plan)):
        return Verdict((*violations, *unknown), Cost(), Measures())
    roster = Roster(situation, plan) if timetable and timetable.base.has_drivers else None
    # A locked trip may find no driver, and is then uncovered like any other.
    locks = {key: units for key, units in locks_of(situation).kept.items() if not roster or key in plan}
    outcome = Outcome(timetable.under(plan) if timetable else situation, plan)
    violations += (violation for each in _PLAN_RULES for violation in each.check(situation, plan, locks))
    for movement in outcome.steps():
        violations += faults(outcome, movement)
    violations += (violation for each in _OUTCOME_RULES for violation in each.check(outcome))
    violations += roster_faults(roster) if roster else ()
    if not (timetable and timetable.base.has_tracks):
        return Verdict(tuple(violations), *bill(outcome, timetable, roster))
    survey = Survey(situation, plan, list(turns(situation, outcome.movements)))
    violations += (violation for each in _PATH_RULES for violation in each.check(survey))
    violations += _paths_withheld(situation, plan)
    return Verdict(tuple(violations), *bill(outcome, timetable, roster), tuple(excused_conflicts(survey)))


def _paths_withheld(situation: Situation, plan: Plan) -> Iterator[Violation]:
    """Only a train that no plan can stop may be left to the signaller."""
    for trip_id in plan.no_path:
        if not (situation.day.has_left(trip_id) or trip_id in locks_of(situation).proof):
            yield Violation.on(trip_id, Rule.NO_PATH, "needs a path, as it has not left and no lock needs it")


def open_day(scenario: Scenario) -> Situation:
    """The situation before any event. Raises `InputError` if the scenario's own plan breaks a rule."""
    situation = Situation.before_events(scenario)
    if violations := check(situation, scenario.plan).violations:
        others = len(violations) - 1
        more = {0: "", 1: " (There is 1 more violation.)"}.get(
            others, f" (There are {others} more violations.)"
        )
        raise InputError(f"plan of scenario {scenario.id!r} breaks the rules: {violations[0].message}{more}")
    return situation


def _unknown_ids(situation: Situation, plan: Plan) -> Iterator[Violation]:
    scheduled, units = situation.scheduled, situation.units
    for trip_id, unit_ids in plan.items():
        if trip_id not in scheduled:
            yield Violation.on(trip_id, Rule.UNKNOWN_TRIP, "is not in the timetable")
        for unit_id in unit_ids:
            if unit_id not in units:
                text = f"has unit {unit_id}, which is not in the fleet"
                yield Violation.on(trip_id, Rule.UNKNOWN_UNIT, text, unit_id)

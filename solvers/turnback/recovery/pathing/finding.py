"""Gives a plan's trains their paths, and mends the plan where the tracks do not allow it."""

from collections.abc import Callable, Set

from turnback.railway import Plan, Rule, Situation, Violation, as_run, check, locks_of
from turnback.railway.model.waits import by_trip
from turnback.railway.traffic.outlook import pays_to_wait
from turnback.railway.traffic.rescuing import INTERVAL
from turnback.railway.traffic.running import Choice
from turnback.railway.traffic.timetables import Timetable, remembered, timetable_of
from turnback.recovery import repairing
from turnback.recovery.pathing.clearing import Clearing
from turnback.recovery.pathing.schedule import Schedule, Stuck
from turnback.recovery.pathing.stating import WaitWriter, platforms
from turnback.recovery.pathing.tuning import PATHS, Effort
from turnback.recovery.repairing.first_plan import repair_units
from turnback.recovery.repairing.timetables import repaired


def with_paths(
    situation: Situation,
    plan: Plan,
    effort: Effort = PATHS.efforts[0],
    is_stopped: Callable[[], bool] = lambda: False,
    *,
    kept: Plan | None = None,
) -> Plan | None:
    """A valid plan, from one whose units are valid in its own timetable. None if none is found.

    Its waits for paths are worked out anew. It is quicker to begin with those of a plan that is `kept`.
    Later times can break a rule for units, such as the end of a shift, and the units are then repaired.
    """
    usual = {**situation.previous.platforms, **(plan if kept is None else kept).platforms}
    plan = Plan(plan, no_path={}, platforms=usual)
    rounds, rescues_put_off = 0, 0
    while rounds < PATHS.most_rounds:
        schedule = Schedule(timetable_of(situation, plan), plan, kept)
        try:
            if not Clearing(schedule, effort, is_stopped).run():
                return None
        except Stuck as stuck:
            if unit_id := _rescued_by(situation, plan, stuck.trip_id):
                plan = _with_later_rescue(situation, plan, unit_id, rescues_put_off)
                kept, rescues_put_off = None, rescues_put_off + 1
            else:
                had, plan = plan, _without(situation, plan, stuck.trip_id)
                rounds += len(plan) - len(plan.no_path) >= len(had) - len(had.no_path)
            continue
        plan = _stated(situation, plan, schedule)
        if not (violations := check(situation, plan).violations):
            return plan
        plan, kept, rounds = _mended(situation, plan, violations), plan, rounds + 1
    return None


def _stated(situation: Situation, plan: Plan, schedule: Schedule) -> Plan:
    """A hold becomes a wait if its unit is no longer ready in just that minute."""
    stated = _with_waits(situation, plan, schedule, set())
    wrong = {
        each.trip_id for each in check(situation, stated).violations if each.rule is Rule.HOLD_NOT_ALLOWED
    }
    return _with_waits(situation, plan, schedule, wrong) if wrong else stated


def _rescued_by(situation: Situation, plan: Plan, trip_id: str) -> str | None:
    """The unit, if the trip is a run of a rescue that has not set out."""
    rescues = (plan.rescues.get(each.unit_id) for each in situation.obstructions if each.is_open)
    return next((r.unit_id for r in rescues if r and any(run.trip_id == trip_id for run in r.runs)), None)


def _with_later_rescue(situation: Situation, plan: Plan, unit_id: str, tries: int) -> Plan:
    """After so many tries, the unit is left standing. Trains that were to wait for it still do."""
    rescues = {key: each for key, each in plan.rescues.items() if key != unit_id}
    if tries < PATHS.later_rescues:
        rescues[unit_id] = plan.rescues[unit_id].put_off(INTERVAL * 2**tries)
    told = {wait.key for its in plan.waits.values() for wait in its}

    def decide(choice: Choice) -> bool:
        return choice.wait.key in told or pays_to_wait(situation, choice)

    return Plan(repaired(remembered(Timetable(situation, decide, rescues)), plan), platforms=plan.platforms)


def _with_waits(situation: Situation, plan: Plan, schedule: Schedule, to_convert: Set[str]) -> Plan:
    waiting = WaitWriter(schedule, to_convert).waits
    others = timetable_of(situation, plan).unpathed.waits
    waits = by_trip(wait for its in (*others.values(), *waiting.values()) for wait in its)
    timetable = timetable_of(situation, Plan(plan, waits=waits))
    holds = {key: until for key, until in plan.holds.items() if not waiting.get(key)}
    holds |= timetable.situation.past.holds
    return Plan(timetable.on(plan), holds=holds, platforms=platforms(schedule))


def _without(situation: Situation, plan: Plan, trip_id: str) -> Plan:
    """A trip that need not run is left uncovered, and any other to the signaller."""
    timetable = timetable_of(situation, plan)
    running = timetable.situation
    if running.day.has_left(trip_id) or trip_id in locks_of(running).proof:
        return Plan(plan, no_path={**plan.no_path, trip_id: True})
    return _with_units(plan, repair_units(running, plan.delete(trip_id)).merged({trip_id: ()}))


def _mended(situation: Situation, plan: Plan, violations: tuple[Violation, ...]) -> Plan:
    for trip_id in {each.trip_id: None for each in violations if each.rule is Rule.WRONG_PLATFORM}:
        plan = _without(situation, plan, trip_id) if trip_id in plan else plan
    return _with_units(plan, repairing.repair(as_run(situation, plan), plan))


def _with_units(plan: Plan, units: Plan) -> Plan:
    return Plan(units, waits=plan.waits, rescues=plan.rescues, platforms=plan.platforms, no_path=plan.no_path)

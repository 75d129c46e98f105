"""The first answer on any day. On one with tracks, units are planned as if it had none, and then get paths."""

from collections.abc import Callable, Iterator, Set
from dataclasses import replace

from turnback.railway import Plan, Rule, Situation, Violation, as_run, check, locks_of, parked
from turnback.railway.model.plan import Assignments
from turnback.railway.model.timetable import held_until
from turnback.railway.model.waits import by_trip
from turnback.railway.rules.paths import without_path
from turnback.railway.traffic.timetables import timetable_of
from turnback.recovery import repairing
from turnback.recovery.pathing.clearing import Clearing
from turnback.recovery.pathing.schedule import Schedule, Stuck
from turnback.recovery.pathing.stating import WaitWriter, platforms
from turnback.recovery.pathing.tuning import PATHS
from turnback.recovery.repairing.first_plan import repair_units
from turnback.recovery.repairing.timetables import best_of, has_news_of_line, repaired, runs_the_same

_CONFLICTS = {Rule.HEAD_ON, Rule.HEADWAY, Rule.PLATFORM_TAKEN, Rule.PLATFORM_CLOSED, Rule.WRONG_PLATFORM}


def repair(situation: Situation, start: Assignments | None = None) -> Plan:
    """A plan that keeps the rules and as much as it can of `start` (default: the previous plan).

    `start` may have been made for an earlier situation of the same scenario. If it is still valid,
    it is the result. Without it, trips that are new or back in the timetable get units too, and after news
    of the line it is decided anew which trains wait.
    """
    if not needs_paths(situation):
        return repairing.repair(situation, start)
    if start is not None and check(situation, start := Plan(start).unparked).valid:
        return parked(situation, start)
    best = best_of(situation, (plan for plan in _repairs(situation, start) if plan is not None))
    if best is None and (best := with_paths(situation, _least(situation))) is None:
        best = last_resort(situation)
    return parked(situation, best)


def repair_otherwise(situation: Situation, good_enough: float = 0.0) -> Plan:
    """A repair that goes on trying moves for several times as long, or until it is `good_enough`."""
    if not needs_paths(situation):
        return repairing.repair_otherwise(situation, good_enough)
    plan = repairing.repair_otherwise(without_tracks(situation), good_enough)
    return repair(situation) if (pathed := with_paths(situation, plan)) is None else pathed


def last_resort(situation: Situation) -> Plan:
    """It runs no more than its locks need, and leaves those trains and all on their way to the signaller."""
    plan = _least(situation)
    if not needs_paths(situation):
        return plan
    trips = as_run(situation, plan).trips
    running = {k: True for k in plan if held_until(trips[k], plan.holds.get(k)).arrival >= situation.now}
    return Plan(plan, no_path=running, platforms=situation.previous.platforms)


def prepare(situation: Situation) -> None:
    """Works out and loads now what the first event would otherwise wait for."""
    situation.scenario.prepare()
    if situation.has_tracks:
        from turnback.dispatch.engine import native

        native.load()


def with_paths_to_suit(situation: Situation, edited: Plan, base: Plan) -> Plan:
    """An edit whose only faults are conflicts gets further waits and platforms, if they leave it its units."""
    if check(situation, edited).valid:
        return edited
    plan = Plan(edited, platforms=base.platforms, no_path=base.no_path)
    rules = {each.rule for each in check(situation, plan).violations}
    pathed = with_paths(situation, plan, keep=True) if rules and rules <= _CONFLICTS else None
    return parked(situation, pathed) if pathed is not None and dict(pathed) == dict(plan) else plan


def needs_paths(situation: Situation) -> bool:
    return situation.has_tracks and not situation.is_as_run


def without_tracks(situation: Situation) -> Situation:
    return situation.cached(_without_tracks)


def with_paths(
    situation: Situation,
    plan: Plan,
    effort: int = PATHS.efforts[0],
    is_stopped: Callable[[], bool] = lambda: False,
    *,
    keep: bool = False,
) -> Plan | None:
    """A valid plan with new paths, for units that are valid in the plan's own timetable. None if none is found.

    If told to `keep` to that timetable, no train runs sooner than in it.
    Later times can break a rule for units, such as the end of a shift. Those are then repaired.
    """
    plan = Plan(plan, no_path={}, platforms={**situation.previous.platforms, **plan.platforms})
    rounds = 0
    while rounds < PATHS.most_rounds:
        try:
            schedule = Schedule(timetable_of(situation, plan), plan, keep=keep)
            Clearing(schedule, effort, is_stopped).run()
        except Stuck as stuck:
            had, plan = plan, _without(situation, plan, stuck.trip_id)
            rounds += len(plan) - len(plan.no_path) >= len(had) - len(had.no_path)
            continue
        pathed = _stated(situation, plan, schedule, set())
        if wrong := {
            v.trip_id for v in check(situation, pathed).violations if v.rule is Rule.HOLD_NOT_ALLOWED
        }:
            pathed = _stated(situation, plan, schedule, wrong)
        if not (violations := check(situation, pathed).violations):
            return pathed
        plan, keep, rounds = _mended(situation, pathed, violations), True, rounds + 1
    return None


def _without_tracks(situation: Situation) -> Situation:
    return replace(situation, ignores_tracks=True)


def _least(situation: Situation) -> Plan:
    timetable = timetable_of(situation, Plan())
    locks = locks_of(timetable.situation)
    return timetable.on(locks.proof if locks.kept else timetable.situation.past)


def _repairs(situation: Situation, start: Assignments | None) -> Iterator[Plan | None]:
    """The units may count on the waits in force, so they are mended in that timetable too."""
    wanted = situation.previous if start is None else Plan(start)
    timetable = timetable_of(situation, wanted)
    if timetable.unpathed is not timetable or wanted.platforms:
        followed = Plan(repaired(timetable, start), platforms=wanted.platforms, no_path=wanted.no_path)
        is_settled = start is not None or not has_news_of_line(situation)
        if is_settled and runs_the_same(situation, followed, wanted):
            is_kept = check(situation, followed).valid and not without_path(situation, followed)
            yield (pathed := followed if is_kept else with_paths(situation, followed))
            if pathed is not None:
                return
        else:
            yield with_paths(situation, followed)
    yield with_paths(situation, repairing.repair(without_tracks(situation), start))


def _stated(situation: Situation, plan: Plan, schedule: Schedule, to_convert: Set[str]) -> Plan:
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

"""The first answer, drivers aside. With tracks, units are planned without them, and then get paths."""

from collections.abc import Iterator
from dataclasses import replace

from turnback.railway import Plan, Rule, Situation, as_run, check, locks_of, parked
from turnback.railway.model.plan import Assignments
from turnback.railway.model.timetable import held_until
from turnback.railway.parking.plans import own_parking
from turnback.railway.rules.paths import without_path
from turnback.railway.traffic.timetables import timetable_of
from turnback.recovery import repairing
from turnback.recovery.pathing.finding import with_paths
from turnback.recovery.repairing.timetables import best_of, has_news_of_line, repaired, runs_the_same

_CONFLICTS = {Rule.HEAD_ON, Rule.HEADWAY, Rule.PLATFORM_TAKEN, Rule.PLATFORM_CLOSED, Rule.WRONG_PLATFORM}


def repair(situation: Situation, start: Assignments | None = None) -> Plan:
    """As `turnback.recovery.repair`, where no drivers are needed."""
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
    situation.scenario.as_loaded.cached(own_parking)
    if situation.has_tracks:
        from turnback.dispatch.engine import native

        native.load()


def with_paths_to_suit(situation: Situation, edited: Plan, base: Plan) -> Plan:
    """An edit whose only faults are conflicts gets further waits and platforms, if it keeps its units."""
    if check(situation, edited).valid:
        return edited
    plan = Plan(edited, platforms=base.platforms, no_path=base.no_path)
    rules = {each.rule for each in check(situation, plan).violations}
    pathed = with_paths(situation, plan, kept=plan) if rules and rules <= _CONFLICTS else None
    return parked(situation, pathed) if pathed is not None and dict(pathed) == dict(plan) else plan


def needs_paths(situation: Situation) -> bool:
    return situation.has_tracks and not situation.is_as_run


def without_tracks(situation: Situation) -> Situation:
    return situation.cached(_without_tracks)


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
            yield (pathed := followed if is_kept else with_paths(situation, followed, kept=followed))
            if pathed is not None:
                return
        else:
            yield with_paths(situation, followed)
    yield with_paths(situation, repairing.repair(without_tracks(situation), start))

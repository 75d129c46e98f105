"""From a situation to the best plan that the budget allows."""

import threading
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

from turnback.mip import Deadline
from turnback.railway import Plan, Situation, check, parked
from turnback.railway.model.plan import Assignments
from turnback.railway.traffic.passengers import passengers_move_early
from turnback.railway.traffic.timetables import timetable_of
from turnback.recovery.cover import cover_factor
from turnback.recovery.drivers.solve import DriverSolve
from turnback.recovery.hauled.model import hauled_model
from turnback.recovery.options import SolveOptions
from turnback.recovery.pathing.repair import needs_paths
from turnback.recovery.pathing.solve import PathSolve
from turnback.recovery.problem import has_hauled_rules, has_hauled_trains
from turnback.recovery.progress import Progress, StopReason, is_proven
from turnback.recovery.repairing import repair
from turnback.recovery.search import threads
from turnback.recovery.search.finishing import Solving
from turnback.recovery.search.model import Builder, OneAfterAnother
from turnback.recovery.search.solve import Solve
from turnback.recovery.timetables.solve import TimetableSolve
from turnback.recovery.units.focus import has_many_freedoms
from turnback.recovery.units.model import unit_model


def recover(
    situation: Situation,
    options: SolveOptions = SolveOptions(),  # noqa: B008 (immutable)
    *,
    start: Assignments | None = None,
    publish: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    fresh: Collection[str] | None = None,
) -> Progress:
    """Optimise from `start` (default: the previous plan), which may be for an earlier situation.

    `publish` gets the repaired plan, then every better plan, bound or alternative, one call at a time and
    from any thread. The budget is kept softly, since a solver can overrun: for a hard deadline, run this
    in a process that can be killed. Setting `cancel` ends the solve early. `fresh` has the ids of the
    events that the previous plan has not answered (default: those since it came into force).
    """
    deadline = Deadline(options.budget)
    first, fresh = None if start is None else Plan(start), situation.unanswered if fresh is None else fresh
    finished = partial(_with_parking, situation)
    tell = publish and (lambda each: publish(finished(each)))
    solve = _solve(situation, first, tell, options=options, fresh=fresh)
    is_exhausted = threads.run(solve.due_searches, options.threads, deadline, cancel)
    last = solve.progress()
    if is_proven(last.cost, last.lower_bound):
        return finished(solve.progress(StopReason.OPTIMAL))
    if is_exhausted:
        return finished(solve.progress(StopReason.EXHAUSTED))
    return finished(solve.progress(StopReason.CANCELLED if cancel and cancel.is_set() else StopReason.BUDGET))


def _with_parking(situation: Situation, progress: Progress) -> Progress:
    """The search handles plans without it, since the checker parks and prices those in just the same way."""
    plan, *others = (parked(situation, each) for each in (progress.plan, *progress.alternatives))
    return replace(progress, plan=plan, alternatives=tuple(others))


def _solve(
    situation: Situation,
    start: Plan | None,
    publish: Callable[[Progress], None] | None,
    *,
    options: SolveOptions,
    fresh: Collection[str],
) -> Solving:
    """The solves for drivers and for paths each begin another, for the situation without them."""
    begin = partial(_solve, options=options, fresh=fresh)
    if situation.has_drivers:
        return DriverSolve(situation, options, start, publish, begin)
    if needs_paths(situation):
        return PathSolve(situation, options, start, publish, begin)
    is_plain = situation.is_as_run or not (_has_timetables(situation) or _needs_rounds(situation, start))
    kind = Solve if is_plain else TimetableSolve
    return kind(situation, options, start, fresh, publish, _models_for)


def _has_timetables(situation: Situation) -> bool:
    timetable = timetable_of(situation, Plan())
    return timetable.situation is not situation or timetable.has_choices


def _needs_rounds(situation: Situation, start: Plan | None) -> bool:
    """Whether the repair leaves passengers to other trains, or overflow that trips might be given up for."""
    moves, is_strict = passengers_move_early(situation), cover_factor(situation) > 1
    if not (moves or is_strict):
        return False
    measures = check(situation, repair(situation, start)).measures
    return bool((moves and measures.uncovered_trips) or (is_strict and measures.overflow_m))


def _models_for(situation: Situation) -> list[Builder]:
    """Multiple units with bases or end conditions get both. On a large day the slower comes last."""
    if has_hauled_trains(situation):
        return [hauled_model]
    if not has_hauled_rules(situation):
        return [unit_model]
    if has_many_freedoms(situation):
        return [partial(OneAfterAnother, unit_model, hauled_model)]
    return [unit_model, hauled_model]

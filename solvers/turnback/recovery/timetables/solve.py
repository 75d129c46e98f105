"""One solve over all timetables: choose among them, and then optimise the units of the best ones in turn."""

import math
import threading
import time
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import chain, takewhile

from turnback.mip import Deadline
from turnback.railway import Plan, Situation, check, locks_of
from turnback.railway.checking.locks import locks_lost
from turnback.railway.traffic.outlook import expected_cost
from turnback.railway.traffic.timetables import Timetable, remembered, timetable_of
from turnback.recovery.calm import improves, is_calm, weighed
from turnback.recovery.cover import gives_up_cover
from turnback.recovery.options import SolveOptions
from turnback.recovery.progress import Progress, Stage, StopReason, is_proven
from turnback.recovery.repairing import repair
from turnback.recovery.repairing.room import with_room
from turnback.recovery.search.alternatives import Alternatives
from turnback.recovery.search.incumbent import Incumbent
from turnback.recovery.search.model import Builder, Context, Step
from turnback.recovery.search.search import Search
from turnback.recovery.search.solve import OneStep, Solve
from turnback.recovery.search.stopwatch import Stopwatch
from turnback.recovery.timetables.bound import CommonBound, least_for_units
from turnback.recovery.timetables.choosing import Chooser
from turnback.recovery.timetables.listing import ListedBounds, all_timetables
from turnback.recovery.timetables.rounds import Host, Publish, Rounds
from turnback.recovery.timetables.tuning import TIMETABLES


class TimetableSolve:
    """As a `Solve`, which it runs for one timetable after another."""

    def __init__(
        self,
        situation: Situation,
        options: SolveOptions,
        start: Plan | None,
        fresh: Collection[str],
        publish: Callable[[Progress], None] | None,
        models_for: Callable[[Situation], list[Builder]],
    ) -> None:
        self._situation, self._options, self._fresh = situation, options, fresh
        self._publish, self._models_for = publish, models_for
        self._stopwatch, self._lock = Stopwatch(), threading.RLock()
        self._is_calm, self._ends = is_calm(situation, options), time.monotonic() + options.budget
        with self._stopwatch.timing(Stage.REPAIR):
            self._shown = repair(situation, start).unparked
        self._bill = check(situation, self._shown).cost
        self._cheapest = Incumbent(situation, self._shown, self._changed)
        self._alternatives, self._others = Alternatives(situation), dict[object, tuple[Plan, ...]]()
        self._common = CommonBound(situation)
        self._listed = ListedBounds(())
        self._next: Iterator[tuple[Timetable, Plan | None]] = iter(())
        self._current: Rounds | None = None
        self._current_key: object = None
        self._proven: dict[object, float] = {}
        self._changed()
        self._choosing, self._beginning = self._step(self._choose), self._step(self._begin_next)
        self._bounding = self._search(lambda _: _Bounding(self._improve_bound, self._common))
        self._is_over = self._is_advised = False
        self._advice_until = time.monotonic() + TIMETABLES.advice_share * options.budget

    def due_searches(self) -> list[Search]:
        if self._cheapest.is_only_plan:
            return []
        if not self._choosing.done:
            return [self._choosing]
        if self._awaits_advice and not self._bounding.context.steps.running:
            return [self._bounding]
        due = self._current.due_searches() if self._current and not self._is_hopeless else []
        if self._has_new_advice or not (due or self._is_over):
            self._beginning = self._step(self._begin_next) if self._beginning.done else self._beginning
            return [self._beginning]
        needs_bound = not (self._common.finished or self._cheapest.proven or len(self._listed) == 1)
        return [*due, self._bounding] if needs_bound and (not due or self._may_bound) else due

    def progress(self, stop: StopReason | None = None) -> Progress:
        with self._lock:
            (cheapest, _, bound), most = self._cheapest.standing(), self._options.alternatives
            others = [plan for plans in self._others.values() for plan in plans]
            offers = most or (most is None and self._is_calm)
            offered = self._alternatives.chosen(self._shown, others, cheapest, most) if offers else ()
            return Progress(
                self._shown, self._cost, min(bound, self._cost), self._stopwatch.reports(), stop, offered
            )

    def _choose(self, deadline: Deadline) -> None:
        situation = self._situation
        with self._stopwatch.timing(Stage.IMPROVEMENT):
            chooser = Chooser(situation, self._shown, self._offer)
            listed = all_timetables(situation, TIMETABLES.most_listed) or []
            self._listed = ListedBounds(listed)
            share = TIMETABLES.choosing_share if self._is_calm else TIMETABLES.share_for_cheapest
            within = deadline.within(share * self._options.budget)
            chooser.search(within, for_alternatives=bool(self._options.alternatives))
            for timetable in takewhile(lambda _: not within.passed, listed):
                if self._least_cost(timetable) < self._cost:
                    chooser.go_through([timetable], within)
        if self._options.alternatives:
            self._note_others(None, chooser.best_plans(None))
        self._next = self._in_turn(chooser.best_plans(None if listed else TIMETABLES.most_solved), listed)

    def _note_others(self, key: object, plans: list[Plan]) -> None:
        """Alternatives that were asked for are published at once, as the last report can come too late."""
        with self._lock:
            is_news = self._others.get(key) != tuple(plans)
            self._others[key] = tuple(plans)
            if is_news and self._options.alternatives:
                self._changed()

    def _in_turn(self, plans: list[Plan], listed: list[Timetable]) -> Iterator[tuple[Timetable, Plan | None]]:
        """Each with its repair, if it has one."""
        rest = {each.key: each for each in listed}
        for plan in plans:
            timetable = timetable_of(self._situation, plan)
            rest.pop(timetable.key, None)
            yield timetable, plan
        yield from ((timetable, None) for timetable in rest.values())

    def _begin_next(self, deadline: Deadline) -> None:
        """After the first, one that cannot cost less than the plan that is shown is passed over."""
        if self._has_new_advice and (advice := self._common.advice):
            rescues = timetable_of(self._situation, self._shown).rescues
            advised, self._is_advised = (
                remembered(with_room(Timetable(self._situation, advice, rescues))),
                True,
            )
            if advised.key == self._current_key:
                return
            self._next = chain([(advised, None)], self._next)
        for timetable, plan in takewhile(lambda _: not deadline.passed, self._next):
            is_new = timetable.key not in self._proven
            if (is_new and self._least_cost(timetable) < self._cost) or self._current is None:
                self._current, self._current_key = self._solve(timetable, plan), timetable.key
                return
        self._is_over = not deadline.passed

    @property
    def _may_bound(self) -> bool:
        """Beside the search, from which it takes a thread. It comes late if no advice is awaited."""
        if self._is_calm:
            return self._current is None or self._current.has_answer
        share = TIMETABLES.bounding_share_after_advice if self._is_advised else TIMETABLES.bounding_share
        is_early = time.monotonic() <= self._ends - share * self._options.budget
        return not (is_early and (self._listed or self._is_advised))

    @property
    def _awaits_advice(self) -> bool:
        """It has a thread to itself, since a large day has time for few timetables."""
        is_coming = not (self._listed or self._common.advice or self._common.finished)
        return is_coming and not self._is_calm and time.monotonic() < self._advice_until

    @property
    def _has_new_advice(self) -> bool:
        """A repair seldom finds the spare units that the advice counts on, and so misjudges it."""
        is_new = self._common.advice is not None and not (self._listed or self._is_advised)
        is_in_time = time.monotonic() < self._ends - TIMETABLES.share_after_advice * self._options.budget
        return is_new and is_in_time and (self._current is None or self._current.has_answer)

    @property
    def _is_hopeless(self) -> bool:
        """Whether all plans of the present timetable cost more than the one that is shown."""
        return not is_proven(self._proven.get(self._current_key, 0.0), self._cost)

    def _least_cost(self, timetable: Timetable) -> float:
        units = max(least_for_units(timetable), self._common.units) if _can_be_run(timetable) else math.inf
        self._prove(timetable, units)
        return sum(expected_cost(timetable)) + units

    def _solve(self, timetable: Timetable, start: Plan | None) -> Rounds:
        own = sum(expected_cost(timetable))

        def take(progress: Progress) -> None:
            plans = [timetable.on(plan) for plan in (progress.plan, *progress.alternatives)]
            with self._lock:
                self._note_others(timetable.key, plans)
                self._offer(plans[0])
                self._cheapest.offer(plans[-1])
                self._prove(timetable, progress.lower_bound)
                proven = self._proven.get(timetable.key, 0.0)
                self._proven[timetable.key] = max(proven, own + progress.lower_bound)

        return Rounds(Host(self._solve_units, self._step, self._refuses, self._ends), timetable, start, take)

    def _solve_units(self, situation: Situation, start: Plan | None, take: Publish) -> Solve:
        options = replace(self._options, budget=max(self._ends - time.monotonic(), 0.001))
        return Solve(situation, options, start, self._fresh, take, self._models_for, self._stopwatch)

    def _offer(self, plan: Plan) -> float:
        """Returns its weight. One that gives up cover for room weighs more than the plan that is shown."""
        situation = self._situation
        if not (verdict := check(situation, plan)).valid:
            return math.inf
        with self._lock:
            is_fair = not gives_up_cover(situation, verdict.cost, self._bill)
            least = 0.0 if is_fair else self._cost
            if is_fair and plan != self._shown and improves(situation, self._options, plan, self._shown):
                self._shown, self._bill = plan, verdict.cost
                self._changed()
            self._cheapest.offer(plan)
        return least + (weighed(situation, plan) if self._is_calm else verdict.cost.total)

    def _refuses(self, plan: Plan) -> bool:
        cost = check(self._situation, plan).cost
        return cost.total < self._cost and gives_up_cover(self._situation, cost, self._bill)

    @property
    def _cost(self) -> float:
        return self._bill.total

    def _prove(self, timetable: Timetable | None = None, units: float = 0.0) -> None:
        with self._lock:
            if timetable:
                self._listed.note(timetable, units)
            self._cheapest.prove(max(self._listed.least(self._common.units), self._common.total))

    def _improve_bound(self, deadline: Deadline) -> None:
        with self._stopwatch.timing(Stage.BOUND):
            self._common.improve(deadline)
        self._prove()

    def _changed(self) -> None:
        if self._publish:
            with self._lock:
                self._publish(self.progress())

    def _step(self, work: Callable[[Deadline], None]) -> Search:
        return self._search(lambda _: OneStep(work))

    def _search(self, build: Builder) -> Search:
        return Search(Context(self._cheapest, self._options, self._stopwatch), build)


class _Bounding:
    """Takes its turn among the searches, as if it were a model."""

    has_run, has_bound, idle = True, False, 0

    def __init__(self, work: Callable[[Deadline], None], bound: CommonBound) -> None:
        self._step, self._bound = Step(work), bound

    def due_steps(self, deadline: Deadline) -> Iterator[Step]:
        if not (self._step.running or self._bound.finished):
            yield self._step

    @property
    def is_exhausted(self) -> bool:
        return self._bound.finished


def _can_be_run(timetable: Timetable) -> bool:
    """Not if it loses a lock, or no way is found to bring a rescuer."""
    kept = locks_of(timetable.situation).kept
    undecided = (timetable.rescues[each.unit_id] for each in timetable.base.obstructions if each.is_open)
    is_brought = all(run.trip_id in kept for rescue in undecided for run in rescue.runs)
    return is_brought and not any(locks_lost(timetable))

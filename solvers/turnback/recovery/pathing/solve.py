"""One solve on a day with tracks: the search plans as if it had none, and its best plans get paths."""

import math
import threading
from collections.abc import Callable, Iterator
from typing import Protocol, TypeAlias

from turnback.mip import Deadline
from turnback.railway import Plan, Situation, check
from turnback.railway.traffic.timetables import timetable_of
from turnback.recovery.calm import improves, is_calm
from turnback.recovery.cover import gives_up_cover
from turnback.recovery.options import SolveOptions
from turnback.recovery.pathing.repair import repair, with_paths, without_tracks
from turnback.recovery.pathing.tuning import PATHS
from turnback.recovery.progress import Progress, Stage, StopReason
from turnback.recovery.repairing.timetables import distinct, likely_timetables, repaired
from turnback.recovery.search.alternatives import Alternatives
from turnback.recovery.search.incumbent import Incumbent
from turnback.recovery.search.model import Context, Step
from turnback.recovery.search.search import Search
from turnback.recovery.search.stopwatch import Stopwatch


class Solving(Protocol):
    def due_searches(self) -> list[Search]: ...
    def progress(self, stop: StopReason | None = None) -> Progress: ...


Publish: TypeAlias = Callable[[Progress], None]
Begin: TypeAlias = Callable[[Situation, Plan | None, Publish], Solving]


class PathSolve:
    """Its bound is 0. A train may wait for units as long as it likes, which no model of the units allows for."""

    def __init__(
        self,
        situation: Situation,
        options: SolveOptions,
        start: Plan | None,
        publish: Publish | None,
        begin: Begin,
    ) -> None:
        self._situation, self._options, self._publish = situation, options, publish
        self._stopwatch, self._lock = Stopwatch(), threading.RLock()
        with self._stopwatch.timing(Stage.REPAIR):
            self._shown = self._source = repair(situation, start).unparked
        self._cost = check(situation, self._shown).cost
        self._cheapest = Incumbent(situation, self._shown, lambda: None)
        self._alternatives, self._others = Alternatives(situation), list[Plan]()
        self._stages = self._stopwatch.reports()
        self._changed()
        self._found: tuple[Plan, ...] = ()
        self._tries: dict[Plan, int] = {}
        self._likely: Iterator[Plan] | None = self._likely_plans()
        self._units = begin(without_tracks(situation), start, self._take)
        self._paths = _PathSearch(Context(self._cheapest, options, self._stopwatch), self)

    def due_searches(self) -> list[Search]:
        if self._cheapest.is_only_plan and not self._shown.waits:
            return []
        return [*self._units.due_searches(), *([] if self._paths.done else [self._paths])]

    def progress(self, stop: StopReason | None = None) -> Progress:
        with self._lock:
            most, offered = self._options.alternatives, tuple[Plan, ...]()
            if most or (most is None and is_calm(self._situation, self._options)):
                offered = self._alternatives.chosen(self._shown, self._others, self._cheapest.plan, most)
            return Progress(self._shown, self._cost.total, 0.0, self._stages, stop, offered)

    @property
    def new_plans(self) -> list[Plan]:
        """The search's latest, as far as they have had no paths. Its own comes before its alternatives."""
        return [plan for plan in self._found if plan not in self._tries]

    @property
    def has_work(self) -> bool:
        return bool(self.new_plans or self._likely) or self._tries.get(self._source, 1) < len(PATHS.efforts)

    def work(self, deadline: Deadline) -> None:
        """The search does not see what its waits do to other trains, so other timetables are tried too."""
        new, tries = self.new_plans, self._tries.get(self._source, 1)
        if new and (new[0] is self._found[0] or tries > 1):
            self._try(new[0], 0, deadline)
        elif self._likely and tries > 1:
            if (plan := next(self._likely, None)) is None:
                self._likely = None
            elif plan not in self._tries:
                self._try(plan, 0, deadline)
        elif tries < len(PATHS.efforts):
            self._try(self._source, tries, deadline)

    def _try(self, plan: Plan, tries: int, deadline: Deadline) -> None:
        pathed = with_paths(self._situation, plan, PATHS.efforts[tries], lambda: deadline.passed)
        with self._lock:
            if pathed is not None:
                self._others.append(pathed)
                self._cheapest.offer(pathed)
                situation, cost = self._situation, check(self._situation, pathed).cost
                is_fair = pathed != self._shown and not gives_up_cover(situation, cost, self._cost)
                if is_fair and improves(situation, self._options, pathed, self._shown):
                    self._shown, self._source, self._cost = pathed, plan, cost
                self._changed()
            self._tries[plan] = tries + 1

    def _likely_plans(self) -> Iterator[Plan]:
        situation = without_tracks(self._situation)
        if timetable_of(situation, situation.previous).has_choices:
            yield from map(repaired, distinct(likely_timetables(situation, situation.previous)))

    def _take(self, progress: Progress) -> None:
        self._found, self._stages = (progress.plan, *progress.alternatives), progress.stages

    def _changed(self) -> None:
        if self._publish:
            self._publish(self.progress())


class _PathSearch(Search):
    """Takes its turn among the searches. It goes first while a plan is waiting for paths."""

    def __init__(self, context: Context, solve: PathSolve) -> None:
        self.context, self._solve, self._step = context, solve, Step(solve.work)

    def next_step(self, deadline: Deadline) -> Step | None:
        return self._step if self._solve.has_work and not self._step.running else None

    @property
    def done(self) -> bool:
        return not (self._step.running or self._solve.has_work)

    @property
    def need(self) -> float:
        return math.inf if self._solve.new_plans else self.context.incumbent.cost / (1 + self._step.seconds)

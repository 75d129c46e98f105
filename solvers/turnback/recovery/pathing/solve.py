"""One solve on a day with tracks: the search plans as if it had none, and its best plans get paths."""

import time
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from turnback.mip import Deadline
from turnback.railway import Plan, Situation
from turnback.railway.traffic.timetables import timetable_of
from turnback.recovery.options import SolveOptions
from turnback.recovery.pathing.finding import with_paths
from turnback.recovery.pathing.repair import repair, without_tracks
from turnback.recovery.pathing.tuning import PATHS
from turnback.recovery.progress import Progress, StopReason
from turnback.recovery.repairing.timetables import distinct, likely_timetables, repaired
from turnback.recovery.search.finishing import Begin, Finishing, Publish, Results, Work
from turnback.recovery.search.search import Search


class _Try(NamedTuple):
    """Paths for a plan, with the effort that has this `level`."""

    plan: Plan
    level: int = 0


class PathSolve:
    """Its bound is 0, since trains may wait for their units for longer than any model of those allows.

    Once the search has had its share of the budget, it plans the units of the best plan's own timetable.
    """

    def __init__(
        self,
        situation: Situation,
        options: SolveOptions,
        start: Plan | None,
        publish: Publish | None,
        begin: Begin,
    ) -> None:
        self._situation, self._begin = situation, begin
        self._retimes_at = time.monotonic() + PATHS.share_without_tracks * options.budget
        self._results = Results(situation, options, partial(repair, situation, start), publish)
        self._best = _Try(self._shown)
        self._tried, self._found = {self._best}, tuple[_Try, ...]()
        self._likely: Iterator[Plan] | None = self._likely_plans()
        self._planned: set[object] = set()
        self._units = begin(without_tracks(situation), start, self._take)
        rest = min(PATHS.head_start, PATHS.head_start_share * options.budget)
        self._paths = Finishing(self._results.context, self._next_work, rest)

    def due_searches(self) -> list[Search]:
        if self._results.cheapest.is_only_plan and not self._shown.waits:
            return []
        return self._paths.or_else(self._units.due_searches())

    def progress(self, stop: StopReason | None = None) -> Progress:
        return self._results.progress(stop)

    @property
    def _shown(self) -> Plan:
        return self._results.plan

    def _next_work(self) -> Work | None:
        """The search does not see what its waits do to other trains, so other timetables are tried too."""
        harder = (self._best._replace(level=level) for level in range(self._best.level, len(PATHS.efforts)))
        tries = [each for each in (*self._found[:1], *harder, *self._found[1:]) if each not in self._tried]
        is_latest = bool(tries) and tries[0] in self._found[:1]
        is_idle = not (tries or self._likely or self._units.due_searches())
        if (is_idle or time.monotonic() >= self._retimes_at) and not is_latest and self._may_retime:
            return self._retime
        return partial(self._try, tries[0]) if tries else self._try_likely if self._likely else None

    @property
    def _may_retime(self) -> bool:
        if self._planned and self._units.due_searches():
            return False
        timetable = timetable_of(self._situation, self._shown)
        is_new = timetable.unpathed is not timetable and timetable.key not in self._planned
        return is_new and len(self._planned) < PATHS.most_retimings

    def _try(self, attempt: _Try, deadline: Deadline) -> None:
        """A first try on a plan with the shown one's timetable begins with the shown paths."""
        situation, (plan, level), shown = self._situation, attempt, self._shown
        own, best = (timetable_of(situation, each) for each in (plan, shown))
        kept = shown if not level and own.unpathed.key == best.unpathed.key else None
        pathed = with_paths(situation, plan, PATHS.efforts[level], lambda: deadline.passed, kept=kept)
        self._tried.add(attempt)
        if pathed is not None and self._results.offer(pathed):
            self._best = attempt

    def _try_likely(self, deadline: Deadline) -> None:
        if self._likely is None or (plan := next(self._likely, None)) is None:
            self._likely = None
        elif _Try(plan) not in self._tried:
            self._try(_Try(plan), deadline)

    def _likely_plans(self) -> Iterator[Plan]:
        situation = without_tracks(self._situation)
        if timetable_of(situation, situation.previous).has_choices:
            yield from map(repaired, distinct(likely_timetables(situation, situation.previous)))

    def _retime(self, _: Deadline) -> None:
        """Later times can leave units standing where there is no room, or make others free."""
        shown = self._shown
        timetable = timetable_of(self._situation, shown)
        self._planned.add(timetable.key)

        def take(progress: Progress) -> None:
            plan = Plan(timetable.on(progress.plan), platforms=shown.platforms, no_path=shown.no_path)
            self._found = (_Try(plan),)

        self._units = self._begin(timetable.of_units_alone, shown, take)

    def _take(self, progress: Progress) -> None:
        if not self._planned:
            self._found = tuple(map(_Try, (progress.plan, *progress.alternatives)))
        self._results.stages = progress.stages

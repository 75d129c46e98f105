"""The searches of one solve, when each may run, and what they add up to.

A calm search comes first, since it gives the answer. The search for the cheapest plan then gives the bound
and an alternative, and further calm searches give the other alternatives. With calm off, the cheapest plan is
the answer and comes first.
"""

import math
import threading
import time
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import islice

from turnback.briefing.causes import Tracer
from turnback.mip import Deadline
from turnback.railway import Plan, Situation
from turnback.railway.plan import merged, only
from turnback.recovery.alternatives import Alternatives
from turnback.recovery.attempt import Task
from turnback.recovery.calm import is_calm
from turnback.recovery.calm_incumbent import CalmIncumbent
from turnback.recovery.cars import needs_cycles
from turnback.recovery.cars.search import CycleSearch
from turnback.recovery.crew import Searching
from turnback.recovery.incumbent import Incumbent
from turnback.recovery.options import SolveOptions
from turnback.recovery.parts import split
from turnback.recovery.progress import Progress, Stage, StopReason
from turnback.recovery.repairing import repair
from turnback.recovery.search import Search
from turnback.recovery.stopwatch import Stopwatch

# A calm search has the threads to itself until so many tries in a row gain nothing, or for this share of the
# budget. It ends after the second number, and the search for an alternative after the first.
SETTLED_TRIES, FINAL_TRIES, CALM_SHARE = 8, 40, 0.5
# A remedy that is taken away may bring no new kind of plan, so this many more are tried than are asked for.
SPARE_SEARCHES = 2


class Agenda:
    """Makes the repair, and publishes it."""

    def __init__(
        self,
        situation: Situation,
        options: SolveOptions,
        start: Plan | None,
        fresh: Collection[str],
        publish: Callable[[Progress], None] | None,
    ) -> None:
        self._options, self._tracer, self._publish = options, Tracer(situation, fresh), publish
        self._is_calm, self._stopwatch, self._lock = (
            is_calm(situation, options),
            Stopwatch(),
            threading.Lock(),
        )
        self._calm_until = time.monotonic() + CALM_SHARE * options.budget
        with self._stopwatch.timing(Stage.REPAIR):
            parts = [
                (p, repair(p, None if start is None else only(start, p.trips))) for p in split(situation)
            ]
            self._cheapest = [Incumbent(part, plan, self._changed) for part, plan in parts]
        wants_calm = self._is_calm or bool(options.alternatives)
        self._calm = [self._calm_incumbent(part, plan) for part, plan in parts if wants_calm]
        self._alternatives, self._first = Alternatives(situation), _whole([plan for _, plan in parts])
        self._variants = _Variants(self._cheapest[0], self._days_without_remedies, self._variant)
        self._changed()
        self._calm_searches = [self._calm_search(calm) for calm in self._calm if calm.has_work()]
        self._searches = [self._search(incumbent) for incumbent in self._cheapest]

    def searches(self) -> list[Searching]:
        """Those that may run now. With none, the solve is over."""
        calm = _unfinished(self._calm_searches, FINAL_TRIES)
        is_settling = bool(_unfinished(calm, SETTLED_TRIES)) and time.monotonic() < self._calm_until
        if is_settling and self._is_calm:
            return calm
        only_bounds = self._is_calm and self._options.alternatives == 0
        cheapest = [s for s in self._searches if not (s.done or (only_bounds and s.has_bound))]
        if is_settling or not self._options.alternatives:
            return [*calm, *cheapest]
        return [*calm, *cheapest, *_unfinished([self._variants, *self._variants.searches], SETTLED_TRIES)]

    def progress(self, stop: StopReason | None = None) -> Progress:
        plans, costs, bounds = zip(*(part.standing() for part in self._cheapest), strict=True)
        plan = cheapest = _whole(plans)
        others = [self._first, *(variant.plan for variant in self._variants.incumbents)]
        if self._calm:
            others += [_whole([calm.plan for calm in self._calm]), _whole([c.shown[0] for c in self._calm])]
        if self._is_calm:
            plans, costs = zip(*(calm.shown for calm in self._calm), strict=True)
            plan = _whole(plans)
        most = self._options.alternatives
        offers = most or (self._is_calm and most is None)
        alternatives = self._alternatives.chosen(plan, others, cheapest, most) if offers else ()
        cost = math.fsum(costs)
        return Progress(
            plan, cost, min(math.fsum(bounds), cost), self._stopwatch.reports(), stop, alternatives
        )

    def _changed(self) -> None:
        if self._publish:
            with self._lock:
                self._publish(self.progress())

    def _calm_incumbent(self, part: Situation, plan: Plan) -> CalmIncumbent:
        cheapest = next(incumbent for incumbent in self._cheapest if incumbent.situation is part)

        def changed() -> None:
            self._changed()
            cheapest.offer(calm.shown[0])

        calm = CalmIncumbent(part, plan, changed, self._tracer)
        return calm

    def _search(self, incumbent: Incumbent) -> Searching:
        if needs_cycles(incumbent.situation):
            return CycleSearch(incumbent, self._stopwatch)
        return Search(incumbent, self._options, self._stopwatch)

    def _calm_search(self, calm: CalmIncumbent) -> Searching:
        """The models of hauled trains price no changed trip, but a dear reassignment does much the same."""
        if not needs_cycles(situation := calm.situation):
            return self._search(calm)
        policy = situation.scenario.policy
        weights = replace(policy.weights, reassignment=calm.change_price)
        scenario = replace(situation.scenario, policy=replace(policy, weights=weights))

        def changed() -> None:
            calm.offer(stand_in.plan)

        stand_in = Incumbent(replace(situation, scenario=scenario), calm.plan, changed)
        return self._search(stand_in)

    def _days_without_remedies(self) -> Iterator[Situation]:
        if not self._tracer.situation.reports.events:
            return iter(())
        days = self._alternatives.days_without_remedies(_whole([calm.shown[0] for calm in self._calm]))
        return islice(days, (self._options.alternatives or 0) + SPARE_SEARCHES)

    def _variant(self, situation: Situation) -> tuple[Incumbent, Searching]:
        calm = CalmIncumbent(situation, repair(situation), self._changed, self._tracer)
        return calm, self._calm_search(calm)


class _Variants:
    """Sets up the searches for alternatives, as a task of its own since each begins with a repair."""

    idle, has_bound = 0, True

    def __init__(
        self,
        incumbent: Incumbent,
        days: Callable[[], Iterator[Situation]],
        begin: Callable[[Situation], tuple[Incumbent, Searching]],
    ) -> None:
        self.incumbent, self._days, self._begin = incumbent, days, begin
        self.incumbents: list[Incumbent] = []
        self.searches: list[Searching] = []
        self.running: list[Task] = []
        self.seconds, self.done = 0.0, False

    def next_task(self, deadline: Deadline) -> Task | None:
        return None if self.running else self._set_up

    def _set_up(self, deadline: Deadline) -> None:
        for situation in self._days():
            if not deadline.passed:
                incumbent, search = self._begin(situation)
                self.incumbents.append(incumbent)
                self.searches.append(search)
        self.done = True


def _unfinished(searches: list[Searching], idle_tries: int) -> list[Searching]:
    return [search for search in searches if not search.done and search.idle < idle_tries]


def _whole(plans: Collection[Plan]) -> Plan:
    return next(iter(plans)) if len(plans) == 1 else merged(*plans)

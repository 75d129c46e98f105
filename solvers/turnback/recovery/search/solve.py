"""The searches of one solve, when each may run, and what they add up to.

A calm search comes first, since it gives the answer. The search for the cheapest plan then gives the bound
and an alternative, and further calm searches give the other alternatives. With calm off, the cheapest plan is
the answer and comes first.
"""

import math
import threading
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import islice

from turnback.briefing.causes import Tracer
from turnback.mip import Deadline
from turnback.railway import Plan, Situation
from turnback.recovery.calm import is_calm
from turnback.recovery.options import SolveOptions
from turnback.recovery.progress import Progress, Stage, StopReason
from turnback.recovery.repairing.first_plan import repair_units
from turnback.recovery.repairing.sidings import untangled_repair
from turnback.recovery.repairing.upkeep import repair_for_upkeep
from turnback.recovery.search.alternatives import Alternatives
from turnback.recovery.search.calm_incumbent import CalmIncumbent
from turnback.recovery.search.incumbent import Incumbent
from turnback.recovery.search.model import Builder, Context, Step
from turnback.recovery.search.parts import split
from turnback.recovery.search.search import Search
from turnback.recovery.search.stopwatch import Stopwatch
from turnback.recovery.search.tuning import SEARCH


class Solve:
    """Begins with the repair of each part of the railway, and publishes it."""

    def __init__(
        self,
        situation: Situation,
        options: SolveOptions,
        start: Plan | None,
        fresh: Collection[str],
        publish: Callable[[Progress], None] | None,
        models_for: Callable[[Situation], list[Builder]],
        stopwatch: Stopwatch | None = None,
    ) -> None:
        self._options, self._publish, self._models_for = options, publish, models_for
        self._is_calm, self._tracer = is_calm(situation, options), Tracer(situation, fresh)
        self._stopwatch, self._lock = stopwatch or Stopwatch(), threading.Lock()
        self._answer_first_until = time.monotonic() + SEARCH.answer_share * options.budget
        with self._stopwatch.timing(Stage.REPAIR):
            self._cheapest = [self._repaired(part, start) for part in split(situation)]
        wants_calm = self._is_calm or bool(options.alternatives)
        self._calm = [self._calm_incumbent(cheapest) for cheapest in self._cheapest if wants_calm]
        self._alternatives, self._first = Alternatives(situation), _plan_of(self._cheapest)
        self._others: list[CalmIncumbent] = []
        self._changed()
        if situation.scenario.plans_upkeep:
            # The repair has sent for upkeep only the units that the news is about.
            for cheapest in self._cheapest:
                cheapest.offer(cheapest.plan)
        self._calm_searches = self._searches(calm for calm in self._calm if calm.has_work())
        self._cheapest_searches = self._searches(self._cheapest)
        self._other_searches: list[Search] = []
        self._other_repairs: list[Search] = []
        if self._calm_searches and situation.reports.events:
            neediest = max(self._calm, key=lambda calm: calm.cost - calm.bound)
            self._other_repairs.append(self._search(neediest, lambda _: OneStep(self._repair_in_other_ways)))

    def due_searches(self) -> list[Search]:
        """Those that may run now. With none, the solve is over."""
        calm, repairs = _unfinished(self._calm_searches, SEARCH.final_tries), _unfinished(self._other_repairs)
        only_bounds = self._is_calm and self._options.alternatives == 0
        cheapest = [s for s in _unfinished(self._cheapest_searches) if not (only_bounds and s.has_bound)]
        if self._is_calm and not self.has_answer:
            return [*calm, *repairs]
        if not self._is_calm and cheapest and time.monotonic() < self._answer_first_until:
            return [*cheapest, *repairs]
        return [*calm, *repairs, *cheapest, *_unfinished(self._other_searches, SEARCH.settled_tries)[:1]]

    @property
    def has_answer(self) -> bool:
        """Whether the calm search has had its due, so that others may run."""
        calm, repairs = (
            _unfinished(self._calm_searches, SEARCH.settled_tries),
            _unfinished(self._other_repairs),
        )
        return not (calm or repairs) or time.monotonic() >= self._answer_first_until

    def progress(self, stop: StopReason | None = None) -> Progress:
        plans, costs, bounds = zip(*(part.standing() for part in self._cheapest), strict=True)
        plan = cheapest = _whole(plans)
        if self._is_calm:
            plans, costs = zip(*(calm.shown for calm in self._calm), strict=True)
            plan = _whole(plans)
        cost, reports = math.fsum(costs), self._stopwatch.reports()
        bound = min(math.fsum(bounds), cost)
        return Progress(plan, cost, bound, reports, stop, self._offered(plan, cheapest))

    def _offered(self, plan: Plan, cheapest: Plan) -> tuple[Plan, ...]:
        if not self._calm or self._options.alternatives == 0:
            return ()
        others = [self._first, _plan_of(self._calm), *(each.plan for each in self._others)]
        return self._alternatives.chosen(plan, others, cheapest, self._options.alternatives)

    def _changed(self) -> None:
        if self._publish:
            with self._lock:
                self._publish(self.progress())

    def _repaired(self, part: Situation, start: Plan | None) -> Incumbent:
        start = None if start is None else start.only(part.trips)
        plan = repair_for_upkeep(part, repair_units(part, start), start)
        return Incumbent(part, untangled_repair(part, plan, start), self._changed)

    def _calm_incumbent(self, cheapest: Incumbent) -> CalmIncumbent:
        def changed() -> None:
            self._changed()
            cheapest.offer(calm.shown[0])

        calm = CalmIncumbent(cheapest.situation, cheapest.plan, changed, self._tracer)
        return calm

    def _searches(self, incumbents: Iterable[Incumbent]) -> list[Search]:
        return [
            self._search(each, model) for each in incumbents for model in self._models_for(each.situation)
        ]

    def _search(self, incumbent: Incumbent, build: Builder) -> Search:
        return Search(Context(incumbent, self._options, self._stopwatch), build)

    def _repair_in_other_ways(self, deadline: Deadline) -> None:
        """Each repair begins an alternative, and can turn out better than the first."""
        asked = self._options.alternatives or 0
        deadline = deadline.within(SEARCH.repairing_share * self._options.budget)
        days = self._alternatives.days_without_remedies(self._first)
        for situation in islice(days, SEARCH.other_repairs + asked):
            other = self._other_incumbent(situation)
            self._others.append(other)
            self._take_up(other.plan)
            if len(self._other_searches) < asked:
                self._other_searches += self._searches([other])[:1]
            if deadline.passed:
                break

    def _other_incumbent(self, situation: Situation) -> CalmIncumbent:
        def changed() -> None:
            self._take_up(other.shown[0])

        other = CalmIncumbent(situation, repair_units(situation), changed, self._tracer)
        return other

    def _take_up(self, plan: Plan) -> None:
        for calm in self._calm:
            calm.offer(plan.only(calm.situation.trips))
        if self._options.alternatives:
            self._changed()


class OneStep:
    """Work that takes its turn among the searches, as if it were a model."""

    is_exhausted, has_bound, idle = True, True, 0

    def __init__(self, work: Callable[[Deadline], None]) -> None:
        self._step = Step(work)

    def due_steps(self, deadline: Deadline) -> Iterator[Step]:
        if not self._step.started:
            yield self._step

    @property
    def has_run(self) -> bool:
        return self._step.finished > 0


def _unfinished(searches: list[Search], idle_tries: float = math.inf) -> list[Search]:
    return [search for search in searches if not search.done and search.idle < idle_tries]


def _plan_of(parts: Sequence[Incumbent]) -> Plan:
    return _whole([part.plan for part in parts])


def _whole(plans: Sequence[Plan]) -> Plan:
    return plans[0] if len(plans) == 1 else Plan().merged(*plans)

"""From a situation to the best plan that the budget allows."""

import math
import threading
from collections.abc import Callable, Collection

from turnback.mip import Deadline
from turnback.railway import Plan, Situation
from turnback.railway.plan import merged, only
from turnback.recovery.cars import needs_cycles
from turnback.recovery.cars.search import CycleSearch
from turnback.recovery.crew import Searching, work
from turnback.recovery.incumbent import Incumbent
from turnback.recovery.options import SolveOptions
from turnback.recovery.parts import split
from turnback.recovery.progress import Progress, Stage, StopReason
from turnback.recovery.repairing import repair
from turnback.recovery.search import Search
from turnback.recovery.stopwatch import Stopwatch


def recover(
    situation: Situation,
    options: SolveOptions = SolveOptions(),  # noqa: B008 (immutable)
    *,
    start: Plan | None = None,
    publish: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
    fresh: Collection[str] | None = None,
) -> Progress:
    """Optimise from `start` (default: the previous plan), which may be for an earlier situation.

    `publish` gets the repaired plan, then every better plan or bound, one call at a time and from
    any thread. The budget is kept softly, since a solver can overrun: for a hard deadline, run this
    in a process that can be killed. Setting `cancel` ends the solve early. `fresh` has the ids of the
    events that the previous plan has not answered (default: those since it came into force).
    """
    deadline, stopwatch = Deadline(options.budget), Stopwatch()
    tally, has_cycles = _Tally(stopwatch, publish), needs_cycles(situation)
    with stopwatch.timing(Stage.REPAIR):
        for part in split(situation):
            plan = repair(part, None if start is None else only(start, part.trips))
            tally.parts.append(Incumbent(part, plan, tally.changed))
    tally.changed()
    searches: list[Searching] = [
        CycleSearch(part, stopwatch) if has_cycles else Search(part, options, stopwatch)
        for part in tally.parts
    ]
    work(searches, options.threads, deadline, cancel)
    return tally.progress(_stop_reason(searches, cancel))


def _stop_reason(searches: list[Searching], cancel: threading.Event | None) -> StopReason:
    if all(search.incumbent.proven for search in searches):
        return StopReason.OPTIMAL
    if all(search.done for search in searches):
        return StopReason.EXHAUSTED
    return StopReason.CANCELLED if cancel and cancel.is_set() else StopReason.BUDGET


class _Tally:
    """Adds up the parts."""

    def __init__(self, stopwatch: Stopwatch, publish: Callable[[Progress], None] | None) -> None:
        self.parts: list[Incumbent] = []
        self._stopwatch, self._publish, self._lock = stopwatch, publish, threading.Lock()

    def changed(self) -> None:
        if self._publish:
            with self._lock:
                self._publish(self.progress())

    def progress(self, stop: StopReason | None = None) -> Progress:
        plans, costs, bounds = zip(*(part.standing() for part in self.parts), strict=True)
        whole = plans[0] if len(plans) == 1 else merged(*plans)
        return Progress(whole, math.fsum(costs), math.fsum(bounds), self._stopwatch.reports(), stop)

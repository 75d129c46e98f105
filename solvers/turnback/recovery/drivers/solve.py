"""One solve on a day with duties: the search plans as if it had none, and its plans get drivers.

What the drivers cannot do goes back: as trips and types that the units must do without, and as other holds,
empty runs, waits and rescues.
"""

import time
from collections.abc import Iterator
from functools import partial

from turnback.mip import Deadline
from turnback.railway import Plan, Situation, check, locks_of
from turnback.railway.traffic.timetables import timetable_of
from turnback.recovery.calm import disturbance, is_calm
from turnback.recovery.drivers.cases import Cases, small_timetables
from turnback.recovery.drivers.feedback import limited_to, suited_to, with_drivers, without_drivers
from turnback.recovery.drivers.groups import Improver
from turnback.recovery.drivers.mending import mended
from turnback.recovery.drivers.moves import Move, moves
from turnback.recovery.drivers.repair import repair
from turnback.recovery.drivers.tuning import DRIVERS
from turnback.recovery.options import SolveOptions
from turnback.recovery.pathing import repair as pathing
from turnback.recovery.progress import Progress, StopReason, is_proven
from turnback.recovery.search import threads
from turnback.recovery.search.finishing import Begin, Finishing, Publish, Results, Work
from turnback.recovery.search.search import Search


class _Candidate:
    """A plan of `units`, with the search for its drivers. In a calm solve, only a calm one `may_be_shown`."""

    def __init__(self, situation: Situation, units: Plan, weight: float, may_be_shown: bool) -> None:
        self.units, self.may_be_shown, self._weight = units, may_be_shown, weight
        self.improver = Improver(mended(situation, units))

    @property
    def estimate(self) -> float:
        return self._weight + self.improver.crewing.cost

    def is_worth_trying(self, best: float) -> bool:
        """Whether it would be cheaper if its drivers cost a good deal less than they do."""
        return self._weight + DRIVERS.hope * self.improver.crewing.cost < best


class DriverSolve:
    """Its bound is that of the units alone, as drivers only add to a cost. A small day gets a closer one."""

    def __init__(
        self,
        situation: Situation,
        options: SolveOptions,
        start: Plan | None,
        publish: Publish | None,
        begin: Begin,
    ) -> None:
        self._situation, self._begin, self._is_calm = situation, begin, is_calm(situation, options)
        self._limits_at = time.monotonic() + DRIVERS.share_without_drivers * options.budget
        self._results = Results(situation, options, partial(repair, situation, start), publish)
        self._alone = without_drivers(situation)
        self._best: _Candidate | None = None
        self._candidates: dict[Plan, _Candidate | None] = {}
        self._found: tuple[Plan, ...] = ()
        self._moves: Iterator[Move] | None = None
        self._moved: set[object] = set()
        self._cases: Cases | None = None
        self._limited_for: list[Plan] = []
        self._has_begun, self._steps = False, 0
        # A locked trip may go uncovered for want of a driver, which the units' bound does not allow for.
        self._has_bound = not locks_of(timetable_of(situation, Plan()).situation).kept
        self._units = begin(self._alone, self._units_start(start), self._take)
        rest = min(DRIVERS.head_start, DRIVERS.head_start_share * options.budget)
        self._drivers = Finishing(self._results.context, self._next_work, rest)

    def due_searches(self) -> list[Search]:
        if is_proven(self._results.cost.total, self._results.bound) and not self._units.due_searches():
            return []
        return self._drivers.or_else(self._units.due_searches())

    def progress(self, stop: StopReason | None = None) -> Progress:
        return self._results.progress(stop)

    def _units_start(self, start: Plan | None) -> Plan | None:
        """From a start that has given up trips for want of drivers, they would not be tried again."""
        has_gaps = self._results.cost.uncovered_trip > 0
        return None if has_gaps else self._results.plan if start is None else start

    def _next_work(self) -> Work | None:
        """A new plan of units comes first. The rest take turns."""
        if not self._has_begun:
            return self._begin_with_repair
        if self._found and _bare(self._found[0]) not in self._candidates:
            return partial(self._take_up, self._found[0], True)
        works = [self._improving(), self._move if self._moves else None, self._improving(), self._other()]
        works = works[self._steps % len(works) :] + works
        work = next(filter(None, works), None)
        return work and partial(self._take_turn, work)

    def _take_turn(self, work: Work, deadline: Deadline) -> None:
        self._steps += 1
        work(deadline)

    def _improving(self) -> Work | None:
        """The candidate that promises most, if it has not stopped gaining."""
        candidates = sorted(filter(None, list(self._candidates.values())), key=lambda each: each.estimate)
        for n, each in enumerate(each for each in candidates if each.may_be_shown):
            is_best = n == 0 or each is self._best
            limit = DRIVERS.idle_groups if is_best else DRIVERS.idle_groups_of_others
            has_hope = is_best or each.is_worth_trying(self._results.cost.total)
            if has_hope and not each.improver.is_finished and each.improver.idle < limit:
                return partial(self._improve, each)
        return None

    def _other(self) -> Work | None:
        is_idle = not self._units.due_searches()
        if self._cases:
            return (
                self._take_case
                if is_idle and not self._cases.is_finished(self._results.cheapest.cost)
                else None
            )
        if (is_idle or time.monotonic() >= self._limits_at) and self._may_limit(is_idle):
            return self._limit_units
        others = (plan for plan in self._found[1:] if _bare(plan) not in self._candidates)
        plan = next(others, None) if is_idle or time.monotonic() >= self._limits_at else None
        return None if plan is None else partial(self._take_up, plan, not self._is_calm)

    def _begin_with_repair(self, deadline: Deadline) -> None:
        self._has_begun = True
        if timetables := small_timetables(self._situation):
            self._cases = Cases(timetables, self._solve_units, self._take_up)
        self._best = self._take_up(self._results.plan, True, deadline, own_duties=True)
        self._moves = self._moves or self._moves_for(self._best)

    def _take_up(
        self, units: Plan, may_be_shown: bool, deadline: Deadline, *, own_duties: bool = False
    ) -> _Candidate | None:
        """Unless it has its own duties, it sets out from those of the plan that is shown."""
        if (key := _bare(units)) in self._candidates:
            return self._candidates[key]
        if not (verdict := check(self._alone, key)).valid:
            # It may have lost a lock's trip to the drivers, or need other paths after a move.
            is_shown = units is self._results.plan
            key = key if is_shown else _bare(pathing.repair(self._alone, key))
            self._candidates[_bare(units)], verdict = None, check(self._alone, key)
        weight = verdict.cost.total + self._is_calm * disturbance(self._alone, key)
        wanted = Plan(key, duties=(units if own_duties else self._results.plan).duties)
        self._candidates[key] = candidate = _Candidate(self._situation, wanted, weight, may_be_shown)
        if candidate.improver.is_whole:
            candidate.improver.improve(deadline)
        self._offer(candidate, deadline)
        return candidate

    def _improve(self, candidate: _Candidate, deadline: Deadline) -> None:
        if candidate.improver.improve(deadline):
            self._offer(candidate, deadline)

    def _offer(self, candidate: _Candidate, deadline: Deadline) -> None:
        """What the feedback makes of it is a candidate too, as its drivers have only been repaired."""
        crewing = candidate.improver.crewing
        plan = with_drivers(self._situation, candidate.units, crewing, lambda: deadline.passed)
        if plan is None:
            return
        if self._results.offer(plan, may_be_shown=candidate.may_be_shown):
            self._best, self._moves = candidate, self._moves_for(candidate)
        if crewing.open_runs and (self._best is candidate or candidate.improver.is_whole):
            self._take_up(plan, candidate.may_be_shown, deadline, own_duties=True)

    def _moves_for(self, candidate: _Candidate | None) -> Iterator[Move] | None:
        if candidate is None:
            return None
        found = moves(self._situation, candidate.units, self._results.plan)
        return (move for move in found if move.key not in self._moved)

    def _move(self, deadline: Deadline) -> None:
        move = next(self._moves, None) if self._moves and len(self._moved) < DRIVERS.most_moves else None
        if move is None:
            self._moves = None
        else:
            self._moved.add(move.key)
            self._take_up(move.makes(), True, deadline, own_duties=True)

    def _may_limit(self, is_idle: bool) -> bool:
        """Not if the search's own best plan is the one that is shown."""
        if self._limited_for and not is_idle:
            return False
        shown = _bare(self._results.plan)
        is_new = (
            shown not in self._limited_for and len(self._limited_for) < DRIVERS.most_searches_with_drivers
        )
        return is_new and bool(self._found) and _bare(self._found[0]) != shown

    def _limit_units(self, _: Deadline) -> None:
        """The units are planned anew for just the trips that have drivers, in the timetable that is shown."""
        shown = self._results.plan
        self._limited_for.append(_bare(shown))
        timetable = timetable_of(self._situation, shown)
        limited = limited_to(timetable, suited_to(mended(self._situation, shown)), shown.holds)

        def take(progress: Progress) -> None:
            self._found = (
                Plan(timetable.on(progress.plan), platforms=shown.platforms, no_path=shown.no_path),
            )

        self._units = self._begin(limited, shown, take)

    def _take_case(self, deadline: Deadline) -> None:
        if self._cases:
            self._cases.take_next(lambda: self._results.cheapest.cost, deadline)
            self._results.prove(min(self._cases.bound, self._results.cheapest.cost))

    def _solve_units(self, situation: Situation, deadline: Deadline) -> Progress:
        solve = self._begin(situation, None, lambda _: None)
        threads.run(solve.due_searches, 1, deadline.within(deadline.left), None)
        return solve.progress()

    def _take(self, progress: Progress) -> None:
        if not self._limited_for:
            self._found = (progress.plan, *progress.alternatives)
        self._results.stages = progress.stages
        self._results.prove(progress.lower_bound * self._has_bound)


def _bare(plan: Plan) -> Plan:
    return Plan(plan, duties={})

"""One solve on a day with duties: the search plans as if it had none, and its plans get drivers.

What the drivers cannot do goes back: as trips and types that the units must do without, and as other holds,
empty runs, waits and rescues.
"""

import math
import time
from collections.abc import Iterator
from functools import partial

from turnback.mip import Deadline
from turnback.railway import Plan, Situation, locks_of
from turnback.railway.traffic.timetables import timetable_of
from turnback.recovery.calm import is_calm
from turnback.recovery.drivers.candidates import Candidate, Candidates, without_duties
from turnback.recovery.drivers.cases import Cases, small_timetables
from turnback.recovery.drivers.crewing import Crewing
from turnback.recovery.drivers.feedback import limited_to, suited_to, with_drivers, without_drivers
from turnback.recovery.drivers.moves import Move, moves
from turnback.recovery.drivers.repair import repair
from turnback.recovery.drivers.tuning import DRIVERS
from turnback.recovery.options import SolveOptions
from turnback.recovery.progress import Progress, StopReason, is_proven
from turnback.recovery.search import threads
from turnback.recovery.search.finishing import Begin, Finishing, Publish, Results, Work
from turnback.recovery.search.search import Search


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
        self._candidates, self._has_begun, self._turn = Candidates(situation, is_calm=self._is_calm), False, 0
        self._found: Plan | None = None
        self._alternatives: tuple[Plan, ...] = ()
        self._moves: Iterator[Move] | None = None
        self._moving: Candidate | None = None
        self._moved: set[object] = set()
        self._cases: Cases | None = None
        self._limited_for: list[Plan] = []
        # A locked trip may go uncovered for want of a driver, which the units' bound does not allow for.
        self._has_bound = not locks_of(timetable_of(situation, Plan()).situation).kept
        self._units = begin(without_drivers(situation), self._start_for_units(), self._take)
        rest = min(DRIVERS.head_start, DRIVERS.head_start_share * options.budget)
        self._drivers = Finishing(self._results.context, self._next_work, rest)

    def due_searches(self) -> list[Search]:
        due = self._units.due_searches()
        return self._drivers.or_else(due) if due or not is_proven(self._cost, self._results.bound) else []

    def progress(self, stop: StopReason | None = None) -> Progress:
        return self._results.progress(stop)

    @property
    def _cost(self) -> float:
        return self._results.cost.total

    def _start_for_units(self) -> Plan | None:
        """From a start that has given up trips for want of drivers, they would not be tried again."""
        return None if self._results.cost.uncovered_trip else self._results.plan

    def _next_work(self) -> Work | None:
        if not self._has_begun:
            return self._begin_with_repair
        kinds = self._taking_up, self._improving, self._moving_on, self._improving, self._other
        for n in range(self._turn, self._turn + len(kinds)):
            if work := kinds[n % len(kinds)]():
                return partial(self._take_turn, work, n + 1)
        return None

    def _take_turn(self, work: Work, following: int, deadline: Deadline) -> None:
        self._turn = following
        work(deadline)

    def _taking_up(self) -> Work | None:
        found = self._found
        return None if found is None or found in self._candidates else partial(self._take_up, found, True)

    def _improving(self) -> Work | None:
        """The candidate that is best as it stands gets more tries than those that are only promising."""
        candidates = [each for each in self._candidates if each.may_be_shown]
        estimates = [each.estimate for each in candidates]
        for each, estimate in zip(candidates, estimates, strict=True):
            tries = DRIVERS.idle_groups if estimate == min(estimates) else DRIVERS.idle_groups_of_others
            if each.hope <= min(estimates) and each.may_gain(tries):
                return partial(self._improve, each)
        return None

    def _moving_on(self) -> Work | None:
        return self._move if self._moves and len(self._moved) < DRIVERS.most_moves else None

    def _other(self) -> Work | None:
        """What needs the search of units to have had its time: cases, a search with limits, alternatives."""
        is_idle = not self._units.due_searches()
        if self._cases and is_idle and not self._cases.is_finished(self._results.cheapest.cost):
            return self._take_case
        if not (is_idle or time.monotonic() >= self._limits_at):
            return None
        if self._may_limit(is_idle):
            return self._limit_units
        plan = next((each for each in self._alternatives if each not in self._candidates), None)
        return None if plan is None else partial(self._take_up, plan, not self._is_calm)

    def _begin_with_repair(self, deadline: Deadline) -> None:
        self._has_begun = True
        if timetables := small_timetables(self._situation):
            self._cases = Cases(timetables, self._solve_units, self._take_up)
            # The cases try leaving trips out, so each plan is to get all the drivers that it can.
            self._candidates.least_worth = self._cost
        self._work_on(self._candidates.add(self._results.plan, may_be_shown=True), deadline)

    def _take_up(self, units: Plan, may_be_shown: bool, deadline: Deadline) -> None:
        is_wanted = bool(self._cases) or units in self._alternatives
        units = self._candidates.with_likely_duties(units, otherwise=self._results.plan)
        self._work_on(self._candidates.add(units, may_be_shown=may_be_shown), deadline, is_wanted=is_wanted)

    def _improve(self, candidate: Candidate, deadline: Deadline) -> None:
        candidate.improve(deadline)
        self._work_on(candidate, deadline)

    def _work_on(self, candidate: Candidate, deadline: Deadline, *, is_wanted: bool = False) -> None:
        """Until it can be offered. One with no hope of being shown may be wanted as an alternative."""
        candidate.finish_if_small(deadline)
        has_hope = is_wanted or not candidate.may_be_shown or candidate.hope <= self._weight
        while has_hope and candidate.lacks_drivers and not deadline.passed:
            candidate.improve(deadline)
        if has_hope and candidate.is_due:
            self._offer(candidate, deadline)

    def _offer(self, candidate: Candidate, deadline: Deadline) -> None:
        """What the feedback makes of it is a candidate too, as its drivers have only been repaired."""
        situation, has_open_trips = self._situation, bool(candidate.crewing.open_runs)
        plan = with_drivers(
            situation, candidate.units, candidate.crewing, lambda: deadline.passed, DRIVERS.free_rounds
        )
        candidate.note_offer(math.inf if plan is None else self._candidates.weigh(situation, plan))
        is_shown = plan is not None and self._results.offer(plan, may_be_shown=candidate.may_be_shown)
        if candidate.may_be_shown and (
            self._moving is None or is_shown or candidate.hope < self._moving.hope
        ):
            found = moves(situation, candidate.units, candidate.crewing)
            self._moving, self._moves = candidate, (move for move in found if move.key not in self._moved)
        if plan is not None and has_open_trips and (is_shown or self._cases) and plan not in self._candidates:
            self._work_on(self._candidates.add(plan, may_be_shown=candidate.may_be_shown), deadline)

    @property
    def _weight(self) -> float:
        return self._candidates.weigh(self._situation, self._results.plan)

    def _move(self, deadline: Deadline) -> None:
        if (move := next(self._moves or iter(()), None)) is None:
            self._moves = None
        else:
            self._moved.add(move.key)
            self._work_on(self._candidates.add(move.makes(), may_be_shown=True), deadline)

    def _may_limit(self, is_idle: bool) -> bool:
        """Not while the search's own best plan needs no change for the drivers."""
        if self._cases or self._found is None or (self._limited_for and not is_idle):
            return False
        shown = without_duties(self._results.plan)
        is_new = (
            shown not in self._limited_for and len(self._limited_for) < DRIVERS.most_searches_with_drivers
        )
        return is_new and self._found in self._candidates and without_duties(self._found) != shown

    def _limit_units(self, _: Deadline) -> None:
        """The units are planned anew for just the trips that have drivers, in the timetable that is shown."""
        shown = self._results.plan
        self._limited_for.append(without_duties(shown))
        timetable = timetable_of(self._situation, shown)
        limited = limited_to(timetable, suited_to(Crewing.of(self._situation, shown)), shown.holds)

        def take(progress: Progress) -> None:
            plan = timetable.on(progress.plan)
            self._found = Plan(plan, platforms=shown.platforms, no_path=shown.no_path)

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
            self._found, self._alternatives = progress.plan, progress.alternatives
        self._results.stages = progress.stages
        self._results.prove(progress.lower_bound if self._has_bound else 0.0)

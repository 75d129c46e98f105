"""The best plan and the best bound so far."""

import threading
from collections.abc import Callable
from functools import cached_property

from turnback.railway import Plan, Situation, Verdict, as_run, check
from turnback.railway.traffic.timetables import timetable_of
from turnback.recovery.progress import is_proven, least_gain
from turnback.recovery.repairing.sidings import Swap, parking_cost, untangled
from turnback.recovery.repairing.upkeep import sent_for_upkeep


class Incumbent:
    """Takes only plans that pass the checker and are cheaper, so that a tie changes no assignment."""

    change_price = 0.0

    def __init__(self, situation: Situation, plan: Plan, changed: Callable[[], None]) -> None:
        verdict = check(situation, plan)
        if not verdict.valid:
            raise AssertionError(f"the first plan must be valid: {verdict.violations[0].message}")
        self.situation, self.plan = situation, plan
        self.cost = self.weigh(plan, verdict)
        working = situation.towable or situation.units.keys() - situation.failed
        has_choices = not situation.is_as_run and timetable_of(situation, plan).has_choices
        has_choices |= situation.has_drivers
        self.is_only_plan = not (has_choices or (as_run(situation, plan).remaining and working))
        self._bound = self.cost - parking_cost(situation, verdict) if self.is_only_plan else 0.0
        self._failed_swaps = set[Swap]()
        self._changed, self._lock = changed, threading.Lock()

    @property
    def bound(self) -> float:
        return min(self._bound, self.cost)

    @property
    def proven(self) -> bool:
        return is_proven(self.cost, self.bound)

    @property
    def to_beat(self) -> float:
        return self.cost - least_gain(self.cost)

    def standing(self) -> tuple[Plan, float, float]:
        """The plan, its cost and the bound, all of one moment."""
        with self._lock:
            return self.plan, self.cost, self.bound

    @cached_property
    def touched(self) -> set[str]:
        """The trips on which the events that are to be answered bear directly."""
        return set()

    def is_concerned(self, trip_id: str) -> bool:
        """Whether a saving on this trip is reason enough to change it."""
        return True

    def weigh(self, plan: Plan, verdict: Verdict) -> float:
        """What the searches minimise."""
        return verdict.cost.total

    def offer(self, plan: Plan) -> Verdict:
        verdict = check(self.situation, plan := plan.unparked)
        self._take(self._untangled(plan, verdict))
        return verdict

    def _untangled(self, plan: Plan, verdict: Verdict) -> Plan:
        """The models know nothing of sidings, and may call for any one of several equal units."""
        situation = self.situation
        if situation.scenario.plans_upkeep and verdict.measures.missed_end_stations:
            verdict = check(situation, plan := self._sent_for_upkeep(plan, verdict))
        if (
            not situation.scenario.yards
            or self.weigh(plan, verdict) - parking_cost(situation, verdict) >= self.to_beat
        ):
            return plan
        return untangled(
            situation, plan, calm=bool(self.change_price), touched=self.touched, failed=self._failed_swaps
        )

    def _sent_for_upkeep(self, plan: Plan, verdict: Verdict) -> Plan:
        """Only a plan that would otherwise match the best is worth the checks."""
        situation = self.situation
        more = verdict.cost.missed_end_station - check(situation, self.plan).cost.missed_end_station
        if self.weigh(plan, verdict) - max(more, 0.0) > self.cost:
            return plan
        concerned = {u for t in situation.remaining if self.is_concerned(t.id) for u in plan.get(t.id, ())}
        return sent_for_upkeep(
            situation, plan, self.weigh, concerned if self.change_price else situation.units
        )

    def _take(self, plan: Plan) -> Verdict:
        verdict = check(self.situation, plan)
        cost = self.weigh(plan, verdict)
        with self._lock:
            better = verdict.valid and cost < self.to_beat
            if better:
                self.plan, self.cost = plan, cost
                if self._refutes(self._bound):
                    self._bound = 0.0
        if better:
            self._changed()
        return verdict

    def prove(self, bound: float) -> None:
        """No plan that keeps the rules costs less than `bound`."""
        with self._lock:
            better = bound > self._bound and not self._refutes(bound)
            if better:
                self._bound = bound
        if better:
            self._changed()

    def _refutes(self, bound: float) -> bool:
        """A bound above a valid plan's cost is wrong. Cut down to that cost, it would claim a proof."""
        return not is_proven(bound, self.cost)

"""The best plan so far, with its changes priced, among those that change only what the events call for."""

from collections.abc import Callable
from functools import cached_property

from turnback.briefing.causes import Tracer
from turnback.railway import Plan, Situation, TripDelayed, Verdict, check
from turnback.recovery.calm import change_price, disturbance, is_calmly_better
from turnback.recovery.repairing.first_plan import repair_units
from turnback.recovery.search.incumbent import Incumbent


class CalmIncumbent(Incumbent):
    """Its `cost` and its bound include the price of changes, and are never published.

    No revision may be dearer than the one before, so the plan that is `shown` can lag behind the best one.
    The `tracer` is for the whole railway, of which the situation may be a part.
    """

    def __init__(self, situation: Situation, plan: Plan, changed: Callable[[], None], tracer: Tracer) -> None:
        self.change_price = change_price(situation)
        super().__init__(situation, plan, lambda: None)
        self.shown, self._shown_changed = (plan, check(situation, plan).cost.total), changed
        self._tracer, whole = tracer, tracer.situation.previous
        self._elsewhere = whole.only(trip_id for trip_id in whole if trip_id not in situation.trips)
        self._forced: set[str] = set()
        self._forced = self._untraced(plan)

    @cached_property
    def touched(self) -> set[str]:
        return {trip_id for trip_id in self._tracer.touches.trip_ids if trip_id in self.situation.trips}

    def has_work(self) -> bool:
        """Not if the previous plan stands, and the events touch nothing or are delays that do no harm."""
        situation, touches = self.situation, self._tracer.touches
        if any(self.plan.get(trip.id) != situation.previous.get(trip.id) for trip in situation.remaining):
            return True
        news = [event.incident for event in situation.reports.events if event.id in touches.event_ids]
        if not all(isinstance(incident, TripDelayed) for incident in news):
            return True
        held, verdict = self.plan.holds, check(situation, self.plan)
        return bool(news) and (
            any(trip_id in held or trip_id not in self.plan for trip_id in self.touched)
            or verdict.cost.overflow_m > 0
            or held != situation.previous.holds
        )

    def is_concerned(self, trip_id: str) -> bool:
        return self.plan.get(trip_id) != self.situation.previous.get(trip_id) or trip_id in self.touched

    def weigh(self, plan: Plan, verdict: Verdict) -> float:
        return verdict.cost.total + disturbance(self.situation, plan)

    def offer(self, plan: Plan) -> Verdict:
        """Takes what is left of the plan once the changes that no event calls for are undone."""
        verdict = check(self.situation, plan := plan.unparked)
        plan = self._untangled(plan, verdict)
        if check(self.situation, plan).valid and (called_for := self._called_for(plan)) is not None:
            cost = self._take(called_for).cost.total
            with self._lock:
                if better := is_calmly_better(
                    self.situation, called_for, self.shown[0], self.shown[1] - cost
                ):
                    self.shown = called_for, cost
            if better:
                self._shown_changed()
        return verdict

    def _called_for(self, plan: Plan) -> Plan | None:
        if not (untraced := self._untraced(plan)):
            return plan
        undone = plan.reverted(untraced, to=self.situation.previous)
        if not check(self.situation, undone).valid:
            undone = repair_units(self.situation, undone)
        return None if self._untraced(undone) else undone

    def _untraced(self, plan: Plan) -> set[str]:
        """What the first plan had to change without a known cause may stay changed."""
        untraced = self._tracer.untraced(self._elsewhere.merged(plan))
        return {change.trip_id for change in untraced} - self._forced

"""Traces each changed trip back to the events that it answers.

A change is a knock-on if steps lead from it, through changed trips alone, to a trip that an event bears on.
It takes the events of the nearest such trip, so that a bad day's changes do not all point to all of its
events. What is left is traced only if a station needs it: for its stock at the end of the day, or for room.
A new policy or type could explain any change, so it is the cause only of those that nothing else explains.
"""

from collections import deque
from collections.abc import Collection, Iterable
from functools import cached_property
from typing import NamedTuple

from turnback.briefing.causes.cause import UNTRACED, Cause, Trace
from turnback.briefing.causes.diagrams import PreviousDiagrams, Rerouting
from turnback.briefing.causes.duties import DutyCauses
from turnback.briefing.causes.end_stock import EndStock
from turnback.briefing.causes.needs import Need
from turnback.briefing.causes.station_limits import StationLimits
from turnback.briefing.causes.touches import Touches
from turnback.briefing.drivers.sheets import roster_of
from turnback.railway import Change, Plan, Situation, as_run
from turnback.railway.model.plan import Assignments


class Causes(NamedTuple):
    """Of the changed `trips`, by departure, and of the changed `duties`, by id."""

    trips: tuple[tuple[Change, Cause], ...]
    duties: dict[str, Cause]


def traced_changes(
    situation: Situation, plan: Assignments, fresh: Collection[str] | None = None
) -> tuple[tuple[Change, Cause], ...]:
    """By departure. `fresh` are the ids of the events that the previous plan did not know. Default: all."""
    return causes_of(situation, Plan(plan), fresh).trips


def causes_of(situation: Situation, plan: Plan, fresh: Collection[str] | None = None) -> Causes:
    tracer = Tracer(as_run(situation, plan), fresh)
    if not situation.scenario.duties or situation.ignores_drivers:
        return Causes(tracer.traced_changes(plan), {})
    roster = roster_of(situation, plan)
    drivers = DutyCauses(roster, tracer.touches)
    trips = tracer.traced_changes(plan, drivers)
    traced = drivers.of_duties({change.trip_id: cause for change, cause in trips if cause.event_ids})
    changed = (duty_id for duty_id, work in roster.work.items() if work.is_changed)
    return Causes(trips, {duty_id: traced.get(duty_id, UNTRACED) for duty_id in changed})


class Tracer:
    """Does once what all plans with one timetable have in common. The situation is as they run it."""

    def __init__(self, situation: Situation, fresh: Collection[str] | None = None) -> None:
        self.situation, self._fresh = situation, None if fresh is None else frozenset(fresh)

    @cached_property
    def touches(self) -> Touches:
        return Touches(self.situation, self._fresh)

    def traced_changes(
        self, plan: Plan, drivers: DutyCauses | None = None
    ) -> tuple[tuple[Change, Cause], ...]:
        """Without the plan's `drivers`, as in a search for units, nothing is put down to them."""
        if not (changed := self._diagrams.changes(plan)):
            return ()
        rerouting = Rerouting(self._diagrams, plan, changed)
        tracing = _Tracing(rerouting, self.touches, drivers)
        while group_of := tracing.untraced_groups():
            if needs := self._needs(rerouting, group_of):
                tracing.meet(needs)
            elif not tracing.put_down_to_new_values(self.touches):
                break
        return tuple((change, tracing.causes.get(change.trip_id, UNTRACED)) for change in changed)

    def untraced(self, plan: Plan) -> tuple[Change, ...]:
        return tuple(change for change, cause in self.traced_changes(plan) if cause.trace is Trace.UNTRACED)

    def _needs(self, rerouting: Rerouting, group_of: dict[str, int]) -> list[Need]:
        if not self.touches.event_ids and len(group_of) == len(rerouting.changes):
            return []
        # The second walks the whole plan, and so comes last.
        return [*self._end_stock.needs(rerouting, group_of)] or [
            *self._station_limits.needs(rerouting, group_of)
        ]

    @cached_property
    def _diagrams(self) -> PreviousDiagrams:
        return PreviousDiagrams(self.situation)

    @cached_property
    def _end_stock(self) -> EndStock:
        return EndStock(self._diagrams, self.touches)

    @cached_property
    def _station_limits(self) -> StationLimits:
        return StationLimits(self._diagrams, self.touches)


class _Tracing:
    """The `causes` found so far for one plan, by trip id."""

    def __init__(self, rerouting: Rerouting, touches: Touches, drivers: DutyCauses | None) -> None:
        self._rerouting, self._changes = rerouting, rerouting.changes
        self.causes: dict[str, Cause] = {}
        for change in self._changes.values():
            if event_ids := touches.on_change(change):
                self.causes[change.trip_id] = Cause(Trace.DIRECT, event_ids)
            elif drivers and (cause := drivers.at_first_hand(change)):
                self.causes[change.trip_id] = cause
        for trip_id in self._changes:
            if trip_id not in self.causes and (cause := self._from_unchanged(trip_id, touches)):
                self.causes[trip_id] = cause
        self._spread(self.causes)
        while drivers and (left := [each for key, each in self._changes.items() if key not in self.causes]):
            if not (found := drivers.knock_ons(left, self.causes)):
                break
            self.causes |= found
            self._spread(found)

    def meet(self, needs: Iterable[Need]) -> None:
        for trip_id, station_id, via, event_ids in needs:
            if trip_id not in self.causes:
                trace = Trace.KNOCK_ON if via else Trace.DIRECT
                event_ids = self.causes[via].event_ids if via else tuple(dict.fromkeys(event_ids))
                self.causes[trip_id] = Cause(trace, event_ids, via, via_station_id=station_id)
                self._spread([trip_id])

    def put_down_to_new_values(self, touches: Touches) -> bool:
        """Whether that has traced any more."""
        found = {
            trip_id: Cause(Trace.DIRECT, tuple(event_ids))
            for trip_id in self._changes
            if trip_id not in self.causes and (event_ids := touches.on_values(trip_id))
        }
        self.causes |= found
        self._spread(found)
        return bool(found)

    def untraced_groups(self) -> dict[str, int]:
        """The same number for the untraced changes between which steps lead."""
        group_of: dict[str, int] = {}
        for number, first in enumerate(self._changes):
            waiting = [first]
            while waiting:
                trip_id = waiting.pop()
                if trip_id in self._changes and trip_id not in self.causes and trip_id not in group_of:
                    group_of[trip_id] = number
                    waiting += (step.trip_id for step in self._rerouting.steps(trip_id))
        return group_of

    def _from_unchanged(self, trip_id: str, touches: Touches) -> Cause | None:
        """A trip that keeps its units, late or cut short, may still leave them unfit for their next."""
        for other_id, unit_id in self._rerouting.steps(trip_id):
            if other_id not in self._changes and (event_ids := touches.passed_on(other_id, trip_id)):
                return Cause(Trace.KNOCK_ON, event_ids, other_id, unit_id)
        return None

    def _spread(self, trip_ids: Iterable[str]) -> None:
        waiting = deque(trip_ids)
        while waiting:
            trip_id = waiting.popleft()
            for next_id, unit_id in self._rerouting.steps(trip_id):
                if next_id in self._changes and next_id not in self.causes:
                    event_ids = self.causes[trip_id].event_ids
                    self.causes[next_id] = Cause(Trace.KNOCK_ON, event_ids, trip_id, unit_id)
                    waiting.append(next_id)

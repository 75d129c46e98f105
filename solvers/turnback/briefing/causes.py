"""Traces each changed trip back to the events that it answers.

A unit's *detour* is a run of trips that only one of the two plans gives it. A change is a knock-on if detours
and links lead from it, through changed trips alone, to a trip that an event bears on. It takes the events of
the nearest such trip, so that a bad day's changes do not all point to all of its events.
"""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

from turnback.briefing.touches import Touches
from turnback.railway import Change, Plan, Situation, changes
from turnback.railway.timetable import running_order


class Trace(Enum):
    DIRECT = "direct"
    KNOCK_ON = "knock_on"
    UNTRACED = "untraced"
    """A saving, a person's edit, or a knock-on by way of something else, such as a station's room."""


@dataclass(frozen=True, slots=True)
class Cause:
    """A knock-on comes `via_trip_id`, a step nearer to the events: by a unit's detour, or else by a link."""

    trace: Trace
    event_ids: tuple[str, ...] = ()
    via_trip_id: str | None = None
    via_unit_id: str | None = None


def traced_changes(
    situation: Situation, plan: Plan, fresh: Collection[str] | None = None
) -> tuple[tuple[Change, Cause], ...]:
    """By departure. `fresh` are the ids of the events that the previous plan did not know. Default: all."""
    trips = {**situation.scheduled, **situation.trips}
    changed = sorted(changes(situation.previous, plan, trips), key=lambda c: running_order(trips[c.trip_id]))
    if not changed:
        return ()
    touches = Touches(situation, [e.id for e in situation.reports.events] if fresh is None else fresh)
    causes = _Tracer(situation, plan, changed).trace(touches)
    untraced = Cause(Trace.UNTRACED)
    return tuple((change, causes.get(change.trip_id, untraced)) for change in changed)


class _Tracer:
    def __init__(self, situation: Situation, plan: Plan, changed: Sequence[Change]) -> None:
        self._situation, self._plan = situation, plan
        self._changes = {change.trip_id: change for change in changed}
        self._detours: dict[str, list[tuple[str, list[str]]]] = defaultdict(list)
        for unit_id, trip_ids in self._find_detours():
            for trip_id in trip_ids:
                self._detours[trip_id].append((unit_id, trip_ids))

    def trace(self, touches: Touches) -> Mapping[str, Cause]:
        causes = {}
        for change in self._changes.values():
            if event_ids := touches.on_change(change):
                causes[change.trip_id] = Cause(Trace.DIRECT, event_ids)
        # A trip that keeps its units, late or cut short, may still leave them unfit for their next.
        for trip in self._situation.running_order:
            if trip.id not in self._changes and (touching := touches.on_trip(trip.id)):
                causes[trip.id] = Cause(Trace.DIRECT, tuple(dict.fromkeys(touching)))
        waiting = deque(causes)
        while waiting:
            trip_id = waiting.popleft()
            for next_id, unit_id in self._neighbours(trip_id):
                if next_id in self._changes and next_id not in causes:
                    causes[next_id] = Cause(Trace.KNOCK_ON, causes[trip_id].event_ids, trip_id, unit_id)
                    waiting.append(next_id)
        return causes

    def _neighbours(self, trip_id: str) -> Iterator[tuple[str, str | None]]:
        for unit_id, trip_ids in self._detours.get(trip_id, ()):
            place = trip_ids.index(trip_id)
            for other_id in trip_ids[max(place - 1, 0) : place + 2]:
                yield other_id, unit_id
        if (trip := self._situation.trips.get(trip_id)) and trip.next_trip_id:
            yield trip.next_trip_id, None
        if before := self._situation.trip_before.get(trip_id):
            yield before.id, None

    def _find_detours(self) -> Iterator[tuple[str, list[str]]]:
        """Each with the trips before and after it that both plans give the unit."""
        situation, plan, previous = self._situation, self._plan, self._situation.previous
        gone = [situation.scheduled[trip_id] for trip_id in self._changes if trip_id not in situation.trips]
        last_common: dict[str, str] = {}
        under_way: dict[str, list[str]] = {}
        for trip in sorted([*situation.running_order, *gone], key=running_order):
            before, after = previous.get(trip.id, ()), plan.get(trip.id, ())
            for unit_id in after if before == after else dict.fromkeys(before + after):
                if unit_id in before and unit_id in after:
                    last_common[unit_id] = trip.id
                    if unit_id in under_way:
                        yield unit_id, [*under_way.pop(unit_id), trip.id]
                elif unit_id in under_way:
                    under_way[unit_id].append(trip.id)
                else:
                    under_way[unit_id] = [*filter(None, [last_common.get(unit_id)]), trip.id]
        yield from under_way.items()

"""The events behind the timetable that a plan makes: its cuts, its waits and its rescues."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Set
from functools import cached_property

from turnback.briefing.causes.new_events import whole_id
from turnback.briefing.cut_trips import cut_trips
from turnback.briefing.traffic.reports import LineReports
from turnback.railway import Situation
from turnback.railway.events.obstructions import Obstruction
from turnback.railway.model.waits import KNOCK_ON_CAUSES


class TrafficCauses:
    """For a situation as it is run, and the `fresh` events that say something new."""

    def __init__(self, situation: Situation, fresh: Set[str]) -> None:
        self._situation, self._reports = situation, LineReports(situation)
        # A stranding is to be answered anew if its rescue has been called off.
        self._fresh = {
            *fresh,
            *(each.event_id for each in situation.obstructions if self._is_called_off(each)),
        }
        # A trip that stays cut may still get some of its way back when the line opens.
        self._cut_by = {
            cut.whole.id: tuple(
                self._only_fresh(dict.fromkeys((*cut.event_ids, *self._reports.that_freed(cut.whole))))
            )
            or cut.event_ids
            for cut in cut_trips(situation)
        }
        self._freed: dict[str, tuple[str, ...]] = {}
        closures = situation.reports.conditions.closures
        self._may_free = bool(situation.obstructions) or any(event.id in fresh for event in closures)

    def cuts(self) -> Iterator[tuple[str, str]]:
        """Pairs of a trip's or a part's id and a fresh event's, as in the methods below."""
        for cut in cut_trips(self._situation):
            for trip_id in {cut.whole.id, *(part.id for part in cut.parts)}:
                yield from ((trip_id, event_id) for event_id in self._only_fresh(self._cut_by[cut.whole.id]))

    def waits(self, on_running: Callable[[str], Iterable[str]]) -> Iterator[tuple[str, str]]:
        """In order of time. A trip that waits for another trip has what is `on_running` of that one."""
        situation, placed = self._situation, self._situation.day.unheld.waits.of
        waiting = filter(None, map(situation.trips.get, placed))
        for trip in sorted(waiting, key=lambda trip: (trip.departure, trip.id)):
            causes, found = {each.wait.cause for each in placed[trip.id]}, list[str]()
            whole = situation.reports.trips[whole_id(situation, trip.id)]
            if causes & KNOCK_ON_CAUSES:
                found += (e for before_id in self._before[whole.id] for e in on_running(before_id))
            others = filter(None, (each.wait.for_trip_id for each in placed[trip.id]))
            found += (event_id for other_id in others for event_id in on_running(other_id))
            if causes - KNOCK_ON_CAUSES:
                found += self._only_fresh(self._reports.that_hold_up(whole))
            yield from ((trip.id, event_id) for event_id in dict.fromkeys(found))

    def rescues(self) -> Iterator[tuple[str, str]]:
        """A run that the previous plan lacks answers the stranding, however long ago that was."""
        for each in self._situation.obstructions:
            for run in each.rescue.runs if each.rescue else ():
                if each.event_id in self._fresh or self._situation.previous.get(run.trip_id) != run.unit_ids:
                    yield run.trip_id, each.event_id

    def rescued_by(self, trip_id: str) -> Iterator[tuple[str, str]]:
        """For a run of the previous plan's: the unit that it was to rescue, and the report of that."""
        for each in self._situation.obstructions:
            if trip_id in self._reports.rescue_told(each):
                yield each.unit_id, each.event_id

    def cut_by(self, trip_id: str) -> tuple[str, ...]:
        """The fresh events, or else the older ones."""
        return self._cut_by.get(whole_id(self._situation, trip_id), ())

    def freed_by(self, trip_id: str) -> tuple[str, ...]:
        """Fresh or not."""
        whole = self._situation.reports.trips.get(whole_id(self._situation, trip_id))
        if not whole or whole.id in self._cut_by:
            return ()
        if whole.id not in self._freed:
            late = (each.event_id for each in self._rescued_late if self._reports.was_to_stop(each, whole))
            self._freed[whole.id] = (*self._reports.that_freed(whole), *late)
        return self._freed[whole.id]

    def newly_freed_by(self, trip_id: str) -> list[str]:
        if not self._may_free:
            return []
        late = {each.event_id for each in self._rescued_late}
        return [
            event_id for event_id in self.freed_by(trip_id) if event_id in self._fresh or event_id in late
        ]

    def _is_called_off(self, obstruction: Obstruction) -> bool:
        told = self._reports.rescue_told(obstruction)
        return obstruction.is_open and not all(map(self._situation.day.has_left, told))

    @cached_property
    def _rescued_late(self) -> list[Obstruction]:
        """The units that the previous plan has left standing, and that this one rescues."""
        return [
            each
            for each in self._situation.obstructions
            if each.rescue and each.event_id not in self._fresh and not self._reports.rescue_told(each)
        ]

    @cached_property
    def _before(self) -> dict[str, list[str]]:
        """By a trip's id, the parts of the one that its train runs before it."""
        situation, found = self._situation, defaultdict(list)
        for trip in situation.reports.trips.values():
            if trip.next_trip_id and trip.next_trip_id in situation.day.waits:
                found[trip.next_trip_id] = [part_id for part_id, _, _ in situation.day.cuts.spans(trip)]
        return found

    def _only_fresh(self, event_ids: Iterable[str]) -> list[str]:
        return [event_id for event_id in event_ids if event_id in self._fresh]

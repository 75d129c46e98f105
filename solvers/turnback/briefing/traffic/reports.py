"""Which reports of blocked sections and stranded units are behind a trip's cut, its wait, or its freedom."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from turnback.railway import SectionBlocked, Situation, Trip, UnitLocated, UnitRestored, UnitStranded
from turnback.railway.events.conditions import Window, window_of
from turnback.railway.events.obstructions import Obstruction


class _Report(NamedTuple):
    event_id: str
    window: Window
    lifts: bool


class LineReports:
    """For a situation as it is run. Trips are given whole, as they would have run."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._reports: dict[frozenset[str], list[_Report]] = defaultdict(list)
        for event in situation.reports.conditions.closures:
            if isinstance(blocked := event.incident, SectionBlocked):
                place = frozenset((blocked.from_station_id, blocked.to_station_id))
                window = window_of(blocked, event.time)
                self._reports[place].append(_Report(event.id, window, window.end <= event.time))
        self._sections = {place: situation.scenario.tracks.section(*sorted(place)) for place in self._reports}
        self._removals = {each.unit_id: self._removal(each) for each in situation.obstructions}

    def that_cut(self, whole: Trip) -> tuple[str, ...]:
        cuts = self._situation.day.cuts
        in_the_way = self._in_the_way(whole, whole.departure) if whole.id in cuts.misses else ()
        return tuple(dict.fromkeys((*in_the_way, *self._strandings(whole))))

    def that_hold_up(self, whole: Trip) -> tuple[str, ...]:
        """Of a trip that waits for the line, with those that say when it is clear."""
        # A train may queue behind others when the line has long been open.
        met = tuple(self._in_the_way(whole, whole.departure)) or self._strandings(whole)
        met = met or tuple(self._in_the_way(whole, self._situation.scenario.first_departure))
        return tuple(dict.fromkeys((*met, *self.that_freed(whole))))

    def that_freed(self, whole: Trip) -> tuple[str, ...]:
        """For each place on its way, the latest report to replace one whose times it meets."""
        found = []
        for reports, met in self._blockages(whole, whole.departure):
            replacing = [
                new.event_id
                for old, new in pairwise(reports)
                if old in met and new.window.touches(old.window)
            ]
            found += replacing[-1:]
        for each in self._situation.obstructions:
            if (removal := self._removals[each.unit_id]) and self.was_to_stop(each, whole):
                found.append(removal)
        return tuple(found)

    def was_to_stop(self, obstruction: Obstruction, whole: Trip) -> bool:
        """Whether the trip would meet a unit that stood for as long as the previous plan has it."""
        situation = self._situation
        runs = (situation.scheduled.get(trip_id) for trip_id in self.rescue_told(obstruction))
        gone = max((run.arrival for run in runs if run), default=whole.arrival)
        return whole.departure <= gone and whole.arrival >= situation.now and self._passes(obstruction, whole)

    def rescue_told(self, obstruction: Obstruction) -> list[str]:
        """The runs of its rescue in the previous plan."""
        start = f"rescue/{obstruction.unit_id}/"
        return [trip_id for trip_id in self._situation.previous if trip_id.startswith(start)]

    def _in_the_way(self, whole: Trip, since: float) -> Iterator[str]:
        """For each place on its way, the latest report that closes it at times which it meets."""
        for _, met in self._blockages(whole, since):
            yield ([report for report in met if not report.lifts] or met)[-1].event_id
        for each in self._situation.obstructions:
            if each.barrier.overlaps(since, self._latest(whole)) and self._passes(each, whole):
                yield each.event_id

    def _blockages(self, whole: Trip, since: float) -> Iterator[tuple[list[_Report], list[_Report]]]:
        for place, reports in self._reports.items():
            met = [report for report in reports if report.window.overlaps(since, self._latest(whole))]
            if met and self._sections[place] & self._situation.scenario.tracks.route(whole).tracks:
                yield reports, met

    def _latest(self, whole: Trip) -> float:
        """A trip that is late may run into a barrier that its own times would have missed."""
        situation = self._situation
        waited = (wait.until for wait in situation.day.waits.get(whole.id, ()))
        leaves = max([situation.trips.get(whole.id, whole).departure, *waited])
        return whole.arrival + max(leaves - whole.departure, situation.scenario.policy.max_hold)

    def _passes(self, obstruction: Obstruction, whole: Trip) -> bool:
        return not obstruction.barrier.steps.isdisjoint(self._situation.scenario.tracks.route(whole).steps)

    def _strandings(self, whole: Trip) -> tuple[str, ...]:
        """Those of its own units."""
        situation = self._situation
        if whole.id not in situation.day.cuts.breaks:
            return ()
        parts = [situation.trips.get(part_id) for part_id, _, _ in situation.day.cuts.spans(whole)]
        return tuple(
            event.id
            for event in situation.reports.conditions.strandings
            if isinstance(stranded := event.incident, UnitStranded)
            and any(
                stranded.unit_id in situation.past.get(part.id, ()) and part.departure < event.time
                for part in filter(None, parts)
            )
        )

    def _removal(self, obstruction: Obstruction) -> str | None:
        """The report that took the unit out of the way."""
        for event in reversed(self._situation.reports.events):
            is_its = (
                isinstance(said := event.incident, UnitRestored | UnitLocated)
                and said.unit_id == obstruction.unit_id
            )
            if is_its and event.time == obstruction.barrier.end:
                return event.id
        return None

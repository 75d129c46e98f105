"""Stranded units that cannot be put aside, and so stand in the way of the trains behind them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from turnback.railway.events.blockages import Barrier
from turnback.railway.events.day import Day
from turnback.railway.events.incidents import Event, UnitLocated, UnitRestored, UnitStranded
from turnback.railway.events.reports import Reports
from turnback.railway.model.calls import part_of
from turnback.railway.model.duties import driven_in
from turnback.railway.model.plan import Plan, Units
from turnback.railway.model.rescues import Rescue
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import Trip, running_order
from turnback.railway.model.tracks import Step
from turnback.railway.model.waits import WaitCause


@dataclass(frozen=True)
class Obstruction:
    """The unit `came` on a trip, by the track `behind` it. Its `barrier` has no end while nothing is done.

    A `rescue` that has set out is settled, and gives the barrier its end.
    """

    unit_id: str
    event_id: str
    came: Trip
    behind: Step
    barrier: Barrier
    rescue: Rescue | None = None

    @property
    def station_id(self) -> str:
        return self.came.destination_id

    @property
    def is_open(self) -> bool:
        """Whether it is for a plan to say what is done about it."""
        return self.barrier.end == math.inf

    def train(self, plan: Plan) -> Units:
        """The units that it came with. One that is left from the day before stands alone."""
        return plan.get(self.came.id, (self.unit_id,))

    def with_rescue(self, scenario: Scenario, rescue: Rescue) -> "Obstruction":
        """A unit that is hauled back is in the way until it has reached the station behind."""
        if not rescue.runs:
            return replace(self, rescue=rescue)
        haul, wrong_way = rescue.runs[-1], 0.0
        steps = scenario.tracks.steps(self.station_id, haul.destination_id)
        if steps[:1] == [self.behind[::-1]]:
            wrong_way = (haul.arrival - haul.departure) / len(steps)
        clear = math.ceil(haul.departure + max(wrong_way, scenario.policy.headway))
        return replace(self, rescue=rescue, barrier=self.barrier._replace(end=min(clear, self.barrier.end)))


def obstructions(scenario: Scenario, reports: Reports, day: Day, plan: Plan) -> list[Obstruction]:
    """One for each train with a stranded unit, past ones too. The plan says what has run."""
    latest = {
        e.incident.unit_id: e for e in reports.conditions.strandings if isinstance(e.incident, UnitStranded)
    }
    finder, by_train = _Finder(scenario, reports, day, plan), dict[str, Obstruction]()
    for found in filter(None, (finder.of(unit_id, event) for unit_id, event in latest.items())):
        if found.barrier.end > by_train.setdefault(found.came.id, found).barrier.end:
            by_train[found.came.id] = found
    return list(by_train.values())


def has_room(scenario: Scenario, station_id: str, metres: float) -> bool:
    """Whether its sidings could take so much, if nothing else stood there."""
    room = scenario.stations[station_id].storage_m
    return room is None or room >= metres


class _Finder:
    def __init__(self, scenario: Scenario, reports: Reports, day: Day, plan: Plan) -> None:
        self._scenario, self._reports, self._day, self._plan = scenario, reports, day, plan

    def of(self, unit_id: str, event: Event) -> Obstruction | None:
        assert isinstance(event.incident, UnitStranded)
        scenario, day = self._scenario, self._day
        ran = [day.trips[key] for key, units in self._plan.items() if unit_id in units and day.has_left(key)]
        came = max((trip for trip in ran if trip.departure < event.time), key=running_order, default=None)
        ahead: list[Step] = []
        if came is None and event.incident.came_from_id:
            came, ahead = self._stand_in(event.incident)
        if came is None or event.incident.station_id not in (None, came.destination_id):
            return None
        metres = scenario.unit_types[self._reports.conditions.units[unit_id].type_id].length_m
        if has_room(scenario, came.destination_id, metres) or came.unit_id:
            return None
        behind = scenario.tracks.route(came).steps_of_hops[-1][-1]
        onward_id, onward = self._onward(came)
        end = min(self._ends(unit_id, event, came, ran), default=math.inf)
        steps = [behind, *ahead, *onward]
        if len(scenario.stations[came.destination_id].platforms) == 1:
            steps += [step[::-1] for step in steps]
        barrier = Barrier(WaitCause.STRANDED_UNIT, frozenset(steps), event.time, end, onward_id)
        found = Obstruction(unit_id, event.id, came, behind, barrier)
        rescue = next((each for each in reversed(day.rescues) if self._goes_on(each, found)), None)
        return found.with_rescue(scenario, rescue) if rescue else found

    def _stand_in(self, stranded: UnitStranded) -> tuple[Trip | None, list[Step]]:
        """For a trip of the day before: one that comes the same way, up to there, and the track ahead."""
        for trip in self._scenario.trips.values():
            hops = self._scenario.tracks.route(trip).steps_of_hops
            for n, steps in enumerate(hops, 1):
                if steps[-1:] == [(stranded.came_from_id, stranded.station_id)]:
                    came = replace(part_of(trip, 0, n), id=f"stranded/{stranded.unit_id}", next_trip_id=None)
                    return came, hops[n][:1] if n < len(hops) else []
        return None, []

    def _onward(self, came: Trip) -> tuple[str | None, list[Step]]:
        """The trip as which its train was to go on the same way, and the track ahead."""
        day, route = self._day, self._scenario.tracks.route
        if whole := self._reports.trips.get(day.unheld.whole_of.get(came.id, came.id)):
            for part_id, _, last in day.cuts.spans(whole):
                if part_id == came.id and last <= len(whole.stops):
                    return whole.id, route(whole).steps_of_hops[last][:1]
            if whole.next_trip_id and not whole.reverses:
                return whole.next_trip_id, route(self._reports.trips[whole.next_trip_id]).steps_of_hops[0][:1]
        return None, []

    def _ends(self, unit_id: str, stranding: Event, came: Trip, ran: Sequence[Trip]) -> Iterator[float]:
        """When it was restored, found elsewhere, or towed off by other than a rescue."""
        events = self._reports.events
        for event in events[events.index(stranding) :]:
            match event.incident:
                case UnitRestored(named) if named == unit_id:
                    yield event.time
                case UnitLocated(named, station_id) if named == unit_id and station_id != came.destination_id:
                    yield event.time
        hauls = {rescue.runs[-1].trip_id for rescue in self._day.rescues}
        yield from (
            trip.departure for trip in ran if trip.departure >= stranding.time and trip.id not in hauls
        )

    def _goes_on(self, rescue: Rescue, obstruction: Obstruction) -> bool:
        """Whether a rescue that has set out is for this unit, and has all that it needs."""
        haul, failed = rescue.runs[-1], self._reports.conditions.failed
        if obstruction.unit_id not in haul.unit_ids or haul.departure < obstruction.barrier.start:
            return False
        have_run = all(
            self._plan.get(r.trip_id) == r.unit_ids for r in rescue.runs if r.departure < self._day.now
        )
        is_needed = obstruction.is_open and haul.unit_ids[0] not in failed and self._has_driver(rescue)
        return have_run and (haul.departure < self._day.now or is_needed)

    def _has_driver(self, rescue: Rescue) -> bool:
        """One that has set out is called off if its haul has no driver in time, and is then planned anew."""
        if not self._scenario.duties or rescue.runs[0].departure >= self._day.now:
            return True
        haul, staff = rescue.runs[-1], self._reports.staff
        drivers = (key for key, legs in self._plan.duties.items() if haul.trip_id in driven_in(legs))
        return any(key not in staff.unavailable and staff.ready(key) <= haul.departure for key in drivers)

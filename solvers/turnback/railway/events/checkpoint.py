"""A short cut to the situation after many batches."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from frozendict import frozendict

from turnback.railway.errors import require_known
from turnback.railway.events.cuts import Cuts, cut_timetable
from turnback.railway.events.day import Day, Departures
from turnback.railway.events.incidents import Event
from turnback.railway.events.memo import Memo
from turnback.railway.events.reports import Reports
from turnback.railway.events.situation import Situation
from turnback.railway.model.plan import Units
from turnback.railway.model.rescues import Rescue
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import Trip
from turnback.railway.model.waits import Waits


class Running(NamedTuple):
    """All that holding and settling can change of a trip."""

    departure: float
    arrival: float
    unlinked: bool


@dataclass(frozen=True)
class Checkpoint:
    """What depends on how the events were batched, and on the plans that they met.

    `held` has the trips that run otherwise than reported. Among `parts`, one that still runs is None.
    """

    held: Mapping[str, Running]
    cuts: Cuts
    parts: Mapping[str, Trip | None]
    recalled: Mapping[str, Units]
    waits: Waits = field(default_factory=frozendict)
    rescues: tuple[Rescue, ...] = ()
    departures: Departures = field(default_factory=frozendict)

    @classmethod
    def of(cls, situation: Situation) -> "Checkpoint":
        day, held = situation.day, {}
        for trip in day.trips.values():
            if trip is not (reported := day.unheld.trips[trip.id]) and trip != reported:
                unlinked = trip.next_trip_id != reported.next_trip_id
                held[trip.id] = Running(trip.departure, trip.arrival, unlinked)
        parts = {key: None if part == day.trips.get(key) else part for key, part in day.parts.items()}
        return cls(held, day.cuts, parts, day.recalled, day.waits, day.rescues, day.departures)

    def situation(self, scenario: Scenario, events: Iterable[Event]) -> Situation:
        """From the events that led to it, in order of arrival. The previous plan is the scenario's own."""
        reports = Reports.none(scenario).adding(scenario, events)
        scenario = reports.master.scenario
        unheld = cut_timetable(scenario, reports, self.cuts, memo := Memo(), self.waits, self.rescues)
        trips = dict(unheld.trips)
        for trip_id in (*self.held, *(key for key, part in self.parts.items() if part is None)):
            require_known("checkpoint", "trip_id", trip_id, trips)
        for trip_id, (departure, arrival, unlinked) in self.held.items():
            following = None if unlinked else trips[trip_id].next_trip_id
            trips[trip_id] = replace(
                trips[trip_id], departure=departure, arrival=arrival, next_trip_id=following
            )
        trips |= {key: unheld.waits.on_the_way(trips[key]) for key in unheld.waits.trip_ids if key in trips}
        parts = frozendict({key: part or trips[key] for key, part in self.parts.items()})
        now = reports.events[-1].time if reports.events else -math.inf
        day = Day(
            now,
            frozendict(trips),
            unheld,
            self.cuts,
            parts,
            self.recalled,
            memo,
            self.waits,
            self.rescues,
            self.departures,
        )
        units, plan = reports.conditions.units, scenario.plan
        return Situation(scenario, reports, day, day.trips, plan, units, scenario.end_stock).with_previous(
            plan
        )

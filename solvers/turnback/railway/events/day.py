"""The day as it stands after some batches."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from frozendict import frozendict

from turnback.railway.events.cuts import Cuts, CutTimetable
from turnback.railway.events.delays import hold_trips
from turnback.railway.events.memo import Memo
from turnback.railway.model.plan import Units
from turnback.railway.model.rescues import Rescue
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import Trip
from turnback.railway.model.waits import Waits


@dataclass(frozen=True, slots=True)
class Departure:
    """What a trip had left with, until a report at `since` took that back.

    Of a trip that is cancelled on its way, a stretch `ran`. One that `is_stranded` has made no call yet.
    """

    unit_ids: Units
    since: float
    ran: Trip | None = None
    is_stranded: bool = False


Departures: TypeAlias = Mapping[str, Departure]
"""By the id of the trip or the part."""


@dataclass(frozen=True)
class Day:
    """`unheld` is the timetable before delays carry through trains.

    `parts` are all that have ever started on a trip's way. `recalled` has the units of departed trips
    that reports have shown to be other than planned. `waits` and `rescues` are those that have begun,
    unless the day is as a plan runs it. `departures` are those that reports have taken back.
    """

    now: float
    trips: Mapping[str, Trip]
    unheld: CutTimetable
    cuts: Cuts = field(default_factory=Cuts)
    parts: Mapping[str, Trip] = field(default_factory=frozendict)
    recalled: Mapping[str, Units] = field(default_factory=frozendict)
    memo: Memo = field(default_factory=Memo, compare=False, repr=False)
    waits: Waits = field(default_factory=frozendict)
    rescues: tuple[Rescue, ...] = ()
    departures: Departures = field(default_factory=frozendict)

    @classmethod
    def as_planned(cls, scenario: Scenario) -> "Day":
        trips = scenario.all_trips
        return cls(-math.inf, hold_trips(scenario, trips, -math.inf, frozenset()), CutTimetable(trips))

    def has_left(self, trip_id: str) -> bool:
        return trip_id in self.trips and self.trips[trip_id].departure < self.now

"""What a train may do in one timetable or another, as a graph of runs."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from turnback.railway import Trip
from turnback.railway.model.plan import Units
from turnback.railway.traffic.queues import Gate


class Span(NamedTuple):
    """An instant, or a lateness, that is known to lie between two."""

    least: float
    most: float


class Charge(Enum):
    """What the units on a run pay for."""

    WHOLE = auto()
    PART = auto()
    """It costs less than a whole trip to leave it uncovered."""
    KM = auto()
    """It may not be in the timetable at all, so it costs nothing uncovered."""
    HOP = auto()
    """As `KM`, for one hop of a trip of which nothing is known."""

    @property
    def is_sure(self) -> bool:
        return self in (Charge.WHOLE, Charge.PART)


class Queued(NamedTuple):
    """A run that is sure to wait for the line to open. Each second more in the queue has the `price`."""

    gate: Gate
    station_id: str
    price: float


class Way(NamedTuple):
    """From a run, or from the start of the day. `price` is that of the service lost in between.

    Units may stay in the train only if it `is_linked`.
    """

    came: "Run | None"
    price: float = 0.0
    is_linked: bool = False


@dataclass(eq=False)
class Run:
    """A `trip` or a part of the `whole`, whose own times say nothing. `price` is that of its lateness.

    One that has left has units `aboard`. One that `is_loose` may take a train that has been cut.
    """

    trip: Trip
    whole: Trip
    departure: Span
    arrival: Span
    ways: list[Way]
    charge: Charge = Charge.WHOLE
    price: float = 0.0
    is_loose: bool = False
    waits_for_train: bool = False
    aboard: Units | None = None
    queued: Queued | None = None


@dataclass
class Course:
    """One train's `runs`, each after those that lead to it, and the ways in which its day `ends`."""

    runs: list[Run] = field(default_factory=list)
    ends: list[Way] = field(default_factory=list)

    def cheapest(self, prices: dict[Run, float], service_share: float) -> float:
        """With further `prices` for its runs, and a share of the price of the service that is lost."""
        least: dict[Run | None, float] = {None: 0.0}

        def by(ways: list[Way]) -> float:
            return min((least[way.came] + service_share * way.price for way in ways), default=math.inf)

        for run in self.runs:
            least[run] = by(run.ways) + service_share * run.price + prices.get(run, 0.0)
        return by(self.ends)

    def without_dead_ends(self) -> "Course":
        needed = {way.came for way in self.ends}
        for run in reversed(self.runs):
            if run in needed:
                needed.update(way.came for way in run.ways)
        return Course([run for run in self.runs if run in needed], self.ends)

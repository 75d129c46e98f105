"""The units of one timetable, solved again where the best plan shows something that the models do not see.

They see neither the passengers of the trips that they leave uncovered, nor that cover comes before room.
"""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from turnback.mip import Deadline
from turnback.railway import Plan, Situation, Trip
from turnback.railway.checking.bill import train_price
from turnback.railway.seating.allocation import seating
from turnback.railway.traffic.timetables import Timetable
from turnback.recovery.cover import with_cover_first
from turnback.recovery.progress import Progress, least_gain
from turnback.recovery.search.search import Search
from turnback.recovery.search.solve import Solve
from turnback.recovery.timetables.tuning import TIMETABLES

Publish = Callable[[Progress], None]


@dataclass(frozen=True)
class Host:
    """The solve over all timetables. It `begins` a solve of units, and makes a search of one `step`.

    It says whether it `refuses` a cheaper plan for the cover that it gives up. Its budget `ends` then.
    """

    begins: Callable[[Situation, Plan | None, Publish], Solve]
    step: Callable[[Callable[[Deadline], None]], Search]
    refuses: Callable[[Plan], bool]
    ends: float


class _Round(NamedTuple):
    situation: Situation
    start: Plan | None
    is_cover_first: bool = False

    @property
    def key(self) -> object:
        return self.situation.uncovered, self.is_cover_first


class Rounds:
    """As a `Solve`. The bound that it publishes holds for the timetable's units, whatever a round assumes."""

    def __init__(self, host: Host, timetable: Timetable, start: Plan | None, publish: Publish) -> None:
        self._host, self._timetable, self._publish = host, timetable, publish
        self._tried: list[object] = []
        self._beginning: Search | None = None
        self._begin(_Round(timetable.at_best, start))

    def due_searches(self) -> list[Search]:
        if self._beginning and not self._beginning.done:
            return [self._beginning]
        due, wanted = self._solve.due_searches(), self._wanted
        is_new = wanted.key not in self._tried and len(self._tried) < TIMETABLES.most_rounds
        if is_new and (not due or time.monotonic() > self._until):
            self._beginning = self._host.step(lambda _: self._begin(self._wanted))
            return [self._beginning]
        return due

    @property
    def has_answer(self) -> bool:
        return self._solve.has_answer

    def _begin(self, this: _Round) -> None:
        number, slack = len(self._tried) + 1, self._slack(this)
        self._wanted = this
        self._give_time(math.inf)
        self._tried.append(this.key)

        def take(progress: Progress) -> None:
            self._publish(replace(progress, lower_bound=max(progress.lower_bound - slack, 0.0)))
            if number == len(self._tried):
                self._judge(this, progress)

        situation = with_cover_first(this.situation) if this.is_cover_first else this.situation
        self._solve = self._host.begins(situation, this.start, take)

    def _judge(self, this: _Round, progress: Progress) -> None:
        """Finds the round that a plan calls for. This one goes on while it gains more than it overlooks."""
        if self._host.refuses(self._timetable.on(plan := progress.plan)):
            self._wanted = self._wanted._replace(is_cover_first=True)
            return
        real = self._timetable.under(plan)
        unseen = abs(_price(real, this.situation, plan) - _price(this.situation, real, plan))
        situation = real if unseen > least_gain(0.0) else this.situation
        self._wanted = _Round(situation, plan, self._wanted.is_cover_first)
        if progress.cost < self._cost - unseen:
            self._give_time(progress.cost)

    def _give_time(self, cost: float) -> None:
        now = time.monotonic()
        self._cost, self._until = cost, now + TIMETABLES.round_share * (self._host.ends - now)

    def _slack(self, this: _Round) -> float:
        """The most by which a plan costs more in this round than it does at best."""
        if this.is_cover_first:
            return math.inf
        scenario, most = this.situation.scenario, 0.0
        for trip, least in _differing(this.situation, self._timetable.at_best):
            standing = seating(scenario, trip, ())
            most += standing.cost(scenario, trip) - seating(scenario, least, ()).cost(scenario, least)
            most += standing.forgone
        return most


def _price(situation: Situation, other: Situation, plan: Plan) -> float:
    """Of the trains on the trips that differ."""
    trips = (trip for trip, _ in _differing(situation, other))
    return sum(train_price(situation, trip, situation.types(plan.get(trip.id, ()))) for trip in trips)


def _differing(situation: Situation, other: Situation) -> Iterator[tuple[Trip, Trip]]:
    """The trips whose demand differs, as each has them."""
    for trip in situation.remaining if situation is not other else ():
        if (its := other.trips[trip.id]) is not trip and its != trip:
            yield trip, its

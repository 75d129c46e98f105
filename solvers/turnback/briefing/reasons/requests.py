"""What a plan makes of each request for cars, and why it grants no more."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from turnback.briefing.reasons.finder import ReasonFinder
from turnback.briefing.reasons.wanted_types import WantedTypes
from turnback.railway import CarRequest, Plan, Situation, Trip, UnitType, as_run, words
from turnback.railway.checking.bill import train_price
from turnback.railway.model.plan import Assignments
from turnback.railway.reasons import Reason
from turnback.railway.seating.allocation import car_seats, seating, worth


@dataclass(frozen=True, slots=True)
class RequestOutcome:
    """The trip is at the time to which it is held. There is no `reason` if every car is granted."""

    trip: Trip
    request: CarRequest
    granted: int
    reason: Reason | None = None

    @property
    def earned(self) -> float:
        return math.fsum(self.request.revenues[: self.granted])

    @property
    def forgone(self) -> float:
        return math.fsum(self.request.revenues[self.granted :])


def request_outcomes(situation: Situation, plan: Assignments) -> tuple[RequestOutcome, ...]:
    """For a valid plan and the trips that depart from now on, by departure."""
    situation = as_run(situation, plan)
    if not any(trip.requests for trip in situation.remaining):
        return ()
    finder, found = ReasonFinder(situation, Plan(plan)), []
    for movement in finder.movements():
        if (trip := movement.trip).requests:
            train = _Train(situation, trip, situation.types(movement.units))
            for place, (request, granted) in enumerate(zip(trip.requests, train.granted, strict=True)):
                is_met = granted == len(request.revenues)
                reason = None if is_met else finder.reason(movement, train.want(place, finder.types))
                found.append(RequestOutcome(trip, request, granted, reason))
    return tuple(found)


class _Train:
    def __init__(self, situation: Situation, trip: Trip, types: list[UnitType]) -> None:
        self._situation, self._trip, self._types = situation, trip, types
        self.granted = self._granted_with()

    def want(self, place: int, fleet: Mapping[str, UnitType]) -> WantedTypes:
        """A car helps if it is of the class, or if the request would get more with it by substitution."""
        seat_class = self._trip.requests[place].seat_class
        helping = (
            each
            for each in fleet.values()
            if each.seats_in(seat_class) or self._granted_with(each)[place] > self.granted[place]
        )
        want = WantedTypes.of_classes([seat_class], self._trip, helping)
        return want._replace(not_worth=self._not_worth(place, list(want.types.values())))

    def _granted_with(self, *more: UnitType) -> tuple[int, ...]:
        return seating(self._situation.scenario, self._trip, [*self._types, *more]).granted

    def _not_worth(self, place: int, helping: list[UnitType]) -> str:
        """Said only if no car pays, even where it would take more than one to make up the next request."""
        situation, trip, request = self._situation, self._trip, self._trip.requests[place]
        left = worth(situation.scenario, request)[self.granted[place] :]
        size, now = car_seats(situation.scenario, request), train_price(situation, trip, self._types)
        for each in helping:
            cars = math.ceil((each.seats + sum(each.class_seats.values())) / size)
            if sum(left[:cars]) > each.cost_per_km * trip.distance_km:
                return ""
            if train_price(situation, trip, [*self._types, each]) < now:
                return ""
        if not helping:
            return ""
        running = words.money(min(each.cost_per_km for each in helping) * trip.distance_km)
        weighted = " at its priority" * (left[0] != request.revenues[self.granted[place]])
        return (
            f"A further car would earn {words.money(left[0])}{weighted}, and cost {running} or more to run."
        )

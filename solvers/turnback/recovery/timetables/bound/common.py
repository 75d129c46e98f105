"""One bound for all timetables: first from each train by itself, and then from prices for stock and room."""

from collections.abc import Iterable, Iterator
from contextlib import suppress

import numpy as np

from turnback.mip import Deadline
from turnback.railway import Situation, Trip, TripKind
from turnback.railway.events.blockages import blocked_sections
from turnback.railway.rules.coverage import price
from turnback.railway.traffic.outlook import OUTER_WEIGHT, outlooks
from turnback.railway.traffic.running import Decide
from turnback.railway.traffic.timetables import Timetable
from turnback.recovery.problem import has_hauled_trains
from turnback.recovery.timetables.bound.advice import advice
from turnback.recovery.timetables.bound.courses import Courses
from turnback.recovery.timetables.bound.loads import Loads, TooManyLoads
from turnback.recovery.timetables.bound.market import CourseMarket
from turnback.recovery.timetables.bound.network import CourseNetwork
from turnback.recovery.timetables.bound.tuning import BOUND
from turnback.recovery.units.bound.gradient import Ascent
from turnback.recovery.units.tuning.prices import PRICES

# Of a bound, for what sums of many prices lose to rounding.
_ROUNDING = 1e-9


def least_for_units(timetable: Timetable) -> float:
    """Each trip in service costs at least its cheapest unit's km, or else being left uncovered."""
    return _least(timetable.situation, timetable.situation.remaining)


class CommonBound:
    """`units` bounds what the units cost under any timetable, and `total` what any plan costs.

    Once its prices have settled, it has `advice` on the choices that knows where units can be spared.
    """

    def __init__(self, situation: Situation) -> None:
        self.advice: Decide | None = None
        self.units, self.total, self.finished = 0.0, 0.0, False
        self._situation, self._steps, self._deadline = situation, self._work(), Deadline(0.0)
        # The service that is lost at the other ends of a blockage, and at all ends, by their weights.
        self._at_other_ends = self._service = 0.0

    def improve(self, deadline: Deadline) -> None:
        self._deadline = deadline
        self.finished = not next(self._steps, False)

    def _work(self) -> Iterator[bool]:
        situation = self._situation
        # A report about a part counts only in some timetables, and may then move any train.
        if situation.reports.on_parts:
            self._prove(_least_away_from_barriers(situation))
            return
        others = outlooks(situation)
        for outlook in others:
            self._at_other_ends += OUTER_WEIGHT * _least_service(Courses(situation, outlook.blocked))
            yield True
        courses, loads = (
            Courses(situation, blocked_sections(situation.scenario, situation.windows)),
            Loads(situation),
        )
        share = 1 - OUTER_WEIGHT * len(others)
        self._service = self._at_other_ends + share * _least_service(courses)
        prices = {run: loads.least_price(run) for course in courses.all for run in course.runs}
        self._prove(*(sum(course.cheapest(prices, part) for course in courses.all) for part in (0.0, share)))
        yield True
        if courses.all and loads.types and not has_hauled_trains(situation):
            with suppress(TooManyLoads):
                yield from self._by_prices(courses, loads, share)

    def _by_prices(self, courses: Courses, loads: Loads, share: float) -> Iterator[bool]:
        network, step = CourseNetwork(self._situation, courses, loads), Deadline(BOUND.step)
        for _ in network.laying_out():
            if network.size > BOUND.most_arcs:
                return
            if step.passed:
                yield True
                step = Deadline(BOUND.step)
        network.finish()
        yield True
        market = CourseMarket(self._situation, courses, loads, network)
        yield True
        yield from self._climb(market, share)

    def _climb(self, market: CourseMarket, share: float) -> Iterator[bool]:
        """The prices for the whole cost come first. Those for the units alone set out from them."""
        start, tolerance = market.idle(), BOUND.final_gap
        cold, warm = PRICES.cold_smoothing * market.scale, PRICES.warm_smoothing * market.scale
        whole = Ascent(market.with_service(share), start, np.zeros(len(market.given)), cold, tolerance)
        alone = None if market.graph.service.any() else whole
        while not (whole.finished and alone and alone.finished):
            for ascent in (each for each in dict.fromkeys([whole, alone]) if each and not each.finished):
                yield True
                ascent.improve(self._deadline)
                self._prove(alone.prices.bound if alone else 0.0, whole.prices.bound)
            if whole.finished or whole.gap <= BOUND.advising_gap:
                self.advice = advice(self._situation, market.graph.shares(*whole.taken))
                alone = alone or Ascent(market, start, whole.prices.values, warm, tolerance)

    def _prove(self, units: float, with_service: float = 0.0) -> None:
        total = max(units + self._service, with_service + self._at_other_ends)
        self.units, self.total = (
            max(self.units, units * (1 - _ROUNDING)),
            max(self.total, total * (1 - _ROUNDING)),
        )


def _least_service(courses: Courses) -> float:
    return sum(course.cheapest({}, 1.0) for course in courses.all)


def _least_away_from_barriers(situation: Situation) -> float:
    """Of the trips to come that no timetable cuts."""
    barriers = [
        *blocked_sections(situation.scenario, situation.windows),
        *(o.barrier for o in situation.obstructions),
    ]
    steps, route = {step for each in barriers for step in each.steps}, situation.scenario.tracks.route
    reported, parts = situation.reports.trips, situation.day.unheld.whole_of
    whole = (t for t in situation.remaining if t.id in reported and t.id not in parts)
    return _least(
        situation,
        (t for t in whole if reported[t.id].departure >= situation.now and steps.isdisjoint(route(t).steps)),
    )


def _least(situation: Situation, trips: Iterable[Trip]) -> float:
    per_km = min((each.cost_per_km for each in situation.type_of.values()), default=0.0)
    in_service = (trip for trip in trips if trip.kind is TripKind.SERVICE)
    return sum(min(per_km * trip.distance_km, price(situation, trip, covered=False)) for trip in in_service)

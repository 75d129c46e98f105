"""How many of a type's cars can be fresh, that is, not due before some instant, and where they end."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeAlias

from turnback.mip import times
from turnback.railway.movements.whereabouts import or_no_limit
from turnback.recovery.hauled.balance import Balance
from turnback.recovery.hauled.flows import ByKind, Flows

Watched: TypeAlias = frozenset[tuple[str, float]]
"""Types, each with an instant, whose fresh cars a model follows. Each one slows it."""


class FreshCars:
    """A flow within that of all the type's cars, which begins at inspections.

    A car that is handed over or comes from the workshop is taken to be fresh, so no plan is ruled out.
    """

    def __init__(self, flows: Flows, type_id: str, until: float) -> None:
        self._flows, self._model, self._problem = flows, flows.model, flows.problem
        problem, kinds = flows.problem, flows.kinds
        self._kinds = {n for n, each in enumerate(kinds.types) if each.id == type_id and kinds.works(n)}
        cars = (car for car, kind in enumerate(kinds.of_car) if kind in self._kinds)
        self._fresh_now = {car for car in cars if problem.now[car].time_limit >= until}
        interval = or_no_limit(problem.scenario.unit_types[type_id].maintenance_interval)
        # By trip, since when a car must have stood at its origin to leave fresh.
        slots = enumerate(problem.slots)
        self._renewing = {trip: slot.start for trip, slot in slots if slot and slot.end + interval >= until}
        self._stays, self._stored = self._parts(flows.stays), self._parts(flows.stored)
        self._fetched = self._parts(flows.fetched)
        self._no_car_freshens_on_the_way()
        for station_id in problem.scenario.stations:
            self._only_stored_cars_are_fetched(station_id)

    def ending_at(self, station_id: str) -> list[tuple[int, float]]:
        stored, fetched = self._at(station_id)
        return [*((self._stored[n], 1.0) for n in stored), *((self._fetched[n], -1.0) for n in fetched)]

    def _all(self, cars: ByKind) -> list[int]:
        return [variable for kind, variable in cars.items() if kind in self._kinds]

    def _parts(self, wholes: Iterable[ByKind]) -> dict[int, int]:
        parts = {}
        for n, whole in enumerate(map(self._all, wholes)):
            if whole:
                parts[n] = self._model.variable()
                self._model.at_most([(parts[n], 1.0), *times(-1.0, whole)], 0.0)
        return parts

    def _at(self, station_id: str) -> tuple[list[int], list[int]]:
        """The halts that can store such cars at a station, and the trips that can fetch them."""
        halts, trips = self._problem.halts, self._problem.trips
        storing = [n for n in self._stored if halts[n].station.id == station_id]
        return storing, [n for n in self._fetched if trips[n].origin_id == station_id]

    def _no_car_freshens_on_the_way(self) -> None:
        problem, handed = self._problem, defaultdict[int, list[int]](list)
        for (_, taker), cars in self._flows.handed.items():
            handed[taker] += self._all(cars)
        for n, stored in self._stored.items():
            halt, onward, came = problem.halts[n], [stored], []
            is_inspected = halt.leaving in self._renewing and halt.arrival <= self._renewing[halt.leaving]
            if n in self._stays and not is_inspected:
                onward.append(self._stays[n])
            if (trip := halt.arriving) is not None:
                if problem.trips[trip].unit_id:
                    continue
                sources = self._stays.get(problem.before[trip]), self._fetched.get(trip), *handed[trip]
                came = [source for source in sources if source is not None]
            aboard = len(self._fresh_now.intersection(halt.aboard))
            self._model.at_most([*times(1.0, onward), *times(-1.0, came)], aboard)

    def _only_stored_cars_are_fetched(self, station_id: str) -> None:
        """Those that are fresh and, away from a base, those that are not."""
        problem, flows, (halts, trips) = self._problem, self._flows, self._at(station_id)
        moves = [(problem.halts[n].ready_for(None), 1.0, self._stored[n], flows.stored[n]) for n in halts]
        for n in set(trips) - self._renewing.keys():
            moves.append((problem.trips[n].departure, -1.0, self._fetched[n], flows.fetched[n]))
        fresh, stale = Balance(), Balance()
        for time, sign, part, whole in moves:
            fresh.enter(time, sign, part)
            for cars, amount in ((part, -sign), *times(sign, self._all(whole))):
                stale.enter(time, amount, cars)
        fresh.keep(self._model)
        if station_id in problem.scenario.bases:
            self._inspected_cars_stood_there(halts, trips)
        else:
            stale.keep(self._model)

    def _inspected_cars_stood_there(self, halts: list[int], trips: list[int]) -> None:
        """A car that leaves fresh after an inspection began was stored by then, or has come fresh since."""
        problem, flows, stock = self._problem, self._flows, Balance()
        for n in halts:
            for cars in self._all(flows.stored[n]):
                stock.enter(problem.halts[n].arrival, 1.0, cars)
        for n in trips:
            for cars in self._all(flows.fetched[n]):
                stock.enter(problem.trips[n].departure, -1.0, cars)
        last_to_leave = {self._renewing[n]: problem.trips[n].departure for n in trips if n in self._renewing}
        for start in last_to_leave:
            stock.enter(start, 0.0)
        there = dict(stock.keep(self._model))
        for start, end in last_to_leave.items():
            came = (self._stored[n] for n in halts if start < problem.halts[n].arrival <= end)
            left = (self._fetched[n] for n in trips if start < problem.trips[n].departure <= end)
            self._model.at_most([*times(1.0, left), *times(-1.0, [there[start], *came])], 0.0)

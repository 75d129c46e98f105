"""The drivers' routes for one plan of units, while some of its trips may have no driver."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property

import numpy as np

from turnback.railway import Plan, Situation, TripKind, locks_of
from turnback.railway.checking.bill import train_price
from turnback.railway.checking.duties import duty_faults
from turnback.railway.drivers.drivers import drivers_of, with_duties
from turnback.railway.drivers.network import Floats, Network
from turnback.railway.drivers.service import Run, Service
from turnback.railway.drivers.work import Roster, Work
from turnback.railway.model.duties import Legs
from turnback.railway.traffic.timetables import timetable_of
from turnback.recovery.drivers.pricing import Group, may_drive, reserved_for
from turnback.recovery.drivers.routes import Route
from turnback.recovery.drivers.tuning import DRIVERS


class Worth:
    """A guess at what it costs if a trip gets no driver, since its units then stay where they are."""

    def __init__(self, situation: Situation, least: float = 0.0) -> None:
        self._situation, self._least, self._known = situation, least, dict[str, float]()

    def __call__(self, run: Run) -> float:
        if (trip := run.trip).id not in self._known:
            situation, usual = self._situation, self._situation.scenario.policy.weights.uncovered_trip
            lost = (
                DRIVERS.empty_run_worth * usual
                if trip.kind is TripKind.EMPTY
                else train_price(situation, trip, ())
            )
            lost += DRIVERS.locked_worth * usual * (trip.id in locks_of(situation).kept)
            self._known[trip.id] = max(lost, self._least)
        return self._known[trip.id]


class Crewing:
    """`routes` are by duty id. A duty that is `broken` has none yet, but the ids of the trips that it had.

    `driver_of` has the duty of each trip that a route drives. `worth` says what a driver is worth to a trip.
    """

    def __init__(self, service: Service, wanted: Mapping[str, Work], worth: Callable[[Run], float]) -> None:
        """Each duty gets its `wanted` work if that keeps the rules, or else what it was told."""
        self.service, self.drivers = service, drivers_of(service.situation)
        self.routes: dict[str, Route] = {}
        self.driver_of: dict[str, str] = {}
        self.worth = worth
        reserved = ((reserved_for(service, driver), key) for key, driver in self.drivers.items())
        self._reserved = {trip_id: duty_id for trip_id, duty_id in reserved if trip_id}
        failing = [key for key, work in wanted.items() if not self._try(work)]
        failing = [key for key in failing if not (wanted[key].is_changed and self._try(self._as_told(key)))]
        self.broken = {key: wanted[key].driven for key in failing}

    @classmethod
    def of(cls, situation: Situation, plan: Plan, least_worth: float = 0.0) -> "Crewing":
        roster = Roster(timetable_of(situation, plan).situation, plan)
        return cls(roster.service, roster.work, Worth(roster.situation, least_worth))

    @cached_property
    def network(self) -> Network:
        return Network(self.service, [driver.place.station_id for driver in self.drivers.values()])

    @property
    def open_runs(self) -> list[Run]:
        return [run for trip_id, run in self.service.to_drive.items() if trip_id not in self.driver_of]

    @property
    def cost(self) -> float:
        """With each trip that has no driver at what one is worth to it."""
        return math.fsum([*(route.cost for route in self.routes.values()), *map(self.worth, self.open_runs)])

    def told_route(self, duty_id: str) -> Route | None:
        """None if it breaks a rule. Other routes may have its trips."""
        work = self._as_told(duty_id)
        return Route.of(work) if self._is_sound(work) else None

    def group(self, duty_ids: Iterable[str], runs: Iterable[Run]) -> Group:
        """These duties, with their own trips and the further runs."""
        drivers, to_drive = [self.drivers[key] for key in duty_ids], self.service.to_drive
        routes = filter(None, (self.routes.get(driver.duty.id) for driver in drivers))
        own = {trip_id: to_drive[trip_id] for route in routes for trip_id in route.trip_ids}
        return Group(
            self.network, drivers, list((own | {run.trip.id: run for run in runs}).values()), self._reserved
        )

    def put(self, routes: Mapping[str, Route]) -> None:
        for duty_id in routes:
            self.broken.pop(duty_id, None)
            for trip_id in self.routes[duty_id].trip_ids if duty_id in self.routes else ():
                del self.driver_of[trip_id]
        self.routes.update(routes)
        self.driver_of.update((trip_id, key) for key, route in routes.items() for trip_id in route.trip_ids)

    def on(self, plan: Plan) -> Plan:
        """The plan with these routes as its duties."""
        duties = {key: (*driver.past_legs, *self._legs(key)) for key, driver in self.drivers.items()}
        return with_duties(self.service.situation, plan, duties)

    def distances(self, runs: Sequence[Run]) -> tuple[list[str], Floats]:
        """The duties with routes, and for each run roughly how many seconds each lacks to fit it in."""
        duty_ids = [key for key in self.routes if self.drivers[key].is_available]
        duties = [self.drivers[key].duty for key in duty_ids]
        pauses = [pause for key in duty_ids for pause in self.routes[key].pauses]
        firsts = np.cumsum([0, *(len(self.routes[key].pauses) for key in duty_ids)])[:-1]
        at = np.array([self.network.number[pause.station_id] for pause in pauses], dtype=int)
        start, end = np.array([pause[1:] for pause in pauses]).reshape(-1, 2).T
        hours = np.array([(duty.start, duty.latest_end) for duty in duties]).reshape(-1, 2)
        choosy = [n for n, duty in enumerate(duties) if duty.lines or duty.unit_type_ids]
        found = np.full((len(runs), len(duty_ids)), math.inf)
        for row, run in zip(found, runs if duty_ids else (), strict=False):
            trip, journeys = run.trip, self._journeys[self.network.number[run.trip.origin_id]][at]
            lacking = (
                np.maximum(start + journeys - run.departure, 0.0) + np.maximum(trip.arrival - end, 0.0) / 2
            )
            row[:] = np.minimum.reduceat(lacking + journeys / 10, firsts)
            row[(hours[:, 0] > run.departure) | (hours[:, 1] < trip.arrival)] = math.inf
            row[[n for n in choosy if not may_drive(duties[n], run)]] = math.inf
        return duty_ids, found

    @cached_property
    def _journeys(self) -> Floats:
        seconds = np.minimum(self.network.onward.taxis, DRIVERS.usual_journey)
        np.fill_diagonal(seconds, 0.0)
        return seconds

    def _legs(self, duty_id: str) -> Legs:
        return self.routes[duty_id].legs if duty_id in self.routes else ()

    def _as_told(self, duty_id: str) -> Work:
        return Work(self.service, self.drivers[duty_id], self.drivers[duty_id].told)

    def _is_sound(self, work: Work) -> bool:
        is_another_drivers = any(self._reserved.get(key, work.duty.id) != work.duty.id for key in work.driven)
        return not (is_another_drivers or duty_faults(work))

    def _try(self, work: Work) -> bool:
        work = work if work.driver.is_available else Work(self.service, work.driver, ())
        if is_taken := self._is_sound(work) and self.driver_of.keys().isdisjoint(work.driven):
            self.routes[work.duty.id] = Route.of(work)
            self.driver_of.update(dict.fromkeys(work.driven, work.duty.id))
        return is_taken

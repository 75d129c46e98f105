"""The season's plan and its fleet, made without a solver so that a seed always gives the same."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from benchmarks.corridor.timetable import DAY, YARDS, Cycle, Train, stations
from turnback.railway import Facing, Trip, Unit, UnitType, by_id

CARS, SPARES = 104, 6
FIRST, CAR_LENGTH = "first", 26.0
FIRST_SEATS, SECOND_SEATS = 56, 68
TYPES = by_id(
    UnitType(
        f"{family}-{name}",
        seats,
        CAR_LENGTH,
        cost_per_km,
        lines=(family,),
        maintenance_interval=7 * DAY,
        class_seats={} if seats else {FIRST: FIRST_SEATS},
    )
    for family, name, seats, cost_per_km in (
        ("LRC", "first", 0, 2.4),
        ("LRC", "second", 72, 2.0),
        ("HEP", "first", 0, 2.2),
        ("HEP", "second", SECOND_SEATS, 1.8),
    )
)


class Season(NamedTuple):
    """Each trip's demand is what marketing would like, as far as its cars go."""

    trips: list[Trip]
    units: list[Unit]
    plan: dict[str, tuple[str, ...]]


def season(cycles: list[Cycle]) -> Season:
    planner = _Planner(cycles)
    runs = sorted(
        ((train, cycle) for cycle in cycles for train in cycle.trains), key=lambda r: r[0].trip.departure
    )
    trips = [planner.run(train, cycle) for train, cycle in runs]
    for n in range(CARS - len(planner.units)):
        planner.new_car(
            ("LRC-second", "HEP-second", "LRC-second", "LRC-first")[n % 4], YARDS[n % 3 // 2], Facing.DOWN
        )
    return Season(trips, planner.units, planner.plan)


class _Planner:
    """A train gains and loses second-class cars at the yards, when it has the time and the yard has them."""

    def __init__(self, cycles: list[Cycle]) -> None:
        self.units: list[Unit] = []
        self.plan: dict[str, tuple[str, ...]] = {}
        self._stations = by_id(stations())
        self._stored: dict[tuple[str, str], list[tuple[float, str]]] = defaultdict(list)
        self._before = {t.trip.next_trip_id: t.trip for cycle in cycles for t in cycle.trains}
        self._rakes = {cycle.trains[0].trip.id: self._rake(cycle) for cycle in cycles}

    def new_car(self, type_id: str, station_id: str, facing: Facing | None) -> str:
        self.units.append(
            Unit(
                f"{type_id[:5].replace('-', '').upper()}{len(self.units) + 1}",
                type_id,
                station_id,
                facing=facing,
            )
        )
        return self.units[-1].id

    def run(self, train: Train, cycle: Cycle) -> Trip:
        trip = train.trip
        cars = self.plan[trip.id] = self._rakes.get(trip.id) or self._shunted(train, cycle)
        if trip.next_trip_id is None:
            self._store(cars, trip)
        first = sum(self._type_id(car).endswith(FIRST) for car in cars)
        return replace(
            trip,
            demand=SECOND_SEATS * min(train.second, len(cars) - first),
            class_demand={FIRST: FIRST_SEATS * min(train.first, first)},
        )

    def _rake(self, cycle: Cycle) -> tuple[str, ...]:
        train = cycle.trains[0]
        kinds = [FIRST] * train.first + ["second"] * min(train.second, 3)
        return tuple(
            self.new_car(f"{cycle.family}-{kind}", train.trip.origin_id, train.trip.facing) for kind in kinds
        )

    def _shunted(self, train: Train, cycle: Cycle) -> tuple[str, ...]:
        trip, came = train.trip, self._before[train.trip.id]
        station, cars = self._stations[trip.origin_id], list(self.plan[came.id])
        spare = trip.departure - came.arrival - station.min_turn
        if station.id in YARDS and spare >= station.couple_time:
            wanted = self._wanted_until_next_yard(train, cycle)
            second = [n for n, car in enumerate(cars) if not self._type_id(car).endswith(FIRST)]
            if second[-1] == len(cars) - 1 or spare >= (station.body_switch_time or 0):
                joining = self._fetch(
                    f"{cycle.family}-second", trip, min(wanted - len(second), trip.most_units - len(cars))
                )
                self._store(tuple(cars[n] for n in second[wanted:]), came)
                cars[second[0] : second[-1] + 1] = [*(cars[n] for n in second[:wanted]), *joining]
        return tuple(cars[::-1] if came.reverses else cars)

    def _wanted_until_next_yard(self, train: Train, cycle: Cycle) -> int:
        wanted = train.second
        for later in cycle.trains[cycle.trains.index(train) + 1 :]:
            if later.trip.origin_id in YARDS:
                break
            wanted = max(wanted, later.second)
        return wanted

    def _fetch(self, type_id: str, trip: Trip, count: int) -> list[str]:
        station, stored = self._stations[trip.origin_id], self._stored[trip.origin_id, type_id]
        latest = trip.departure - station.transfer_time - (station.car_turn_time or 0)
        taken = [each for each in stored if each[0] <= latest][: max(count, 0)]
        stored[:] = [each for each in stored if each not in taken]
        more = min(count - len(taken), CARS - SPARES - len(self.units))
        return [
            *(car for _, car in taken),
            *(self.new_car(type_id, station.id, trip.facing) for _ in range(more)),
        ]

    def _store(self, cars: tuple[str, ...], trip: Trip) -> None:
        for car in cars:
            self._stored[trip.destination_id, self._type_id(car)].append((trip.arrival, car))

    def _type_id(self, car: str) -> str:
        return next(unit.type_id for unit in self.units if unit.id == car)

"""A made-up week of trains between nine cities of the Québec-Windsor corridor, in locomotive cycles."""

import random
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple
from zoneinfo import ZoneInfo

from turnback.railway import Facing, InspectionHours, Locomotive, Shift, Station, Trip

MINUTE, HOUR, DAY = 60.0, 3600.0, 86_400.0
TIME_ZONE = "America/Toronto"
THURSDAY = datetime(2027, 5, 6, tzinfo=ZoneInfo(TIME_ZONE)).timestamp()
TRAINS_BY_DAY = (52, 53, 42, 39, 55, 55, 52)
BASE, YARDS, SHORT_WYES = "MTL", ("MTL", "TOR", "OTT"), ("WIN", "SAR", "NIA", "KIN")
MIN_TURN, TAIL_SWITCH, BODY_SWITCH = 20 * MINUTE, 20 * MINUTE, 100 * MINUTE
CITIES = {
    "QUE": "Québec",
    "MTL": "Montréal",
    "OTT": "Ottawa",
    "KIN": "Kingston",
    "TOR": "Toronto",
    "NIA": "Niagara Falls",
    "LON": "London",
    "SAR": "Sarnia",
    "WIN": "Windsor",
}


class Route(NamedTuple):
    east: str
    west: str
    km: float
    pairs: int
    second_class_cars: tuple[int, int]


ROUTES = (
    Route("MTL", "TOR", 539, 6, (3, 8)),
    Route("OTT", "TOR", 446, 5, (2, 5)),
    Route("MTL", "OTT", 187, 5, (2, 3)),
    Route("QUE", "MTL", 272, 4, (2, 4)),
    Route("TOR", "WIN", 360, 4, (2, 5)),
    Route("TOR", "SAR", 280, 1, (2, 3)),
    Route("TOR", "LON", 185, 1, (2, 3)),
    Route("TOR", "NIA", 132, 1, (2, 2)),
    Route("KIN", "TOR", 254, 1, (2, 3)),
)


class Train(NamedTuple):
    """`first` and `second` are the cars that the season's marketing would like."""

    trip: Trip
    eastbound: bool
    first: int
    second: int


@dataclass
class Cycle:
    family: str
    locomotives: tuple[Locomotive, ...]
    trains: list[Train] = field(default_factory=list)


def stations() -> Iterator[Station]:
    for code, name in CITIES.items():
        is_yard = code in YARDS
        yield Station(
            code,
            name,
            min_turn=MIN_TURN,
            couple_time=TAIL_SWITCH,
            uncouple_time=TAIL_SWITCH,
            transfer_time=3 * TAIL_SWITCH,
            body_switch_time=BODY_SWITCH,
            car_turn_time=30 * MINUTE if is_yard else None,
            coupling_cost=None if is_yard else 120.0,
            shifts=(Shift(5 * HOUR, 18 * HOUR), Shift(18 * HOUR, 22 * HOUR, 90.0 if is_yard else 200.0)),
            inspection_hours=(
                InspectionHours(21 * HOUR, 7 * HOUR, 4 * HOUR),
                InspectionHours(duration=7 * HOUR),
            )
            * (code == BASE),
        )


def cycles(rng: random.Random) -> list[Cycle]:
    """Each train takes a locomotive that is ready at its origin, mostly the one that came last."""
    found: list[Cycle] = []
    for train in sorted(_week(rng), key=lambda train: train.trip.departure):
        latest = train.trip.departure - MIN_TURN
        ready = [
            c
            for c in found
            if (last := c.trains[-1].trip).destination_id == train.trip.origin_id and last.arrival <= latest
        ]
        ready.sort(key=lambda cycle: cycle.trains[-1].trip.arrival, reverse=rng.random() < 0.6)
        if not ready:
            found.append(_new_cycle(len(found), rng))
        (ready[0] if ready else found[-1]).trains.append(train)
    return list(map(_linked, found))


def _new_cycle(number: int, rng: random.Random) -> Cycle:
    """Two families of cars and two types of locomotive make three kinds of train. A few are double-headed."""
    family, pulling = (("LRC", 6), ("LRC", 8), ("HEP", 7), ("LRC", 5), ("HEP", 8))[number % 5]
    count = 2 if pulling == 5 and rng.random() < 0.5 else 1
    return Cycle(family, tuple(Locomotive(f"L{number + 1}{'ab'[n]}", pulling) for n in range(count)))


def _week(rng: random.Random) -> Iterator[Train]:
    pairs = [pair for route in ROUTES for pair in _pairs(route, rng)]
    # A train that is dropped alone is evened out on a later day, so that the week ends as it began.
    odd, others, way = pairs[2], [*pairs[:2], *pairs[3:-4]], 0
    for day, count in enumerate(TRAINS_BY_DAY):
        missing = 2 * len(pairs) - count
        dropped = {train.trip.id for pair in rng.sample(others, missing // 2) for train in pair}
        if missing % 2:
            dropped.add(odd[way].trip.id)
            way = 1 - way
        for train in (train for pair in pairs for train in pair if train.trip.id not in dropped):
            trip, midnight = train.trip, THURSDAY + day * DAY
            name = f"{datetime.fromtimestamp(midnight, ZoneInfo(TIME_ZONE)):%a}-{trip.id}"
            yield train._replace(
                trip=replace(
                    trip, id=name, departure=midnight + trip.departure, arrival=midnight + trip.arrival
                )
            )


def _pairs(route: Route, rng: random.Random) -> Iterator[tuple[Train, Train]]:
    running = 5 * MINUTE * round(route.km / 110 * 12)
    for n in range(route.pairs):
        ways = []
        for eastbound, (origin, destination) in enumerate((route[:2], route[1::-1])):
            # A lone pair of trains takes commuters to Toronto and home again.
            lone_hour = 17.5 if origin == "TOR" else 6.5
            hour = 6.5 + 12 * n / (route.pairs - 1) if route.pairs > 1 else lone_hour
            leaves = hour * HOUR + rng.randrange(-45, 50, 5) * MINUTE
            trip = Trip(
                f"{origin}-{destination}-{n + 1}", origin, destination, leaves, leaves + running, route.km
            )
            low, high = route.second_class_cars
            second = round(rng.triangular(low, high, low))
            ways.append(Train(trip, bool(eastbound), int(route.pairs > 1 and rng.random() < 0.9), second))
        yield ways[0], ways[1]


def _linked(cycle: Cycle) -> Cycle:
    """A train that goes back is turned on the wye. On a short one, its locomotive alone is."""
    linked, backward = [], False
    for train, following in zip(cycle.trains, [*cycle.trains[1:], None], strict=True):
        turns = following is not None and following.eastbound != train.eastbound
        reverses = turns and train.trip.destination_id in SHORT_WYES
        trip = replace(
            train.trip,
            line=cycle.family,
            max_units=10,
            locomotives=cycle.locomotives,
            facing=Facing.UP if train.eastbound != backward else Facing.DOWN,
            next_trip_id=following.trip.id if following else None,
            reverses=reverses,
        )
        linked.append(train._replace(trip=trip))
        backward ^= reverses
    return replace(cycle, trains=linked)

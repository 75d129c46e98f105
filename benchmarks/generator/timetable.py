"""Lines through hubs, and a day of linked trips on them."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from itertools import count
from typing import NamedTuple

from benchmarks.generator.sizes import Size
from turnback.railway import OpenEnd, Station, Trip

MINUTE, HOUR = 60.0, 3600.0
MIDNIGHT = datetime(2027, 3, 9, tzinfo=UTC).timestamp()
HEADWAY, DWELL, SHORTEST_TURN = 20 * MINUTE, 5 * MINUTE, 8 * MINUTE


class Leg(NamedTuple):
    origin: str
    destination: str
    minutes: int
    km: float
    inbound: bool

    def back(self) -> "Leg":
        return Leg(self.destination, self.origin, self.minutes, self.km, not self.inbound)


@dataclass(frozen=True)
class Line:
    id: str
    legs: tuple[Leg, ...]


def make_timetable(size: Size, rng: random.Random) -> tuple[list[Station], list[Trip]]:
    """Stations with unlimited storage, and the trips in order of departure."""
    lines = [line for region in range(size.regions) for line in _region(region, size, rng)]
    if size.joined:
        for region in range(1, size.regions):
            leg = _leg(f"R{region - 1}-hub", f"R{region}-hub", rng.randint(35, 50), rng)
            lines.append(Line(f"J{region}", (leg,)))
    ends = {end for line in lines for end in (line.legs[0].origin, line.legs[-1].destination)}
    places = sorted({place for line in lines for leg in line.legs for place in (leg.origin, leg.destination)})
    stations = [
        Station(place) if place in ends and not place.endswith("hub") else Station(place, min_turn=MINUTE)
        for place in places
    ]
    open_ends = {place: rng.choice([OpenEnd.FRONT, OpenEnd.REAR]) for place in places}
    trips = [trip for line in lines for trip in _day_on(line, size, open_ends, rng)]
    return stations, sorted(trips, key=lambda trip: trip.departure)


def _leg(origin: str, destination: str, minutes: int, rng: random.Random) -> Leg:
    return Leg(origin, destination, minutes, round(minutes * rng.uniform(0.65, 0.92), 1), inbound=True)


def _region(region: int, size: Size, rng: random.Random) -> Iterator[Line]:
    """Arms lie north or south of the hub. Once each has a line, further lines share them."""
    name = f"R{region}"
    arms = [_leg(f"{name}-{n}", f"{name}-hub", rng.randint(*size.arm_minutes), rng) for n in range(size.arms)]
    north, south = arms[::2], arms[1::2]
    for n in range(size.lines):
        first, last = (side[n] if n < len(side) else rng.choice(side) for side in (north, south))
        legs = _halved(first) if n < size.halfway_lines else (first,)
        yield Line(f"{name}{chr(ord('A') + n)}", (*legs, last.back()))


def _halved(leg: Leg) -> tuple[Leg, Leg]:
    half = leg._replace(minutes=leg.minutes // 2, km=round(leg.km / 2, 1))
    return half._replace(destination=f"{leg.origin}-half"), half._replace(origin=f"{leg.origin}-half")


def _day_on(line: Line, size: Size, open_ends: dict[str, OpenEnd], rng: random.Random) -> list[Trip]:
    """Each train turns into the first departure that it can make from the end of the line."""
    popularity = size.crowding * rng.uniform(0.87, 1.15)
    ways = {"S": line.legs, "N": tuple(leg.back() for leg in reversed(line.legs))}
    starts = {way: MIDNIGHT + size.first_hour * HOUR + rng.randrange(20) * MINUTE for way in ways}
    trips = []
    for way, legs in ways.items():
        other = "N" if way == "S" else "S"
        for run in range(math.ceil((size.last_hour - size.first_hour) * HOUR / HEADWAY)):
            departure = starts[way] + run * HEADWAY
            for n, leg in zip(count(1), legs):
                arrival, turns = departure + leg.minutes * MINUTE, n == len(legs)
                run_back = math.ceil((arrival + SHORTEST_TURN - starts[other]) / HEADWAY)
                trips.append(
                    Trip(
                        f"{line.id}-{way}{run:02}.{n}",
                        leg.origin,
                        leg.destination,
                        departure,
                        arrival,
                        leg.km,
                        round(seats_wanted(departure, leg.inbound) * popularity * rng.uniform(0.87, 1.15)),
                        size.max_units,
                        size.max_length_m,
                        line.id,
                        f"{line.id}-{other}{run_back:02}.1" if turns else f"{line.id}-{way}{run:02}.{n + 1}",
                        reverses=turns,
                        open_end=as_seen(open_ends[leg.destination], flipped=way == "N" and not turns),
                    )
                )
                departure = arrival + DWELL
    return _until(trips, MIDNIGHT + size.last_hour * HOUR)


def as_seen(end: OpenEnd, *, flipped: bool) -> OpenEnd:
    """The sidings of a through station lie at the front of trains one way, and the rear the other."""
    return end if not flipped else OpenEnd.REAR if end is OpenEnd.FRONT else OpenEnd.FRONT


def _until(trips: list[Trip], end: float) -> list[Trip]:
    kept = {trip.id: trip for trip in trips if trip.departure < end}
    return [
        trip if trip.next_trip_id in kept else replace(trip, next_trip_id=None, reverses=False)
        for trip in kept.values()
    ]


def seats_wanted(departure: float, inbound: bool) -> float:
    """Seats wanted: two peaks, towards the hub in the morning and away from it in the afternoon."""
    hour = (departure - MIDNIGHT) / HOUR
    morning, afternoon = (math.exp(-(((hour - peak) / 1.05) ** 2)) for peak in (7.7, 16.1))
    with_flow, against = (morning, afternoon) if inbound else (afternoon, morning)
    return 160 * (0.5 if hour >= 19.5 else 1 + 2.6 * with_flow + 1.1 * against)

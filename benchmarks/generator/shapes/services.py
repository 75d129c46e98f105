"""A network's day of trips: uneven headways, extra trains in the peaks, and turns at the ends of lines."""

import random
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from benchmarks.generator.shapes.network import Network, Service
from benchmarks.generator.timetable import HOUR, MIDNIGHT, MINUTE, Leg, as_seen, seats_wanted
from turnback.railway import OpenEnd, Station, Stop, Trip

MORNING_PEAK, AFTERNOON_PEAK = (6.3, 8.8), (15.2, 18.0)
STOPS_A_LEG, SHORTEST_TURN = 3, 8 * MINUTE
_MIDDAY_DEMAND = seats_wanted(MIDNIGHT + 12 * HOUR, inbound=True)


class Run(NamedTuple):
    """One train's trips from one end of its service to the other."""

    service: Service
    trips: list[Trip]


def make_stations(network: Network) -> Iterator[Station]:
    """Of the stops on a leg, trains can turn only at the middle one."""
    yield from (place.station for place in network.places.values())
    for leg in network.legs.values():
        for n, stop in enumerate(_stops(leg)):
            yield Station(stop.station_id, may_turn=n == STOPS_A_LEG // 2)
    yield from (Station(yard, may_turn=False) for yard in network.yards)


def make_runs(network: Network, rng: random.Random) -> list[Run]:
    open_ends = {place: rng.choice([OpenEnd.FRONT, OpenEnd.REAR]) for place in network.places}
    runs: list[Run] = []
    for service in network.services:
        for legs, departure in _departures(network, service, rng):
            if network.first_hour <= _hour(departure) < network.last_hour:
                name = f"{service.line}-{len(runs) + 1:03}"
                trips = _trips(network, service, name, legs, departure, rng)
                runs.append(Run(service, [_with_open_end(trip, leg, open_ends) for trip, leg in trips]))
    _link_turns(network, runs)
    return runs


def _departures(network: Network, service: Service, rng: random.Random) -> Iterator[tuple[list[Leg], float]]:
    out, back = (
        network.way(service.origin, service.destination),
        network.way(service.destination, service.origin),
    )
    journey = MINUTE * (
        sum(leg.minutes for leg in out) + sum(network.places[leg.origin].dwell for leg in out[1:])
    )
    # The series begins before the day does, so that the first trains back need none to have come out.
    departure = MIDNIGHT + (network.first_hour - 1) * HOUR - journey - rng.randrange(60) * MINUTE
    while _hour(departure) < network.last_hour:
        arrival = departure + journey
        if not service.peak_only:
            yield out, departure
            yield back, arrival + rng.randint(9, 26) * MINUTE
        elif _within(MORNING_PEAK, arrival):
            yield out, departure
        elif _within(AFTERNOON_PEAK, departure):
            yield back, departure
        is_peak = any(_within(peak, departure + journey / 2) for peak in (MORNING_PEAK, AFTERNOON_PEAK))
        headway = service.headway * (network.peak_headway if is_peak else 1)
        departure += (round(headway) + rng.randint(-6, 6)) * MINUTE


def _trips(
    network: Network, service: Service, name: str, legs: list[Leg], departure: float, rng: random.Random
) -> Iterator[tuple[Trip, Leg]]:
    popularity = service.load * rng.uniform(0.8, 1.2)
    for n, leg in enumerate(legs, 1):
        arrival = departure + leg.minutes * MINUTE
        crowding = (seats_wanted(departure, leg.inbound) / _MIDDAY_DEMAND) ** network.peakiness
        # Trains empty as they get further from the centre.
        legs_out = len(network.to_centre(_outer_end(leg))) - 1
        trip = Trip(
            f"{name}.{n}" if len(legs) > 1 else name,
            leg.origin,
            leg.destination,
            departure,
            arrival,
            leg.km,
            round(popularity * crowding * 0.78**legs_out * rng.uniform(0.9, 1.1)),
            network.max_units,
            network.max_length_m,
            service.line,
            f"{name}.{n + 1}" if n < len(legs) else None,
            stops=_stops(leg),
        )
        yield trip, leg
        departure = arrival + network.places[leg.destination].dwell * MINUTE


def _with_open_end(trip: Trip, leg: Leg, open_ends: dict[str, OpenEnd]) -> Trip:
    return replace(trip, open_end=as_seen(open_ends[leg.destination], flipped=leg.inbound))


def _stops(leg: Leg) -> tuple[Stop, ...]:
    """Evenly spaced, and numbered from the outer end."""
    stops = []
    for n in range(1, STOPS_A_LEG + 1):
        share, number = n / (STOPS_A_LEG + 1), n if leg.inbound else STOPS_A_LEG + 1 - n
        offset = round(share * leg.minutes) * MINUTE
        stops.append(Stop(f"{_outer_end(leg)} Road {number}", offset, offset, round(share * leg.km, 1)))
    return tuple(stops)


def _link_turns(network: Network, runs: list[Run]) -> None:
    """Each train turns into the first free departure that it can make, of a service with the same stock."""
    waiting = sorted(runs, key=lambda run: run.trips[0].departure)
    for service, trips in sorted(runs, key=lambda run: run.trips[-1].arrival):
        last = trips[-1]
        longest = network.places[last.destination_id].longest_turn * MINUTE
        for onward in waiting:
            first = onward.trips[0]
            meets = first.origin_id == last.destination_id and onward.service.families == service.families
            if meets and SHORTEST_TURN <= first.departure - last.arrival <= longest:
                waiting.remove(onward)
                trips[-1] = replace(last, next_trip_id=first.id, reverses=True)
                break


def _outer_end(leg: Leg) -> str:
    return leg.origin if leg.inbound else leg.destination


def _hour(instant: float) -> float:
    return (instant - MIDNIGHT) / HOUR


def _within(hours: tuple[float, float], instant: float) -> bool:
    return hours[0] <= _hour(instant) < hours[1]

"""Three made-up railways, each in the shape of a kind of real one. The seed varies distances and loads."""

import random
from collections.abc import Callable
from dataclasses import replace

from benchmarks.generator.shapes.network import EmptyLeg, Network, Place, Service
from benchmarks.generator.timetable import MINUTE, Leg
from turnback.railway import Policy, Station, UnitType

TOWNS = (
    *("Alder", "Birch", "Cedar", "Damson", "Elm", "Fir"),
    *("Gorse", "Hazel", "Ivy", "Juniper", "Larch", "Maple"),
)


def commuter(rng: random.Random) -> Network:
    """Twelve lines into two terminals that no track joins. Most trains go out, come back and are stored."""
    diesel = _family(("D1", 90, 26, 1.3), ("D2", 180, 52, 2.3), ("D3", 270, 78, 3.1))
    electric = _family(("E4", 250, 80, 1.8), lines=TOWNS[:2])
    double_deck, railcar = _family(("DD", 520, 150, 4.8)), _family(("RC", 65, 24, 0.9))
    stock = [(electric, diesel)] * 2 + [(diesel, double_deck)] * 3 + [(diesel,)] * 4 + [(railcar, diesel)] * 3
    loads = [190, 110, 200, 170, 150, 110, 95, 80, 70, 45, 35, 30]
    places = {name: Place(Station(name), longest_turn=12) for name in ("Union", "Riverside")}
    legs, services = {}, []
    for n, (town, families, load) in enumerate(zip(TOWNS, stock, loads, strict=True)):
        terminal = "Riverside" if n % 3 == 2 else "Union"
        places[town] = Place(Station(town))
        legs[town] = _leg(town, terminal, rng.randint(35, 85), 0.8, rng)
        service = Service(town, terminal, town, rng.uniform(58, 74), _about(load, rng), families)
        services += [service, _peak_extra(service, town, terminal)] if load >= 110 else [service]
    return Network(places, legs, tuple(services), max_units=5, max_length_m=320.0, peakiness=1.25)


def cross_city(rng: random.Random) -> Network:
    """Six lines through one station, where no stop is long enough to shunt at. Yards lie off the lines."""
    older = _family(("A1", 115, 25, 2.0), ("A2", 235, 50, 3.9))
    newer = _family(("B1", 105, 25, 1.7), ("B2", 215, 50, 3.4))
    centre = Station("Central", min_turn=MINUTE, couple_time=7 * MINUTE, may_change_turns=True)
    places = {town: Place(replace(centre, id=town, min_turn=6 * MINUTE)) for town in TOWNS}
    places["Central"] = Place(centre, longest_turn=0)
    legs = {town: _leg(town, "Central", rng.randint(30, 68), 0.7, rng) for town in TOWNS}
    services = []
    for n, (west, east) in enumerate(zip(TOWNS[::2], TOWNS[1::2], strict=True)):
        families = (newer,) if n % 3 == 1 else (older,)
        service = Service(f"{west}-{east}", west, east, rng.uniform(54, 66), _about(225, rng), families)
        services += [service, *(_peak_extra(service, town, "Central") for town in (west, east))]
    return Network(
        places,
        legs,
        tuple(services),
        max_units=6,
        max_length_m=150.0,
        policy=Policy(max_hold=10 * MINUTE, notice=5 * MINUTE, max_hold_for_unit=10 * MINUTE),
        peakiness=0.75,
        empty_legs=_ways_to_yards(rng),
        limited_sidings=True,
    )


def long_distance(rng: random.Random) -> Network:
    """Main lines from a capital, electrified as far as Elm and Fir. Trains are shunted on their way."""
    wired = ("IC1", "IC2", "RE1")
    intercity = _family(("IC3", 150, 59, 2.6), ("IC4", 205, 84, 3.3), ("IE4", 230, 77, 2.2))
    intercity = (*intercity[:2], replace(intercity[2], lines=wired))
    express = _family(("X5", 300, 110, 3.0), ("X3", 175, 66, 2.0), lines=wired)
    regional = _family(("R2", 120, 42, 1.5), ("R3", 185, 62, 2.1))
    towns_beyond = {
        "Capital": ("Alder", "Fir"),
        "Alder": ("Birch", "Hazel"),
        "Birch": ("Cedar", "Elm"),
        "Cedar": ("Damson", "Ivy"),
        "Fir": ("Gorse",),
    }
    legs = {
        town: _leg(town, inner, rng.randint(50, 100), 1.6, rng)
        for inner, towns in towns_beyond.items()
        for town in towns
    }
    places = {
        name: Place(Station(name, min_turn=2 * MINUTE, transfer_time=15 * MINUTE), dwell, longest_turn=60)
        for name, dwell in (dict.fromkeys(legs, 3) | {"Capital": 12, "Birch": 9, "Cedar": 7}).items()
    }
    services = (
        Service("IC1", "Fir", "Elm", 60, _about(400, rng), (intercity,)),
        Service("IC2", "Capital", "Elm", 120, _about(380, rng), (express,)),
        Service("IC3", "Capital", "Damson", 60, _about(380, rng), (intercity[:2],)),
        Service("RE1", "Capital", "Fir", 90, _about(260, rng), (express,)),
        Service("RE2", "Gorse", "Hazel", 120, _about(170, rng), (regional,)),
        Service("RE3", "Birch", "Ivy", 120, _about(150, rng), (regional,)),
    )
    return Network(
        places,
        legs,
        services,
        max_units=5,
        max_length_m=320.0,
        last_hour=20.5,
        peakiness=0.7,
        peak_headway=1.0,
        limited_sidings=True,
        km_limits=6,
    )


SHAPES: dict[str, Callable[[random.Random], Network]] = {
    "commuter": commuter,
    "cross-city": cross_city,
    "long-distance": long_distance,
}


def _family(*rows: tuple[str, int, float, float], lines: tuple[str, ...] = ()) -> tuple[UnitType, ...]:
    """Types that couple only with each other, from each one's id, seats, metres and cost per km."""
    ids = tuple(row[0] for row in rows)
    return tuple(
        UnitType(type_id, seats, float(metres), per_km, lines=lines, couples_with=ids)
        for type_id, seats, metres, per_km in rows
    )


def _leg(outer: str, inner: str, minutes: int, km_a_minute: float, rng: random.Random) -> Leg:
    return Leg(outer, inner, minutes, round(minutes * _about(km_a_minute, rng), 1), inbound=True)


def _about(amount: float, rng: random.Random) -> float:
    return amount * rng.uniform(0.85, 1.15)


def _peak_extra(service: Service, town: str, centre: str) -> Service:
    return replace(service, origin=town, destination=centre, headway=1.3 * service.headway, peak_only=True)


def _ways_to_yards(rng: random.Random) -> tuple[EmptyLeg, ...]:
    """One yard serves the centre. Each of three others serves two termini, and has a way to the first."""
    ways = [EmptyLeg("Main Yard", "Central", rng.randint(8, 14))]
    termini = rng.sample(TOWNS, 6)
    for n, yard in enumerate(("North Yard", "East Yard", "West Yard")):
        ways += [EmptyLeg(yard, town, rng.randint(8, 25)) for town in termini[2 * n : 2 * n + 2]]
        ways.append(EmptyLeg(yard, "Main Yard", rng.randint(30, 45)))
    return tuple(ways)

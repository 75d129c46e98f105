"""A made-up flat junction: four tracks paired by use, so a train that changes line crosses another."""

import random
from collections.abc import Iterator
from itertools import product

from turnback.capacity.junction import FixedTrain, Occupation, Problem, Route, Train

ZONES, TRACKS = "ABCDEF", (1, 2, 3, 4)
ZONE_LENGTHS = (900, 450, 380, 420, 510, 850)
# Speed in m/s and length in m.
KINDS = {"express": (36, 320), "local": (24, 160), "freight": (17, 650)}
DIRECTIONS = {"east": (1, 3), "west": (4, 2)}
CROSSOVER_SPEED, SETTING, RELEASE = 22, 35, 6
SEVEN_O_CLOCK = 1_772_434_800


def generate(trains: int, minutes: int, max_delay: int, seed: int) -> Problem:
    """So many trains ask to enter at random within `minutes`, around a fixed express each quarter hour."""
    rng = random.Random(seed)
    flows = {
        (kind, direction, come, go): list(_routes(kind, direction, come, go))
        for kind, (direction, tracks) in product(KINDS, DIRECTIONS.items())
        for come, go in product(tracks, repeat=2)
    }
    offered = []
    for number, second in enumerate(sorted(rng.randrange(60 * minutes) for _ in range(trains)), 1):
        kind, direction = rng.choices(list(KINDS), (4, 5, 1))[0], rng.choice(list(DIRECTIONS))
        tracks = DIRECTIONS[direction]
        # A local may leave on either line. The others have their own.
        come, goes = rng.choice(tracks), tracks if kind == "local" else [rng.choice(tracks)]
        routes = tuple(route.id for go in goes for route in flows[kind, direction, come, go])
        offered.append(
            Train(f"{kind[0].upper()}{number}", SEVEN_O_CLOCK + second, routes, max_delay=max_delay)
        )
    fixed = [
        FixedTrain(f"X{number}", SEVEN_O_CLOCK + 60 * minute, flows["express", "east", 1, 1][0].id)
        for number, minute in enumerate(range(5, minutes, 15), 1)
    ]
    used = {name for train in offered for name in train.route_ids} | {train.route_id for train in fixed}
    return Problem(
        tuple(f"{track}{zone}" for track, zone in product(TRACKS, ZONES)),
        tuple(route for routes in flows.values() for route in routes if route.id in used),
        tuple(offered),
        fixed_trains=tuple(fixed),
    )


def _routes(kind: str, direction: str, come: int, go: int) -> Iterator[Route]:
    zones = list(zip(ZONES, ZONE_LENGTHS, strict=True))[:: 1 if direction == "east" else -1]
    speed, length = KINDS[kind]
    if come != go:
        speed = min(speed, CROSSOVER_SPEED)
    # A crossing takes two zones: onto the track between, and off it again.
    for turn in (1, 2, 3) if come != go else (len(zones),):
        occupations, reached, between = [], 0, (come + go) // 2
        for place, (zone, metres) in enumerate(zones):
            crossing = {turn: (come, between), turn + 1: (between, go)}
            start = round(reached / speed) - SETTING
            end = round((reached + metres + length) / speed) + RELEASE
            for track in crossing.get(place, (come if place < turn else go,)):
                occupations.append(Occupation(f"{track}{zone}", start, end))
            reached += metres
        way = f"{come}-{go} at {zones[turn][0]}" if come != go else str(come)
        yield Route(f"{kind} {way}", tuple(occupations))

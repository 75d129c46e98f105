"""Made-up freight railways in the sizes of Crainic, Zhu and Gendreau's talk, whose own are not published."""

import math
import random
from itertools import combinations, pairwise
from typing import NamedTuple

from turnback.freight.problem import Demand, Line, Problem, Service, Yard


class Size(NamedTuple):
    """The talk counts a line once for each direction, and a service once for each period."""

    yards: int
    tracks: int
    periods: int
    trains: int
    demands: int


SIZES = {
    "p16": Size(5, 14, 10, 550, 100),
    "p06": Size(5, 18, 7, 413, 350),
    "p10": Size(7, 32, 7, 840, 450),
    "p28": Size(10, 60, 10, 3080, 500),
    "p30": Size(10, 60, 10, 3050, 900),
}
"""By the names of the talk's instances that have these sizes."""

# Periods that a demand has to spare. More of them make more blocks possible, and p28 has the talk's most.
USUAL_SLACK, SLACKS = (1, 3), {SIZES["p28"]: (2, 4)}

Route = tuple[str, ...]
MOST_CARS, LONGEST_ROUTE = 15, 3
# A line up to this long, in a country 1,000 km across, takes one period.
KM_A_PERIOD = 550


def generate(size: Size, seed: int = 1) -> Problem:
    rng = random.Random(f"{size} {seed}")
    names = [chr(ord("A") + number) for number in range(size.yards)]
    lines = _lines({name: (rng.uniform(0, 1000), rng.uniform(0, 700)) for name in names}, size.tracks // 2)
    times = {ends: line.running_time for line in lines for ends in _both_ways(line)}
    routes = _routes(names, times)
    quickest: dict[tuple[str, str], int] = {}
    for route, time in sorted(routes.items(), key=lambda item: item[1]):
        quickest.setdefault((route[0], route[-1]), time)
    demands = [_demand(rng, number, quickest, size) for number in range(1, size.demands + 1)]
    cars_a_period = sum(demand.cars for demand in demands) / size.yards / size.periods
    yards = [_yard(rng, name, cars_a_period) for name in names]
    services = _services(rng, routes, quickest, size.trains // size.periods)
    return Problem(
        size.periods, yards, lines, demands, services=services, train_capacity=80, train_cost=300, penalty=500
    )


def _both_ways(line: Line) -> list[tuple[str, str]]:
    return [(line.from_yard_id, line.to_yard_id), (line.to_yard_id, line.from_yard_id)]


def _lines(places: dict[str, tuple[float, float]], count: int) -> list[Line]:
    """The shortest tree, and then the shortest of the rest."""
    km = {(a, b): 50 + round(math.dist(places[a], places[b])) for a, b in combinations(places, 2)}
    pairs, joined, tree = sorted(km, key=km.__getitem__), {next(iter(places))}, []
    while len(joined) < len(places):
        tree.append(next(pair for pair in pairs if (pair[0] in joined) != (pair[1] in joined)))
        joined.update(tree[-1])
    chosen = (tree + [pair for pair in pairs if pair not in tree])[:count]
    return [
        Line(a + b, a, b, time, capacity=2 * time, train_cost=km[a, b], car_cost=round(km[a, b] / 50))
        for a, b in sorted(chosen)
        for time in [math.ceil(km[a, b] / KM_A_PERIOD)]
    ]


def _routes(names: list[str], times: dict[tuple[str, str], int]) -> dict[Route, int]:
    routes: list[Route] = [(name,) for name in names]
    for route in routes:
        if len(route) <= LONGEST_ROUTE:
            routes += [(*route, name) for name in names if name not in route and (route[-1], name) in times]
    return {route: sum(times[ends] for ends in pairwise(route)) for route in routes[len(names) :]}


def _services(
    rng: random.Random, routes: dict[Route, int], quickest: dict[tuple[str, str], int], count: int
) -> list[Service]:
    """One on each line, and longer ones that go least far round. Some of those run through."""

    def rank(option: tuple[Route, bool]) -> float:
        route = option[0]
        return -1 if len(route) == 2 else routes[route] - quickest[route[0], route[-1]] + 2 * rng.random()

    options = [(route, runs_through) for route in routes for runs_through in (False, True)[: len(route) - 1]]
    return [
        Service(
            "".join(route) + "x" * runs_through, route, passed_yard_ids=route[1:-1] if runs_through else ()
        )
        for route, runs_through in sorted(sorted(options, key=rank)[:count])
    ]


def _demand(rng: random.Random, number: int, quickest: dict[tuple[str, str], int], size: Size) -> Demand:
    origin, destination = rng.choice(sorted(quickest))
    release = rng.randrange(size.periods)
    due = release + 1 + quickest[origin, destination] + rng.randint(*SLACKS.get(size, USUAL_SLACK))
    cars = rng.randint(1, MOST_CARS)
    return Demand(f"D{number}", origin, destination, cars, release, due, time_cost=rng.randint(1, 3))


def _yard(rng: random.Random, name: str, cars_a_period: float) -> Yard:
    return Yard(
        name,
        sorting_capacity=MOST_CARS + round(cars_a_period * rng.uniform(1.3, 1.8)),
        block_tracks=2 + round(cars_a_period / 25),
        block_capacity=50,
        sorting_cost=rng.randint(3, 6),
        block_cost=rng.randint(50, 90),
        transfer_cost=rng.randint(15, 30),
    )

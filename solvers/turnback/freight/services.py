"""The services on offer, and when each calls where."""

import heapq
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from turnback.freight.problem import Line, Problem, Service


@dataclass(frozen=True)
class Call:
    """Times count from the train's departure. `line` leads on from here."""

    yard_id: str
    arrival: int
    departure: int
    stops: bool
    line: Line | None


@dataclass(frozen=True)
class Offer:
    """A service with its defaults filled in."""

    calls: tuple[Call, ...]
    departures: tuple[int, ...]
    capacity: int
    cost: float
    is_open: bool

    def place_of(self, yard_id: str) -> int | None:
        """Which call is a stop at this yard."""
        return next((n for n, call in enumerate(self.calls) if call.yard_id == yard_id and call.stops), None)


def offers(problem: Problem) -> Mapping[str, Offer]:
    return {service.id: _offer(problem, service) for service in problem.services or _usual(problem)}


def _offer(problem: Problem, service: Service) -> Offer:
    lines = [problem.line_between[ends] for ends in pairwise(service.yard_ids)]
    calls: list[Call] = []
    now = 0
    for yard_id, line in zip(service.yard_ids, (*lines, None), strict=True):
        is_passed = yard_id in service.passed_yard_ids
        # A train keeps its times at a closed yard, so that its other connections hold.
        leaves = now + (service.stop_time if calls and line and not is_passed else 0)
        calls.append(Call(yard_id, now, leaves, not (is_passed or yard_id in problem.closed_yard_ids), line))
        now = leaves + (line.running_time if line else 0)
    usual_cost = problem.train_cost + sum(line.train_cost for line in lines)
    return Offer(
        tuple(calls),
        tuple(sorted(set(service.departures)) or range(problem.periods)),
        service.capacity or problem.train_capacity,
        usual_cost if service.cost is None else service.cost,
        calls[0].stops and calls[-1].stops and not any(line.id in problem.closed_line_ids for line in lines),
    )


def _usual(problem: Problem) -> list[Service]:
    """The usual routes stay on offer beside those round closed lines, so trains keep their ids."""
    shut = [line.id for line in problem.lines if line.capacity == 0]
    routes = [
        route
        for closed in (shut, [*shut, *problem.closed_line_ids])
        for yard in problem.yards
        for route in _quickest_routes(problem, yard.id, closed)
    ]
    routes += problem.line_between
    # Escaping a yard's own ">" keeps two routes from having one id.
    return [
        Service(">".join(name.replace("\\", "\\\\").replace(">", "\\>") for name in route), route)
        for route in dict.fromkeys(routes)
    ]


def _quickest_routes(problem: Problem, origin: str, closed: Collection[str]) -> Iterator[tuple[str, ...]]:
    reached: set[str] = set()
    queue: list[tuple[int, float, tuple[str, ...]]] = [(0, 0.0, (origin,))]
    while queue:
        time, cost, route = heapq.heappop(queue)
        if route[-1] in reached:
            continue
        reached.add(route[-1])
        if len(route) > 1:
            yield route
        for yard in problem.yards:
            line = problem.line_between.get((route[-1], yard.id))
            if line and line.id not in closed and yard.id not in reached:
                heapq.heappush(queue, (time + line.running_time, cost + line.train_cost, (*route, yard.id)))

"""Small freight problems, and their optimum from a model that shares nothing with the library's."""

import random
from collections import Counter, defaultdict
from itertools import combinations, count

from pyscipopt import Model, quicksum

from tests.freight.internals import offers
from turnback.freight import Demand, Line, Options, Problem, Ride, Service, Train, Yard, solve

PATIENT = 600


def solved(problem, **options):
    """By a count of rounds, so that the clock has no say."""
    return solve(problem, budget=PATIENT, options=Options(**{"threads": 1, "rounds": 1} | options))


def corridor(*demands, yard=None, line=None, **settings):
    """A - B - C, with a period on each line."""
    costs = {"sorting_cost": 2, "block_cost": 10, "transfer_cost": 3}
    yards = [Yard(name, **costs | (yard or {})) for name in "ABC"]
    lines = [
        Line(a + b, a, b, 1, **{"train_cost": 20, "car_cost": 1} | (line or {})) for a, b in ("AB", "BC")
    ]
    return Problem(
        4, yards, lines, demands, **{"train_cost": 50, "train_capacity": 10, "penalty": 100} | settings
    )


def small(seed):
    """Every limit may bind, and cars may be under way for more than a cycle."""
    rng = random.Random(seed)
    periods, names = rng.randint(2, 4), "ABCD"[: rng.randint(3, 4)]
    yards = [
        Yard(
            name,
            sorting_capacity=rng.choice([None, 5, 9]),
            block_tracks=rng.choice([None, 1, 2]),
            block_capacity=rng.choice([None, 4, 7]),
            sorting_time=rng.randint(0, 1),
            building_time=rng.randint(1, 2),
            transfer_time=rng.randint(0, 1),
            sorting_cost=rng.randint(0, 5),
            block_cost=rng.randint(0, 20),
            transfer_cost=rng.randint(0, 6),
        )
        for name in names
    ]
    lines = [
        Line(
            a + b,
            a,
            b,
            rng.choice([1, 1, 2]),
            capacity=rng.choice([None, 1]),
            train_cost=9,
            car_cost=rng.randint(0, 3),
        )
        for a, b in zip(names, names[1:] + names[0], strict=True)
    ]
    routes = [ends for line in lines for ends in (line.id, line.id[::-1])]
    services = [Service(route, route, departures=rng.sample(range(periods), 2)) for route in routes]
    services.append(Service("stopping", "ABC", stop_time=rng.randint(0, 1), capacity=12))
    services.append(Service("through", "CBA", passed_yard_ids="B", cost=25))
    demands = [
        Demand(
            f"d{n}",
            *rng.sample(names, 2),
            rng.randint(1, 7),
            at,
            at + rng.randint(2, 4),
            time_cost=rng.randint(0, 2),
        )
        for n in range(rng.randint(4, 6))
        for at in [rng.randrange(periods)]
    ]
    settings = {
        "train_capacity": 9,
        "train_cost": 30,
        "penalty": rng.choice([25, 80]),
        "max_transfers": seed % 3,
    }
    return Problem(periods, yards, lines, demands, services=services, **settings)


def optimum(problem):
    """SCIP's, with a column for every itinerary that is in time."""
    model, services = Model(), offers(problem)
    model.hideOutput()
    rows, trains, blocks = defaultdict(list), {}, defaultdict(list)
    for demand in problem.demands:
        ways = [model.addVar(obj=problem.penalty_of(demand))]
        for cost, steps in _itineraries(
            problem, services, demand, demand.from_yard_id, demand.release, set()
        ):
            ways.append(cars := model.addVar(vtype="I", obj=cost))
            for sorting, rides in steps:
                yard = problem.yard[rides[0].from_yard_id]
                rows["sorting", yard.id, sorting % problem.periods, yard.sorting_capacity].append(cars)
                blocks[rides].append(cars)
        model.addCons(quicksum(ways) == demand.cars)
    earlier = problem.earlier
    kept = Counter(tuple(block.rides) for block in earlier.blocks) if earlier else Counter()
    extra, legs = problem.change_factor if earlier else 0, defaultdict(list)
    for rides, loads in blocks.items():
        first, *others = (problem.yard[ride.from_yard_id] for ride in rides)
        cost = first.block_cost + sum(yard.transfer_cost for yard in others)
        built = model.addVar(vtype="I", obj=cost, ub=kept[rides]) + model.addVar(
            vtype="I", obj=cost * (1 + extra)
        )
        model.addCons(quicksum(loads) <= (first.block_capacity or 12) * built)
        for before in range(1, first.building_time + 1):
            period = (_times(services, rides[0])[0] - before) % problem.periods
            rows["tracks", first.id, period, first.block_tracks].append(built)
        for ride in rides:
            for call in _calls(services, ride):
                legs[ride.train, call.yard_id] += loads
    for (train, _), loads in legs.items():
        offer = services[train.service_id]
        if train not in trains:
            is_new = earlier and train not in earlier.trains
            trains[train] = model.addVar(vtype="B", obj=offer.cost * (1 + extra if is_new else 1))
            for call in offer.calls[:-1]:
                for later in range(call.line.running_time):
                    period = (train.departure + call.departure + later) % problem.periods
                    rows[call.line.id, call.yard_id, period, call.line.capacity].append(trains[train])
        model.addCons(quicksum(loads) <= offer.capacity * trains[train])
    for (*_, most), terms in rows.items():
        if most is not None:
            model.addCons(quicksum(terms) <= most)
    model.optimize()
    assert model.getStatus() == "optimal"
    return model.getObjVal()


def _calls(services, ride):
    offer = services[ride.train.service_id]
    return offer.calls[offer.place_of(ride.from_yard_id) : offer.place_of(ride.to_yard_id)]


def _times(services, ride):
    calls = {call.yard_id: call for call in services[ride.train.service_id].calls}
    leaves = calls[ride.from_yard_id].departure
    return ride.train.departure + leaves, calls[ride.to_yard_id].arrival - leaves


def _blocks(problem, services, place, ready, due, transfers):
    for name, offer in services.items():
        stops = [call.yard_id for call in offer.calls if call.stops and offer.is_open]
        ends = [end for start, end in combinations(stops, 2) if start == place]
        for ride in (
            Ride(Train(name, departure), place, end) for departure in offer.departures for end in ends
        ):
            period, duration = _times(services, ride)
            arrival = next(t for t in count(ready) if (t - period) % problem.periods == 0) + duration
            if arrival <= due:
                yield (ride,), arrival
                again = arrival + problem.yard[ride.to_yard_id].transfer_time
                onward = (
                    _blocks(problem, services, ride.to_yard_id, again, due, transfers - 1)
                    if transfers
                    else ()
                )
                yield from (((ride, *rest), end) for rest, end in onward)


def _itineraries(problem, services, demand, place, time, seen):
    if place == demand.to_yard_id:
        yield demand.time_cost * (time - demand.release), ()
        return
    yard = problem.yard[place]
    for sorting in range(time, demand.due) if place not in seen else ():
        ready = sorting + yard.sorting_time
        for rides, arrival in _blocks(problem, services, place, ready, demand.due, problem.max_transfers):
            cost = yard.sorting_cost + sum(
                call.line.car_cost for ride in rides for call in _calls(services, ride)
            )
            for more, steps in _itineraries(
                problem, services, demand, rides[-1].to_yard_id, arrival, seen | {place}
            ):
                yield cost + more, ((sorting, rides), *steps)

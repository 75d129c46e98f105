"""Between designs, which have the railway's names, and plans, which have the network's numbers."""

from collections import Counter
from dataclasses import replace
from itertools import count

from turnback.freight.checker import Timetable
from turnback.freight.design import Block, Design, Itinerary, Step
from turnback.freight.draft import Draft
from turnback.freight.network import Flow, Network, Plan


def design_of(network: Network, plan: Plan) -> Design:
    """A block of the earlier design keeps its id, and no other block gets one of those."""
    problem, sections = network.problem, network.sections
    earlier = problem.earlier.blocks if problem.earlier else ()
    ids: dict[object, list[str]] = {}
    for block in earlier:
        ids.setdefault(tuple(block.rides), []).append(block.id)
    taken = {block.id for block in earlier}
    fresh = (name for number in count(1) if (name := f"B{number}") not in taken)
    blocks = {}
    for number, path in sorted(enumerate(plan.blocks), key=lambda item: item[1]):
        rides = tuple(map(network.ride, path))
        blocks[number] = Block(ids[rides].pop(0) if ids.get(rides) else next(fresh), rides)
    cars = Counter[tuple[int, tuple[tuple[int, int], ...]]]()
    for flow in plan.flows:
        cars[flow.demand, flow.steps] += flow.cars
    itineraries = [
        Itinerary(demand.id, amount, tuple(Step(demand.release + time, blocks[b].id) for time, b in steps))
        for (number, steps), amount in sorted(cars.items())
        for demand in [problem.demands[number]]
    ]
    trains = [
        network.offered[n] for n in sorted({sections[s]["train"] for path in plan.blocks for s in path})
    ]
    trains.sort(key=lambda train: train.departure)
    return Design(tuple(trains), tuple(blocks.values()), tuple(itineraries))


def load_still_valid(draft: Draft, earlier: Design) -> None:
    """The earlier itineraries that still keep their times, as far as there is room for them."""
    network = draft.network
    problem, numbers = network.problem, {demand.id: n for n, demand in enumerate(network.problem.demands)}
    blocks = {block.id: block for block in earlier.blocks if network.path_of(block.rides)}
    place = {name: number for number, name in enumerate(blocks)}
    timetable = Timetable(problem, replace(earlier, blocks=tuple(blocks.values())))
    flows = [
        Flow(
            numbers[way.demand_id],
            way.cars,
            tuple((s.sorting - release, place[s.block_id]) for s in way.steps),
        )
        for way in earlier.itineraries
        if way.demand_id in numbers and way.cars > 0 and all(step.block_id in blocks for step in way.steps)
        if not any(timetable.way_faults(way))
        for release in [problem.demand[way.demand_id].release]
    ]
    draft.load(Plan(0.0, [network.path_of(block.rides) or () for block in blocks.values()], flows))

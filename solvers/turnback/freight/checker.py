"""Judges a design from the problem alone. It knows nothing of the network, the model or the engine."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from turnback.freight.design import Block, Cost, Design, Itinerary, Train
from turnback.freight.problem import Problem
from turnback.freight.services import Call, offers


class Passage(NamedTuple):
    """From leaving one yard to reaching another, counted on over the end of the cycle."""

    from_yard_id: str
    departure: int
    to_yard_id: str
    arrival: int


def check(problem: Problem, design: Design) -> list[str]:
    """Each broken rule, in words."""
    return Timetable(problem, design).faults()


def cost_of(problem: Problem, design: Design) -> Cost:
    """Of a design that keeps the rules."""
    return Timetable(problem, design).cost()


class Timetable:
    """A design's times and loads. But for `faults`, it expects one whose names are sound."""

    def __init__(self, problem: Problem, design: Design) -> None:
        self.problem, self.design, self.offers = problem, design, offers(problem)
        self.blocks = {block.id: block for block in design.blocks}

    def faults(self) -> list[str]:
        if unsound := [*self._train_faults(), *self._block_faults(), *self._name_faults()]:
            return unsound
        ways = (fault for each in self.design.itineraries for fault in self.way_faults(each))
        return [*ways, *self._line_faults(), *self._yard_faults(), *self._load_faults()]

    def cost(self) -> Cost:
        problem, design, hauling, sorting, time = self.problem, self.design, 0.0, 0.0, 0.0
        for way in design.itineraries:
            demand = problem.demand[way.demand_id]
            time += way.cars * demand.time_cost * (self.steps(way)[-1].arrival - demand.release)
            for block in (self.blocks[step.block_id] for step in way.steps):
                sorting += way.cars * problem.yard[block.rides[0].from_yard_id].sorting_cost
                hauling += way.cars * sum(call.line.car_cost for _, call in self.legs(block) if call.line)
        trains = {train: self.offers[train.service_id].cost for train in design.trains}
        blocks = {tuple(block.rides): self._block_cost(block) for block in design.blocks}
        built, changes = Counter(tuple(block.rides) for block in design.blocks), 0.0
        if earlier := problem.earlier:
            new = built - Counter(tuple(block.rides) for block in earlier.blocks)
            changes += sum(blocks[rides] * count for rides, count in new.items())
            changes += sum(trains[train] for train in trains.keys() - set(earlier.trains))
        return Cost(
            trains=sum(trains.values()),
            blocks=sum(blocks[rides] * count for rides, count in built.items()),
            hauling=hauling,
            sorting=sorting,
            time=time,
            not_carried=sum(n * problem.penalty_of(problem.demand[name]) for name, n in self.left().items()),
            changes=changes * problem.change_factor,
        )

    def rides(self, block: Block) -> list[Passage]:
        passages: list[Passage] = []
        for ride in block.rides:
            calls = {call.yard_id: call for call in self.offers[ride.train.service_id].calls}
            start, end = calls[ride.from_yard_id], calls[ride.to_yard_id]
            ready = passages[-1].arrival + self.problem.yard[start.yard_id].transfer_time if passages else 0
            leaves = self._next(ride.train.departure + start.departure, ready)
            passages.append(
                Passage(start.yard_id, leaves, end.yard_id, leaves + end.arrival - start.departure)
            )
        return passages

    def steps(self, way: Itinerary) -> list[Passage]:
        passages = []
        for step in way.steps:
            rides = self.rides(self.blocks[step.block_id])
            first, last = rides[0], rides[-1]
            leaves = self._next(
                first.departure, step.sorting + self.problem.yard[first.from_yard_id].sorting_time
            )
            arrives = leaves + last.arrival - first.departure
            passages.append(Passage(first.from_yard_id, leaves, last.to_yard_id, arrives))
        return passages

    def left(self) -> Mapping[str, int]:
        """By demand, the cars that are not carried."""
        left = {demand.id: demand.cars for demand in self.problem.demands}
        for way in self.design.itineraries:
            left[way.demand_id] -= way.cars
        return left

    def block_loads(self) -> Counter[str]:
        loads = Counter[str]()
        for way in self.design.itineraries:
            for step in way.steps:
                loads[step.block_id] += way.cars
        return loads

    def train_loads(self) -> Counter[tuple[Train, str]]:
        """The cars with which each train leaves or passes each yard."""
        loads = Counter[tuple[Train, str]]()
        for name, cars in self.block_loads().items():
            for train, call in self.legs(self.blocks[name]):
                loads[train, call.yard_id] += cars
        return loads

    def _next(self, period: int, ready: int) -> int:
        return ready + (period - ready) % self.problem.periods

    def legs(self, block: Block) -> Iterator[tuple[Train, Call]]:
        for ride in block.rides:
            offer = self.offers[ride.train.service_id]
            for call in offer.calls[offer.place_of(ride.from_yard_id) : offer.place_of(ride.to_yard_id)]:
                yield ride.train, call

    def _block_cost(self, block: Block) -> float:
        first, *others = (self.problem.yard[ride.from_yard_id] for ride in block.rides)
        return first.block_cost + sum(yard.transfer_cost for yard in others)

    def _train_faults(self) -> Iterator[str]:
        for train, count in Counter(self.design.trains).items():
            offer = self.offers.get(train.service_id)
            if not offer or train.departure not in offer.departures:
                yield f"train {train} is not on offer"
            elif not offer.is_open:
                yield f"train {train} needs a line or a yard that is closed"
            if count > 1:
                yield f"train {train} runs twice"

    def _block_faults(self) -> Iterator[str]:
        running = set(self.design.trains)
        for block in self.design.blocks:
            if not 0 < len(block.rides) <= self.problem.max_transfers + 1:
                yield f"block {block.id} has no train, or too many transfers"
            for number, ride in enumerate(block.rides):
                if ride.train not in running or not (offer := self.offers.get(ride.train.service_id)):
                    yield f"block {block.id} rides train {ride.train}, which does not run"
                    continue
                start, end = offer.place_of(ride.from_yard_id), offer.place_of(ride.to_yard_id)
                if start is None or end is None or start >= end:
                    yield f"train {ride.train} does not go from {ride.from_yard_id} to {ride.to_yard_id}"
                if number and block.rides[number - 1].to_yard_id != ride.from_yard_id:
                    yield f"block {block.id} is not at {ride.from_yard_id} for train {ride.train}"

    def _name_faults(self) -> Iterator[str]:
        for name, count in Counter(block.id for block in self.design.blocks).items():
            if count > 1:
                yield f"block {name} is given twice"
        for way in self.design.itineraries:
            if way.demand_id not in self.problem.demand:
                yield f"demand {way.demand_id} is unknown"
            if way.cars < 1 or way.cars % 1 or not way.steps:
                yield f"an itinerary of demand {way.demand_id} needs whole cars and a block"
            yield from (
                f"block {s.block_id} is not built" for s in way.steps if s.block_id not in self.blocks
            )

    def way_faults(self, way: Itinerary) -> Iterator[str]:
        demand = self.problem.demand[way.demand_id]
        place, time = demand.from_yard_id, demand.release
        for step, passage in zip(way.steps, self.steps(way), strict=True):
            if passage.from_yard_id != place:
                yield f"demand {demand.id} is at {place}, where block {step.block_id} is not built"
            if step.sorting < time:
                yield f"demand {demand.id} is sorted at {place} in period {step.sorting}, before it is there"
            place, time = passage.to_yard_id, passage.arrival
        if place != demand.to_yard_id:
            yield f"demand {demand.id} ends at {place}, not at {demand.to_yard_id}"
        if time > demand.due:
            yield f"demand {demand.id} arrives in period {time}, but is due in period {demand.due}"

    def _line_faults(self) -> Iterator[str]:
        trains = Counter(
            (call.line, call.yard_id, (train.departure + call.departure + later) % self.problem.periods)
            for train in self.design.trains
            for call in self.offers[train.service_id].calls
            if call.line
            for later in range(call.line.running_time)
        )
        for (line, start, period), count in trains.items():
            if line.capacity is not None and count > line.capacity:
                found = f"{count} trains from {start} in period {period}"
                yield f"line {line.id} has {found}, and takes {line.capacity}"

    def _yard_faults(self) -> Iterator[str]:
        yards, periods = self.problem.yard, self.problem.periods
        tracks, cars = Counter[tuple[str, int]](), Counter[tuple[str, int]]()
        for block in self.design.blocks:
            name, leaves, *_ = self.rides(block)[0]
            tracks.update(
                (name, time % periods) for time in range(leaves - yards[name].building_time, leaves)
            )
        for way in self.design.itineraries:
            for step in way.steps:
                cars[self.blocks[step.block_id].rides[0].from_yard_id, step.sorting % periods] += way.cars
        for (name, period), count in tracks.items():
            if (most := yards[name].block_tracks) is not None and count > most:
                yield f"yard {name} builds {count} blocks in period {period}, and has tracks for {most}"
        for (name, period), count in cars.items():
            if (most := yards[name].sorting_capacity) is not None and count > most:
                yield f"yard {name} sorts {count} cars in period {period}, and can sort {most}"

    def _load_faults(self) -> Iterator[str]:
        for name, cars in self.block_loads().items():
            most = self.problem.yard[self.blocks[name].rides[0].from_yard_id].block_capacity
            if most is not None and cars > most:
                yield f"block {name} has {cars} cars, and takes {most}"
        for (train, start), cars in self.train_loads().items():
            if cars > (most := self.offers[train.service_id].capacity):
                yield f"train {train} has {cars} cars from {start}, and takes {most}"
        for name, cars in self.left().items():
            if cars < 0:
                yield f"the itineraries of demand {name} have {-cars} cars too many"

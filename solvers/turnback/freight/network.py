"""The problem as arrays. A node is a yard in a period; a section is a train between two stops.

Everything with a limit is a resource, numbered in this order: each node's sorting, each node's block tracks,
each line in each direction and period, and each leg of each train.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations, pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from turnback.errors import InputError
from turnback.freight.design import Ride, Train
from turnback.freight.problem import Problem
from turnback.freight.services import Offer, offers
from turnback.mip.arrays import Floats, spread

Records: TypeAlias = NDArray[Any]
Path: TypeAlias = tuple[int, ...]
"""A block, as the sections that it rides."""

UNLIMITED = 10**9
MOST_SECTIONS = 500_000


def record(whole: str, real: str = "") -> np.dtype[Any]:
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


YARD = record(
    "block_capacity sorting_time building_time transfer_time", "sorting_cost block_cost transfer_cost"
)
DEMAND = record("origin destination cars release span", "time_cost penalty")
TRAIN = record("first_leg end_leg first_slot end_slot", "cost")
SECTION = record("train origin departure destination duration first_leg end_leg next_group", "car_cost")


class Flow(NamedTuple):
    """Each step is the time from release to sorting, and the number of a block in the plan."""

    demand: int
    cars: int
    steps: tuple[tuple[int, int], ...]


class Plan(NamedTuple):
    """A design in the network's numbers."""

    cost: float
    blocks: Sequence[Path]
    flows: Sequence[Flow]


class Network:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.periods = problem, problem.periods
        self.offers = offers(problem)
        self.yard_number = {yard.id: number for number, yard in enumerate(problem.yards)}
        self.nodes = len(problem.yards) * self.periods
        self.directions = {ends: number for number, ends in enumerate(problem.line_between)}
        self.first_leg = 2 * self.nodes + len(self.directions) * self.periods
        self.surcharge = 1 + (problem.change_factor if problem.earlier else 0.0)
        self.yards, self.demands = self._yards(), self._demands()
        self._lay_trains()
        self.riding_time = self._least(self.sections["duration"], self._changing_time())
        self.riding_cost = self._least(self.sections["car_cost"], np.zeros(len(self.yards)))

    @cached_property
    def time_to_go(self) -> Floats:
        """No car that arrives at one yard reaches another in less."""
        times = self.riding_time + self._changing_time()[:, None]
        np.fill_diagonal(times, 0)
        return times

    @cached_property
    def earlier_blocks(self) -> Counter[Path]:
        """Those that can still run."""
        blocks = self.problem.earlier.blocks if self.problem.earlier else ()
        return Counter(path for block in blocks if (path := self.path_of(block.rides)))

    @property
    def nothing_carried(self) -> Plan:
        return Plan(float(self.demands["cars"] @ self.demands["penalty"]), (), ())

    def ride(self, section: int) -> Ride:
        found, yards = self.sections[section], self.problem.yards
        return Ride(self.offered[found["train"]], yards[found["origin"]].id, yards[found["destination"]].id)

    def path_of(self, rides: Sequence[Ride]) -> Path | None:
        """None if it is not a block that may be built."""
        path = []
        for ride in rides:
            ends = (self.yard_number.get(name) for name in (ride.from_yard_id, ride.to_yard_id))
            if (section := self._section_number.get((self._train_number.get(ride.train), *ends))) is None:
                return None
            path.append(section)
        is_joined = all(one.to_yard_id == other.from_yard_id for one, other in pairwise(rides))
        return tuple(path) if is_joined and 0 < len(path) <= self.problem.max_transfers + 1 else None

    @cached_property
    def _train_number(self) -> dict[Train, int]:
        return {train: number for number, train in enumerate(self.offered)}

    @cached_property
    def _section_number(self) -> dict[tuple[int | None, ...], int]:
        keys = self.sections[["train", "origin", "destination"]].tolist()
        return {key: number for number, key in enumerate(keys)}

    def _yards(self) -> Records:
        longest_train = max((offer.capacity for offer in self.offers.values()), default=1)
        rows = [
            (
                min(yard.block_capacity or longest_train, longest_train),
                *(getattr(yard, name) for name in (YARD.names or ())[1:]),
            )
            for yard in self.problem.yards
        ]
        return np.array(rows, YARD)

    def _demands(self) -> Records:
        number, problem = self.yard_number, self.problem
        rows = [
            (
                *(number[each.from_yard_id], number[each.to_yard_id], each.cars),
                *(each.release, each.due - each.release, each.time_cost, problem.penalty_of(each)),
            )
            for each in problem.demands
        ]
        return np.array(rows, DEMAND)

    def _lay_trains(self) -> None:
        running = {name: offer for name, offer in self.offers.items() if offer.is_open}
        _require_few_sections(list(running.values()))
        kept = set(self.problem.earlier.trains if self.problem.earlier else ())
        self.offered = [Train(name, time) for name, offer in running.items() for time in offer.departures]
        limits = self._fixed_limits()
        trains: list[tuple[int, int, int, int, float]] = []
        slots: list[int] = []
        sections = [np.zeros(0, SECTION)]
        for name, offer in running.items():
            legs = sum(call.stops for call in offer.calls) - 1
            sections.append(self._sections(offer, len(trains), len(limits), legs))
            for time in offer.departures:
                held = list(self._slots(offer, time))
                cost = offer.cost * (1 if Train(name, time) in kept else self.surcharge)
                trains.append((len(limits), len(limits) + legs, len(slots), len(slots) + len(held), cost))
                limits += [offer.capacity] * legs
                slots += held
        self.limits, self.slots = np.array(limits, np.int64), np.array(slots, np.int64)
        self.trains = np.array(trains, TRAIN)
        self.train_of_leg = spread(self.trains["end_leg"] - self.trains["first_leg"])[0]
        self._sort(np.concatenate(sections))

    def _fixed_limits(self) -> list[int]:
        yards, lines = self.problem.yards, self.problem.line_between.values()
        limits = [y.sorting_capacity for y in yards] + [y.block_tracks for y in yards]
        limits += [line.capacity for line in lines]
        return [UNLIMITED if limit is None else limit for limit in limits for _ in range(self.periods)]

    def _slots(self, offer: Offer, departure: int) -> Iterator[int]:
        for call, onward in pairwise(offer.calls):
            first = 2 * self.nodes + self.directions[call.yard_id, onward.yard_id] * self.periods
            yield from (first + (departure + t) % self.periods for t in range(call.departure, onward.arrival))

    def _sections(self, offer: Offer, first_train: int, first_leg: int, legs: int) -> Records:
        costs = np.cumsum([0.0, *(call.line.car_cost for call in offer.calls if call.line)])
        stops = [(call, cost) for call, cost in zip(offer.calls, costs, strict=True) if call.stops]
        rows = [
            (
                *(
                    first_train,
                    self.yard_number[start.yard_id],
                    start.departure,
                    self.yard_number[end.yard_id],
                ),
                *(end.arrival - start.departure, first_leg + i, first_leg + j, 0, after - before),
            )
            for (i, (start, before)), (j, (end, after)) in combinations(enumerate(stops), 2)
        ]
        sections = np.tile(np.array(rows, SECTION), len(offer.departures))
        train = np.arange(len(sections)) // len(rows)
        sections["train"] += train
        sections["departure"] = (sections["departure"] + np.array(offer.departures)[train]) % self.periods
        sections["first_leg"] += train * legs
        sections["end_leg"] += train * legs
        return sections

    def _sort(self, sections: Records) -> None:
        """By node, and in a node in groups by destination, so that a search can pass over a whole group."""
        node = sections["origin"] * self.periods + sections["departure"]
        group = node * len(self.yards) + sections["destination"]
        order = np.lexsort((sections["car_cost"], sections["duration"], group))
        self.sections: Records = sections[order]
        self.sections["next_group"] = np.searchsorted(group[order], group[order], side="right")
        self.first_section = np.searchsorted(node[order], np.arange(self.nodes + 1))

    def _changing_time(self) -> Floats:
        ways = ("sorting_time", "transfer_time") if self.problem.max_transfers else ("sorting_time",)
        return np.asarray(np.min([self.yards[way] for way in ways], axis=0), float)

    def _least(self, amounts: Floats, changing: Floats) -> Floats:
        """From boarding a train at one yard to arriving at another, whatever the period."""
        least = np.full((len(self.yards),) * 2, np.inf)
        np.minimum.at(least, (self.sections["origin"], self.sections["destination"]), amounts)
        for via in range(len(least)):
            least = np.minimum(least, least[:, via, None] + changing[via] + least[via])
        np.fill_diagonal(least, 0)
        return least


def _require_few_sections(running: Sequence[Offer]) -> None:
    stops = [sum(call.stops for call in offer.calls) for offer in running]
    count = sum(len(offer.departures) * n * (n - 1) // 2 for offer, n in zip(running, stops, strict=True))
    if count > MOST_SECTIONS:
        raise InputError(
            f"the services offer {count:,} rides between two stops, and the limit is {MOST_SECTIONS:,}; "
            "list fewer services, stops or departures, or use longer periods"
        )

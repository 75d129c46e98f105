"""Stage one: how many cars of each type each trip has, as a linear program that ignores order and limits."""

from dataclasses import dataclass

import numpy as np

from turnback.mip import Deadline, Lp, Model, times
from turnback.recovery.arrays import Floats, Ints
from turnback.recovery.cars.flows import Flows
from turnback.recovery.cars.kinds import Kinds
from turnback.recovery.cars.loads import Loads
from turnback.recovery.cars.schedule import Assignment
from turnback.recovery.cars.stations import keep_station_rules

FIRST_LOADS, NEW_LOADS = 12, 6


@dataclass(frozen=True, slots=True)
class Counts:
    """By trip and load: its `share` in the optimum, and the `extra` that taking it would cost at least.

    `staying` has, by halt, the cars of each kind that stay in the train.
    """

    bound: float
    share: list[Floats]
    extra: list[Floats]
    staying: list[dict[int, float]]


class CountModel:
    """Each trip takes a mixture of its loads. Loads come into the program as their prices make them useful."""

    def __init__(self, kinds: Kinds, loads: list[Loads]) -> None:
        self._kinds, self._loads, self._model = kinds, loads, Model()
        self._flows = Flows(
            self._model, kinds, [np.flatnonzero(each.counts.any(axis=0)).tolist() for each in loads]
        )
        keep_station_rules(self._flows)
        self._sizes: dict[int, list[int]] = {}
        self._sealed_trains_keep_their_size()
        self._rows, self._entries = zip(*map(self._rows_of_trip, range(len(loads))), strict=True)
        self._program = self._model.program()
        self._column = [np.full(len(each.cars), -1) for each in loads]

    def solve(self, start: Assignment, deadline: Deadline) -> Counts | None:
        """None if time ran out. Also if only a hold can keep a lock, as holds are not in the model."""
        lp = Lp(self._program)
        self._add([self._first_loads(trip, cars) for trip, cars in enumerate(start)])
        while solution := lp.solve(deadline):
            priced = zip(self._loads, self._entries, self._rows, strict=True)
            extra = [each.cost - entries @ solution.duals[rows] for each, entries, rows in priced]
            better = list(map(_worth_adding, extra, self._column))
            if not any(map(len, better)):
                values = np.append(solution.values, 0.0)
                staying = [
                    {kind: values[cars] for kind, cars in stays.items()} for stays in self._flows.stays
                ]
                bound = solution.objective + sum(min(each.min(), 0.0) for each in extra)
                return Counts(bound, [values[columns] for columns in self._column], extra, staying)
            self._add(better)
        return None

    def _sealed_trains_keep_their_size(self) -> None:
        """Where nothing can be shunted, cars stay only as a whole train, which is as long on both sides."""
        model = self._model
        for halt, stays in zip(self._kinds.schedule.halts, self._flows.stays, strict=True):
            if not stays or halt.leaving is None or not halt.link or any(halt.link.shunting):
                continue
            whole = [model.variable() for _ in self._size_of(halt.leaving)]
            came = None if halt.arriving is None else self._size_of(halt.arriving)
            for size, (share, goes) in enumerate(zip(whole, self._size_of(halt.leaving), strict=True)):
                model.at_most([(share, 1.0), (goes, -1.0)], 0.0)
                is_known = came is None and size == len(halt.aboard)
                model.at_most([(share, 1.0), *times(-1.0, (came or [])[size : size + 1])], is_known)
            model.equal([*times(-1.0, stays.values()), *((share, size) for size, share in enumerate(whole))])

    def _size_of(self, trip: int) -> list[int]:
        """The share that has each number of cars."""
        if trip not in self._sizes:
            longest = max(map(len, self._loads[trip].cars))
            self._sizes[trip] = [self._model.variable() for _ in range(longest + 1)]
        return self._sizes[trip]

    def _rows_of_trip(self, trip: int) -> tuple[Ints, Floats]:
        """The rows that a trip's loads add to, and what each load adds."""
        counts, rides, sizes = self._loads[trip].counts, self._flows.rides[trip], self._sizes.get(trip, [])
        rows = [
            self._model.equal([], 1.0),
            *(self._model.equal([(v, -1.0)]) for v in (*rides.values(), *sizes)),
        ]
        has_size = counts.sum(axis=1)[:, None] == np.arange(len(sizes))
        return np.array(rows), np.column_stack([np.ones(len(counts)), counts[:, list(rides)], has_size])

    def _first_loads(self, trip: int, cars: tuple[int, ...]) -> Ints:
        loads, own = self._loads[trip], tuple(sorted(self._kinds.of(cars)))
        known = [0, *(n for n, load in enumerate(loads.cars) if load == own)]
        return np.union1d(known, np.argsort(loads.cost)[:FIRST_LOADS])

    def _add(self, chosen: list[Ints]) -> None:
        costs = [each.cost[new] for each, new in zip(self._loads, chosen, strict=True)]
        columns = np.split(self._program.columns(np.concatenate(costs)), np.cumsum(list(map(len, chosen))))
        for trip, new in enumerate(chosen):
            self._column[trip][new] = columns[trip]
            load, row = np.nonzero(entries := self._entries[trip][new])
            self._program.put(self._rows[trip][row], columns[trip][load], entries[load, row])


def _worth_adding(extra: Floats, column: Ints) -> Ints:
    wanted = np.flatnonzero((extra < -1e-6) & (column < 0))
    return wanted[np.argsort(extra[wanted])[:NEW_LOADS]]

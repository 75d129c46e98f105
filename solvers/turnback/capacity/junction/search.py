"""Whole answers, by taking out a few neighbouring trains and putting in as many as fit."""

import math
import random
from collections import defaultdict
from typing import TypeAlias

import numpy as np

from turnback.capacity.junction.columns import Columns, Way
from turnback.mip import Deadline
from turnback.mip.program import Ints

Placed: TypeAlias = dict[int, tuple[int, int]]
"""For each train that runs, its way and its delay in steps."""

MOST_TAKEN_OUT, WHIM = 4, 0.2
# As shares of the mean weight: what the search charges for the longest delay, and its temperatures.
DELAY_PRICE, HOT, COLD = 0.05, 0.25, 0.08


class Search:
    """A set of delays is an integer with a bit for each step, so one operation tries them all."""

    def __init__(self, columns: Columns) -> None:
        self._columns, self._random = columns, random.Random(0)
        self._step = int(columns.problem.step)
        self._weights: list[float] = columns.weights.tolist()
        self._ways = defaultdict[int, list[int]](list)
        self._allowed = []
        for number, way in enumerate(columns.ways):
            self._ways[way.train].append(number)
            bits = np.packbits(np.bincount(way.delays // self._step), bitorder="little")
            self._allowed.append(int.from_bytes(bits.tobytes(), "little"))
        self._trains = list(self._ways)
        self._near = _neighbours(columns)
        self._clashes: dict[tuple[int, int], tuple[int, int]] = {}
        self._placed: Placed = {}
        self._heaviest_first = sorted(self._trains, key=lambda train: -self._weights[train])
        self._put_in(self._heaviest_first)
        self._best = dict(self._placed)

    @property
    def best(self) -> Ints:
        ways = self._columns.ways
        chosen = [
            ways[way].first + np.searchsorted(ways[way].delays, steps * self._step)
            for way, steps in self._best.values()
        ]
        return np.array(chosen, dtype=np.int64)

    def go_on_from(self, chosen: Ints) -> None:
        columns = self._columns
        self._best = {
            int(columns.train[column]): (int(columns.way[column]), int(columns.delay[column]) // self._step)
            for column in chosen
        }
        self._settle()

    def anneal(self, moves: int, deadline: Deadline, heat: float = 1.0) -> None:
        """Cools over so many moves, or by the deadline if that comes first. `heat` scales the temperature."""
        if not self._trains or deadline.passed:
            return
        mean, seconds = float(np.mean(self._weights)), deadline.left
        price = DELAY_PRICE * mean / max(map(int.bit_length, self._allowed))
        now, best = self._worth(self._placed), self._worth(self._best)
        for move in range(moves):
            if (left := deadline.left) <= 0:
                break
            temperature = heat * mean * HOT * (COLD / HOT) ** max(move / moves, 1 - left / seconds)
            out, put = self._move()
            (lost, saved), (won, added) = self._worth(out), self._worth(put)
            if won - lost + price * (added - saved) >= temperature * math.log(1 - self._random.random()):
                if (now := self._worth(self._placed)) > best:
                    best, self._best = now, dict(self._placed)
            else:
                for train in put:
                    del self._placed[train]
                self._placed.update(out)
        self._settle()

    def _settle(self) -> None:
        """Goes back to the best answer, and changes it until no train can be added or run sooner alone."""
        self._placed, before = self._best, None
        while before != (before := self._worth(self._placed)):
            for train in self._heaviest_first:
                self._placed.pop(train, None)
                self._put_in([train])
        self._best = dict(self._placed)

    def _worth(self, placed: Placed) -> tuple[float, int]:
        return math.fsum(self._weights[train] for train in placed), -sum(s for _, s in placed.values())

    def _move(self) -> tuple[Placed, Placed]:
        rng, placed = self._random, self._placed
        centre = rng.choice(self._trains)
        near = [centre, *self._near[centre]]
        running = [train for train in near if train in placed]
        taken = rng.sample(running, min(len(running), rng.randint(1, MOST_TAKEN_OUT)))
        out = {train: placed.pop(train) for train in taken}
        waiting = [train for train in near if train not in placed]
        waiting.sort(key=lambda train: rng.expovariate(self._weights[train]))
        return out, self._put_in(waiting, WHIM)

    def _put_in(self, trains: list[int], whim: float = 0.0) -> Placed:
        """Each as early as it can go; but with the chance `whim`, on any route that has room."""
        put = {}
        for train in trains:
            others = [self._placed[other] for other in self._near[train] if other in self._placed]
            options = [
                ((free & -free).bit_length() - 1, self._random.random(), way)
                for way in self._ways[train]
                if (free := self._free(way, others))
            ]
            if options:
                steps, _, way = self._random.choice(options) if self._random.random() < whim else min(options)
                put[train] = self._placed[train] = way, steps
        return put

    def _free(self, way: int, others: list[tuple[int, int]]) -> int:
        free, ways = self._allowed[way], self._columns.ways
        for other, steps in others:
            if (clashes := self._clashes.get((way, other))) is None:
                clashes = self._clashes[way, other] = _clashes(ways[way], ways[other], self._step)
            least, bits = clashes
            if bits:
                shift = least + steps
                if not (free := free & ~(bits << shift if shift >= 0 else bits >> -shift)):
                    break
        return free


def _clashes(mine: Way, theirs: Way, step: int) -> tuple[int, int]:
    """The steps by which one way's delay may not exceed the other's: the least, and bits from there on."""
    least = np.maximum((theirs.spans[:, :1] - mine.spans[:, 1]) // step + 1, -theirs.delays[-1] // step)
    most = np.minimum((theirs.spans[:, 1:] - mine.spans[:, 0] - 1) // step, mine.delays[-1] // step)
    lows, highs = least[least <= most].tolist(), most[least <= most].tolist()
    first, bits = min(lows, default=0), 0
    for low, high in zip(lows, highs, strict=True):
        bits |= (2 << high - first) - (1 << low - first)
    return first, bits


def _neighbours(columns: Columns) -> list[list[int]]:
    """For each train, the others that may want one of its sections at the same time."""
    windows = defaultdict(list)
    for way in columns.ways:
        for held, window in zip(way.route.occupations, way.spans + way.delays[[0, -1]], strict=True):
            windows[held.section_id].append((way.train, *window))
    near = np.zeros((len(columns.weights),) * 2, dtype=bool)
    for rows in windows.values():
        train, start, end = np.array(rows).T
        trains, firsts = np.unique(train, return_index=True)
        start, end = np.minimum.reduceat(start, firsts), np.maximum.reduceat(end, firsts)
        near[np.ix_(trains, trains)] |= (start[:, None] < end) & (start < end[:, None])
    np.fill_diagonal(near, False)
    return [np.flatnonzero(row).tolist() for row in near]

"""The network's nodes and arcs, laid out stop by stop from a few patterns."""

from collections.abc import Hashable, Iterator

import numpy as np

from turnback.recovery.arrays import Ints, spread, starts
from turnback.recovery.compositions import Composition, Menu
from turnback.recovery.problem import NONE, Problem
from turnback.recovery.stops import Stop

SOURCE, BLOCK, LEAVING = range(3)
# A pattern has two more names for where its arcs end.
_ARRIVING, _NOTHING = SOURCE, 3
_EMPTY_ONLY: Menu = ((),)


class Layout:
    """Each way of a stop has its own blocks, but for the empty one. All other nodes are shared."""

    def __init__(self, problem: Problem, menus: list[Menu]) -> None:
        self._problem, self._menus = problem, menus
        self.index: dict[Composition, int] = {(): 0}
        self._patterns: dict[Hashable, int] = {}
        self._shapes: list[_Pattern] = []
        self._covered: dict[int, Menu] = {}
        self._groups: list[tuple[int, int, Ints]] = []
        self._first_node: dict[Hashable, int] = {}
        self._node_count = 0
        rows = [self._place(n, stop) for n, stop in enumerate(problem.stops)]
        self._kind, self._firsts = np.array(rows)[:, 0], np.array(rows)[:, 1:]

    def nodes(self) -> tuple[Ints, Ints, Ints]:
        """Each node's stop, composition and side."""
        stops, sides, compositions = zip(*self._groups, strict=True)
        sizes = list(map(len, compositions))
        return np.repeat(stops, sizes), np.concatenate(compositions), np.repeat(sides, sizes)

    def arcs(self) -> tuple[Ints, Ints, Ints, Ints]:
        """Each arc's stop, tail, head and kept block."""
        tables = [shape.arcs for shape in self._shapes]
        sizes = np.array([len(table) for table in tables])
        stop, row = spread(sizes[self._kind])
        tail_side, tail, head_side, head, kept = np.concatenate(tables)[
            starts(sizes)[self._kind[stop]] + row
        ].T
        return stop, self._firsts[stop, tail_side] + tail, self._firsts[stop, head_side] + head, kept.copy()

    def _place(self, n: int, stop: Stop) -> tuple[int, ...]:
        """The stop's pattern, and the first of its nodes on each side."""
        kind = self._pattern(stop)
        came, nothing, blocks, goes = self._shapes[kind].nodes
        begins = stop.came is None or stop.arriving == NONE
        arrives = (stop.arriving, stop.came.departure) if stop.came and not begins else ("source", stop.train)
        leaves = (stop.leaving, stop.goes.departure) if stop.goes else ("sink", stop.train)
        first_came = self._nodes(arrives, n, SOURCE, came)
        empty = self._nodes(("empty", stop.train, stop.place_in_train), n, BLOCK, nothing)
        return (
            kind,
            first_came,
            self._nodes(n, n, BLOCK, blocks),
            self._nodes(leaves, n, LEAVING, goes),
            empty,
        )

    def _nodes(self, key: Hashable, stop: int, side: int, compositions: Ints) -> int:
        if key not in self._first_node:
            self._first_node[key] = self._node_count
            self._node_count += len(compositions)
            self._groups.append((stop, side, compositions))
        return self._first_node[key]

    def _pattern(self, stop: Stop) -> int:
        begins = stop.came is None or stop.arriving == NONE
        came = (
            self._menu(stop.arriving, stop.came.departure)
            if stop.came and not begins
            else (self._problem.types_of(stop.aboard),)
        )
        goes = self._menu(stop.leaving, stop.goes.departure) if stop.goes else _EMPTY_ONLY
        # Menus are shared between trips, and hashing a long one at every stop would be slow.
        rules = (
            stop.link,
            stop.blocked,
            stop.most_staying,
            stop.may_join,
            stop.handover is None,
            stop.empties,
            stop.fills,
        )
        key = came if begins else id(came), id(goes), rules
        if key not in self._patterns:
            self._patterns[key] = len(self._shapes)
            self._shapes.append(_Pattern(came, goes, stop, self.index))
        return self._patterns[key]

    def _menu(self, trip: int, departure: float) -> Menu:
        """A trip that is held has units."""
        menu = self._menus[trip]
        if departure == self._problem.trips[trip].departure:
            return menu
        if id(menu) not in self._covered:
            self._covered[id(menu)] = tuple(filter(None, menu))
        return self._covered[id(menu)]


class _Pattern:
    """The nodes and arcs of one kind of stop. An arc's end is a side, and a place among that side's nodes."""

    def __init__(self, came: Menu, goes: Menu, stop: Stop, index: dict[Composition, int]) -> None:
        def numbers(menu: Menu) -> Ints:
            return np.array(
                [index.setdefault(composition, len(index)) for composition in menu], dtype=np.int64
            )

        self._stop = stop
        self._tails = {stop.link.arriving(c): (_ARRIVING, n) for n, c in enumerate(came)}
        self._heads = {stop.link.leaving(c): (LEAVING, n) for n, c in enumerate(goes)}
        blocks = self._may_stay_amid_shunting()
        self._blocks = {(): (_NOTHING, 0)} | {block: (BLOCK, n) for n, block in enumerate(blocks)}
        self.nodes = numbers(came), numbers(_EMPTY_ONLY), numbers(blocks), numbers(goes)
        moves = [*self._without_coupling(), *self._onto_trips()]
        arcs = [(*tail, *head, index.setdefault(kept, len(index))) for tail, head, kept in moves]
        self.arcs: Ints = np.array(arcs, dtype=np.int64).reshape(-1, 5)

    def _without_coupling(self) -> Iterator[tuple[tuple[int, int], tuple[int, int], Composition]]:
        stop = self._stop
        for train, tail in self._tails.items():
            for block in self._prefixes(train):
                uncouples = len(block) < len(train) + stop.blocked
                if block in self._blocks and (uncouples if block else stop.empties):
                    yield tail, self._blocks[block], block
                if (
                    block
                    and block in self._heads
                    and (not uncouples or stop.link.shunting.uncouple)
                    and not stop.handover
                ):
                    yield tail, self._heads[block], block

    def _onto_trips(self) -> Iterator[tuple[tuple[int, int], tuple[int, int], Composition]]:
        stop = self._stop
        for train, head in self._heads.items():
            for block in self._prefixes(train):
                couples = len(block) < len(train) and (stop.may_join or stop.handover is not None)
                is_open = block in self._blocks if block else stop.fills
                if is_open and (couples or not (train or stop.handover)):
                    yield self._blocks[block], head, block
                if (
                    block
                    and block in self._tails
                    and couples
                    and stop.link.shunting.couple
                    and not stop.blocked
                ):
                    yield self._tails[block], head, block

    def _may_stay_amid_shunting(self) -> Menu:
        """The blocks that can stay while units both leave and join, if there is time for that."""
        if not self._stop.link.shunting.both:
            return ()
        left = {
            b for train in self._tails for b in self._prefixes(train if self._stop.blocked else train[:-1])
        }
        wanted = {block for train in self._heads for block in self._prefixes(train[:-1])}
        return tuple(sorted(left & wanted - {()}))

    def _prefixes(self, train: Composition) -> list[Composition]:
        return [train[:size] for size in range(len(train) + 1) if size <= self._stop.most_staying]

"""The courses as one network of loads. A plan in any timetable is a path for each train, at no more cost.

Units leave a station's stock as late as they might, and enter it as early. They take its room as late as they
might, and free it as early.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from turnback.mip.arrays import Floats, Ints, spread
from turnback.mip.graphs import on_a_path
from turnback.railway import OpenEnd, Situation, Station, TripKind
from turnback.railway.events.cuts import LONGEST_TURN
from turnback.railway.model.links import INSTANT
from turnback.recovery.problem import NONE
from turnback.recovery.timetables.bound.courses import Courses
from turnback.recovery.timetables.bound.loads import NO_UNITS, Loads, Moves
from turnback.recovery.timetables.bound.runs import Course, Run, Way
from turnback.recovery.timetables.bound.slots import Slots
from turnback.recovery.timetables.bound.starts import cheapest_ways
from turnback.recovery.timetables.bound.tuning import BOUND
from turnback.recovery.units.network.compositions import Menu
from turnback.recovery.units.network.paths import Graph


class Port(NamedTuple):
    """Where units enter a station's stock, or with a `sign` of -1 leave it, and when its room changes."""

    station_id: str
    sign: int
    stock_time: float
    room_time: float


class _Layer(NamedTuple):
    """A node for each load on the menu."""

    first: int
    menu: Menu
    level: int


class _Source(NamedTuple):
    """Of a run's joining units, with a price for the run and for each. It may give only `whole` trains."""

    port: Port
    price: float
    each: float
    whole: bool = False


class _Batch(NamedTuple):
    """What some arcs have in common."""

    tail: int
    head: int
    price: float = 0.0
    each: float = 0.0
    service: float = 0.0
    port: int = NONE
    slot: int = NONE


class CourseNetwork(Graph):
    """An arc has a `cost` for units and one for `service`. It moves units by a `port`, or takes a `slot`.

    It is ready once `laying_out` has ended, and it is told to `finish`.
    """

    def __init__(self, situation: Situation, courses: Courses, loads: Loads) -> None:
        self._situation, self._courses, self._loads = situation, courses, loads
        self._policy, self.slots = situation.scenario.policy, Slots(situation, courses)
        self.ports: dict[Port, int] = {}
        self._batches: list[tuple[Moves, _Batch]] = []
        self._levels: list[int] = []
        self._node_costs: list[tuple[int, Floats, float]] = []
        self._loaded: dict[Run, _Layer] = {}
        self._blocks: dict[tuple[Run | None, Menu, bool], _Layer] = {}
        self._ends: list[tuple[int, int]] = []
        self._takers = {portion.to_trip_id for portion in situation.scenario.portions}
        self.size = 0

    def laying_out(self) -> Iterator[None]:
        for course in self._courses.all:
            self._lay_out(course)
            yield
        for unit_id in sorted(self._courses.adrift - self._situation.failed):
            self._put_anywhere(unit_id)

    def finish(self) -> None:
        moves, batches = zip(*self._batches, strict=True)
        batch = spread(np.array([len(each.tail) for each in moves]))[0]
        table = np.array(batches, dtype=float)
        tail, head, moved = (np.concatenate(each) for each in zip(*moves, strict=True))
        tail, head = tail + table[batch, 0].astype(np.int64), head + table[batch, 1].astype(np.int64)
        self.level = np.array(self._levels)
        self.sources, self.sinks = np.array(self._ends).T
        kept = on_a_path(tail, head, self.sources, self.sinks, len(self.level))
        self.tail, self.head, self.moved, batch = tail[kept], head[kept], moved[kept], batch[kept]
        at_node, sizes = np.zeros((2, len(self.level))), self._loads.table().sum(axis=1)
        for first, costs, service in self._node_costs:
            at_node[0, first : first + len(costs)], at_node[1, first : first + len(costs)] = costs, service
        self.cost: Floats = table[batch, 2] + table[batch, 3] * sizes[self.moved] + at_node[0, self.head]
        self.service: Floats = table[batch, 4] + at_node[1, self.head]
        self.port, self.slot = (table[batch, n].astype(np.int64) for n in (5, 6))
        self.arc_train = np.searchsorted(self.sources, self.tail, side="right") - 1
        self._batches.clear()

    def shares(self, arcs: Ints, shares: Floats) -> dict[Run, float]:
        """Of each run, if trains take these shares of some arcs."""
        entering = np.bincount(self.head[arcs], shares, len(self.level))
        return {run: float(entering[n : n + len(menu)].sum()) for run, (n, menu, _) in self._loaded.items()}

    def _lay_out(self, course: Course) -> None:
        source = self._layer(NO_UNITS, 0)
        self._blocks = {(None, NO_UNITS, True): source}
        for run in course.runs:
            self._loaded[run] = self._queued(run, self._made_up(run))
        end = self._emptied(course.ends)
        sink = self._layer(NO_UNITS, end.level + 1)
        self._carry(end, sink)
        self._ends.append((source.first, sink.first))

    def _made_up(self, run: Run) -> _Layer:
        empty, menu = self._emptied(run.ways), self._loads.menu(run)
        layer = self._layer(menu, empty.level + 1)
        self._node_costs.append((layer.first, self._loads.prices(run, menu), run.price))
        if run.aboard is not None:
            self._add(self._loads.adding(NO_UNITS, menu, True), _Batch(empty.first, layer.first))
            return layer
        for held, price in self._holds(run):
            sources = list(self._sources(run, held, price))
            self._join(empty, layer, sources)
            for came in (way.came for way in run.ways if way.is_linked and way.came):
                uncouples, couples = self._shunting(came, run, held)
                block = self._left(came, self._loads.blocks(self._loaded[came].menu, uncouples), uncouples)
                if couples:
                    self._join(block, layer, [each for each in sources if not each.whole])
                elif not held or uncouples != self._shunting(came, run, 0.0)[0]:
                    moves = self._loads.adding(block.menu, menu, False)
                    self._add(moves, _Batch(block.first, layer.first, price))
        return layer

    def _queued(self, run: Run, layer: _Layer) -> _Layer:
        if not (slots := self.slots.of(run)):
            return layer
        past_the_gate = self._layer(layer.menu, layer.level + 1)
        for slot, price in slots:
            self._carry(layer, past_the_gate, price, slot)
        return past_the_gate

    def _left(self, run: Run | None, blocks: Menu, may_uncouple: bool) -> _Layer:
        """What is still in the train after a run."""
        if run and (run, blocks, may_uncouple) not in self._blocks:
            came = self._loaded[run]
            self._blocks[run, blocks, may_uncouple] = layer = self._layer(blocks, came.level + 1)
            moves = self._loads.taking(came.menu, blocks, may_uncouple)
            self._add(moves, _Batch(came.first, layer.first, port=self._port(self._arrival(run))))
        return self._blocks[run, blocks, may_uncouple]

    def _emptied(self, ways: list[Way]) -> _Layer:
        """The train with no units, by any of these ways."""
        ways = cheapest_ways(ways)
        tails = [self._left(way.came, NO_UNITS, True) for way in ways]
        if len(ways) == 1 and not ways[0].price:
            return tails[0]
        layer = self._layer(NO_UNITS, 1 + max(tail.level for tail in tails))
        for way, tail in zip(ways, tails, strict=True):
            self._carry(tail, layer, way.price)
        return layer

    def _put_anywhere(self, unit_id: str) -> None:
        source, sink = self._layer(NO_UNITS, 0), self._layer(NO_UNITS, 1)
        moves = self._loads.taking((self._loads.load_of((unit_id,)),), NO_UNITS, True)
        for station_id in self._situation.scenario.stations:
            port = self._port(Port(station_id, 1, -math.inf, math.inf))
            self._add(moves, _Batch(source.first, sink.first, port=port))
        self._carry(source, sink)
        self._ends.append((source.first, sink.first))

    def _holds(self, run: Run) -> Iterator[tuple[float, float]]:
        """The seconds for which it may be held, each with the price of the shortest hold that needs them."""
        yield 0.0, 0.0
        longest, minutes = self._policy.max_hold_for_unit // 60 * (run.trip.kind is TripKind.SERVICE), 0.0
        for most in (*BOUND.hold_minutes, math.inf):
            if minutes < longest:
                yield 60 * min(most, longest) + 1, self._policy.weights.hold_minute * (minutes + 1)
            minutes = most

    def _sources(self, run: Run, held: float, price: float) -> Iterator[_Source]:
        """Units that come straight from another train are booked through the stock, and leave it later."""
        station, (earliest, latest) = self._situation.scenario.stations[run.trip.origin_id], run.departure
        leaves = latest + held + 10 * INSTANT
        turned = leaves + max(station.transfer_time - station.min_turn, 0.0)
        if run.is_loose or run.whole.id in self._takers:
            # A train that is handed over or turns takes no room, however long it stands.
            stands = math.inf if run.whole.id in self._takers else max(LONGEST_TURN, station.transfer_time)
            yield _Source(Port(station.id, -1, turned, run.whole.departure - stands), price, 0.0)
            return
        yield _Source(Port(station.id, -1, leaves, earliest), price, self._coupling_price(station))
        if station.may_change_turns and run.trip.kind is TripKind.SERVICE:
            port = Port(station.id, -1, turned, earliest - station.transfer_time)
            yield _Source(port, price + self._policy.weights.changed_turn, 0.0, whole=True)

    def _coupling_price(self, station: Station) -> float:
        usual = self._policy.weights.coupling if station.coupling_cost is None else station.coupling_cost
        return min([usual, *(s.coupling_cost for s in station.shifts if s.coupling_cost is not None)])

    def _arrival(self, run: Run) -> Port:
        station = self._situation.scenario.stations[run.trip.destination_id]
        may_be_held = (
            run.aboard is None and run.trip.kind is TripKind.SERVICE and self._policy.max_hold_for_unit
        )
        latest = run.arrival.most + (self._policy.max_hold_for_unit + 1 if may_be_held else 0.0)
        return Port(station.id, 1, station.ready_at(run.arrival.least), latest)

    def _shunting(self, came: Run, goes: Run, held: float) -> tuple[bool, bool]:
        """Whether there may be time to uncouple, and to couple, while other units stay."""
        station = self._situation.scenario.stations[goes.trip.origin_id]
        time = max(goes.departure.most + held - came.arrival.least - station.min_turn, 0.0) + INSTANT
        is_open = came.trip.open_end is not OpenEnd.NONE
        return is_open and station.uncouple_time <= time, is_open and station.couple_time <= time

    def _join(self, block: _Layer, layer: _Layer, sources: list[_Source]) -> None:
        moves = self._loads.adding(block.menu, layer.menu, True)
        for port, price, each, _ in sources:
            self._add(moves, _Batch(block.first, layer.first, price, each, port=self._port(port)))

    def _carry(self, tail: _Layer, head: _Layer, service: float = 0.0, slot: int = NONE) -> None:
        moves = self._loads.adding(tail.menu, head.menu, False)
        self._add(moves, _Batch(tail.first, head.first, service=service, slot=slot))

    def _layer(self, menu: Menu, level: int) -> _Layer:
        self._levels += [level] * len(menu)
        return _Layer(len(self._levels) - len(menu), menu, level)

    def _port(self, port: Port) -> int:
        return self.ports.setdefault(port, len(self.ports))

    def _add(self, moves: Moves, batch: _Batch) -> None:
        self._batches.append((moves, batch))
        self.size += len(moves.tail)

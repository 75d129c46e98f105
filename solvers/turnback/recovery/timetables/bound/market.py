"""What the courses compete for: each station's units of each type, its room, and the slots in the queues."""

import math
from collections.abc import Iterator
from copy import copy
from itertools import pairwise

import numpy as np
from scipy.sparse import csc_array

from turnback.mip.arrays import Floats, Ints, Mask
from turnback.railway import Situation
from turnback.railway.movements.whereabouts import whereabouts_now
from turnback.railway.rules.storage import scarce_room_at
from turnback.recovery.cover import mild_price
from turnback.recovery.problem import NONE
from turnback.recovery.timetables.bound.courses import Courses
from turnback.recovery.timetables.bound.loads import Loads
from turnback.recovery.timetables.bound.network import CourseNetwork
from turnback.recovery.units.bound.prices import Prices
from turnback.recovery.units.network.balances import nearest_falling, periods_of
from turnback.recovery.units.network.paths import Paths

# A unit may be taken at any time of the day, but not after the stock has been counted.
_LATEST = 1e300

_Entry = tuple[int, float, bool, float]
"""Its balance, its time, whether it is a debit, and its amount."""


class CourseMarket:
    """A `Market` of the periods of its balances. Each slot is a balance with one period."""

    certain_cost = 0.0

    def __init__(self, situation: Situation, courses: Courses, loads: Loads, network: CourseNetwork) -> None:
        self._situation, self._courses, self._loads, self.graph = situation, courses, loads, network
        self._stations = {station_id: n for n, station_id in enumerate(situation.scenario.stations)}
        self._kinds, weights = len(loads.types) + 1, situation.weights
        self.arc_cost = network.cost
        slots = self._kinds * len(self._stations) + np.arange(network.slots.count)
        entries = [*self._of_ports(), *((n, 0.0, False, 1.0) for n in slots.tolist()), *self._given()]
        balance, time, is_debit, amount = np.array(entries).T
        period, self._balance = periods_of(balance, time, is_debit)
        self.given: Floats = np.bincount(period, amount).astype(float)
        is_slot = self._balance >= self._kinds * len(self._stations)
        is_room = (self._balance % self._kinds == self._kinds - 1) & ~is_slot
        is_last = np.append(np.diff(self._balance) != 0, True)
        self._spans = [slice(*ends) for ends in pairwise([0, *(np.flatnonzero(is_last) + 1).tolist()])]
        self._rank, self._closes = np.cumsum(is_last) - is_last, np.flatnonzero(is_last & ~is_room & ~is_slot)
        is_scarce = np.repeat([self._is_scarce(station_id) for station_id in self._stations], self._kinds)
        is_priced = np.append(is_scarce, slots >= 0)[self._balance]
        self._highest = np.where(is_room, mild_price(situation) * is_priced, math.inf)
        self.moves = self._moves(period, is_room & ~is_priced)
        lengths, per_km = np.array([(each.length_m, each.cost_per_km) for each in loads.types]).T
        self.sizes: Floats = np.where(is_room, max(float(lengths.mean()), 1.0), 1.0)
        km = np.mean([trip.distance_km for trip in situation.remaining] or [0.0])
        self.scale = max(weights.coupling, float(km * per_km.max()), 1.0)

    def with_service(self, share: float) -> "CourseMarket":
        """With a share of the price of the lost service in its costs."""
        other = copy(self)
        other.arc_cost = self.graph.cost + share * self.graph.service
        return other

    def prices(self, values: Floats) -> Prices:
        paths = Paths(self.graph, cost := self.arc_cost - values @ self.moves)
        return Prices(values, cost, paths, paths.total - float(values @ self.given))

    def sound(self, values: Floats) -> Floats:
        """No price rises over time, nor passes what a unit short at the end or a metre too many costs."""
        prices, closes = np.clip(values, 0.0, self._highest), self._closes
        prices[closes] = np.minimum(prices[closes], self._situation.scenario.policy.weights.end_deficit)
        for periods in self._spans:
            prices[periods] = np.maximum.accumulate(prices[periods][::-1])[::-1]
        return prices

    def nearest(self, values: Floats, weights: Floats) -> Floats:
        deficit = self._situation.scenario.policy.weights.end_deficit
        return np.clip(
            nearest_falling(values, weights, self._rank, self._closes, deficit), 0.0, self._highest
        )

    def idle(self) -> Ints:
        """Paths on which no train takes anything that others could want."""
        network = self.graph
        takes = np.array([*(port.sign < 0 for port in network.ports), False])[network.port] & (
            network.moved != 0
        )
        return Paths(network, 1.0 * (takes | (network.slot != NONE))).cheapest()

    def _of_ports(self) -> Iterator[_Entry]:
        now = self._situation.now
        for station_id, sign, stock_time, room_time in self.graph.ports:
            first = self._stations[station_id] * self._kinds
            for balance in range(first, first + self._kinds - 1):
                yield balance, min(stock_time, _LATEST), sign < 0, 0.0
            yield first + self._kinds - 1, max(room_time, now), sign > 0, 0.0

    def _given(self) -> Iterator[_Entry]:
        situation, kinds, types = self._situation, self._kinds, self._loads.type_index
        adrift = self._courses.adrift
        aboard = {u for course in self._courses.all for run in course.runs for u in run.aboard or ()}
        for unit_id, at in whereabouts_now(situation).items():
            if not (unit_id in aboard or unit_id in adrift or unit_id in situation.failed):
                first, station = (
                    self._stations[at.station_id] * kinds,
                    situation.scenario.stations[at.station_id],
                )
                yield first + types[at.unit_type.id], station.ready_at(at.since), False, 1.0
                yield first + kinds - 1, max(at.since, situation.now), True, -at.unit_type.length_m
        elsewhere = sum(each.length_m for each in situation.types(adrift & aboard))
        for station_id, n in self._stations.items():
            for type_id, kind in types.items():
                yield n * kinds + kind, math.inf, False, -situation.end_stock.get((station_id, type_id), 0)
            if self._is_scarce(station_id):
                room, closed = scarce_room_at(situation, station_id)
                yield n * kinds + kinds - 1, -math.inf, False, room + elsewhere
                for start, end, metres in closed:
                    yield n * kinds + kinds - 1, start, True, -metres
                    yield n * kinds + kinds - 1, end, False, metres

    def _is_scarce(self, station_id: str) -> bool:
        """The room of a stranded unit depends on its rescue."""
        is_obstructed = any(each.station_id == station_id for each in self._situation.obstructions)
        return not is_obstructed and scarce_room_at(self._situation, station_id)[0] < math.inf

    def _moves(self, period: Ints, is_idle: Mask) -> csc_array:
        network, counts, kinds = self.graph, self._loads.table(), self._kinds
        amounts = np.column_stack([counts, -counts @ [each.length_m for each in self._loads.types]])
        arcs = np.flatnonzero((network.port != NONE) & (network.moved != 0))
        at, kind = np.nonzero((amounts != 0)[network.moved[arcs]])
        arcs, sign = arcs[at], np.array([port.sign for port in network.ports])
        rows = period[network.port[arcs] * kinds + kind]
        values = amounts[network.moved[arcs], kind] * sign[network.port[arcs]] * ~is_idle[rows]
        queued = np.flatnonzero(network.slot != NONE)
        rows = np.append(rows, period[len(network.ports) * kinds + network.slot[queued]])
        entries = np.append(values, -np.ones(len(queued))), (rows, np.append(arcs, queued))
        moves = csc_array(entries, (len(self.given), len(network.tail)))
        moves.eliminate_zeros()
        return moves

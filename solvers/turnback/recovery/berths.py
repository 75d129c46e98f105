"""The places from which units are handed over.

The ledgers see a handover as units that go into stock and are taken out of it at the same instant. That
alone would let any unit of the stock stand in. So each place in a train that may hand over is a berth,
counted from the open end, and a taker gets only what the giver has uncoupled from its berths.
"""

import numpy as np

from turnback.railway import OpenEnd, Trip
from turnback.recovery.arrays import Ints
from turnback.recovery.problem import NONE, Problem


class Berths:
    """By way, `giver` numbers the arriving trip at its held time, and `taken_from` the trip that hands over.

    Both are `NONE` where there is no such handover. `of_unit` has the berth of each unit that a departed
    giver has left standing, and `arrived` the size of each such giver.
    """

    def __init__(self, problem: Problem) -> None:
        ways = problem.ways
        givers = {_key(way.handover.giver): way.handover.giver for way in ways if way.handover}
        number = {key: n for n, key in enumerate(givers)}
        self.count, self.depths = len(givers), len(problem.situation.units) + 1
        self.giver = np.array([number.get(_key(s.came), NONE) if s.came else NONE for s in ways])
        self.taken_from = np.array([number[_key(s.handover.giver)] if s.handover else NONE for s in ways])
        self.whole_only = np.array([bool(s.handover and not s.handover.splits) for s in ways])
        self._flips = np.array([bool(s.handover and s.flips) for s in ways])
        self._behind = np.array([way.behind for way in ways])
        self.of_unit = np.full(len(problem.units), NONE)
        self.arrived = np.full(len(givers), NONE)
        for n, trip in enumerate(givers.values()):
            if trip.id not in problem.trip_index:
                self._note_departed(problem, n, trip)

    def left(self, way: Ints, size: Ints, depth: Ints) -> Ints:
        """The berth of a unit so far from the closed end of an arriving train of this size, or `NONE`."""
        berth = self.giver[way] * self.depths + (size + self._behind[way] - 1 - depth)
        return np.where(self.giver[way] == NONE, NONE, berth)

    def taken(self, way: Ints, count: Ints, nth: Ints) -> Ints:
        """The berth of the nth from the closed end of so many units that join, or `NONE` for storage."""
        berth = self.taken_from[way] * self.depths + np.where(self._flips[way], nth, count - 1 - nth)
        return np.where(self.taken_from[way] == NONE, NONE, berth)

    def _note_departed(self, problem: Problem, giver: int, trip: Trip) -> None:
        units = problem.situation.previous[trip.id]
        self.arrived[giver] = len(units)
        for depth, unit_id in enumerate(units if trip.open_end is OpenEnd.FRONT else units[::-1]):
            unit = problem.unit_index.get(unit_id, NONE)
            if (
                unit != NONE
                and problem.unit_way[unit] == NONE
                and problem.fleet[unit_id].last_trip_id == trip.id
            ):
                self.of_unit[unit] = giver * self.depths + depth


def _key(trip: Trip) -> tuple[str, float]:
    return trip.id, trip.departure

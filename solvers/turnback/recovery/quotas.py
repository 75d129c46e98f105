"""What trains compete for besides stock and room: a station's shunters, and another train's units."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array

from turnback.mip import Program
from turnback.railway.movements import shunting_hour
from turnback.recovery.arrays import Floats, Ints, distinct, spread
from turnback.recovery.network import Network
from turnback.recovery.problem import NONE


class Quotas:
    """For each quota, `given` + `moves` @ arcs taken may not fall below zero."""

    def __init__(self, network: Network, arcs: Ints) -> None:
        self._network, self._problem, self._arcs = network, network.problem, arcs
        self._stop, self._kept = network.stop[arcs], network.size[network.kept[arcs]]
        self._came, self._goes = (network.composition[end[arcs]] for end in (network.tail, network.head))
        self._joining = network.size[self._goes] - self._kept
        self.given: Floats = np.zeros(0)
        self._entries: list[tuple[Ints, Ints, Floats]] = [(arcs[:0], arcs[:0], self.given)]
        if self._problem.walk.limited:
            self._couplings_per_hour()
        if network.berths.count:
            self._units_are_in_their_berths()
            self._whole_trains_are_whole()
        rows, columns, amounts = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        self.moves = csc_array((amounts, (rows, columns)), (len(self.given), len(arcs)))

    def keep(self, program: Program, columns: Ints) -> None:
        rows, moves = program.rows(at_least=-self.given), self.moves.tocoo()
        program.put(rows[moves.row], columns[moves.col], moves.data)

    def _couplings_per_hour(self) -> None:
        problem, walk = self._problem, self._problem.walk
        hours: dict[tuple[str, int], int] = {}
        hour = np.full(len(problem.stops), NONE)
        for n in distinct(self._stop).tolist():
            stop = problem.stops[n]
            if stop.goes and stop.goes.origin_id in walk.limited and not stop.handover:
                hour[n] = hours.setdefault(shunting_hour(problem.situation, stop.goes), len(hours))
        left = [max(walk.limited[place[0]] - walk.couplings[place], 0) for place in hours]
        arc = np.flatnonzero((hour[self._stop] != NONE) & (self._joining > 0))
        self._enter(len(self.given) + hour[self._stop[arc]], arc, -self._joining[arc])
        self.given = np.append(self.given, left)

    def _units_are_in_their_berths(self) -> None:
        network, berths, types = self._network, self._network.berths, len(self._problem.types)
        taker, nth = spread(self._joining * (berths.taken_from[self._stop] != NONE))
        stop = self._stop[taker]
        taken = berths.taken(stop, self._joining[taker], nth) * types
        taken += network.type_from_closed_end(
            network.head[self._arcs[taker]],
            self._kept[taker] + nth,
            self._problem.leaves_closed_at_rear[stop],
        )

        giver, nth = spread((network.size[self._came] - self._kept) * (berths.giver[self._stop] != NONE))
        stop, depth = self._stop[giver], self._kept[giver] + nth
        left = berths.left(stop, network.size[self._came[giver]], depth) * types
        left += network.type_from_closed_end(
            network.tail[self._arcs[giver]], depth, self._problem.arrives_closed_at_rear[stop]
        )
        standing = (berths.of_unit * types + self._problem.unit_type)[berths.of_unit != NONE]
        self._match(taken, taker, left, giver, standing)

    def _whole_trains_are_whole(self) -> None:
        """Where there is no time to divide the giver, it must be just as long as what is taken."""
        network, berths, stop = self._network, self._network.berths, self._stop
        taker = np.flatnonzero(berths.whole_only[stop] & (self._joining > 0))
        wanted = berths.taken_from[stop[taker]] * berths.depths + self._joining[taker]
        giver = np.flatnonzero(
            (berths.giver[stop] != NONE) & (network.trip[network.tail[self._arcs]] != NONE)
        )
        sizes = berths.giver[stop[giver]] * berths.depths + network.size[self._came[giver]]
        departed = np.flatnonzero(berths.arrived != NONE)
        self._match(wanted, taker, sizes, giver, departed * berths.depths + berths.arrived[departed])

    def _match(self, wanted: Ints, taker: Ints, offered: Ints, giver: Ints, there: Ints) -> None:
        """A quota for each thing that takers want, filled by the givers that offer it or by being there."""
        things, first = distinct(wanted), len(self.given)
        useful = np.isin(offered, things)
        self._enter(first + np.searchsorted(things, wanted), taker, -1.0)
        self._enter(first + np.searchsorted(things, offered[useful]), giver[useful], 1.0)
        self.given = np.append(self.given, np.isin(things, there))

    def _enter(self, quota: Ints, arc: Ints, amount: ArrayLike) -> None:
        self._entries.append((quota, arc, np.broadcast_to(amount, len(arc)).astype(float)))

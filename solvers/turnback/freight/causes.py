"""Why cars are not carried. The limits are imposed one after another, until the quickest way is too late."""

import heapq
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from turnback.freight.design import Cause, Shortfall
from turnback.freight.draft import Draft
from turnback.freight.engine.tables import BUILT, RECEIVED, SORTED
from turnback.freight.network import Network
from turnback.mip import Deadline
from turnback.mip.arrays import spread

# In the order in which they are imposed.
LIMITS = (Cause.SORTING_FULL, Cause.TRAINS_FULL, Cause.LINE_FULL, Cause.TRACKS_FULL)


class Way(NamedTuple):
    arrival: int
    full: tuple[int, ...]
    """Resources on the way that have no room."""


class Hop(NamedTuple):
    destination: int
    duration: int
    full: tuple[int, ...]


def shortfalls(draft: Draft, is_searched: bool, deadline: Deadline) -> Iterator[Shortfall]:
    """For the design in the draft. A demand that could go is only called too dear if it `is_searched`."""
    causes = _Causes(draft, is_searched, deadline)
    for number in np.flatnonzero(draft.tables.left).tolist():
        demand = draft.network.problem.demands[number]
        yield Shortfall(demand.id, int(draft.tables.left[number]), *causes.of(number))


class _Causes:
    def __init__(self, draft: Draft, is_searched: bool, deadline: Deadline) -> None:
        self._draft, self._is_searched, self._deadline = draft, is_searched, deadline
        self._network, self._problem = draft.network, draft.network.problem
        self._ways: dict[int, _Ways] = {}

    def of(self, number: int) -> tuple[Cause, str]:
        demand = self._problem.demands[number]
        for name in (demand.from_yard_id, demand.to_yard_id):
            if name in self._problem.closed_yard_ids:
                return Cause.CLOSURE, f"yard {name} is closed"
        if self._deadline.passed:
            return Cause.OUT_OF_TIME, "the budget ended before a way or a cause was found"
        way = self._with(0).quickest(number)
        if not way or way.arrival > demand.due:
            return self._unreachable(number, way)
        for imposed, cause in enumerate(LIMITS, 1):
            before, way = way, self._with(imposed).quickest(number)
            if not way or way.arrival > demand.due:
                full = [words for kind, words in map(self._words, before.full) if kind is cause]
                return cause, full[0] if full else "no way that is in time has room"
        if not self._is_searched:
            return Cause.OUT_OF_TIME, "there is room, but the budget ended before the search came to it"
        penalty = self._problem.penalty_of(demand)
        return (
            Cause.TOO_DEAR,
            f"there is room, but no way was found that beats the penalty of {penalty:,.10g} a car",
        )

    def _with(self, imposed: int) -> "_Ways":
        if imposed not in self._ways:
            self._ways[imposed] = _Ways(self._draft, LIMITS[:imposed])
        return self._ways[imposed]

    @cached_property
    def _when_open(self) -> "_Ways":
        reopened = replace(self._problem, closed_line_ids=(), closed_yard_ids=())
        return _Ways(Draft(Network(reopened), self._draft.rng), ())

    def _unreachable(self, number: int, way: Way | None) -> tuple[Cause, str]:
        problem, demand = self._problem, self._problem.demands[number]
        words = f"no service leads from {demand.from_yard_id} to {demand.to_yard_id}"
        if way:
            words = f"the quickest way arrives in period {way.arrival}, and it is due in period {demand.due}"
        if closed := [*problem.closed_line_ids, *problem.closed_yard_ids]:
            usual = self._when_open.quickest(number)
            if usual and usual.arrival <= demand.due:
                return Cause.CLOSURE, f"with {' and '.join(closed)} closed, {words}"
        return Cause.DUE_TOO_SOON if way else Cause.NO_SERVICE, words

    def _words(self, resource: int) -> tuple[Cause, str]:
        network, yards = self._network, self._problem.yards
        place, period = divmod(resource, network.periods)
        if resource >= network.first_leg:
            train = network.offered[network.train_of_leg[resource - network.first_leg]]
            return Cause.TRAINS_FULL, f"train {train} is full"
        if place < len(yards):
            return Cause.SORTING_FULL, f"yard {yards[place].id} can sort no more in period {period}"
        if place < 2 * len(yards):
            return (
                Cause.TRACKS_FULL,
                f"yard {yards[place - len(yards)].id} has no free track in period {period}",
            )
        (start, _), line = list(self._problem.line_between.items())[place - 2 * len(yards)]
        return Cause.LINE_FULL, f"line {line.id} takes no more trains from {start} in period {period}"


class _Ways:
    """The quickest ways for one more car, under some of the limits."""

    def __init__(self, draft: Draft, imposed: tuple[Cause, ...]) -> None:
        self._network, self._tables, self._imposed = draft.network, draft.tables, imposed
        self._room, self._yards = draft.tables.room.tolist(), draft.network.problem.yards
        self._from: dict[tuple[int, int], dict[int, Way]] = {}
        self._lay_hops()

    def quickest(self, number: int) -> Way | None:
        origin, destination, _, release, *_ = self._network.demands[number].tolist()
        if (origin, release) not in self._from:
            self._from[origin, release] = self._search(origin, release)
        return self._from[origin, release].get(destination)

    def _lay_hops(self) -> None:
        """By node, the quickest section to each yard, and the blocks that have room."""
        network, t, sections = self._network, self._tables, self._network.sections
        full_leg, full_slot = np.zeros(len(sections), np.int64), np.zeros(len(t.trains), np.int64)
        section, place = spread(sections["end_leg"] - sections["first_leg"])
        legs = sections["first_leg"][section] + place
        np.maximum.at(full_leg, section, legs * (t.room[legs] < 1))
        holder = spread(t.trains["end_slot"] - t.trains["first_slot"])[0]
        np.maximum.at(full_slot, holder, t.slots * (t.room[t.slots] < 1) * (t.riders[holder] == 0))
        full = np.stack([full_leg, full_slot[sections["train"]]], axis=1)
        barred = full @ np.array([cause in self._imposed for cause in (Cause.TRAINS_FULL, Cause.LINE_FULL)])
        usable = np.flatnonzero(barred == 0)
        self._hops: list[list[Hop]] = [[] for _ in range(network.nodes)]
        for which in usable[np.unique(sections["next_group"][usable], return_index=True)[1]].tolist():
            _, origin, departure, destination, duration, *_ = sections[which].tolist()
            hop = Hop(destination, duration, tuple(filter(None, full[which].tolist())))
            self._hops[origin * network.periods + departure].append(hop)
        self._blocks: list[list[Hop]] = [[] for _ in range(network.nodes)]
        for number in np.flatnonzero(t.blocks["cars"]):
            rides, node, destination, duration, cars, *_ = t.blocks[number].tolist()
            is_full = cars >= t.yards["block_capacity"][node // network.periods]
            if not is_full and not full_leg[t.rides[number, :rides]].any():
                self._blocks[node].append(Hop(destination, duration, ()))

    def _search(self, origin: int, release: int) -> dict[int, Way]:
        """A label is a yard and a layer. From it, cars can leave in any period of the next cycle."""
        reached: dict[tuple[int, int], Way] = {}
        queue: list[tuple[int, int, int, tuple[int, ...]]] = [(release, origin, RECEIVED, ())]
        best: dict[tuple[int, int], int] = {}
        while queue:
            time, yard, layer, full = heapq.heappop(queue)
            if reached.setdefault((yard, layer), way := Way(time, full)) is not way:
                continue
            for later in range(time, time + self._network.periods):
                for arrival, end, onward, more in self._onward(later, yard, layer):
                    if arrival < best.get((end, onward), arrival + 1):
                        best[end, onward] = arrival
                        heapq.heappush(queue, (arrival, end, onward, full + more))
        return {yard: way for (yard, layer), way in reached.items() if layer == RECEIVED}

    def _onward(self, time: int, yard: int, layer: int) -> Iterator[tuple[int, int, int, tuple[int, ...]]]:
        network, periods = self._network, self._network.periods
        node = yard * periods + time % periods
        full: tuple[int, ...] = ()
        if layer == RECEIVED:
            if self._room[node] > 0 or Cause.SORTING_FULL not in self._imposed:
                yield (
                    time + self._yards[yard].sorting_time,
                    yard,
                    SORTED,
                    () if self._room[node] > 0 else (node,),
                )
            return
        if layer == SORTED:
            yield from ((time + hop.duration, hop.destination, RECEIVED, ()) for hop in self._blocks[node])
            held = range(time - self._yards[yard].building_time, time)
            tracks = (network.nodes + yard * periods + period % periods for period in held)
            full, layer = tuple(track for track in tracks if self._room[track] < 1), BUILT
            if full and Cause.TRACKS_FULL in self._imposed:
                return
        for end, duration, more in self._hops[node]:
            yield time + duration, end, RECEIVED, full + more
            if layer - BUILT < network.problem.max_transfers:
                yield time + duration + self._yards[end].transfer_time, end, layer + 1, full + more

"""The ways that a single unit can take through some arcs of the network.

A place is one position in one composition. A stretch runs from place to place for as long as a unit
has no choice; with compositions settled, that is from its coupling to its uncoupling. Between
stretches a unit waits in storage, from one period of its station's balance to the next.
"""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from turnback.mip.arrays import Floats, Ints, Mask, mask_of, spread, starts
from turnback.mip.graphs import chains
from turnback.recovery.problem import NONE, Assignment
from turnback.recovery.units.network.balances import Balances
from turnback.recovery.units.network.network import Network

ANYONE = -2


class Settled(NamedTuple):
    """The `trains` that keep their units, and the `units` that run no other.

    `unit_at` has those trains' units by trip and place from the front.
    """

    trains: Mask
    units: Mask
    unit_at: Ints


class Stretches:
    """A graph whose nodes are the balances' periods, then the places.

    Stretch `s` leads from `tail[s]` to `head[s]`, and exists if `arcs[arc[s]]` is chosen. Each of
    its legs is a `leg_trip` and a `leg_position`, from the front. It may begin by taking a
    unit `taken_from`, and end by leaving it `left_in`. On a train that is `settled`, it is `settled_for` its
    unit. Elsewhere that is `NONE`.
    """

    def __init__(
        self, network: Network, arcs: Ints, balances: Balances, settled: Settled | None = None
    ) -> None:
        self.network, self.problem, self.balances = network, network.problem, balances
        used = mask_of(np.append(network.tail[arcs], network.head[arcs]), len(network.level))
        self._sizes = network.size[network.composition] * used
        self._first_place = balances.count + starts(self._sizes)
        self.nodes = balances.count + int(self._sizes.sum())
        arc, tail, head, unit_type, given = self._steps(arcs)
        stretch = chains(tail, head, np.arange(self.nodes) >= balances.count)
        self.count = int(stretch.max(initial=-1)) + 1
        self.type = self._gather(stretch, unit_type)
        entering, leaving = np.full(self.nodes, NONE), np.full(self.nodes, NONE)
        entering[head], leaving[tail] = stretch, stretch
        first = (tail < balances.count) | (entering[tail] != stretch)
        last = (head < balances.count) | (leaving[head] != stretch)
        self.arc = self._gather(stretch[first], arc[first])
        self.tail = self._gather(stretch[first], tail[first])
        self.head = self._gather(stretch[last], head[last])
        self.taken_from = self._gather(stretch[first], np.where(tail < balances.count, given, NONE)[first])
        self.left_in = self._gather(stretch[last], np.where(head < balances.count, given, NONE)[last])
        node = network.head[arcs[arc]]
        riding = (head >= balances.count) & (network.trip[node] != NONE)
        self.leg_stretch, self.leg_trip = stretch[riding], network.trip[node[riding]]
        self.leg_position = (head - self._first_place[node])[riding]
        self.leg_node = node[riding]
        self.leg_departure = self.problem.variant_departure[network.node_variant[node[riding]]]
        self._leg_is_alone = self._sizes[node[riding]] == 1
        self.legs = np.bincount(self.leg_stretch, minlength=self.count)
        self.variant = network.variant[arcs[self.arc]]
        km = self.problem.km[self.leg_trip]
        self.km: Floats = np.bincount(self.leg_stretch, km, self.count).astype(float)
        self.unit_start = self._unit_starts()
        self.settled_for = self._settled_riders(settled) if settled else np.full(self.count, NONE)
        self.may_roam = ~settled.units if settled else np.ones(len(self.unit_start), dtype=bool)

    @cached_property
    def runs(self) -> csr_array:
        """A 1 for each trip (row) that a stretch (column) runs."""
        return self._by_trip(self.leg_trip, self.leg_stretch)

    @cached_property
    def touches(self) -> csr_array:
        """As `runs`, but a stretch that only shunts counts for the trip before its halt, or else after."""
        legless = np.flatnonzero(self.legs == 0)
        arriving = self.problem.arriving[self.variant[legless]]
        leaving = self.problem.leaving[self.variant[legless]]
        trips = np.where(arriving == NONE, leaving, arriving)
        return self._by_trip(np.append(self.leg_trip, trips), np.append(self.leg_stretch, legless))

    @cached_property
    def reserved_for(self) -> Ints:
        """The one unit that fixed trips allow on each stretch: `ANYONE`, or `NONE` if they disagree."""
        problem, reserved = self.problem, np.where(self.settled_for == NONE, ANYONE, self.settled_for)
        for leg in np.flatnonzero(problem.is_fixed[self.leg_trip]).tolist():
            unit = problem.fixed[self.leg_trip[leg]][self.leg_position[leg]]
            stretch = self.leg_stretch[leg]
            reserved[stretch] = unit if reserved[stretch] in (ANYONE, unit) else NONE
        return reserved

    def open_to(self, unit: Ints, stretch: Ints) -> Mask:
        """Whether each unit may ride the stretch beside it, wherever it is and whatever km it has run."""
        problem, reserved = self.problem, self.reserved_for[stretch]
        is_free = (reserved == ANYONE) | (reserved == unit)
        allowed = (self.type[stretch] == problem.unit_type[unit]) & is_free
        if problem.particular.any():
            pulls = ~problem.is_visit[self.leg_trip]
            leads = mask_of(self.leg_stretch[pulls & (self.leg_position == 0)], self.count)
            is_alone = mask_of(self.leg_stretch[pulls & self._leg_is_alone], self.count)
            last_departure = np.full(self.count, -np.inf)
            np.maximum.at(last_departure, self.leg_stretch, self.leg_departure)
            allowed &= ~(problem.not_leading[unit] & leads[stretch])
            allowed &= ~(problem.not_alone[unit] & is_alone[stretch])
            allowed &= last_departure[stretch] <= problem.time_limit[unit]
            for its_unit, (off, not_leading) in problem.barred.items():
                legs = off[self.leg_trip] | (not_leading[self.leg_trip] & (self.leg_position == 0))
                allowed &= ~((unit == its_unit) & mask_of(self.leg_stretch[legs], self.count)[stretch])
        return np.asarray(allowed)

    def kept_pairs(self, unit: Ints, stretch: Ints) -> Floats:
        """For each unit and stretch, how many of the unit's planned trips the stretch runs."""
        kept = self.problem.planned_runs @ self.runs
        return np.asarray(kept[unit, stretch]) if len(unit) else np.zeros(0)

    def assignment(self, rider: Ints) -> Assignment:
        """The plan in which each stretch has this unit, or is not run if it has `NONE`."""
        riding: list[list[int]] = [[] for _ in self.problem.trips]
        legs = np.flatnonzero(rider[self.leg_stretch] != NONE)
        legs = legs[np.argsort(self.leg_position[legs])]
        for trip, unit in zip(
            self.leg_trip[legs].tolist(), rider[self.leg_stretch[legs]].tolist(), strict=True
        ):
            riding[trip].append(unit)
        return list(map(tuple, riding))

    def places(self, rider: Ints) -> dict[tuple[int, int], int]:
        """The unit by trip and place from the front, where a stretch has one."""
        legs = np.flatnonzero(rider[self.leg_stretch] != NONE)
        places = zip(self.leg_trip[legs].tolist(), self.leg_position[legs].tolist(), strict=True)
        return dict(zip(places, rider[self.leg_stretch[legs]].tolist(), strict=True))

    def riders(self, units: Mapping[tuple[int, int], int]) -> Ints:
        """The reverse of `places`, for the stretches of one path for each train."""
        places = zip(self.leg_trip.tolist(), self.leg_position.tolist(), strict=True)
        return self._riders([units.get(place, NONE) for place in places])

    def _settled_riders(self, settled: Settled) -> Ints:
        is_settled = settled.trains[self.problem.train[self.variant]]
        legs, by_leg = is_settled[self.leg_stretch], np.full(len(self.leg_trip), NONE)
        by_leg[legs] = settled.unit_at[self.leg_trip[legs], self.leg_position[legs]]
        return np.where(is_settled, self._riders(by_leg), NONE)

    def _riders(self, by_leg: ArrayLike) -> Ints:
        rider = np.full(self.count, NONE)
        np.maximum.at(rider, self.leg_stretch, by_leg)
        aboard = np.flatnonzero(self.unit_start >= self.balances.count)
        begins_at = np.full(self.nodes, NONE)
        begins_at[self.tail] = np.arange(self.count)
        rider[begins_at[self.unit_start[aboard]]] = aboard
        return rider

    def _by_trip(self, trips: Ints, stretches: Ints) -> csr_array:
        return csr_array((np.ones(len(trips)), (trips, stretches)), (len(self.problem.trips), self.count))

    def _steps(self, arcs: Ints) -> tuple[Ints, Ints, Ints, Ints, Ints]:
        """What each arc does with each unit: it stays, goes to storage, or comes from there."""
        network, problem, balances = self.network, self.problem, self.balances
        variant, kept = network.variant[arcs], network.size[network.kept[arcs]]
        came, goes = network.tail[arcs], network.head[arcs]
        came_flipped = problem.arrives_closed_at_rear[variant] & ~network.is_block[came]
        goes_flipped = problem.leaves_closed_at_rear[variant] & ~network.is_block[goes]

        arc, depth = spread(self._sizes[came])
        tail, unit_type = self._place(came[arc], depth, came_flipped[arc])
        head, stays = balances.ready_in[variant[arc], unit_type], depth < kept[arc]
        head[stays] = self._place(goes[arc[stays]], depth[stays], goes_flipped[arc[stays]])[0]
        left = network.givers.left(variant[arc], self._sizes[came[arc]], depth)

        joining = self._sizes[goes] - kept
        join, depth = spread(joining)
        place, joining_type = self._place(goes[join], kept[join] + depth, goes_flipped[join])
        storage = balances.taken_in[variant[join], joining_type]
        return (
            np.append(arc, join),
            np.append(tail, storage),
            np.append(head, place),
            np.append(unit_type, joining_type),
            np.append(left, network.givers.taken(variant[join], joining[join], depth)),
        )

    def _place(self, node: Ints, depth: Ints, flipped: Mask) -> tuple[Ints, Ints]:
        """The place so far from the closed end of each node's composition, and its unit type."""
        position = np.where(flipped, self._sizes[node] - 1 - depth, depth)
        unit_type = self.network.type_at[self.network.composition[node], position]
        return self._first_place[node] + position, unit_type

    def _gather(self, stretch: Ints, values: Ints) -> Ints:
        gathered = np.zeros(self.count, dtype=np.int64)
        gathered[stretch] = values
        return gathered

    def _unit_starts(self) -> Ints:
        start = self.balances.unit_ready_in.copy()
        for source in self.network.sources.tolist():
            for depth, unit in enumerate(self.problem.variants[self.network.node_variant[source]].aboard):
                start[unit] = self._first_place[source] + depth
        return start

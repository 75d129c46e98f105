"""Each train's cheapest day at given arc costs, and how much dearer every other arc would make it."""

from functools import cached_property

import numpy as np

from turnback.mip.arrays import Floats, Ints, distinct, mask_of
from turnback.mip.graphs import Sweep


class Graph:
    """Each train has a source and a sink. An arc leads from its `tail` to a `head` of a higher `level`."""

    tail: Ints
    head: Ints
    arc_train: Ints
    level: Ints
    sources: Ints
    sinks: Ints

    @cached_property
    def sweeps(self) -> tuple[Sweep, Sweep]:
        """From the sources forward, and from the sinks back."""
        tail, head = self.tail, self.head
        return Sweep(tail, head, self.level, self.sources), Sweep(head, tail, -self.level, self.sinks)


class Paths:
    """`total` sums the trains' cheapest paths. `extra` is what the cheapest path through an arc adds."""

    def __init__(self, network: Graph, cost: Floats) -> None:
        self._network, self._cost = network, cost
        forward, backward = network.sweeps
        self._to, self._from = forward.distances(cost), backward.distances(cost)
        cheapest = self._to[network.sinks]
        self.total = float(cheapest.sum())
        through = self._to[network.tail] + cost + self._from[network.head]
        self.extra: Floats = through - cheapest[network.arc_train]

    @property
    def extra_from_tail(self) -> Floats:
        """What each arc adds for a train that has already come as far as its tail."""
        onward = self._from[self._network.tail]
        onward = np.where(np.isfinite(onward), onward, 0.0)
        return np.asarray(self._cost + self._from[self._network.head] - onward)

    def cheapest(self) -> Ints:
        """One cheapest path for each train."""
        network = self._network
        return self.detours(self._arc_out[network.sources], np.zeros(0, dtype=np.int64))

    def detours(self, arcs: Ints, known: Ints) -> Ints:
        """The arcs, each with the cheapest way to it and on from it, as far as a node of the `known` arcs."""
        network, found = self._network, [arcs]
        ends = np.concatenate([network.tail[known], network.head[known], network.sources, network.sinks])
        for end, best in ((network.tail, self._arc_in), (network.head, self._arc_out)):
            reached, front = mask_of(ends, len(network.level)), arcs
            while len(front):
                nodes = distinct(end[front][~reached[end[front]]])
                reached[nodes] = True
                found.append(front := best[nodes])
        return distinct(*found)

    @cached_property
    def _arc_in(self) -> Ints:
        return self._best_arcs(self._to, self._network.tail, self._network.head)

    @cached_property
    def _arc_out(self) -> Ints:
        return self._best_arcs(self._from, self._network.head, self._network.tail)

    def _best_arcs(self, distance: Floats, near: Ints, far: Ints) -> Ints:
        """The arc that gave each node its distance. The sum is the sweep's own, so it matches exactly."""
        arcs = np.flatnonzero(distance[near] + self._cost == distance[far])
        best = np.zeros(len(distance), dtype=np.int64)
        best[far[arcs]] = arcs
        return best

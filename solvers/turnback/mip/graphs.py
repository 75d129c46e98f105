"""Acyclic graphs given as arrays of tails and heads."""

from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra

from turnback.mip.arrays import Floats, Ints, Mask, distinct, mask_of
from turnback.mip.program import Program


def chains(tail: Ints, head: Ints, passable: Mask) -> Ints:
    """Number the arcs so that two share a number if they are the only way through a `passable` node."""
    nodes, arcs = len(passable), len(tail)
    through = passable & (np.bincount(tail, minlength=nodes) == 1) & (np.bincount(head, minlength=nodes) == 1)
    leaving = np.zeros(nodes, dtype=np.int64)
    leaving[tail] = np.arange(arcs)
    entering = np.flatnonzero(through[head])
    return components(entering, leaving[head[entering]], arcs)


def components(one: Ints, other: Ints, nodes: int) -> Ints:
    """Number the nodes so that two share a number if these pairs connect them."""
    return connected_components(_graph(one, other, nodes), directed=False)[1].astype(np.int64)


def on_a_path(tail: Ints, head: Ints, sources: Ints, sinks: Ints, nodes: int) -> Mask:
    """The arcs that lie on some path from a source to a sink."""
    return reachable(tail, head, sources, nodes)[tail] & reachable(head, tail, sinks, nodes)[head]


def reachable(tail: Ints, head: Ints, sources: Ints, nodes: int) -> Mask:
    graph = _graph(np.append(tail, np.full(len(sources), nodes)), np.append(head, sources), nodes + 1)
    found = breadth_first_order(graph, nodes, return_predecessors=False)
    return mask_of(found.astype(np.int64), nodes + 1)[:nodes]


def reachable_from_each(tail: Ints, head: Ints, sources: Ints, targets: Ints) -> tuple[Ints, Ints]:
    """Each pair of a source and a target that it leads to, by their places in those lists."""
    nodes = distinct(tail, head, sources, targets)
    tail, head, sources, targets = (np.searchsorted(nodes, part) for part in (tail, head, sources, targets))
    steps = dijkstra(_graph(tail, head, len(nodes)), indices=sources, unweighted=True)
    source, target = np.nonzero(np.isfinite(steps)[:, targets])
    return source, target


def distances(tail: Ints, head: Ints, length: Floats, sources: Ints, nodes: int) -> Floats:
    """How far each node is from the nearest source."""
    order = np.argsort(tail, kind="stable")
    begins = np.append(0, np.cumsum(np.bincount(tail, minlength=nodes)))
    # Built in this form, the graph keeps parallel arcs apart, and arcs of length zero.
    graph = csr_array((length[order], head[order], begins), shape=(nodes, nodes))
    return dijkstra(graph, indices=sources, min_only=True) if len(sources) else np.full(nodes, np.inf)


def choose_paths(
    program: Program, tail: Ints, head: Ints, cost: Floats, sources: Ints, may_end: Mask
) -> Ints:
    """One path from each source. Returns each arc's column, which arcs that go together share."""
    chain = chains(tail, head, ~may_end)
    column = program.binaries(np.bincount(chain, cost))[chain]
    _conserve_flow(program, tail, head, column, sources, may_end)
    return column


def _conserve_flow(
    program: Program, tail: Ints, head: Ints, column: Ints, sources: Ints, may_end: Mask
) -> None:
    """A flow of 1 starts at each source, and leaves every node that has a way out unless it `may_end`."""
    nodes = len(may_end)
    entering, supply = np.full(nodes, -1), mask_of(sources, nodes).astype(float)
    entering[head] = column
    # Inside a chain the same column enters and leaves, which needs no row.
    needed = mask_of(tail[entering[tail] != column], nodes)
    row = np.full(nodes, -1)
    row[needed] = program.rows(np.where(may_end, -np.inf, supply)[needed], supply[needed])
    for end, sign in ((tail, 1.0), (head, -1.0)):
        program.put(row[end[needed[end]]], column[needed[end]], sign)


def by_level(head: Ints, level: Ints) -> Ints:
    """The order of the arcs by their heads' level, then by head."""
    return np.argsort(level[head] * len(level) + head, kind="stable")


def _graph(tail: Ints, head: Ints, nodes: int) -> csr_array:
    return csr_array((np.ones(len(tail)), (tail, head)), shape=(nodes, nodes))


class Sweep:
    """Cheapest paths from the sources to every node, a whole level of nodes at a time."""

    def __init__(self, tail: Ints, head: Ints, level: Ints, sources: Ints) -> None:
        self._order = by_level(head, level)
        self._sources, self._nodes = sources, len(level)
        tail, head = tail[self._order], head[self._order]
        self._steps = []
        for begin, end in pairwise([*_run_starts(level[head]).tolist(), len(head)]):
            firsts = _run_starts(head[begin:end])
            self._steps.append((slice(begin, end), tail[begin:end], firsts, head[begin:end][firsts]))

    def distances(self, cost: Floats) -> Floats:
        cost = cost[self._order]
        distance = np.full(self._nodes, np.inf)
        distance[self._sources] = 0.0
        for arcs, tails, firsts, heads in self._steps:
            distance[heads] = np.minimum.reduceat(distance[tails] + cost[arcs], firsts)
        return distance


class SoftSweep:
    """Shares one unit of flow to each sink among its paths, in proportion to exp(-cost).

    The arcs must be sorted `by_level`, and all lie on a path from a source to a sink.
    """

    def __init__(self, tail: Ints, head: Ints, level: Ints, sinks: Ints) -> None:
        nodes = distinct(tail, head)
        nodes = nodes[np.argsort(level[nodes], kind="stable")]
        number = np.zeros(len(level), dtype=np.int64)
        number[nodes] = np.arange(len(nodes))
        self._nodes, self._sinks, self._head = len(nodes), number[sinks], number[head]
        self._steps = []
        for begin, end in pairwise([*_run_starts(level[head]).tolist(), len(head)]):
            tails, heads = number[tail[begin:end]], self._head[begin:end]
            # Numbered by level, the nodes that these arcs enter are consecutive.
            entered, lowest = slice(heads[0], heads[-1] + 1), int(tails.min())
            self._steps.append(
                (slice(begin, end), tails, heads, entered, _run_starts(heads), lowest, tails - lowest)
            )

    def shares(self, cost: Floats) -> tuple[float, Floats]:
        """The sum over the sinks of -log(sum of exp(-cost) over its paths), and each arc's flow."""
        distance, least, total = np.zeros(self._nodes), np.zeros(self._nodes), np.ones(self._nodes)
        flow = np.empty(len(cost))
        for arcs, tails, heads, entered, firsts, _, _ in self._steps:
            through = distance[tails] + cost[arcs]
            np.minimum.reduceat(through, firsts, out=least[entered])
            # The processor is slow on numbers that underflow.
            np.exp(np.maximum(least[heads] - through, -30.0), out=flow[arcs])
            np.add.reduceat(flow[arcs], firsts, out=total[entered])
            np.subtract(least[entered], np.log(total[entered]), out=distance[entered])
        flow /= total[self._head]
        passing = mask_of(self._sinks, self._nodes).astype(float)
        for arcs, _, heads, _, _, lowest, above in reversed(self._steps):
            flow[arcs] *= passing[heads]
            leaving = np.bincount(above, flow[arcs])
            passing[lowest : lowest + len(leaving)] += leaving
        return float(distance[self._sinks].sum()), flow


def _run_starts(values: Ints) -> Ints:
    return np.append(0, np.flatnonzero(np.diff(values)) + 1)

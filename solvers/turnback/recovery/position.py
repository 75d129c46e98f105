"""Stage one: the composition of every trip, by type, as a flow of trains through the network."""

import numpy as np

from turnback.mip import Program
from turnback.recovery.arrays import Floats, Ints, mask_of
from turnback.recovery.graphs import chains, conserve_flow, on_a_path
from turnback.recovery.network import Network
from turnback.recovery.quotas import Quotas
from turnback.recovery.stretches import Stretches


class PositionModel:
    """Chooses among `arcs`, and pays for everything that does not depend on which unit is which.

    Arcs that can only be taken together share a `column`. Each ledger period has a row and a `balance`.
    """

    def __init__(self, network: Network, arcs: Ints) -> None:
        tail, head, nodes = network.tail[arcs], network.head[arcs], len(network.level)
        arcs = arcs[on_a_path(tail, head, network.sources, network.sinks, nodes)]
        self.network, self.arcs = network, arcs
        self.program = Program()
        self.program.constant = network.problem.certain_cost
        self.ledgers = network.ledgers(arcs)
        self.stretches = Stretches(network, arcs, self.ledgers)
        self.column = self._each_train_takes_one_path()
        self.period_rows, self.balance = self.ledgers.keep(self.program, self.column)
        Quotas(network, arcs).keep(self.program, self.column)

    def chosen(self, values: Floats) -> Ints:
        return self.arcs[values[self.column] > 0.5]

    def _each_train_takes_one_path(self) -> Ints:
        network = self.network
        tail, head = network.tail[self.arcs], network.head[self.arcs]
        is_sink = mask_of(network.sinks, len(network.level))
        chain = chains(tail, head, ~is_sink)
        column = self.program.binaries(np.bincount(chain, network.cost[self.arcs]))[chain]
        conserve_flow(self.program, tail, head, column, network.sources, is_sink)
        return column

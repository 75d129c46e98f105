"""Stage one: the composition of every trip, by type, as a flow of trains through the network."""

from turnback.mip import Program
from turnback.mip.arrays import Floats, Ints, mask_of
from turnback.mip.graphs import choose_paths, on_a_path
from turnback.recovery.units.network.network import Network
from turnback.recovery.units.network.routes import Routes
from turnback.recovery.units.network.stretches import Settled, Stretches
from turnback.recovery.units.network.unit_flows import UnitFlows
from turnback.recovery.units.rules.formulation import add_unit_rows, balances_of, quotas_of


class PositionModel:
    """Chooses among `arcs`, and pays for everything that does not depend on which unit is which.

    Arcs that can only be taken together share a `column`. Each balance period has a row and a `level`.
    """

    def __init__(self, network: Network, arcs: Ints, settled: Settled | None = None) -> None:
        tail, head, nodes = network.tail[arcs], network.head[arcs], len(network.level)
        arcs = arcs[on_a_path(tail, head, network.sources, network.sinks, nodes)]
        self.network, self.arcs = network, arcs
        self.program = Program()
        self.program.constant = network.problem.certain_cost
        self.balances = balances_of(network, arcs)
        self.stretches = Stretches(network, arcs, self.balances, settled)
        self.column = self._each_train_takes_one_path()
        self.period_rows, self.level = self.balances.keep(self.program, self.column)
        quotas_of(network, arcs).keep(self.program, self.column)

    def follow_units(self, routes: Routes) -> UnitFlows:
        flows = UnitFlows(self.program, routes, self.arcs, self.column, self.level)
        add_unit_rows(flows)
        return flows

    def chosen(self, values: Floats) -> Ints:
        return self.arcs[values[self.column] > 0.5]

    def _each_train_takes_one_path(self) -> Ints:
        network = self.network
        tail, head = network.tail[self.arcs], network.head[self.arcs]
        is_sink = mask_of(network.sinks, len(network.level))
        return choose_paths(self.program, tail, head, network.cost[self.arcs], network.sources, is_sink)

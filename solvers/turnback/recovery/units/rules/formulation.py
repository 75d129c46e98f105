"""The rules put together: what an arc costs, what trains compete for, and what single units must keep.

Rules on a train's size and make-up, and on settled trips, need no rows. What breaks them is on no menu.
"""

import numpy as np

from turnback.mip.arrays import Floats, Ints, Mask
from turnback.recovery.problem import NONE
from turnback.recovery.units.network.balances import Balances, Entries
from turnback.recovery.units.network.compositions import Menus
from turnback.recovery.units.network.network import Network
from turnback.recovery.units.network.problem import UnitProblem
from turnback.recovery.units.network.quotas import Quotas
from turnback.recovery.units.network.unit_flows import UnitFlows
from turnback.recovery.units.rules import (
    changes,
    coverage,
    end_of_day,
    handovers,
    holds,
    joining,
    km_and_time,
    seats,
    shunting,
    storage,
    upkeep,
)


def priced_network(problem: UnitProblem, menus: Menus) -> Network:
    """An arc pays for its couplings, and for the trip that it leads onto with its hold and its turn."""
    network = Network(problem, menus)
    is_trip = network.trip != NONE
    by_node = _train_prices(network, np.flatnonzero(is_trip)) + changes.node_prices(network)
    by_variant = holds.variant_prices(problem) + changes.variant_prices(problem)
    network.cost = by_node[network.head] + shunting.arc_prices(network)
    network.cost += by_variant[network.variant] * is_trip[network.head]
    network.reassignments = changes.reassignments_by_type(network)
    return network


def without_savings(network: Network, trips: Mask) -> Network:
    """A copy in which none of these trips is cheaper to run than with its planned types."""
    is_concerned = (network.trip != NONE) & trips[network.trip]
    cost, planned = _train_prices(network, np.flatnonzero(is_concerned)), np.zeros(len(trips))
    planned[network.trip[network.as_planned]] = cost[network.as_planned]
    saving = np.maximum(planned[network.trip] - cost, 0.0) * is_concerned
    return network.with_cost(network.cost + saving[network.head])


def balances_of_moves(problem: UnitProblem, variant: Ints, uncoupled: Ints, coupled: Ints) -> Balances:
    """Move `m` uncouples `uncoupled[m]` units of each type at `variant[m]`, and couples `coupled[m]`."""
    entries = Entries(problem, variant)
    stock, rooms = joining.stock(entries, uncoupled, coupled), storage.room(entries, uncoupled, coupled)
    return Balances(entries, stock, end_of_day.stock_wanted(entries), rooms)


def balances_of(network: Network, arcs: Ints) -> Balances:
    counts = network.counts.astype(np.int16)
    kept = counts.take(network.kept[arcs], axis=0)
    came, goes = (counts.take(network.composition[end[arcs]], axis=0) for end in (network.tail, network.head))
    return balances_of_moves(network.problem, network.variant[arcs], came - kept, goes - kept)


def quotas_of(network: Network, arcs: Ints) -> Quotas:
    quotas = Quotas(network, arcs)
    shunting.quotas_per_hour(quotas)
    handovers.quotas_of_givers(quotas)
    return quotas


def add_unit_rows(flows: UnitFlows) -> None:
    for rule in (end_of_day, km_and_time, upkeep, changes, handovers):
        rule.unit_rows(flows)


def _train_prices(network: Network, nodes: Ints) -> Floats:
    """By node, and 0 at all but these."""
    prices, train = np.zeros(len(network.trip)), (network.trip[nodes], network.composition[nodes])
    prices[nodes] = coverage.train_prices(network, *train) + seats.train_prices(network, *train)
    return prices

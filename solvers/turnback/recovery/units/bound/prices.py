"""Prices for what trains compete for, and the lower bound that they prove.

The resources are the balances' periods, then the km of the singled-out units, then the quotas. Once these
have prices, the trains no longer compete: each takes its cheapest path, and no plan can cost less than
the sum.
"""

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.sparse import csc_array, vstack

from turnback.mip import Program
from turnback.mip.arrays import Floats, Ints, Mask
from turnback.railway.movements.whereabouts import TOLERANCE
from turnback.recovery.problem import NONE
from turnback.recovery.units.network.network import Network
from turnback.recovery.units.network.paths import Graph, Paths
from turnback.recovery.units.rules.formulation import balances_of, quotas_of
from turnback.recovery.units.rules.km_and_time import km_of_singled_out


@dataclass(frozen=True, slots=True)
class Prices:
    """A value for each resource, and arc costs net of the resources that they move.

    No plan that takes an arc costs less than `bound` plus that arc's `paths.extra`.
    """

    values: Floats
    cost: Floats
    paths: Paths
    bound: float


class Market(Protocol):
    """What the trains of a graph compete for. `sizes` has the amount of each resource that goes with a unit.

    `scale` is the price of a usual decision.
    """

    @property
    def graph(self) -> Graph: ...

    @property
    def arc_cost(self) -> Floats: ...

    @property
    def scale(self) -> float: ...

    moves: csc_array
    given: Floats
    sizes: Floats
    certain_cost: float

    def sound(self, values: Floats) -> Floats: ...

    def nearest(self, values: Floats, weights: Floats) -> Floats: ...

    def prices(self, values: Floats) -> Prices: ...


class Resources:
    """Only `usable` arcs have a finite cost, and the bounds hold for plans that keep to them."""

    def __init__(self, network: Network, usable: Mask) -> None:
        problem, units = network.problem, list(network.problem.singled_out)
        self.network, self.usable = network, usable
        self.balances = balances_of(network, np.arange(network.arc_count))
        km, km_left = km_of_singled_out(network)
        quotas = quotas_of(network, np.arange(network.arc_count))
        self.moves = csc_array(vstack([self.balances.moves, csc_array(-km), quotas.moves]))
        self._limits = np.append(km_left, quotas.given)
        self.given = np.append(self.balances.given, self._limits)
        self.sizes = np.ones(len(self.given))
        self.sizes[: self.balances.count][~self.balances.is_stock] = max(
            float(problem.type_length.mean()), 1.0
        )
        # A singled-out unit pays for a miss beforehand, and earns it back by coming home.
        homing = int(np.sum(problem.end_station[units] != NONE))
        self.certain_cost = problem.certain_cost + problem.weights.missed_end_station * homing

    @property
    def graph(self) -> Graph:
        return self.network

    @property
    def arc_cost(self) -> Floats:
        return self.network.cost_by_type

    @property
    def scale(self) -> float:
        return self.network.problem.scale

    def resource_rows(self, program: Program) -> Ints:
        """Add a row for each resource, in which the arcs' `moves` are still to be put."""
        periods, _ = self.balances.keep(program, homing=True)
        return np.append(periods, program.rows(at_least=-self._limits))

    def sound(self, values: Floats) -> Floats:
        """Values near these whose bound is proven."""
        periods, others = np.split(values, [self.balances.count])
        return np.append(self.balances.sound_prices(periods), np.maximum(others, 0.0))

    def nearest(self, values: Floats, weights: Floats) -> Floats:
        """As `sound`, but as near as can be by weighted squares, and only if no unit is singled out."""
        periods = self.balances.count
        stock_and_room = self.balances.nearest_prices(values[:periods], weights[:periods])
        return np.append(stock_and_room, np.maximum(values[periods:], 0.0))

    def opening(self, coarser: "tuple[Resources, Prices] | None") -> Floats:
        """Sound values to start from: those of another network of the same situation, if there is one."""
        values = np.zeros(len(self.given))
        if coarser:
            values[: self.balances.count] = self.balances.prices_from(coarser[0].balances, coarser[1].values)
        return self.sound(values)

    def prices(self, values: Floats, bonus: Floats | float = 0.0, *, all_arcs: bool = False) -> Prices:
        """With a `bonus` taken off the arcs' costs, the bound is one on costs net of that bonus."""
        cost = self.network.cost_by_type - bonus - values @ self.moves
        cost = np.where(self.usable | all_arcs, cost, math.inf)
        paths = Paths(self.network, cost)
        return Prices(values, cost, paths, paths.total - float(values @ self.given) + self.certain_cost)

    def bound_for_all(self, prices: Prices) -> float:
        """What these prices prove of all plans, and not only of those that keep to the usable arcs."""
        return (prices if self.usable.all() else self.prices(prices.values, all_arcs=True)).bound

    def rents(self, values: Floats) -> Floats:
        """What a unit or a metre forgoes by lying unused at the end of each period."""
        periods = values[: self.balances.count]
        return np.asarray(periods - np.where(self.balances.is_last, 0.0, np.roll(periods, -1)))

    def eased(self, values: Floats, plan: Ints, share: float) -> Floats:
        """Values with a `share` of the rent let off wherever a plan's arcs leave something unused.

        The relaxation may use half a unit where a plan cannot. Its prices then hide the arcs that
        would put the whole unit to work.
        """
        balances, eased = self.balances, values.copy()
        levels = balances.levels(balances.given + balances.moves[:, plan].sum(axis=1))
        rents = self.rents(values)
        for periods in balances.spans:
            level = levels[periods]
            unused = level - (0.0 if balances.is_stock[periods.start] else min(level.min(), 0.0))
            eased[periods] -= share * np.cumsum((rents[periods] * (unused > TOLERANCE))[::-1])[::-1]
        return eased

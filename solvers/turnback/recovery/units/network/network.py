"""Every way in which each train's composition can change through the day, as one acyclic graph.

A node is a composition on a trip, or a block that stays at a halt. An arc keeps a block, and
uncouples or couples the rest. Going through a block takes two arcs where every pair of
compositions would take far more. A plan is one path for each train, from its source to its sink.
"""

from collections.abc import Set
from copy import copy
from functools import cache, cached_property

import numpy as np

from turnback.mip.arrays import Floats, Ints, Mask, distinct
from turnback.mip.graphs import reachable
from turnback.railway import Plan
from turnback.railway.movements.walk import movements
from turnback.recovery.problem import NONE, Assignment
from turnback.recovery.units.network.compositions import Menus
from turnback.recovery.units.network.givers import Givers
from turnback.recovery.units.network.layout import BLOCK, LEAVING, SOURCE, Layout
from turnback.recovery.units.network.paths import Graph
from turnback.recovery.units.network.problem import UnitProblem


class Network(Graph):
    """Nodes have a `composition` and a `trip`; arcs a `tail`, a `head`, a `variant` and a `kept` block.

    Compositions go by their index in `compositions`, the empty one first. Sources and blocks are
    listed from the closed end, and their trip is `NONE`. Only a `complete` network holds every plan.
    One that is not `ordered` has loads for compositions, and holds more than every plan.
    The rules give it its prices.
    """

    cost: Floats
    reassignments: Floats

    def __init__(self, problem: UnitProblem, menus: Menus) -> None:
        self.problem, self.ordered = problem, menus.ordered
        self.complete = menus.complete and problem.focus is None
        layout = Layout(problem, menus)
        self.index, self.compositions = layout.index, list(layout.index)
        self.variant, self.tail, self.head, self.kept = layout.arcs()
        self.arc_train = problem.train[self.variant]
        self.node_variant, self.composition, side = layout.nodes()
        self.is_block = side == BLOCK
        self.trip = np.where(side == LEAVING, problem.leaving[self.node_variant], NONE)
        self.level = 2 * problem.place_in_train[self.node_variant] + side
        self.sources = np.flatnonzero(side == SOURCE)
        self.sinks = np.flatnonzero((side == LEAVING) & (self.trip == NONE))
        self.givers = Givers(problem)
        self._tabulate_compositions()

    @property
    def arc_count(self) -> int:
        return len(self.tail)

    def with_cost(self, cost: Floats) -> "Network":
        other = copy(self)
        other.cost = cost
        vars(other).pop("cost_by_type", None)
        return other

    @cached_property
    def cost_by_type(self) -> Floats:
        """`cost`, and the `reassignments` at each node that can be told without naming units."""
        return np.asarray(self.cost + self.reassignments[self.head])

    @cached_property
    def as_planned(self) -> Mask:
        """The nodes at which a trip has the types, the order and the hold of the previous plan."""
        problem, previous = self.problem, self.problem.situation.previous
        holds = previous.holds
        planned = [
            self.index.get(problem.types_of(units), NONE)
            if len(units) == len(previous.get(trip.id, ()))
            else NONE
            for trip, units in zip(problem.trips, problem.planned, strict=True)
        ]
        leaves = np.array([holds.get(trip.id, trip.departure) for trip in problem.trips])
        return np.asarray(
            (self.trip != NONE)
            & (self.composition == np.array(planned)[self.trip])
            & (problem.variant_departure[self.node_variant] == leaves[self.trip])
        )

    @cached_property
    def is_held(self) -> Mask:
        """The nodes at which a trip leaves later than it is due."""
        problem = self.problem
        is_late = problem.variant_departure[self.node_variant] > problem.departure[self.trip]
        return np.asarray((self.trip != NONE) & is_late)

    def arcs_that_keep_trains_whole(self, trip_ids: Set[str]) -> Mask:
        """All but those that couple or uncouple a unit before one of these trips."""
        if not trip_ids:
            return np.ones(self.arc_count, dtype=bool)
        is_named = np.array([bool(each.goes and each.goes.id in trip_ids) for each in self.problem.variants])
        came, goes = self.size[self.composition[self.tail]], self.size[self.composition[self.head]]
        return np.asarray(~is_named[self.variant] | (np.maximum(came, goes) == self.size[self.kept]))

    def composition_by_trip(self, arcs: Ints) -> Ints:
        """What one path for each train puts on each trip."""
        nodes = self.head[arcs][self.trip[self.head[arcs]] != NONE]
        found = np.zeros(len(self.problem.trips), dtype=np.int64)
        found[self.trip[nodes]] = self.composition[nodes]
        return found

    def type_from_closed_end(self, node: Ints, depth: Ints, closed_at_rear: Mask) -> Ints:
        composition = self.composition[node]
        return self.type_at[composition, np.where(closed_at_rear, self.size[composition] - 1 - depth, depth)]

    def plan(self, assignment: Assignment, arcs: Ints) -> Plan:
        """The plan with these units, and with the holds of these arcs."""
        problem, variants = self.problem, distinct(self.variant[arcs])
        variants = variants[problem.leaving[variants] != NONE]
        trips, departures = problem.leaving[variants], problem.variant_departure[variants]
        held = np.flatnonzero(departures > problem.departure[trips])
        return problem.plan(assignment, {problem.trips[trips[n]].id: float(departures[n]) for n in held})

    def arcs_of(self, plan: Plan) -> Ints:
        """The paths that a valid plan takes. Its compositions must be on the menus."""
        came, kept, goes, via_block, receives, sends = self._moves(plan)[self.variant].T
        from_block, to_block = self.is_block[self.tail], self.is_block[self.head]
        fits_tail = from_block | (self.composition[self.tail] == came)
        fits_head = to_block | (self.composition[self.head] == goes)
        is_its_variant = np.where(kept != 0, receives & sends, np.where(to_block, receives, sends)) != 0
        fits = fits_tail & fits_head & (self.kept == kept) & ((from_block | to_block) == via_block)
        arcs = np.flatnonzero(fits & is_its_variant)
        # Two variants can allow the same handover, and the first will do.
        trips = self.problem.halt[self.variant[arcs]] * 2 + to_block[arcs]
        return np.sort(arcs[np.unique(trips, return_index=True)[1]])

    def find(self, plan: Plan) -> Ints | None:
        """As `arcs_of`, but None if the plan needs a composition, a hold or a path that is not on offer."""
        problem = self.problem
        if any(trip.id in plan and trip.id not in problem.trip_index for trip in problem.situation.remaining):
            return None
        arcs = self.arcs_of(plan)
        reached = reachable(self.tail[arcs], self.head[arcs], self.sources, len(self.level))
        return arcs if reached[self.sinks].all() else None

    def _moves(self, plan: Plan) -> Ints:
        """By variant: what came, stays and goes, whether through a block, and whether in this variant."""
        problem = self.problem
        index = problem.trip_index
        ran = {index[m.trip.id]: m for m in movements(problem.situation, plan) if m.trip.id in index}
        in_order = tuple if self.ordered else lambda types: tuple(sorted(types))
        number = cache(lambda ids: self.index.get(in_order(problem.types_of(problem.numbers(ids))), NONE))
        moves = []
        for variant in map(problem.variants.__getitem__, problem.first_variant):
            before, after = ran.get(variant.arriving), ran.get(variant.leaving)
            came = before.units if before else tuple(problem.units[unit].id for unit in variant.aboard)
            kept, goes = (after.staying, after.units) if after else ((), ())
            via_block = not kept or len(came) + variant.behind > len(kept) < len(goes)
            moves.append((number(came), number(kept), number(goes), via_block))
        variants = np.ones((len(problem.variants), 2), dtype=bool)
        if not problem.has_no_variants:
            variants[:] = [
                (s.receives(ran.get(s.arriving)), s.sends(ran.get(s.leaving))) for s in problem.variants
            ]
        return np.hstack([np.array(moves)[problem.halt], variants])

    def _tabulate_compositions(self) -> None:
        self.size = np.array([len(c) for c in self.compositions])
        self.type_at = np.full((len(self.size), self.size.max()), NONE)
        for n, composition in enumerate(self.compositions):
            self.type_at[n, : len(composition)] = composition
        self.counts: Ints = (self.type_at[:, :, None] == np.arange(len(self.problem.types))).sum(axis=1)

"""Small sets of arcs around a plan, in which the stages look for a better one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from turnback.mip.arrays import Floats, Ints, Mask, distinct, mask_of
from turnback.recovery.problem import NONE, Assignment
from turnback.recovery.units.bound.prices import Prices, Resources
from turnback.recovery.units.improvement.unit_paths import UnitPaths
from turnback.recovery.units.network.paths import Paths
from turnback.recovery.units.tuning.networks import NETWORK
from turnback.recovery.units.tuning.tries import TRIES


@dataclass(frozen=True, slots=True)
class Neighbourhood:
    """Arcs to offer beside the best plan's own, and the units that may roam over all of them.

    If `hopeful`, the stages try first without watching units, unless there are many to watch. Watching
    a unit that does not roam holds it to its own trips, which is often needless.
    """

    arcs: Ints
    roaming: Ints
    hopeful: bool = False


class Neighbourhoods:
    """Arc costs are always net of the prices of stock and room.

    With `trains`, only those get detours, and single units are guided as if the others kept to the `start`.
    Only `movable` units are drawn to roam.
    """

    def __init__(self, resources: Resources, start: Ints, trains: Mask | None = None) -> None:
        self._resources, self._network, self._start = resources, resources.network, start
        self._problem = problem = resources.network.problem
        self._trains = np.ones(problem.train_count, dtype=bool) if trains is None else trains
        self._variants: Mask = self._trains[problem.train]
        self.movable = np.ones(len(problem.units), dtype=bool)

    @cached_property
    def _arcs(self) -> Ints:
        return distinct(np.flatnonzero(self._trains[self._network.arc_train]), self._start)

    @cached_property
    def has_unit_paths(self) -> bool:
        """Their graph has a node for each unit on each arc of the whole network."""
        network = self._network
        largest = NETWORK.most_unit_nodes if network.complete else NETWORK.most_unit_nodes_on_a_sample
        return bool(network.size[network.composition[network.head[self._arcs]]].sum() <= largest)

    def few_of(self, units: Ints, rng: np.random.Generator) -> Ints:
        """As many of the units as may roam at once. Their km limits and end stations make a model hard."""
        most = max(TRIES.least_watched_roaming, TRIES.roaming_arcs // self._network.arc_count)
        return rng.permutation(units)[:most]

    @cached_property
    def unit_paths(self) -> UnitPaths:
        return UnitPaths(self._resources, self._arcs)

    def certain_misses_cost(self) -> float:
        """Prices by type do not see that a unit cannot reach its end station. That adds to their bound."""
        if not (self._trains.all() and (self._problem.end_station != NONE).any() and self.has_unit_paths):
            return 0.0
        return self._problem.weights.missed_end_station * self.unit_paths.certain_misses()

    def around(
        self, known: Ints, units: Ints, prices: Prices, size: int, rng: np.random.Generator
    ) -> Neighbourhood:
        """The `known` arcs, the cheapest detours from them anywhere, and ways out for some of these units."""
        units = self.few_of(units, rng)
        everywhere = np.ones(len(self._problem.variants), dtype=bool)
        detours = self._detours(known, units, everywhere, prices, size, rng)
        return Neighbourhood(distinct(known, detours), units)

    def draw(
        self,
        best: Assignment,
        known: Ints,
        watched: Mask,
        prices: Prices,
        size: int,
        rng: np.random.Generator,
    ) -> Neighbourhood:
        """At random: a time of day, some of a station's trains, or the trains of a unit that fares badly."""
        if rng.random() < TRIES.eased_share:
            share = rng.choice([-1, 1]) * rng.uniform(0.3, 1.0)
            prices = self._resources.prices(self._resources.eased(prices.values, known, share))
        harm = self._harm(best) * self.movable + 1e-9
        units = rng.choice(len(harm), TRIES.roaming_units, p=harm / harm.sum())
        guided = units[:0]
        match rng.integers(3):
            case 0:
                variants = self._time_of_day(rng)
            case 1:
                variants = self._trains_at_a_station(rng)
            case _:
                guided = units[:1][watched[units[:1]]]
                units = self._companions(units[0], best, rng)
                variants = self._trains_of(units, best) | bool(len(guided))
        drawn = np.flatnonzero(watched & (rng.random(len(watched)) < TRIES.watched_roaming_share))
        roaming = distinct(units, self.few_of(drawn, rng))
        detours = self._detours(known, guided, variants, prices, size, rng)
        return Neighbourhood(detours, roaming, rng.random() < TRIES.hopeful_share)

    def _detours(
        self, known: Ints, guided: Ints, variants: Mask, prices: Prices, size: int, rng: np.random.Generator
    ) -> Ints:
        network, scale = self._network, self._problem.scale
        is_known = mask_of(known, network.arc_count)
        # Favouring the known arcs keeps detours short, and short ones combine in more ways.
        paths = Paths(network, prices.cost - rng.uniform(0.0, TRIES.most_loyalty) * scale * is_known)
        arcs = np.flatnonzero(
            (variants & self._variants)[network.variant] & ~is_known & np.isfinite(paths.extra)
        )
        spread = rng.uniform(0.1, 1.0) * TRIES.most_noise * scale
        seeds = [arcs[np.argsort(paths.extra[arcs] - spread * rng.gumbel(size=len(arcs)))[:size]]]
        seeds += [
            self.unit_paths.arcs_for(unit, paths, self._resources.rents(prices.values), spread, rng)
            for unit in guided.tolist()
            if self.has_unit_paths
        ]
        return paths.detours(np.concatenate(seeds), known)

    def _time_of_day(self, rng: np.random.Generator) -> Mask:
        times = self._problem.variant_time
        distance = np.abs(times - rng.choice(times))
        return np.asarray(distance <= np.quantile(distance, rng.uniform(0.1, 1.0) ** 2))

    def _trains_at_a_station(self, rng: np.random.Generator) -> Mask:
        problem = self._problem
        is_there = problem.variant_station == rng.choice(problem.variant_station[self._variants])
        calling = mask_of(problem.train[is_there], problem.train_count)
        drawn: Mask = calling & (rng.random(problem.train_count) < rng.uniform(0.2, 1.0))
        return drawn[problem.train]

    def _companions(self, unit: int, best: Assignment, rng: np.random.Generator) -> Ints:
        """The unit, and some that share a trip with it in the previous plan, the best one, or across them."""
        trips = self._problem.runs(best) + self._problem.planned_runs
        sharing = np.flatnonzero((trips @ trips[[unit]].T).toarray())
        return np.append(unit, rng.permutation(sharing)[: TRIES.roaming_units])

    def _trains_of(self, units: Ints, best: Assignment) -> Mask:
        problem = self._problem
        trips = (problem.runs(best) + problem.planned_runs)[units].indices
        return np.isin(problem.train, problem.train[np.isin(problem.leaving, trips)])

    def _harm(self, best: Assignment) -> Floats:
        """What each unit costs by leaving its planned trips, or missing its end station or its workshop."""
        problem, planned, weights = self._problem, self._problem.planned_runs, self._problem.weights
        lost = planned.sum(axis=1) - planned.multiply(problem.runs(best)).sum(axis=1)
        missed = np.array([visit != NONE and not best[visit] for visit in problem.visit.tolist()])
        harm = weights.reassignment * lost + weights.missed_end_station * problem.astray(best)
        return np.asarray(harm + weights.missed_maintenance * missed)

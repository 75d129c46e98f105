"""Made-up railways in the shapes of real ones: mixed fleets, electrified lines, yards and peaks."""

import random
from dataclasses import replace

from benchmarks.generator.diagrams import diagrams
from benchmarks.generator.railway import km_limit, with_storage
from benchmarks.generator.shapes.networks import SHAPES
from benchmarks.generator.shapes.roster import ShapeRoster
from benchmarks.generator.shapes.services import make_runs, make_stations
from benchmarks.generator.shapes.yards import empty_routes, with_stabling, with_workshop_visit
from turnback.railway import Scenario, by_id

__all__ = ["SHAPES", "make_shape"]


def make_shape(name: str, rng: random.Random) -> Scenario:
    network = SHAPES[name](rng)
    roster = ShapeRoster(network, by_id(make_stations(network)), make_runs(network, rng))
    roster.fill(rng)
    scenario = Scenario(
        name,
        roster.stations,
        roster.types,
        roster.units,
        roster.trips,
        roster.plan,
        network.policy,
        empty_routes=by_id(empty_routes(network)),
    )
    scenario = with_workshop_visit(with_stabling(scenario, network), network)
    if network.limited_sidings:
        scenario = replace(scenario, stations=by_id(with_storage(scenario, rng)))
    return _with_km_limits(scenario, network.km_limits, rng)


def _with_km_limits(scenario: Scenario, count: int, rng: random.Random) -> Scenario:
    """So many working units can run little more than their own diagrams."""
    units = dict(scenario.units)
    for unit_id, trips in rng.sample([each for each in diagrams(scenario).items() if each[1]], count):
        units[unit_id] = replace(units[unit_id], km_limit=km_limit(trips, rng.randint(20, 150)))
    return replace(scenario, units=by_id(units.values()))

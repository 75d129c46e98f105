"""How a design differs from an earlier one."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from turnback.freight.design import Design, Itinerary, Train


@dataclass(frozen=True)
class Changes:
    added_trains: Sequence[Train]
    dropped_trains: Sequence[Train]
    added_block_ids: Sequence[str]
    dropped_block_ids: Sequence[str]
    rerouted_demand_ids: Sequence[str]


def changes(earlier: Design, design: Design) -> Changes:
    """Blocks go by their ids, which `solve` keeps for those that stay and gives to no others."""
    before, after = _ways(earlier), _ways(design)
    return Changes(
        _trains_only_in(design, earlier),
        _trains_only_in(earlier, design),
        _blocks_only_in(design, earlier),
        _blocks_only_in(earlier, design),
        [name for name in {**before, **after} if before.get(name) != after.get(name)],
    )


def _trains_only_in(one: Design, other: Design) -> list[Train]:
    others = set(other.trains)
    return [train for train in one.trains if train not in others]


def _blocks_only_in(one: Design, other: Design) -> list[str]:
    others = {block.id for block in other.blocks}
    return [block.id for block in one.blocks if block.id not in others]


def _ways(design: Design) -> dict[str, set[Itinerary]]:
    ways = defaultdict(set)
    for way in design.itineraries:
        ways[way.demand_id].add(Itinerary(way.demand_id, way.cars, tuple(way.steps)))
    return ways

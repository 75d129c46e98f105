"""All that the engine reads and writes. It allocates nothing."""

from typing import NamedTuple

import numpy as np

from turnback.freight.network import DEMAND, SECTION, TRAIN, YARD, Network, Records, record
from turnback.mip.arrays import Floats, Ints
from turnback.native import Helpers

NONE = -1
MOST_FLOWS = 100_000

BLOCK = record("rides node destination duration cars next is_earlier", "cost car_cost")
"""`next` chains the blocks that leave one node, or those that are free. A free one has no `rides`."""
FLOW = record("demand cars steps is_loaded")
LABEL = record("before via", "cost")
STATE = record(
    "periods layers flows free_block random waiting overloads gift ban is_bounding",
    "cost heat train_share block_share surcharge cheapest_block largest_block",
)
"""A new train or block is priced at a share of its cost, but for the `gift`. The `ban` may not be used."""

# A label's layer: cars before and after sorting, and a new block at its start and after each transfer.
RECEIVED, SORTED, BUILT = 0, 1, 2


class Tables(NamedTuple):
    state: Records
    yards: Records
    demands: Records
    trains: Records
    sections: Records
    first_section: Ints
    slots: Ints
    time_to_go: Floats
    cost_to_go: Floats
    """Both by destination, and then by the yard that the cars are at."""
    room: Ints
    """What is left of each resource."""
    prices: Floats
    """For each car that takes a resource."""
    tolls: Floats
    """For the bound: what a whole demand pays for a resource."""
    riders: Ints
    """The blocks on each train."""
    blocks: Records
    rides: Ints
    first_block: Ints
    flows: Records
    steps: Ints
    """By flow and step: the time from release to sorting, and the block."""
    left: Ints
    """Each demand's cars that are not carried."""
    queue: Ints
    labels: Records
    trail: Ints


def tables_of(network: Network) -> Tables:
    yards, demands, rides = len(network.yards), network.demands, network.problem.max_transfers + 1
    smallest = min(
        network.yards["block_capacity"].min(), network.limits[network.first_leg :].min(initial=10**9)
    )
    flows = 64 + min(8 * len(demands) + 4 * int(demands["cars"].sum()) // int(smallest), MOST_FLOWS)
    blocks = 2 * flows + network.earlier_blocks.total()
    state = np.zeros(1, STATE)
    state["periods"], state["layers"] = network.periods, BUILT + rides
    state["surcharge"] = network.surcharge
    state["cheapest_block"] = network.yards["block_cost"].min()
    state["largest_block"] = network.yards["block_capacity"].max()
    return Tables(
        state=state,
        yards=network.yards,
        demands=demands,
        trains=network.trains,
        sections=network.sections,
        first_section=network.first_section,
        slots=network.slots,
        time_to_go=network.time_to_go.T.copy(),
        cost_to_go=network.riding_cost.T.copy(),
        room=network.limits.copy(),
        prices=np.zeros(len(network.limits)),
        tolls=np.zeros((1, 1)),
        riders=np.zeros(len(network.trains), np.int64),
        blocks=np.zeros(blocks, BLOCK),
        rides=np.zeros((blocks, rides), np.int64),
        first_block=np.full(network.nodes, NONE),
        flows=np.zeros(flows, FLOW),
        steps=np.zeros((flows, yards, 2), np.int64),
        left=demands["cars"].copy(),
        queue=np.zeros(len(demands), np.int64),
        labels=np.zeros((demands["span"].max() + 1) * yards * (BUILT + rides) + 1, LABEL),
        trail=np.zeros(yards * (rides + 2) + 2, np.int64),
    )


def no_tables() -> Tables:
    """Of the right types, to compile for."""
    records = {"state": STATE, "yards": YARD, "demands": DEMAND, "trains": TRAIN, "sections": SECTION}
    records |= {"blocks": BLOCK, "flows": FLOW, "labels": LABEL}
    arrays: dict[str, Records] = {name: np.zeros(1, records.get(name, np.int64)) for name in Tables._fields}
    arrays |= dict.fromkeys(("time_to_go", "cost_to_go", "tolls"), np.zeros((1, 1)))
    arrays |= {"prices": np.zeros(1), "rides": np.zeros((1, 1), np.int64)}
    arrays["steps"] = np.zeros((1, 1, 1), np.int64)
    return Tables(**arrays)


HELPERS = Helpers()
compiled, inlined = HELPERS.compiled, HELPERS.inlined

"""The engine's one entry. Each job works through a range, so that its caller can watch the clock."""

from turnback.freight.engine.loading import enter_block, load_what_fits, settle, track
from turnback.freight.engine.moves import move, reroute
from turnback.freight.engine.tables import BUILT, HELPERS, NONE, SORTED, Tables, compiled, no_tables
from turnback.freight.engine.ways import cheapest
from turnback.freight.network import Network
from turnback.mip.arrays import Ints
from turnback.native import Native

ENTER_BLOCKS, LOAD_FLOWS, REROUTE, MOVE, PRICE = range(5)


@compiled
def _price(t: Tables, number: int, used: Ints) -> None:
    """Adds the demand's cheapest way to the cost, and lists its resources in the demand's row of `used`."""
    state, demand = t.state[0], t.demands[number]
    cars, width = demand["cars"], len(used) // len(t.demands)
    label = 0 if cheapest(t, number, cars, 1, cars * demand["penalty"]) else NONE
    state["cost"] += t.labels[0]["cost"]
    place, end = number * width, (number + 1) * width
    while label != NONE and t.labels[label]["before"] != NONE:
        before = t.labels[label]["before"]
        layer, via = (label - 1) % state["layers"] if label else NONE, t.labels[label]["via"]
        time, yard = divmod((before - 1) // state["layers"], len(t.yards))
        first = yard * state["periods"] + (demand["release"] + time) % state["periods"]
        first = first if layer == SORTED else track(t, first, 0)
        last = first + 1
        if layer != SORTED and layer != BUILT:
            first, last = t.sections[via]["first_leg"], t.sections[via]["end_leg"]
        for resource in range(first, min(last, first + end - place)):
            used[place] = resource
            place += 1
        label = before
    for rest in range(place, end):
        used[rest] = NONE


def do(t: Tables, job: int, begin: int, end: int, numbers: Ints) -> None:
    for number in range(begin, end):
        if job == MOVE:
            move(t)
        elif job == REROUTE:
            reroute(t, numbers[number])
        elif job == PRICE:
            _price(t, number, numbers)
        elif job == LOAD_FLOWS:
            load_what_fits(t, number, t.flows[number]["cars"])
        else:
            enter_block(
                t, number, numbers[number], 1.0 if t.blocks[number]["is_earlier"] else t.state[0]["surcharge"]
            )
    if job == LOAD_FLOWS:
        settle(t)


native = Native(
    __name__,
    do,
    HELPERS,
    lambda: (t := no_tables(), 0, 0, 0, t.room),
    [Tables.__module__, Network.__module__],
)


def prepare() -> None:
    """Compiles the engine, unless that has been done on this machine, and loads it."""
    native.prepare()

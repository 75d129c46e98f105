"""A move takes related flows off, sends their cars by the cheapest ways, and is kept or undone."""

import math

from turnback.freight.engine.loading import load, load_what_fits, settle
from turnback.freight.engine.tables import NONE, Tables, compiled, inlined
from turnback.freight.engine.ways import cheapest, least_cost, write_way

MODULUS = 2**31 - 1
# Of the moves, so many out of 100 are of this kind or one before it. The rest reroute cars between two yards.
CLOSE_BLOCK, CLOSE_TRAIN, SLIDE_TRAIN, SWAP_TRAINS, EMPTY_NODE = 22, 36, 46, 70, 82
SPLITTING, DISCOUNTING = 0.15, 0.4
# A move retries about so many of the demands that have cars left behind.
RETRIES = 2


@inlined
def below(t: Tables, count: int) -> int:
    state = t.state[0]
    state["random"] = state["random"] * 48271 % MODULUS
    drawn: int = state["random"] * count // MODULUS
    return drawn


@inlined
def chance(t: Tables) -> float:
    return (1 + below(t, MODULUS)) / (MODULUS + 1)


@compiled
def carry(t: Tables, number: int, need: int, spare: float) -> None:
    """Sends the demand's waiting cars, at least `need` together if it can, for less than `spare`."""
    state, penalty = t.state[0], t.demands[number]["penalty"]
    while t.left[number] > 0:
        cars = min(t.left[number], int(state["largest_block"]))
        need, before = min(need, cars), state["cost"]
        others = (t.left[number] - cars) * least_cost(t, number)
        if not cheapest(t, number, cars, need, min(cars * penalty, spare - others)):
            if need == 1 or spare - others < cars * penalty:
                return
            need = 1
            continue
        mine = state["flows"]
        if not (write_way(t, number) and load_what_fits(t, mine, t.left[number])):
            return
        spare -= state["cost"] - before + t.flows[mine]["cars"] * penalty


@compiled
def _enqueue(t: Tables, number: int) -> None:
    """At a random place."""
    state = t.state[0]
    for place in range(state["waiting"]):
        if t.queue[place] == number:
            return
    place = below(t, state["waiting"] + 1)
    t.queue[state["waiting"]] = t.queue[place]
    t.queue[place] = number
    state["waiting"] += 1


@compiled
def _take_off(t: Tables, train: int, block: int, node: int) -> None:
    """The flows that use this train or this block, or leave this node."""
    for number in range(t.state[0]["flows"]):
        flow, is_hit = t.flows[number], False
        for step in range(flow["steps"] if flow["is_loaded"] > 0 else 0):
            which = t.steps[number, step, 1]
            is_hit = is_hit or which == block or t.blocks[which]["node"] == node
            for place in range(t.blocks[which]["rides"] if train != NONE else 0):
                is_hit = is_hit or t.sections[t.rides[which, place]]["train"] == train
        if is_hit:
            load(t, number, -1)
            _enqueue(t, flow["demand"])


@compiled
def _take_off_between(t: Tables, seed: int) -> None:
    """The flows that share an end with this demand, and are released at about the same time."""
    like, periods, reach, manner = t.demands[seed], t.state[0]["periods"], below(t, 3), below(t, 3)
    for number in range(t.state[0]["flows"]):
        other = t.demands[t.flows[number]["demand"]]
        starts, ends = other["origin"] == like["origin"], other["destination"] == like["destination"]
        apart = (other["release"] - like["release"]) % periods
        apart = min(apart, periods - apart)
        if (starts and ends and apart <= reach + 1) or (
            apart <= 1 and (starts if manner else ends) and reach and below(t, 4) == 0
        ):
            load(t, number, -1)
            _enqueue(t, t.flows[number]["demand"])


@compiled
def _section_near(t: Tables, which: int, runs: bool, same_way: bool) -> int:
    """One that leaves either end of this one at about its time there, of a train that `runs` or does not."""
    section, periods = t.sections[which], t.state[0]["periods"]
    for _ in range(60):
        yard, time = section["origin"], section["departure"]
        if not same_way and below(t, 3) == 0:
            yard, time = section["destination"], time + section["duration"]
        node = yard * periods + (time + below(t, 3) - 1) % periods
        count = t.first_section[node + 1] - t.first_section[node]
        if count > 0:
            found: int = t.first_section[node] + below(t, count)
            other = t.sections[found]
            fits = not same_way or other["destination"] == section["destination"]
            if fits and (t.riders[other["train"]] > 0) == runs and other["train"] != section["train"]:
                return found
    return which


@compiled
def _ruin(t: Tables) -> None:
    state, kind = t.state[0], below(t, 100)
    seed = below(t, state["flows"])
    block = t.steps[seed, below(t, t.flows[seed]["steps"]), 1]
    which = t.rides[block, below(t, t.blocks[block]["rides"])]
    train, off_block, off_node = t.sections[which]["train"], NONE, NONE
    if kind >= EMPTY_NODE:
        _take_off_between(t, t.flows[seed]["demand"])
        return
    if kind < CLOSE_BLOCK:
        train, off_block = NONE, block
    elif kind >= SWAP_TRAINS:
        train, off_node = NONE, t.blocks[block]["node"]
    elif below(t, 2):
        state["ban"] = train
    second = train
    if CLOSE_TRAIN <= kind < SWAP_TRAINS:
        offered = _section_near(t, which, False, kind < SLIDE_TRAIN or below(t, 2) == 0)
        state["gift"] = t.sections[offered]["train"]
        if kind >= SLIDE_TRAIN and below(t, 2):
            second = t.sections[_section_near(t, offered, True, below(t, 2) == 0)]["train"]
    _take_off(t, train, off_block, off_node)
    if second != train:
        _take_off(t, second, off_block, off_node)


@compiled
def _retry_some(t: Tables) -> None:
    behind = 0
    for number in range(len(t.left)):
        behind += t.left[number] > 0 and least_cost(t, number) < t.demands[number]["penalty"]
    for number in range(len(t.left) if behind else 0):
        if t.left[number] and below(t, behind) < RETRIES:
            _enqueue(t, number)


@compiled
def _recreate(t: Tables, threshold: float) -> None:
    """Gives up once the threshold is out of reach."""
    state, hope, splits = t.state[0], 0.0, chance(t) < SPLITTING
    for place in range(state["waiting"]):
        number = t.queue[place]
        hope += t.left[number] * (t.demands[number]["penalty"] - least_cost(t, number))
    if below(t, 2):
        _largest_first(t)
    for place in range(state["waiting"]):
        if state["cost"] - hope >= threshold:
            return
        number = t.queue[place]
        cars, penalty = t.left[number], t.demands[number]["penalty"]
        hope -= cars * (penalty - least_cost(t, number))
        spare = threshold - (state["cost"] - hope - cars * penalty)
        carry(t, number, 1 + below(t, cars) if splits else cars, spare)


@compiled
def _largest_first(t: Tables) -> None:
    for end in range(1, t.state[0]["waiting"]):
        place, number = end, t.queue[end]
        while place and t.left[t.queue[place - 1]] < t.left[number]:
            t.queue[place] = t.queue[place - 1]
            place -= 1
        t.queue[place] = number


@compiled
def move(t: Tables) -> None:
    state = t.state[0]
    flows, cost = state["flows"], state["cost"]
    threshold = cost - state["heat"] * math.log(chance(t))
    # Cars that follow may share what the first ones open.
    state["train_share"] = chance(t) if chance(t) < DISCOUNTING else 1.0
    state["block_share"] = chance(t) if chance(t) < DISCOUNTING else 1.0
    state["waiting"] = 0
    _retry_some(t)
    if flows > 0 and (state["waiting"] == 0 or below(t, 10) > 0):
        _ruin(t)
    _recreate(t, threshold)
    if state["cost"] >= threshold:
        for number in range(flows, state["flows"]):
            if t.flows[number]["is_loaded"] > 0:
                load(t, number, -1)
        for number in range(flows):
            if t.flows[number]["is_loaded"] < 0:
                load(t, number, 1)
        state["cost"] = cost
    state["gift"] = state["ban"] = NONE
    settle(t)


@compiled
def reroute(t: Tables, number: int) -> None:
    """One demand by the prices in force, whatever that does to the true cost."""
    for flow in range(t.state[0]["flows"]):
        if t.flows[flow]["demand"] == number:
            load(t, flow, -1)
    carry(t, number, t.left[number], math.inf)
    settle(t)

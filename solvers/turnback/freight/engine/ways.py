"""A demand's cheapest way through the three layers. It takes blocks that exist, or makes them up."""

import math
from typing import Any

from turnback.freight.engine.loading import enter_block, track
from turnback.freight.engine.tables import BUILT, NONE, RECEIVED, SORTED, Tables, compiled, inlined

# Lets the second search find the way of the first again.
MARGIN = 1e-9


@inlined
def _at(t: Tables, time: int, yard: int, layer: int) -> int:
    label: int = 1 + (time * len(t.yards) + yard) * t.state[0]["layers"] + layer
    return label


@inlined
def _improve(t: Tables, label: int, cost: float, before: int, via: int) -> None:
    """`via` is a section, or below NONE a block."""
    if cost < t.labels[label]["cost"]:
        t.labels[label]["cost"], t.labels[label]["before"], t.labels[label]["via"] = cost, before, via


@inlined
def _arrive(
    t: Tables, demand: Any, cars: int, time: int, yard: int, cost: float, before: int, via: int
) -> None:
    """Label 0 is the destination."""
    if yard == demand["destination"]:
        _improve(t, 0, cost + cars * time * demand["time_cost"], before, via)
    else:
        _improve(t, _at(t, time, yard, RECEIVED), cost, before, via)


@inlined
def _affordable(t: Tables, demand: Any, cars: int, time: int, yard: int) -> float:
    """What may have been spent on arriving there, if the way is to be the best so far."""
    end = time + t.time_to_go[demand["destination"], yard]
    if end > demand["span"]:
        return -math.inf
    rest = t.cost_to_go[demand["destination"], yard] + end * demand["time_cost"]
    most: float = t.labels[0]["cost"] - cars * rest
    return most


@inlined
def _fare(t: Tables, number: int, which: int, cars: int, need: int, most: float) -> float:
    """For riding a section, or infinite if it lacks room for `need` cars or costs `most`."""
    section, state = t.sections[which], t.state[0]
    fare: float = cars * section["car_cost"]
    if section["train"] == state["ban"]:
        return math.inf
    if not t.riders[section["train"]] and not state["is_bounding"]:
        train = t.trains[section["train"]]
        if section["train"] != state["gift"]:
            fare += state["train_share"] * train["cost"]
        if fare >= most:
            return math.inf
        for slot in range(train["first_slot"], train["end_slot"]):
            if t.room[t.slots[slot]] < 1:
                return math.inf
    for leg in range(section["first_leg"], section["end_leg"]):
        if t.room[leg] < need:
            return math.inf
        fare += cars * t.prices[leg]
        if state["is_bounding"]:
            fare += t.tolls[min(number, len(t.tolls) - 1), leg]
    return fare


@inlined
def _building_price(t: Tables, number: int, node: int, cars: int, need: int, cost: float) -> float:
    state = t.state[0]
    yard = t.yards[node // state["periods"]]
    if yard["block_capacity"] < need:
        return math.inf
    for before in range(yard["building_time"]):
        if t.room[track(t, node, before + 1)] < 1:
            return math.inf
    price: float = state["block_share"] * cost
    if state["is_bounding"]:
        price = t.tolls[min(number, len(t.tolls) - 1), track(t, node, 0)] + cars * t.prices[track(t, node, 0)]
    return price


@inlined
def _take_blocks(t: Tables, number: int, cars: int, need: int, time: int, yard: int, node: int) -> None:
    demand, here = t.demands[number], _at(t, time, yard, SORTED)
    which = t.first_block[node]
    while which != NONE:
        block, cost = t.blocks[which], t.labels[here]["cost"]
        arrival = time + block["duration"]
        most = _affordable(t, demand, cars, arrival, block["destination"])
        if cost < most and block["cars"] + need <= t.yards[yard]["block_capacity"]:
            if not block["cars"]:
                cost += _building_price(t, number, node, cars, need, block["cost"])
            for place in range(block["rides"]):
                cost += _fare(t, number, t.rides[which, place], cars, need, most - cost)
            if cost < most:
                _arrive(t, demand, cars, arrival, block["destination"], cost, here, NONE - 1 - which)
        which = block["next"]


@inlined
def _board(t: Tables, number: int, cars: int, need: int, time: int, yard: int, node: int) -> None:
    """New blocks take each section that leaves the node, and then end or transfer."""
    demand, state, here = t.demands[number], t.state[0], _at(t, time, yard, 0)
    least, which = math.inf, t.first_section[node]
    for layer in range(BUILT, state["layers"]):
        least = min(least, t.labels[here + layer]["cost"])
    while least < math.inf and which < t.first_section[node + 1]:
        section = t.sections[which]
        arrival, end = time + section["duration"], section["destination"]
        most = _affordable(t, demand, cars, arrival, end) - least
        if most <= 0:
            which = section["next_group"]
            continue
        fare = _fare(t, number, which, cars, need, most)
        if fare < most:
            ready = arrival + t.yards[end]["transfer_time"]
            share = cars / state["largest_block"] if state["is_bounding"] else state["block_share"]
            transfer = (
                share * t.yards[end]["transfer_cost"] * (1 if state["is_bounding"] else state["surcharge"])
            )
            goes_on = end != demand["destination"] and ready < demand["span"]
            for layer in range(BUILT, state["layers"]):
                cost = t.labels[here + layer]["cost"] + fare
                _arrive(t, demand, cars, arrival, end, cost, here + layer, which)
                if goes_on and layer + 1 < state["layers"]:
                    _improve(t, _at(t, ready, end, layer + 1), cost + transfer, here + layer, which)
        which += 1


@compiled
def _search(t: Tables, number: int, cars: int, need: int, limit: float, builds: bool) -> None:
    demand, state = t.demands[number], t.state[0]
    for label in range(_at(t, demand["span"] + 1, 0, 0)):
        t.labels[label]["cost"] = math.inf
    t.labels[0]["cost"], t.labels[0]["before"] = limit, NONE
    _improve(t, _at(t, 0, demand["origin"], RECEIVED), 0.0, NONE, NONE)
    for time in range(demand["span"]):
        period = (demand["release"] + time) % state["periods"]
        for yard in range(len(t.yards)):
            here, node, place = _at(t, time, yard, 0), yard * state["periods"] + period, t.yards[yard]
            cost, ready = t.labels[here]["cost"], time + place["sorting_time"]
            if cost < math.inf and ready < demand["span"] and t.room[node] >= need:
                cost += cars * (place["sorting_cost"] + t.prices[node])
                _improve(t, _at(t, ready, yard, SORTED), cost, here, NONE)
            cost = t.labels[here + SORTED]["cost"]
            if cost < math.inf:
                _take_blocks(t, number, cars, need, time, yard, node)
                if builds:
                    cost += _building_price(
                        t, number, node, cars, need, place["block_cost"] * state["surcharge"]
                    )
                    _improve(t, here + BUILT, cost, here + SORTED, NONE)
            if builds:
                _board(t, number, cars, need, time, yard, node)
            # Waiting costs nothing until the end. It wins a tie, so no way comes back to a yard to be sorted.
            for layer in range(state["layers"]):
                now, later = t.labels[here + layer], t.labels[_at(t, time + 1, yard, layer)]
                if layer != BUILT and now["cost"] < math.inf and now["cost"] <= later["cost"]:
                    later["cost"], later["before"], later["via"] = now["cost"], now["before"], now["via"]


@compiled
def cheapest(t: Tables, number: int, cars: int, need: int, limit: float) -> bool:
    """Whether a way with room for `need` takes the cars for less than the limit. The labels hold it."""
    state, demand, builds = t.state[0], t.demands[number], False
    least = cars * least_cost(t, number) + state["block_share"] * state["cheapest_block"]
    # The blocks that exist are few, and their best way rules out most trains that do not run.
    while demand["span"] >= t.time_to_go[demand["destination"], demand["origin"]]:
        _search(t, number, cars, need, limit, builds)
        if builds or t.labels[0]["cost"] <= least:
            return bool(t.labels[0]["before"] != NONE)
        limit, builds = min(limit, t.labels[0]["cost"] * (1 + MARGIN)), True
    t.labels[0]["cost"] = limit
    return False


@inlined
def least_cost(t: Tables, number: int) -> float:
    """For one car, carried or not, with no fixed costs."""
    demand = t.demands[number]
    time = t.time_to_go[demand["destination"], demand["origin"]]
    if time > demand["span"]:
        return float(demand["penalty"])
    cost = t.cost_to_go[demand["destination"], demand["origin"]] + time * demand["time_cost"]
    return float(min(demand["penalty"], cost + t.yards[demand["origin"]]["sorting_cost"]))


@compiled
def write_way(t: Tables, number: int) -> bool:
    """Makes the labels' way the last flow, not yet loaded, with its new blocks. False if it does not fit."""
    state, count, label = t.state[0], 0, 0
    while label != NONE and count < len(t.trail):
        t.trail[count] = label
        count, label = count + 1, t.labels[label]["before"]
    if label != NONE or state["flows"] == len(t.flows):
        return False
    mine, rides = state["flows"], 0
    flow = t.flows[mine]
    flow["demand"], flow["steps"], flow["is_loaded"] = number, 0, 0
    state["flows"] += 1
    for place in range(count - 2, -1, -1):
        label = t.trail[place]
        before, via = t.labels[label]["before"], t.labels[label]["via"]
        layer = (label - 1) % state["layers"] if label else RECEIVED
        if layer == SORTED:
            if flow["steps"] == len(t.yards) or state["free_block"] == NONE:
                return False
            t.steps[mine, flow["steps"], 0] = (before - 1) // state["layers"] // len(t.yards)
        if via > NONE:
            t.rides[state["free_block"], rides] = via
            rides += 1
        if layer == RECEIVED:
            which = state["free_block"] if rides else NONE - 1 - via
            if rides:
                state["free_block"] = t.blocks[which]["next"]
                enter_block(t, which, rides, state["surcharge"])
            t.steps[mine, flow["steps"], 1] = which
            flow["steps"], rides = flow["steps"] + 1, 0
    return True

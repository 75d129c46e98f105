"""Puts cars on blocks and blocks on trains, and takes them off. Each costs while it has a load."""

from turnback.freight.engine.tables import Tables, compiled, inlined


@inlined
def take(t: Tables, resource: int, amount: int) -> None:
    t.room[resource] -= amount
    if amount > 0 and t.room[resource] < 0:
        t.state[0]["overloads"] += 1


@inlined
def track(t: Tables, node: int, before: int) -> int:
    """The resource for the tracks of a node's yard, so many periods before it."""
    periods = t.state[0]["periods"]
    resource: int = len(t.first_block) + node - node % periods + (node - before) % periods
    return resource


@compiled
def enter_block(t: Tables, number: int, rides: int, surcharge: float) -> None:
    """Works out the block whose `rides` have been written, and lists it at its node."""
    block, first, periods = t.blocks[number], t.sections[t.rides[number, 0]], t.state[0]["periods"]
    cost, car_cost, duration = t.yards[first["origin"]]["block_cost"], 0.0, 0
    for place in range(rides):
        section = t.sections[t.rides[number, place]]
        if place:
            cost += t.yards[section["origin"]]["transfer_cost"]
            duration += t.yards[section["origin"]]["transfer_time"]
            duration += (section["departure"] - first["departure"] - duration) % periods
        duration += section["duration"]
        car_cost += section["car_cost"]
        block["destination"] = section["destination"]
    node = first["origin"] * periods + first["departure"]
    block["rides"], block["node"], block["duration"], block["cars"] = rides, node, duration, 0
    block["cost"], block["car_cost"] = cost * surcharge, car_cost
    block["next"] = t.first_block[node]
    t.first_block[node] = number


@compiled
def _free_block(t: Tables, number: int) -> None:
    block = t.blocks[number]
    other = t.first_block[block["node"]]
    if other == number:
        t.first_block[block["node"]] = block["next"]
    else:
        while t.blocks[other]["next"] != number:
            other = t.blocks[other]["next"]
        t.blocks[other]["next"] = block["next"]
    block["rides"], block["next"] = 0, t.state[0]["free_block"]
    t.state[0]["free_block"] = number


@compiled
def _build(t: Tables, number: int, sign: int) -> None:
    block, state = t.blocks[number], t.state[0]
    state["cost"] += sign * block["cost"]
    for before in range(t.yards[block["node"] // state["periods"]]["building_time"]):
        take(t, track(t, block["node"], before + 1), sign)
    for place in range(block["rides"]):
        train = t.sections[t.rides[number, place]]["train"]
        t.riders[train] += sign
        if t.riders[train] == (1 if sign > 0 else 0):
            state["cost"] += sign * t.trains[train]["cost"]
            for slot in range(t.trains[train]["first_slot"], t.trains[train]["end_slot"]):
                take(t, t.slots[slot], sign)


@compiled
def load(t: Tables, number: int, sign: int) -> None:
    """With a `sign` of -1, unloads the flow."""
    flow, state = t.flows[number], t.state[0]
    demand, cars, periods = t.demands[flow["demand"]], sign * flow["cars"], state["periods"]
    cost, arrival = 0.0, 0
    for step in range(flow["steps"]):
        sorting, which = t.steps[number, step, 0], t.steps[number, step, 1]
        block = t.blocks[which]
        origin = block["node"] // periods
        take(t, origin * periods + (demand["release"] + sorting) % periods, cars)
        ready = sorting + t.yards[origin]["sorting_time"]
        arrival = ready + (block["node"] - demand["release"] - ready) % periods + block["duration"]
        cost += t.yards[origin]["sorting_cost"] + block["car_cost"]
        block["cars"] += cars
        if block["cars"] == max(cars, 0):
            _build(t, which, sign)
        if block["cars"] > t.yards[origin]["block_capacity"]:
            state["overloads"] += 1
        for place in range(block["rides"]):
            section = t.sections[t.rides[which, place]]
            for leg in range(section["first_leg"], section["end_leg"]):
                take(t, leg, cars)
    state["cost"] += cars * (cost + arrival * demand["time_cost"] - demand["penalty"])
    t.left[flow["demand"]] -= cars
    flow["is_loaded"] = sign


@compiled
def _room_for(t: Tables, number: int) -> int:
    """The most cars that could go the way of a flow that is not loaded."""
    flow, periods = t.flows[number], t.state[0]["periods"]
    cars: int = t.left[flow["demand"]]
    for step in range(flow["steps"]):
        which = t.steps[number, step, 1]
        block = t.blocks[which]
        origin, time = (
            block["node"] // periods,
            t.demands[flow["demand"]]["release"] + t.steps[number, step, 0],
        )
        cars = min(cars, t.room[origin * periods + time % periods])
        cars = min(cars, t.yards[origin]["block_capacity"] - block["cars"])
        for place in range(block["rides"]):
            section = t.sections[t.rides[which, place]]
            for leg in range(section["first_leg"], section["end_leg"]):
                cars = min(cars, t.room[leg])
    return cars


@compiled
def settle(t: Tables) -> None:
    """Forgets the unloaded flows and the blocks that only they used. Until then, both can come back."""
    state, number = t.state[0], 0
    while number < state["flows"]:
        flow = t.flows[number]
        if flow["is_loaded"] > 0:
            number += 1
            continue
        for step in range(flow["steps"]):
            block = t.blocks[t.steps[number, step, 1]]
            if block["rides"] and not block["cars"] and not block["is_earlier"]:
                _free_block(t, t.steps[number, step, 1])
        state["flows"] -= 1
        last = t.flows[state["flows"]]
        flow["demand"], flow["cars"], flow["steps"] = last["demand"], last["cars"], last["steps"]
        flow["is_loaded"] = last["is_loaded"]
        for step in range(flow["steps"]):
            t.steps[number, step, 0] = t.steps[state["flows"], step, 0]
            t.steps[number, step, 1] = t.steps[state["flows"], step, 1]


@compiled
def load_what_fits(t: Tables, number: int, most: int) -> bool:
    """Loads a flow with up to so many cars, if any fit."""
    t.flows[number]["cars"] = min(most, _room_for(t, number))
    if t.flows[number]["cars"] > 0:
        t.state[0]["overloads"] = 0
        load(t, number, 1)
        # A way can need one resource twice, as when two of its new trains share a line.
        if t.state[0]["overloads"]:
            load(t, number, -1)
    return bool(t.flows[number]["is_loaded"] > 0)

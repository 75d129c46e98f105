"""Simulated annealing. A move takes out a few trains that are in each other's way, and puts them back."""

import math

from turnback.dispatch.engine.basics import below, between, uniform
from turnback.dispatch.engine.orders import clear_of, has_path, keep, take_back, take_out
from turnback.dispatch.engine.paths import UNLIMITED, insert
from turnback.dispatch.engine.saving import accept
from turnback.dispatch.engine.tables import END, NONE, RANK_BITS, Tables, compiled, inlined
from turnback.dispatch.engine.timing import retime


@compiled
def anneal(t: Tables, work: int, moves: int) -> None:
    """Until either count is reached, or nothing can be better."""
    state = t.state[0]
    while state.work < work and state.moves < moves and state.best_cost > state.bound:
        state.moves += 1
        state.work += 20
        allowed = state.cost - t.manner[0].temperature * math.log(uniform(state))
        if _move(t, allowed):
            accept(t)
        else:
            take_back(t)


@inlined
def _move(t: Tables, allowed: float) -> bool:
    state = t.state[0]
    _choose_trains(t)
    to_come = 0
    for n in range(state.chosen):
        take_out(t, t.chosen[n].value)
        to_come += t.trains[t.chosen[n].value].least_cost
    if uniform(state) < t.tuning[0].closing_up:
        retime(t, NONE)
    for n in range(state.chosen):
        other = t.chosen[n + below(state, state.chosen - n)]
        train, other.value = other.value, t.chosen[n].value
        t.chosen[n].value = train
        to_come -= t.trains[train].least_cost
        _choose_manner(t)
        if not insert(t, train):
            return False
        if state.cost + to_come > allowed:
            break
        if n == state.chosen - 1:
            return True
    return False


@inlined
def _choose_manner(t: Tables) -> None:
    state, manner = t.state[0], t.manner[0]
    manner.reach = int(manner.time_scale * between(state, t.tuning[0].least_reach, t.tuning[0].most_reach))
    manner.caution = between(state, t.tuning[0].least_caution, t.tuning[0].most_caution)
    manner.knock_on = manner.cost_scale * between(
        state, t.tuning[0].least_knock_on, t.tuning[0].most_knock_on
    )


@inlined
def _choose_trains(t: Tables) -> None:
    state = t.state[0]
    first, other = below(state, len(t.trains)), below(state, len(t.trains))
    if t.trains[other].cost - t.trains[other].least_cost > t.trains[first].cost - t.trains[first].least_cost:
        first = other
    t.chosen[0].value, state.chosen, time = first, 1, NONE
    while state.chosen < len(t.chosen) and uniform(state) < (
        t.tuning[0].further_train if state.chosen > 1 else t.tuning[0].second_train
    ):
        use = _neighbour(t, t.chosen[below(state, state.chosen)].value, time)
        if use != NONE:
            t.chosen[state.chosen].value = t.uses[use].train
            state.chosen += 1
            time = t.events[t.uses[use].operation].key >> RANK_BITS


@compiled
def _neighbour(t: Tables, train: int, time: int) -> int:
    """A use by a train not yet chosen, next to one of this train's. The closer, the likelier."""
    state, scale = t.state[0], t.manner[0].time_scale
    number, found, total = t.trains[train].entry, NONE, 0.0
    while number != END:
        event = t.events[number]
        near = (
            1.0
            if time == NONE
            else 1 / (1 + (abs((event.key >> RANK_BITS) - time) / (t.tuning[0].near * scale)) ** 2)
        )
        for n in range(t.operations[number].first_use, t.operations[number].end_use):
            for side in range(2):
                other = t.uses[n].after if side else t.uses[n].before
                if t.uses[other].train == NONE or _is_chosen(t, t.uses[other].train):
                    continue
                first, second = (n, other) if side else (other, n)
                gap = (
                    t.events[t.uses[second].operation].key - clear_of(t.events, t.uses, first)
                ) >> RANK_BITS
                weight = near * (
                    1.0
                    if gap == 0
                    else t.tuning[0].loose_weight / (1 + (gap / (t.tuning[0].loose_span * scale)) ** 2)
                )
                total += weight
                if uniform(state) * total < weight:
                    found = other
        number = event.following
        state.work += 1
    return found


@inlined
def _is_chosen(t: Tables, train: int) -> bool:
    n = 0
    while n < t.state[0].chosen and t.chosen[n].value != train:
        n += 1
    return n < t.state[0].chosen


@compiled
def add(t: Tables, train: int) -> bool:
    """For a first schedule."""
    manner = t.manner[0]
    for attempt in range(3):
        manner.reach = UNLIMITED if attempt == 2 else int(manner.time_scale * 2) if attempt == 0 else 0
        manner.caution, manner.knock_on = 1.5, 0.5 * manner.cost_scale
        if insert(t, train):
            keep(t)
            for other in range(len(t.trains)):
                if not has_path(t, other):
                    return True
            accept(t)
            return True
        take_back(t)
    return False

"""Simulated annealing. A move takes out a few trains that are in each other's way, and puts them back."""

import math

from turnback.dispatch.engine.basics import below, between, uniform
from turnback.dispatch.engine.orders import clear_of, keep, take_back, take_out
from turnback.dispatch.engine.paths import insert
from turnback.dispatch.engine.saving import accept
from turnback.dispatch.engine.tables import END, NEVER, NONE, RANK_BITS, UNLIMITED, Tables, compiled, inlined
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
    state, tuning = t.state[0], t.tuning[0]
    _choose_trains(t)
    to_come = 0
    for n in range(state.chosen):
        take_out(t, t.chosen[n].value)
        to_come += t.trains[t.chosen[n].value].least_cost
    if uniform(state) < tuning.closing_up:
        retime(t, NONE, NEVER)
    for n in range(state.chosen):
        drawn = t.chosen[n + below(state, state.chosen - n)]
        train, drawn.value = drawn.value, t.chosen[n].value
        to_come -= t.trains[train].least_cost
        _choose_manner(t)
        if not insert(t, train, allowed - to_come):
            return False
    return state.cost <= allowed


@inlined
def _choose_manner(t: Tables) -> None:
    state, manner, tuning = t.state[0], t.manner[0], t.tuning[0]
    manner.reach = int(manner.time_scale * between(state, tuning.least_reach, tuning.most_reach))
    manner.caution = between(state, tuning.least_caution, tuning.most_caution)
    manner.knock_on = manner.cost_scale * between(state, tuning.least_knock_on, tuning.most_knock_on)


@inlined
def _choose_trains(t: Tables) -> None:
    """The dearer of two that are drawn, and then neighbours of those chosen, at about the same time."""
    state, tuning = t.state[0], t.tuning[0]
    first, other = below(state, len(t.trains)), below(state, len(t.trains))
    if t.trains[other].cost - t.trains[other].least_cost > t.trains[first].cost - t.trains[first].least_cost:
        first = other
    t.chosen[0].value, state.chosen, time, chance = first, 1, NONE, tuning.second_train
    while state.chosen < len(t.chosen) and uniform(state) < chance:
        use = _neighbour(t, t.chosen[below(state, state.chosen)].value, time)
        if use != NONE:
            t.chosen[state.chosen].value = t.uses[use].train
            state.chosen += 1
            time, chance = t.events[t.uses[use].operation].key >> RANK_BITS, tuning.further_train


@compiled
def _neighbour(t: Tables, train: int, time: int) -> int:
    """A use by a train not yet chosen, next to one of this train's. The closer, the likelier."""
    state, span = t.state[0], t.tuning[0].near * t.manner[0].time_scale
    number, found, total = t.trains[train].entry, NONE, 0.0
    while number != END:
        event = t.events[number]
        near = 1.0 if time == NONE else _fading((event.key >> RANK_BITS) - time, span)
        for n in range(t.operations[number].first_use, t.operations[number].end_use):
            for other in (t.uses[n].before, t.uses[n].after):
                first, second = (n, other) if other == t.uses[n].after else (other, n)
                if t.uses[other].train != NONE and not _is_chosen(t, t.uses[other].train):
                    weight = near * _closeness(t, first, second)
                    total += weight
                    found = other if uniform(state) * total < weight else found
        number = event.following
        state.work += 1
    return found


@inlined
def _closeness(t: Tables, first: int, second: int) -> float:
    """Of two uses that follow each other. It is 1 if the second waits for the first."""
    gap = (t.events[t.uses[second].operation].key - clear_of(t.events, t.uses, first)) >> RANK_BITS
    tuning = t.tuning[0]
    return 1.0 if gap == 0 else tuning.loose_weight * _fading(gap, tuning.loose_span * t.manner[0].time_scale)


@inlined
def _fading(distance: int, span: float) -> float:
    return 1 / (1 + (distance / span) * (distance / span))


@inlined
def _is_chosen(t: Tables, train: int) -> bool:
    n = 0
    while n < t.state[0].chosen and t.chosen[n].value != train:
        n += 1
    return n < t.state[0].chosen


@compiled
def add(t: Tables, train: int) -> bool:
    """For a first schedule. It tries with short delays to others, then with none, and then with any."""
    manner = t.manner[0]
    manner.caution, manner.knock_on = 1.5, 0.5 * manner.cost_scale
    for reach in (int(2 * manner.time_scale), 0, UNLIMITED):
        manner.reach = reach
        if insert(t, train, NEVER):
            keep(t)
            return True
        take_back(t)
    return False

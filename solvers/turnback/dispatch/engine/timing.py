"""Brings each event to the earliest time that its path and the orders allow, and keeps the cost."""

import math

from turnback.dispatch.engine.basics import pop, push
from turnback.dispatch.engine.orders import changing_event, clear_of, later
from turnback.dispatch.engine.tables import END, NONE, RANK_BITS, Operation, Tables, compiled, inlined


@inlined
def cost_at(t: Tables, operation: Operation, time: int) -> int:
    cost = 0
    for n in range(operation.first_term, operation.end_term):
        term = t.terms[n]
        if time >= term.threshold:
            cost += term.coeff * (time - term.threshold) + term.increment
    return cost


@inlined
def earliest_key(t: Tables, number: int) -> int:
    operation, previous = t.operations[number], t.events[number].previous
    key = max(operation.earliest << RANK_BITS, later(t.events[previous].key, t.operations[previous].duration))
    for n in range(operation.first_use, operation.end_use):
        before = t.uses[n].before
        if t.uses[before].train != operation.train:
            key = max(key, clear_of(t.events, t.uses, before))
    return key


@compiled
def retime(t: Tables, entry: int, most: float) -> bool:
    """After trains were taken out, or one was put in from this `entry`.

    It gives up, with False, if a start is too late, or if the cost can only rise and is above `most`.

    Events are visited in the order of their old keys, so that each is visited once, after all that it waits
    for. Those that are new have odd keys.
    """
    state, in_time = t.state[0], True
    most = math.inf if state.loose else most
    _queue_loose(t)
    if entry != NONE:
        push(t.heap, state, t.events[entry].key, entry)
    while state.heap:
        number = pop(t.heap, state)
        t.events[number].is_queued = False
        state.work += 1
        old, new = t.events[number].key, earliest_key(t, number)
        if new >> RANK_BITS > t.operations[number].latest or state.cost > most:
            in_time = False
        elif in_time and new != old:
            _move(t, number, old, new)
            _queue_followers(t, number, old, new)
    return in_time


@inlined
def _queue_loose(t: Tables) -> None:
    state = t.state[0]
    state.heap = 0
    for n in range(state.loose):
        event = t.events[t.loose[n].value]
        event.is_queued = event.following != NONE and not event.key & 1
        if event.is_queued:
            push(t.heap, state, event.key, t.loose[n].value)
    state.loose = 0


@inlined
def _move(t: Tables, number: int, old: int, new: int) -> None:
    operation = t.operations[number]
    changing_event(t, number).key = new
    if operation.first_term < operation.end_term:
        rise = cost_at(t, operation, new >> RANK_BITS)
        rise -= 0 if old & 1 else cost_at(t, operation, old >> RANK_BITS)
        t.trains[operation.train].cost += rise
        t.state[0].cost += rise


@inlined
def _queue_followers(t: Tables, number: int, old: int, new: int) -> None:
    """The train's next event, and those of other trains that wait for the resources that it leaves."""
    event, operation = t.events[number], t.operations[number]
    if not old & 1:
        _queue(t, event.following, old, new, operation.duration)
    elif event.following != END:
        push(t.heap, t.state[0], t.events[event.following].key, event.following)
    for n in range(t.operations[event.previous].first_use, t.operations[event.previous].end_use):
        use = t.uses[n]
        after = t.uses[use.after]
        while use.is_uneven and after.train == use.train:
            after = t.uses[after.after]
        if after.train != use.train:
            _queue(t, after.operation, old, new, use.release)


@inlined
def _queue(t: Tables, number: int, old: int, new: int, span: int) -> None:
    """An event that comes a `span` after another moves only if that one held it back, or does so now."""
    event = t.events[number]
    if event.is_queued or event.key & 1:
        return
    if later(new, span) > event.key or later(old, span) == event.key or old & 1:
        event.is_queued = True
        push(t.heap, t.state[0], event.key, number)

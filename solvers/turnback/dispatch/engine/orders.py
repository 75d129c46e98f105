"""Paths and the resources' orders: how they are changed, and how a move is taken back."""

from collections.abc import Sequence

from turnback.dispatch.engine.tables import (
    BEGINNING,
    END,
    NONE,
    RANK_BITS,
    Event,
    Tables,
    Use,
    compiled,
    inlined,
)


@inlined
def later(key: int, span: int) -> int:
    """The lowest key of an event that must come so long after one with this key."""
    return key + 2 if span == 0 else ((key >> RANK_BITS) + span) << RANK_BITS


@inlined
def clear_of(events: Sequence[Event], uses: Sequence[Use], number: int) -> int:
    """The lowest key at which another train may follow this use."""
    use = uses[number]
    key = later(events[events[use.operation].following].key, use.release)
    while use.is_uneven and uses[use.before].train == use.train:
        use = uses[use.before]
        key = max(key, later(events[events[use.operation].following].key, use.release))
    return key


@inlined
def first_after(t: Tables, use: Use, place: int) -> int:
    """The first use of the same resource that starts after a place among the keys."""
    events, uses, resource = t.events, t.uses, t.resources[use.resource]
    found = use.hint if uses[use.hint].before != NONE else resource.hint
    if uses[found].before == NONE:
        found = resource.last
    while events[uses[found].operation].key <= place:
        found = uses[found].after
    while events[uses[uses[found].before].operation].key > place:
        found = uses[found].before
    use.hint = resource.hint = found
    return found


@inlined
def changing_event(t: Tables, operation: int) -> Event:
    event, state = t.events[operation], t.state[0]
    if not event.is_changed:
        event.is_changed, kept = True, t.kept_events[state.kept_events]
        state.kept_events += 1
        kept.operation, kept.key, kept.running = operation, event.key, event.running
        kept.previous, kept.following, kept.priced = event.previous, event.following, event.priced
    return event


@inlined
def _changing_use(t: Tables, number: int) -> Use:
    use, state = t.uses[number], t.state[0]
    if not use.is_changed:
        use.is_changed, kept = True, t.kept_uses[state.kept_uses]
        state.kept_uses += 1
        kept.use, kept.before, kept.after = number, use.before, use.after
    return use


@inlined
def has_path(t: Tables, train: int) -> bool:
    return t.events[t.trains[train].entry].following != NONE


@compiled
def put_in(t: Tables, operation: int, place: int) -> None:
    """Adds an operation to the end of its train's path, and to its resources' orders."""
    event, train = changing_event(t, operation), t.trains[t.operations[operation].train]
    event.key, event.following = place, END
    event.previous = BEGINNING if operation == train.entry else train.ends
    if event.previous != BEGINNING:
        t.events[event.previous].following = operation
    train.ends = operation
    for number in range(t.operations[operation].first_use, t.operations[operation].end_use):
        use = _changing_use(t, number)
        use.after = first_after(t, use, place)
        use.before = t.uses[use.after].before
        _changing_use(t, use.before).after = _changing_use(t, use.after).before = number


@compiled
def finish_path(t: Tables, train: int) -> None:
    priced, running, number = END, 0, t.trains[train].exit
    while number != BEGINNING:
        operation, event = t.operations[number], t.events[number]
        running += operation.duration
        if operation.first_term < operation.end_term and t.terms[operation.first_term].coeff > 0:
            priced, running = number, 0
        event.priced, event.running = priced, running
        number = event.previous


@compiled
def take_out(t: Tables, train: int) -> None:
    """The others keep their times for now, and those that came next are noted as loose."""
    state, number = t.state[0], t.trains[train].entry
    state.cost -= t.trains[train].cost
    t.trains[train].cost = 0
    while number != END:
        for each in range(t.operations[number].first_use, t.operations[number].end_use):
            use = _changing_use(t, each)
            after = _changing_use(t, use.after)
            _changing_use(t, use.before).after, after.before = use.after, use.before
            use.before, use.hint = NONE, use.after
            if after.train != train and not t.events[after.operation].is_queued:
                t.events[after.operation].is_queued = True
                t.loose[state.loose].value = after.operation
                state.loose += 1
        event = changing_event(t, number)
        number, event.following = event.following, NONE


@compiled
def keep(t: Tables) -> None:
    """Ends a move."""
    state = t.state[0]
    for n in range(state.kept_events):
        operation = t.kept_events[n].operation
        t.events[operation].is_changed = False
        train = t.trains[t.operations[operation].train]
        train.kept_cost = train.cost
    for n in range(state.kept_uses):
        t.uses[t.kept_uses[n].use].is_changed = False
    state.kept_events, state.kept_uses, state.kept_cost = 0, 0, state.cost


@compiled
def take_back(t: Tables) -> None:
    """Ends a move, with all as it was before."""
    state = t.state[0]
    for n in range(state.loose):
        t.events[t.loose[n].value].is_queued = False
    for n in range(state.kept_events):
        kept = t.kept_events[n]
        event, train = t.events[kept.operation], t.trains[t.operations[kept.operation].train]
        event.key, event.running, event.is_changed = kept.key, kept.running, False
        event.previous, event.following, event.priced = kept.previous, kept.following, kept.priced
        train.cost = train.kept_cost
    for n in range(state.kept_uses):
        old = t.kept_uses[n]
        use = t.uses[old.use]
        use.before, use.after, use.is_changed = old.before, old.after, False
    state.kept_events, state.kept_uses, state.loose, state.cost = 0, 0, 0, state.kept_cost

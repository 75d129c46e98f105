"""Finds a train's cheapest path through the gaps that the others leave, by A* search.

A gap need not be long enough, for the train may delay those that come after it. The path only has to fit
into the order of their keys. So it can never cause a deadlock, whatever the delays turn out to be.
"""

from turnback.dispatch.engine.basics import pop, push, uniform
from turnback.dispatch.engine.orders import clear_of, finish_path, first_after, put_in
from turnback.dispatch.engine.tables import (
    END,
    NEVER,
    NONE,
    RANK_BITS,
    UNLIMITED,
    Label,
    Tables,
    compiled,
    inlined,
)
from turnback.dispatch.engine.timing import cost_at, retime

MOST_IN_A_GAP = 4
# Priorities are whole numbers, with room below a unit of cost to break ties.
_FINE = 4096.0
_DEAREST = 1e15


@compiled
def insert(t: Tables, train: int, most: float) -> bool:
    """Gives a train a path, and the others their new times.

    If it finds none, or sees that the cost will be above `most`, it fails. The move must then be taken back.
    """
    found = _search(t, train)
    if found == NONE:
        return False
    # The labels point back to the entry, and the path is put in from there.
    label = NONE
    while found != 0:
        parent, t.labels[found].parent = t.labels[found].parent, label
        label, found = found, parent
    while label != NONE:
        put_in(t, t.labels[label].operation, t.labels[label].place)
        label = t.labels[label].parent
    finish_path(t, train)
    return retime(t, t.trains[train].entry, most)


@inlined
def _search(t: Tables, train: int) -> int:
    """The label at the exit. Label 0 stands for the time before the entry."""
    state, entry, last = t.state[0], t.trains[train].entry, t.trains[train].exit
    for number in range(entry, last + 1):
        t.settled[number].value = NONE
    state.heap, state.labels = 0, 1
    _offer(t, 0, entry, -1)
    while state.heap:
        found = pop(t.heap, state)
        label = t.labels[found]
        state.work += 2
        if label.limit < t.labels[label.parent].limit:
            _offer(t, label.parent, label.operation, label.limit + 1)
        if _is_dominated(t, label):
            continue
        if label.operation == last:
            return found
        label.rival, t.settled[label.operation].value = t.settled[label.operation].value, found
        operation = t.operations[label.operation]
        for n in range(operation.first_successor, operation.end_successor):
            _offer(t, found, t.successors[n].operation, label.place)
    return NONE


@inlined
def _is_dominated(t: Tables, label: Label) -> bool:
    """An early place matters little, except when any path at all is looked for."""
    rival, in_gap, is_thorough = t.settled[label.operation].value, 0, t.manner[0].reach == UNLIMITED
    while rival != NONE:
        other = t.labels[rival]
        if other.limit == label.limit and (other.place <= label.place or not is_thorough):
            in_gap += 1
            if in_gap == MOST_IN_A_GAP or (other.time <= label.time and other.cost <= label.cost):
                return True
        rival = other.rival
    return False


@compiled
def _offer(t: Tables, parent: int, number: int, place: int) -> None:
    """Adds a label for the first gap of an operation from this place on. Later gaps follow from that one."""
    state, before, operation = t.state[0], t.labels[parent], t.operations[number]
    if state.labels == len(t.labels):
        return
    label = t.labels[state.labels]
    ready = max(operation.earliest, before.time + t.operations[before.operation].duration)
    label.operation, label.parent, label.time, label.place = number, parent, ready, place
    if not _find_gap(t, label, before):
        return
    label.cost = before.cost + cost_at(t, operation, label.time)
    label.delayed, label.share = before.delayed, before.share
    label.other_delayed, label.other_share = before.other_delayed, before.other_share
    if label.time > before.due:
        _pay_for_delays(t, label, before)
    if _is_dominated(t, label) and label.limit >= before.limit:
        return
    least = label.cost + operation.least_cost + operation.slope * max(label.time - operation.due, 0)
    # Of equals, the one nearest to the exit goes first, then one that has not waited, then any.
    tie = 16 * operation.steps + 8 * (label.time > ready) + 8 * uniform(state)
    push(t.heap, state, int(min(least, _DEAREST) * _FINE + tie), state.labels)
    state.labels += 1


@inlined
def _find_gap(t: Tables, label: Label, before: Label) -> bool:
    """Moves the label on until all its resources are free. False if the train cannot wait so long."""
    operation, reach = t.operations[label.operation], t.manner[0].reach
    latest = min(operation.latest, before.due + reach)
    while label.time <= latest:
        label.place = max(label.place, (max(label.time - reach, 0) << RANK_BITS) - 1)
        if label.place > before.limit:
            return False
        if not _are_free(t, label):
            continue
        stays = UNLIMITED if operation.steps == 0 else label.time + operation.duration
        if label.limit == NEVER or (stays <= label.due + reach and stays < UNLIMITED):
            return label.time <= latest
        label.place = label.limit + 1
    return False


@inlined
def _are_free(t: Tables, label: Label) -> bool:
    """If one resource is taken at the label's place, the label is moved to where that is left."""
    operation, events = t.operations[label.operation], t.events
    label.limit, label.due = NEVER, UNLIMITED
    for n in range(operation.first_use, operation.end_use):
        after = t.uses[first_after(t, t.uses[n], label.place)]
        label.time = max(label.time, clear_of(events, t.uses, after.before) >> RANK_BITS)
        left = events[events[t.uses[after.before].operation].following].key
        if left > label.place:
            label.place = left + 1
            return False
        taken = events[after.operation].key
        label.limit = min(label.limit, taken)
        label.due = min(label.due, (taken >> RANK_BITS) - t.uses[n].release)
    return True


@inlined
def _pay_for_delays(t: Tables, label: Label, before: Label) -> None:
    """For the trains that come next on the resources which are left when the label starts."""
    operation = t.operations[before.operation]
    for n in range(operation.first_use, operation.end_use):
        after = t.uses[first_after(t, t.uses[n], before.place)]
        start = label.time + t.uses[n].release
        if start > t.events[after.operation].key >> RANK_BITS:
            _pay(label, after.train, _loss(t, after.operation, start))


@inlined
def _loss(t: Tables, number: int, start: int) -> float:
    """A guess at what it costs if an event is put off until `start`. Its train's later waits absorb some."""
    event, manner = t.events[number], t.manner[0]
    if start > t.operations[number].latest:
        return _DEAREST
    loss = manner.knock_on * (start - (event.key >> RANK_BITS))
    if event.priced != END:
        priced, time = t.operations[event.priced], t.events[event.priced].key >> RANK_BITS
        if start + event.running > time:
            loss += manner.caution * (cost_at(t, priced, start + event.running) - cost_at(t, priced, time))
    return loss


@inlined
def _pay(label: Label, train: int, loss: float) -> None:
    if train != label.delayed:
        share = label.other_share if train == label.other_delayed else 0.0
        label.other_delayed, label.other_share = label.delayed, label.share
        label.delayed, label.share = train, share
    if loss > label.share:
        label.cost += loss - label.share
        label.share = loss

"""A whole schedule is known from its events' keys. So it is saved, and handed from one search to another."""

from turnback.dispatch.engine.orders import finish_path, has_path, keep, put_in, take_out
from turnback.dispatch.engine.tables import NEVER, NONE, RANK_BITS, Tables, compiled
from turnback.dispatch.engine.timing import cost_at, earliest_key, retime


@compiled
def accept(t: Tables) -> None:
    """Ends a move after which all trains have a path. The best schedule is saved only when it is left."""
    state = t.state[0]
    if state.cost > state.best_cost:
        save_best(t)
    keep(t)
    if state.cost < state.best_cost:
        state.best_cost, state.is_best_saved = state.cost, False


@compiled
def save_best(t: Tables) -> None:
    """Unless it is saved, it is as good as the schedule before this move."""
    if t.state[0].is_best_saved:
        return
    for number in range(len(t.events)):
        t.best[number].value = NONE if t.events[number].following == NONE else t.events[number].key
    for n in range(t.state[0].kept_events):
        kept = t.kept_events[n]
        t.best[kept.operation].value = NONE if kept.following == NONE else kept.key
    t.state[0].is_best_saved = True


@compiled
def _clear(t: Tables) -> None:
    for train in range(len(t.trains)):
        if has_path(t, train):
            take_out(t, train)
    retime(t, NONE, NEVER)
    keep(t)


@compiled
def load(t: Tables, count: int) -> None:
    """Makes the schedule in which the first rows of `order` start."""
    state = t.state[0]
    save_best(t)
    _clear(t)
    for n in range(count):
        number = t.order[n].value
        operation = t.operations[number]
        put_in(t, number, NEVER - 1)
        t.events[number].key = earliest_key(t, number)
        cost = cost_at(t, operation, t.events[number].key >> RANK_BITS)
        t.trains[operation.train].cost += cost
        state.cost += cost
    for train in range(len(t.trains)):
        finish_path(t, train)
    accept(t)

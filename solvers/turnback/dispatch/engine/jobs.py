"""The one way into the engine, so that it is compiled and cached in one piece."""

from turnback.dispatch.engine.alone import look_ahead
from turnback.dispatch.engine.moves import add, anneal
from turnback.dispatch.engine.orders import keep, take_out
from turnback.dispatch.engine.saving import accept, load, save_best
from turnback.dispatch.engine.tables import NEVER, NONE, Tables
from turnback.dispatch.engine.timing import retime

LOOK_AHEAD, ADD, REMOVE, ACCEPT, LOAD, SAVE, ANNEAL = range(7)


def do(t: Tables, job: int, one: int, other: int) -> bool:
    """`Schedule` has a method for each job, which says what the two numbers mean."""
    if job == ADD:
        return add(t, one)
    if job == LOOK_AHEAD:
        look_ahead(t)
    elif job == REMOVE:
        take_out(t, one)
        retime(t, NONE, NEVER)
        keep(t)
    elif job == ACCEPT:
        accept(t)
    elif job == LOAD:
        load(t, one)
    elif job == SAVE:
        save_best(t)
    else:
        anneal(t, one, other)
    return True

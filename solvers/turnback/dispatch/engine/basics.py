"""A heap and random numbers, which come out the same whether compiled or not."""

import math
from collections.abc import Sequence

from turnback.dispatch.engine.tables import Entry, State, inlined

MODULUS = 2**31 - 1


@inlined
def push(heap: Sequence[Entry], state: State, priority: int, item: int) -> None:
    place = state.heap
    state.heap += 1
    while place > 0:
        parent = heap[(place - 1) >> 1]
        if parent.priority <= priority:
            break
        heap[place].priority, heap[place].item = parent.priority, parent.item
        place = (place - 1) >> 1
    heap[place].priority, heap[place].item = priority, item


@inlined
def pop(heap: Sequence[Entry], state: State) -> int:
    """The item with the lowest priority."""
    state.heap -= 1
    first, size, place = heap[0].item, state.heap, 0
    priority, item = heap[size].priority, heap[size].item
    while 2 * place + 1 < size:
        child = 2 * place + 1
        child += heap[child + 1].priority < heap[child].priority
        if priority <= heap[child].priority:
            break
        heap[place].priority, heap[place].item = heap[child].priority, heap[child].item
        place = child
    heap[place].priority, heap[place].item = priority, item
    return first


@inlined
def uniform(state: State) -> float:
    """Above 0 and below 1, from Lehmer's generator."""
    state.random = state.random * 48271 % MODULUS
    return state.random * (1 / MODULUS)


@inlined
def below(state: State, count: int) -> int:
    return int(uniform(state) * count)


@inlined
def between(state: State, least: float, most: float) -> float:
    """Each order of magnitude is as likely."""
    return least * math.exp(uniform(state) * math.log(most / least))

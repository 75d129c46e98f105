"""All that the engine knows, as tables of rows.

Compiled code gets each table as a NumPy record array, and Python gets it as a list of these classes.
Operations and uses are numbered through the whole problem. A *schedule* is a path for each train and an
order of uses for each resource. Its times are the earliest that those allow.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from turnback.dispatch.engine.tuning import Tuning
from turnback.native import Helpers

Index: TypeAlias = "int"
"""A row's number. It takes half the room of a time."""

# A *key* is a time with a rank among the events of that time in its low bits. Whatever must wait for an
# event has a higher key, so keys give an order in which nothing deadlocks. Events have even keys, and the odd
# ones are the places between them.
RANK_BITS = 21
NEVER = 1 << 62
LONG_AGO = -4
UNLIMITED = NEVER >> RANK_BITS
"""As a time."""

# Two operations of no train. They are the ends of each path, and have the ends of each resource's order.
BEGINNING, END = 0, 1
NONE = -1


@dataclass(slots=True)
class Operation:
    """As in the problem. Each `first_` and `end_` pair is a range of rows in another table.

    Were the train alone, a start at time t would leave it at least `least_cost`, and `slope` for each unit
    by which t is after `due`. It must start by `latest`, and then has at least `steps` to its exit.
    """

    earliest: int
    latest: int
    duration: int
    least_cost: int
    due: int
    slope: int
    train: Index
    steps: Index
    first_use: Index
    end_use: Index
    first_successor: Index
    end_successor: Index
    first_term: Index
    end_term: Index


@dataclass(slots=True)
class Successor:
    operation: Index


@dataclass(slots=True)
class Term:
    threshold: int
    coeff: int
    increment: int


@dataclass(slots=True)
class Event:
    """An operation's place in the schedule. `following` is NONE if it is on no path.

    `priced` is the next operation of the path whose delay costs, and `running` the least time to it.
    """

    key: int
    running: int
    previous: Index
    following: Index
    priced: Index
    is_queued: bool
    is_changed: bool


@dataclass(slots=True)
class Use:
    """An operation's need of a resource, and its neighbours in that resource's order.

    `before` is NONE if it is in no order. `hint` is where the last search for its place ended. It `is_uneven`
    if its train has different release times for the resource, so that the last use may not be the last clear.
    """

    release: int
    operation: Index
    train: Index
    resource: Index
    before: Index
    after: Index
    hint: Index
    is_uneven: bool
    is_changed: bool


@dataclass(slots=True)
class Resource:
    """`last` is the end of its order."""

    last: Index
    hint: Index


@dataclass(slots=True)
class Train:
    """Its path `ends` at its exit, except while it is put in."""

    cost: int
    kept_cost: int
    least_cost: int
    entry: Index
    exit: Index
    ends: Index


@dataclass(slots=True)
class KeptEvent:
    """An event as it was before this move."""

    key: int
    running: int
    operation: Index
    previous: Index
    following: Index
    priced: Index


@dataclass(slots=True)
class KeptUse:
    use: Index
    before: Index
    after: Index


@dataclass(slots=True)
class Label:
    """A way for a train into one gap of an operation's resources.

    It starts at `time`, and at `place` among the others' keys. It must move on before the key `limit`, and
    delays another train if it does so after `due`. `cost` has the guessed cost of such delays so far. The
    last two trains that it has delayed are remembered with their shares, so that each is paid for once.
    """

    time: int
    place: int
    limit: int
    due: int
    cost: float
    share: float
    other_share: float
    delayed: Index
    other_delayed: Index
    operation: Index
    parent: Index
    rival: Index


@dataclass(slots=True)
class Entry:
    """Of a heap."""

    priority: int
    item: Index


@dataclass(slots=True)
class Number:
    value: int


@dataclass(slots=True)
class State:
    """The one row of counters. Those named after a table say how many of its rows are in use."""

    cost: int
    kept_cost: int
    best_cost: int
    bound: int
    random: int
    work: int
    moves: int
    heap: int
    labels: int
    loose: int
    kept_events: int
    kept_uses: int
    chosen: int
    is_best_saved: bool


@dataclass(slots=True)
class Manner:
    """The one row that says how the next path is looked for.

    It may delay another train by up to `reach`. It then pays `caution` times that train's own loss, and
    `knock_on` for each unit of time.
    """

    reach: int
    caution: float
    knock_on: float
    temperature: float
    time_scale: float
    cost_scale: float


class Tables(NamedTuple):
    operations: Sequence[Operation]
    successors: Sequence[Successor]
    terms: Sequence[Term]
    events: Sequence[Event]
    uses: Sequence[Use]
    resources: Sequence[Resource]
    trains: Sequence[Train]
    kept_events: Sequence[KeptEvent]
    kept_uses: Sequence[KeptUse]
    labels: Sequence[Label]
    heap: Sequence[Entry]
    settled: Sequence[Number]
    """By operation, the last label that a search has settled there."""
    loose: Sequence[Number]
    """Operations that may start sooner, since a train has been taken out."""
    chosen: Sequence[Number]
    """The trains of this move."""
    best: Sequence[Number]
    """By operation, its key in the best schedule, or NONE."""
    order: Sequence[Number]
    """The operations of a schedule to load, in order of their start."""
    state: Sequence[State]
    manner: Sequence[Manner]
    tuning: Sequence[Tuning]


HELPERS = Helpers()
compiled, inlined = HELPERS.compiled, HELPERS.inlined

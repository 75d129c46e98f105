"""What each train could do at best, were it alone. That guides the search, and adds up to the bound."""

from turnback.dispatch.engine.tables import UNLIMITED, Operation, Tables, compiled, inlined


@compiled
def look_ahead(t: Tables) -> None:
    """From each exit back."""
    for n in range(len(t.trains)):
        train = t.trains[n]
        for number in range(train.exit - 1, train.entry - 1, -1):
            _take_best_of_successors(t, t.operations[number])
        train.least_cost = _with_own_terms(t, t.operations[train.entry])[0]
        t.state[0].bound += train.least_cost


@inlined
def _take_best_of_successors(t: Tables, operation: Operation) -> None:
    """Each figure may come from another successor, so together they are a lower bound."""
    latest = -1
    for n in range(operation.first_successor, operation.end_successor):
        following = t.operations[t.successors[n].operation]
        least_cost, due, slope = _with_own_terms(t, following)
        is_first = n == operation.first_successor
        operation.least_cost = least_cost if is_first else min(operation.least_cost, least_cost)
        operation.due = due - operation.duration if is_first else max(operation.due, due - operation.duration)
        operation.slope = slope if is_first else min(operation.slope, slope)
        operation.steps = following.steps + 1 if is_first else min(operation.steps, following.steps + 1)
        if following.latest >= following.earliest:
            latest = max(latest, following.latest)
    if latest < UNLIMITED - 1:
        operation.latest = min(operation.latest, latest - operation.duration)


@inlined
def _with_own_terms(t: Tables, operation: Operation) -> tuple[int, int, int]:
    """`least_cost`, `due` and `slope` for a train that is ready to start the operation."""
    earliest, slope = operation.earliest, operation.slope
    least_cost, due = (
        operation.least_cost + slope * max(earliest - operation.due, 0),
        max(operation.due, earliest),
    )
    for n in range(operation.first_term, operation.end_term):
        term = t.terms[n]
        if term.threshold <= earliest:
            least_cost += term.coeff * (earliest - term.threshold) + term.increment
        # Of two costs that begin to rise at different times, only the earlier is kept.
        rises = max(term.threshold, earliest)
        if term.coeff > 0 and (slope == 0 or rises <= due):
            slope, due = term.coeff + (slope if rises == due else 0), rises
    return least_cost, due, slope

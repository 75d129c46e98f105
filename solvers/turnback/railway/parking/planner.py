"""Parks one station's units, in one pass through its day that looks back when it meets trouble."""

from collections.abc import Sequence

from turnback.railway.model.parking import Berth
from turnback.railway.model.policy import Weights
from turnback.railway.parking.steps import ARRIVE, State, Steps
from turnback.railway.parking.yard import Yard

# Each plan that a search judges is parked, so the work is small. It is counted, so that it never varies.
# A look back takes in so many arrivals, and keeps so many states after each event.
ARRIVALS_BACK, BEAM = 16, 6
# The looks back at one yard, times its sidings.
MOST_LOOKS = 32
# A yard with few visits is also searched whole, with a beam of this divided by its visits and sidings.
SMALL_YARD, WHOLE_BEAM = 12, 1_500


def plan_parking(yard: Yard, weights: Weights, in_force: Sequence[Berth] = ()) -> tuple[Berth, ...]:
    """It follows the parking in force, and departs from it only where that pays."""
    steps, sidings = Steps(yard, weights, in_force), len(yard.station.sidings)
    best = _one_pass(steps, looks=max(MOST_LOOKS // sidings, 1))
    if len(yard.visits) <= SMALL_YARD and best.score > steps.change_price / 2:
        width = max(WHOLE_BEAM // (len(yard.visits) * sidings), BEAM)
        best = _better(steps, best, _beam(steps, steps.start(), 0, len(steps.events), width))
    return steps.berths(best)


def _one_pass(steps: Steps, looks: int) -> State:
    state = steps.start()
    # The place of each arrival since the last look back, and the state before it.
    recent: list[tuple[int, State]] = []
    for place, event in enumerate(steps.events):
        if event[1] == ARRIVE:
            recent.append((place, state))
        before, (state,) = state, steps.after([state], event, 1)
        is_dearer = state.score > before.score + steps.move_price / 2
        if is_dearer and looks and recent and not steps.was_expected(before, state):
            first, earlier = recent[-ARRIVALS_BACK:][0]
            state = _better(steps, state, _beam(steps, earlier, first, place + 1, BEAM))
            recent, looks = [], looks - 1
    return state


def _beam(steps: Steps, state: State, start: int, stop: int, width: int) -> State:
    states = [state]
    for event in steps.events[start:stop]:
        states = steps.after(states, event, width)
    return states[0]


def _better(steps: Steps, state: State, other: State) -> State:
    return other if other.score < state.score - steps.change_price / 2 else state

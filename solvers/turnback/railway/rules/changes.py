"""The price of departing from what staff expect: other units on a trip, or another trip for a train."""

from collections.abc import Iterator

from turnback.railway.events.situation import Situation
from turnback.railway.movements.outcome import Outcome
from turnback.railway.movements.walk import Movement
from turnback.railway.rule_kinds import Item, Price


@Price
def reassignments(outcome: Outcome) -> Iterator[Item]:
    situation, previous, count = outcome.situation, outcome.situation.previous, 0
    for movement in outcome.movements:
        if previous.get(movement.trip.id, ()) != movement.units or situation.towable:
            count += reassigned(situation, movement)
    yield Item("reassignments", count, "reassignment")


def reassigned(situation: Situation, movement: Movement) -> int:
    """The trip's previous units that it has lost. One that was to work it and is now towed counts too."""
    trip_id = movement.trip.id
    kept = set(situation.still_planned(trip_id)).intersection(movement.units)
    return len(set(situation.previous.get(trip_id, ()))) - len(kept)


@Price
def changed_turns(outcome: Outcome) -> Iterator[Item]:
    count = sum(movement.changes_turn for movement in outcome.movements if movement.handover)
    yield Item("changed_turns", count, "changed_turn")

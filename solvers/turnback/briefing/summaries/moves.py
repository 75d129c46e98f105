"""The moves by which a plan departs from the previous one, as a controller would name them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from turnback.railway import Change, Plan, Situation, Trip, TripKind, as_run, changes
from turnback.railway.model.plan import Assignments, Units
from turnback.railway.movements.walk import movements


class Remedy(Enum):
    """A kind of move. A summary that cannot name them all prefers the first."""

    SPARE = "spare"
    """A unit runs that had no remaining trips."""
    HOLD = "hold"
    CHANGE_TURN = "change_turn"
    RUN_SHORT = "run_short"
    EMPTY_RUN = "empty_run"
    """A path that had no units has some."""
    SWAP_UNITS = "swap_units"
    """A trip has other units from among those at work, or its own in another order."""
    LENGTHEN = "lengthen"
    """A trip has more units than before, when it may have had none."""
    LEAVE_UNCOVERED = "leave_uncovered"
    TOW = "tow"
    """A trip tows a failed unit that it did not."""


@dataclass(frozen=True, slots=True)
class Move:
    """`units` are those that the move is about. Only a changed turn has a `giver`."""

    remedy: Remedy
    trip: Trip
    units: Units
    giver: Trip | None = None


def remedies(situation: Situation, plan: Assignments) -> frozenset[Remedy]:
    """The kinds of move that a valid plan makes against the previous plan."""
    plan, situation = Plan(plan), as_run(situation, plan)
    return frozenset(move.remedy for move in moves_in(situation, plan, remaining_changes(situation, plan)))


def remaining_changes(situation: Situation, plan: Plan) -> tuple[Change, ...]:
    return changes(situation.previous, plan, (trip.id for trip in situation.remaining))


def moves_in(situation: Situation, plan: Plan, changed: Sequence[Change]) -> Iterator[Move]:
    """Those of one kind come by departure."""
    if not changed:
        return
    at_work = {unit_id for trip in situation.remaining for unit_id in situation.previous.get(trip.id, ())}
    holds, earlier_holds = plan.holds, situation.previous.holds
    for change in changed:
        trip = situation.trips[change.trip_id]
        if holds.get(trip.id, 0.0) > max(earlier_holds.get(trip.id, 0.0), trip.departure):
            yield Move(Remedy.HOLD, trip, change.after)
        was_towed, towed = situation.previous.towed.get(trip.id, ()), plan.towed.get(trip.id, ())
        if newly := _without(towed, was_towed):
            yield Move(Remedy.TOW, trip, newly)
        working = Change(trip.id, _without(change.before, was_towed), _without(change.after, towed))
        if spares := tuple(u for u in working.after if u not in at_work and u not in situation.failed):
            yield Move(Remedy.SPARE, trip, spares)
        if remedy := _change_of_units(trip, working, spares):
            yield Move(remedy, trip, working.after)
    yield from _changed_turns(situation, plan, {change.trip_id for change in changed})


def _without(units: Units, others: Units) -> Units:
    return tuple(unit_id for unit_id in units if unit_id not in others) if others else units


def _change_of_units(trip: Trip, change: Change, spares: Units) -> Remedy | None:
    before, after = change.before, change.after
    if trip.kind is TripKind.EMPTY:
        return Remedy.EMPTY_RUN if after and not before else None
    if not after:
        return Remedy.LEAVE_UNCOVERED
    if len(after) < len(before):
        return Remedy.RUN_SHORT
    if after == before or (spares and set(after) <= {*before, *spares}):
        return None
    return Remedy.LENGTHEN if len(after) > len(before) else Remedy.SWAP_UNITS


def _changed_turns(situation: Situation, plan: Plan, changed_ids: set[str]) -> Iterator[Move]:
    """A turn between two trips that stay as they were is the previous plan's move."""
    if not any(station.may_change_turns for station in situation.scenario.stations.values()):
        return
    for movement in movements(situation, plan):
        if movement.handover and movement.changes_turn:
            giver = movement.handover.giver
            if giver.id in changed_ids or movement.trip.id in changed_ids:
                yield Move(Remedy.CHANGE_TURN, movement.trip, movement.joining, giver)

"""The moves by which a plan departs from the previous one, as a controller would name them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import Enum

from turnback.briefing.cut_trips import CutTrip, cut_trips
from turnback.briefing.traffic.rescues import UnitRescue, rescue_run_ids, unit_rescues
from turnback.briefing.traffic.rests import uncovered_rests
from turnback.briefing.traffic.waits import TrainWait, train_waits
from turnback.railway import Change, Plan, Situation, Trip, TripKind, as_run, changes
from turnback.railway.model.plan import Assignments, Units
from turnback.railway.movements.walk import movements


class Remedy(Enum):
    """A kind of move."""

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
    WAIT = "wait"
    """A train waits at one of its calls that did not, or until another time."""
    TURN_SHORT = "turn_short"
    """A trip is cut for a blocked section or a unit in the way."""
    RESCUE = "rescue"
    """A stranded unit is hauled clear."""


@dataclass(frozen=True, slots=True)
class Move:
    """`units` are those that the move is about. Only a changed turn has a `giver`.

    A `wait`, a `cut` or a `rescue` is there for the remedy of that kind.
    """

    remedy: Remedy
    trip: Trip
    units: Units
    giver: Trip | None = None
    wait: TrainWait | None = None
    cut: CutTrip | None = None
    rescue: UnitRescue | None = None


def remedies(situation: Situation, plan: Assignments) -> frozenset[Remedy]:
    """The kinds of move that a valid plan makes against the previous plan."""
    plan = Plan(plan)
    return frozenset(move.remedy for move in moves_in(situation, plan, remaining_changes(situation, plan)))


def remaining_changes(situation: Situation, plan: Plan) -> tuple[Change, ...]:
    return changes(situation.previous, plan, (trip.id for trip in as_run(situation, plan).remaining))


def moves_in(situation: Situation, plan: Plan, changed: Sequence[Change]) -> Iterator[Move]:
    """Those of one kind come in order of time. Only the plain situation knows the previous plan's waits."""
    running = as_run(situation, plan)
    yield from _waits(situation, plan)
    yield from _cuts(situation, plan)
    for rescue in unit_rescues(running, plan):
        if rescue.runs and plan.rescues.get(rescue.unit_id) not in (
            None,
            situation.previous.rescues.get(rescue.unit_id),
        ):
            yield Move(Remedy.RESCUE, rescue.runs[0], rescue.rescuer_ids, rescue=rescue)
    rescue_runs = rescue_run_ids(running)
    yield from _moves_of_units(running, plan, [each for each in changed if each.trip_id not in rescue_runs])


def _waits(situation: Situation, plan: Plan) -> Iterator[Move]:
    in_force = (wait for its in situation.previous.waits.values() for wait in its)
    told = {(wait.trip_id, wait.ahead_id or wait.station_id, wait.until) for wait in in_force}
    whole_of = as_run(situation, plan).day.unheld.whole_of
    for wait in train_waits(situation, plan):
        if (whole_of.get(wait.trip.id, wait.trip.id), wait.station_id, wait.until) not in told:
            yield Move(Remedy.WAIT, wait.trip, plan[wait.trip.id], wait=wait)


def _cuts(situation: Situation, plan: Plan) -> Iterator[Move]:
    """Those that the previous plan has not made. A part that is new and gets no units is no changed trip."""
    running, previous = as_run(situation, plan), situation.previous
    if not (cuts := [cut for cut in cut_trips(running) if cut.whole.kind is TripKind.SERVICE]):
        return
    news, rests = situation.unanswered, uncovered_rests(situation, plan)
    for cut in cuts:
        was_to_wait = cut.whole.id in previous.waits and cut.whole.id not in plan.waits
        was_cut = any(part.id in previous for part in cut.parts if part.id != cut.whole.id)
        if cut.ends >= running.now and not was_cut and (was_to_wait or not news.isdisjoint(cut.event_ids)):
            if cut.whole.id in running.day.cuts.misses:
                yield Move(Remedy.TURN_SHORT, cut.whole, (), cut=cut)
            for part in cut.parts:
                is_open = part in rests or not running.has_departed(part)
                if is_open and part.id not in plan and part.id not in previous:
                    yield Move(Remedy.LEAVE_UNCOVERED, part, ())


def _moves_of_units(situation: Situation, plan: Plan, changed: Sequence[Change]) -> Iterator[Move]:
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
        whole_id = situation.day.unheld.whole_of.get(trip.id, trip.id)
        no_spares = {*situation.failed, *situation.previous.get(whole_id, ())}
        if spares := tuple(u for u in working.after if u not in at_work and u not in no_spares):
            yield Move(Remedy.SPARE, trip, spares)
        # That a later part gets a train belongs to the cut.
        is_new_part = not change.before and whole_id != trip.id
        if not is_new_part and (remedy := _change_of_units(trip, working, spares)):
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

"""Which locks every plan must keep, and which are dropped because no plan can.

A lock counts only with a plan that shows it can be kept, so that an answer always exists.

A lock is dropped while one of its units has failed, its trip does not run, its train breaks a rule, or the
search finds no way to bring its units there. That search gives up in the end, so it can drop a lock that a
very roundabout plan would keep. A plan's waits and rescues may not cost a lock that holds without them.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum

from turnback.railway import words
from turnback.railway.checking.faults import train_faults
from turnback.railway.checking.lock_search import plan_keeping
from turnback.railway.events.situation import Situation
from turnback.railway.model.plan import Plan, Units
from turnback.railway.movements.hold_times import hold_times, with_hold_times
from turnback.railway.rule_enum import Rule
from turnback.railway.traffic.timetables import Timetable, timetable_of
from turnback.railway.verdict import Violation


class DropReason(Enum):
    UNIT_FAILED = "unit_failed"
    TRIP_NOT_RUNNING = "trip_not_running"
    TRAIN_NOT_ALLOWED = "train_not_allowed"
    OUT_OF_REACH = "out_of_reach"
    """No way was found to bring the units there, beside the later locks."""


@dataclass(frozen=True, slots=True)
class DroppedLock:
    trip_id: str
    unit_ids: Units
    reason: DropReason
    message: str


@dataclass(frozen=True)
class Locks:
    """`kept` has the units of each locked trip that is still to leave. `proof` is a valid plan with them."""

    kept: Mapping[str, Units] = field(default_factory=dict)
    dropped: tuple[DroppedLock, ...] = ()
    proof: Plan = field(default_factory=Plan)


def locks_of(situation: Situation) -> Locks:
    return situation.cached(_settle)


def locks_lost(timetable: Timetable) -> Iterator[Violation]:
    """Waits and rescues may not put a lock out of reach that can be kept without them."""
    if timetable.base.reports.conditions.locks and (timetable.waits or timetable.rescues):
        situation = timetable.situation
        for trip_id, units in locks_of(timetable_of(timetable.base, Plan()).situation).kept.items():
            if trip_id in situation.reports.conditions.locks and trip_id not in locks_of(situation).kept:
                text = f"is locked to {words.train(units)}, which these waits and rescues do not allow"
                yield Violation.on(trip_id, Rule.LOCK_BROKEN, text)


def with_locks(situation: Situation, locks: Locks) -> Situation:
    """A copy in which these locks count, with no search for a plan that keeps them. It has the same holds."""
    copy = with_hold_times(situation, hold_times(situation))
    copy.preset(_settle, locks)
    return copy


def _settle(situation: Situation) -> Locks:
    wanted: dict[str, Units] = {}
    dropped = []
    for trip_id, units, obstacle in _open_locks(situation):
        if obstacle:
            dropped.append(_dropped(situation, trip_id, units, *obstacle))
        else:
            wanted[trip_id] = units
    if not wanted:
        return Locks(dropped=tuple(dropped))
    if (proof := plan_keeping(situation, wanted)) is not None:
        return Locks(wanted, tuple(dropped), proof)
    # Where locks are in each other's way, the dispatcher's later word counts.
    locks = Locks()
    for trip_id, units in reversed(wanted.items()):
        more = {**locks.kept, trip_id: units}
        if len(more) < len(wanted) and (proof := plan_keeping(situation, more)) is not None:
            locks = Locks(more, proof=proof)
        else:
            dropped.append(
                _dropped(
                    situation, trip_id, units, DropReason.OUT_OF_REACH, _out_of_reach(situation, trip_id)
                )
            )
    return Locks(locks.kept, tuple(dropped), locks.proof)


def _open_locks(situation: Situation) -> Iterator[tuple[str, Units, tuple[DropReason, str] | None]]:
    for trip_id, units in situation.reports.conditions.locks.items():
        trip = situation.trips.get(trip_id)
        if (known := trip or situation.scheduled.get(trip_id)) and situation.has_departed(known):
            continue
        obstacle = None
        if failed_id := next(filter(situation.failed.__contains__, units), None):
            obstacle = DropReason.UNIT_FAILED, f"{failed_id} failed."
        elif trip is None:
            obstacle = DropReason.TRIP_NOT_RUNNING, "The trip does not run."
        elif faults := train_faults(situation, trip, units):
            obstacle = (
                DropReason.TRAIN_NOT_ALLOWED,
                faults[0].named(words.other_name(situation, trip_id)).message,
            )
        yield trip_id, units, obstacle
    # They come last, and so outrank the others: trains are waiting for them.
    for each in situation.obstructions:
        for run in each.rescue.runs if each.rescue else ():
            if run.departure >= situation.now and run.trip_id in situation.trips:
                yield run.trip_id, run.unit_ids, None


def _out_of_reach(situation: Situation, trip_id: str) -> str:
    trip, scenario = situation.trips[trip_id], situation.scenario
    where = scenario.stations[trip.origin_id].label
    return f"No way was found to have that train ready at {where} by {scenario.clock(trip.departure)}."


def _dropped(situation: Situation, trip_id: str, units: Units, reason: DropReason, why: str) -> DroppedLock:
    message = f"The lock of {words.train(units)} on trip {words.trip(situation, trip_id)} is dropped. {why}"
    return DroppedLock(trip_id, units, reason, message)

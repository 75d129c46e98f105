"""A valid plan at once, without a solver: follow a plan, make do where it fails, and try a few moves."""

from collections.abc import Iterator
from functools import partial
from itertools import chain

from turnback.railway import Plan, Situation, TimePassed, TripKind, locks_of, make_plan
from turnback.railway.model.plan import Assignments
from turnback.railway.movements.outcome import Outcome
from turnback.railway.movements.walk import as_held
from turnback.railway.rules.storage import overflow_in
from turnback.recovery.calm import improves
from turnback.recovery.cover import cover_factor
from turnback.recovery.options import SolveOptions
from turnback.recovery.repairing.diagrams import Diagrams
from turnback.recovery.repairing.local_search import RepairSearch
from turnback.recovery.repairing.wanted import ANY_UNIT, Wishes


def repair_units(situation: Situation, start: Assignments | None = None) -> Plan:
    """As `repair`, for one timetable."""
    return next(repairs(situation, start))


def repairs(situation: Situation, start: Assignments | None) -> Iterator[Plan]:
    """Locks are mostly kept by following the plan. If not, their units are pinned to a way that works."""
    locks = locks_of(situation)
    wanted = situation.previous if start is None else Plan(start)
    wanted = wanted.merged(locks.kept) if locks.kept else wanted
    newcomers = _newcomers(situation) if start is None else Plan()
    makes_room = start is None and cover_factor(situation) > 1 and _has_news(situation)
    mended = partial(_mended, newcomers=newcomers, makes_room=makes_room)
    plans = mended(Wishes(situation, wanted, Plan()))
    if not _keeps_locks(situation, first := next(plans)):
        plans = mended(Wishes(situation, wanted, _way_to_locks(situation)))
        first = next(plans)
    yield from chain([first], plans) if _keeps_locks(situation, first) else [locks.proof]


def _mended(wishes: Wishes, newcomers: Plan, makes_room: bool) -> Iterator[Plan]:
    """A plan after each round of moves. If it `makes_room`, overflow is reason enough for them."""
    diagrams = Diagrams(wishes)
    still_valid = None if diagrams.broken else diagrams.plan()
    new = {n: units for trip_id, units in newcomers.items() if not wishes.wanted[n := wishes.number[trip_id]]}
    if still_valid is not None and not (new or (makes_room and _overflow(wishes.situation, still_valid))):
        yield still_valid
        return
    search = RepairSearch(diagrams, new)
    while not search.is_finished:
        search.improve()
        plan = diagrams.plan()
        yield plan if still_valid is None or _gains(wishes.situation, plan, still_valid) else still_valid


def _gains(situation: Situation, plan: Plan, valid: Plan) -> bool:
    """A valid plan is changed only to cover a further trip or to make room, and only if that pays."""
    covers_more = any(t not in valid and situation.trips[t].kind is not TripKind.EMPTY for t in plan)
    has_more_room = cover_factor(situation) > 1 and _overflow(situation, plan) < _overflow(situation, valid)
    return (covers_more or has_more_room) and improves(situation, SolveOptions(), plan, valid)


def _has_news(situation: Situation) -> bool:
    fresh, events = situation.unanswered, situation.reports.events
    return any(event.id in fresh and not isinstance(event.incident, TimePassed) for event in events)


def _overflow(situation: Situation, plan: Plan) -> float:
    outcome = Outcome.of(situation, plan)
    return sum(overflow_in(outcome, station_id) for station_id in outcome.stays)


def _keeps_locks(situation: Situation, plan: Plan) -> bool:
    return all(trip_id in plan for trip_id in locks_of(situation).kept)


def _way_to_locks(situation: Situation) -> Plan:
    """The trips of the locks' proof that the locked trips depend on."""
    locks, needed, trip_ids = locks_of(situation), set[str](), []
    for trip in reversed(as_held(situation, locks.proof)):
        units = locks.proof.get(trip.id, ())
        if trip.id in locks.kept or not needed.isdisjoint(units):
            needed.update(units)
            trip_ids.append(trip.id)
    return locks.proof.only(trip_ids)


def _newcomers(situation: Situation) -> Plan:
    """A wish for each trip that the previous plan leaves uncovered, unless the scenario's own does too."""
    scenario, wishes = situation.scenario, {}
    for trip in situation.remaining:
        if trip.kind is not TripKind.EMPTY and trip.id not in situation.previous:
            whole_id = situation.day.unheld.whole_of.get(trip.id, trip.id)
            new = (trip.unit_id,) if trip.unit_id else (ANY_UNIT,) * (whole_id not in scenario.trips)
            wishes[trip.id] = scenario.plan.get(whole_id, new)
    return make_plan(wishes)

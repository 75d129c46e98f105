"""Calls for a unit that is free to leave, in place of an equal one that stands behind others."""

from collections import defaultdict
from collections.abc import Iterator, Set
from itertools import combinations, islice
from typing import NamedTuple

from turnback.railway import Plan, Rule, Situation, Verdict, as_run, check
from turnback.railway.model.parking import Berth, StayKey, to_the_millisecond
from turnback.railway.model.plan import Assignments
from turnback.railway.movements.outcome import Outcome
from turnback.railway.parking.plans import yards_of
from turnback.railway.parking.replay import Replayed
from turnback.railway.parking.yard import Visit
from turnback.recovery.progress import least_gain
from turnback.recovery.repairing.last_in import last_in_first_out
from turnback.recovery.repairing.tuning import WORK


class Swap(NamedTuple):
    """From a departure on, two stored units do each other's work."""

    called_id: str
    other_id: str
    departure: float


def parking_cost(situation: Situation, verdict: Verdict) -> float:
    """The most that other parking could save."""
    return verdict.cost.siding_move + verdict.cost.overflow_m if situation.scenario.yards else 0.0


def untangled_repair(situation: Situation, plan: Plan, start: Assignments | None) -> Plan:
    """A start that needed no repair stays as it is."""
    is_kept = not situation.scenario.yards or (start is not None and plan == Plan(start).unparked)
    return plan if is_kept else untangled(situation, plan, calm=True)


def untangled(
    situation: Situation,
    plan: Plan,
    *,
    calm: bool,
    touched: Set[str] = frozenset(),
    failed: set[Swap] | None = None,
) -> Plan:
    """With the swaps that make it valid or cheaper. Calm ones change no trip that is still as it was.

    To avoid overflow, they may if one of their trips is changed already, or `touched` by an event.
    Swaps that do not help are added to `failed`, and those in it are not tried.
    """
    if not situation.scenario.yards:
        return plan
    verdict, tried = check(situation, plan), set[Swap]() if failed is None else failed
    if any(each.rule is not Rule.SHUT_IN for each in verdict.violations):
        return plan
    if not calm and (verdict.violations or verdict.measures.siding_moves):
        nested = last_in_first_out(situation, plan)
        if _is_better(new := check(situation, nested), verdict):
            plan, verdict = nested, new
    trials = _trials(situation, plan, verdict, calm, touched, tried)
    for _ in range(WORK.siding_swaps):
        if not (trial := next(trials, None)):
            break
        if _is_better(new := check(situation, trial[1]), verdict):
            plan, verdict = trial[1], new
            trials = _trials(situation, plan, verdict, calm, touched, tried)
        else:
            tried.add(trial[0])
    return plan


def _is_better(new: Verdict, old: Verdict) -> bool:
    if new.violations or old.violations:
        is_mendable = all(each.rule is Rule.SHUT_IN for each in new.violations)
        return is_mendable and len(new.violations) < len(old.violations)
    return new.cost.total < old.cost.total - least_gain(old.cost.total)


def _trials(
    situation: Situation, plan: Plan, verdict: Verdict, calm: bool, touched: Set[str], tried: set[Swap]
) -> Iterator[tuple[Swap, Plan]]:
    if not (verdict.violations or verdict.measures.siding_moves):
        return
    situation = as_run(situation, plan)
    outcome, diagrams = Outcome.of(situation, plan), defaultdict(list)
    for movement in outcome.movements:
        for unit_id in movement.units:
            diagrams[unit_id].append(movement.trip)

    def trips_of(swap: Swap) -> list[str]:
        trips = (*diagrams[swap.called_id], *diagrams[swap.other_id])
        return [trip.id for trip in trips if to_the_millisecond(trip.departure) >= swap.departure]

    def is_allowed(yard: Replayed, swap: Swap) -> bool:
        changed = [plan[key] != situation.previous.get(key) for key in trips_of(swap)]
        has_cause = bool(yard.outside and touched) and (
            any(changed) or not touched.isdisjoint(trips_of(swap))
        )
        return (not calm or all(changed) or has_cause) and swap not in tried

    shut_in = {(each.unit_id, each.trip_id) for each in verdict.violations}
    for yard in yards_of(outcome).values():
        for visit in _held_up(yard):
            if not shut_in or (visit.unit_id, visit.leaving_trip_id) in shut_in:
                allowed = (swap for swap in _swaps(situation, yard, visit) if is_allowed(yard, swap))
                for swap in islice(allowed, WORK.swaps_per_unit):
                    if shut_in or _eases(yard, swap):
                        yield swap, _swapped(plan, swap, trips_of(swap))


def _held_up(yard: Replayed) -> list[Visit]:
    """The visits for which another unit is moved."""
    cleared = {
        (move.after.for_trip_id, move.before.siding_id) for move in yard.moves if move.before.siding_id
    }
    siding_of = {berth.stay: berth.siding_id for berth in yard.berths}
    return [each for each in yard.yard.visits if (each.leaving_trip_id, siding_of.get(each.stay)) in cleared]


def _swaps(situation: Situation, yard: Replayed, called: Visit) -> list[Swap]:
    """With a unit that is moved for it, or else with the latest to be parked, which has nothing before it."""
    turn = {berth.stay: n for n, berth in enumerate(yard.berths) if berth.time <= called.until}
    moved = {move.after.stay for move in yard.moves if move.after.for_trip_id == called.leaving_trip_id}
    station, kind = yard.yard.station, situation.kind_of[called.unit_id]
    others = [
        each
        for each in yard.yard.visits
        if each.stay in turn and each.until > called.until and each.unit_id not in situation.failed
        if situation.kind_of[each.unit_id] == kind
        if each.since == yard.yard.now or station.ready_at(each.since) <= called.until
    ]
    others.sort(key=lambda each: (False, turn[each.stay]) if each.stay in moved else (True, -turn[each.stay]))
    return [Swap(called.unit_id, each.unit_id, called.until) for each in others]


def _eases(yard: Replayed, swap: Swap) -> bool:
    """Whether fewer units would stand before one that leaves sooner, were the two to stay in their berths."""
    visits = {visit.stay: visit for visit in yard.yard.visits}
    first = {berth.stay: berth for berth in reversed(yard.berths)}
    until = {stay: visit.until for stay, visit in visits.items()}
    one, other = (
        next(s for s, v in visits.items() if s[0] == unit_id and v.since <= swap.departure <= v.until)
        for unit_id in swap[:2]
    )
    sidings = {first[one].siding_id, first[other].siding_id}
    berths = [b for b in yard.berths if first[b.stay] is b and b.siding_id in sidings]
    return _blocking(berths, until | {one: until[other], other: until[one]}) < _blocking(berths, until)


def _blocking(berths: list[Berth], until: dict[StayKey, float]) -> int:
    """The pairs of which the later to enter a siding comes before the other leaves, and stays longer."""
    return sum(
        deep.siding_id == outer.siding_id and outer.time < until[deep.stay] < until[outer.stay]
        for deep, outer in combinations(berths, 2)
    )


def _swapped(plan: Plan, swap: Swap, trip_ids: list[str]) -> Plan:
    other = {swap.called_id: swap.other_id, swap.other_id: swap.called_id}
    return plan.merged({key: [other.get(unit_id, unit_id) for unit_id in plan[key]] for key in trip_ids})

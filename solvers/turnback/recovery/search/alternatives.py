"""Plans of other kinds: each is the best calm plan for the same day with one of the remedies taken away."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations

from frozendict import frozendict

from turnback.briefing import Remedy, remedies
from turnback.railway import (
    AssignmentLocked,
    Plan,
    Situation,
    TripKind,
    UnitFailed,
    changes,
    check,
)
from turnback.railway.movements.hold_times import hold_times, with_hold_times
from turnback.recovery.calm import disturbance
from turnback.recovery.progress import least_gain
from turnback.recovery.search.tuning import SEARCH


class Alternatives:
    """Chooses among the plans that it is shown. Two differ in kind if they use different remedies."""

    def __init__(self, situation: Situation) -> None:
        self._situation = situation
        self._kind = cache(lambda plan: remedies(situation, plan))
        self._verdict = cache(lambda plan: check(situation, plan))
        self._disturbance = cache(lambda plan: disturbance(situation, plan))

    def chosen(self, own: Plan, others: Iterable[Plan], cheapest: Plan, most: int | None) -> tuple[Plan, ...]:
        """The best of each other kind, the best first, and last the cheapest. With no `most`, only that."""
        cost = self._verdict(own).cost.total
        saves = self._verdict(cheapest).cost.total < cost - least_gain(cost)
        if not most:
            return (cheapest,) * (saves and most is None)
        by_kind = {self._kind(own): own}
        for plan in sorted((plan for plan in others if self._verdict(plan).valid), key=self._weighed):
            by_kind.setdefault(self._kind(plan), plan)
        found = [plan for plan in by_kind.values() if plan not in (own, cheapest)]
        if not saves or (most == 1 and found):
            return tuple(found[:most])
        return (*[plan for plan in found if self._kind(plan) != self._kind(cheapest)][: most - 1], cheapest)

    def days_without_remedies(self, plan: Plan) -> Iterator[Situation]:
        """The day without each remedy that the plan uses, then without each two of them, and so on."""
        used = [remedy for remedy in _WITHOUT if remedy in self._kind(plan)]
        for count in range(1, len(used) + 1):
            for taken_away in combinations(used, count):
                situation = self._situation
                for remedy in taken_away:
                    situation = _WITHOUT[remedy](situation, plan)
                yield situation

    def _weighed(self, plan: Plan) -> float:
        return self._verdict(plan).cost.total + self._disturbance(plan)


def _without_spares(situation: Situation, plan: Plan) -> Situation:
    at_work = {unit_id for trip in situation.remaining for unit_id in situation.previous.get(trip.id, ())}
    return situation.supposing(map(UnitFailed, sorted(situation.units.keys() - at_work - situation.failed)))


def _without_swaps(situation: Situation, plan: Plan) -> Situation:
    rescuing = {run.trip_id for each in situation.obstructions if each.rescue for run in each.rescue.runs}
    changed = changes(situation.previous, plan, (t.id for t in situation.remaining if t.id not in rescuing))
    robbed = [
        AssignmentLocked(change.trip_id, change.before)
        for change in changed
        if set(change.before) - set(change.after) and situation.failed.isdisjoint(change.before)
    ]
    return situation.supposing(robbed[: SEARCH.trips_kept])


def _without_turns(situation: Situation, plan: Plan) -> Situation:
    stations = {s.id: replace(s, may_change_turns=False) for s in situation.scenario.stations.values()}
    return replace(situation, scenario=replace(situation.scenario, stations=frozendict(stations)))


def _without_empty_runs(situation: Situation, plan: Plan) -> Situation:
    trips = situation.trips.items()
    kept = {key: trip for key, trip in trips if trip.kind is not TripKind.EMPTY or key in situation.previous}
    return replace(situation, trips=frozendict(kept))


def _without_short_trains(situation: Situation, plan: Plan) -> Situation:
    trips = dict(situation.trips)
    for trip in situation.remaining:
        if trip.kind is TripKind.SERVICE and len(units := situation.previous.get(trip.id, ())) > 1:
            metres = sum(situation.type_of[unit_id].length_m for unit_id in units)
            trips[trip.id] = replace(trip, min_length_m=max(trip.min_length_m, metres))
    return replace(situation, trips=frozendict(trips))


def _without_holds(situation: Situation, plan: Plan) -> Situation:
    allowed, held = hold_times(situation), situation.previous.holds.items()
    return with_hold_times(situation, {key: (until,) for key, until in held if until in allowed.get(key, ())})


# They combine only in this order, since any change forgets the holds.
_WITHOUT: dict[Remedy, Callable[[Situation, Plan], Situation]] = {
    Remedy.SPARE: _without_spares,
    Remedy.SWAP_UNITS: _without_swaps,
    Remedy.CHANGE_TURN: _without_turns,
    Remedy.EMPTY_RUN: _without_empty_runs,
    Remedy.RUN_SHORT: _without_short_trains,
    Remedy.HOLD: _without_holds,
}

"""Gets a unit that will soon need upkeep to where that is done, by an exchange of work or an empty run.

The models find such plans only by following the unit through the whole day, which takes long on a large one.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator
from functools import cached_property
from itertools import filterfalse
from typing import NamedTuple

from turnback.railway import Plan, Situation, Trip, TripKind, Verdict, as_run, check
from turnback.railway.events.incidents import UnitIncident
from turnback.railway.model.plan import Assignments, Units
from turnback.railway.movements.outcome import Outcome
from turnback.railway.movements.whereabouts import Whereabouts, whereabouts_now
from turnback.railway.rules.upkeep import out_of_place
from turnback.recovery.calm import disturbance
from turnback.recovery.progress import least_gain
from turnback.recovery.repairing.tuning import WORK


class _Cure(NamedTuple):
    """How much less upkeep is missed with these trains."""

    gain: int
    trains: dict[str, Units]


class _Stop(NamedTuple):
    """A unit's time at a station, whether it stays in its train or not."""

    unit_id: str
    station_id: str
    since: float
    until: float
    trips_before: int


def repair_for_upkeep(situation: Situation, plan: Plan, start: Assignments | None) -> Plan:
    """Only for the units that the news is about, so that each change has a cause."""
    if start is not None or not situation.scenario.plans_upkeep:
        return plan
    fresh = situation.unanswered
    news = (event.incident for event in situation.reports.events if event.id in fresh)
    unit_ids = [incident.unit_id for incident in news if isinstance(incident, UnitIncident)]
    return sent_for_upkeep(
        situation, plan, lambda each, verdict: verdict.cost.total + disturbance(situation, each), unit_ids
    )


def sent_for_upkeep(
    situation: Situation, plan: Plan, weigh: Callable[[Plan, Verdict], float], unit_ids: Collection[str]
) -> Plan:
    """With the cures for these units that keep a plan valid, and make it weigh less."""
    if not unit_ids or not (verdict := check(situation, plan)).valid:
        return plan
    weight, cures, checks = weigh(plan, verdict), _Cures(situation, plan), WORK.upkeep_checks
    for unit_id in (each for each in situation.units if each in unit_ids and each not in situation.failed):
        for cure in cures.of(unit_id)[: min(checks, WORK.cures_per_unit)]:
            checks -= 1
            verdict = check(situation, cured := plan.merged(cure.trains))
            if verdict.valid and (less := weigh(cured, verdict)) < weight - least_gain(weight):
                plan, weight, cures = cured, less, _Cures(situation, cured)
                break
        if not checks:
            break
    return plan


class _Cures:
    """They are judged by the wear of the units concerned. Whether they keep the rules is for the checker."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self._situation, self._plan = as_run(situation, plan), plan
        self._outcome, self._now = Outcome.of(self._situation, plan), whereabouts_now(self._situation)
        self._diagrams: dict[str, list[Trip]] = defaultdict(list)
        for movement in self._outcome.movements:
            for unit_id in movement.units:
                self._diagrams[unit_id].append(movement.trip)

    def of(self, unit_id: str) -> list[_Cure]:
        """Those that gain most first, and of these the ones that change the fewest trips."""
        if not self._missed(self._outcome.fleet[unit_id]):
            return []
        cures = [*self._exchanges(unit_id), *self._empty_runs(unit_id)]
        return sorted((c for c in cures if c.gain > 0), key=lambda cure: (-cure.gain, len(cure.trains)))

    def _exchanges(self, unit_id: str) -> Iterator[_Cure]:
        """It and another of its type do each other's work, from a time when both stand at one station."""
        situation = self._situation
        for own in self._stops(unit_id):
            station = situation.scenario.stations[own.station_id]
            for other in self._stops_at[own.station_id, situation.kind_of[unit_id]]:
                both_ready = station.ready_at(max(own.since, other.since))
                if other.unit_id != unit_id and both_ready <= min(own.until, other.until):
                    yield from self._exchange(own, other)

    def _stops(self, unit_id: str) -> Iterator[_Stop]:
        at = self._now[unit_id]
        station_id, since, trips = at.station_id, at.since, self._diagrams[unit_id]
        for n, trip in enumerate(trips):
            yield _Stop(unit_id, station_id, since, trip.departure, n)
            station_id, since = trip.destination_id, trip.arrival
        yield _Stop(unit_id, station_id, since, math.inf, len(trips))

    @cached_property
    def _stops_at(self) -> dict[tuple[str, Hashable], list[_Stop]]:
        """Those of working units, by station and kind of unit."""
        situation, found = self._situation, defaultdict[tuple[str, Hashable], list[_Stop]](list)
        for unit_id in filterfalse(situation.failed.__contains__, situation.units):
            for stop in self._stops(unit_id):
                found[stop.station_id, situation.kind_of[unit_id]].append(stop)
        return found

    def _exchange(self, own: _Stop, other: _Stop) -> Iterator[_Cure]:
        (head, tail), (other_head, other_tail) = self._split(own), self._split(other)
        ends = self._after(own.unit_id, head + other_tail), self._after(other.unit_id, other_head + tail)
        if ends[0] and ends[1]:
            swap = {own.unit_id: other.unit_id, other.unit_id: own.unit_id}
            trains = {t.id: tuple(swap.get(u, u) for u in self._plan[t.id]) for t in (*tail, *other_tail)}
            before = sum(self._missed(self._outcome.fleet[unit_id]) for unit_id in swap)
            yield _Cure(before - self._missed(ends[0]) - self._missed(ends[1]), trains)

    def _empty_runs(self, unit_id: str) -> Iterator[_Cure]:
        """After its last trip, the first free path to each station."""
        situation, at = self._situation, self._outcome.fleet[unit_id]
        ready, seen = situation.scenario.stations[at.station_id].ready_at(at.since), set[str]()
        for path in situation.remaining:
            is_free = path.kind is TripKind.EMPTY and path.id not in self._plan and path.departure >= ready
            if is_free and path.origin_id == at.station_id and path.destination_id not in seen:
                seen.add(path.destination_id)
                if at.is_fit_for(path):
                    yield _Cure(self._missed(at) - self._missed(at.after(path)), {path.id: (unit_id,)})

    def _split(self, stop: _Stop) -> tuple[list[Trip], list[Trip]]:
        trips = self._diagrams[stop.unit_id]
        return trips[: stop.trips_before], trips[stop.trips_before :]

    def _after(self, unit_id: str, trips: list[Trip]) -> Whereabouts | None:
        """None if the unit cannot run them all."""
        at = self._now[unit_id].copy()
        for trip in trips:
            if trip.unit_id not in (None, unit_id) or not at.is_fit_for(trip):
                return None
            at.run(trip)
        return at

    def _missed(self, at: Whereabouts) -> int:
        return len(out_of_place(self._situation.scenario, at))

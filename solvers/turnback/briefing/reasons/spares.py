"""The unit at another station that a controller would send for, and why it is not sent."""

import heapq
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from turnback.briefing.reasons.empty_paths import Distances, EmptyPaths, Fetch
from turnback.briefing.reasons.later_work import LaterWork, saving
from turnback.briefing.reasons.wanted_types import WantedTypes
from turnback.railway import Plan, Trip, words
from turnback.railway.checking.faults import train_faults
from turnback.railway.movements.walk import Movement, Walk
from turnback.railway.reasons import Reason, Spare

# Units are ranked by running times alone, and the paths are then looked up for so many of the best.
MOST_TIMED = 3


class Spares:
    """`standing` has the units at each station, or on their way there, as far as the `walk` has come."""

    def __init__(
        self, walk: Walk, plan: Plan, work: LaterWork, standing: Mapping[str, Iterable[str]]
    ) -> None:
        self._walk, self._situation, self._plan = walk, walk.situation, plan
        self._work, self._standing = work, standing

    def added_to(self, reason: Reason, planned: Movement, want: WantedTypes) -> Reason:
        """With a sentence on the nearest spare. A short trip is told only of one that is worth fetching."""
        trip = planned.trip
        if planned.units:
            want = self._worth_a_run(planned, want)
        if not (want.types and self._can_be_joined(planned)):
            return reason
        if fetches := dict(self._fetches(planned, want)):
            unit_id = min(fetches, key=lambda u: self._rank(u, trip, fetches[u].ready, len(fetches[u].runs)))
            fetch = fetches[unit_id]
            text = self._about_fetching(planned, unit_id, fetch)
            run_ids = tuple(run.id for run in fetch.runs)
            spare = Spare(unit_id, self._walk.fleet[unit_id].station_id, fetch.ready, run_ids)
        elif not planned.units and (out_of_reach := self._nearest_by_rail(planned, want)):
            spare = Spare(out_of_reach, self._walk.fleet[out_of_reach].station_id)
            text = f"The nearest spare is {self._placed(out_of_reach)}, and no empty run can bring it."
        else:
            return reason
        return replace(reason, message=f"{reason.message} {text}", spare=spare)

    def _worth_a_run(self, planned: Movement, want: WantedTypes) -> WantedTypes:
        per_run = self._situation.scenario.policy.weights.empty_run
        types = want.types.items()
        return want._replace(
            types={k: t for k, t in types if saving(self._situation, planned, [t]) > per_run}
        )

    def _can_be_joined(self, planned: Movement) -> bool:
        """Otherwise a unit would be of no use even if it stood at the station."""
        trip, walk = planned.trip, self._walk
        is_hour_full = walk.couplings_left(trip) <= len(planned.from_storage)
        if planned.handover or is_hour_full or not self._situation.may_join(trip):
            return False
        if not (planned.staying and (arrived := walk.arrived_for(trip))):
            return True
        link, came = arrived
        return link.shunting.allows(len(came), len(planned.staying), len(planned.units) + 1)

    def _fetches(self, planned: Movement, want: WantedTypes) -> Iterator[tuple[str, Fetch]]:
        trip, fleet, now = planned.trip, self._walk.fleet, self._situation.now
        distances = self._paths.distances.to(trip.origin_id)

        def estimate(unit_id: str) -> tuple[bool, bool, float]:
            seconds = distances[fleet[unit_id].station_id]
            return self._rank(unit_id, trip, max(fleet[unit_id].since, now) + seconds, seconds)

        free = (unit_id for station_id in distances for unit_id in self._free(station_id, planned, want))
        for unit_id in heapq.nsmallest(MOST_TIMED, free, key=estimate):
            fetch = self._paths.soonest(unit_id, fleet[unit_id], trip.origin_id)
            if fetch and self._is_worth_naming(planned, unit_id, fetch):
                yield unit_id, fetch

    def _is_worth_naming(self, planned: Movement, unit_id: str, fetch: Fetch) -> bool:
        """A unit that the plan fetches for later trips raises the question why it misses this one."""
        is_fetched = self._work.next_trip(unit_id) is not self._work.next_work(unit_id)
        if is_fetched and not planned.units and fetch.ready > planned.trip.departure:
            return True
        return self._can_run(unit_id, [*fetch.runs, planned.trip]) and self._pays(planned, unit_id, fetch)

    def _rank(self, unit_id: str, trip: Trip, ready: float, distance: float) -> tuple[bool, bool, float]:
        """Best is one that would be in time, and then one with no work left."""
        is_late = ready > trip.departure
        return is_late, self._work.next_work(unit_id) is not None, ready if is_late else distance

    def _nearest_by_rail(self, planned: Movement, want: WantedTypes) -> str | None:
        fleet, origin_id = self._walk.fleet, planned.trip.origin_id
        for station_id in () if planned.trip.unit_id else self._by_rail.to(origin_id):
            for unit_id in self._free(station_id, planned, want):
                is_spare = self._work.next_work(unit_id) is None
                if is_spare and not self._paths.soonest(unit_id, fleet[unit_id], origin_id):
                    return unit_id
        return None

    def _free(self, station_id: str, planned: Movement, want: WantedTypes) -> Iterator[str]:
        """The fit units that have no work until the trip arrives. One stands for all that are alike."""
        trip, fleet, seen = planned.trip, self._walk.fleet, set()
        for unit_id in sorted(self._standing[station_id], key=lambda unit_id: fleet[unit_id].since):
            at, first = fleet[unit_id], self._work.next_trip(unit_id)
            following = first if planned.units else self._work.next_work(unit_id)
            if trip.unit_id:
                is_free = unit_id == trip.unit_id
            else:
                is_free = at.since < trip.departure and not (following and following.departure < trip.arrival)
            likeness = at.unit_type.id, following is None, following is first
            if is_free and likeness not in seen and self._is_fit(unit_id, planned, want):
                seen.add(likeness)
                yield unit_id

    def _is_fit(self, unit_id: str, planned: Movement, want: WantedTypes) -> bool:
        at, trip = self._walk.fleet[unit_id], planned.trip
        return (
            at.unit_type.id in want.types
            and unit_id not in self._situation.failed
            and at.is_fit_for(trip)
            and not train_faults(self._situation, trip, (*planned.units, unit_id))
        )

    def _can_run(self, unit_id: str, trips: list[Trip]) -> bool:
        """Whether it is still idle when they set out, and they keep within its limits."""
        at, following = self._walk.fleet[unit_id].copy(), self._work.next_trip(unit_id)
        if following and following.departure <= max(trip.departure for trip in trips[:-1]):
            return False
        for trip in trips:
            if not at.is_fit_for(trip):
                return False
            at.run(trip)
        return True

    def _about_fetching(self, planned: Movement, unit_id: str, fetch: Fetch) -> str:
        trip = planned.trip
        by = f"by {' and '.join(words.trip_name(self._situation, run) for run in fetch.runs)}"
        ready = words.ready_by(self._situation, fetch.ready)
        if trip.unit_id:
            subject = "It"
        else:
            is_spare = unit_id in self._brought_out or not self._work.next_work(unit_id)
            noun = "spare" if is_spare else "idle unit"
            subject = f"The nearest {noun}, {self._placed(unit_id)},"
        if fetch.ready > trip.departure:
            return f"{subject} could not be ready here until {ready}, {by}."
        work = None if trip.unit_id else self._work.next_work(unit_id)
        but = (
            f"it is kept for {words.trip_at(self._situation, work)}"
            if work
            else "this plan does not fetch it"
        )
        return f"{subject} could be ready here from {ready} {by}, but {but}."

    def _pays(self, planned: Movement, unit_id: str, fetch: Fetch) -> bool:
        situation, unit_type = self._situation, self._situation.type_of[unit_id]
        per_km, per_run = unit_type.cost_per_km, situation.scenario.policy.weights.empty_run
        cost = sum(per_km * run.distance_km + per_run for run in fetch.runs)
        return not planned.units or saving(situation, planned, [unit_type]) > cost

    def _placed(self, unit_id: str) -> str:
        return f"{unit_id} at {words.station(self._situation, self._walk.fleet[unit_id].station_id)}"

    @cached_property
    def _brought_out(self) -> set[str]:
        """The units that have remaining trips in this plan, and had none in the previous one."""
        remaining, previous = self._situation.remaining, self._situation.previous
        at_work = {unit_id for trip in remaining for unit_id in self._plan.get(trip.id, ())}
        return at_work.difference(unit_id for trip in remaining for unit_id in previous.get(trip.id, ()))

    @cached_property
    def _paths(self) -> EmptyPaths:
        return EmptyPaths(self._situation, self._plan)

    @cached_property
    def _by_rail(self) -> Distances:
        return Distances(self._situation.running_order)

"""What could become of each trip: how far it runs, how late, and by which routes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise, product

from turnback.capacity.bottleneck.passages import Site, fixed_trip_ids, on_the_line
from turnback.capacity.bottleneck.problem import Passage, Problem, passengers
from turnback.railway import InputError, SectionBlocked, Situation, Trip
from turnback.railway.model.calls import calls, part_of

MOST_OPTIONS = 50_000


@dataclass(frozen=True, eq=False)
class Option:
    """`part` is what runs of the trip, before `delay`; None if it is cancelled. `ways` are its routes.

    A part that stays clear of the bottleneck has no `delay`, but may wait up to `leeway` for its train.
    """

    trip: Trip
    part: Trip | None
    delay: float = 0.0
    passages: tuple[Passage, ...] = ()
    ways: tuple[str, ...] = ()
    leeway: float = 0.0

    def cost(self, problem: Problem, delay: float) -> float:
        trip, part = self.trip, self.part
        kept = (part.arrival - part.departure) / (trip.arrival - trip.departure) if part else 0.0
        return passengers(trip) * (delay + max(0.0, 1 - kept) * problem.cancellation) / 60


class Options:
    """`fixed` has the one option of each fixed trip in the bottleneck, and `free` those of the others."""

    def __init__(self, site: Site) -> None:
        situation = site.problem.untouched
        self._situation, self._site, self._max_delay = situation, site, site.problem.max_delay
        self._fixed_ids = fixed_trip_ids(situation)
        through = [trip for trip in on_the_line(situation) if self._may_meet(trip)]
        self.fixed = [self._as_it_runs(trip) for trip in through if trip.id in self._fixed_ids]
        free = {trip.id for trip in through} - self._fixed_ids
        # A train that is spared the way out is spared the way back, even if that is after the end.
        before, trips = situation.trip_before, situation.trips
        near = {before[t].id for t in free if t in before} | {trips[t].next_trip_id for t in free}
        reached = {later for trip_id in free for later in self._knocked_on(trips[trip_id])}
        self.free: dict[str, list[Option]] = {}
        count = 0
        for trip in situation.remaining:
            may_lose = trip.id in free or trip.id in near
            if trip.id not in self._fixed_ids and (may_lose or trip.id in reached):
                self.free[trip.id] = [*self._running(trip, trip), *(self._lesser(trip) if may_lose else ())]
                if (count := count + len(self.free[trip.id])) > MOST_OPTIONS:
                    raise InputError(
                        f"bottleneck: the trips have more than {MOST_OPTIONS:,} delays and routes; "
                        "use a longer step, a shorter max_delay or an earlier end"
                    )

    def _may_meet(self, trip: Trip) -> bool:
        problem = self._site.problem
        until = problem.end + self._max_delay
        ways = (way for visit in self._site.visits(trip) for way in visit)
        return any(way.start <= until and way.end + self._max_delay > problem.start for way in ways)

    def _as_it_runs(self, trip: Trip) -> Option:
        taken = (min(ways, key=self._site.is_closed) for ways in self._site.visits(trip))
        return Option(trip, trip, passages=tuple(filter(self._site.watches, taken)))

    def _knocked_on(self, trip: Trip) -> Iterator[str]:
        delay = self._max_delay
        while trip.next_trip_id:
            following = self._situation.trips[trip.next_trip_id]
            if (delay := delay - slack(self._situation, trip, following)) <= 0:
                return
            yield (trip := following).id

    def _running(self, trip: Trip, part: Trip) -> Iterator[Option]:
        longest, site = min(self._max_delay, self._until_blocked(part)), self._site
        if not self._may_meet(part):
            yield Option(trip, part, leeway=longest)
            return
        visits, step = site.visits(part), site.problem.step
        for delay in (n * step for n in range(int(longest // step) + 1)):
            ways = ([way.later(delay) for way in visit] for visit in visits)
            for taken in product(*([way for way in visit if not site.is_closed(way)] for visit in ways)):
                yield Option(
                    trip, part, delay, tuple(filter(site.watches, taken)), tuple(w.way for w in taken)
                )

    def _lesser(self, trip: Trip) -> Iterator[Option]:
        """The longest start and the longest end of the trip that avoid the bottleneck, and none of it."""
        its_calls, stations = calls(trip), self._situation.scenario.stations
        whole = calls(self._situation.reports.timetable.whole[trip.id])
        # An event names a call by its station, so it cannot tell apart the calls of a loop.
        if self._site.visits(trip) and len({call.station_id for call in whole}) == len(whole):
            last = len(its_calls) - 1
            turns = [n for n in range(1, last) if stations[its_calls[n].station_id].may_turn]
            for spans in ([(0, n) for n in reversed(turns)], [(n, last) for n in turns]):
                parts = (part_of(trip, *span) for span in spans)
                if part := next((part for part in parts if not self._site.visits(part)), None):
                    yield from self._running(trip, part)
        yield Option(trip, None)

    def _until_blocked(self, trip: Trip) -> float:
        """The longest delay that does not put the trip into a blockage, which would cut it."""
        longest, tracks = math.inf, self._situation.scenario.tracks
        for closure, start, end in self._situation.windows:
            if isinstance(closure, SectionBlocked) and start < end:
                section = tracks.section(closure.from_station_id, closure.to_station_id)
                for (call, following), used in zip(pairwise(calls(trip)), tracks.of_hops(trip), strict=True):
                    if section & used and trip.departure + call.departure_offset < end:
                        longest = min(longest, max(0.0, start - trip.departure - following.arrival_offset))
        return longest


def slack(situation: Situation, trip: Trip, following: Trip) -> float:
    """How late a train may arrive without making its next trip late."""
    turn = situation.scenario.stations[trip.destination_id].min_turn
    return max(0.0, following.departure - trip.arrival - turn)

"""How soon and how late a train can get past the barriers, whatever the other trains and the rescuers do."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from turnback.railway import Situation, Trip
from turnback.railway.events.blockages import Barrier
from turnback.railway.model.calls import calls
from turnback.railway.model.tracks import Step
from turnback.railway.traffic.queues import Gate
from turnback.railway.traffic.rescuing import possible_rescues
from turnback.railway.traffic.resuming import resumptions


class Leg(NamedTuple):
    """A hop as it is reported. A wait can make its running time longer or shorter by the `skew`.

    It does not leave before the `floor`, for which it has waited. It may go on again when it `resumes`.
    """

    trip_id: str
    station_id: str
    departure: float
    runs: float
    skew: float
    steps: list[Step]
    gates: list[Gate]
    floor: float
    resumes: float


class Line:
    """`blocked` are the blocked sections. A stranded unit's barrier may have the end of any rescue."""

    def __init__(self, situation: Situation, blocked: Sequence[Barrier]) -> None:
        self._situation, self._legs = situation, dict[str, list[Leg]]()
        ends = [*([each] for each in blocked), *_obstructed(situation)]
        self.shortest = [min(each, key=lambda barrier: barrier.end) for each in ends]
        self._longest = [max(each, key=lambda barrier: barrier.end) for each in ends]
        finite = (barrier.end for each in ends for barrier in each if barrier.end < math.inf)
        ready = (each.ready for its in resumptions(situation).values() for each in its.values())
        floors = (wait.until for its in situation.day.waits.values() for wait in its)
        self._opens = max([*finite, *ready, *floors], default=-math.inf) + 1
        self._steps = frozenset[Step]().union(*(barrier.steps for barrier in self.shortest))
        gated = [leg for t in situation.reports.trips.values() if self.is_on(t) for leg in self.legs(t)]
        self._first, self._last = self._first_delayed(gated), self._last_departures(gated)

    def is_on(self, trip: Trip) -> bool:
        """Whether its way leads through a barrier's place."""
        return not self._steps.isdisjoint(self._situation.scenario.tracks.route(trip).steps)

    def legs(self, trip: Trip) -> list[Leg]:
        if trip.id not in self._legs:
            self._legs[trip.id] = list(self._find_legs(trip))
        return self._legs[trip.id]

    def earliest(self, leg: Leg, time: float) -> float:
        """When it leaves at the soonest, if it is not there before `time`. Infinite if it cannot."""
        while leg.gates and (met := _met(self.shortest, leg, time, time + leg.runs - leg.skew)):
            time = met.end
        return time

    def latest(self, leg: Leg, time: float) -> float:
        """When it leaves at the latest, if it is there by `time`."""
        time = max(time, leg.floor, leg.resumes + 1)
        if not leg.gates or time < self._first:
            return time
        return max(time, self._last.get((leg.gates[0].step, leg.station_id), -math.inf))

    def may_meet(self, leg: Leg, latest: float) -> bool:
        """If it leaves between its reported time and the latest."""
        span = leg.departure - leg.skew, latest + leg.runs + leg.skew + 1
        return latest >= self._situation.now and _met(self._longest, leg, *span) is not None

    def _find_legs(self, trip: Trip) -> Iterator[Leg]:
        situation = self._situation
        skew, resumable = skew_of(situation, trip), resumptions(situation).get(trip.id, {})
        floors = {wait.place_in(trip): wait.until for wait in situation.day.waits.get(trip.id, ())}
        hops = zip(pairwise(calls(trip)), situation.scenario.tracks.route(trip).steps_of_hops, strict=False)
        for n, ((call, following), steps) in enumerate(hops):
            runs = following.arrival_offset - call.departure_offset
            entered = (next((k for k, s in enumerate(steps) if s in b.steps), None) for b in self.shortest)
            places = sorted({k for k in entered if k is not None})
            yield Leg(
                trip.id,
                call.station_id,
                trip.departure + call.departure_offset,
                runs,
                skew,
                steps,
                [Gate(steps[k], runs * k / len(steps)) for k in places],
                floors.get(n, -math.inf),
                resumable[n].ready if n in resumable else -math.inf,
            )

    def _first_delayed(self, legs: list[Leg]) -> float:
        """A train that is gone by then neither meets a barrier nor follows one that does."""
        situation = self._situation
        if situation.day.waits or resumptions(situation):
            return -math.inf
        longest = max((abs(leg.runs) + leg.skew for leg in legs if leg.gates), default=0.0)
        start = min((barrier.start for barrier in self.shortest), default=math.inf)
        return start - 2 * longest - situation.scenario.policy.headway - 1

    def _last_departures(self, legs: list[Leg]) -> dict[tuple[Step, str], float]:
        """By gate and station. Queues are apart, unless some hop has to join two of them."""
        situation, queues = self._situation, defaultdict[Step | None, list[Leg]](list)
        are_apart = all(len(leg.gates) <= 1 for leg in legs)
        for leg in legs:
            if leg.gates and (leg.trip_id in situation.day.waits or not self._has_passed(leg)):
                queues[leg.gates[0].step if are_apart else None].append(leg)
        return {key: time for queue in queues.values() for key, time in self._drained(queue)}

    def _has_passed(self, leg: Leg) -> bool:
        situation = self._situation
        trip = situation.reports.trips[leg.trip_id]
        is_on_its_way = situation.day.has_left(trip.id) and trip.id not in resumptions(situation)
        is_past = is_on_its_way and leg.departure + lag_of(situation, trip) < situation.now
        return is_past or is_over(situation, trip)

    def _drained(self, queue: list[Leg]) -> Iterator[tuple[tuple[Step, str], float]]:
        """Each train that may come before the queue is gone makes it last a headway longer."""
        headway, nearest = self._situation.scenario.policy.headway + 1, dict[str, float]()
        for leg in queue:
            nearest[leg.station_id] = min([nearest.get(leg.station_id, math.inf), *_afters(leg)])
        last = self._opens + max(0.0, *(max(_afters(leg)) for leg in queue))
        if any(self._joins_at_any_time(leg) for leg in queue):
            last = math.inf
        for leg in sorted(queue, key=lambda leg: leg.departure + nearest[leg.station_id]):
            if leg.departure + nearest[leg.station_id] < last + headway:
                last += headway + max(_afters(leg)) - nearest[leg.station_id]
        for leg in queue:
            yield (leg.gates[0].step, leg.station_id), last - nearest[leg.station_id]

    def _joins_at_any_time(self, leg: Leg) -> bool:
        """One that has waited at its origin has a place in the queue, however late its own train comes."""
        situation = self._situation
        trip = situation.reports.trips[leg.trip_id]
        has_train = trip.id in situation.reports.timetable.before
        return leg.floor >= situation.now and leg is self.legs(trip)[0] and has_train


def skew_of(situation: Situation, trip: Trip) -> float:
    """By how much its reported running time differs from the scheduled one, or from that of the day."""
    others = [situation.reports.timetable.scheduled(trip.id)]
    day = situation.day
    if trip.id in day.trips and trip.id not in day.unheld.whole_of and trip.id not in day.waits:
        others.append(day.trips[trip.id])
    return max(abs(each.arrival - each.departure - (trip.arrival - trip.departure)) for each in others)


def lag_of(situation: Situation, trip: Trip) -> float:
    """The most by which holds, and waits that have begun, make it later than it is reported."""
    day, stops, lags = situation.day, calls(trip), [0.0]
    for part_id, first, _ in day.cuts.spans(trip):
        if part := day.trips.get(part_id):
            held = situation.previous.holds.get(part_id, -math.inf) if day.has_left(part_id) else -math.inf
            lags.append(max(part.departure, held) - trip.departure - stops[first].departure_offset)
    for wait in day.waits.get(trip.id, ()):
        lags.append(wait.until - trip.departure - stops[wait.place_in(trip) or 0].departure_offset)
    return max(lags)


def is_over(situation: Situation, trip: Trip) -> bool:
    """Whether it has made its last call in every timetable."""
    last = trip.departure + max(call.departure_offset for call in calls(trip))
    return trip.id not in resumptions(situation) and (
        last < situation.now and last + lag_of(situation, trip) + skew_of(situation, trip) < situation.now
    )


def _afters(leg: Leg) -> list[float]:
    return [gate.after for gate in leg.gates]


def _met(barriers: list[Barrier], leg: Leg, start: float, end: float) -> Barrier | None:
    for barrier in barriers:
        is_its_way = barrier.exempt_trip_id != leg.trip_id and not barrier.steps.isdisjoint(leg.steps)
        if is_its_way and barrier.overlaps(start, end):
            return barrier
    return None


def _obstructed(situation: Situation) -> Iterator[list[Barrier]]:
    for each in situation.obstructions:
        rescues = possible_rescues(situation, each) if each.is_open else []
        yield [each.with_rescue(situation.scenario, rescue).barrier for rescue in rescues] or [each.barrier]

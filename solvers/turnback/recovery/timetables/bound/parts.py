"""The parts that one trip may run as, and how late each may be."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from turnback.railway import Situation, Trip
from turnback.railway.events.cuts import NO_HOPS, hops
from turnback.railway.model.calls import named_part, part_of
from turnback.railway.model.links import INSTANT
from turnback.railway.model.plan import Units
from turnback.railway.traffic.passengers import passengers_of
from turnback.recovery.timetables.bound.gaps import Gaps
from turnback.recovery.timetables.bound.line import Leg, Line
from turnback.recovery.timetables.bound.runs import Charge, Queued, Run, Span, Way
from turnback.recovery.timetables.bound.starts import End, Starts, cheapest_ways


class Leeway(NamedTuple):
    """How late a trip may `start`, and how much of its lateness may be `unpaid` because no wait causes it.

    It is past the barriers on the hops that it has `begun`. Unless the day is plain, it has a `drift`.
    """

    start: float
    unpaid: float
    drift: float | None
    begun: int
    may_wait: bool


class Parts:
    """Either method adds to the `runs`, and returns the ways in which the trip ends."""

    def __init__(self, situation: Situation, line: Line, trip: Trip, leeway: Leeway) -> None:
        self.runs: list[Run] = []
        self._situation, self._line, self._trip, self._leeway = situation, line, trip, leeway
        self._legs, self._count = line.legs(trip), len(trip.stops) + 1
        late = max(leeway.start, (leeway.drift or 0.0) * bool(trip.stops))
        self._last_times = list(self._latest(0, self._count, late))
        missed = situation.day.cuts.misses.get(trip.id, NO_HOPS)
        self.may_miss = [
            n
            for n, (hop, leg) in enumerate(zip(hops(trip), self._legs, strict=True))
            if hop in missed or (n >= leeway.begun and line.may_meet(leg, self._last_times[n]))
        ]

    def hop_by_hop(self, ways: list[Way]) -> list[End]:
        """Any units may take any hop that may still be run, or none."""
        for n, (leg, latest) in enumerate(zip(self._legs, self._last_times, strict=True)):
            if latest >= self._situation.now:
                hop, times = part_of(self._trip, n, n + 1), Span(leg.departure, latest)
                run = Run(hop, self._trip, times, _arrival(leg, times), ways, Charge.HOP, is_loose=True)
                self.runs.append(run)
                ways = [Way(run)]
        return [End(way, arrival) for way in ways for arrival in (self._any_arrival(), None)]

    def from_starts(self, starts: Starts, aboard: Units | None, prices: Gaps) -> list[End]:
        """Only its first gap has a price, since that of several is less than the sum."""
        gaps, count = self._gaps(), self._count
        lasts = sorted({count, *(a for a, _ in gaps if a >= self._leeway.begun)})
        stops_at = {last: list(self._first_parts(last, starts, aboard)) for last in lasts}
        goes_on = defaultdict[int, list[Way]](list)
        for a, b in (gap for gap in gaps if stops_at.get(gap[0])):
            price = prices.price(self._trip, a, b)
            goes_on[b] += (way._replace(price=way.price + price) for way in stops_at[a])
        arrived = stops_at[count]
        for first, last in sorted({(b, last) for _, b in gaps for last in lasts if b < last}):
            if goes_on[first] and (run := self._later_part(first, last, cheapest_ways(goes_on[first]))):
                for ways in [arrived] if last == count else [goes_on[b] for a, b in gaps if a == last]:
                    ways.append(Way(run))
        # The next trip may have chosen to wait for a train that is cut after all.
        short = [None] if self._leeway.drift is None else [None, self._any_arrival()]
        ends = [End(way, way.came.arrival) for way in arrived if way.came]
        return ends + [End(way, arrival) for way in cheapest_ways(goes_on[count]) for arrival in short]

    def _gaps(self) -> list[tuple[int, int]]:
        """The places of the calls between which it may be cut."""
        stations, count = self._situation.scenario.stations, self._count
        turns = [n for n, leg in enumerate(self._legs) if stations[leg.station_id].may_turn]
        spans = self._situation.day.cuts.spans(self._trip)
        starts, ends = {last for _, _, last in spans}, {first for _, first, _ in spans}
        for n in self.may_miss:
            starts.add(max([self._leeway.begun, *(turn for turn in turns if turn <= n)]))
            ends.add(min([count, *(turn for turn in turns if turn > n)]))
        if 0 not in (first for _, first, _ in spans):
            starts.add(0)
        if count not in (last for _, _, last in spans):
            ends.add(count)
        return sorted((a, b) for a in starts for b in ends if any(a <= n < b for n in self.may_miss))

    def _first_parts(self, last: int, starts: Starts, aboard: Units | None) -> Iterator[Way]:
        """The ways on from the call at which they end, which may be the origin."""
        for start, ways in starts.items():
            if last == 0:
                yield from (way._replace(is_linked=False) for way in ways)
            elif run := self._run(0, last, start.late, ways):
                run.is_loose, run.waits_for_train, run.aboard = start.is_loose, start.late.least > 0, aboard
                yield Way(run)

    def _later_part(self, first: int, last: int, ways: list[Way]) -> Run | None:
        drift = self._leeway.drift
        late = 0.0 if drift is None else self._last_times[first] - self._legs[first].departure + drift
        if run := self._run(first, last, Span(0.0, late), ways):
            run.is_loose = True
        return run

    def _run(self, first: int, last: int, late: Span, ways: list[Way]) -> Run | None:
        """The part between two calls, if it starts so late. None if it cannot be run."""
        trip, legs = self._trip, self._legs[first:last]
        may_be_past = first > 0 and legs[0].departure < self._situation.now
        earliest = (leg.departure for leg in legs) if may_be_past else self._earliest(first, last, late.least)
        times = list(map(Span, earliest, self._latest(first, last, late.most)))
        if any(least > most + INSTANT or least == math.inf for least, most in times):
            return None
        is_whole = len(legs) == self._count
        part = trip if is_whole else replace(part_of(trip, first, last), id=named_part(trip, first))
        charge = Charge.KM if may_be_past else Charge.WHOLE if is_whole else Charge.PART
        price = self._per_second * max(times[-1].least - legs[-1].departure - self._leeway.unpaid, 0.0)
        run = Run(part, trip, times[0], _arrival(legs[-1], times[-1]), ways, charge, price)
        run.queued = self._queued(legs, late.most, times)
        self.runs.append(run)
        return run

    @property
    def _per_second(self) -> float:
        weights = self._situation.scenario.policy.weights
        return (weights.late_minute + weights.passenger_minute * passengers_of(self._trip)) / 60

    def _any_arrival(self) -> Span:
        return _arrival(self._legs[-1], Span(-math.inf, self._last_times[-1]))

    def _earliest(self, first: int, last: int, late: float) -> Iterator[float]:
        for n, leg in enumerate(self._legs[first:last], first):
            time = max(leg.departure + late, leg.floor)
            if n >= self._leeway.begun:
                time = self._line.earliest(leg, max(time, self._situation.now))
            late = time - leg.departure
            yield time

    def _latest(self, first: int, last: int, late: float) -> Iterator[float]:
        for n, leg in enumerate(self._legs[first:last], first):
            time = max(leg.departure + late, leg.floor)
            if self._leeway.may_wait and n >= self._leeway.begun:
                time = self._line.latest(leg, time)
            late = time - leg.departure
            yield time

    def _queued(self, legs: list[Leg], late: float, times: list[Span]) -> Queued | None:
        """At the first gate that it comes to before the line opens, however late it is."""
        for leg, (least, most) in zip(legs, times, strict=True):
            if leg.gates and leg.departure + late < least - INSTANT:
                return Queued(leg.gates[0], leg.station_id, self._per_second)
            late = most - leg.departure
        return None


def _arrival(leg: Leg, departure: Span) -> Span:
    """A part takes a second at least."""
    return Span(departure.least + leg.runs - leg.skew, departure.most + leg.runs + leg.skew + (leg.runs <= 0))

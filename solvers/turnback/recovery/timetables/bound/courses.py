"""Every train's course. Each timetable that the rules allow is one path through each of them.

A course may allow more than the rules do, and asks no more for it than they would. Times are spans, since
they depend on what other trains do. Of a trip that is hard to foresee it says next to nothing.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from turnback.railway import Situation, Trip, TripKind, UnitLocated, trains
from turnback.railway.events.blockages import Barrier
from turnback.railway.events.delays import ROUNDING
from turnback.railway.events.obstructions import Obstruction
from turnback.railway.model.calls import calls, later_part_ids
from turnback.railway.model.plan import Units
from turnback.railway.model.timetable import are_legs_of_one_run, held_until
from turnback.railway.movements.whereabouts import whereabouts_now
from turnback.railway.traffic.rescuing import possible_rescues
from turnback.railway.traffic.resuming import resumptions
from turnback.recovery.timetables.bound.gaps import Gaps
from turnback.recovery.timetables.bound.line import Line, is_over, lag_of, skew_of
from turnback.recovery.timetables.bound.parts import Leeway, Parts
from turnback.recovery.timetables.bound.runs import Charge, Course, Run, Span, Way
from turnback.recovery.timetables.bound.starts import End, Start, Starts, starts_after, unlinked, widened


class Courses:
    """The `adrift` units may be anywhere.

    A day `is_plain` if one blockage has begun and nothing else makes trains late. On any other, the timetable
    may differ from what a train foresaw when it chose to wait, and a trip may be held for the `drift` unpaid.
    """

    def __init__(self, situation: Situation, blocked: Sequence[Barrier]) -> None:
        self.situation, self.fleet = situation, whereabouts_now(situation)
        self.line, self.adrift = Line(situation, blocked), set[str]()
        self.gaps = Gaps(situation, self.line)
        self.current = {key: t for key, t in situation.reports.trips.items() if not is_over(situation, t)}
        lag = max((lag_of(situation, trip) for trip in self.current.values()), default=0.0)
        self.is_plain = not lag and self._has_one_blockage() and self._runs_to_time()
        self.drift = None if self.is_plain else max(situation.scenario.policy.max_hold, lag)
        day = situation.day
        set_out = {trip.id: day.trips[trip.id] for rescue in day.rescues for trip in rescue.trips()}
        every = [_Train(self, train).course() for train in trains({**situation.reports.trips, **set_out})]
        every += (_rescues(situation, each) for each in situation.obstructions if each.is_open)
        self.all = [each for each in every if each.runs or any(way.price for way in each.ends)]

    def _has_one_blockage(self) -> bool:
        situation, barriers, day = self.situation, self.line.shortest, self.situation.day
        has_stopped_trains = day.waits or day.cuts.breaks or situation.obstructions or resumptions(situation)
        return len(barriers) == 1 and barriers[0].start <= situation.now and not has_stopped_trains

    def _runs_to_time(self) -> bool:
        situation, stations = self.situation, self.situation.scenario.stations
        links = (pair for train in trains(situation.reports.trips) for pair in pairwise(train))
        return not any(skew_of(situation, trip) for trip in self.current.values()) and not any(
            came.arrival + stations[goes.origin_id].min_turn > goes.departure + ROUNDING
            for came, goes in links
            if goes.id in self.current
        )


class _Train:
    """Follows its trips as they are reported. The `_ends` are those of the trip `_before`."""

    def __init__(self, courses: Courses, trips: list[Trip]) -> None:
        self._courses, self._trips, self._line = courses, trips, courses.line
        self._situation, self._day = courses.situation, courses.situation.day
        self._runs, self._ends = list[Run](), [End(Way(None), Span(0.0, 0.0), is_settled=True)]
        self._before: Trip | None = None
        self._slip = courses.drift or 0.0

    def course(self) -> Course:
        for trip in self._trips:
            is_touched = trip.id in self._courses.current and (
                self._has_stopped(trip) or not self._is_settled or self._line.is_on(trip)
            )
            self._ends, self._before = self._as_it_may_be(trip) if is_touched else self._as_it_is(trip), trip
        return Course(self._runs, unlinked(self._ends)).without_dead_ends()

    @property
    def _is_settled(self) -> bool:
        return all(end.is_settled for end in self._ends)

    def _has_stopped(self, trip: Trip) -> bool:
        day = self._day
        stops = (day.cuts.misses, day.cuts.breaks, day.waits, resumptions(self._situation))
        return any(trip.id in each for each in stops)

    def _as_it_is(self, trip: Trip) -> list[End]:
        """For a trip that is over, or that no choice touches. Only its last part leads on to the next."""
        day, ways = self._day, unlinked(self._ends)
        part_id = next((key for key, _, last in day.cuts.spans(trip) if last > len(trip.stops)), None)
        if part_id is None:
            return [End(way, None) for way in ways]
        part, came = self._as_run(part_id), self._situation.trip_before.get(part_id)
        times = Span(part.departure, part.departure), Span(part.arrival, part.arrival)
        run = Run(part, trip, *times, ways, aboard=self._aboard(part_id) if day.has_left(part_id) else None)
        if run.aboard is None and came:
            run.ways = [way._replace(is_linked=way.came is not None) for way in ways]
        if run.aboard != ():
            self._runs.append(run)
            ways = [Way(run)]
        if trip.id not in day.waits:
            return [End(way, run.arrival, is_settled=True) for way in ways]
        # The next trip may still choose to wait for it.
        latest = max(part.arrival, trip.arrival + lag_of(self._situation, trip))
        return [End(way, Span(part.arrival, latest)) for way in ways]

    def _as_it_may_be(self, trip: Trip) -> list[End]:
        starts, aboard = self._starts(trip), None
        parts = Parts(self._situation, self._line, trip, self._leeway(trip, starts))
        if self._day.has_left(trip.id):
            late, aboard = self._as_run(trip.id).departure - trip.departure, self._aboard(trip.id)
            starts = {Start(Span(late, late)): unlinked(self._ends)}
        ends = [] if self._is_hard(trip) else parts.from_starts(starts, aboard, self._courses.gaps)
        if not ends:
            past = [*self._past_parts(trip), *[trip.id] * (trip.departure < self._situation.now)]
            self._courses.adrift.update(u for key in past for u in self._situation.previous.get(key, ()))
            ends = parts.hop_by_hop(unlinked(self._ends))
        self._runs += parts.runs
        if len(ends) == 1 and not (parts.may_miss or self._has_stopped(trip)):
            arrival = self._as_run(trip.id).arrival
            return [ends[0]._replace(is_settled=ends[0].arrival == (arrival, arrival))]
        return ends

    def _starts(self, trip: Trip) -> Starts:
        scenario, drift = self._situation.scenario, self._courses.drift
        meets = self._before is not None and self._before.destination_id == trip.origin_id
        forced = scenario.policy.max_hold if drift is None else 0.0
        starts = starts_after(scenario, self._ends, trip, meets=meets, forced=forced)
        # A trip that waits for the line, and not for its train, may then be held for that unpaid.
        leaves = self._line.latest(self._line.legs(trip)[0], trip.departure)
        if leaves > trip.departure and any(start.late.most > forced for start in starts):
            self._slip = max(self._slip, scenario.policy.max_hold)
        return starts if drift is None else widened(starts, lag_of(self._situation, trip), drift)

    def _leeway(self, trip: Trip, starts: Starts) -> Leeway:
        situation, legs, first = self._situation, self._line.legs(trip), self._trips[0]
        latest, begun = max(start.late.most for start in starts), 0
        unpaid = [lag_of(situation, trip), self._slip * (bool(trip.stops) or not self._is_settled)]
        if self._day.has_left(trip.id):
            part = self._as_run(trip.id)
            begun = sum(part.departure + call.departure_offset < situation.now for call in calls(part)[:-1])
        elif self._slip or not self._courses.is_plain:
            is_one_run = self._before is not None and are_legs_of_one_run(self._before, trip)
            # No limit applies to a hold of these.
            unpaid += [latest] * (is_one_run or trip.departure < situation.now)
        unpaid += [situation.now - leg.departure for leg in legs[begun : begun + 1]]
        is_planned = first.id in situation.scenario.plan or self._day.has_left(first.id)
        may_wait = first.kind is TripKind.SERVICE or is_planned
        return Leeway(latest, max(unpaid) + skew_of(situation, trip), self._courses.drift, begun, may_wait)

    def _is_hard(self, trip: Trip) -> bool:
        """Whether timetables may differ in which of its parts have left, or in where its units then are."""
        situation, day = self._situation, self._day
        if trip.id in day.cuts.breaks or any(self._past_parts(trip)):
            return True
        if not day.has_left(trip.id):
            is_waiting = self._line.legs(trip)[0].floor >= situation.now or trip.id not in day.trips
            return trip.departure < situation.now and not (is_waiting or self._is_settled)
        part, units = self._as_run(trip.id), situation.previous.get(trip.id, ())
        is_located = any(
            isinstance(e.incident, UnitLocated) and e.incident.unit_id in units and e.time >= part.departure
            for e in situation.reports.conditions.unit_reports
        )
        may_be_back = part.departure >= situation.now or 0 in resumptions(situation).get(trip.id, ())
        return is_located or may_be_back or part.departure < trip.departure

    def _past_parts(self, trip: Trip) -> Iterator[str]:
        """Its later parts that were due, and that the previous plan has units on."""
        previous, now = self._situation.previous, self._situation.now
        for part_id, call in zip(later_part_ids(trip), calls(trip)[1:], strict=True):
            if part_id in previous and trip.departure + call.departure_offset < now:
                yield part_id

    def _as_run(self, part_id: str) -> Trip:
        trip, holds = self._day.trips[part_id], self._situation.previous.holds
        return held_until(trip, holds.get(part_id)) if self._day.has_left(part_id) else trip

    def _aboard(self, part_id: str) -> Units:
        """Its working units that have run nothing since."""
        working = (u for u in self._situation.previous.get(part_id, ()) if u not in self._situation.failed)
        return tuple(dict.fromkeys(u for u in working if self._courses.fleet[u].last_trip_id == part_id))


def _rescues(situation: Situation, obstruction: Obstruction) -> Course:
    """Any units may take a rescue's runs here."""
    known, ends = dict[tuple[Run | None, Trip], Run](), dict[Way, None]()
    for rescue in possible_rescues(situation, obstruction):
        came = None
        for trip in (replace(each, next_trip_id=None) for each in rescue.trips()):
            times = Span(trip.departure, trip.departure), Span(trip.arrival, trip.arrival)
            run = Run(trip, trip, *times, [Way(came, is_linked=came is not None)], Charge.KM)
            came = known.setdefault((came, trip), run)
        ends[Way(came)] = None
    return Course(list(known.values()), list(ends))

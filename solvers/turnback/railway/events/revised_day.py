"""The revised timetable: reported trips, cut at blockages and breakdowns, and held for their trains."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

from frozendict import frozendict

from turnback.railway.errors import InputError
from turnback.railway.events.blockages import Barrier, Blockages, blocked_sections
from turnback.railway.events.cuts import NO_HOPS, Cuts, CutTimetable, Hop, cut_timetable, hops
from turnback.railway.events.day import Day, Departure
from turnback.railway.events.delays import hold_trips
from turnback.railway.events.departures import may_run_on, may_take_back, ready_to_run_on, with_departures
from turnback.railway.events.held_trips import held_for_units_to_come
from turnback.railway.events.incidents import (
    Event,
    SectionBlocked,
    TripCorrected,
    TripDelayed,
    TripRerouted,
    TripShortened,
    UnitStranded,
)
from turnback.railway.events.reports import Reports
from turnback.railway.events.waiting import waited_by, with_later
from turnback.railway.model.calls import calls
from turnback.railway.model.plan import Plan
from turnback.railway.model.rescues import Rescue
from turnback.railway.model.scenario import Scenario
from turnback.railway.model.timetable import Trip, held_until, running_order
from turnback.railway.model.waits import Wait, WaitCause, Waits, by_trip

# Cutting trips changes holds, which can move further trips into a blockage.
MOST_CUTTING_ROUNDS = 8


def revise(
    scenario: Scenario, known: Day, reports: Reports, batch: Sequence[Event], plan: Plan, *, afresh: bool
) -> Day:
    """The day once a batch, in order of time, has been added to the reports. `afresh`: any train may move."""
    revision = _Revision(scenario, known, reports, batch)
    revision.begin(afresh=afresh)
    if batch:
        revision.keep_holding(plan)
    if batch and (_has_blockages(reports) or known.cuts.misses):
        times = [batch[0].time, *(e.time for e in batch if isinstance(e.incident, SectionBlocked))]
        for instant in sorted({max(time, known.now) for time in times}):
            revision.block(blocked_sections(scenario, reports.conditions.windows(instant)), instant, plan)
    revision.day = with_departures(known, revision.day, reports, batch, plan)
    for event in batch:
        if isinstance(event.incident, UnitStranded):
            revision.strand(event.incident, event.time, plan)
        elif may_run_on(reports, event):
            revision.run_on(event, plan)
    _require_departed(revision.day, batch)
    return revision.finished()


def with_waits(
    scenario: Scenario,
    known: Day,
    reports: Reports,
    plan: Plan,
    barriers: Sequence[Barrier],
    *,
    restore: bool = False,
) -> Day:
    """The day with a plan's waits and rescues. Whatever still meets a barrier is cut.

    Of the plan's units, only those of the trips that have left are looked at. Unless told to `restore`, it
    leaves cut every trip that does not wait.
    """
    waits = [
        w for key, its in plan.waits.items() for w in its if w.until > known.now and key in reports.trips
    ]
    rescues = [each for each in plan.rescues.values() if each.runs and each not in known.rescues]
    revision = _Revision(scenario, known, reports, ())
    rescues = [each for each in rescues if each.runs[0].departure >= known.now]
    revision.wait(by_trip(wait for wait in waits if not wait.is_for_path), rescues, plan)
    revision.block(barriers, known.now, plan, restore=restore)
    if for_paths := by_trip(wait for wait in waits if wait.is_for_path):
        revision.add_waits(revision.day.cuts, for_paths, plan)
        revision.block(barriers, known.now, plan, restore=False)
    return revision.finished()


def depends_on_plan(reports: Reports, batch: Sequence[Event], plan: Plan) -> bool:
    """Whether the day could come out otherwise with the plan in force than with an empty one."""
    recalls = any(
        isinstance(e.incident, UnitStranded) or may_run_on(reports, e) or may_take_back(reports, e)
        for e in batch
    )
    is_holding = any(until > event.time for until in plan.holds.values() for event in batch)
    moves_trains = plan.waits or plan.rescues or is_holding or (plan.holds and _has_blockages(reports))
    return recalls or bool(batch and moves_trains)


def _has_blockages(reports: Reports) -> bool:
    return any(isinstance(event.incident, SectionBlocked) for event in reports.conditions.closures)


class _Revision:
    def __init__(self, scenario: Scenario, known: Day, reports: Reports, batch: Sequence[Event]) -> None:
        self._scenario, self._known, self._reports, self._batch = scenario, known, reports, batch
        self.day = replace(known, now=max([known.now, *(event.time for event in batch)]))
        self._run_on: dict[str, tuple[float, float]] = {}

    def begin(self, *, afresh: bool) -> None:
        """Takes in the batch. Of the waits and rescues, only those that have begun are kept."""
        known, now = self._known, self.day.now
        rescues = tuple(rescue for rescue in known.rescues if rescue.runs[0].departure < now)
        waits = by_trip(
            w for its in waited_by(known.waits, now).values() for w in its if not self._is_belied(w)
        )
        self.day = replace(self.day, rescues=rescues)
        self._cut(known.cuts, waits, afresh=afresh or known.now == -math.inf)

    def keep_holding(self, plan: Plan) -> None:
        """The trip that one waits for may itself be held for a unit."""
        for _ in plan.holds:
            if not (holds := by_trip(held_for_units_to_come(self._known, self.day, plan))):
                return
            self._cut(self.day.cuts, with_later(self.day.waits, holds))

    def wait(self, waits: Waits, rescues: Iterable[Rescue], plan: Plan) -> None:
        """A trip that waits gets back all that it can still run."""
        misses, breaks = dict(self.day.cuts.misses), dict(self.day.cuts.breaks)
        for whole in map(self._reports.trips.__getitem__, filter(misses.__contains__, waits)):
            back, taken_over = self._given_back(whole, waits[whole.id], plan)
            misses[whole.id] -= back
            if taken_over:
                breaks[whole.id] = breaks.get(whole.id, NO_HOPS) | taken_over
        misses = {key: missed for key, missed in misses.items() if missed}
        self.day = replace(self.day, rescues=(*self.day.rescues, *rescues))
        self.add_waits(Cuts(frozendict(misses), frozendict(breaks)), waits, plan)

    def add_waits(self, cuts: Cuts, waits: Waits, plan: Plan) -> None:
        settled = with_later(self.day.waits, by_trip(self._holds_as_waits(waits, plan)))
        self._cut(cuts, with_later(settled, waits))

    def block(self, barriers: Sequence[Barrier], instant: float, plan: Plan, *, restore: bool = True) -> None:
        blockages = Blockages(self._scenario, barriers, instant, self.day.memo)
        for n in range(MOST_CUTTING_ROUNDS):
            held, running = self.day.trips, self._as_run(plan)
            cuts = blockages.cuts(self.day.cuts, self._reports.trips, running, restore=restore and n == 0)
            if cuts == self.day.cuts:
                return
            self._cut(cuts)
            if overdue := by_trip(self._held_until_now(held, instant)):
                self._cut(cuts, with_later(self.day.waits, overdue))

    def finished(self) -> Day:
        day, known = self.day, self._known.parts
        made = [*day.unheld.whole_of, *(run.trip_id for rescue in day.rescues for run in rescue.runs)]
        parts = {key: day.trips[key] for key in made if key in day.trips and key not in self._reports.trips}
        # A part that runs no longer earns nothing, and a checkpoint does not keep its requests.
        former = {key: replace(part, requests=()) for key, part in known.items() if part.requests}
        return replace(day, parts=frozendict({**known, **former, **parts}))

    def strand(self, stranded: UnitStranded, time: float, plan: Plan) -> None:
        unit_id, recalled = stranded.unit_id, dict(self.day.recalled)
        has_failed = unit_id in self._reports.conditions.failed
        for trip in [trip for trip in self._as_run(plan).values() if unit_id in plan.get(trip.id, ())]:
            if trip.departure < time < trip.arrival:
                place = _where_stranded(trip, stranded, time)
                if place == 0:
                    units, recalled[trip.id] = recalled.get(trip.id, plan[trip.id]), ()
                    if units and stranded.station_id is None:
                        departures = {
                            **self.day.departures,
                            trip.id: Departure(units, time, is_stranded=True),
                        }
                        self.day = replace(self.day, departures=frozendict(departures))
                elif place <= len(trip.stops):
                    self._break(trip, place)
            elif self._waits_at_end(trip, time):
                self._break(trip, len(trip.stops) + 1)
            elif time <= trip.departure and self.day.has_left(trip.id) and has_failed:
                # The report came late, and the unit cannot have run what it was thought to.
                recalled[trip.id] = tuple(u for u in recalled.get(trip.id, plan[trip.id]) if u != unit_id)
        self.day = replace(self.day, recalled=frozendict(recalled))

    def run_on(self, restored: Event, plan: Plan) -> None:
        """A train that was stranded before its first call arrives as much later as it has stood."""
        for key, units in ready_to_run_on(self.day, self._reports, restored, plan).items():
            day, trip = self.day, self.day.trips[key]
            stood = restored.time - day.departures[key].since
            self._run_on[key] = trip.departure, trip.arrival + stood * (key not in self._newly_timed)
            departures = frozendict({k: each for k, each in day.departures.items() if k != key})
            self.day = replace(day, recalled=frozendict({**day.recalled, key: units}), departures=departures)
            self._cut(day.cuts)
            if _has_blockages(self._reports):
                self.block(
                    blocked_sections(self._scenario, self._reports.conditions.windows()), day.now, plan
                )

    def _held_until_now(self, before: Mapping[str, Trip], instant: float) -> Iterator[Wait]:
        """A trip that was still held for its train cannot have left on time because that train is cut."""
        for key, trip in self.day.trips.items():
            if trip.departure < instant <= before.get(key, trip).departure and key in self._reports.trips:
                yield Wait(key, trip.origin_id, WaitCause.HOLD, instant, trip.departure)

    def _waits_at_end(self, part: Trip, time: float) -> bool:
        """Whether its train is then waiting where it is cut, and so could yet go on as the same trip."""
        waits = self.day.waits.get(self.day.unheld.whole_of.get(part.id, ""), ())
        return any(w.station_id == part.destination_id and part.arrival <= time <= w.until for w in waits)

    def _is_belied(self, wait: Wait) -> bool:
        """Whether it is over, and the batch says that its trip arrives sooner than the wait allows."""
        if wait.trip_id not in self._newly_timed or wait.until >= self.day.now:
            return False
        reported, scheduled = (
            self._reports.trips.get(wait.trip_id),
            self._reports.timetable.scheduled(wait.trip_id),
        )
        if reported is None or (place := wait.place_in(scheduled)) is None:
            return True
        here, following = calls(scheduled)[place : place + 2]
        since = following.arrival_offset if wait.ahead_id else here.departure_offset
        running_time = scheduled.arrival - scheduled.departure - since
        return reported.arrival < wait.until + running_time - 1

    def _given_back(self, whole: Trip, waits: Iterable[Wait], plan: Plan) -> tuple[set[Hop], frozenset[Hop]]:
        """Its hops that are to come or follow a wait, and any at which other units have taken it over."""
        day, its_hops, stops = self.day, hops(whole), calls(whole)
        waits = [*waits, *(wait for wait in day.waits.get(whole.id, ()) if wait.until >= day.now)]
        places = [place for wait in waits if (place := wait.place_in(whole)) is not None]
        waits_at = min([*places, *self._not_reached(whole)], default=len(its_hops))
        running = {first: part_id for part_id, first, _ in day.cuts.spans(whole) if day.has_left(part_id)}
        taken = min((n for n, key in running.items() if n > waits_at and key in plan), default=None)
        back = {
            hop for n, hop in enumerate(its_hops) if whole.departure + stops[n].departure_offset >= day.now
        }
        return back.union(its_hops[waits_at:taken]), frozenset([] if taken is None else [its_hops[taken]])

    def _not_reached(self, whole: Trip) -> Iterator[int]:
        """The place at which a late train is cut, if it is not yet due to go on from there."""
        day, stops = self.day, calls(whole)
        for part_id, _, last in day.cuts.spans(whole):
            dwell = stops[last].departure_offset - stops[last].arrival_offset
            if day.has_left(part_id) and day.trips[part_id].arrival + dwell >= day.now:
                yield last

    def _holds_as_waits(self, waits: Waits, plan: Plan) -> Iterator[Wait]:
        """A hold moves a whole trip, and would else put off the end of its wait as well."""
        for trip_id in filter(plan.holds.__contains__, waits):
            if (
                self.day.has_left(trip_id)
                and plan.holds[trip_id] > (trip := self.day.trips[trip_id]).departure
            ):
                yield Wait(trip_id, trip.origin_id, WaitCause.HOLD, plan.holds[trip_id], trip.departure)

    def _as_run(self, plan: Plan) -> Mapping[str, Trip]:
        """A trip that is due keeps the plan's hold, and so may still be at its platform."""
        trips, holds = self.day.trips, plan.holds
        held = {t: held_until(trips[t], until) for t, until in holds.items() if self.day.has_left(t)}
        return {**trips, **held} if held else trips

    def _break(self, part: Trip, place: int) -> None:
        cuts, whole = self.day.cuts, self._reports.trips[self.day.unheld.whole_of.get(part.id, part.id)]
        first = next(first for part_id, first, _ in cuts.spans(whole) if part_id == part.id)
        # A report may have shortened the part.
        first = [call.station_id for call in calls(whole)].index(part.origin_id, first)
        breaks = cuts.breaks.get(whole.id, frozenset()) | {hops(whole)[first + place]}
        self._cut(replace(cuts, breaks=frozendict({**cuts.breaks, whole.id: breaks})))

    def _cut(self, cuts: Cuts, waits: Waits | None = None, *, afresh: bool = False) -> None:
        """Holds carry only through a train, so unless the day is taken `afresh`, most keep their times."""
        waits = self.day.waits if waits is None else frozendict(waits)
        unheld = cut_timetable(self._scenario, self._reports, cuts, self.day.memo, waits, self.day.rescues)
        reported = unheld.trips if afresh else self._trains_touched(unheld)
        settled = self._settled(reported, unheld)
        for key in self._run_on.keys() & reported.keys():
            settled[key] = replace(
                reported[key], departure=self._run_on[key][0], arrival=self._run_on[key][1]
            )
        held = hold_trips(self._scenario, {**reported, **settled}, self.day.now, settled.keys(), unheld.waits)
        # The trips' order breaks ties.
        in_order = map({**self.day.trips, **held}.__getitem__, unheld.trips)
        trips = frozendict(zip(unheld.trips, in_order, strict=True))
        self.day = replace(self.day, trips=trips, unheld=unheld, cuts=cuts, waits=waits)

    def _trains_touched(self, unheld: CutTimetable) -> Mapping[str, Trip]:
        """The trains with a trip that is new or changed, waits otherwise, or has lost the one before it."""
        trips, known = unheld.trips, self.day.unheld.trips
        waits, had = unheld.waits.of, self.day.unheld.waits.of
        changed = [key for key, trip in trips.items() if trip is not (was := known.get(key)) and trip != was]
        changed += [key for key in {**had, **waits} if waits.get(key) != had.get(key)]
        freed = [
            known[key].next_trip_id for key in (*changed, *(known.keys() - trips.keys())) if key in known
        ]
        before = {trip.next_trip_id: key for key, trip in trips.items() if trip.next_trip_id}
        touched: dict[str, Trip] = {}
        for trip_id in (*changed, *freed, *self._newly_timed, *self._run_on):
            while trip_id in before and trip_id not in touched:
                trip_id = before[trip_id]
            while trip_id and trip_id in trips and trip_id not in touched:
                touched[trip_id] = trips[trip_id]
                trip_id = trips[trip_id].next_trip_id
        return touched

    def _settled(self, reported: Mapping[str, Trip], unheld: CutTimetable) -> dict[str, Trip]:
        """The trips that had left before the batch arrived, with the times that they now keep."""
        known, now = self._known, self.day.now
        if known.now == -math.inf:
            # No train has been seen to run, so even a link too tight as scheduled may yet be held.
            return {}
        # A trip that was told not to wait for its train has left on time, even between two batches.
        unlinked = {
            known.unheld.trips[t].next_trip_id for t, trip in known.trips.items() if not trip.next_trip_id
        }
        settled = {}
        for trip in reported.values():
            was = known.trips.get(trip.id)
            if was and was.departure < (now if was.id in unlinked else known.now):
                if trip.id not in self._newly_timed and running_order(trip) != running_order(was):
                    had = known.unheld.waits.of.get(trip.id)
                    is_as_it_was = (trip, unheld.waits.of.get(trip.id)) == (
                        known.unheld.trips.get(trip.id),
                        had,
                    )
                    trip = _at_times_of(trip, was, waits_anew=had is not None and not is_as_it_was)
                if trip.departure < now:
                    settled[trip.id] = trip
        return settled

    @cached_property
    def _newly_timed(self) -> set[str]:
        """The trips whose latest delay report, shortening or rerouting is in the batch."""
        first = min((event.time for event in self._batch), default=math.inf)
        events = self._reports.events
        latest = {
            (event.incident.trip_id, type(event.incident)): event
            for event in events[bisect_left(events, first, key=lambda event: event.time) :]
            if isinstance(event.incident, TripDelayed | TripShortened | TripRerouted)
        }
        new = set(self._batch)
        return {trip_id for (trip_id, _), event in latest.items() if event in new}


def _at_times_of(trip: Trip, was: Trip, *, waits_anew: bool) -> Trip:
    """A trip that has been cut or restored on its way, or waits otherwise there, keeps only its departure."""
    same_way = (trip.destination_id, len(trip.stops)) == (was.destination_id, len(was.stops))
    arrival = was.arrival if same_way and not waits_anew else was.departure + (trip.arrival - trip.departure)
    return replace(trip, departure=was.departure, arrival=arrival)


def _where_stranded(trip: Trip, stranded: UnitStranded, time: float) -> int:
    """The place among the trip's calls of the last that it made, or of the nearest at the named station."""
    stops = list(enumerate(calls(trip)))
    made = max(n for n, call in stops if trip.departure + call.arrival_offset <= time)
    named = [n for n, call in stops if call.station_id == stranded.station_id]
    return min(named, key=lambda n: abs(n - made - 0.5), default=made)


def _require_departed(day: Day, batch: Sequence[Event]) -> None:
    for event in batch:
        match event.incident:
            case TripCorrected(trip_id) if trip_id in day.trips and not day.has_left(trip_id):
                raise InputError(
                    f"event {event.id!r}: trip_corrected: trip {trip_id!r} has not departed; lock it instead"
                )

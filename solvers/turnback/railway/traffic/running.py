"""Follows the trains that come to a barrier in order of time, and asks of each whether it waits."""

import heapq
import math
from collections import Counter
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple, TypeAlias

from turnback.railway.events.blockages import Barrier
from turnback.railway.events.cuts import NO_HOPS, hops
from turnback.railway.events.delays import ROUNDING
from turnback.railway.events.situation import Situation
from turnback.railway.events.waiting import itinerary_of
from turnback.railway.model.calls import calls
from turnback.railway.model.timetable import Trip, TripKind, are_legs_of_one_run, trains
from turnback.railway.model.tracks import Step
from turnback.railway.model.waits import Wait, WaitCause
from turnback.railway.traffic.queues import Gate, Queues
from turnback.railway.traffic.resuming import Resumption, resumptions

# A trip that sets out so long after the line has opened, and the last train has queued, finds it clear.
_LONGEST_QUEUE = 3600.0


@dataclass(frozen=True, slots=True)
class Choice:
    """A `wait` that a plan may make. If it does not, the trip is cut, or leaves without its late train.

    It must be made by `due`, when the train comes to the last station at which it can turn. `lost_km` are
    those that a cut takes. `step` tells apart the directions in which trains come to a barrier.
    """

    wait: Wait
    due: float
    lost_km: float = 0.0
    step: Step | None = None


Decide: TypeAlias = Callable[[Choice], bool]
"""Whether to wait."""


class _Leg(NamedTuple):
    """A hop as it is reported. Its train stands for `dwell` seconds before it, and `runs` for so many."""

    station_id: str
    visit: int
    departure: float
    dwell: float
    runs: float
    steps: list[Step]
    may_turn: bool


class Running:
    """`waits` are all that the answers lead to, those that are forced on other trains included."""

    def __init__(self, situation: Situation, barriers: Sequence[Barrier], decide: Decide) -> None:
        self.waits: list[Wait] = []
        self.choices: list[Choice] = []
        self._situation, self._day, self._now = situation, situation.day, situation.now
        self._barriers, self._decide, self._resumptions = barriers, decide, resumptions(situation)
        self._steps = frozenset[Step]().union(*(barrier.steps for barrier in barriers))
        self._last_end = last_opening(barriers)
        self._queues = Queues(situation.scenario.policy.headway, situation.scenario.section_at)
        self._legs = situation.cached(_known_legs)
        whole_of, locks = self._day.unheld.whole_of, situation.reports.conditions.locks
        later_parts = (
            key
            for key, units in locks.items()
            if whole_of.get(key, key) != key and situation.failed.isdisjoint(units)
        )
        self._locked_apart = {whole_of[key] for key in later_parts if not self._day.has_left(key)}
        self._follow([self._train(train) for train in self._trains_concerned()])

    def _trains_concerned(self) -> list[list[Trip]]:
        known = self._situation.cached(_known_trains)
        if self._steps not in known:
            stopped = {*self._day.waits, *self._resumptions}
            known[self._steps] = [
                train
                for train in _trains(self._situation)
                if any(trip.id in stopped or self._comes_to_a_barrier(trip) for trip in train)
            ]
        return known[self._steps]

    def _follow(self, journeys: list[Iterator[float]]) -> None:
        """Each pauses before a barrier, and the one that has been there longest goes on."""
        paused = [(-math.inf, n) for n in range(len(journeys))]
        while paused:
            _, n = heapq.heappop(paused)
            if (since := next(journeys[n], None)) is not None:
                heapq.heappush(paused, (since, n))

    def _train(self, train: list[Trip]) -> Iterator[float]:
        before: Trip | None = None
        late_arrival: float | None = None
        for trip in train:
            leaves, has_waited = self._departure(trip), trip.id in self._day.waits
            if (
                before
                and late_arrival is not None
                and (wait := self._for_own_train(before, late_arrival, trip, leaves))
            ):
                self.waits.append(wait)
                leaves, has_waited = wait.until, True
            is_concerned = has_waited or trip.id in self._resumptions
            if not is_concerned and self._comes_to_a_barrier(trip):
                yield leaves
                is_concerned = leaves < max(self._last_end, self._queues.last_entry) + _LONGEST_QUEUE
            before, late_arrival = (
                trip,
                (yield from self._trip(trip, leaves, has_waited)) if is_concerned else None,
            )

    def _departure(self, trip: Trip) -> float:
        """As it is held for a delayed train or by the plan, or has waited so far."""
        day, holds = self._day, self._situation.previous.holds
        times = [
            wait.until for wait in day.waits.get(trip.id, ()) if wait.spot == (trip.origin_id, 0, None, False)
        ]
        times += [holds[trip.id]] if trip.id in holds and day.has_left(trip.id) else []
        return max([day.trips.get(trip.id, trip).departure, *times])

    def _comes_to_a_barrier(self, trip: Trip) -> bool:
        is_over = self._day.trips.get(trip.id, trip).arrival < self._now and trip.arrival < self._now
        return not (is_over or self._steps.isdisjoint(self._situation.scenario.tracks.route(trip).steps))

    def _for_own_train(self, before: Trip, arrival: float, trip: Trip, due: float) -> Wait | None:
        """Lateness carries on by itself as far as a delay would. Beyond that it is a choice."""
        scenario = self._situation.scenario
        ready = arrival + scenario.stations[trip.origin_id].min_turn
        may_resume = 0 in self._resumptions.get(trip.id, ())
        has_left = self._day.has_left(trip.id) or (due < self._now and not may_resume)
        if ready <= trip.departure + ROUNDING or has_left or before.destination_id != trip.origin_id:
            return None
        since = self._since(trip.id, trip.origin_id, 0, trip.departure)
        wait = Wait(trip.id, trip.origin_id, WaitCause.OWN_TRAIN, float(math.ceil(max(ready, due))), since)
        is_forced = ready - trip.departure <= scenario.policy.max_hold or are_legs_of_one_run(before, trip)
        return wait if wait.until > self._now and (is_forced or self._ask(Choice(wait, due))) else None

    def _trip(self, trip: Trip, time: float, is_late: bool) -> Generator[float, None, float | None]:
        """Returns its arrival, if it gets to its end and has waited on the way there."""
        missed, resumable = self._day.cuts.misses.get(trip.id, NO_HOPS), self._resumptions.get(trip.id, {})
        restarts, runs = self._restarts(trip), True
        for n, (hop, leg) in enumerate(zip(hops(trip), self._legs_of(trip), strict=True)):
            if n in restarts or not runs:
                time, is_late, runs = restarts.get(n, leg.departure), False, leg.may_turn or n in restarts
            else:
                time += leg.dwell
            waited = [w for w in self._day.waits.get(trip.id, ()) if (w.station_id, w.visit) == leg[:2]]
            is_late, beyond = is_late or bool(waited), [wait for wait in waited if wait.ahead_id]
            waited = [wait for wait in waited if not wait.ahead_id]
            time = max([time, *(wait.until for wait in waited)])
            # A train that has only waited for its own units takes no place in a queue.
            waited = [wait for wait in waited if wait.cause is not WaitCause.OWN_TRAIN]
            resumes = resumable[n] if n in resumable and resumable[n].ready > time else None
            if time < self._now and not resumes:
                runs = hop not in missed
                if waited and runs:
                    self._queues.join(self._gates(leg), leg.station_id, waited[0].since, time)
            elif resumes or (runs and not self._steps.isdisjoint(leg.steps)):
                yield self._since(trip.id, leg.station_id, leg.visit, time)
                leaves = self._leave(trip, n, time, resumes, has_waited=bool(waited))
                if leaves is None and resumes and hop not in missed:
                    leaves = time if self._keeps_its_times(trip, n, time, resumes) else None
                runs, is_late, time = leaves is not None, is_late or leaves != time, leaves or time
            time = max([time + leg.runs, *(self._reaches_next_call(trip, n, wait) for wait in beyond)])
        return time if runs and is_late else None

    def _keeps_its_times(self, trip: Trip, n: int, time: float, resumes: Resumption) -> bool:
        """The rest of a broken trip does if it is not put off. One told to wait needs a clear line."""
        is_met = self._barrier_met(trip, self._legs_of(trip)[n], time) or self._is_cut_back(trip, n, time)
        return not (resumes.is_told and is_met)

    def _reaches_next_call(self, trip: Trip, n: int, wait: Wait) -> float:
        way = itinerary_of(self._situation.scenario, self._situation.reports, trip, trip.id)
        moment = way.moment(n, wait.ahead_id, wait.is_outside)
        return -math.inf if moment is None else wait.until + way.to_next_call(n, moment)

    def _restarts(self, trip: Trip) -> dict[int, float]:
        """By place, the departures of later parts that keep their own times whatever the first one does."""
        day, legs, its_hops = self._day, self._legs_of(trip), hops(trip)
        broken, ran = day.cuts.breaks.get(trip.id, NO_HOPS), self._situation.previous
        later = ((part_id, first) for part_id, first, _ in day.cuts.spans(trip) if first)
        return {
            n: legs[n].departure
            for key, n in later
            if its_hops[n] in broken or (day.has_left(key) and key in ran)
        }

    def _leave(
        self, trip: Trip, n: int, due: float, resumes: Resumption | None, *, has_waited: bool
    ) -> float | None:
        """When it leaves its call with this place. None if it does not."""
        leg = self._legs_of(trip)[n]
        # A trip that was due has begun to wait, even if it is still held for a unit.
        began = leg.departure if n == 0 and leg.departure < self._now else due
        gates, since = self._gates(leg), self._since(trip.id, leg.station_id, leg.visit, min(began, due))
        time, met = self._clear(trip, leg, gates, since, _whole_second(resumes.ready) if resumes else due)
        cause = resumes.cause if resumes and not (resumes.is_told and met) else met
        wait = Wait(trip.id, leg.station_id, cause or WaitCause.TRAIN_AHEAD, time, since, leg.visit)
        is_choice = met or (resumes and not resumes.is_told)
        if self._is_cut_back(trip, n, time) or (
            is_choice and not self._ask(self._choice(trip, n, wait, due, gates))
        ):
            return None
        if time > due:
            self.waits.append(wait)
        if time > due or has_waited:
            self._queues.join(gates, leg.station_id, since, time)
        return time

    def _clear(
        self, trip: Trip, leg: _Leg, gates: list[Gate], since: float, time: float
    ) -> tuple[float, WaitCause | None]:
        """When the line is clear and its turn has come, and the first barrier that it waits for."""
        met = None
        while time < math.inf:
            if barrier := self._barrier_met(trip, leg, time):
                time, met = _whole_second(barrier.end), met or barrier.cause
            elif (turn := self._queues.turn(gates, leg.station_id, since, time)) > time:
                time = turn
            else:
                break
        return time, met

    def _is_cut_back(self, trip: Trip, n: int, time: float) -> bool:
        """Whether it would meet a barrier with no end before the next station at which it can turn."""
        onward = takewhile(lambda leg: not leg.may_turn, self._legs_of(trip)[n + 1 :])
        lasting = [
            b for b in self._barriers if b.end == math.inf and b.start <= time and b.exempt_trip_id != trip.id
        ]
        return time == math.inf or any(not b.steps.isdisjoint(leg.steps) for leg in onward for b in lasting)

    def _ask(self, choice: Choice) -> bool:
        """A dispatcher who locks a later part of a trip has decided that it is cut."""
        if choice.wait.cause is WaitCause.BLOCKAGE and choice.wait.trip_id in self._locked_apart:
            return False
        self.choices.append(choice)
        return self._decide(choice)

    def _choice(self, trip: Trip, n: int, wait: Wait, due: float, gates: list[Gate]) -> Choice:
        legs, stops = self._legs_of(trip), calls(trip)
        late = due - legs[n].departure
        ahead = (k for k in range(n, -1, -1) if legs[k].departure + late >= self._now)
        first = next((k for k in ahead if legs[k].may_turn or k == 0), n)
        last = next((k for k in range(n + 1, len(legs)) if legs[k].may_turn), len(legs))
        lost_km = stops[last].distance_km - stops[first].distance_km
        return Choice(
            wait, max(legs[first].departure + late, self._now), lost_km, gates[0].step if gates else None
        )

    def _barrier_met(self, trip: Trip, leg: _Leg, time: float) -> Barrier | None:
        for barrier in self._barriers:
            is_its_way = barrier.exempt_trip_id != trip.id and not barrier.steps.isdisjoint(leg.steps)
            if is_its_way and barrier.overlaps(time, time + leg.runs):
                return barrier
        return None

    def _gates(self, leg: _Leg) -> list[Gate]:
        entered = (next((k for k, s in enumerate(leg.steps) if s in b.steps), None) for b in self._barriers)
        places = sorted({k for k in entered if k is not None})
        return [Gate(leg.steps[k], leg.runs * k / len(leg.steps)) for k in places]

    def _since(self, trip_id: str, station_id: str, visit: int, due: float) -> float:
        """A train that is waiting already keeps its place."""
        waited = self._day.waits.get(trip_id, ())
        return min([due, *(w.since for w in waited if w.spot == (station_id, visit, None, False))])

    def _legs_of(self, trip: Trip) -> list[_Leg]:
        if trip.id not in self._legs:
            self._legs[trip.id] = list(_legs(self._situation, trip))
        return self._legs[trip.id]


def last_opening(barriers: Sequence[Barrier]) -> float:
    """No train can wait for one that has no end."""
    return max((barrier.end for barrier in barriers if barrier.end < math.inf), default=-math.inf)


def _known_trains(_: Situation) -> dict[frozenset[Step], list[list[Trip]]]:
    return {}


def _whole_second(instant: float) -> float:
    """So that it survives a file."""
    return float(math.ceil(instant)) if instant < math.inf else instant


def _known_legs(_: Situation) -> dict[str, list[_Leg]]:
    return {}


def _legs(situation: Situation, trip: Trip) -> Iterator[_Leg]:
    stops, visits = calls(trip), Counter[str]()
    for call, following, steps in zip(
        stops, stops[1:], situation.scenario.tracks.route(trip).steps_of_hops, strict=False
    ):
        at, dwell = call.station_id, call.departure_offset - call.arrival_offset
        runs, may_turn = (
            following.arrival_offset - call.departure_offset,
            situation.scenario.stations[at].may_turn,
        )
        yield _Leg(at, visits[at], trip.departure + call.departure_offset, dwell, runs, steps, may_turn)
        visits[at] += 1


def _trains(situation: Situation) -> list[list[Trip]]:
    """Of the empty runs only those count that the scenario plans, or that are on their way."""
    planned, previous, has_left = situation.scenario.plan, situation.previous, situation.day.has_left

    def may_wait(trip: Trip) -> bool:
        is_run = trip.id in planned or (has_left(trip.id) and trip.id in previous)
        return trip.kind is TripKind.SERVICE or (trip.kind is TripKind.EMPTY and is_run)

    return [train for train in trains(situation.reports.trips) if may_wait(train[0])]

"""The trains and taxis on which drivers can travel, as tables that answer for many drivers at once."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from heapq import nlargest
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from turnback.railway.drivers.service import TOLERANCE, Run, Service
from turnback.railway.model.calls import calls
from turnback.railway.model.duties import Leg, LegKind

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]

NOT_ABOARD = -1
MOST_CALLS_FOR_ALL_WAYS, MOST_TAXI_RANKS_FOR_ALL_WAYS = 1_000, 6
# On a larger day, drivers change only where trips or duties end, and at the busiest so many other stations
# with a taxi. A connection has only so many taxis, and so many rides before, between and after them.
MOST_TAXI_RANKS, MOST_TAXIS, MOST_RIDES = 8, 2, 2


class Call(NamedTuple):
    """It has this `place` among the run's calls. Nobody gets on at the last, or off at the first."""

    run: Run
    place: int
    train: int
    station: int
    arrival: float
    departure: float


class Network:
    """`calls` are train by train, so that a driver who stays aboard meets them in order.

    If it `has_all_ways`, no driver can travel in a way that it does not know.
    """

    def __init__(self, service: Service, also_at: Sequence[str] = ()) -> None:
        self.service, now = service, service.situation.now
        runs = [run for run in service.runs.values() if run.trip.arrival >= now]
        is_small = sum(len(run.trip.stops) + 2 for run in runs) <= MOST_CALLS_FOR_ALL_WAYS
        self._ranks = list(dict.fromkeys(origin_id for origin_id, _ in service.scenario.taxi_times))
        self.has_all_ways = is_small and len(self._ranks) <= MOST_TAXI_RANKS_FOR_ALL_WAYS
        self.station_ids = list(dict.fromkeys([*self._stations_in_use(runs), *also_at]))
        self.number = {station_id: n for n, station_id in enumerate(self.station_ids)}
        self.calls: list[Call] = []
        self.first_call: dict[str, int] = {}
        for train, its_runs in enumerate(_trains(service, runs)):
            for run in its_runs:
                self.first_call[run.trip.id] = len(self.calls)
                self.calls += self._calls_of(run, train)
        self.is_relief = np.array([service.scenario.stations[at].may_relieve for at in self.station_ids])
        self.onward, self.backward = self._directions(now, service.policy.driver_change_time)

    def rides(self, on: int, off: int) -> Iterator[Leg]:
        """From one of its `calls` to a later one of the same train: a leg for each trip."""
        ends: dict[str, list[Call]] = defaultdict(list)
        for call in self.calls[on : off + 1]:
            ends[call.run.trip.id].append(call)
        for trip_id, (first, *others) in ends.items():
            if others:
                origin_id, destination_id = (self.station_ids[each.station] for each in (first, others[-1]))
                visit = sum(each.station_id == origin_id for each in calls(first.run.trip)[: first.place])
                yield from _in_rounds(trip_id, origin_id, destination_id, visit, first, others[-1])

    def _stations_in_use(self, runs: Sequence[Run]) -> Iterator[str]:
        yield from (duty.station_id for duty in self.service.situation.reports.staff.duties.values())
        yield from (
            ends := dict.fromkeys(at for run in runs for at in (run.trip.origin_id, run.trip.destination_id))
        )
        stops = Counter(stop.station_id for run in runs for stop in run.trip.stops)
        ranks = [station_id for station_id in self._ranks if station_id not in ends]
        yield from (
            (*stops, *ranks) if self.has_all_ways else nlargest(MOST_TAXI_RANKS, ranks, key=stops.__getitem__)
        )

    def _calls_of(self, run: Run, train: int) -> Iterator[Call]:
        trip, number, leaves = run.trip, self.number, run.departure
        yield Call(run, 0, train, number[trip.origin_id], math.inf, leaves)
        for place, (station_id, arrives_in, leaves_in, _) in enumerate(trip.stops, 1):
            if station_id in number:
                yield Call(
                    run, place, train, number[station_id], trip.departure + arrives_in, leaves + leaves_in
                )
        yield Call(run, len(trip.stops) + 1, train, number[trip.destination_id], trip.arrival, -math.inf)

    def _directions(self, now: float, change: float) -> tuple["Direction", "Direction"]:
        table = np.array([call[2:] for call in self.calls], dtype=float).reshape(-1, 4)
        train, station, ready = table[:, 0].astype(int), table[:, 1].astype(int), table[:, 2] + change
        leaves = np.where(table[:, 3] >= now - TOLERANCE, table[:, 3], -math.inf)
        taxis = np.full((len(self.station_ids),) * 2, math.inf)
        for (origin_id, destination_id), seconds in self.service.scenario.taxi_times.items():
            if origin_id in self.number and destination_id in self.number:
                taxis[self.number[origin_id], self.number[destination_id]] = seconds + change
        # No way to a break, or from it, takes a taxi to the same station twice.
        limits = (
            (2 * max(len(self._ranks) - 1, 0), len(taxis)) if self.has_all_ways else (MOST_TAXIS, MOST_RIDES)
        )
        return (
            Direction(train, station, leaves, ready, taxis, (now, math.inf), *limits),
            Direction(
                train[::-1], station[::-1], -ready[::-1], -leaves[::-1], taxis, (-math.inf, -now), *limits
            ),
        )


def _trains(service: Service, runs: Sequence[Run]) -> Iterator[list[Run]]:
    onward = {run.trip.id: service.onward(run) for run in runs}
    followers = {each.trip.id for each in onward.values() if each}
    for run in (run for run in runs if run.trip.id not in followers):
        train = [run]
        while following := onward[train[-1].trip.id]:
            train.append(following)
        yield train


def _in_rounds(
    trip_id: str, origin_id: str, destination_id: str, visit: int, on: Call, off: Call
) -> list[Leg]:
    """A ride ends at the first call at its destination, so on a loop the later rounds are further legs."""
    stations = [each.station_id for each in calls(on.run.trip)]
    passed = [n for n in range(on.place + 1, off.place) if stations[n] == destination_id]
    starts = [(origin_id, visit), *((destination_id, stations[:n].count(destination_id)) for n in passed)]
    return [Leg(LegKind.RIDE, trip_id, at, destination_id, visit=count) for at, count in starts]


class Direction:
    """Finds how soon each station is reached. Against the clock, with all times negated, it finds how late
    each can be left.

    A driver who is ready by a call's `boards` may get on, and is ready again at a later call's `ready`.
    """

    def __init__(
        self,
        train: Ints,
        station: Ints,
        boards: Floats,
        ready: Floats,
        taxis: Floats,
        taxi_hours: tuple[float, float],
        most_taxis: int,
        most_rides: int,
    ) -> None:
        self.taxis, self.taxi_hours, self.most_rides = taxis, taxi_hours, most_rides
        self._taxi_ranks = np.flatnonzero(np.isfinite(taxis).any(axis=1))
        self.most_taxis = most_taxis if len(self._taxi_ranks) else 0
        self.train, self.station, self.boards, self.ready = train, station, boards, ready
        self.reach = self._reach_from_each_call()
        self._departures = [self._departures_at(n) for n in range(len(taxis))]

    def by_train(self, times: Floats, stations: Ints) -> Floats:
        """With one more ride, from these stations. A row for each driver, and a column for each station."""
        best = times.copy()
        for station in stations.tolist():
            boards, reach = self._departures[station]
            if len(boards):
                np.minimum(best, reach[boards.searchsorted(times[:, station] - TOLERANCE)], out=best)
        return best

    def by_taxi(self, times: Floats) -> Floats:
        best = times.copy()
        for station in self._taxi_ranks.tolist():
            np.minimum(best, self.taxi_arrivals(times[:, station, None], self.taxis[station]), out=best)
        return best

    def taxi_arrivals(self, ready: Floats, seconds: Floats) -> Floats:
        arrivals = np.maximum(ready, self.taxi_hours[0]) + seconds
        return np.where(arrivals <= self.taxi_hours[1] + TOLERANCE, arrivals, math.inf)

    def boarding(self, times: Floats, station: int, reached: float) -> int:
        """The last call at which a driver with these times gets on, to be at the station as `reached`."""
        can_board = self.boards >= times[self.station] - TOLERANCE
        return int(np.flatnonzero(can_board & (self.reach[:-1, station] == reached))[-1])

    def alighting(self, on: int, station: int) -> int:
        later = (self.station[on + 1 :] == station) & (self.ready[on + 1 :] == self.reach[on, station])
        return on + 1 + int(later.argmax())

    def _reach_from_each_call(self) -> Floats:
        """When one who is aboard there is ready at each station. The last row is for `NOT_ABOARD`."""
        count, stations = len(self.train), len(self.taxis)
        calls_at = np.full((count + 1, stations), count)
        alights = np.flatnonzero(np.isfinite(self.ready))
        calls_at[alights, self.station[alights]] = alights
        next_at = np.minimum.accumulate(calls_at[::-1])[::-1][1:]
        is_same = np.append(self.train, -1)[next_at] == self.train[:, None]
        reach = np.where(is_same, np.append(self.ready, math.inf)[next_at], math.inf)
        return np.vstack([reach, np.full(stations, math.inf)])

    def _departures_at(self, station: int) -> tuple[Floats, Floats]:
        """Its departures in order of time, and the best that each or a later one reaches."""
        here = np.flatnonzero((self.station == station) & np.isfinite(self.boards))
        here = here[self.boards[here].argsort()]
        return self.boards[here], np.minimum.accumulate(self.reach[np.append(here, NOT_ABOARD)][::-1])[::-1]

"""How drivers can get from where they are to the trips that they might drive, and home."""

import math
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from turnback.railway.drivers.network import NOT_ABOARD, Direction, Floats, Ints, Network
from turnback.railway.drivers.place import Place
from turnback.railway.drivers.service import TOLERANCE, Run
from turnback.railway.model.duties import Leg, LegKind

NO_WAY, NO_BREAK = -math.inf, -1e18
"""In place of the instant at which a connection's last break ends."""


class Connections:
    """Its *origins* are the places, and then the ends of the runs. Its *targets* are the runs' departures.

    Only the number of taxis and the end of the last break tell one connection from another, since rides are
    free and only driving is limited.
    """

    def __init__(self, network: Network, places: Sequence[Place], runs: Sequence[Run]) -> None:
        self._network, self.service, self._runs = network, network.service, runs
        self._change, first_call = self.service.policy.driver_change_time, network.first_call
        came = [*(place.come_with and place.come_with.run for place in places), *runs]
        self._aboard = np.array([self._goes_on_from(run) for run in came], dtype=int)
        self._target_calls = np.array([first_call[run.trip.id] for run in runs], dtype=int)
        starts = [(place.station_id, place.ready) for place in places]
        starts += ((run.trip.destination_id, run.trip.arrival + self._change) for run in runs)
        self._out = _Reach(network.onward, self._times(starts), self._aboard)
        self.most_taxis = network.onward.most_taxis

    def break_ends(self, origins: Ints, target: int) -> Floats:
        """A row for each number of taxis, at most: when the last break ends, or `NO_BREAK` or `NO_WAY`."""
        ready = self._out.times[:, origins]
        # With as many taxis on the way out, a driver need only be in time for the target's own train.
        is_in_time = (ready <= self._in.aboard_by(target) + TOLERANCE).any(axis=2)
        found = np.where(is_in_time | self._share_train(origins, target), NO_BREAK, NO_WAY)
        if self.service.policy.longest_spell is not None:
            latest = np.where(self._network.is_relief, -self._in.times[:, target], NO_WAY)[:, None, :]
            rested = ready + (self.service.policy.meal_break - TOLERANCE)
            for after in range(len(found)):
                ends = np.where(rested[: len(found) - after] <= latest[after], latest[after], NO_WAY)
                np.maximum(found[after:], ends.max(axis=2), out=found[after:])
        return found

    def options(self, origin: int, target: int) -> list[tuple[int, float]]:
        """Each number of taxis that gives a later break than fewer do, with the end of that break."""
        ends = self.break_ends(np.array([origin]), target)[:, 0].tolist()
        return [(taxis, end) for taxis, end in enumerate(ends) if end > max(ends[:taxis], default=NO_WAY)]

    def arrivals_at(self, station_id: str) -> Floats:
        """A row for each number of taxis, at most, and a column for each origin."""
        return self._out.times[:, :, self._network.number[station_id]] - self._change

    def departures_from(self, station_id: str) -> Floats:
        """The latest: a row for each number of taxis, at most, and a column for each target."""
        return -self._in.times[:, :, self._network.number[station_id]]

    def legs_from(self, station_id: str, target: int, taxis: int) -> list[Leg]:
        steps = self._in.steps(target, self._network.number[station_id], taxis)
        return [leg for step in steps for leg in self._legs_in(*step)]

    def legs_to(self, origin: int, station_id: str, taxis: int) -> list[Leg]:
        steps = self._out.steps(origin, self._network.number[station_id], taxis)
        return [leg for step in reversed(list(steps)) for leg in self._legs_out(*step)]

    def legs(self, origin: int, target: int, taxis: int, *, with_break: bool = True) -> list[Leg]:
        """The fewest that make the connection of `break_ends`."""
        break_ends = float(self.break_ends(np.array([origin]), target)[taxis, 0])
        if not with_break or break_ends == NO_BREAK:
            break_ends = NO_BREAK
            if self._share_train(np.array([origin]), target)[0]:
                return list(self._network.rides(int(self._aboard[origin]), int(self._target_calls[target])))
        ways = (
            self._by_way_of(origin, target, *each)
            for each in self._meetings(origin, target, taxis, break_ends)
        )
        return min(ways, key=_trouble)

    @cached_property
    def _in(self) -> "_Reach":
        ends = [(run.trip.origin_id, -run.departure) for run in self._runs]
        aboard = len(self._network.calls) - 1 - self._target_calls
        return _Reach(self._network.backward, self._times(ends), aboard)

    def _times(self, starts: Sequence[tuple[str, float]]) -> Floats:
        times = np.full((len(starts), len(self._network.station_ids)), math.inf)
        stations = np.array([self._network.number[station_id] for station_id, _ in starts], dtype=int)
        times[np.arange(len(starts)), stations] = [time for _, time in starts]
        return times

    def _goes_on_from(self, run: Run | None) -> int:
        following = run and self.service.onward(run)
        is_due = following and following.departure >= self.service.situation.now - TOLERANCE
        return self._network.first_call[following.trip.id] if following and is_due else NOT_ABOARD

    def _share_train(self, origins: Ints, target: int) -> NDArray[np.bool_]:
        on, off, train = self._aboard[origins], int(self._target_calls[target]), self._network.onward.train
        shared: NDArray[np.bool_] = (on != NOT_ABOARD) & (on <= off) & (train[on] == train[off])
        return shared

    def _meetings(
        self, origin: int, target: int, taxis: int, break_ends: float
    ) -> Iterator[tuple[int, int, int]]:
        """Stations where a way out meets a way in, each with the taxis before and after it."""
        for after in range(taxis + 1):
            ready, latest = self._out.times[taxis - after, origin], -self._in.times[after, target]
            meets = ready <= latest + TOLERANCE
            if break_ends != NO_BREAK:
                rested = ready + (self.service.policy.meal_break - TOLERANCE)
                meets = self._network.is_relief & (rested <= latest) & (latest == break_ends)
            yield from ((station, taxis - after, after) for station in np.flatnonzero(meets).tolist())

    def _by_way_of(self, origin: int, target: int, station: int, before: int, after: int) -> list[Leg]:
        station_id = self._network.station_ids[station]
        return [*self.legs_to(origin, station_id, before), *self.legs_from(station_id, target, after)]

    def _legs_out(self, by: "_By", start: int, end: int, reached: float) -> Iterator[Leg]:
        if by is _By.TAXI:
            yield self._taxi(start, end, reached - float(self._network.onward.taxis[start, end]))
        else:
            yield from self._network.rides(start, end)

    def _legs_in(self, by: "_By", start: int, end: int, reached: float) -> Iterator[Leg]:
        if by is _By.TAXI:
            yield self._taxi(end, start, -reached)
        else:
            last = len(self._network.calls) - 1
            yield from self._network.rides(last - end, last - start)

    def _taxi(self, start: int, end: int, departure: float) -> Leg:
        return Leg(
            LegKind.TAXI, None, self._network.station_ids[start], self._network.station_ids[end], departure
        )


def _trouble(legs: Sequence[Leg]) -> tuple[int, int, float]:
    """A taxi leaves as late as it can, so that a plan does not need it before anyone has read that plan."""
    taxis = [leg.departure for leg in legs if leg.departure is not None]
    return len(taxis), len(legs), -min(taxis, default=0.0)


class _By(Enum):
    STAYING = auto()
    TRAIN = auto()
    TAXI = auto()


class _Reach:
    """`times` says how soon each start reaches each station, with no taxi, with one at most, and so on.

    The times after each further leg are kept, so that a way can be traced back.
    """

    def __init__(self, direction: Direction, starts: Floats, aboard: Ints) -> None:
        self._direction, self._aboard = direction, aboard
        self._history = [(_By.STAYING, starts), (_By.STAYING, np.minimum(starts, direction.reach[aboard]))]
        self._ride(np.full_like(starts, math.inf))
        self._layers = [len(self._history) - 1]
        for _ in range(direction.most_taxis):
            before = self._history[-1][1]
            self._history.append((_By.TAXI, direction.by_taxi(before)))
            self._ride(before)
            self._layers.append(len(self._history) - 1)
        self.times: Floats = np.stack([self._history[n][1] for n in self._layers])

    def aboard_by(self, start: int) -> Floats:
        """Against the clock: the latest that each station can be left, on the start's own train."""
        latest: Floats = -self._history[1][1][start]
        return latest

    def steps(self, start: int, station: int, taxis: int) -> Iterator[tuple[_By, int, int, float]]:
        """From the last to the first. A taxi's ends are stations, and a train's are calls."""
        direction = self._direction
        for n in range(self._layers[taxis], 0, -1):
            (by, times), before = self._history[n], self._history[n - 1][1][start]
            if (reached := float(times[start, station])) == before[station]:
                continue
            if by is _By.TAXI:
                came_from = int(direction.taxi_arrivals(before, direction.taxis[:, station]).argmin())
                yield by, came_from, station, reached
            else:
                on = (
                    int(self._aboard[start])
                    if by is _By.STAYING
                    else direction.boarding(before, station, reached)
                )
                yield by, on, direction.alighting(on, station), reached
                came_from = int(direction.station[on])
            station = came_from

    def _ride(self, known: Floats) -> None:
        """Only from the stations that someone reaches sooner than was `known`."""
        for _ in range(self._direction.most_rides):
            times = self._history[-1][1]
            if not len(stations := np.flatnonzero((times < known).any(axis=0))):
                return
            self._history.append((_By.TRAIN, self._direction.by_train(times, stations)))
            known = times

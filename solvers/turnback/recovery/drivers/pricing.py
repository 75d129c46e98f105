"""The best routes for some drivers through some trips, when each trip earns a prize.

It is a shortest path through the trips in order of time. A *label* is a way for one driver to have just
driven one trip. Of two labels, one is kept only if it is cheaper or has had its break later. All drivers'
labels are extended at once, as arrays.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from turnback.railway import Duty, Leg, LegKind
from turnback.railway.checking.duties import duty_faults
from turnback.railway.drivers.connections import NO_WAY, Connections
from turnback.railway.drivers.drivers import Driver
from turnback.railway.drivers.locks import driver_locks
from turnback.railway.drivers.network import Floats, Ints, Network
from turnback.railway.drivers.service import TOLERANCE, Run, Service
from turnback.railway.drivers.work import Work
from turnback.recovery.drivers.routes import Route

Mask: TypeAlias = NDArray[np.bool_]

_FREE, _ELSEWHERE = -1, -2
_LABEL = np.dtype(
    [
        ("driver", int),
        ("origin", int),
        ("cost", float),
        ("spell_began", float),
        ("parent", int),
        ("taxis", int),
    ]
)


class Path(NamedTuple):
    """`runs` by their numbers, and the `taxis` before each. `reduced` is its cost less its prizes."""

    driver: int
    runs: tuple[int, ...]
    taxis: tuple[int, ...]
    reduced: float


def reserved_for(service: Service, driver: Driver) -> str | None:
    """The trip with which the driver must go on if it runs, as nobody can take over there."""
    came = driver.place.come_with
    following = came and came.is_drive and came.run and driver.is_available and service.bound_for(came.run)
    return following.trip.id if following else None


class Group:
    """Its drivers are available. `may` says which could drive which run, were they there."""

    def __init__(
        self, network: Network, drivers: Sequence[Driver], runs: Sequence[Run], only: dict[str, str]
    ) -> None:
        """`only` has the one duty that may drive a trip, if there is one."""
        self.service, self.drivers, self.policy = network.service, drivers, network.service.policy
        self.runs = sorted(runs, key=lambda run: (run.trip.departure, run.trip.arrival))
        self.number = {run.trip.id: n for n, run in enumerate(self.runs)}
        self._connections = Connections(network, [driver.place for driver in drivers], self.runs)
        self._latest_ends = np.array([driver.duty.latest_end for driver in drivers]) + TOLERANCE
        self.may = self._who_may(only)
        self._bound_for = np.array(list(self._bonds()), dtype=int)
        self._home_cost, self._home_taxis = self._ways_home()
        self._known: dict[int, Floats] = {}

    def paths(self, prizes: Floats, allowed: Mask, most: int = 1) -> Iterator[Path]:
        """Each driver's best few that drive something. Both tables have a row for each driver."""
        labels = self._labels(prizes, allowed & self.may)
        total = labels["cost"] + self._home_cost[labels["driver"], labels["origin"]]
        total[: len(self.drivers)] = math.inf
        order = np.lexsort((total, labels["driver"]))
        order = order[np.isfinite(total[order])]
        drivers = labels["driver"][order]
        rank = np.arange(len(order)) - drivers.searchsorted(drivers)
        for last in order[rank < most].tolist():
            yield self._path_to(labels, last, float(total[last]))

    def out_of_reach(self) -> list[str]:
        """The ids of the trips that none of its drivers can get to and drive."""
        reached = set(self._labels(np.zeros(self.may.shape), self.may)["origin"].tolist())
        return [run.trip.id for n, run in enumerate(self.runs, len(self.drivers)) if n not in reached]

    def route(self, path: Path) -> Route:
        driver, count = self.drivers[path.driver], len(self.drivers)
        origins = [path.driver, *(count + run for run in path.runs)]
        hops = list(zip(origins, path.runs, path.taxis, strict=False))
        home_taxis = int(self._home_taxis[path.driver, origins[-1]])
        home = self._connections.legs_to(origins[-1], driver.duty.station_id, home_taxis)

        def work(ways: Sequence[list[Leg]]) -> Work:
            drives = (Leg(LegKind.DRIVE, self.runs[run].trip.id) for run in path.runs)
            legs = (leg for way, drive in zip(ways, drives, strict=True) for leg in (*way, drive))
            return Work(self.service, driver, (*legs, *home))

        ways = [self._connections.legs(*hop) for hop in hops]
        # A journey that is made only for a break is left out if the break is not needed.
        for n, hop in enumerate(hops if self.policy.longest_spell is not None else ()):
            if ways[n] and len(plain := self._connections.legs(*hop, with_break=False)) < len(ways[n]):
                shorter = [*ways[:n], plain, *ways[n + 1 :]]
                ways = ways if duty_faults(work(shorter)) else shorter
        return Route.of(work(ways))

    def idle_route(self, number: int) -> Route:
        """The cheapest on which the driver drives no more: home, or else nowhere."""
        driver = self.drivers[number]
        home = driver.duty.station_id
        arrivals = self._connections.arrivals_at(home)[:, number] if driver.place.station_id != home else ()
        ways = [
            self._connections.legs_to(number, home, n) for n, time in enumerate(arrivals) if time < math.inf
        ]
        return min((Route.of(Work(self.service, driver, tuple(legs))) for legs in ([], *ways)), key=_cost)

    def _labels(self, prizes: Floats, allowed: Mask) -> NDArray[np.void]:
        count = len(self.drivers)
        labels = np.zeros(count, _LABEL)
        labels["driver"] = labels["origin"] = np.arange(count)
        labels["cost"] = [self._price_of_calling(driver) for driver in self.drivers]
        labels["spell_began"] = [driver.place.spell_began for driver in self.drivers]
        for run in np.flatnonzero(allowed.any(axis=0)).tolist():
            new = self._extended(labels, np.flatnonzero(allowed[labels["driver"][:count], run]), run)
            new["cost"] -= prizes[new["driver"], run]
            if (size := count + len(new)) > len(labels):
                labels = np.concatenate([labels, np.zeros(size, _LABEL)])
            labels[count:size], count = new, size
        return labels[:count]

    def _extended(self, labels: NDArray[np.void], parents: Ints, run: int) -> NDArray[np.void]:
        """The labels for a run that no other of the same driver beats."""
        longest, arrival = self.policy.longest_spell, self.runs[run].trip.arrival
        break_ends = self._break_ends(labels["origin"][parents], run)
        began = np.maximum(break_ends, labels["spell_began"][parents])
        is_allowed = break_ends > NO_WAY
        if longest is not None:
            is_allowed &= arrival - began <= longest + TOLERANCE
        taxis, which = is_allowed.nonzero()
        parents, began = parents[which], began[taxis, which]
        driver, cost = labels["driver"][parents], labels["cost"][parents] + self.policy.weights.taxi * taxis
        # Once a spell lasts to the duty's end, a later break is worth nothing more.
        began = np.minimum(began, self._latest_ends[driver] - (math.inf if longest is None else longest))
        kept = _undominated(driver, cost, began)
        new = np.empty(len(kept), _LABEL)
        new["driver"], new["cost"], new["spell_began"] = driver[kept], cost[kept], began[kept]
        new["origin"], new["parent"], new["taxis"] = len(self.drivers) + run, parents[kept], taxis[kept]
        return new

    def _break_ends(self, origins: Ints, run: int) -> Floats:
        """As the connections have them, but each is worked out once, and only if some label needs it."""
        if (known := self._known.get(run)) is None:
            shape = self._connections.most_taxis + 1, len(self._bound_for)
            known = self._known[run] = np.full(shape, math.nan)
            known[:, (self._bound_for != _FREE) & (self._bound_for != run)] = NO_WAY
        if len(new := origins[np.isnan(known[0, origins])]):
            new = np.unique(new)
            known[:, new] = self._connections.break_ends(new, run)
        return known[:, origins]

    def _path_to(self, labels: NDArray[np.void], last: int, reduced: float) -> Path:
        steps, count = [], len(self.drivers)
        while last >= count:
            _, origin, _, _, last, taxis = labels[last].item()
            steps.append((origin - count, taxis))
        runs, taxis = zip(*reversed(steps), strict=True)
        return Path(last, runs, taxis, reduced)

    def _price_of_calling(self, driver: Driver) -> float:
        weights = self.policy.weights
        return weights.changed_duty + weights.spare_driver * (driver.duty.is_spare and not driver.past)

    def _who_may(self, only: dict[str, str]) -> Mask:
        times = np.array([(run.departure, run.trip.arrival) for run in self.runs]).reshape(-1, 2)
        arrived = np.array([driver.place.arrived for driver in self.drivers]) - TOLERANCE
        may: Mask = (times[:, 0] >= arrived[:, None]) & (times[:, 1] <= self._latest_ends[:, None])
        for row, (duty, *_) in zip(may, self.drivers, strict=True):
            if duty.lines or duty.unit_type_ids:
                row &= np.array([may_drive(duty, run) for run in self.runs], dtype=bool)
        locks = driver_locks(self.service.situation).kept
        for trip_id, duty_id in (*only.items(), *locks.items()):
            if trip_id in self.number:
                may[:, self.number[trip_id]] &= [driver.duty.id == duty_id for driver in self.drivers]
        return may

    def _bonds(self) -> Iterator[int]:
        """For each origin, the number of the run that must come next."""
        following = (self.service.bound_for(run) for run in self.runs)
        trip_ids = [reserved_for(self.service, driver) for driver in self.drivers]
        for trip_id in (*trip_ids, *(run and run.trip.id for run in following)):
            yield self.number.get(trip_id, _ELSEWHERE) if trip_id else _FREE

    def _ways_home(self) -> tuple[Floats, Ints]:
        """By driver and origin: the least cost, and its taxis."""
        weights, now = self.policy.weights, self.service.situation.now
        arrivals = np.stack([self._connections.arrivals_at(each.duty.station_id) for each in self.drivers], 1)
        ends = np.array([max(driver.duty.end, now) for driver in self.drivers])[:, None]
        is_allowed = (arrivals <= self._latest_ends[:, None]) & (self._bound_for == _FREE)
        overtime = np.where(is_allowed, np.maximum(arrivals - ends, 0.0), 0.0) * weights.overtime_minute / 60
        cost = np.where(
            is_allowed, overtime + weights.taxi * np.arange(len(arrivals))[:, None, None], math.inf
        )
        return cost.min(axis=0), cost.argmin(axis=0)


def may_drive(duty: Duty, run: Run) -> bool:
    return duty.knows_line(run.trip.line) and duty.knows_types(run.type_ids)


def _undominated(driver: Ints, cost: Floats, began: Floats) -> Ints:
    order = np.lexsort((-began, cost, driver))
    # Ranks keep one driver's times below all of the next one's.
    key = driver[order] * (len(order) + 1) + np.sort(began).searchsorted(began[order])
    is_later = np.ones(len(order), dtype=bool)
    is_later[1:] = key[1:] > np.maximum.accumulate(key)[:-1]
    return order[is_later]


def _cost(route: Route) -> float:
    return route.cost

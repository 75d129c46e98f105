"""Proves a small day's best plan, by splitting its plans into cases.

In each case, units and drivers are planned apart, and each side may assume whatever the case leaves open. The
two costs add up to a bound. Where the sides disagree on whether a trip runs, on its hold or on its types, the
case is split on that.
"""

import heapq
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

from frozendict import frozendict

from turnback.mip import Deadline
from turnback.railway import Plan, Situation, TripKind
from turnback.railway.checking.duties import duty_faults, duty_price
from turnback.railway.drivers.service import Run, Service
from turnback.railway.drivers.work import Roster, Work
from turnback.railway.model.timetable import held_until
from turnback.railway.movements.hold_times import hold_times, with_hold_times
from turnback.railway.rules.holds import hold_price
from turnback.railway.traffic.outlook import expected_cost
from turnback.railway.traffic.timetables import Timetable
from turnback.recovery.drivers.columns import Partition
from turnback.recovery.drivers.crewing import Crewing
from turnback.recovery.drivers.feedback import NO_DRIVER
from turnback.recovery.drivers.mending import mend
from turnback.recovery.drivers.tuning import DRIVERS
from turnback.recovery.progress import Progress, is_proven
from turnback.recovery.timetables.bound import least_for_units
from turnback.recovery.timetables.listing import all_timetables


class _Units(NamedTuple):
    """The cheapest plan found for a case's units, and their bound with the timetable's own cost."""

    plan: Plan | None
    bound: float


@dataclass(frozen=True)
class _Case:
    """By trip id: one that is to `run` has its `needed_types`, and one in `holds` has just that hold."""

    timetable: Timetable
    units: _Units
    run: frozenset[str] = frozenset()
    known_types: Mapping[str, frozenset[str]] = field(default_factory=dict)
    needed_types: Mapping[str, frozenset[str]] = field(default_factory=dict)
    holds: Mapping[str, float | None] = field(default_factory=dict)

    def but(self, **changes: object) -> "_Case":
        """One that is part of it. It keeps its plan of units only if that is a plan of the part too."""
        part = replace(self, **changes)  # type: ignore[arg-type]
        return part if part._has(self.units.plan) else replace(part, units=_Units(None, self.units.bound))

    def _has(self, plan: Plan | None) -> bool:
        if plan is None or not self.run.issubset(plan):
            return False
        types = (self.timetable.situation.types(plan.get(key, ())) for key in self.known_types)
        is_known = all(
            t.id in known for its, known in zip(types, self.known_types.values(), strict=True) for t in its
        )
        return is_known and all(plan.holds.get(key) == until for key, until in self.holds.items())


class Cases:
    """`solve` plans the units of a situation as it is run. `offer` is given each plan that it finds."""

    def __init__(
        self,
        timetables: list[Timetable],
        solve: Callable[[Situation, Deadline], Progress],
        offer: Callable[[Plan, bool, Deadline], object],
    ) -> None:
        self._solve, self._offer, self._numbers = solve, offer, count()
        self._open: list[tuple[float, int, _Case]] = []
        self._least_left, self._taken = math.inf, 0
        for timetable in timetables:
            least = sum(expected_cost(timetable)) + least_for_units(timetable)
            self._add(least, _Case(timetable, _Units(None, least)))

    @property
    def bound(self) -> float:
        return min([self._least_left, *(least for least, _, _ in self._open[:1])])

    def is_finished(self, best: float) -> bool:
        return not self._open or is_proven(best, self._open[0][0]) or self._taken >= DRIVERS.most_cases

    def take_next(self, best: Callable[[], float], deadline: Deadline) -> None:
        """`best` is the cost of the cheapest plan so far."""
        least, _, case = self._open[0]
        for_drivers, routes, out_of_reach = _drivers_of(case, best(), deadline)
        if not case.run.isdisjoint(out_of_reach):
            for_drivers = math.inf
        case = case.but(known_types={**case.known_types, **dict.fromkeys(out_of_reach, NO_DRIVER)})
        if case.units.plan is None and not is_proven(best(), case.units.bound + for_drivers):
            case = replace(case, units=self._units_of(case, best(), deadline))
        if deadline.passed:
            return
        heapq.heappop(self._open)
        self._taken, least = self._taken + 1, max(least, case.units.bound + for_drivers)
        parts = [] if is_proven(best(), least) else _parts(case, routes)
        for part in parts:
            self._add(least, part)
        if not parts:
            self._least_left = min(self._least_left, least)

    def _add(self, least: float, case: _Case) -> None:
        heapq.heappush(self._open, (least, -next(self._numbers), case))

    def _units_of(self, case: _Case, best: float, deadline: Deadline) -> _Units:
        """Leaving out a trip that is to run costs as much as the best plan, so it is never done."""
        timetable, running = case.timetable, case.timetable.at_best
        holds = {key: until for key, until in case.holds.items() if until is not None}
        held = {key: held_until(running.trips[key], until) for key, until in holds.items()}
        limited = replace(
            running,
            trips=frozendict({**running.trips, **held}),
            known_types=frozendict(case.known_types),
            surcharges=frozendict.fromkeys(case.run, best),
        )
        open_holds = {
            key: times for key, times in hold_times(timetable.situation).items() if key not in case.holds
        }
        found = self._solve(with_hold_times(limited, open_holds), deadline)
        plans = [
            timetable.on(Plan(each, holds={**each.holds, **holds}))
            for each in (found.plan, *found.alternatives)
        ]
        for n, plan in enumerate(plans):
            self._offer(plan, n == 0, deadline)
        own = sum(expected_cost(timetable)) + sum(hold_price(running, trip) for trip in held.values())
        return _Units(plans[-1], max(case.units.bound, own + found.lower_bound))


def small_timetables(situation: Situation) -> list[Timetable]:
    """All of a day's, or none if it is too large for cases or has what their bound does not cover."""
    has_locks = situation.reports.conditions.locks or situation.day.rescues
    in_service = sum(trip.kind is TripKind.SERVICE for trip in situation.remaining)
    if situation.has_tracks or has_locks or in_service > DRIVERS.most_trips_for_cases:
        return []
    timetables = all_timetables(situation, DRIVERS.most_timetables_for_cases) or []
    return timetables if all(_keeps_order(each.situation) for each in timetables) else []


def _keeps_order(situation: Situation) -> bool:
    """Whether no hold is as long as a trip, so that no driver can take two trips in either order."""
    holds = [times[-1] - situation.trips[key].departure for key, times in hold_times(situation).items()]
    trips = (trip.arrival - trip.departure for trip in situation.remaining)
    return max(holds, default=0.0) <= min(trips, default=math.inf)


def _drivers_of(case: _Case, best: float, deadline: Deadline) -> tuple[float, Crewing, list[str]]:
    """Their bound, their routes, and the trips that none can reach. Any trip may run that is not barred."""
    running = case.timetable.situation
    runs, allowed = dict(Service.under(running, running.past).runs), hold_times(running)
    for trip in running.remaining:
        if trip.kind is not TripKind.WORKSHOP and case.known_types.get(trip.id) != NO_DRIVER:
            latest = trip.departure if trip.id in case.holds else max(allowed.get(trip.id, [trip.departure]))
            held, types = (
                held_until(trip, case.holds.get(trip.id)),
                case.needed_types.get(trip.id, frozenset()),
            )
            runs[trip.id] = Run(held, types, latest - trip.departure, trip.id in case.run)
    service = Service(running, runs)
    wanted = {
        key: Work(service, each.driver, each.legs)
        for key, each in Roster(running, running.previous).work.items()
    }
    crewing = Crewing(service, wanted, lambda run: best * (run.trip.id in case.run))
    mend(crewing)
    available = [key for key, driver in crewing.drivers.items() if driver.is_available]
    if not available:
        return crewing.cost, crewing, list(service.to_drive)
    partition = Partition(crewing, group := crewing.group(available, crewing.open_runs))
    partition.solve(deadline)
    is_sure = crewing.network.has_all_ways
    return (max(partition.bound, 0.0), crewing, group.out_of_reach()) if is_sure else (0.0, crewing, [])


def _parts(case: _Case, crewing: Crewing) -> list[_Case]:
    """None if the two sides agree on all that the case leaves open."""
    plan, running = case.units.plan, case.timetable.situation
    if plan is None:
        return []
    real = Service.under(running, plan)
    for trip_id in _in_dispute(real, crewing):
        if trip_id in crewing.service.to_drive and (
            parts := _split_on(case, trip_id, real.runs.get(trip_id))
        ):
            return parts
    return []


def _in_dispute(real: Service, crewing: Crewing) -> Iterator[str]:
    """Trips that run with no driver, that routes use but do not run, and that are in faulty routes."""
    yield from (trip_id for trip_id in real.to_drive if trip_id not in crewing.driver_of)
    used = [leg.trip_id for route in crewing.routes.values() for leg in route.legs if leg.trip_id]
    yield from (trip_id for trip_id in used if trip_id not in real.runs)
    for duty_id, route in crewing.routes.items():
        work = Work(real, crewing.drivers[duty_id], route.legs)
        if (faults := duty_faults(work)) or duty_price(work) > route.cost + 1e-6:
            yield from (fault.trip_id for fault in faults)
            yield from (leg.trip_id for leg in route.legs if leg.trip_id)


def _split_on(case: _Case, trip_id: str, run: Run | None) -> list[_Case]:
    """On the first that is open of: whether it runs, its hold, and the types that it is given."""
    running = case.timetable.situation
    if trip_id not in case.run:
        barred = {**case.known_types, trip_id: NO_DRIVER}
        return [case.but(known_types=barred), case.but(run=case.run | {trip_id})]
    if trip_id not in case.holds and (times := hold_times(running).get(trip_id)):
        return [case.but(holds={**case.holds, trip_id: until}) for until in (*times, None)]
    needed = case.needed_types.get(trip_id, frozenset())
    matters = any(duty.unit_type_ids for duty in running.reports.staff.duties.values())
    for type_id in sorted(run.type_ids - needed) if run and matters else ():
        others = case.known_types.get(trip_id, frozenset(running.scenario.unit_types)) - {type_id}
        with_it = case.but(needed_types={**case.needed_types, trip_id: needed | {type_id}})
        return [case.but(known_types={**case.known_types, trip_id: others}), with_it] if others else [with_it]
    return []

"""What keeps each driver from taking one more trip, beside those that the plan has them drive.

Rides, taxis and breaks may be made anew. Most drivers are ruled out by the soonest that they could be
anywhere. For the others the new duty is written out, and the checker's own rules are asked.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from turnback.railway import DriverLate, Rule, Violation, words
from turnback.railway.checking.duties import duty_faults
from turnback.railway.drivers.connections import Connections
from turnback.railway.drivers.network import Network
from turnback.railway.drivers.place import Place
from turnback.railway.drivers.service import TOLERANCE, Run, Service
from turnback.railway.drivers.work import Roster, Work
from turnback.railway.model.duties import Leg, LegKind
from turnback.railway.reasons import ReasonKind


class Obstacle(NamedTuple):
    """`clause` follows the duty's name. `miss` is by how many seconds the driver falls short."""

    kind: ReasonKind
    clause: str
    miss: float = math.inf
    time: float | None = None


class _Gap(NamedTuple):
    """Where a driver is after the drives that end before a trip leaves, and the drives that are left."""

    work: Work
    place: Place
    later: list[Run]


class FreeDrivers:
    """For one valid plan."""

    def __init__(self, roster: Roster) -> None:
        self._roster, self._service, self._situation = roster, roster.service, roster.situation
        self._change = roster.service.policy.driver_change_time

    def obstacles(self, run: Run, duty_ids: Sequence[str]) -> Iterator[tuple[str, Obstacle | None]]:
        """For each duty. None: its driver could take the run. Those that take longest to judge come last."""
        gaps, unsettled = [], []
        for duty_id in duty_ids:
            gap = _gap(self._roster.work[duty_id], run)
            if found := self._at_a_glance(gap, run):
                yield duty_id, found
            else:
                gaps.append(gap)
        if not gaps:
            return
        trip = run.trip
        end = Place(trip.destination_id, trip.arrival, trip.arrival + self._change, trip.departure)
        reach = Connections(self._network, [*(gap.place for gap in gaps), end], [])
        for gap, arrival in zip(gaps, reach.arrivals_at(trip.origin_id)[-1].tolist(), strict=False):
            if found := self._on_the_way(gap, run, arrival) or self._afterwards(gap, run, reach):
                yield gap.work.duty.id, found
            else:
                unsettled.append(gap.work)
        if unsettled:
            service = Service(self._situation, {**self._service.runs, trip.id: run})
            network = Network(service, self._network.station_ids)
            for work in unsettled:
                faults = duty_faults(Work(service, work.driver, tuple(_legs_with(network, work, run))))
                yield work.duty.id, self._broken(faults[0], run) if faults else None

    @cached_property
    def _network(self) -> Network:
        places = (work.driver.place.station_id for work in self._roster.work.values())
        ends = (at for trip in self._situation.remaining for at in (trip.origin_id, trip.destination_id))
        return Network(self._service, [*places, *ends])

    def _at_a_glance(self, gap: _Gap, run: Run) -> Obstacle | None:
        situation, duty, trip = self._situation, gap.work.duty, run.trip
        if not gap.work.driver.is_available:
            return Obstacle(ReasonKind.DRIVER_UNAVAILABLE, "is unavailable")
        if not duty.knows_line(trip.line):
            return Obstacle(ReasonKind.DRIVER_NOT_QUALIFIED, f"does not know the line {trip.line}")
        if not duty.knows_types(run.type_ids):
            unknown = " or ".join(sorted(run.type_ids.difference(duty.unit_type_ids)))
            return Obstacle(ReasonKind.DRIVER_NOT_QUALIFIED, f"does not know the unit type {unknown}")
        if (early := duty.start - trip.departure) > TOLERANCE:
            clause = f"does not sign on until {words.ready_by(situation, duty.start)}"
            miss = early if duty.station_id == trip.origin_id else math.inf
            return Obstacle(ReasonKind.DRIVER_OUT_OF_HOURS, clause, miss, duty.start)
        if trip.arrival > duty.latest_end + TOLERANCE:
            clause = f"must sign off by {words.moment(situation, duty.latest_end)}"
            return Obstacle(ReasonKind.DRIVER_OUT_OF_HOURS, clause, time=duty.latest_end)
        if gap.later and (other := gap.later[0].trip).departure < trip.arrival - TOLERANCE:
            clause = f"is needed for {words.trip_at(situation, other)}"
            return Obstacle(ReasonKind.DRIVER_NEEDED, clause, time=other.departure)
        return None

    def _on_the_way(self, gap: _Gap, run: Run, arrival: float) -> Obstacle | None:
        situation, trip, ready = self._situation, run.trip, arrival + self._change
        before = situation.trip_before.get(trip.id)
        came = self._service.runs.get(before.id) if before else None
        may_stay_aboard = came is not None and arrival <= came.trip.arrival + TOLERANCE
        if (miss := ready - trip.departure) <= TOLERANCE or may_stay_aboard:
            return None
        origin = words.station(situation, trip.origin_id)
        if gap.place.station_id == trip.origin_id:
            clause = f"is not ready at {origin} until {words.ready_by(situation, ready)}"
            return Obstacle(ReasonKind.DRIVER_LATE, clause, miss, ready)
        there, since = words.station(situation, gap.place.station_id), gap.place.ready
        where = f"is at {there}"
        if since > situation.now:
            where = f"is free at {there} from {words.ready_by(situation, since)}"
        kind = ReasonKind.DRIVER_LATE if self._is_reported_late(gap) else ReasonKind.DRIVER_ELSEWHERE
        if ready == math.inf:
            return Obstacle(kind, f"{where}, with no way to {origin}")
        clause = f"{where}, and could not be ready at {origin} before {words.ready_by(situation, ready)}"
        return Obstacle(kind, clause, miss, ready)

    def _is_reported_late(self, gap: _Gap) -> bool:
        reports = (
            event.incident for event in self._situation.reports.staff.reports.get(gap.work.duty.id, ())
        )
        return any(isinstance(each, DriverLate) and each.ready == gap.place.ready for each in reports)

    def _afterwards(self, gap: _Gap, run: Run, reach: Connections) -> Obstacle | None:
        """The last origin of `reach` is the run's end. From there a driver may also stay on its train."""
        situation, duty = self._situation, gap.work.duty
        if self._service.onward(run):
            return None
        if gap.later:
            other = gap.later[0].trip
            if (miss := float(reach.arrivals_at(other.origin_id)[-1, -1]) - other.departure) <= TOLERANCE:
                return None
            clause = f"would miss {words.trip_at(situation, other)}"
            return Obstacle(ReasonKind.DRIVER_NEEDED, clause, miss, other.departure)
        back, home = (
            float(reach.arrivals_at(duty.station_id)[-1, -1]),
            words.station(situation, duty.station_id),
        )
        if (miss := back - duty.latest_end) <= TOLERANCE:
            return None
        clause = f"could not be back at {home} by {words.moment(situation, duty.latest_end)}"
        return Obstacle(ReasonKind.DRIVER_OUT_OF_HOURS, clause, miss, duty.latest_end)

    def _broken(self, fault: Violation, run: Run) -> Obstacle:
        situation, duty = self._situation, self._roster.work[fault.duty_id or ""].duty
        if fault.rule is Rule.NO_BREAK:
            return Obstacle(ReasonKind.DRIVER_DUE_BREAK, "would drive for too long without a break", 0.0)
        if fault.rule is Rule.NOT_HOME:
            home, latest = words.station(situation, duty.station_id), words.moment(situation, duty.latest_end)
            clause = f"could not be back at {home} by {latest}"
            return Obstacle(ReasonKind.DRIVER_OUT_OF_HOURS, clause, self._change, duty.latest_end)
        if fault.rule is Rule.NO_RELIEF:
            onward = words.trip_in_sentence(situation, fault.trip_id)
            clause = f"would have to go on with {onward}, as there is no relief before it"
            return Obstacle(ReasonKind.DRIVER_NEEDED, clause, 0.0)
        if fault.trip_id == run.trip.id or fault.trip_id not in self._service.runs:
            clause = f"could not be ready at {words.station(situation, run.trip.origin_id)} in time"
            return Obstacle(ReasonKind.DRIVER_ELSEWHERE, clause, self._change)
        other = self._service.runs[fault.trip_id].trip
        clause = f"would miss {words.trip_at(situation, other)}"
        return Obstacle(ReasonKind.DRIVER_NEEDED, clause, self._change, other.departure)


def _gap(work: Work, run: Run) -> _Gap:
    place, later = work.driver.place, []
    for _, journey, after in work.steps:
        if journey.is_drive and journey.run:
            if journey.arrival <= run.departure + TOLERANCE:
                place = after
            else:
                later.append(journey.run)
    return _Gap(work, place, later)


def _legs_with(network: Network, work: Work, run: Run) -> Iterator[Leg]:
    """With each break as late as it can be, and the soonest way home. Where there is no way, a gap stays."""
    driven = (network.service.runs[trip_id] for trip_id in work.driven)
    runs = sorted([*driven, run], key=lambda each: (each.departure, each.trip.arrival))
    ways, home = Connections(network, [work.driver.place], runs), work.duty.station_id
    for n, each in enumerate(runs):
        if options := ways.options(n, n):
            yield from ways.legs(n, n, options[-1][0])
        yield Leg(LegKind.DRIVE, each.trip.id)
    if (arrivals := ways.arrivals_at(home)[:, len(runs)]).min() < math.inf:
        yield from ways.legs_to(len(runs), home, int(arrivals.argmin()))

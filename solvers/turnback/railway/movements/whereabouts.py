"""Where each unit is, and what it may still run, as a plan is followed trip by trip."""

import math
from dataclasses import dataclass
from heapq import merge

from turnback.railway.events.incidents import Event, UnitAdded, UnitLimitsChanged, UnitLocated
from turnback.railway.events.situation import Situation
from turnback.railway.model.fleet import Facing, Unit, UnitType
from turnback.railway.model.station import Bases
from turnback.railway.model.timetable import Trip, running_order
from turnback.railway.model.upkeep import MAINTENANCE, Due, Gauge, tightest
from turnback.railway.model.upkeep import or_no_limit as or_no_limit

# Lengths and distances are sums of decimals, so a limit that is met exactly may seem passed.
TOLERANCE = 1e-6


@dataclass(slots=True)
class Whereabouts:
    """Where a unit's last trip left it, from when, and how far and how long it may still run.

    An inspection in its present stop is not in its limits yet. Only one after they were `reported` counts.
    Where its type has further upkeep, its limits are the tightest of its `several` gauges.
    """

    unit_type: UnitType
    station_id: str
    km_left: float
    time_limit: float
    since: float = -math.inf
    last_trip_id: str | None = None
    facing: Facing | None = None
    bases: Bases | None = None
    reported: float = -math.inf
    several: tuple[Gauge, ...] = ()

    @property
    def gauges(self) -> tuple[Gauge, ...]:
        """One for its maintenance, and then one for each upkeep of its type."""
        return self.several or (Gauge(self.unit_type.all_upkeep[MAINTENANCE], self.km_left, self.time_limit),)

    def set_gauges(self, gauges: tuple[Gauge, ...]) -> None:
        self.km_left, self.time_limit = tightest(gauges)
        self.several = gauges if len(gauges) > 1 else ()

    def km_cap(self, visit: Trip) -> float:
        """The km left before the upkeep that a workshop visit does not do."""
        return tightest(gauge for gauge in self.several if gauge.upkeep.id not in visit.upkeep_ids)[0]

    def after(self, trip: Trip) -> "Whereabouts":
        """As `run`, but on a copy."""
        at = self.copy()
        at.run(trip)
        return at

    def copy(self) -> "Whereabouts":
        return Whereabouts(
            self.unit_type,
            self.station_id,
            self.km_left,
            self.time_limit,
            self.since,
            self.last_trip_id,
            self.facing,
            self.bases,
            self.reported,
            self.several,
        )

    def run(self, trip: Trip) -> None:
        if self.bases is not None:
            self.km_left, self.time_limit = self.limits_at(trip.departure)
        self.station_id, self.since, self.last_trip_id = trip.destination_id, trip.arrival, trip.id
        self.km_left -= trip.distance_km
        self.facing = trip.arrives_facing if trip.facing or trip.arrival_facing else None
        if self.several:
            self.set_gauges(self._gauges_after(trip))
        elif trip.unit_id:
            self.km_left, self.time_limit = self.renewed_by(trip)

    def renewed_by(self, visit: Trip) -> tuple[float, float]:
        """The km left and the time limit after a workshop visit, if it runs nothing until then."""
        return tightest(self._gauges_after(visit)) if self.several else self._renewed_at(visit.arrival)

    def inspected_at(self, departure: float) -> float | None:
        """When it will have been inspected, if it stands where it is until a departure."""
        slot = None if self.bases is None else self.bases.last_slot(self.station_id, departure)
        return slot.end if slot and max(self.since, self.reported) <= slot.start else None

    def limits_at(self, departure: float) -> tuple[float, float]:
        """The km left and the time limit, if it stands where it is until a departure."""
        return self._limits_after(self.inspected_at(departure))

    def final_limits(self) -> tuple[float, float]:
        """A unit that ends at a base will be inspected before it is next needed."""
        return self._limits_after(math.inf if self.bases and self.station_id in self.bases else None)

    def is_fit_for(self, trip: Trip) -> bool:
        return self.has_km_for(trip) and self.has_time_for(trip)

    def has_km(self, km: float) -> bool:
        """Without maintenance on the way."""
        return km <= self.km_left + TOLERANCE

    def has_km_for(self, trip: Trip) -> bool:
        if trip.distance_km <= self.km_left + TOLERANCE or trip.unit_id is not None:
            return True
        return trip.distance_km <= self.limits_at(trip.departure)[0] + TOLERANCE

    def has_time_for(self, trip: Trip) -> bool:
        if trip.departure <= self.time_limit or trip.unit_id is not None:
            return True
        return trip.departure <= self.limits_at(trip.departure)[1]

    def _gauges_after(self, trip: Trip) -> tuple[Gauge, ...]:
        return tuple(
            Gauge.renewed(upkeep, trip.arrival)
            if upkeep.id in trip.upkeep_ids
            else Gauge(upkeep, km_left - trip.distance_km, time_limit)
            for upkeep, km_left, time_limit in self.several
        )

    def _renewed_at(self, instant: float) -> tuple[float, float]:
        unit_type = self.unit_type
        return or_no_limit(unit_type.maintenance_km), instant + or_no_limit(unit_type.maintenance_interval)

    def _limits_after(self, inspection: float | None) -> tuple[float, float]:
        if inspection is None:
            return self.km_left, self.time_limit
        km, time_limit = self._renewed_at(inspection)
        return max(km, self.km_left), max(time_limit, self.time_limit)


def whereabouts_now(situation: Situation) -> dict[str, Whereabouts]:
    """Every unit once the trips that have departed are run, as the previous plan reports them."""
    return {unit_id: at.copy() for unit_id, at in situation.cached(_after_the_past).items()}


def _after_the_past(situation: Situation) -> dict[str, Whereabouts]:
    bases = situation.scenario.bases or None
    fleet = {
        unit.id: Whereabouts(
            situation.type_of[unit.id],
            unit.station_id,
            or_no_limit(unit.km_limit),
            or_no_limit(unit.time_limit),
            facing=unit.facing,
            bases=bases,
        )
        for unit in situation.units.values()
    }
    for unit_id, at in fleet.items():
        if at.unit_type.upkeep:
            _add_upkeep(at, situation.units[unit_id], situation.scenario.first_departure)
    reports = situation.reports.conditions.unit_reports[::-1]
    ended = {key: each for key, each in situation.day.departures.items() if each.ran}
    stretches = sorted((each.ran for each in ended.values() if each.ran), key=running_order)
    for trip in merge(situation.departed, stretches, key=running_order) if ended else situation.departed:
        while reports and reports[-1].time <= trip.departure:
            _correct(situation, fleet, reports.pop())
        if trip.id not in ended:
            for unit_id in situation.previous.get(trip.id, ()):
                fleet[unit_id].run(trip)
        else:
            for at in filter(None, map(fleet.get, ended[trip.id].unit_ids)):
                at.run(trip)
                # The trip is cancelled, so they have no train to stay in.
                at.last_trip_id = None
    while reports:
        _correct(situation, fleet, reports.pop())
    return fleet


def _add_upkeep(at: Whereabouts, unit: Unit, start: float) -> None:
    dues, gauges = {due.upkeep_id: due for due in unit.dues}, list(at.gauges)
    for upkeep in at.unit_type.upkeep:
        due, fresh = dues.get(upkeep.id, Due(upkeep.id)), Gauge.renewed(upkeep, start)
        km_left = fresh.km_left if due.km_left is None else due.km_left
        gauges.append(Gauge(upkeep, km_left, fresh.time_limit if due.time_limit is None else due.time_limit))
    at.set_gauges(tuple(gauges))


def _as_reported(gauge: Gauge, limits: UnitLimitsChanged, time: float) -> Gauge:
    if gauge.upkeep.id != (limits.upkeep_id or MAINTENANCE):
        return gauge
    if limits.renewed:
        return Gauge.renewed(gauge.upkeep, time)
    return Gauge(gauge.upkeep, or_no_limit(limits.km_left), or_no_limit(limits.time_limit))


def _correct(situation: Situation, fleet: dict[str, Whereabouts], event: Event) -> None:
    def stands_ready(at: Whereabouts, station_id: str, ready: float) -> None:
        since = situation.scenario.stations[station_id].arrival_for(ready)
        at.station_id, at.since, at.last_trip_id = station_id, since, None

    match event.incident:
        case UnitAdded(unit, ready) if unit.id in fleet:
            stands_ready(fleet[unit.id], unit.station_id, event.time if ready is None else ready)
        case UnitLocated(unit_id, station_id, ready, facing) if at := fleet.get(unit_id):
            # A report that only confirms where the unit is must not take it out of its train.
            is_news = ready is not None or facing not in (None, at.facing)
            if at.station_id != station_id:
                at.facing = None
            elif is_news:
                # Its stop begins anew, which must not undo an inspection that it has had.
                at.km_left, at.time_limit = at.limits_at(event.time)
            if at.station_id != station_id or at.since > event.time or is_news:
                stands_ready(at, station_id, event.time if ready is None else ready)
            at.facing = facing or at.facing
        case UnitLimitsChanged(unit_id) as limits if at := fleet.get(unit_id):
            at.set_gauges(tuple(_as_reported(gauge, limits, event.time) for gauge in at.gauges))
            if at.bases:
                at.reported = event.time

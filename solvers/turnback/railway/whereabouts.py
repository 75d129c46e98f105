"""Where each unit is, and what it may still run, as a plan is followed trip by trip."""

import math
from dataclasses import dataclass

from turnback.railway.events import Event, UnitAdded, UnitLimitsChanged, UnitLocated
from turnback.railway.fleet import UnitType
from turnback.railway.situation import Situation
from turnback.railway.timetable import Trip

# Lengths and distances are sums of decimals, so a limit that is met exactly may seem passed.
TOLERANCE = 1e-6


def or_no_limit(limit: float | None) -> float:
    return math.inf if limit is None else limit


@dataclass(slots=True)
class Whereabouts:
    """Where a unit's last trip left it, from when, and how far and how long it may still run."""

    unit_type: UnitType
    station_id: str
    km_left: float
    time_limit: float
    since: float = -math.inf
    last_trip_id: str | None = None

    def run(self, trip: Trip) -> None:
        self.station_id, self.since, self.last_trip_id = trip.destination_id, trip.arrival, trip.id
        self.km_left -= trip.distance_km
        if trip.unit_id:
            self.km_left, self.time_limit = self.renewed_by(trip)

    def renewed_by(self, visit: Trip) -> tuple[float, float]:
        """The km left and the time limit after a workshop visit."""
        interval = or_no_limit(self.unit_type.maintenance_interval)
        return or_no_limit(self.unit_type.maintenance_km), visit.arrival + interval

    def has_km_for(self, trip: Trip) -> bool:
        return trip.distance_km <= self.km_left + TOLERANCE or trip.unit_id is not None

    def has_time_for(self, trip: Trip) -> bool:
        return trip.departure <= self.time_limit or trip.unit_id is not None


def whereabouts_now(situation: Situation) -> dict[str, Whereabouts]:
    """Every unit once the trips that have departed are run, as the previous plan reports them."""
    fleet = {
        unit.id: Whereabouts(
            situation.type_of[unit.id],
            unit.station_id,
            or_no_limit(unit.km_limit),
            or_no_limit(unit.time_limit),
        )
        for unit in situation.units.values()
    }
    sightings = situation.reports.conditions.sightings[::-1]
    for trip in situation.departed:
        while sightings and sightings[-1].time <= trip.departure:
            _correct(situation, fleet, sightings.pop())
        for unit_id in situation.previous.get(trip.id, ()):
            fleet[unit_id].run(trip)
    while sightings:
        _correct(situation, fleet, sightings.pop())
    return fleet


def _correct(situation: Situation, fleet: dict[str, Whereabouts], event: Event) -> None:
    def stands_ready(at: Whereabouts, station_id: str, ready: float) -> None:
        transfer = situation.scenario.stations[station_id].transfer_time
        at.station_id, at.since, at.last_trip_id = station_id, ready - transfer, None

    match event.incident:
        case UnitAdded(unit, ready) if unit.id in fleet:
            stands_ready(fleet[unit.id], unit.station_id, event.time if ready is None else ready)
        case UnitLocated(unit_id, station_id, ready) if at := fleet.get(unit_id):
            # A report that only confirms where the unit is must not take it out of its train.
            if at.station_id != station_id or at.since > event.time or ready is not None:
                stands_ready(at, station_id, event.time if ready is None else ready)
        case UnitLimitsChanged(unit_id, km_left, time_limit) if at := fleet.get(unit_id):
            at.km_left, at.time_limit = or_no_limit(km_left), or_no_limit(time_limit)

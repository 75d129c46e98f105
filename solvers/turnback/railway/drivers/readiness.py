"""The instants at which a driver gets ready for a trip that would else leave without one."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from turnback.railway.drivers.drivers import Driver, drivers_of
from turnback.railway.drivers.service import Run, Service
from turnback.railway.events.situation import Situation
from turnback.railway.model.duties import Leg, LegKind
from turnback.railway.model.timetable import Trip, TripKind


class Readiness:
    """It goes by what the drivers were last told, and by the timetable before any new hold."""

    def __init__(self, situation: Situation) -> None:
        runs = {trip.id: Run(trip) for trip in (*situation.departed, *situation.remaining)}
        self._situation, self._service = situation, Service(situation, runs)
        self._change = situation.scenario.policy.driver_change_time
        self.drivers = [each for each in drivers_of(situation).values() if each.is_available]
        self._told: dict[str, tuple[Driver, Leg | None]] = {
            leg.trip_id or "": (driver, before)
            for driver in self.drivers
            for before, leg in zip((None, *driver.told), driver.told, strict=False)
            if leg.kind is LegKind.DRIVE
        }
        self._anyone: dict[str, list[float]] = {}
        self._arrivals: dict[str, list[float]] = defaultdict(list)
        for trip in situation.remaining:
            if trip.id in situation.previous or trip.kind is TripKind.SERVICE:
                self._arrivals[trip.destination_id].append(trip.arrival + self._change)

    def instants(self, trip: Trip, holds: Mapping[str, Sequence[float]]) -> list[float]:
        """Its own driver's, also after the `holds` of the trip before. If that one fails it, anyone's too."""
        own, held = self.own_driver(trip), self._situation.previous.holds.get(trip.id)
        found = [each for each in (own, held) if each is not None]
        before = self._told[trip.id][1] if trip.id in self._told else None
        if own is not None and before and (key := before.trip_id or "") in holds:
            found += (own + until - self._service.runs[key].departure for until in holds[key])
        return found if own is not None and own <= trip.departure else found + self._of_anyone(trip)

    def own_driver(self, trip: Trip) -> float | None:
        """None if it has none, or the leg before does not bring them there."""
        if trip.id not in self._told:
            return None
        driver, before = self._told[trip.id]
        place, drive = driver.place, self._service.journey(Leg(LegKind.DRIVE, trip.id))
        if before and (came := self._service.journey(before)):
            place = place.after(self._service, came)
        if drive and place.station_id == trip.origin_id:
            return place.ready_for(drive)
        return None

    def _of_anyone(self, trip: Trip) -> list[float]:
        if (here := trip.origin_id) not in self._anyone:
            self._anyone[here] = sorted([*self._arrivals[here], *self._from_where_they_are(here)])
        times, latest = self._anyone[here], trip.departure + self._service.policy.max_hold_for_unit
        return times[bisect_right(times, trip.departure) : bisect_right(times, latest)]

    def _from_where_they_are(self, station_id: str) -> Iterator[float]:
        taxis, now = self._situation.scenario.taxi_times, self._situation.now
        for place in (driver.place for driver in self.drivers):
            if place.station_id == station_id:
                yield place.ready
            elif seconds := taxis.get((place.station_id, station_id)):
                yield max(place.ready, now) + seconds + self._change

"""A working copy of the timetable, to which reports about single trips are applied."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import assert_never

from turnback.railway.errors import InputError, require_known
from turnback.railway.events.incidents import (
    CarsRequested,
    DemandChanged,
    LocomotivesChanged,
    TripAdded,
    TripCancelled,
    TripDelayed,
    TripIncident,
    TripReinstated,
    TripRelinked,
    TripRerouted,
    TripShortened,
)
from turnback.railway.model.calls import between, part_of, shared_out
from turnback.railway.model.seat_classes import CarRequest
from turnback.railway.model.timetable import Trip, require_same_station


@dataclass
class Amendments:
    """`whole` and `shortened` hold trips at their scheduled times, from which delays count.

    `trips` are those that run. `severed` are the links that cancellations have broken, by arriving trip.
    `requests` have the revenues of the whole way, however a trip is shortened.
    """

    whole: dict[str, Trip]
    trips: dict[str, Trip]
    before: dict[str, str]
    added: dict[str, Trip] = field(default_factory=dict)
    shortened: dict[str, Trip] = field(default_factory=dict)
    cancelled: dict[str, Trip] = field(default_factory=dict)
    severed: dict[str, str] = field(default_factory=dict)
    awaiting_link: set[str] = field(default_factory=set)
    requests: dict[str, tuple[CarRequest, ...]] = field(default_factory=dict)

    @classmethod
    def of(cls, scheduled: Mapping[str, Trip], running: Mapping[str, Trip]) -> "Amendments":
        before = {trip.next_trip_id: trip.id for trip in running.values() if trip.next_trip_id}
        return cls(dict(scheduled), dict(running), before)

    def copy(self) -> "Amendments":
        return Amendments(**{name: value.copy() for name, value in vars(self).items()})

    def introduce(self, trip: Trip) -> None:
        """Puts an added trip in the timetable. `apply` then gives it its link."""
        if trip.id in self.added and _is_same_run(trip, self.added[trip.id]):
            return
        if trip.id in self.whole:
            raise InputError(f"trip_added: trip id {trip.id!r} belongs to another trip")
        self.whole[trip.id] = self.added[trip.id] = trip
        self.trips[trip.id] = replace(trip, next_trip_id=None)
        self.awaiting_link.add(trip.id)

    def apply(self, incident: TripIncident) -> None:
        match incident:
            case TripDelayed():
                self._delay(incident)
            case TripCancelled():
                self._cancel(incident)
            case TripReinstated():
                self._reinstate(incident)
            case TripRelinked():
                self._relink(incident)
            case TripAdded():
                self._link_added(incident.trip)
            case TripShortened():
                self._shorten(incident)
            case TripRerouted():
                self._reroute(incident)
            case DemandChanged():
                self._change_demand(incident)
            case CarsRequested():
                self._request(incident)
            case LocomotivesChanged():
                if trip := self.running("locomotives_changed", incident.trip_id):
                    self.trips[trip.id] = replace(trip, locomotives=incident.locomotives)
            case _:
                assert_never(incident)

    def running(self, kind: str, trip_id: str, field: str = "trip_id") -> Trip | None:
        """The trip, or None if it is cancelled and the event is to be passed over."""
        require_known(kind, field, trip_id, self.whole)
        return self.trips.get(trip_id)

    def scheduled(self, trip_id: str) -> Trip:
        return self.shortened.get(trip_id) or self.whole[trip_id]

    def _delay(self, delay: TripDelayed) -> None:
        if trip := self.running("trip_delayed", delay.trip_id):
            scheduled = self.scheduled(trip.id)
            self.trips[trip.id] = replace(
                trip,
                departure=scheduled.departure + delay.departure_delay,
                arrival=scheduled.arrival + delay.delay_on_arrival,
            )

    def _change_demand(self, change: DemandChanged) -> None:
        trip = self.running("demand_changed", change.trip_id)
        if trip and trip.demand_in(change.seat_class) != change.demand:
            self.trips[trip.id] = (
                replace(trip, class_demand={**trip.class_demand, change.seat_class: change.demand})
                if change.seat_class
                else replace(trip, demand=change.demand)
            )

    def _request(self, new: CarsRequested) -> None:
        if trip := self.running("cars_requested", new.trip_id):
            others = [r for r in self.requests.get(trip.id, trip.requests) if r.seat_class != new.seat_class]
            self.requests[trip.id] = (*others, new.request) if new.revenues else tuple(others)
            self.trips[trip.id] = replace(trip, requests=self._requests_as_run(trip))

    def _requests_as_run(self, trip: Trip) -> tuple[CarRequest, ...]:
        requests = self.requests.setdefault(trip.id, trip.requests)
        if not (part := self.shortened.get(trip.id)):
            return requests
        return shared_out(requests, self.whole[trip.id], part.distance_km, part.arrival - part.departure)

    def _link_added(self, trip: Trip) -> None:
        if trip.id in self.awaiting_link and trip.next_trip_id:
            require_known(f"trip {trip.id!r}", "next_trip_id", trip.next_trip_id, self.whole)
            self._relink(TripRelinked(trip.id, trip.next_trip_id, trip.reverses))
        self.awaiting_link.discard(trip.id)

    def _shorten(self, cut: TripShortened) -> None:
        """The trip keeps its delays and its links. A link counts only while its two trips meet."""
        if trip := self.running("trip_shortened", cut.trip_id):
            whole, was = self.whole[trip.id], self.scheduled(trip.id)
            self.shortened[trip.id] = part = part_of(
                whole, *between(whole, cut.origin_id, cut.destination_id)
            )
            departure = part.departure + (trip.departure - was.departure)
            arrival = part.arrival + (trip.arrival - was.arrival)
            if arrival <= departure:
                arrival = departure + (part.arrival - part.departure)
            self._run_as(trip, replace(part, departure=departure, arrival=arrival))

    def _reroute(self, route: TripRerouted) -> None:
        if trip := self.running("trip_rerouted", route.trip_id):
            self.shortened.pop(trip.id, None)
            self.whole[trip.id] = route.applied_to(self.whole[trip.id])
            self._run_as(trip, self.whole[trip.id])

    def _run_as(self, trip: Trip, way: Trip) -> None:
        """The trip takes another way and other times, and keeps all else that has been reported of it."""
        self.trips[trip.id] = replace(
            way,
            demand=trip.demand,
            class_demand=trip.class_demand,
            requests=self._requests_as_run(trip),
            locomotives=trip.locomotives,
            next_trip_id=trip.next_trip_id,
            reverses=trip.reverses,
        )

    def _cancel(self, cancellation: TripCancelled) -> None:
        if trip := self.running("trip_cancelled", cancellation.trip_id):
            for following in (trip.id, trip.next_trip_id):
                if following in self.before:
                    self.severed[self.before[following]] = following
                    self._unlink_from_before(following)
            self.cancelled[trip.id] = self.trips.pop(trip.id)

    def _reinstate(self, reinstatement: TripReinstated) -> None:
        if self.running("trip_reinstated", reinstatement.trip_id):
            return
        self.trips[reinstatement.trip_id] = self.cancelled.pop(reinstatement.trip_id)
        for earlier, following in list(self.severed.items()):
            if earlier in self.trips and following in self.trips:
                del self.severed[earlier]
                if following not in self.before:
                    self.before[following] = earlier
                    self.trips[earlier] = replace(self.trips[earlier], next_trip_id=following)

    def _relink(self, relink: TripRelinked) -> None:
        trip = self.running("trip_relinked", relink.trip_id)
        following = None
        if relink.next_trip_id is not None:
            following = self.running("trip_relinked", relink.next_trip_id, "next_trip_id")
            if following is None:
                return
        if trip is None:
            return
        if following:
            require_same_station(trip, following)
        self.severed.pop(trip.id, None)
        self._unlink_from_before(trip.next_trip_id)
        if following:
            self._unlink_from_before(following.id)
            self.before[following.id] = trip.id
        self.trips[trip.id] = replace(trip, next_trip_id=relink.next_trip_id, reverses=relink.reverses)

    def _unlink_from_before(self, trip_id: str | None) -> None:
        if trip_id and (earlier := self.before.pop(trip_id, None)):
            self.trips[earlier] = replace(self.trips[earlier], next_trip_id=None)


def _is_same_run(trip: Trip, other: Trip) -> bool:
    """A live feed describes an extra trip anew in every snapshot, with fewer stops as it goes."""
    if trip.gtfs and other.gtfs:
        return (trip.gtfs.trip_id, trip.gtfs.service_date) == (other.gtfs.trip_id, other.gtfs.service_date)
    return trip == other

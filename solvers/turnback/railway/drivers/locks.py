"""Which of the locks on drivers count. One that cannot be kept would only leave its trip uncovered."""

from collections.abc import Mapping
from typing import NamedTuple

from turnback.railway.drivers.drivers import Driver, drivers_of
from turnback.railway.drivers.service import Run, Service
from turnback.railway.events.situation import Situation
from turnback.railway.model.timetable import Trip, TripKind


class DriverLocks(NamedTuple):
    """By trip id: the duty of each lock that is `kept`, and why each other is `dropped`, as a clause."""

    kept: Mapping[str, str]
    dropped: Mapping[str, str]


def driver_locks(situation: Situation) -> DriverLocks:
    """For the trips that have not left, in a situation as it is run."""
    return situation.cached(_settle)


def _settle(situation: Situation) -> DriverLocks:
    kept, dropped = {}, {}
    for trip_id, duty_id in situation.reports.staff.locks.items():
        trip = situation.trips.get(trip_id)
        if trip and not situation.has_departed(trip):
            if obstacle := _obstacle(situation, drivers_of(situation)[duty_id], trip):
                dropped[trip_id] = obstacle
            else:
                kept[trip_id] = duty_id
    return DriverLocks(kept, dropped)


def _obstacle(situation: Situation, driver: Driver, trip: Trip) -> str:
    if trip.kind is TripKind.WORKSHOP:
        return "a workshop visit needs no driver"
    if not driver.is_available:
        return "the driver is unavailable"
    if not driver.duty.knows_line(trip.line):
        return "the driver does not know the line"
    if trip.arrival > driver.duty.latest_end:
        return "it ends after the driver's hours"
    return "" if _could_reach(situation, driver, trip) else "the driver cannot get there in time"


def _could_reach(situation: Situation, driver: Driver, trip: Trip) -> bool:
    """Were every train in service to run, and the trip to be held for as long as any may be."""
    from turnback.railway.drivers.connections import Connections
    from turnback.railway.drivers.network import Network

    runs = {each.id: Run(each) for each in situation.remaining if each.kind is TripKind.SERVICE}
    runs |= Service.under(situation, situation.previous).runs
    runs[trip.id] = Run(trip, slack=situation.scenario.policy.max_hold_for_unit)
    network = Network(Service(situation, runs), [driver.place.station_id])
    return bool(Connections(network, [driver.place], [runs[trip.id]]).options(0, 0))

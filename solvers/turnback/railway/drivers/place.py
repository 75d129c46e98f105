"""Where a driver is between two legs, and for how long they have gone without a break."""

from typing import NamedTuple

from turnback.railway.drivers.service import TOLERANCE, Journey, Service
from turnback.railway.model.duties import Duty


class Place(NamedTuple):
    """The driver has `arrived`, and is `ready` for another train or a taxi. A break counts from then.

    One who has `come_with` a trip to its end may stay on its train, and then needs no time to change.
    """

    station_id: str
    arrived: float
    ready: float
    spell_began: float
    come_with: Journey | None = None

    @classmethod
    def signing_on(cls, duty: Duty) -> "Place":
        return cls(duty.station_id, duty.start, duty.start, duty.start)

    def stays_aboard(self, journey: Journey) -> bool:
        came = self.come_with.run if self.come_with else None
        return bool(came and journey.boards_at_origin and came.trip.next_trip_id == journey.leg.trip_id)

    def ready_for(self, journey: Journey) -> float:
        return self.arrived if self.stays_aboard(journey) else self.ready

    def has_break_until(self, service: Service, departure: float) -> bool:
        is_long = departure - self.ready >= service.policy.meal_break - TOLERANCE
        return is_long and service.scenario.stations[self.station_id].may_relieve

    def after(self, service: Service, journey: Journey) -> "Place":
        began = journey.departure if self.has_break_until(service, journey.departure) else self.spell_began
        ready = journey.arrival + service.policy.driver_change_time
        come_with = journey if journey.ends_with_trip else None
        return Place(journey.destination_id, journey.arrival, ready, began, come_with)

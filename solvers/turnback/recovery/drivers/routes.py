"""One driver's work from now on, as the search handles it."""

from collections.abc import Iterator
from typing import NamedTuple

from turnback.railway.checking.duties import duty_price
from turnback.railway.drivers.work import Work
from turnback.railway.model.duties import Legs


class Pause(NamedTuple):
    """A driver is free at a station from `start`, until the next trip to drive or the duty's last end."""

    station_id: str
    start: float
    end: float


class Route(NamedTuple):
    legs: Legs
    trip_ids: tuple[str, ...]
    cost: float
    pauses: tuple[Pause, ...]

    @classmethod
    def of(cls, work: Work) -> "Route":
        return cls(work.legs, work.driven, duty_price(work), tuple(_pauses(work)))


def _pauses(work: Work) -> Iterator[Pause]:
    place, now = work.driver.place, work.service.situation.now
    for _, journey, after in work.steps:
        if journey.is_drive:
            yield Pause(place.station_id, max(place.ready, now), journey.departure)
            place = after
    yield Pause(place.station_id, max(place.ready, now), work.duty.latest_end)

"""All that one station has to park under a plan."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from turnback.railway.events.situation import Situation
from turnback.railway.model.parking import Berth, StayKey, to_the_millisecond
from turnback.railway.model.station import Station
from turnback.railway.movements.outcome import Stay


class Visit(NamedTuple):
    """A stay that needs a place, from now at the earliest."""

    unit_id: str
    metres: float
    since: float
    until: float
    arriving_trip_id: str | None
    leaving_trip_id: str | None

    @property
    def stay(self) -> StayKey:
        return self.unit_id, self.arriving_trip_id


@dataclass(frozen=True)
class Yard:
    """`standing` has the berths of the visits that are parked already, in order of entry."""

    station: Station
    now: float
    visits: tuple[Visit, ...]
    standing: tuple[Berth, ...] = ()

    @classmethod
    def of(
        cls, situation: Situation, station: Station, stays: Iterable[Stay], standing: Iterable[Berth]
    ) -> "Yard":
        now, parked = to_the_millisecond(situation.now), {berth.stay: berth for berth in standing}
        visits = []
        for unit_id, (start, end, metres), (came_on, leaves_on) in _off_the_line(situation, stays):
            since, until = max(to_the_millisecond(start), now), to_the_millisecond(end)
            if since < until or (unit_id, came_on) in parked:
                visits.append(Visit(unit_id, metres, since, until, came_on, leaves_on))
        stored = {visit.stay for visit in visits}
        return cls(station, now, tuple(visits), tuple(b for stay, b in parked.items() if stay in stored))


def _off_the_line(situation: Situation, stays: Iterable[Stay]) -> Iterable[Stay]:
    """A stranded train is in no siding, and a rescue takes it from where it stands."""
    if not (obstructions := situation.obstructions):
        return stays
    stranded = {each.unit_id for each in obstructions if each.is_open}
    hauls = {each.rescue.runs[-1].trip_id for each in obstructions if each.rescue and each.rescue.runs}
    return [stay for stay in stays if stay.unit_id not in stranded and stay.between[1] not in hauls]

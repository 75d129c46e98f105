"""A remark, and what is known when one is made."""

from dataclasses import dataclass

from turnback.railway import words
from turnback.railway.events.incidents import Event
from turnback.railway.events.reports import Reports
from turnback.railway.events.situation import Situation
from turnback.railway.model.calls import whole_named
from turnback.railway.model.timetable import Trip


@dataclass(frozen=True, slots=True)
class Remark:
    """`text` is in whole sentences. An event that `changes_nothing` still moves the clock."""

    event_id: str
    text: str
    changes_nothing: bool = False


@dataclass(frozen=True)
class Occasion:
    """An event between two situations. `known` are the reports that it met, its own batch's among them."""

    event: Event
    before: Situation
    after: Situation
    known: Reports

    @property
    def is_first(self) -> bool:
        """If so, its batch has said nothing of its subject before it."""
        return self.known is self.before.reports

    def says(self, text: str) -> Remark:
        return Remark(self.event.id, text)

    def idle(self, because: str) -> Remark:
        return Remark(self.event.id, f"This changes nothing, because {because}.", changes_nothing=True)

    def trip(self, trip_id: str) -> Trip | None:
        """As it runs, or else as it was last known. None for a part that has never run."""
        return self.after.trips.get(trip_id) or self.before.trips.get(trip_id) or self._scheduled(trip_id)

    def name(self, trip_id: str) -> str:
        trip = self.trip(trip_id) or whole_named(trip_id, self.after.scheduled)
        return words.trip_name(self.after, trip) if trip else trip_id

    def time(self, instant: float) -> str:
        return words.moment_from_now(self.after, instant)

    def station(self, station_id: str) -> str:
        return words.station(self.after, station_id)

    def _scheduled(self, trip_id: str) -> Trip | None:
        return self.after.scheduled.get(trip_id)

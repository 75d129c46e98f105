"""Snapshots as batches of events that a scenario will accept."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from hashlib import sha256

from turnback.formats.import_notes import ImportNotes
from turnback.formats.realtime.catalogue import Catalogue
from turnback.formats.realtime.changes import Changes
from turnback.formats.realtime.feed_history import ID_PREFIX
from turnback.formats.realtime.snapshot import Snapshot, start_date
from turnback.railway import Event, Incident, InputError, Scenario, TripAdded
from turnback.railway.events.incidents import TripIncident
from turnback.railway.events.reports import Reports
from turnback.railway.events.withdrawals import reaches_back

DEFAULT_THRESHOLD = 60.0


@dataclass(frozen=True)
class Reading:
    """`time` is the snapshot's, in the scenario's time zone. `passed_over` counts among its `updates`."""

    time: datetime
    events: tuple[Event, ...]
    updates: int
    passed_over: int
    notes: ImportNotes


class SnapshotReader:
    """Reads snapshots against one scenario, and the events that it is told the scenario has."""

    def __init__(self, scenario: Scenario) -> None:
        self._catalogue = Catalogue(scenario)
        self._reports = Reports.none(scenario)
        self._taken: list[Event] = []

    @property
    def last_reported(self) -> float:
        """The time of the latest snapshot of which the scenario has an event, or 0."""
        return max((e.time for e in self._reports.events if e.id.startswith(ID_PREFIX)), default=0.0)

    def covers(self, instant: float) -> bool:
        """Whether a snapshot of this time is of the scenario's days."""
        return self._catalogue.covers(instant)

    def take(self, events: Iterable[Event]) -> None:
        """Notes events that the scenario has accepted, whoever reported them."""
        scenario, new = self._catalogue.scenario, tuple(events)
        if reaches_back(new):
            self._reports = Reports.none(scenario).adding(scenario, [*self._taken, *new])
        else:
            self._reports = self._reports.adding(scenario, new)
        self._taken += new

    def read(self, snapshot: Snapshot, threshold: float | None = None) -> Reading:
        """The delays that moved by more than `threshold` seconds (None: every delay), and all other news.

        Raises `InputError` for a snapshot of another day.
        """
        catalogue = self._catalogue
        time = datetime.fromtimestamp(snapshot.time, catalogue.zone)
        if not catalogue.covers(snapshot.time):
            raise catalogue.another_day(f"{time:%Y-%m-%d} (at {time:%H:%M %Z})")
        changes = Changes(catalogue, self._reports, snapshot, threshold)
        events = [_event(snapshot.time, incident) for incident in changes.incidents()]
        if changes.other_days and not (changes.matched or events):
            day = start_date(changes.other_days[0].trip) or "another service day"
            raise catalogue.another_day(f"{day} (at {time:%Y-%m-%d %H:%M %Z})")
        fitting, _ = self._fitting(self._reports, events, changes.notes)
        return Reading(time, tuple(fitting), len(snapshot.updates), changes.passed_over, changes.notes)

    def _fitting(
        self, reports: Reports, events: Sequence[Event], notes: ImportNotes
    ) -> tuple[list[Event], Reports]:
        """One event at odds with the scenario would have the whole batch refused; halving finds it."""
        try:
            return list(events), reports.adding(self._catalogue.scenario, events)
        except InputError:
            if len(events) == 1:
                notes.left_out.count("At odds with other reports", "event", _subject(events[0].incident))
                return [], reports
        early, reports = self._fitting(reports, events[: len(events) // 2], notes)
        late, reports = self._fitting(reports, events[len(events) // 2 :], notes)
        return early + late, reports


def _event(time: float, incident: Incident) -> Event:
    """The id follows from the content, so a repeat is passed over and two reports never share an id."""
    digest = sha256(repr((time, incident)).encode()).hexdigest()[:10]
    return Event(f"{ID_PREFIX}{time:.0f}/{_subject(incident)}/{digest}", time, incident)


def _subject(incident: Incident) -> str:
    if isinstance(incident, TripAdded):
        return incident.trip.id
    return incident.trip_id if isinstance(incident, TripIncident) else ""

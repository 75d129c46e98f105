"""The remarks on a batch."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from itertools import takewhile

from turnback.railway.errors import InputError
from turnback.railway.events import incidents as kinds
from turnback.railway.events.conditions import place_of
from turnback.railway.events.incidents import Closure, DutyIncident, Event, Incident, UnitIncident
from turnback.railway.events.situation import Situation
from turnback.railway.remarks.remark import Occasion, Remark
from turnback.railway.remarks.resources import on_closure, on_driver, on_unit
from turnback.railway.remarks.trips import AboutTrip, on_trip
from turnback.railway.remarks.unused import on_unused

# Reports of one group say the same of their subject, so the newest counts.
_RIVALS: tuple[tuple[type, ...], ...] = (
    (kinds.TripDelayed,),
    (kinds.TripCancelled, kinds.TripReinstated),
    (kinds.TripRelinked,),
    (kinds.TripShortened,),
    (kinds.TripCorrected,),
    (kinds.LocomotivesChanged,),
    (kinds.AssignmentLocked, kinds.AssignmentUnlocked),
    (kinds.DriverLocked, kinds.DriverUnlocked),
    (kinds.UnitFailed, kinds.UnitRestored),
    (kinds.UnitRestricted,),
    (kinds.DriverUnavailable, kinds.DriverRestored),
)


def remarks_on(before: Situation, after: Situation, events: Iterable[Event]) -> list[Remark]:
    """For a batch that has led from one situation to the other, in the order in which its events apply.

    The previous plan of the one `before` must be the plan that the batch met.
    """
    batch = sorted(events, key=lambda event: event.time)
    newer: dict[Hashable, list[Event]] = {}
    for event in takewhile(
        lambda e: e.time > batch[0].time, reversed(before.reports.events if batch else ())
    ):
        newer.setdefault(_subject(event.incident), []).append(event)
    found: list[Remark] = []
    known, applied, named = before.reports, 0, set[Hashable]()
    for n, event in enumerate(batch):
        found += on_unused(Occasion(event, before, after, before.reports))
        if (subject := _subject(event.incident)) is None:
            continue
        # Most batches name nothing twice, and need no reports worked out in between.
        if subject in named or ("trip", getattr(event.incident, "next_trip_id", None)) in named:
            # Part of a batch may make no sense without the rest.
            with suppress(InputError):
                known, applied, named = known.adding(before.scenario, batch[applied:n]), n, set()
        case = Occasion(event, before, after, known)
        if later := [each for each in newer.get(subject, ()) if each.time > event.time]:
            found += _overruled(case, later)
        elif subject not in named:
            found += _on(case)
        named.add(subject)
    return found


def _on(case: Occasion) -> Iterator[Remark]:
    incident = case.event.incident
    if isinstance(incident, AboutTrip):
        yield from on_trip(case, incident)
    elif isinstance(incident, UnitIncident):
        yield from on_unit(case, incident)
    elif isinstance(incident, DutyIncident):
        yield from on_driver(case, incident)
    elif isinstance(incident, Closure):
        yield from on_closure(case, incident)


def _overruled(case: Occasion, later: list[Event]) -> Iterator[Remark]:
    rivals = next((group for group in _RIVALS if isinstance(case.event.incident, group)), ())
    if newest := next((each for each in later if isinstance(each.incident, rivals)), None):
        yield case.says(
            f"This is dated {case.time(case.event.time)}, so the report of {case.time(newest.time)} counts."
        )


def _subject(incident: Incident) -> Hashable:
    """Equal for reports about the same thing."""
    if isinstance(incident, AboutTrip):
        return "trip", incident.trip.id if isinstance(incident, kinds.TripAdded) else incident.trip_id
    if isinstance(incident, UnitIncident):
        return "unit", incident.unit_id
    if isinstance(incident, DutyIncident):
        return "duty", incident.duty_id
    return place_of(incident) if isinstance(incident, Closure) else None

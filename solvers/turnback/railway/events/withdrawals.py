"""Which events stand once some have been withdrawn. Events are given in the order of their arrival."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain

from turnback.railway.errors import InputError, suggestion
from turnback.railway.events.incidents import Event, EventsWithdrawn, TimePassed

# An edit is no event, and goes by the number of the revision that it made.
_EDIT_ID = re.compile(r"edit/([1-9][0-9]{0,8})")
# Joins a withdrawal's id and a unit's, for the event that says where the mistake has really left that unit.
LEFT = "/left/"


def edit_id(revision_number: int) -> str:
    return f"edit/{revision_number}"


def edit_number(event_id: str) -> int | None:
    return int(found[1]) if (found := _EDIT_ID.fullmatch(event_id)) else None


def withdraws(events: Iterable[Event]) -> bool:
    return any(isinstance(event.incident, EventsWithdrawn) for event in events)


def reaches_back(batch: Sequence[Event]) -> bool:
    """Whether it withdraws anything but events of its own."""
    named = {key for e in batch if isinstance(e.incident, EventsWithdrawn) for key in e.incident.event_ids}
    return bool(named and named - {event.id for event in batch})


def withdrawn_by(events: Sequence[Event]) -> dict[str, str]:
    """The id of the withdrawal that stands against each event or edit. A withdrawn one withdraws nothing."""
    gone: dict[str, str] = {}
    for event in reversed(events):
        if isinstance(event.incident, EventsWithdrawn) and event.id not in gone:
            gone |= dict.fromkeys(event.incident.event_ids, event.id)
    left = {e.id: gone[owner] for e in events if LEFT in e.id and (owner := e.id.split(LEFT)[0]) in gone}
    return left | gone


def standing(events: Iterable[Event]) -> tuple[Event, ...]:
    """Without the withdrawals, and what they withdraw. Raises `InputError` if one names what it cannot."""
    if not withdraws(every := tuple(events)):
        return every
    require_withdrawable((), every)
    return _standing(every, withdrawn_by(every))


def standing_batches(batches: Sequence[Sequence[Event]]) -> list[tuple[Event, ...]]:
    """Each batch as it is to be applied, now that the later ones are known.

    A withdrawn event leaves its time behind if reports between it and its withdrawal bore that out. Trains
    did then run and wait until that time, by the plan that it met.
    """
    if not (gone := withdrawn_by(list(chain.from_iterable(batches)))):
        return list(map(tuple, batches))
    kept = [_standing(batch, gone) for batch in batches]
    reached = [max((event.time for event in batch), default=-math.inf) for batch in kept]
    place_of = {event.id: place for place, batch in enumerate(batches) for event in batch}
    for place, batch in enumerate(batches):
        passed = (
            event
            for event in batch
            if event.id in gone and not withdraws([event]) and reached[place] < event.time
            if event.time <= max(reached[place : place_of[gone[event.id]]], default=-math.inf)
        )
        if latest := max(passed, key=lambda event: event.time, default=None):
            kept[place] += (Event(f"{latest.id}/time", latest.time, TimePassed()),)
    return kept


def require_withdrawable(earlier: Sequence[Event], batch: Sequence[Event]) -> None:
    """A withdrawal may be listed before what it withdraws, unless that is another withdrawal."""
    known = {event.id: event for event in (*earlier, *(e for e in batch if not withdraws([e])))}
    withdrawals = [event for event in earlier if withdraws([event])]
    for event in batch:
        if isinstance(event.incident, EventsWithdrawn):
            gone = withdrawn_by(withdrawals)
            for event_id in event.incident.event_ids:
                _require_standing(event_id, known, gone)
            known[event.id] = event
            withdrawals.append(event)


def _require_standing(event_id: str, known: Mapping[str, Event], gone: Mapping[str, str]) -> None:
    if event_id in gone:
        raise InputError(f"{event_id!r} has been withdrawn already, by {gone[event_id]!r}")
    if event_id not in known and edit_number(event_id) is None:
        raise InputError(f"there is no event {event_id!r} to withdraw{suggestion(event_id, known)}")


def _standing(events: Iterable[Event], gone: Mapping[str, str]) -> tuple[Event, ...]:
    return tuple(e for e in events if e.id not in gone and not isinstance(e.incident, EventsWithdrawn))

"""What a person is told of a report, if they ask. The writer's thread has no part in it."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property

from turnback.formats.messages.events import new_events
from turnback.railway import DriverUnavailable, Event, InputError, Situation, remarks_on
from turnback.railway.events.withdrawals import reaches_back, standing, withdrawn_by
from turnback.server.errors import StoreError
from turnback.server.scenario import slips
from turnback.server.scenario.clock import Clock
from turnback.server.scenario.state import Batch, State
from turnback.server.store import Store
from turnback.server.store.archive import summaries
from turnback.v1.remark_pb2 import Remark


def on_days_after(store: Store, scenario_id: str, events: Sequence[Event]) -> Iterator[Remark]:
    """Other news reaches a day that has been loaded after this one, so a controller may expect this to."""
    if off := [event for event in events if isinstance(event.incident, DriverUnavailable)]:
        later = (s.scenario_id for s in summaries(store) if s.control.follows.scenario_id == scenario_id)
        for later_id in later:
            text = f"Drivers are not carried over to {later_id}. Report there any duty that this leaves open."
            yield Remark(event_id=off[0].id, text=text)


class Review:
    """`state` is that before the report."""

    def __init__(self, state: State, store: Store, clock: Clock, events: Sequence[Event]) -> None:
        self._state, self._store, self._clock, self._events = state, store, clock, events

    def questions(self) -> list[Remark]:
        """Raises `InputError` for events that would be refused, as there is no use in asking about those."""
        found = [Remark(event_id=key, text=text) for key, text in slips.questions(self._present, self._new)]
        if found and not reaches_back(self._new):
            self._clock.require_not_ahead(self._state, self._new)
            self._present.after(self._new, self._state.plan)
        return found

    def remarks(self, batch: Batch | None, later: State) -> list[Remark]:
        """For a report that has been taken, as this batch unless it had nothing new."""
        found = [*self._on_withdrawn(), *(batch.remarks if batch else ())]
        if batch and not reaches_back(batch.events):
            # The events are stored, so a report that came in between must not lead to a refusal.
            with suppress(InputError, StoreError):
                events = standing(batch.events)
                is_last = len(later.batches) == batch.number
                after = later.reported if is_last else self._present.after(events, self._state.plan)
                said = remarks_on(self._present, after, events)
                found += (Remark(event_id=each.event_id, text=each.text) for each in said)
                found += on_days_after(self._store, later.scenario_id, events)
        return found

    def _on_withdrawn(self) -> Iterator[Remark]:
        gone = withdrawn_by(self._state.events)
        for key in (event.id for event in self._events if event.id in gone):
            text = f"{key!r} has been withdrawn, and stays so. To bring it back, withdraw {gone[key]!r}."
            yield Remark(event_id=key, text=text)

    @cached_property
    def _new(self) -> tuple[Event, ...]:
        return new_events(self._events, {event.id: event for event in self._state.events})

    @cached_property
    def _present(self) -> Situation:
        return self._clock.present(self._state)

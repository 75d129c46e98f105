"""What a batch that withdraws earlier events or edits would make of a scenario. Nothing here is stored.

If nothing else has been reported or edited since, the plan from before comes back with no solve. Otherwise
the cheaper of two repairs is taken: one starts from the old plan with the later edits, and the other from the
plan in force, less what the mistake changed. A train that was turned short has its whole way again, so the
batch gains a `unit_located` for each unit that really ended elsewhere.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import chain

from turnback.formats.messages.plans import plan_from_message
from turnback.formats.messages.revisions import Draft
from turnback.railway import Event, EventsWithdrawn, InputError, Plan, Situation, TimePassed, changes
from turnback.railway.drivers.drivers import drivers_of
from turnback.railway.events.withdrawals import (
    LEFT,
    edit_id,
    edit_number,
    reaches_back,
    require_withdrawable,
    standing_batches,
    withdrawn_by,
)
from turnback.railway.traffic.timetables import as_run
from turnback.railway.words import listed
from turnback.server.scenario.former_plan import FormerPlan, repaired, unchanged
from turnback.server.scenario.history import edits_since
from turnback.server.scenario.replay import Replay
from turnback.server.scenario.state import Batch, State
from turnback.server.store import Store
from turnback.v1.revision_pb2 import STOP_REASON_EDITED, Revision


def day_without(replay: Replay, state: State, events: Sequence[Event]) -> Situation:
    """The day before the batch, less what it withdraws. Raises `InputError` if that cannot be done."""
    require_withdrawable(state.events, events)
    dependent: list[str] = []

    def apply(situation: Situation, batch: tuple[Event, ...], plan: Plan) -> Situation:
        try:
            return situation.after(batch, plan)
        except InputError:
            fitting: list[Event] = []
            for event in sorted(batch, key=lambda each: each.time):
                try:
                    situation.after([*fitting, event], plan)
                    fitting.append(event)
                except InputError:
                    dependent.append(event.id)
            return situation.after(fitting, plan)

    situation = replay.situation(state.batches, events, apply)
    if dependent:
        one = len(dependent) == 1
        raise InputError(
            f"{listed(map(repr, named_by(events)))} cannot be withdrawn alone, as "
            f"{listed(map(repr, dependent), most=20)} {'depends' if one else 'depend'} on that; "
            "withdraw them together"
        )
    return situation


def supposing(store: Store, state: State, present: Situation, events: tuple[Event, ...]) -> Situation:
    """The present after further events, of which some may withdraw what was reported before."""
    if not reaches_back(events):
        return present.after(events, state.plan)
    # The time that has passed comes first, as it would if they were reported.
    if ticks := present.reports.events[len(state.reported.reports.events) :]:
        state = state.with_batch(ticks)
    return Withdrawal(store, Replay(store, state.situation.scenario.as_loaded), state, events).draft.situation


def named_by(events: Iterable[Event]) -> list[str]:
    return [key for e in events if isinstance(e.incident, EventsWithdrawn) for key in e.incident.event_ids]


class Withdrawal:
    """`situation` is the day after it. `events` are the batch's own, and those that say where units are left.

    Making one raises `InputError` if the batch is refused.
    """

    def __init__(self, store: Store, replay: Replay, state: State, events: tuple[Event, ...]) -> None:
        self._store, self._state, self._given = store, state, events
        earlier = day_without(replay, state, events)
        self._gone = withdrawn_by([*state.events, *events])
        self._kept = standing_batches([*(batch.events for batch in state.batches), events])
        self._mistakes = sorted(self._find_mistakes(), key=lambda batch: batch.number)
        self._before = self._revision(self._mistakes[0].in_force_number)
        self.former = self._former(self._applying(earlier, self._kept[-1]))
        self._require_nothing_real_lost()
        self.id = next(event.id for event in events if isinstance(event.incident, EventsWithdrawn))
        self.located = tuple(
            Event(f"{self.id}{LEFT}{each.unit_id}", self.former.without.now, each)
            for each in self.former.misplaced()
        )
        self.events = (*events, *self.located)
        self.situation = self.former.without
        if self.located:
            self.situation = self._applying(earlier, (*self._kept[-1], *self.located))

    @cached_property
    def news(self) -> tuple[str, ...]:
        """The ids of the events that stand, and that the plan from before had not answered."""
        return self._standing_after(self._before.batch_number if self._before else self._mistakes[0].number)

    @cached_property
    def as_it_was(self) -> Draft | None:
        """The plan from before, if nothing else has been reported or edited since and it is valid still."""
        if self._before is None or self._edited_since or not self._is_as_after(self._mistakes[0].number - 1):
            return None
        return unchanged(self.situation, self.former.as_it_was())

    @property
    def needs_no_solve(self) -> bool:
        """Whether the plan from before was the last word on all that stands."""
        before = self._before
        return bool(self.as_it_was and before and before.final and self._is_as_after(before.batch_number))

    @cached_property
    def draft(self) -> Draft:
        """The plan to go on with, as its own previous plan."""
        if self.as_it_was:
            return self.as_it_was
        news = set(self.news)
        answered = tuple(event for event in self.situation.reports.events if event.id not in news)
        situation = replace(self.situation, answered=answered)
        starts = self.former.as_it_was(self._edited_since), self.former.mended(self._spoilt())
        drafts = (repaired(situation, start) for start in dict.fromkeys(starts))
        return min(drafts, key=lambda draft: round(draft.cost, 6))

    def _applying(self, earlier: Situation, events: tuple[Event, ...]) -> Situation:
        return earlier.after(events, self._state.plan) if events else earlier

    def _former(self, without: Situation) -> FormerPlan:
        state, batches = self._state, self._state.batches[: self._mistakes[0].number]
        times = (event.time for event in chain(*standing_batches([batch.events for batch in batches])))
        before = plan_from_message(self._before.plan) if self._before else state.plan
        return FormerPlan(state.after(()), without, before, max(times, default=-math.inf))

    def _find_mistakes(self) -> Iterator[Batch]:
        """The batches in which they came. An edit has a batch of its own."""
        state, own = self._state, {event.id for event in self._given}
        batch_of = {event.id: batch for batch in state.batches for event in batch.events}
        for key in (key for key in named_by(self._given) if key not in own):
            yield batch_of.get(key) or state.batches[self._edit(key).batch_number - 1]

    def _edit(self, key: str) -> Revision:
        number, state = edit_number(key) or 0, self._state
        edit = self._revision(number)
        if not state.first_number < number <= state.latest.number or (
            edit and edit.stop_reason != STOP_REASON_EDITED
        ):
            raise InputError(f"there is no edit {key!r} to withdraw; the history has the ids of edits")
        if edit is None or self._revision(edit.previous_number) is None:
            raise InputError(f"{key!r} cannot be withdrawn, as the plan from before it is no longer kept")
        return edit

    def _revision(self, number: int) -> Revision | None:
        return self._store.revision(self._state.scenario_id, number)

    def _standing_after(self, count: int) -> tuple[str, ...]:
        later = chain(*self._kept[count:], self.located)
        return tuple(event.id for event in later if not isinstance(event.incident, TimePassed))

    def _is_as_after(self, count: int) -> bool:
        """Whether just the same events and earlier edits stand as did after so many batches."""
        then = [event for batch in self._state.batches[:count] for event in batch.events]
        said = {e.id for e in then if not isinstance(e.incident, TimePassed | EventsWithdrawn)}
        last, differ = self._mistakes[0].in_force_number, withdrawn_by(then).keys() ^ self._gone.keys()
        is_other = any(key in said or (edit_number(key) or math.inf) <= last for key in differ)
        return not (is_other or self._standing_after(count))

    @cached_property
    def _edited_since(self) -> set[str]:
        """The trips and duties of the later edits that stand."""
        entries = edits_since(self._store, self._state.scenario_id, self._mistakes[0].in_force_number)
        standing = (e.edited for e in entries if edit_id(e.revision_number) not in self._gone)
        return {key for edit in standing for key in (*edit.trip_ids, *edit.duty_ids)}

    def _spoilt(self) -> set[str]:
        """The trips that were changed in answer to a mistake, and not again since."""
        state, spoilt = self._state, set[str]()
        for mistake in self._mistakes:
            following = (b for b in state.batches[mistake.number :] if not b.only_moves_time)
            numbers = (
                mistake.in_force_number,
                next((b.in_force_number for b in following), state.in_force.number),
            )
            met, answer = map(self._revision, numbers)
            if met and answer:
                old, new = plan_from_message(met.plan), plan_from_message(answer.plan)
                changed = [each.trip_id for each in changes(old, new, old.keys() | new.keys())]
                spoilt |= {*changed} - {each.trip_id for each in changes(new, state.plan, changed)}
        return spoilt

    def _require_nothing_real_lost(self) -> None:
        """A unit, a driver or a whole trip that has since been seen to run was no mere mistake."""
        former, new = self.former, self.former.without
        whole, refusal = (
            former.with_mistake.reports.added,
            f"{listed(map(repr, named_by(self._given)))} cannot be withdrawn",
        )
        for trip in former.left_since:
            units = former.in_force.get(trip.id, ())
            is_lost = trip.id in whole and trip.id not in new.reports.timetable.whole
            if units and (is_lost or not new.units.keys() >= set(units)):
                raise InputError(
                    f"{refusal}, as trip {trip.id!r} has left since with {listed(units)}; "
                    "if it has not, first correct what it ran with"
                )
        if former.with_mistake.has_drivers:
            for key, driver in drivers_of(as_run(former.with_mistake, former.in_force)).items():
                if key not in new.reports.staff.duties and any(j.departure < new.now for j in driver.past):
                    raise InputError(f"{refusal}, as the driver of duty {key!r} has set out since")

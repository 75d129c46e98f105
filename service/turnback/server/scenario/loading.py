"""The state in which a scenario begins when it is loaded."""

import math
from dataclasses import dataclass, replace

from turnback.briefing.next_day.opening import Opening
from turnback.formats.messages.events import event_message, events_from_messages
from turnback.formats.messages.revisions import Draft
from turnback.formats.messages.scenarios import scenario_from_message
from turnback.formats.messages.times import timestamp
from turnback.railway import Event, check, open_day
from turnback.recovery.drivers.repair import prepare
from turnback.runner.answers import Answer, Request
from turnback.server.auth.signature import Signature
from turnback.server.scenario.clock import Clock
from turnback.server.scenario.state import IssuedOrders, State, changed_control
from turnback.server.store import Changes, Store
from turnback.v1 import revision_pb2 as pb
from turnback.v1.control_pb2 import (
    APPROVAL_AUTOMATIC,
    CLOCK_EVENTS,
    CLOCK_WALL,
    Control,
    DayBefore,
    ScenarioLoaded,
)
from turnback.v1.scenario_pb2 import Scenario

FIRST_CONTROL = Control(approval=APPROVAL_AUTOMATIC, clock=CLOCK_EVENTS)


@dataclass(frozen=True)
class NewScenario:
    """A scenario that has been found good, with its own plan as a draft.

    One that starts from the end of the scenario `after_id` may have a first batch, `carried` over from it.
    It then has `notes` on that, and `follows` that day unless it takes its place.
    """

    message: Scenario
    draft: Draft
    control: Control
    signature: Signature
    after_id: str = ""
    carried: tuple[tuple[Event, ...], Request] | None = None
    notes: tuple[str, ...] = ()
    follows: DayBefore | None = None

    @classmethod
    def of(cls, message: Scenario, control: Control, signature: Signature) -> "NewScenario":
        situation = open_day(scenario_from_message(message))
        prepare(situation)
        draft = Draft(situation, situation.previous, check(situation, situation.previous))
        return cls(message, draft, control, signature)

    def after(self, today: State, clock: Clock, request: Request) -> "NewScenario":
        control, present = changed_control(today.control, self.control), clock.present(today)
        # Dated any later, the batch would override what is reported between now and then.
        time = float(math.floor(clock.read())) if control.clock == CLOCK_WALL else None
        opening = Opening(present, present.previous, self.draft.situation, time)
        events, notes = opening.events(), tuple(opening.notes())
        # A restart reads them from the store, and must come to the same figures.
        carried = (events_from_messages(map(event_message, events)), request) if events else None
        link = DayBefore(
            scenario_id=today.scenario_id, revision_number=today.latest.number, time=timestamp(opening.time)
        )
        follows = None if today.scenario_id == self.message.id else link
        return replace(
            self, control=control, after_id=today.scenario_id, carried=carried, notes=notes, follows=follows
        )

    def control_after(self, replaced: State | None, clock: Clock) -> Control:
        """The settings to begin with. Raises `InputError` if they do not suit the scenario."""
        control = changed_control(replaced.control if replaced else FIRST_CONTROL, self.control)
        control = Control(approval=control.approval, clock=control.clock, follows=self.follows)
        if control.clock == CLOCK_WALL:
            clock.require_day_not_over(self.draft.situation)
        return control

    def first_state(self, control: Control, replaced: State | None = None) -> State:
        """A scenario that replaces another carries on its numbers of revisions and bulletins."""
        number, draft = replaced.latest.number + 1 if replaced else 1, self.draft
        revision = Answer(draft, (), pb.STOP_REASON_LOADED).revision(number)
        revision.standing = pb.STANDING_IN_FORCE
        state = State(
            control, number, revision, draft, revision, draft.plan, revision, number, draft.situation
        )
        state = replace(state, orders=IssuedOrders(replaced.orders.bulletin_number if replaced else 0))
        return state.with_batch(*self.carried) if self.carried else state

    def save(self, store: Store, state: State) -> None:
        number, control = state.first_number, state.control
        loaded = ScenarioLoaded(
            replaced=number > 1, control=control, after_scenario_id=self.after_id, notes=self.notes
        )
        entries = [self.signature.entry(loaded=loaded, revision_number=number)]
        changes = Changes(state.latest, state.stored_batches(), entries=entries, control=control)
        store.put_scenario(self.message, number, changes)

"""A scenario's state from the store, after a restart or a takeover."""

import math
from dataclasses import replace

from turnback.formats.messages.events import events_from_messages
from turnback.formats.messages.options import options_from_message
from turnback.formats.messages.plans import plan_from_message
from turnback.formats.messages.revisions import Draft
from turnback.formats.messages.scenarios import scenario_from_message
from turnback.formats.messages.work_orders import order_from_message
from turnback.railway import InputError, Plan, Scenario, Situation, check
from turnback.recovery.drivers.repair import prepare
from turnback.runner.answers import Request
from turnback.runner.drafts import first_draft
from turnback.server.errors import StoreError, UnknownScenario
from turnback.server.scenario.replay import Replay, kept, warn_of_checkpoint
from turnback.server.scenario.state import Batch, IssuedOrders, State, by_request
from turnback.server.store import Store, StoredBatch
from turnback.v1 import revision_pb2 as pb
from turnback.v1.control_pb2 import Control


def restore(store: Store, scenario_id: str) -> State:
    """Applies the stored batches again. Those with no final revision wait anew, from now."""
    if (stored := store.scenario(scenario_id)) is None:
        raise UnknownScenario.deleted(scenario_id)
    try:
        state = _Stored(store, scenario_from_message(stored[0]), stored[1]).state()
    except InputError as error:
        raise StoreError(f"scenario {scenario_id!r} in the store cannot be restored: {error}") from None
    prepare(state.reported)
    number, held = store.held_orders(scenario_id)
    orders = None if held is None else tuple(map(order_from_message, held.orders))
    return replace(state, orders=IssuedOrders(number, orders))


class _Stored:
    def __init__(self, store: Store, scenario: Scenario, control: Control) -> None:
        self._store, self._scenario, self._control = store, scenario, control
        self._stored = stored = store.batches(scenario.id)
        self._latest = kept(store.latest_revision(scenario.id, *pb.Standing.values()))
        # Of the requests that have been answered only the last still counts, for its options.
        last = next((each for each in reversed(stored) if each.request.HasField("options")), None)
        self._batches = tuple(_batch(each, with_request=each is last or not each.answered) for each in stored)

    def state(self) -> State:
        replay = Replay(self._store, self._scenario)
        try:
            return self._state(replay)
        except (InputError, StoreError) as error:
            if not replay.checkpointed:
                raise
            warn_of_checkpoint(self._scenario.id, error)
        return self._state(Replay(self._store, self._scenario, use_checkpoint=False))

    def _state(self, replay: Replay) -> State:
        store, scenario_id, latest = self._store, self._scenario.id, self._latest
        decided = kept(store.latest_revision(scenario_id, pb.STANDING_IN_FORCE, pb.STANDING_REJECTED))
        in_force = kept(store.latest_revision(scenario_id, pb.STANDING_IN_FORCE))
        previous = kept(store.revision(scenario_id, latest.previous_number or latest.number))
        repaired = replay.situation(self._batches[: latest.batch_number])
        situation = repaired.with_previous(plan_from_message(previous.plan))
        plan, plan_in_force = plan_from_message(latest.plan), plan_from_message(in_force.plan)
        draft = _draft(situation, plan, latest)
        reported = replay.situation(self._batches)
        unanswered = (each.number for each in self._stored[: latest.batch_number] if not each.answered)
        return State(
            control=self._control,
            first_number=self._stored[0].in_force_number if self._stored else latest.number,
            latest=latest,
            draft=draft,
            outdated=None if draft.plan is plan else plan,
            in_force=in_force,
            plan=plan_in_force,
            previous=previous,
            decided_number=decided.number,
            reported=reported.with_previous(situation.previous),
            batches=self._batches,
            checkpointed=replay.checkpointed,
            waiting=by_request(self._batches[number - 1] for number in unanswered),
        )


def _draft(situation: Situation, plan: Plan, revision: pb.Revision) -> Draft:
    """A revision of format 1 has a bound for fewer choices, and may break rules that it did not know.

    It may run trains past a stranded unit, or be without a lock or a departure that has since come back,
    or count a trip as gone that is now still held.
    """
    if not (verdict := check(situation, plan)).valid:
        conditions = situation.reports.conditions
        if not (conditions.strandings or conditions.locks or situation.day.recalled or situation.day.waits):
            raise InputError(verdict.violations[0].message)
        return first_draft(situation, plan)
    cost, may_not_know_tows = verdict.cost.total, situation.towable and not (plan.towed or plan.rescues)
    bound_holds = math.isclose(cost, revision.cost.total, abs_tol=1e-6) and not may_not_know_tows
    return Draft(situation, plan, verdict, min(revision.lower_bound, cost) if bound_holds else 0.0)


def _batch(stored: StoredBatch, *, with_request: bool) -> Batch:
    events, request = events_from_messages(stored.request.events), None
    if with_request and stored.request.HasField("options"):
        request = Request(tuple(event.id for event in events), options_from_message(stored.request.options))
    return Batch(
        events, request, stored.number, stored.revision_number, stored.in_force_number, stored.needs_plan
    )

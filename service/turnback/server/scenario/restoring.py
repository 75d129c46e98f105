"""A scenario's state from the store, after a restart or a takeover."""

import logging
import math
from dataclasses import replace
from functools import lru_cache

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
from turnback.server.scenario.state import Batch, IssuedOrders, State, by_request
from turnback.server.store import Store, StoredBatch
from turnback.server.store.checkpoints import checkpoint_from_message
from turnback.v1 import revision_pb2 as pb
from turnback.v1.control_pb2 import Control

log = logging.getLogger(__name__)


def restore(store: Store, scenario_id: str) -> State:
    """Applies the stored batches again. Those with no final revision wait anew, from now."""
    if (stored := store.scenario(scenario_id)) is None:
        raise UnknownScenario.deleted(scenario_id)
    try:
        replay = _Replay(store, scenario_from_message(stored[0]), stored[1])
        state = replay.from_checkpoint() or replay.from_start()
    except InputError as error:
        raise StoreError(f"scenario {scenario_id!r} in the store cannot be restored: {error}") from None
    prepare(state.reported)
    number, held = store.held_orders(scenario_id)
    orders = None if held is None else tuple(map(order_from_message, held.orders))
    return replace(state, orders=IssuedOrders(number, orders))


class _Replay:
    def __init__(self, store: Store, scenario: Scenario, control: Control) -> None:
        self._store, self._scenario, self._control = store, scenario, control
        self._stored = stored = store.batches(scenario.id)
        self._latest = _kept(store.latest_revision(scenario.id, *pb.Standing.values()))
        # Of the requests that have been answered only the last still counts, for its options.
        last = next((each for each in reversed(stored) if each.request.HasField("options")), None)
        self._batches = tuple(_batch(each, with_request=each is last or not each.answered) for each in stored)

    def from_start(self) -> State:
        return self._state(Situation.before_events(self._scenario), 0)

    def from_checkpoint(self) -> State | None:
        """None if there is no checkpoint that will do."""
        try:
            if (stored := self._store.checkpoint(self._scenario.id)) is None:
                return None
            count, message = stored
            if not 0 < count <= self._latest.batch_number:
                raise InputError(f"no revision answers batch {count}")
            events = (event for batch in self._batches[:count] for event in batch.events)
            return self._state(checkpoint_from_message(message).situation(self._scenario, events), count)
        except (InputError, StoreError) as error:
            log.warning("Scenario %r is replayed without its checkpoint: %s", self._scenario.id, error)
            return None

    def _state(self, start: Situation, count: int) -> State:
        """`start` is the situation after `count` batches."""
        store, scenario_id, latest = self._store, self._scenario.id, self._latest
        decided = _kept(store.latest_revision(scenario_id, pb.STANDING_IN_FORCE, pb.STANDING_REJECTED))
        in_force = _kept(store.latest_revision(scenario_id, pb.STANDING_IN_FORCE))
        previous = _kept(store.revision(scenario_id, latest.previous_number or latest.number))
        repaired = self._replayed(start, slice(count, latest.batch_number))
        situation = repaired.with_previous(plan_from_message(previous.plan))
        plan, plan_in_force = plan_from_message(latest.plan), plan_from_message(in_force.plan)
        draft = _draft(situation, plan, latest)
        reported = self._replayed(situation, slice(latest.batch_number, None))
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
            checkpointed=count,
            waiting=by_request(self._batches[number - 1] for number in unanswered),
        )

    def _replayed(self, situation: Situation, which: slice) -> Situation:
        @lru_cache(maxsize=1)
        def plan_of(number: int) -> Plan:
            return plan_from_message(_kept(self._store.revision(self._scenario.id, number)).plan)

        for stored, batch in zip(self._stored[which], self._batches[which], strict=True):
            if batch.events:
                plan = plan_of(stored.in_force_number) if stored.needs_plan else {}
                situation = situation.after(batch.events, plan)
        return situation


def _draft(situation: Situation, plan: Plan, revision: pb.Revision) -> Draft:
    """A revision of format 1 may run trains past a stranded unit, and has a bound for fewer choices."""
    if not (verdict := check(situation, plan)).valid:
        if not situation.obstructions:
            raise InputError(verdict.violations[0].message)
        return first_draft(situation, plan)
    cost, may_not_know_tows = verdict.cost.total, situation.towable and not (plan.towed or plan.rescues)
    bound_holds = math.isclose(cost, revision.cost.total, abs_tol=1e-6) and not may_not_know_tows
    return Draft(situation, plan, verdict, min(revision.lower_bound, cost) if bound_holds else 0.0)


def _batch(stored: StoredBatch, *, with_request: bool) -> Batch:
    events, request = events_from_messages(stored.request.events), None
    if with_request and stored.request.HasField("options"):
        request = Request(tuple(event.id for event in events), options_from_message(stored.request.options))
    return Batch(events, request, stored.number, stored.revision_number)


def _kept(revision: pb.Revision | None) -> pb.Revision:
    if revision is None:
        raise InputError("a revision is missing")
    return revision

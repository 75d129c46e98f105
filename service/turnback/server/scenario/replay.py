"""The situation that a scenario's batches come to, for a restart and for a withdrawal."""

import logging
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import chain

from turnback.formats.messages.plans import plan_from_message
from turnback.railway import Event, InputError, Plan, Scenario, Situation
from turnback.railway.events.withdrawals import standing_batches
from turnback.server.errors import StoreError
from turnback.server.scenario.state import Batch
from turnback.server.store import Store
from turnback.server.store.checkpoints import checkpoint_from_message
from turnback.v1.revision_pb2 import Revision

log = logging.getLogger(__name__)

Apply = Callable[[Situation, tuple[Event, ...], Plan], Situation]


class Replay:
    """Goes on from its last answer, or else from the checkpoint, unless a withdrawal has outdated them.

    `checkpointed` is the number of batches for which the checkpoint has stood, and 0 if it was of no use.
    """

    def __init__(self, store: Store, scenario: Scenario, *, use_checkpoint: bool = True) -> None:
        self._store, self._scenario, self._use_checkpoint = store, scenario, use_checkpoint
        self._applied: list[tuple[Event, ...]] = []
        self._situation: Situation | None = None
        self._plan_of = lru_cache(maxsize=1)(self._stored_plan)
        self.checkpointed = 0

    def situation(
        self, batches: Sequence[Batch], then: Sequence[Event] = (), apply: Apply | None = None
    ) -> Situation:
        """After the batches, less what the events `then` withdraw. Its previous plan means nothing."""
        wanted = standing_batches([*(batch.events for batch in batches), then])[:-1]
        situation, count = self._situation, len(self._applied)
        if situation is None or wanted[:count] != self._applied:
            situation = self._from_checkpoint(batches, wanted) or Situation.before_events(self._scenario)
            count = self.checkpointed
        for batch, events in zip(batches[count:], wanted[count:], strict=True):
            if events:
                plan = self._plan_of(batch.in_force_number) if batch.needs_plan else Plan()
                situation = (apply or Situation.after)(situation, events, plan)
        self._situation, self._applied = situation, wanted
        return situation

    def _from_checkpoint(self, batches: Sequence[Batch], wanted: list[tuple[Event, ...]]) -> Situation | None:
        self.checkpointed = 0
        try:
            if not self._use_checkpoint or (stored := self._store.checkpoint(self._scenario.id)) is None:
                return None
            count, message = stored
            if not 0 < count <= len(batches):
                raise InputError(f"no revision answers batch {count}")
            if standing_batches([batch.events for batch in batches[:count]]) != wanted[:count]:
                return None
            situation = checkpoint_from_message(message).situation(self._scenario, chain(*wanted[:count]))
        except (InputError, StoreError) as error:
            warn_of_checkpoint(self._scenario.id, error)
            return None
        self.checkpointed = count
        return situation

    def _stored_plan(self, number: int) -> Plan:
        return plan_from_message(kept(self._store.revision(self._scenario.id, number)).plan)


def warn_of_checkpoint(scenario_id: str, error: Exception) -> None:
    log.warning("Scenario %r is replayed without its checkpoint: %s", scenario_id, error)


def kept(revision: Revision | None) -> Revision:
    if revision is None:
        raise InputError("a revision is missing")
    return revision

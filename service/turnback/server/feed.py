"""A scenario's revisions, for any number of readers that each go at their own pace."""

import threading
from collections import deque
from collections.abc import Callable, Iterator

from turnback.server.errors import RevisionNotKept, Unavailable
from turnback.server.store import Store
from turnback.v1.revision_pb2 import Revision

KEPT_IN_MEMORY = 8
HANG_UP_CHECK_SECONDS = 0.25


class Feed:
    """Nothing is queued for a reader: one that falls behind catches up from the store."""

    def __init__(self, store: Store, latest: Revision) -> None:
        self._store = store
        self._recent = deque([latest], maxlen=KEPT_IN_MEMORY)
        self._changed = threading.Condition()
        self._closed = False

    @property
    def latest(self) -> Revision:
        return self._recent[-1]

    def publish(self, revision: Revision) -> None:
        """The revision must be in the store already, and must not be changed again."""
        with self._changed:
            self._recent.append(revision)
            self._changed.notify_all()

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()

    def follow(self, number: int, wanted: Callable[[], bool]) -> Iterator[Revision]:
        """Revision `number` and every later one, for as long as they are `wanted`."""
        if not 1 <= number <= self.latest.number + 1:
            raise RevisionNotKept(f"there is no revision {number - 1}; the latest is {self.latest.number}")
        while self._wait_for(number, wanted):
            yield self.revision(number)
            number += 1

    def _wait_for(self, number: int, wanted: Callable[[], bool]) -> bool:
        while wanted():
            with self._changed:
                if number <= self.latest.number:
                    return True
                if self._closed:
                    raise Unavailable("the server is stopping")
                self._changed.wait(HANG_UP_CHECK_SECONDS)
        return False

    def revision(self, number: int) -> Revision:
        with self._changed:
            if not 1 <= number <= self.latest.number:
                raise RevisionNotKept(f"there is no revision {number}; the latest is {self.latest.number}")
            if (place := number - self._recent[0].number) >= 0:
                return self._recent[place]
        revision = self._store.revision(self.latest.scenario_id, number)
        if revision is None:
            raise RevisionNotKept(f"revision {number} is no longer kept; start from the revision in force")
        return revision

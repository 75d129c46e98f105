"""When a solver must stop."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Deadline:
    """A moment on the monotonic clock, which `cancel` brings forward to now from any thread."""

    def __init__(self, seconds: float, parent: "Deadline | None" = None) -> None:
        self._end = time.monotonic() + seconds
        self._parent = parent
        self._interrupts: set[Callable[[], None]] = set()
        self._lock = threading.Lock()

    @property
    def left(self) -> float:
        left = max(0.0, self._end - time.monotonic())
        return min(left, self._parent.left) if self._parent else left

    @property
    def passed(self) -> bool:
        return self.left <= 0

    def within(self, seconds: float) -> "Deadline":
        """A deadline that comes after so many seconds, or with this one if that is sooner."""
        return Deadline(seconds, self)

    def cancel(self) -> None:
        """A solver that is just starting can miss this, so call it until they all stop."""
        self._end = time.monotonic()
        with self._lock:
            for interrupt in self._interrupts:
                interrupt()

    @contextmanager
    def interrupting(self, interrupt: Callable[[], None]) -> Iterator[None]:
        """Within the block, cancelling this deadline or one that holds it calls `interrupt`."""
        with self._lock:
            self._interrupts.add(interrupt)
        try:
            if self._parent:
                with self._parent.interrupting(interrupt):
                    yield
            else:
                yield
        finally:
            with self._lock:
                self._interrupts.remove(interrupt)

"""Lets short urgent work go ahead of the long walks through a plan in other threads.

Python shares the interpreter between threads in equal slices. Work that lets go of it dozens of times, as
storing a report does, would wait for a walk's slice each time.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# After giving way, a walk goes on for this share of the time that it waited, so nothing can starve it.
LONGEST_WAIT, SHARE_KEPT = 0.02, 0.5


class _Turn(threading.local):
    ends = 0.0


_urgent: set[int] = set()
_changed, _turn = threading.Condition(), _Turn()


@contextmanager
def urgently() -> Iterator[None]:
    _urgent.add(threading.get_ident())
    try:
        yield
    finally:
        _step_back()


@contextmanager
def idling() -> Iterator[None]:
    """For a wait, such as for the disk, during which even urgent work has no use for the interpreter."""
    was_urgent = threading.get_ident() in _urgent
    _step_back()
    try:
        yield
    finally:
        if was_urgent:
            _urgent.add(threading.get_ident())


def give_way() -> None:
    if _urgent and threading.get_ident() not in _urgent and (began := time.monotonic()) >= _turn.ends:
        with _changed:
            _changed.wait_for(lambda: not _urgent, LONGEST_WAIT)
        now = time.monotonic()
        _turn.ends = now + SHARE_KEPT * (now - began)


def _step_back() -> None:
    with _changed:
        _urgent.discard(threading.get_ident())
        if not _urgent:
            _changed.notify_all()

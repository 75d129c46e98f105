"""Threads that share out the searches' tasks. The solvers release the GIL, so they use a core each."""

import threading
import time
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from typing import Protocol

from turnback.mip import Deadline
from turnback.recovery.attempt import Task
from turnback.recovery.incumbent import Incumbent

POLL_SECONDS = 0.01


class Searching(Protocol):
    """The work on one part of the railway. The crew keeps `running` and `seconds`."""

    incumbent: Incumbent
    running: list[Task]
    seconds: float

    @property
    def done(self) -> bool: ...

    def next_task(self) -> Task | None: ...


def work(searches: list[Searching], threads: int, deadline: Deadline, cancel: threading.Event | None) -> None:
    """Returns when every search is done, the deadline has passed, or `cancel` is set."""
    crew = _Crew(searches, deadline)
    with ThreadPoolExecutor(threads, thread_name_prefix="recovery") as pool:
        members = [pool.submit(crew.work) for _ in range(threads)]
        try:
            while not (crew.finished or (cancel and cancel.is_set())):
                if wait(members, POLL_SECONDS, FIRST_EXCEPTION).done:
                    break
        finally:
            deadline.cancel()
            while wait(members, POLL_SECONDS).not_done:
                deadline.cancel()
    for member in members:
        member.result()


class _Crew:
    def __init__(self, searches: list[Searching], deadline: Deadline) -> None:
        self._searches, self._deadline = searches, deadline
        self._turn = threading.Condition()

    @property
    def finished(self) -> bool:
        return self._deadline.passed or all(search.done for search in self._searches)

    def work(self) -> None:
        while job := self._take():
            search, task = job
            started = time.monotonic()
            task(self._deadline)
            with self._turn:
                search.running.remove(task)
                search.seconds += time.monotonic() - started
                self._turn.notify_all()

    def _take(self) -> tuple[Searching, Task] | None:
        with self._turn:
            while not self.finished:
                for search in sorted(self._searches, key=_need, reverse=True):
                    if not search.done and (task := search.next_task()):
                        search.running.append(task)
                        return search, task
                self._turn.wait(POLL_SECONDS)
        return None


def _need(search: Searching) -> tuple[int, float]:
    """Parts that nobody works on come first, and of those the one with most to gain per second spent."""
    return -len(search.running), (search.incumbent.cost - search.incumbent.bound) / (search.seconds + 0.01)

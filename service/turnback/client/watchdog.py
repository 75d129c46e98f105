"""Notices a stream whose heartbeats have stopped.

Pings cannot: gRPC answers them itself, however stuck the program above it is, and so does a proxy.
"""

import math
import threading
import time
from collections.abc import Iterator
from typing import Any

import grpc


class Silence(Exception):
    pass


def unless_silent(call: Any, seconds: float) -> Iterator[Any]:
    """The call's responses. Only time spent waiting for one counts, so a slow reader is left alone."""
    ended, given_up = threading.Event(), threading.Event()
    due = time.monotonic() + seconds

    def guard() -> None:
        while not ended.wait(min(due - time.monotonic(), seconds)):
            if time.monotonic() >= due:
                given_up.set()
                call.cancel()
                return

    threading.Thread(target=guard, name="watchdog", daemon=True).start()
    try:
        for response in call:
            due = math.inf
            yield response
            due = time.monotonic() + seconds
    except grpc.RpcError:
        if given_up.is_set():
            raise Silence(f"it has sent no heartbeat for {seconds:g} s") from None
        raise
    finally:
        ended.set()

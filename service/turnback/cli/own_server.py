"""A server on loopback that lasts as long as one command, and keeps nothing."""

import signal
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from turnback.cli.display.printable import note, say

if TYPE_CHECKING:
    from turnback.server import Server

# Not the usual ports: a real server may want them, and commands that are meant for it must not come here.
ANY_PORT = "127.0.0.1:0"


@contextmanager
def own_server(*, board: bool) -> Iterator["Server"]:
    from tempfile import TemporaryDirectory

    from turnback.server import Server

    # So that the store is removed however the command is stopped.
    for stop in (signal.SIGTERM, signal.SIGHUP):
        if signal.getsignal(stop) is signal.SIG_DFL:
            signal.signal(stop, signal.default_int_handler)
    # On the board, a what-if may run beside a solve.
    http, workers = (ANY_PORT, 2) if board else (None, 1)
    with (
        TemporaryDirectory(prefix="turnback-") as folder,
        Server(listen=ANY_PORT, http=http, store=f"{folder}/turnback.db", workers=workers) as server,
    ):
        yield server


def serve_board(server: "Server", scenario_id: str, advice: Iterable[str]) -> None:
    """Opens a loaded day in a browser, and returns once the command is interrupted."""
    import webbrowser
    from urllib.parse import urlencode

    url = f"http://{server.http_address}/?{urlencode({'scenario': scenario_id})}"
    with suppress(KeyboardInterrupt):
        say(advice)
        note(f"The board is at {url} until you press Ctrl-C. Nothing that you do there is kept.")
        # In a thread, as some browsers' commands do not return until their window is closed.
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        while True:
            # A signal may be delivered to another thread, and is only handled once this one wakes.
            time.sleep(0.1)

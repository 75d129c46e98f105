"""`turnback demo`."""

import signal
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from turnback.cli.parameters import Budget, settings_of

CASE = Path(__file__).with_name("demo_case")
ANY_PORT = "127.0.0.1:0"


def demo(
    budget: Budget = 5.0,
    board: Annotated[
        bool, typer.Option("--board", help="Open the dispatcher's board, and serve it until interrupted.")
    ] = False,
) -> None:
    """Start a server on loopback, load a made-up railway, and recover from a storm."""
    from itertools import chain
    from tempfile import TemporaryDirectory

    from turnback.cli.output import note, show_solve
    from turnback.cli.words import events_in_brief, scenario_in_brief
    from turnback.client import Client
    from turnback.formats.files import read_message
    from turnback.server.server import Server
    from turnback.v1.event_pb2 import EventBatch
    from turnback.v1.scenario_pb2 import Scenario

    settings = settings_of(budget, None, "prefer")
    scenario = read_message(CASE / "scenario.json", Scenario)
    storm = read_message(CASE / "storm.json", EventBatch).events
    # On the board, a what-if may run beside a solve.
    http, workers = (ANY_PORT, 2) if board else (None, 1)
    with (
        TemporaryDirectory() as folder,
        Server(listen=ANY_PORT, http=http, store=f"{folder}/demo.db", workers=workers) as server,
        Client(server.address) as client,
    ):
        note(f"A server runs on {server.address}, for this demo only.")
        client.load(scenario)
        note(f"Loaded the made-up railway {scenario_in_brief(scenario)}.")
        note(f"Reporting a storm: {events_in_brief(storm)}.")
        revisions = iter(client.report(scenario.id, storm, settings))
        if not board:
            show_solve(revisions, budget, keep_progress=True)
            return
        signal.signal(signal.SIGTERM, signal.default_int_handler)
        with suppress(KeyboardInterrupt):
            # The board opens once the storm has struck, and in time to show the solve.
            repair, url = next(revisions), f"http://{server.http_address}/?scenario={scenario.id}"
            _open_browser(url)
            show_solve(chain([repair], revisions), budget, keep_progress=True)
            note(f"The board is at {url} until you press Ctrl-C.")
            while True:
                time.sleep(0.1)


def _open_browser(url: str) -> None:
    """In a thread, as some browsers' commands do not return until their window is closed."""
    import webbrowser

    threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()

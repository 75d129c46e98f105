"""`turnback demo`."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.display.printable import say
from turnback.cli.files import copy_examples
from turnback.cli.options import Budget, Solving, refusal
from turnback.cli.own_server import own_server, serve_board

if TYPE_CHECKING:
    from turnback.cli.teller import Teller
    from turnback.server import Server

CASE = Path(__file__).parents[1] / "demo_case"
COAST = CASE / "coast.json"
STORM = CASE / "scenario.json", CASE / "storm.json"
HAULED = CASE / "hauled.json", CASE / "requests.json"
MAP = (
    "  Depot -- Central -- Junction -- Halt -- Seaside    electric units",
    "                          \\",
    "                           Moor                      diesel units",
)


def demo(
    context: typer.Context,
    budget: Budget = 5.0,
    board: Annotated[
        bool, typer.Option("--board", help="Stop at the decision, and open it on the board until Ctrl-C.")
    ] = False,
    hauled: Annotated[
        bool, typer.Option("--hauled", help="Take locomotive-hauled trains, and requests for extra cars.")
    ] = False,
    write: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Only copy the made-up railways there, to try by hand."),
    ] = None,
) -> None:
    """Follow a morning on a made-up railway: a failure, a blockage, the decision and the work orders.

    It starts a server on loopback for as long as it runs, and leaves no file behind.
    """
    if write is not None:
        if board:
            raise refusal("give --write or --board, not both")
        copy_examples(HAULED if hauled else (COAST, *STORM), write)
        return
    from turnback.cli.teller import Teller

    # A bad budget is refused before the story begins.
    Solving(budget).options()
    with _own_settings(), own_server(board=board) as server:
        teller = Teller(context.find_root().command, server.address, CASE, budget)
        (_weekend if hauled else _morning)(teller, server if board else None)


def _morning(teller: "Teller", board: "Server | None") -> None:
    teller.tell("Monday on a made-up railway. The commands are real; plans are shown in brief.")
    say(MAP)
    teller.type("load coast.json")
    teller.tell("07:35. Unit E401 has a fault, and must come out of service.")
    teller.report("coast fail E401 --at 07:35")
    teller.tell("07:50. A tree blocks the Moor branch. The controller wants to see the choices.")
    teller.type("control coast --approval manual")
    proposal = teller.report("coast block Junction Moor --at 07:50 --until 09:15 --alternatives 2")
    accept = f"accept coast {proposal.number}"
    if board:
        teller.tell("The decision is yours.")
        typed = f"  turnback {accept} --server {board.address}"
        compare = "On the board, tick `Show in the diagram`, and compare the plans under `Alternatives`."
        serve_board(board, "coast", [compare, "Then press Accept, or type this in another terminal:", typed])
        return
    teller.tell("The controller accepts the proposal.")
    teller.type(accept)
    teller.tell("Each station is told only what changes for it.")
    teller.type("orders coast")
    teller.tell("What next?")
    say(
        [
            "  turnback demo --board                    take that decision yourself",
            "  turnback import gtfs gtfs.zip --board    try it on your own timetable",
        ]
    )


def _weekend(teller: "Teller", board: "Server | None") -> None:
    teller.tell("A made-up weekend of locomotive-hauled trains")
    teller.type("load hauled.json")
    teller.tell("It will be busy, and the sales staff ask for more cars.")
    teller.report("weekend --events requests.json")
    if board:
        serve_board(board, "weekend", [""])


@contextmanager
def _own_settings() -> Iterator[None]:
    """The user's own server and credentials have no part in the demo."""
    theirs = {name: os.environ.pop(name) for name in list(os.environ) if name.startswith("TURNBACK_")}
    try:
        yield
    finally:
        os.environ.update(theirs)

"""The arguments and options that several commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

if TYPE_CHECKING:
    from turnback.recovery.settings import Settings
    from turnback.v1.control_pb2 import Control

DEFAULT_BUDGET = 10.0
LARGEST_NUMBER = 2**31 - 1

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file.")]
ScenarioId = Annotated[str, typer.Argument(metavar="SCENARIO_ID", help="The id of a loaded scenario.")]
OptionalEventsFile = Annotated[Path | None, typer.Option(metavar="FILE", help="A file of events to apply.")]
RevisionFile = Annotated[
    Path | None,
    typer.Option(metavar="REVISION", help="A revision file with the plan. Default: the scenario's own."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, one whole message a line.")]
Budget = Annotated[float, typer.Option(metavar="SECONDS", help="The wall-clock time to the final plan.")]
Horizon = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Re-plan in detail only the trips that depart this soon from now."),
]
Sequence = Annotated[
    Literal["bind", "prefer", "off"],
    typer.Option(help="Whether the sequence stage's choices bind routing, are preferred, or are not made."),
]
Caller = Annotated[
    str | None,
    typer.Option(
        "--as",
        metavar="NAME",
        envvar="TURNBACK_CALLER",
        help="Your name in the history, unless credentials give one. Default: your login name.",
    ),
]
Approval = Annotated[
    Literal["automatic", "manual"] | None,
    typer.Option(help="Whether revisions come into force by themselves, or wait as proposals."),
]
Clock = Annotated[
    Literal["events", "wall"] | None,
    typer.Option(help="Whether only events move the scenario's time, or the wall clock too."),
]


def control_of(approval: str | None, clock: str | None) -> "Control":
    from turnback.v1 import control_pb2 as pb

    return pb.Control(
        approval=pb.Approval.Value(f"APPROVAL_{approval.upper()}") if approval else pb.APPROVAL_UNSPECIFIED,
        clock=pb.Clock.Value(f"CLOCK_{clock.upper()}") if clock else pb.CLOCK_UNSPECIFIED,
    )


def settings_of(budget: float, horizon: float | None, sequence: str) -> "Settings":
    from turnback.recovery.settings import SequenceMode, Settings

    return Settings(budget, horizon, SequenceMode(sequence))

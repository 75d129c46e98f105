"""The arguments and options that several commands share."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

if TYPE_CHECKING:
    from turnback.recovery import SolveOptions
    from turnback.v1.control_pb2 import Control

DEFAULT_BUDGET = 10.0
LARGEST_NUMBER = 2**31 - 1

ScenarioFile = Annotated[Path, typer.Argument(metavar="SCENARIO", help="A scenario file.")]
ScenarioId = Annotated[str, typer.Argument(metavar="SCENARIO_ID", help="The id of a loaded scenario.")]
OptionalEventsFile = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="A file of events. Repeat it to apply several as one batch."),
]
RevisionFile = Annotated[
    Path | None,
    typer.Option(metavar="REVISION", help="A revision file with the plan. Default: the scenario's own."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON, one whole message a line.")]
Budget = Annotated[
    float, typer.Option(metavar="SECONDS", help="The most time to spend on the search, up to an hour.")
]
Horizon = Annotated[
    float | None,
    typer.Option(metavar="SECONDS", help="Re-plan in detail only the trips that depart this soon from now."),
]
Sequence = Annotated[
    Literal["bind", "prefer", "off"],
    typer.Option(
        help="For tuning. The search first picks units that stay with each train all day. "
        "bind: it must keep them. prefer: it may change them. off: it skips that step."
    ),
]
Calm = Annotated[
    Literal["on", "off"],
    typer.Option(
        help="on: change only what the events call for, or what clearly pays. off: seek the cheapest plan."
    ),
]
Alternatives = Annotated[
    int | None,
    typer.Option(
        metavar="N",
        help="Offer up to N other plans, from 0 to 10. Default: just the cheapest, if --calm passes it over.",
    ),
]
Alternative = Annotated[
    int | None,
    typer.Option(
        metavar="K",
        min=1,
        max=LARGEST_NUMBER,
        help="Take the revision's alternative K, counted from 1, in place of its own plan.",
    ),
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
    typer.Option(help="automatic, as at first: new plans apply at once. manual: they wait as proposals."),
]
Clock = Annotated[
    Literal["events", "wall"] | None,
    typer.Option(
        help="events, as at first: only events move the day's time on. wall: the real time does too."
    ),
]
FeedPath = Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS zip file or folder.")]
ScenarioOutput = Annotated[Path, typer.Option(metavar="SCENARIO", help="The scenario file to write.")]
Encoding = Annotated[
    str | None, typer.Option(help="The code page of files that are not UTF-8, such as cp1250.")
]
DecimalMark = Annotated[
    Literal[".", ","] | None, typer.Option(help="The decimal mark, if a table leaves 1.234 ambiguous.")
]
DateOrder = Annotated[
    Literal["dmy", "mdy"] | None,
    typer.Option(help="The order of dates, if a table leaves 03/09/2027 ambiguous."),
]
PlanningBudget = Annotated[
    float, typer.Option(metavar="SECONDS", help="The time for making a plan, if the input has no valid one.")
]


def refusal(message: str) -> Exception:
    """An `InputError`, for commands to raise without each importing the railway."""
    from turnback.railway import InputError

    return InputError(message)


def control_of(approval: str | None, clock: str | None) -> "Control":
    from turnback.v1 import control_pb2 as pb

    return pb.Control(
        approval=pb.Approval.Value(f"APPROVAL_{approval.upper()}") if approval else pb.APPROVAL_UNSPECIFIED,
        clock=pb.Clock.Value(f"CLOCK_{clock.upper()}") if clock else pb.CLOCK_UNSPECIFIED,
    )


@dataclass(frozen=True)
class Solving:
    """The options of a solve."""

    budget: Budget = DEFAULT_BUDGET
    horizon: Horizon = None
    sequence: Sequence = "prefer"
    calm: Calm = "on"

    def options(self) -> "SolveOptions":
        from turnback.recovery import SequenceMode, SolveOptions

        return SolveOptions(self.budget, self.horizon, SequenceMode(self.sequence), calm=self.calm == "on")


@dataclass(frozen=True)
class SolvingWithAlternatives(Solving):
    alternatives: Alternatives = None

    def options(self) -> "SolveOptions":
        return replace(super().options(), alternatives=self.alternatives)


def setting(name: str, metavar: str | None, meaning: str, **more: Any) -> Any:
    """An option that an environment variable of the same name can give too."""
    variable = f"TURNBACK_{name.upper().replace('-', '_')}"
    return typer.Option(f"--{name}", metavar=metavar, envvar=variable, help=meaning, **more)


def prices_of(option: str, settings: Iterable[str]) -> dict[str, float]:
    """Weights by name, from words like `coupling=500`."""
    from turnback.railway import Weights

    names, prices = [field.name for field in fields(Weights)], {}
    for setting in settings:
        name, _, price = setting.partition("=")
        if (name := name.strip().replace("-", "_")) not in names:
            raise refusal(f"{option} {setting!r}: the weights are {', '.join(names)}")
        try:
            prices[name] = float(price)
        except ValueError:
            raise refusal(f"{option} {setting!r}: give a number, like {name}=500") from None
    # Checked here, so that a bad price is not blamed on the file of events.
    Weights(**prices)
    return prices


def with_option_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Shows Typer each of a command's parameters that is a dataclass as the options that make it up.

    One that a command takes first, like its connection, is the least of its business, and is listed last.
    """
    first, *others = inspect.signature(command).parameters.values()
    own = [*others, first] if is_dataclass(first.annotation) else [first, *others]
    groups: dict[str, Any] = {each.name: each.annotation for each in own if is_dataclass(each.annotation)}
    parts = {name: inspect.signature(kind).parameters.values() for name, kind in groups.items()}
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for each in own for p in parts.get(each.name, [each])]

    @wraps(command)
    def run(**given: Any) -> None:
        for name, kind in groups.items():
            given[name] = kind(**{field.name: given.pop(field.name) for field in fields(kind)})
        command(**given)

    vars(run)["__signature__"] = inspect.Signature(parameters)
    run.__annotations__ = {each.name: each.annotation for each in parameters}
    return run

"""What the capacity commands share."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from turnback.cli.display.printable import print_json, say
from turnback.cli.files import EventFiles, require_writable

if TYPE_CHECKING:
    from google.protobuf.message import Message

    from turnback.capacity import Status

ProblemFile = Annotated[
    Path,
    typer.Argument(metavar="FILE", help="The problem, in JSON. `turnback capacity examples` writes one."),
]
Budget = Annotated[float, typer.Option(metavar="SECONDS", help="The wall-clock time for the answer.")]
Svg = Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw the answer.")]
Headways = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="An answer of `capacity headways --json`, in place of the file's own."),
]


def require_svg(svg: Path | None, *inputs: Path | EventFiles) -> None:
    if svg:
        require_writable("--svg", svg, inputs)


def write_svg(svg: str, path: Path) -> None:
    """Call it before `show`, as a reader that closes the pipe early ends the command."""
    from turnback.formats.files import blaming

    with blaming(path):
        path.write_text(svg, encoding="utf-8")


def show(status: "Status", shown: "Message | Iterable[str]") -> None:
    """Prints the answer's message or its lines. If none was found, the command ends there with 1."""
    if isinstance(shown, Iterable):
        say(shown)
    else:
        print_json([shown])
    if not status.is_found:
        raise typer.Exit(1)

"""What the capacity commands share."""

from pathlib import Path
from typing import Annotated

import typer

ProblemFile = Annotated[Path, typer.Argument(metavar="FILE", help="The problem. See `capacity examples`.")]
Budget = Annotated[float, typer.Option(metavar="SECONDS", help="The wall-clock time for the answer.")]
Svg = Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw the answer.")]


def write_svg(svg: str, path: Path) -> None:
    """Call it before printing, as a reader that closes the pipe early ends the command."""
    from turnback.formats.files import blaming

    with blaming(path):
        path.write_text(svg, encoding="utf-8")

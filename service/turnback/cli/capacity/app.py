"""The group of capacity commands, and their examples."""

from pathlib import Path
from typing import Annotated

import typer

from turnback.cli.capacity.bottleneck import bottleneck
from turnback.cli.capacity.buffers import buffers
from turnback.cli.capacity.cyclic import cyclic
from turnback.cli.capacity.junction import junction
from turnback.cli.capacity.shuttles import shuttles
from turnback.cli.demo import copy_examples

EXAMPLES = Path(__file__).parent / "examples"


def examples(folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to copy them.")]) -> None:
    """Copy an example for each of these commands."""
    copy_examples(sorted(EXAMPLES.iterdir()), folder)


capacity_app = typer.Typer(help="Find how many trains fit, and when they should run.", no_args_is_help=True)
for command in (cyclic, buffers, shuttles, junction, bottleneck, examples):
    capacity_app.command()(command)

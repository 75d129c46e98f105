"""The group of capacity commands, and their examples."""

from pathlib import Path
from typing import Annotated

import typer

from turnback.cli.commands.capacity.bottleneck import bottleneck
from turnback.cli.commands.capacity.buffers import buffers
from turnback.cli.commands.capacity.cyclic import cyclic
from turnback.cli.commands.capacity.headways import headways
from turnback.cli.commands.capacity.junction import junction
from turnback.cli.commands.capacity.prices import prices
from turnback.cli.commands.capacity.shuttles import shuttles
from turnback.cli.files import copy_examples

EXAMPLES = Path(__file__).parent / "examples"


def examples(folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to copy them.")]) -> None:
    """Copy an example for each of the capacity commands."""
    copy_examples(sorted(EXAMPLES.iterdir()), folder)


capacity_app = typer.Typer(help="Find how many trains fit, and when they should run.", no_args_is_help=True)
for command in (headways, cyclic, buffers, prices, shuttles, junction, bottleneck, examples):
    capacity_app.command()(command)

"""The `turnback` command.

Each command imports what it needs only when it runs, so that `--help` and the client's commands start
quickly and load no solver.
"""

import io
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from turnback.cli.commands.capacity.app import capacity_app
from turnback.cli.commands.completion import completion
from turnback.cli.commands.decide import accept, edit, reject
from turnback.cli.commands.demo import demo
from turnback.cli.commands.dispatch import dispatch, prepare
from turnback.cli.commands.exports import export_app
from turnback.cli.commands.follow import KEEP_STRAY_WORDS, follow
from turnback.cli.commands.freight.command import freight
from turnback.cli.commands.imports import import_gtfs, import_realtime, import_tables, import_tods
from turnback.cli.commands.log import export_history, write_note
from turnback.cli.commands.plan import plan
from turnback.cli.commands.report import report, what_if
from turnback.cli.commands.scenarios import control, delete, export_day, load, scenarios
from turnback.cli.commands.serve import serve
from turnback.cli.commands.sheets import sheets
from turnback.cli.commands.solve import carry_over, check, solve
from turnback.cli.commands.study import study_app
from turnback.cli.commands.tokens import token_app
from turnback.cli.commands.undo import undo
from turnback.cli.commands.update import update
from turnback.cli.commands.view import history, orders, show, status, watch
from turnback.cli.display.printable import printable
from turnback.cli.help_pages import arrange
from turnback.cli.options import with_option_groups
from turnback.cli.repeats import warn_of_repeated_files

BAD_INPUT = 2
NOT_AVAILABLE = 1


class _Commands(TyperGroup):
    """Gives every error that is not a bug a message and an exit code, and no traceback."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        arrange(self)

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except (typer.Exit, typer.Abort):
            raise
        except Exception as error:
            if (code := _exit_code(error)) is None:
                raise
            typer.echo(f"Error: {printable(str(error))}", err=True)
            raise typer.Exit(code) from None


def _exit_code(error: Exception) -> int | None:
    from turnback.client import ClientError
    from turnback.railway import InputError
    from turnback.server.errors import Unavailable
    from turnback.study.errors import ClusterError

    if isinstance(error, InputError):
        return BAD_INPUT
    return NOT_AVAILABLE if isinstance(error, ClientError | Unavailable | ClusterError) else None


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"turnback {version('turnback')}")
        raise typer.Exit


app = typer.Typer(cls=_Commands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


@app.callback()
def turnback(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Turnback re-plans a railway's day when a unit fails or a line is blocked.

    Start with `turnback demo`. `turnback COMMAND --help` explains a command.
    """


# help_pages.py says where `--help` lists each of these.
_PLANNING = solve, check, plan, carry_over, dispatch, freight
_CONTROLLING = report, what_if, show, status, accept, reject, edit, undo, orders, sheets, history, control
for command in (demo, *_PLANNING, *_CONTROLLING, update, load, watch, serve, scenarios, delete):
    app.command()(with_option_groups(command))
app.command()(completion)
app.command()(prepare)
app.command(context_settings=KEEP_STRAY_WORDS)(with_option_groups(follow))
app.command("note")(with_option_groups(write_note))

import_app = typer.Typer(help="Make scenarios and events from other formats.", no_args_is_help=True)
import_app.command("gtfs")(import_gtfs)
import_app.command("gtfs-rt")(import_realtime)
import_app.command("tables")(import_tables)
import_app.command("tods")(import_tods)
app.add_typer(import_app, name="import")
export_app.command("day")(with_option_groups(export_day))
export_app.command("history")(with_option_groups(export_history))
app.add_typer(export_app, name="export")
app.add_typer(study_app, name="study")
app.add_typer(capacity_app, name="capacity")
app.add_typer(token_app, name="token")
warn_of_repeated_files(app)


def main() -> None:
    # A station's name must not stop the output on a terminal that lacks one of its letters.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    app()

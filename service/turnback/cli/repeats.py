"""Warns of a second file for an option that takes one. The last counts, as scripts may rely on."""

from collections import Counter
from pathlib import Path
from typing import Any, get_args

import typer
from typer.core import TyperCommand


class _Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        *_, given = self.make_parser(ctx).parse_args(list(args))
        for parameter, count in Counter(given).items():
            if count > 1 and _names_one_file(parameter):
                typer.echo(f"{parameter.opts[0]} is given {count} times; only the last counts.", err=True)
        return super().parse_args(ctx, args)


def _names_one_file(parameter: Any) -> bool:
    kind = parameter.type_descriptor.annotation
    return not parameter.multiple and (Path in (kind, *get_args(kind)) or parameter.name == "store")


def warn_of_repeated_files(app: typer.Typer) -> None:
    """In all the commands that it has by now, however deep."""
    for command in app.registered_commands:
        command.cls = _Command
    for group in app.registered_groups:
        if group.typer_instance:
            warn_of_repeated_files(group.typer_instance)

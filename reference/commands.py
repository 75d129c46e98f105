"""docs/reference/commands.md, from the command line's own definitions."""

import enum
import inspect
import typing
from collections.abc import Iterator
from typing import Any

import typer.main
from typer.core import TyperGroup

from reference.markdown import Undocumented, code, link, notes, page, require_each_noted, table
from turnback.cli.commands.follow import HEADERS_VARIABLE
from turnback.cli.connection import TOKEN_VARIABLE
from turnback.cli.main import BAD_INPUT, NOT_AVAILABLE, app
from turnback.cli.shorthand.forms import FORMS

# Typer keeps the classes of its commands and parameters private.
Command = Any
Parameter = Any

NOTES = "reference/notes/commands.toml"
CONNECTION, IN_WORDS = "Connection options", "Events in words"
EXIT_CODES = {"success": 0, "failure": NOT_AVAILABLE, "bad_input": BAD_INPUT, "interrupted": 130}


def leaf_commands(name: str = "turnback", command: Command = None) -> Iterator[tuple[str, Command]]:
    command = command or typer.main.get_command(app)
    if not isinstance(command, TyperGroup):
        yield name, command
        return
    for word, below in command.commands.items():
        yield from leaf_commands(f"{name} {word}", below)


def choices(parameter: Parameter) -> list[str]:
    kind = parameter.type_descriptor.annotation
    if inspect.isclass(kind) and issubclass(kind, enum.Enum):
        return [member.value for member in kind]
    return list(typing.get_args(kind)) if typing.get_origin(kind) is typing.Literal else []


def commands_page() -> str:
    noted = notes("commands")
    commands = {name: command for name, command in sorted(leaf_commands()) if not command.hidden}
    parameters = [each for command in commands.values() for each in command.params]
    connection = {each.name: each for each in parameters if _is_connection(each)}
    index = [(link(code(name), name), _paragraphs(name, each)[0]) for name, each in commands.items()]
    blocks = [
        noted["introduction"],
        table(("Command", "What it does"), index),
        "## Exit codes",
        _exit_codes(noted["exit_codes"]),
        f"## {CONNECTION}",
        noted["connection"],
        _parameters("a connection", list(connection.values())),
        "## Other environment variables",
        _variables(noted["variables"]),
        f"## {IN_WORDS}",
        noted["before_verbs"],
        _verbs(noted["verbs"]),
        noted["after_verbs"],
        *(block for name, command in commands.items() for block in _command(name, command)),
    ]
    return page("Commands", f"the commands' help texts and `{NOTES}`", blocks)


def _exit_codes(meanings: dict[str, str]) -> str:
    return table(("Code", "Meaning"), [(str(number), meanings[name]) for name, number in EXIT_CODES.items()])


def _variables(meanings: dict[str, str]) -> str:
    require_each_noted((TOKEN_VARIABLE, HEADERS_VARIABLE), meanings, NOTES)
    return table(("Variable", "Meaning"), [(code(name), meaning) for name, meaning in meanings.items()])


def _verbs(meanings: dict[str, str]) -> str:
    require_each_noted(FORMS, meanings, NOTES)
    rows = [(code(f"{verb} {form}".strip()), meanings[verb]) for verb, form in FORMS.items()]
    return table(("Words", "Meaning"), rows)


def _command(name: str, command: Command) -> Iterator[str]:
    own = [each for each in command.params if not _is_connection(each)]
    needed = [_typed(each) for each in own if not _is_option(each) or each.required]
    has_options = len(needed) < len(command.params)
    yield f"## {name}"
    yield from _paragraphs(name, command)
    yield f"```text\n{' '.join([name, *needed])}{' [OPTIONS]' * has_options}\n```"
    yield _parameters(name, own)
    if len(own) < len(command.params):
        yield f"It also takes the {link(CONNECTION.lower(), CONNECTION)}."


def _paragraphs(name: str, command: Command) -> list[str]:
    if not command.help:
        raise Undocumented(f"{name} has no help text")
    return [" ".join(each.split()) for each in command.help.split("\n\n")]


def _parameters(owner: str, parameters: list[Parameter]) -> str:
    rows = [
        (code(_typed(each)), _meaning(owner, each), _default(each), code(each.envvar) if each.envvar else "")
        for each in parameters
        if not each.hidden
    ]
    return table(("Argument or option", "Meaning", "Default", "Variable"), rows)


def _typed(parameter: Parameter) -> str:
    value: str = "|".join(choices(parameter)) or parameter.metavar or parameter.name.upper()
    if not _is_option(parameter):
        value = value.removesuffix("...") + "..." * (parameter.nargs == -1)
        return value if parameter.required else f"[{value}]"
    flags = ", ".join([*parameter.opts, *parameter.secondary_opts])
    return flags if parameter.is_flag else f"{flags} {value}"


def _meaning(owner: str, parameter: Parameter) -> str:
    if not (text := parameter.help):
        raise Undocumented(f"{parameter.opts[0]} of {owner} has no help text")
    # That help lists every verb, which this page does once.
    return f"See {link(IN_WORDS.lower(), IN_WORDS)}." if parameter.metavar == "WORDS" else str(text)


def _default(parameter: Parameter) -> str:
    if parameter.required:
        return "required" * _is_option(parameter)
    default = parameter.default
    if default in (None, "") or isinstance(default, bool) or "Default:" in parameter.help:
        return ""
    return code(f"{default:g}" if isinstance(default, float) else str(getattr(default, "value", default)))


def _is_option(parameter: Parameter) -> bool:
    return bool(parameter.param_type_name == "option")


def _is_connection(parameter: Parameter) -> bool:
    return bool(parameter.rich_help_panel == "Connection")

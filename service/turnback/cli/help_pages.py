"""What `--help` shows: the commands by their readers, and parameters without Python's names for types."""

from pathlib import Path
from typing import Any, get_args

from typer.core import TyperGroup

# Each line must fit beside its command on a screen of 80 columns.
READERS = {
    "First steps": {
        "demo": "See a morning go wrong, and be put right, on a made-up railway.",
        "import": "Make a day from your own timetable: GTFS or spreadsheets.",
        "completion": "Have your shell complete these commands.",
    },
    "For a controller": {
        "report": "Say what has happened, and get a new plan.",
        "what-if": "Try an event without changing anything.",
        "show": "Show the plan in force, or a proposal.",
        "status": "Say whether the plan holds, and whether a proposal waits.",
        "accept": "Put a proposal or one of its alternatives in force.",
        "reject": "Turn a proposal down.",
        "edit": "Put a plan of your own in force.",
        "undo": "Take back a report that was a mistake.",
        "orders": "Print the work orders for each station.",
        "sheets": "Print each driver's duty.",
        "history": "List who did what, and when.",
        "note": "Write a note in the history.",
        "control": "Choose whether new plans wait for approval.",
        "update": "Change a running day's stations, unit types or costs.",
    },
    "For a planner": {
        "solve": "Re-plan a day from files, without a server.",
        "check": "Check a plan against the rules, and give its cost.",
        "plan": "Plan a day from nothing, or find the smallest fleet.",
        "carry-over": "Start the next day from where this one ends.",
        "study": "Try many failures or blockages, to find weak spots.",
        "capacity": "Find how many trains fit, and when they should run.",
        "dispatch": "Order, time and route trains over shared tracks.",
        "freight": "Design a freight railway's train service.",
    },
    "For an integrator": {
        "load": "Load a day into a server.",
        "follow": "Report what a live GTFS-Realtime feed says.",
        "watch": "Print each new plan as it comes.",
        "export": "Write plans, timetables and the history for other systems.",
    },
    "Running the service": {
        "serve": "Run the server and its board.",
        "token": "Create, list and revoke access tokens.",
        "scenarios": "List the days that are loaded.",
        "delete": "Remove a loaded day for good.",
        "prepare": "Compile the engines of dispatch and freight ahead of use.",
    },
}
_VALUES = {int: "N", float: "NUMBER", Path: "PATH"}


def arrange(root: TyperGroup) -> None:
    """A command that READERS does not name comes last, under a heading of its own."""
    listed = {}
    for reader, lines in READERS.items():
        for name, line in lines.items():
            listed[name] = root.commands[name]
            vars(listed[name]).update(rich_help_panel=reader, short_help=line)
    root.commands = {**listed, **root.commands}
    _quieten(root)


def _quieten(command: Any) -> None:
    # Typer would keep a docstring's line breaks, and then wrap its lines again to fit the screen.
    command.help = command.help and "\n\n".join(" ".join(each.split()) for each in command.help.split("\n\n"))
    for parameter in command.params:
        _in_plain_words(parameter)
    for below in getattr(command, "commands", {}).values():
        _quieten(below)
    # Typer makes `--help` only when it is asked for.
    make_help = command.get_help_option
    vars(command)["get_help_option"] = lambda context: _in_plain_words(make_help(context))


def _in_plain_words(parameter: Any) -> Any:
    """Typer has no setting for these, so its methods are shadowed. If it renames them, its own words return.

    A range is left to the error that names it, as most are only those of a 32-bit number.
    """
    if parameter is not None:
        vars(parameter).update(
            display_type_rich=lambda ctx: _value(parameter),
            _get_number_range_help_str=lambda: None,
            _usage_display_name=lambda: _in_usage(parameter),
        )
    return parameter


def _value(parameter: Any) -> str:
    """What stands beside the parameter's name."""
    kind = parameter.type_descriptor
    if kind.is_choice:
        return "|".join(map(str, kind.choices))
    if parameter.param_type_name == "argument" or parameter.is_flag:
        return ""
    one = get_args(kind.annotation)[0] if kind.is_list else kind.annotation
    return parameter.metavar or _VALUES.get(one, "TEXT")


def _in_usage(argument: Any) -> str:
    name = (argument.metavar or argument.name.upper()).removesuffix("...") + "..." * (argument.nargs != 1)
    return str(name if argument.required else f"[{name}]")

"""What Turnback offers today, as each public name with the words that a program may rely on.

A word that ends in ! must be given. `2:name` is a second argument that can be given by position.
"""

import dataclasses
import enum
import inspect
import re
from importlib import import_module

import typer.main
from google.protobuf.message import Message

from reference.commands import choices, leaf_commands
from turnback.cli.main import app

MODULES = (
    "turnback.briefing",
    "turnback.capacity",
    "turnback.capacity.bottleneck",
    "turnback.capacity.buffers",
    "turnback.capacity.cyclic",
    "turnback.capacity.headways",
    "turnback.capacity.junction",
    "turnback.capacity.prices",
    "turnback.capacity.shuttles",
    "turnback.client",
    "turnback.dispatch",
    "turnback.formats.dispatch.files",
    "turnback.formats.files",
    "turnback.freight",
    "turnback.railway",
    "turnback.recovery",
    "turnback.server",
)
# A record offers its fields and any other class its methods, but for the following.
FURTHER_MEMBERS = {
    "turnback.briefing.WorkOrder": "id",
    "turnback.dispatch.Answer": "is_optimal",
    "turnback.freight.Answer": "gap",
    "turnback.freight.Cost": "total",
    "turnback.railway.Cost": "total",
    "turnback.railway.Verdict": "valid",
    "turnback.server.Server": "address http_address",
}
ONLY_MEMBERS = {
    "turnback.dispatch.Problem": "objective trains",
    "turnback.railway.Locks": "dropped kept",
    "turnback.railway.Plan": "holds merged only",
    "turnback.railway.Situation": (
        "after departed failed now previous remaining scenario trips units with_previous"
    ),
}
# Users read these but never make them, so their constructors are private.
RESULTS = re.compile(
    r"turnback\.(briefing\.\w+|railway\.Plan|capacity\.buffers\.Answer|.*\.(Binding|Change|Cost|DroppedLock|Estimate|Locks"
    r"|Measures|Price|Progress|Situation|StageReport|TradePoint|Verdict|Violation))"
)


def python_names():
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield from _described(f"{module.__name__}.{name}", getattr(module, name))


def _described(name, thing):
    if not inspect.isclass(thing) or issubclass(thing, Message):
        yield (f"{name}()", _arguments(thing)) if inspect.isfunction(thing) else (name, [])
    elif issubclass(thing, enum.Enum):
        yield name, list(thing.__members__)
    elif issubclass(thing, Exception):
        yield name, [f"<{base.__name__}" for base in thing.__mro__[1:-2]]
    else:
        members = ONLY_MEMBERS[name].split() if name in ONLY_MEMBERS else _members(name, thing)
        assert all(_has(thing, member) for member in members), f"{name} lacks one of {members}"
        methods = [member for member in members if inspect.isfunction(getattr(thing, member, None))]
        yield name, [member for member in members if member not in methods]
        if not RESULTS.fullmatch(name):
            yield f"{name}()", _arguments(thing)
        for method in methods:
            yield f"{name}.{method}()", _arguments(getattr(thing, method))


def _members(name, kind):
    if dataclasses.is_dataclass(kind):
        own = [field.name for field in dataclasses.fields(kind)]
    else:
        own = [key for base in kind.__mro__ if base.__module__.startswith("turnback.") for key in vars(base)]
    return [member for member in own if not member.startswith("_")] + FURTHER_MEMBERS.get(name, "").split()


def _has(kind, member):
    return hasattr(kind, member) or member in inspect.get_annotations(kind)


def _arguments(function):
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    return [
        f"{f'{place}:' * (p.kind is not p.KEYWORD_ONLY)}{p.name}"
        + ("..." if p.kind is p.VAR_POSITIONAL else "!" * (p.default is p.empty))
        for place, p in enumerate(given, 1)
    ]


def commands():
    for name, command in [("turnback", typer.main.get_command(app)), *leaf_commands()]:
        places = iter(range(1, len(command.params) + 1))
        yield name, [word for parameter in command.params for word in _flags(parameter, places)]


def _flags(parameter, places):
    is_option = parameter.param_type_name == "option"
    first, *others = [*parameter.opts, *parameter.secondary_opts] if is_option else [f"{next(places)}:"]
    takes = "" if not is_option or parameter.is_flag else "="
    yield f"{first}{takes}{'!' * parameter.required}"
    yield from others
    if parameter.multiple or parameter.nargs == -1:
        yield f"{first}..."
    yield from (f"{first}={choice}" for choice in choices(parameter))
    if parameter.envvar:
        yield f"${parameter.envvar}"


def metrics():
    from turnback.server.metrics import Metrics

    # A labelled metric has no sample until it is first used, so only its collector knows the labels.
    for collector in Metrics().registry._collector_to_names:
        for family in collector.describe() if hasattr(collector, "describe") else ():
            suffix = "_total" * (family.type == "counter")
            yield family.name + suffix, [family.type, *(f"{label}!" for label in collector._labelnames)]


SURFACES = {"python": python_names, "commands": commands, "metrics": metrics}

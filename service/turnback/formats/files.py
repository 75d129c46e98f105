"""Scenario, event and revision files. Every failure is an `InputError` that names the file."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TypeAlias, TypeVar

from google.protobuf.message import Message

from turnback.formats.encoding import WESTERN, decode
from turnback.formats.json_form import json_document, parse_json
from turnback.formats.limits import whole_file
from turnback.formats.messages.events import event_message, events_from_messages
from turnback.formats.messages.plans import alternative_of, plan_from_message
from turnback.formats.messages.scenarios import scenario_from_message, scenario_message
from turnback.railway import Event, InputError, Plan, Scenario
from turnback.v1 import event_pb2, revision_pb2, scenario_pb2

__all__ = [
    "read_events",
    "read_message",
    "read_plan",
    "read_scenario",
    "write_events",
    "write_message",
    "write_scenario",
]

FilePath: TypeAlias = str | PathLike[str]
M = TypeVar("M", bound=Message)

_log = logging.getLogger(__name__)


def read_scenario(path: FilePath) -> Scenario:
    """Whether the scenario's plan keeps the rules is for `open_day` to say."""
    message = read_message(path, scenario_pb2.Scenario)
    with blaming(path):
        return scenario_from_message(message)


def read_events(path: FilePath) -> tuple[Event, ...]:
    """The events as listed, each once."""
    message = read_message(path, event_pb2.EventBatch)
    with blaming(path):
        return events_from_messages(message.events)


def read_plan(path: FilePath, *, alternative: int = 0) -> Plan:
    """The plan in a revision file, or that of one of its alternatives, which count from 1."""
    message = read_message(path, revision_pb2.Revision)
    with blaming(path):
        holder = alternative_of(message, alternative) if alternative else message
        if not holder.HasField("plan"):
            raise InputError("plan is missing")
        return plan_from_message(holder.plan)


def write_scenario(scenario: Scenario, path: FilePath) -> None:
    write_message(scenario_message(scenario), path)


def write_events(events: Iterable[Event], path: FilePath) -> None:
    write_message(event_pb2.EventBatch(events=map(event_message, events)), path)


def read_message(path: FilePath, kind: type[M]) -> M:
    """A file as one of the API's messages, which is what the client takes."""
    with blaming(path):
        text, guessed_at = decode(whole_file(Path(path)))
        if not text.strip():
            raise InputError("the file is empty")
        message = parse_json(text, kind)
    if guessed_at:
        _log.warning("%r is not UTF-8, so was read as %s: check %r", str(path), WESTERN, guessed_at)
    return message


def write_message(message: Message, path: FilePath) -> None:
    text = json_document(message)
    with blaming(path):
        Path(path).write_text(text, encoding="utf-8")


@contextmanager
def blaming(path: FilePath) -> Iterator[None]:
    """Puts the file's name before what goes wrong inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except OSError as error:
        raise InputError(f"{path}: {error.strerror or error}") from None

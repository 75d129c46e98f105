"""A change to master data states only the fields that it changes, where other messages state every one."""

from collections.abc import Callable, Iterator
from operator import attrgetter
from typing import Any

from google.protobuf.field_mask_pb2 import FieldMask
from google.protobuf.message import Message

from turnback.formats.messages.convert import Exceptions
from turnback.railway import PolicyChanged, StationChanged, UnitTypeChanged
from turnback.v1 import scenario_pb2 as pb

Write = Callable[[object, type[Message]], Message]


def change_exceptions(write: Write) -> dict[type, Exceptions]:
    """`write` makes the whole message of a policy, a station or a unit type."""

    def exceptions(name: str, kind: type[Message]) -> Exceptions:
        part = attrgetter(name)
        return Exceptions(
            read={"fields": lambda message: (*message.fields, *_stated(part(message)))},
            write={name: lambda change: _only(write(part(change), kind), change.fields)},
        )

    return {
        PolicyChanged: exceptions("policy", pb.Policy),
        StationChanged: exceptions("station", pb.Station),
        UnitTypeChanged: exceptions("unit_type", pb.UnitType),
    }


def _stated(message: Any) -> Iterator[str]:
    for field, value in message.ListFields():
        if field.name == "weights":
            yield from (f"weights.{name}" for name in _stated(value))
        elif field.name != "id":
            yield field.name


def _only(whole: Message, names: tuple[str, ...]) -> Message:
    stated, part = set(_stated(whole)), type(whole)()
    paths = [name for name in names if name in stated] + ["id"] * hasattr(whole, "id")
    FieldMask(paths=paths).MergeMessage(whole, part)
    return part

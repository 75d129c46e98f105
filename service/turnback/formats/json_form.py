"""The protobuf JSON form of messages.

Reading does not use protobuf's own parser, which takes `true` for a distance and `[]` for a policy,
and whose errors do not say which trip or event is at fault.
"""

import json
import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from difflib import get_close_matches
from functools import cache, partial
from typing import Any, TypeVar

from google.protobuf import json_format
from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.message import Message

from turnback.formats.wire import is_map
from turnback.railway import InputError

M = TypeVar("M", bound=Message)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?|NaN|-?Infinity", re.ASCII)
_SPAN = re.compile(r"-?\d{1,11}(\.\d{1,9})?s", re.ASCII)


class _Object(tuple[tuple[str, Any], ...]):
    """A JSON object as its pairs, so that a key given twice can be seen."""


class _Fault(Exception):
    """What is wrong with a value. `path` grows on the way out, so good input pays nothing for it."""

    def __init__(self, problem: str) -> None:
        self.problem = problem
        self.path: list[str] = []


def parse_json(text: str, kind: type[M]) -> M:
    """Reads snake_case and lowerCamelCase. Raises `InputError`, naming the field and the nearest id."""
    try:
        document = json.loads(text, object_pairs_hook=_Object)
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON at line {error.lineno}, column {error.colno}: {_cause(error)}") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds a number of absurd length") from None
    try:
        return kind(**_message(document, kind.DESCRIPTOR))
    except _Fault as fault:
        where = "".join(reversed(fault.path)).removeprefix(".") or kind.__name__
        raise InputError(f"{where}: {fault.problem}") from None


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if after.startswith("```"):
        return "remove the code fence (```) round the text"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    if before.endswith(",") and after.startswith(("}", "]")):
        return "remove the trailing comma before this bracket"
    return error.msg


def json_line(message: Message) -> str:
    """One line of ASCII in snake_case, zeros included."""
    fields = json_format.MessageToDict(
        message, preserving_proto_field_name=True, always_print_fields_with_no_presence=True
    )
    _sort_maps(fields, message.DESCRIPTOR)
    return json.dumps(_in_declared_order(fields, message))


def json_document(message: Message) -> str:
    """A file to read, edit and compare: one trip, unit or event a line."""
    fields = json_format.MessageToDict(message, preserving_proto_field_name=True)
    _state_zeros(fields, message.DESCRIPTOR)
    _sort_maps(fields, message.DESCRIPTOR)
    return _laid_out(fields, "") + "\n"


def _state_zeros(fields: dict[str, Any], descriptor: Any) -> None:
    """Protobuf leaves out a number that is zero, and a reader without the schema would miss it."""
    zeros, inner = _numbers_and_messages(descriptor)
    for name, zero in zeros:
        fields.setdefault(name, zero)
    for name, kind in inner:
        value = fields.get(name, [])
        for item in value if isinstance(value, list) else [value]:
            # A time or a span is a message, but is written as text.
            if isinstance(item, dict):
                _state_zeros(item, kind)


@cache
def _numbers_and_messages(descriptor: Descriptor) -> tuple[list[tuple[str, float]], list[tuple[str, Any]]]:
    zeros = {FieldDescriptor.TYPE_DOUBLE: 0.0, FieldDescriptor.TYPE_INT32: 0}
    implicit = [field for field in descriptor.fields if not field.has_presence and not field.is_repeated]
    return (
        [(field.name, zeros[field.type]) for field in implicit if field.type in zeros],
        [
            (field.name, field.message_type)
            for field in descriptor.fields
            if field.message_type and not is_map(field)
        ],
    )


def _sort_maps(fields: dict[str, Any], descriptor: Any) -> None:
    """Protobuf's order of a map's keys differs from run to run."""
    for field in _ways_to_maps(descriptor):
        if value := fields.get(field.name):
            if is_map(field):
                fields[field.name] = dict(sorted(value.items()))
            else:
                for item in value if field.is_repeated else [value]:
                    _sort_maps(item, field.message_type)


@cache
def _ways_to_maps(descriptor: Any) -> list[Any]:
    return [field for field in descriptor.fields if _leads_to_map(field, set())]


def _leads_to_map(field: Any, seen: set[str]) -> bool:
    if not field.message_type or field.full_name in seen:
        return False
    seen.add(field.full_name)
    return is_map(field) or any(_leads_to_map(inner, seen) for inner in field.message_type.fields)


def _in_declared_order(fields: dict[str, Any], message: Message) -> dict[str, Any]:
    return {field.name: fields[field.name] for field in message.DESCRIPTOR.fields if field.name in fields}


def _laid_out(value: object, indent: str) -> str:
    inner = indent + " "
    if isinstance(value, dict) and value:
        rows = [f'{inner}"{key}": {_laid_out(item, inner)}' for key, item in value.items()]
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    if isinstance(value, list) and value:
        rows = [inner + json.dumps(item, ensure_ascii=False) for item in value]
        return "[\n" + ",\n".join(rows) + f"\n{indent}]"
    return json.dumps(value, ensure_ascii=False)


def _message(value: object, descriptor: Any) -> dict[str, Any]:
    if not isinstance(value, _Object):
        raise _expected("an object", value)
    readers = _readers(descriptor)
    fields: dict[str, Any] = {}
    for key, item in value:
        if key not in readers:
            raise _unknown_field(key, descriptor)
        name, read = readers[key]
        if name in fields:
            raise _Fault(f"{name} is given twice")
        try:
            fields[name] = None if item is None else read(item)
        except _Fault as fault:
            fault.path.append(f".{name}")
            raise
    for choices in _oneofs(descriptor):
        if len(given := [name for name in choices if fields.get(name) is not None]) > 1:
            raise _Fault(f"only one of {' and '.join(given)} may be given")
    return fields


@cache
def _readers(descriptor: Descriptor) -> dict[str, tuple[str, Callable[[Any], object]]]:
    return {
        key: (field.name, _field_reader(field))
        for field in descriptor.fields
        for key in (field.name, field.json_name)
    }


@cache
def _oneofs(descriptor: Descriptor) -> list[list[str]]:
    return [[field.name for field in oneof.fields] for oneof in descriptor.oneofs if len(oneof.fields) > 1]


def _field_reader(field: Any) -> Callable[[Any], object]:
    if is_map(field):
        return _map_reader(_reader(field.message_type.fields_by_name["value"]))
    return _list_reader(_reader(field)) if field.is_repeated else _reader(field)


def _reader(field: FieldDescriptor) -> Callable[[Any], object]:
    if (inner := field.message_type) is not None:
        well_known = {"google.protobuf.Timestamp": _instant, "google.protobuf.Duration": _span}
        return well_known.get(inner.full_name) or (lambda value: _message(value, inner))
    if field.enum_type is not None:
        numbers = {choice.name: choice.number for choice in field.enum_type.values}
        return lambda value: _choice(value, numbers)
    scalars: dict[int, Callable[[Any], object]] = {
        FieldDescriptor.TYPE_STRING: _text,
        FieldDescriptor.TYPE_BOOL: _flag,
        FieldDescriptor.TYPE_DOUBLE: _number,
        FieldDescriptor.TYPE_INT32: partial(_whole_number, limit=2**31),
        FieldDescriptor.TYPE_INT64: partial(_whole_number, limit=2**53),
    }
    return scalars[field.type]


def _list_reader(read: Callable[[Any], object]) -> Callable[[Any], object]:
    def read_list(value: object) -> list[object]:
        if not isinstance(value, list):
            raise _expected("a list", value)
        items = []
        for place, item in enumerate(value):
            try:
                items.append(read(item))
            except _Fault as fault:
                fault.path.append(f"[{place}]{_id_of(item)}")
                raise
        return items

    return read_list


def _map_reader(read: Callable[[Any], object]) -> Callable[[Any], object]:
    def read_map(value: object) -> dict[str, object]:
        if not isinstance(value, _Object):
            raise _expected('an object, like {"first": 40}', value)
        entries = {}
        for key, item in value:
            if _text(key) in entries:
                raise _Fault(f"{key[:60]!r} is given twice")
            try:
                entries[key] = read(item)
            except _Fault as fault:
                fault.path.append(f"[{key[:60]!r}]")
                raise
        return entries

    return read_map


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise _expected("text in quotes", value)
    if not value.isascii() and any("\ud800" <= letter <= "\udfff" for letter in value):
        raise _expected("valid Unicode", value)
    return value


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise _expected("true or false", value)
    return value


def _number(value: Any) -> float:
    if type(value) is float:
        return value
    if type(value) is int or (isinstance(value, str) and _NUMBER.fullmatch(value)):
        # By way of text, a whole number too large for a float becomes infinity and not an error.
        return float(str(value))
    raise _expected("a number", value)


def _whole_number(value: object, limit: int) -> int:
    number = _number(value)
    if not (number.is_integer() and abs(number) < limit):
        raise _expected(f"a whole number below {limit:,}", value)
    return int(number)


def _choice(value: object, numbers: dict[str, int]) -> int:
    if isinstance(value, str) and value in numbers:
        return numbers[value]
    if type(value) is int and value in numbers.values():
        return value
    raise _expected(f"one of {', '.join(name for name, number in numbers.items() if number)}", value)


def _instant(value: Any) -> dict[str, int]:
    try:
        since = datetime.fromisoformat(value.upper()) - _EPOCH
    except (AttributeError, TypeError, ValueError):
        raise _expected('a time with its offset from UTC, like "2027-03-09T07:00:00+01:00"', value) from None
    return {"seconds": since // timedelta(seconds=1), "nanos": since.microseconds * 1000}


def _span(value: object) -> dict[str, int]:
    if not (isinstance(value, str) and _SPAN.fullmatch(value)):
        raise _expected('a number of seconds, like "300s"', value)
    whole, fraction = divmod(Decimal(value[:-1]), 1)
    return {"seconds": int(whole), "nanos": int(fraction * 10**9)}


def _expected(kind: str, value: object) -> _Fault:
    containers: dict[type, str] = {_Object: "an object", list: "a list"}
    found = containers.get(type(value)) or json.dumps(value)
    return _Fault(f"expected {kind}, not {found if len(found) <= 60 else found[:57] + '...'}")


def _unknown_field(key: str, descriptor: Descriptor) -> _Fault:
    names = [field.name for field in descriptor.fields]
    close = get_close_matches(key.lower(), names, n=1)
    hint = f"did you mean {close[0]}?" if close else f"{descriptor.name} has {', '.join(names) or 'none'}"
    return _Fault(f"unknown field {key[:60]!r}; {hint}")


def _id_of(item: object) -> str:
    fields = dict(item) if isinstance(item, _Object) else {}
    ids = (fields.get(key) for key in ("id", "trip_id", "tripId"))
    return next((f" ({found!r})" for found in ids if isinstance(found, str)), "")

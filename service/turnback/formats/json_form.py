"""The protobuf JSON form of messages.

Reading does not use protobuf's own parser, which takes `true` for a distance and `[]` for a policy,
and whose errors do not say which trip or event is at fault. Writing does not use its writer, which is too
slow for a diagram's thousands of trips, and whose order of a map's keys differs from run to run.
"""

import json
import math
import re
from base64 import b64encode
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from difflib import get_close_matches
from functools import cache, lru_cache, partial
from typing import Any, TypeVar

from google.protobuf.descriptor import Descriptor, FieldDescriptor
from google.protobuf.duration_pb2 import Duration
from google.protobuf.message import Message
from google.protobuf.timestamp_pb2 import Timestamp

from turnback.formats.wire import is_map
from turnback.railway import InputError

M = TypeVar("M", bound=Message)

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_NUMBER = re.compile(r"-?\d+(\.\d+)?([eE][-+]?\d+)?|NaN|-?Infinity", re.ASCII)
_SPAN = re.compile(r"-?\d{1,11}(\.\d{1,9})?s", re.ASCII)
_NUMBER_TYPES = FieldDescriptor.TYPE_DOUBLE, FieldDescriptor.TYPE_INT32
# Protobuf's JSON has these as text, since JSON has no bytes, long integers or infinity.
_SCALAR_WRITERS: dict[int, Callable[[Any], object]] = {
    FieldDescriptor.TYPE_BYTES: lambda content: b64encode(content).decode(),
    FieldDescriptor.TYPE_INT64: str,
    FieldDescriptor.TYPE_DOUBLE: lambda number: number if math.isfinite(number) else json.dumps(number),
}


class JsonObject(tuple[tuple[str, Any], ...]):
    """A JSON object as its pairs, so that a key given twice can be seen."""


class _Fault(Exception):
    """What is wrong with a value. `path` grows on the way out, so good input pays nothing for it."""

    def __init__(self, problem: str) -> None:
        self.problem = problem
        self.path: list[str] = []


def parse_json(text: str, kind: type[M]) -> M:
    """Reads snake_case and lowerCamelCase. Raises `InputError`, naming the field and the nearest id."""
    document = load_json(text)
    try:
        return kind(**_message(document, kind.DESCRIPTOR))
    except _Fault as fault:
        where = "".join(reversed(fault.path)).removeprefix(".") or kind.__name__
        raise InputError(f"{where}: {fault.problem}") from None


def load_json(text: str) -> Any:
    """With a `JsonObject` for each object."""
    try:
        return json.loads(text, object_pairs_hook=JsonObject)
    except json.JSONDecodeError as error:
        raise InputError(f"not JSON at line {error.lineno}, column {error.colno}: {_cause(error)}") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON is nested too deeply, or holds a number of absurd length") from None


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if after.startswith("```"):
        return "remove the code fence (```) round the text"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    if before.endswith(",") and after.startswith(("}", "]")):
        return "remove the trailing comma before this bracket"
    return error.msg


def json_line(message: Message, *, compact: bool = False) -> str:
    """One line of ASCII in snake_case, zeros included."""
    fields = _writer(message.DESCRIPTOR, True)(message)
    in_order = {field.name: fields[field.name] for field in message.DESCRIPTOR.fields if field.name in fields}
    return json.dumps(in_order, separators=(",", ":") if compact else None, check_circular=False)


def json_document(message: Message) -> str:
    """A file to read, edit and compare: one trip, unit or event a line."""
    return _laid_out(_writer(message.DESCRIPTOR, False)(message), "") + "\n"


@cache
def _writer(descriptor: Any, with_blanks: bool) -> Callable[[Any], Any]:
    """A number that is zero is always stated, as a reader without the schema would miss it."""
    writers = {field: (field.name, _field_writer(field, with_blanks)) for field in descriptor.fields}
    unset = {
        name: write(() if field.is_repeated else field.default_value) if write else field.default_value
        for field, (name, write) in writers.items()
        if not field.has_presence and (with_blanks or (field.type in _NUMBER_TYPES and not field.is_repeated))
    }

    def write_message(message: Message) -> dict[str, object]:
        fields = {}
        for field, value in message.ListFields():
            name, write = writers[field]
            fields[name] = write(value) if write else value
        # The fields that are set come first.
        return {**fields, **unset, **fields} if unset else fields

    return write_message


def _field_writer(field: Any, with_blanks: bool) -> Callable[[Any], object] | None:
    """None if JSON takes the value as it is."""
    write: Callable[[Any], object] | None
    if is_map(field):
        return lambda amounts: {key: amounts[key] for key in sorted(amounts)}
    if field.message_type:
        write_part = partial(_write_part, field.message_type, with_blanks)
        write = _TIME_WRITERS.get(field.message_type.full_name, write_part)
    elif field.enum_type:
        write = partial(_enum_name, {value.number: value.name for value in field.enum_type.values})
    else:
        write = _SCALAR_WRITERS.get(field.type)
    if field.is_repeated:
        return (lambda items: list(map(write, items))) if write else (lambda items: list(items[:]))
    return write


def _write_part(descriptor: Any, with_blanks: bool, part: Message) -> object:
    """Its writer is looked up only now, as a message may hold its own kind."""
    return _writer(descriptor, with_blanks)(part)


def _enum_name(names: dict[int, str], number: int) -> str | int:
    """A newer server may send a value that has no name here."""
    return names.get(number, number)


@lru_cache(maxsize=8192)
def _time_text(seconds: int, nanos: int) -> str:
    return Timestamp(seconds=seconds, nanos=nanos).ToJsonString()


_TIME_WRITERS: dict[str, Callable[[Any], object]] = {
    Timestamp.DESCRIPTOR.full_name: lambda time: _time_text(time.seconds, time.nanos),
    Duration.DESCRIPTOR.full_name: Duration.ToJsonString,
}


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
    if not isinstance(value, JsonObject):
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
    named = ((key, field) for field in descriptor.fields for key in (field.name, field.json_name))
    return {key: (field.name, _field_reader(field)) for key, field in named}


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
    if field.name == "driver_name":
        return _personal_text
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
        if not isinstance(value, JsonObject):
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


def _personal_text(value: object) -> str:
    """A server logs why it refuses a call, so the value is never quoted."""
    try:
        return _text(value)
    except _Fault:
        raise _Fault("expected text in quotes, in valid Unicode") from None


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
    containers: dict[type, str] = {JsonObject: "an object", list: "a list"}
    found = containers.get(type(value)) or json.dumps(value)
    return _Fault(f"expected {kind}, not {found if len(found) <= 60 else found[:57] + '...'}")


def _unknown_field(key: str, descriptor: Descriptor) -> _Fault:
    names = [field.name for field in descriptor.fields]
    close = get_close_matches(key.lower(), names, n=1)
    hint = f"did you mean {close[0]}?" if close else f"{descriptor.name} has {', '.join(names) or 'none'}"
    return _Fault(f"unknown field {key[:60]!r}; {hint}")


def _id_of(item: object) -> str:
    fields = dict(item) if isinstance(item, JsonObject) else {}
    ids = (fields.get(key) for key in ("id", "trip_id", "tripId"))
    return next((f" ({found!r})" for found in ids if isinstance(found, str)), "")

"""Dataclasses to and from messages that have the same field names.

A `Timestamp` or a `Duration` is seconds, an enum's values go by their names, and a list is a tuple, or else a
mapping by id. A field that a message leaves out gets the dataclass's default. So a new field needs no code
here: only what breaks these rules is written out, as `Exceptions`.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import MISSING, dataclass, field, fields
from functools import cache
from operator import attrgetter
from types import NoneType, UnionType
from typing import Any, TypeAlias, TypeVar, get_args, get_origin, get_type_hints

from google.protobuf.message import Message

from turnback.formats.messages.times import EARLIEST, LATEST, duration, seconds_of, timestamp
from turnback.formats.wire import is_map
from turnback.railway import InputError, by_id

T = TypeVar("T")
M = TypeVar("M", bound=Message)
Convert: TypeAlias = Callable[[Any], Any]

TIMESTAMP, DURATION = "google.protobuf.Timestamp", "google.protobuf.Duration"


class FieldError(InputError):
    """A fault in a message. Each message round it adds its own name on the way out."""


@dataclass(frozen=True)
class Exceptions:
    """How one dataclass differs from its message."""

    label: str = ""
    """What errors call the message, like "trip {0.id!r}". Without one, it goes by the field that holds it."""
    required: tuple[str, ...] = ()
    """Fields that a message must state, though the dataclass has defaults for them."""
    read: Mapping[str, Convert] = field(default_factory=dict)
    """Fields of the dataclass, each worked out from the whole message."""
    write: Mapping[str, Convert] = field(default_factory=dict)
    """Fields of the message, each worked out from the whole object and then converted as usual."""
    adjust: Callable[[dict[str, Any]], None] | None = None
    """Checks or amends the fields that have been read, before the defaults are filled in."""


class Converter:
    """Works out the steps for each pair of types once, as a timetable has many thousands of one pair."""

    def __init__(self, exceptions: Mapping[type, Exceptions] | None = None) -> None:
        self._exceptions = exceptions or {}
        self._reader: Callable[..., Any] = cache(self._make_reader)
        self._writer: Callable[..., Any] = cache(self._make_writer)

    def read(self, message: Message, kind: type[T], label: str = "", /, **given: object) -> T:
        """`given` are fields that the message lacks, or values in place of its own. Raises `InputError`."""
        try:
            value: T = self._reader(kind, message.DESCRIPTOR)(message, **given)
        except FieldError as error:
            raise InputError(f"{label}: {error}" if label else str(error)) from None
        return value

    def write(self, value: object, kind: type[M], /, **given: object) -> M:
        """`given` are fields that the object lacks, or values in place of its own."""
        return kind(**self._writer(type(value), kind.DESCRIPTOR)(value, given))

    def _make_reader(self, kind: Any, descriptor: Any) -> Callable[..., Any]:
        special, hints = self._exceptions.get(kind, Exceptions()), get_type_hints(kind)
        usual = [f for f in descriptor.fields if f.name in hints and f.name not in special.read]
        readers = {f: (f.name, self._field_reader(f, hints[f.name])) for f in usual}
        no_default = {f.name for f in fields(kind) if f.default is f.default_factory is MISSING}
        blanks = dict(_blanks([f for f in usual if f.name in no_default], hints))
        required = [f.name for f in usual if f.name in (no_default - blanks.keys()) | set(special.required)]

        def read(message: Message, **given: object) -> object:
            values = blanks.copy()
            try:
                for described, value in message.ListFields():
                    if reader := readers.get(described):
                        name, convert = reader
                        values[name] = convert(value) if convert else value
                values |= given
                for name in required:
                    if name not in values:
                        raise FieldError(f"{name} is missing")
                for name, work_out in special.read.items():
                    values[name] = work_out(message)
            except FieldError as error:
                raise _within(special.label.format(message), error) from None
            if special.adjust:
                special.adjust(values)
            return kind(**values)

        return read

    def _field_reader(self, described: Any, hint: Any) -> Convert | None:
        """None if the value is taken as it is."""
        name, kind = described.name, without_none(hint)
        if is_map(described):
            return lambda amounts: dict(sorted(amounts.items()))
        if described.is_repeated:
            return self._list_reader(described, kind) if described.message_type else tuple
        if described.enum_type:
            return _enum_reader(name, kind, described.enum_type)
        if not described.message_type:
            return (lambda text: text or None) if hint == str | None else None
        if described.message_type.full_name == DURATION:
            return seconds_of
        if described.message_type.full_name == TIMESTAMP:
            return lambda time: instant(name, time)
        read_part = self._part_reader(kind, described)
        return lambda message: read_part(message, name)

    def _list_reader(self, described: Any, hint: Any) -> Convert:
        name, is_by_id = described.name, get_origin(hint) is Mapping
        if described.message_type.full_name == DURATION:
            return lambda spans: tuple(map(seconds_of, spans))
        read_part = self._part_reader(get_args(hint)[is_by_id], described)

        def parts(messages: Any) -> Iterator[Any]:
            for place, message in enumerate(messages):
                if is_by_id and not message.id:
                    raise FieldError(f"{name}[{place}]: id is missing")
                yield read_part(message, f"{name}[{place}]")

        return lambda messages: (by_id if is_by_id else tuple)(parts(messages))

    def _part_reader(self, kind: type, described: Any) -> Callable[[Message, str], Any]:
        read = self._reader(kind, described.message_type)
        has_label = kind in self._exceptions and self._exceptions[kind].label

        def read_part(message: Message, place: str) -> object:
            try:
                return read(message)
            except FieldError as error:
                raise _within("" if has_label else place, error) from None

        return read_part

    def _make_writer(self, kind: type, descriptor: Any) -> Callable[[Any, Mapping[str, Any]], dict[str, Any]]:
        special = self._exceptions.get(kind, Exceptions()).write
        steps = [
            (f.name, special.get(f.name) or attrgetter(f.name), self._field_writer(f))
            for f in descriptor.fields
        ]
        return lambda value, given: {
            name: convert(item) if convert else item
            for name, get, convert in steps
            if (item := given[name] if name in given else get(value)) is not None
        }

    def _field_writer(self, described: Any) -> Convert | None:
        """None if the message takes the value as it is."""
        inner = described.message_type
        if described.enum_type:
            numbers = enum_numbers(described.enum_type)
            return lambda member: numbers[member.name]
        if not inner or is_map(described):
            return None

        def write_part(part: object) -> object:
            return part if isinstance(part, Message) else self._writer(type(part), inner)(part, {})

        write: Convert = {TIMESTAMP: timestamp, DURATION: duration}.get(inner.full_name, write_part)
        if described.is_repeated:
            return lambda items: map(write, items.values() if isinstance(items, Mapping) else items)
        return write


_PLAIN = Converter()
from_message, to_message = _PLAIN.read, _PLAIN.write


def instant(name: str, time: Any) -> float:
    """A `Timestamp` from outside, in seconds since the Unix epoch."""
    if not EARLIEST <= (seconds := seconds_of(time)) < LATEST:
        raise FieldError(f"{name} must be in the years 1900 to 2999")
    return seconds


def without_none(hint: Any) -> Any:
    """`int` for `int | None`."""
    return next(each for each in get_args(hint) if each is not NoneType) if is_optional(hint) else hint


def is_optional(hint: Any) -> bool:
    return get_origin(hint) is UnionType and NoneType in get_args(hint)


def _blanks(without_default: list[Any], hints: Mapping[str, Any]) -> Iterator[tuple[str, object]]:
    """What such fields are when left out. Protobuf cannot tell a plain zero or an empty list from none."""
    for described in without_default:
        hint = hints[described.name]
        if is_optional(hint):
            yield described.name, None
        elif described.is_repeated:
            yield described.name, by_id(()) if get_origin(hint) is Mapping else ()
        elif not (described.has_presence or described.enum_type):
            yield described.name, described.default_value


def enum_numbers(enum: Any) -> dict[str, Any]:
    """By the names without their prefix: `REAR` for `OPEN_END_REAR`."""
    prefix = enum.values_by_number[0].name.removesuffix("UNSPECIFIED")
    return {value.name.removeprefix(prefix): value.number for value in enum.values if value.number}


def _enum_reader(name: str, kind: Any, enum: Any) -> Convert:
    members = {number: kind[member] for member, number in enum_numbers(enum).items()}

    def read(number: int) -> object:
        if number not in members:
            raise FieldError(f"{name} {number} is unknown")
        return members[number]

    return read


def _within(place: str, error: FieldError) -> FieldError:
    return FieldError(f"{place}: {error}") if place else error

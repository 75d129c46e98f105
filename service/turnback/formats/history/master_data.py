"""Master data's fields and values in words. The board has the same in `common/master-data.js`."""

from collections.abc import Iterable, Mapping
from typing import Any

from google.protobuf.duration_pb2 import Duration

from turnback.formats.messages.times import seconds_of
from turnback.formats.words import counted


def values_in_words(part: Any, fields: Iterable[str]) -> str:
    """Such as "min_turn 5 min, storage_length_m 400". `part` is a policy's, station's or type's message."""
    return ", ".join(f"{field_in_words(name)} {value_in_words(part, name)}" for name in fields)


def field_in_words(name: str) -> str:
    return name.replace("weights.", "weight ")


def value_in_words(part: Any, path: str) -> str:
    owner, _, name = path.rpartition(".")
    part = getattr(part, owner) if owner else part
    field, value = part.DESCRIPTOR.fields_by_name[name], getattr(part, name)
    if field.has_presence and not part.HasField(name):
        return "none"
    if isinstance(value, Mapping):
        return " + ".join(f"{key} {amount}" for key, amount in sorted(value.items())) or "none"
    if field.is_repeated and field.message_type:
        return f"({counted(len(value), 'row')})"
    if field.is_repeated:
        return " + ".join(map(_single, value)) or "none"
    return _single(value) or "none"


def span_in_words(span: Duration) -> str:
    seconds = seconds_of(span)
    size, unit = next(
        (each for each in ((3600, "h"), (60, "min")) if seconds and not seconds % each[0]), (1, "s")
    )
    return f"{_single(seconds / size)} {unit}"


def _single(value: object) -> str:
    if isinstance(value, Duration):
        return span_in_words(value)
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.10g}" if isinstance(value, int | float) else str(value)

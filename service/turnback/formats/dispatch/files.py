"""Problem and answer files. Every failure is an `InputError` that names the file and the place in it."""

import gzip
import io
import os
import zlib
from collections.abc import Callable, Collection
from pathlib import Path
from typing import Any, TypeVar

from turnback.dispatch import Answer, Delay, Event, Operation, Problem, Use
from turnback.formats.encoding import decode
from turnback.formats.files import FilePath, blaming
from turnback.formats.json_form import JsonObject, load_json
from turnback.formats.limits import LARGEST_MESSAGE, MOST_BRACKETS, require_at_most
from turnback.railway.errors import InputError, suggestion

__all__ = ["read_answer", "read_problem", "write_answer"]

Item = TypeVar("Item")
_GZIP = b"\x1f\x8b"


class _Fault(Exception):
    """The place grows on the way out, so good input pays nothing for it."""

    def __init__(self, words: str, place: str = "") -> None:
        self.words, self.place = words, place


def read_problem(path: FilePath) -> Problem:
    """It may be gzipped."""
    return _read(path, _problem)


def read_answer(path: FilePath) -> tuple[list[Event], int | None]:
    """Its events, and the cost that it states."""
    return _read(path, _answer)


def write_answer(answer: Answer, path: FilePath) -> None:
    """A reader of the file sees the old answer or the new one, and never half of one."""
    events = ",\n".join(f'{{"time": {at}, "train": {n}, "operation": {op}}}' for at, n, op in answer.events)
    text, file = f'{{"objective_value": {answer.cost}, "events": [\n{events}\n]}}\n', Path(path)
    with blaming(path):
        if not is_replaceable(file):
            file.write_text(text, encoding="ascii")
            return
        file = file.resolve()
        draft = file.with_name(f".turnback-{os.getpid()}.draft")
        try:
            draft.write_text(text, encoding="ascii")
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)


def is_replaceable(path: Path) -> bool:
    """A pipe or a terminal is not."""
    return path.is_file() or not path.exists()


def _read(path: FilePath, convert: Callable[[Any], Item]) -> Item:
    with blaming(path):
        if not (text := decode(_content(Path(path))).text).strip():
            raise InputError("the file is empty")
        require_at_most("it", text.count("{") + text.count("["), "objects and lists", MOST_BRACKETS)
        try:
            return convert(load_json(text))
        except _Fault as fault:
            raise InputError(f"{fault.place.removeprefix('.') or 'the file'} {fault.words}") from None


def _content(path: Path) -> bytes:
    with path.open("rb") as file:
        content = file.read(LARGEST_MESSAGE + 1)
    if content.startswith(_GZIP) and len(content) <= LARGEST_MESSAGE:
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(LARGEST_MESSAGE + 1)
        except (EOFError, OSError, zlib.error):
            raise InputError("the gzip file is damaged or cut short") from None
    if len(content) > LARGEST_MESSAGE:
        raise InputError(f"it holds more than the limit of {LARGEST_MESSAGE // 2**20} MiB")
    return content


def _problem(value: Any) -> Problem:
    fields = _fields(value, ("trains", "objective"), needs=("trains",))
    trains = _each(fields["trains"], lambda train: _each(train, _operation), ".trains")
    return Problem(trains, _each(fields.get("objective", []), _delay, ".objective"))


def _operation(value: Any) -> Operation:
    fields = _fields(value, Operation._fields)
    fields["resources"] = _each(fields.get("resources", []), _use, ".resources")
    fields["successors"] = _each(fields.get("successors", []), _whole, ".successors")
    return Operation(**fields)


def _use(value: Any) -> Use:
    return Use(**_fields(value, Use._fields, needs=("resource",)))


def _delay(value: Any) -> Delay:
    fields = _fields(value, ("type", *Delay._fields), needs=("type", "train", "operation"))
    if (kind := fields.pop("type")) != "op_delay":
        raise _Fault(f"must be 'op_delay', not {kind!r:.40}", ".type")
    return Delay(**fields)


def _answer(value: Any) -> tuple[list[Event], int | None]:
    fields = _fields(value, ("objective_value", "events"), needs=("events",))
    if type(cost := fields.get("objective_value")) not in (int, type(None)):
        raise _Fault(f"must be a whole number, not {cost!r:.40}", ".objective_value")
    return _each(fields["events"], _event, ".events"), cost


def _event(value: Any) -> Event:
    fields = _fields(value, Event._fields, needs=Event._fields)
    for name, number in fields.items():
        if type(number) is not int:
            raise _Fault(f"must be a whole number, not {number!r:.40}", f".{name}")
    return Event(**fields)


def _fields(value: Any, known: Collection[str], needs: Collection[str] = ()) -> dict[str, Any]:
    """A field that is null is absent."""
    if not isinstance(value, JsonObject):
        raise _Fault("must be an object in { }")
    fields = {}
    for name, item in value:
        if name not in known:
            raise _Fault(f"has an unknown field {name!r:.40}{suggestion(name, dict.fromkeys(known))}")
        if name in fields:
            raise _Fault(f"has {name} twice")
        if item is not None:
            fields[name] = _whole(item)
    for name in needs:
        if name not in fields:
            raise _Fault(f"has no {name}")
    return fields


def _each(value: Any, convert: Callable[[Any], Item], place: str = "") -> list[Item]:
    if type(value) is not list:
        raise _Fault("must be a list in [ ]", place)
    items: list[Item] = []
    try:
        for item in value:
            items.append(convert(item))
    except _Fault as fault:
        fault.place = f"{place}[{len(items)}]{fault.place}"
        raise
    return items


def _whole(value: Any) -> Any:
    """Some programs write 60 as 60.0. What is no number is left for the problem to refuse."""
    return int(value) if type(value) is float and value.is_integer() else value

"""Events, to and from their message. An incident and its message have the same name and fields."""

from collections.abc import Iterable, Mapping
from typing import Any, get_args

from google.protobuf.message import Message
from google.protobuf.message_factory import GetMessageClass

from turnback.formats.messages.scenarios import RAILWAY
from turnback.formats.messages.times import timestamp
from turnback.railway import Event, Incident, InputError
from turnback.v1 import event_pb2 as pb

_CHOICES: Any = pb.Event.DESCRIPTOR.oneofs_by_name["incident"].fields
_FIELDS: dict[str, Any] = {field.message_type.name: field for field in _CHOICES}
_INCIDENTS: dict[str, type[Incident]] = {_FIELDS[kind.__name__].name: kind for kind in get_args(Incident)}


def events_from_messages(messages: Iterable[pb.Event]) -> tuple[Event, ...]:
    """The events as listed, each once. Raises `InputError`."""
    return new_events((_event(place, message) for place, message in enumerate(messages)), known={})


def new_events(events: Iterable[Event], known: Mapping[str, Event]) -> tuple[Event, ...]:
    """Passes over repeats, and refuses an id that comes again with other content."""
    new: dict[str, Event] = {}
    for event in events:
        if (known.get(event.id) or new.setdefault(event.id, event)) != event:
            raise InputError(f"event {event.id!r}: this id already belongs to an event with other content")
    return tuple(new.values())


def event_message(event: Event) -> pb.Event:
    field = _FIELDS[type(event.incident).__name__]
    incident: dict[str, Any] = {
        field.name: RAILWAY.write(event.incident, GetMessageClass(field.message_type))
    }
    return pb.Event(id=event.id, time=timestamp(event.time), **incident)


def _event(place: int, message: pb.Event) -> Event:
    if not message.id:
        raise InputError(f"events[{place}]: id is missing")
    owner = f"event {message.id!r}"
    if (name := message.WhichOneof("incident")) is None:
        raise InputError(f"{owner}: one of {', '.join(field.name for field in _FIELDS.values())} is needed")
    try:
        incident = _incident(getattr(message, name), _INCIDENTS[name])
    except InputError as error:
        raise InputError(f"{owner}: {name}: {error}") from None
    return RAILWAY.read(message, Event, owner, incident=incident)


def _incident(message: Message, kind: type[Incident]) -> Incident:
    for field, value in message.ListFields():
        # An added trip or unit.
        if getattr(value, "id", None) == "":
            raise InputError(f"{field.name}.id is missing")
    return RAILWAY.read(message, kind)

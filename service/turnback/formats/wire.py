"""What the server and the client must agree on, and checks of what arrives over the wire."""

from dataclasses import dataclass
from ipaddress import ip_address
from urllib.parse import urlsplit

from google.protobuf.descriptor import FieldDescriptor
from google.protobuf.message import Message
from google.protobuf.unknown_fields import UnknownFieldSet

from turnback.formats.limits import LARGEST_MESSAGE
from turnback.railway import InputError

# The metadata entry that names the caller, in percent-encoded UTF-8.
CALLER_KEY = "turnback-caller"

CHANNEL_OPTIONS = (
    ("grpc.max_receive_message_length", LARGEST_MESSAGE),
    ("grpc.max_send_message_length", LARGEST_MESSAGE),
)


def keepalive_options(silence: float) -> tuple[tuple[str, int], ...]:
    """Pings that end a connection once the other end has been silent for so many seconds."""
    half = round(silence * 500)
    return (
        ("grpc.keepalive_time_ms", half),
        ("grpc.keepalive_timeout_ms", half),
        ("grpc.http2.ping_timeout_ms", half),
        ("grpc.keepalive_permit_without_calls", 1),
        ("grpc.http2.max_pings_without_data", 0),
    )


@dataclass(frozen=True, slots=True)
class Address:
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> "Address":
        try:
            parts = urlsplit(f"//{text}")
            if parts.hostname and parts.port is not None and parts.netloc == text and "@" not in text:
                return cls(parts.hostname, parts.port)
        except ValueError:
            pass
        raise InputError(f"address {text!r} is not HOST:PORT, like 127.0.0.1:50051 or [::1]:50051")

    @property
    def is_loopback(self) -> bool:
        try:
            return ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def is_map(field: FieldDescriptor) -> bool:
    return field.message_type is not None and field.message_type.GetOptions().map_entry


def require_known_fields(message: Message) -> None:
    """Protobuf passes over fields from a newer API, but a plan that ignored one could be wrong."""
    known = type(message)()
    known.CopyFrom(message)
    known.DiscardUnknownFields()
    if known.ByteSize() != message.ByteSize():
        raise InputError(_first_unknown(message, message.DESCRIPTOR.name) or "unknown field")


def _first_unknown(message: Message, path: str) -> str | None:
    if name := getattr(message, "id", None):
        path += f" ({name!r})"
    if unknown := UnknownFieldSet(message):
        return f"{path}: unknown field number {unknown[0].field_number}"
    for field, value in message.ListFields():
        if field.message_type is None or is_map(field):
            continue
        items = {f"[{i}]": item for i, item in enumerate(value)} if field.is_repeated else {"": value}
        for place, item in items.items():
            if found := _first_unknown(item, f"{path}.{field.name}{place}"):
                return found
    return None

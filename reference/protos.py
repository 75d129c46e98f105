"""The .proto files with their comments, as protoc reads them."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from google.protobuf.descriptor_pb2 import (
    DescriptorProto,
    EnumDescriptorProto,
    FieldDescriptorProto,
    FileDescriptorProto,
    FileDescriptorSet,
    ServiceDescriptorProto,
)

from reference.markdown import ROOT, Undocumented

PRIVATE = "Not part of the API"
# A comment is found by the field numbers and list positions that lead to its subject in the descriptor.
Place = tuple[int, ...]


@dataclass(frozen=True)
class Field:
    name: str
    number: int
    comment: str
    type_name: str = ""
    """The name of a message, an enum or a scalar type. An enum's value has none."""
    label: str = ""
    oneof: str = ""


@dataclass(frozen=True)
class Definition:
    """A message or an enum."""

    name: str
    comment: str
    fields: list[Field]
    is_enum: bool = False
    oneofs: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Call:
    name: str
    comment: str
    request: str
    response: str
    streams: bool


@dataclass(frozen=True)
class Service:
    name: str
    comment: str
    calls: list[Call]


@dataclass(frozen=True)
class File:
    name: str
    comment: str
    imports: list[str]
    definitions: list[Definition]
    services: list[Service]


@dataclass(frozen=True)
class Api:
    files: Mapping[str, File]
    definitions: Mapping[str, Definition]


def read_api(root: Path = ROOT / "proto") -> Api:
    """All but what only the store holds."""
    files = [_Reader(each).file() for each in _compiled(root).file if not _Reader(each).is_private()]
    definitions = {each.name: each for file in files for each in file.definitions}
    return Api({file.name: file for file in files}, definitions)


def _compiled(root: Path) -> FileDescriptorSet:
    sources = sorted(map(str, root.glob("turnback/**/*.proto")))
    with tempfile.TemporaryDirectory() as folder:
        image = Path(folder, "api.binpb")
        options = [f"-I{root}", "--include_source_info", f"--descriptor_set_out={image}"]
        subprocess.run([sys.executable, "-m", "grpc_tools.protoc", *options, *sources], check=True)
        return FileDescriptorSet.FromString(image.read_bytes())


class _Reader:
    def __init__(self, source: FileDescriptorProto) -> None:
        self._source = source
        self._locations = {tuple(each.path): each for each in source.source_code_info.location}
        package = self._locations[(FileDescriptorProto.PACKAGE_FIELD_NUMBER,)]
        self._heading = _unindented("\n".join([*package.leading_detached_comments, package.leading_comments]))

    def is_private(self) -> bool:
        return PRIVATE in self._heading

    def file(self) -> File:
        source = self._source
        imports = [Path(name).name for name in source.dependency if name.startswith("turnback/")]
        placed = sorted(self._definitions(), key=lambda each: self._locations[each[0]].span[0])
        definitions = [each for _, each in placed if PRIVATE not in each.comment]
        services = [
            self._service(each, (source.SERVICE_FIELD_NUMBER, n)) for n, each in enumerate(source.service)
        ]
        return File(Path(source.name).name, self._heading, imports, definitions, services)

    def _definitions(self) -> Iterator[tuple[Place, Definition]]:
        for n, message in enumerate(self._source.message_type):
            yield (place := (self._source.MESSAGE_TYPE_FIELD_NUMBER, n)), self._message(message, place)
        for n, enum in enumerate(self._source.enum_type):
            yield (place := (self._source.ENUM_TYPE_FIELD_NUMBER, n)), self._enum(enum, place)

    def _message(self, message: DescriptorProto, place: Place) -> Definition:
        fields = [
            _field(each, message, self._comment((*place, message.FIELD_FIELD_NUMBER, n), each.name))
            for n, each in enumerate(message.field)
        ]
        oneofs = {
            each.name: self._comment((*place, message.ONEOF_DECL_FIELD_NUMBER, n), each.name)
            for n, each in enumerate(message.oneof_decl)
            if any(member.oneof == each.name for member in fields)
        }
        return Definition(message.name, self._comment(place, message.name), fields, oneofs=oneofs)

    def _enum(self, enum: EnumDescriptorProto, place: Place) -> Definition:
        values = [
            Field(each.name, each.number, self._comment((*place, enum.VALUE_FIELD_NUMBER, n), each.name))
            for n, each in enumerate(enum.value)
        ]
        return Definition(enum.name, self._comment(place, enum.name), values, is_enum=True)

    def _service(self, service: ServiceDescriptorProto, place: Place) -> Service:
        calls = [
            Call(
                each.name,
                self._comment((*place, service.METHOD_FIELD_NUMBER, n), each.name),
                _short(each.input_type),
                _short(each.output_type),
                each.server_streaming,
            )
            for n, each in enumerate(service.method)
        ]
        return Service(service.name, self._comment(place, service.name), calls)

    def _comment(self, place: Place, name: str) -> str:
        location = self._locations[place]
        if not (comment := _unindented(location.leading_comments)):
            raise Undocumented(f"{self._source.name}:{location.span[0] + 1}: {name} has no comment")
        return comment


def _field(source: FieldDescriptorProto, message: DescriptorProto, comment: str) -> Field:
    type_name, label, oneof = _type_name(source), "", ""
    if entry := next((each for each in message.nested_type if each.name == type_name), None):
        key, type_name = map(_type_name, entry.field)
        label = f"map from {key} to"
    elif source.label == source.LABEL_REPEATED:
        label = "repeated"
    elif source.proto3_optional:
        label = "optional"
    elif source.HasField("oneof_index"):
        oneof = message.oneof_decl[source.oneof_index].name
    return Field(source.name, source.number, comment, type_name, label, oneof)


def _type_name(source: FieldDescriptorProto) -> str:
    return _short(source.type_name) or source.Type.Name(source.type).removeprefix("TYPE_").lower()


def _short(full_name: str) -> str:
    return full_name.rpartition(".")[2]


def _unindented(comment: str) -> str:
    return "\n".join(line.removeprefix(" ") for line in comment.splitlines()).strip()

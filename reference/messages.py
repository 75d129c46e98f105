"""docs/reference/messages.md, from the .proto files."""

from collections.abc import Iterator

from reference.markdown import code, link, notes, page, table
from reference.protos import Api, Call, Definition, Field, File, Service
from turnback.server.auth.roles import NEEDED

SERVICE_FILE = "service.proto"


def messages_page(api: Api) -> str:
    noted = notes("messages")
    service = api.files[SERVICE_FILE]
    of_calls = _imported_by(service, api)
    others = [file for _, file in sorted(api.files.items()) if file is not service and file not in of_calls]
    blocks = [
        noted["introduction"],
        *(block for each in service.services for block in _service(each)),
        "## The messages of the calls",
        _index(of_calls),
        "## The files of the planning commands",
        noted["files"],
        _index(others),
        *(block for file in (*of_calls, *others) for block in _file(file, api)),
    ]
    return page("Calls and messages", "the files in `proto/turnback/v1`", blocks)


def _imported_by(first: File, api: Api) -> list[File]:
    """Directly or not, by name."""
    names = list(first.imports)
    for name in names:
        names += [each for each in api.files[name].imports if each not in names]
    return [api.files[name] for name in sorted(names)]


def _service(service: Service) -> Iterator[str]:
    yield f"## {service.name}"
    yield service.comment
    yield table(("Call", "What it does", "Takes", "Gives", "Least role"), map(_call, service.calls))


def _call(call: Call) -> tuple[str, ...]:
    response = "A stream of " * call.streams + _linked(call.response)
    return code(call.name), call.comment, _linked(call.request), response, str(NEEDED[call.name])


def _index(files: list[File]) -> str:
    rows = [
        (link(file.name, file.name), ", ".join(_linked(each.name) for each in file.definitions))
        for file in files
    ]
    return table(("File", "Messages and enums"), rows)


def _file(file: File, api: Api) -> Iterator[str]:
    yield f"## {file.name}"
    yield file.comment
    for definition in file.definitions:
        yield f"### {definition.name}"
        yield definition.comment
        yield from _enum(definition) if definition.is_enum else _message(definition, api)


def _enum(enum: Definition) -> Iterator[str]:
    yield table(("Value", "No.", "Meaning"), [(code(v.name), str(v.number), v.comment) for v in enum.fields])


def _message(message: Definition, api: Api) -> Iterator[str]:
    for oneof, comment in {"": "", **message.oneofs}.items():
        if oneof:
            yield f"Only one of the following is set, as the message's {code(oneof)}. {comment}"
        fields = [each for each in message.fields if each.oneof == oneof]
        rows = [(code(each.name), str(each.number), _type(each, api), each.comment) for each in fields]
        yield table(("Field", "No.", "Type", "Meaning"), rows)


def _type(field: Field, api: Api) -> str:
    name = _linked(field.type_name) if field.type_name in api.definitions else field.type_name
    return f"{field.label} {name}"


def _linked(name: str) -> str:
    return link(name, name)

"""docs/reference/tables.md. A column means what the field of its name does, unless a note says otherwise."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from reference.markdown import Undocumented, code, link, notes, page, require_each_noted, table
from reference.protos import Api
from turnback.formats.capacity.delays import DELAYS
from turnback.formats.freight import reader as freight
from turnback.formats.freight.writer import HEADERS as FREIGHT_HEADERS
from turnback.formats.history import table as history
from turnback.formats.spreadsheets.columns import MEASURES, Column, Kind, Layout
from turnback.formats.tables import calls, diagrams, duty_sheets, layouts, maintenance

NOTES = "reference/notes/tables.toml"
# Each group's heading and tables, by the name under which its notes stand.
READ = {
    "scenario": ("A scenario's tables", layouts.LAYOUTS),
    "freight": ("A freight problem's tables", freight.LAYOUTS),
    "capacity": ("Observed delays", (DELAYS,)),
}
# The tables with one setting a row, and the settings that each may have.
SETTINGS = {layouts.SCENARIO: layouts.SETTINGS, freight.SETTINGS: freight.EACH_SETTING}
WRITTEN = {
    "timetable": calls.HEADER,
    "diagrams": diagrams.HEADER,
    "maintenance": maintenance.HEADER,
    "duty_sheets": duty_sheets.HEADER,
    "history": history.HEADER,
    **FREIGHT_HEADERS,
}


@dataclass(frozen=True)
class Note:
    about: str
    over_a_base: str = ""
    messages: list[str] = field(default_factory=list)
    """Those whose fields give the columns their meanings. `PREFIX=Message` is for columns with a prefix."""
    columns: dict[str, str] = field(default_factory=dict)


def tables_page(api: Api) -> str:
    noted = notes("tables")
    index = [(link(title, title), _links(*(each.name for each in group))) for title, group in READ.values()]
    blocks = [
        noted["introduction"],
        table(("Purpose", "Tables"), [*index, (link("Exports", "Exports"), _links(*WRITTEN))]),
        "## Kinds of value",
        _kinds(noted["kinds"]),
        noted["lists"],
    ]
    for key, (title, group) in READ.items():
        require_each_noted([layout.name for layout in group], noted[key], NOTES)
        blocks += [f"## {title}", noted["groups"][key]]
        blocks += [block for each in group for block in _read(each, Note(**noted[key][each.name]), api)]
    require_each_noted(WRITTEN, noted["exports"], NOTES)
    blocks += ["## Exports", noted["groups"]["exports"]]
    for name, header in WRITTEN.items():
        blocks += _written(name, header, Note(**noted["exports"][name]))
    return page("Tables", f"the tables' layouts, the .proto files and `{NOTES}`", blocks)


def _links(*names: str) -> str:
    return ", ".join(link(code(name), name) for name in names)


def _kinds(noted: Mapping[str, str]) -> str:
    require_each_noted([_kind(kind) for kind in Kind], noted, NOTES)
    rows = [(_kind(kind), noted[_kind(kind)], code(*MEASURES.get(kind, ()))) for kind in Kind]
    return table(("Kind", "How it may be written", "Units that a cell or its heading may name"), rows)


def _kind(kind: Kind) -> str:
    return kind.name.lower()


def _read(layout: Layout, note: Note, api: Api) -> Iterator[str]:
    yield f"### {layout.name}"
    yield note.about
    if note.over_a_base:
        yield f"With `--base`: {note.over_a_base}"
    other_names = f" The table may also be called {code(*layout.other_names.split())}."
    yield f"The header must have {code(*layout.needs)}.{other_names * bool(layout.other_names)}"
    columns = SETTINGS.get(layout, layout).columns
    meanings = _meanings(note, api)
    used = {each.name: meanings[each.name] for each in columns if each.name in meanings}
    require_each_noted([each.name for each in columns], used | note.columns, f"{layout.name} in {NOTES}")
    rows = [(_names(c), _kind(c.kind), meanings[c.name], code(*c.other_names.split())) for c in columns]
    yield table(("Setting" if layout in SETTINGS else "Column", "Kind", "Meaning", "Other names"), rows)


def _names(column: Column) -> str:
    return code(column.name, f"{column.name}:CLASS") if column.by_class else code(column.name)


def _meanings(note: Note, api: Api) -> dict[str, str]:
    meanings: dict[str, str] = {}
    for prefix, _, name in (each.rpartition("=") for each in reversed(note.messages)):
        if name not in api.definitions:
            raise Undocumented(f"{NOTES} names the message {name}, which does not exist")
        meanings |= {prefix + each.name: each.comment for each in api.definitions[name].fields}
    return meanings | note.columns


def _written(name: str, header: tuple[str, ...], note: Note) -> Iterator[str]:
    require_each_noted(header, note.columns, f"{name} in {NOTES}")
    yield f"### {name}"
    yield note.about
    yield table(("Column", "Meaning"), [(code(column), note.columns[column]) for column in header])

"""A freight problem from a workbook or a folder of CSV files. The columns are the fields of its JSON."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from turnback.formats.files import blaming
from turnback.formats.import_notes import ImportNotes
from turnback.formats.spreadsheets.columns import Column, Kind, Layout
from turnback.formats.spreadsheets.names import Names
from turnback.formats.spreadsheets.row import Row
from turnback.formats.spreadsheets.sheets import Conventions
from turnback.formats.tables.finding import find_tables
from turnback.formats.tables.settings import read_settings
from turnback.freight import Demand, Line, Problem, Service, Yard
from turnback.railway import InputError


def _fields(kind: Kind, names: str, *, may_be_none: bool = False) -> tuple[Column, ...]:
    return tuple(Column(name, kind, may_be_none=may_be_none, is_field=True) for name in names.split())


_ENDS = (
    Column("from_yard_id", other_names="from from_yard origin"),
    Column("to_yard_id", other_names="to to_yard destination"),
)
YARDS = Layout(
    "yards",
    "yard",
    ("id",),
    (
        Column("id", other_names="yard yard_id name"),
        *_fields(Kind.WHOLE, "sorting_capacity block_tracks block_capacity", may_be_none=True),
        *_fields(Kind.WHOLE, "sorting_time building_time transfer_time"),
        *_fields(Kind.NUMBER, "sorting_cost block_cost transfer_cost"),
    ),
)
LINES = Layout(
    "lines",
    "line",
    ("id", "from_yard_id", "to_yard_id", "running_time"),
    (
        Column("id", other_names="line line_id name"),
        *_ENDS,
        *_fields(Kind.WHOLE, "running_time"),
        *_fields(Kind.WHOLE, "capacity", may_be_none=True),
        *_fields(Kind.NUMBER, "train_cost car_cost"),
    ),
)
DEMANDS = Layout(
    "demands",
    "demand",
    ("id", "from_yard_id", "to_yard_id", "cars", "release", "due"),
    (
        Column("id", other_names="demand demand_id name"),
        *_ENDS,
        Column("cars", Kind.WHOLE, "wagons", is_field=True),
        *_fields(Kind.WHOLE, "release due"),
        *_fields(Kind.NUMBER, "time_cost penalty"),
    ),
)
SERVICES = Layout(
    "services",
    "service",
    ("id", "yard_ids"),
    (
        Column("id", other_names="service service_id name"),
        Column("yard_ids", other_names="yards route"),
        Column("passed_yard_ids", other_names="passed_yards passes"),
        Column("departures"),
        *_fields(Kind.WHOLE, "stop_time capacity"),
        *_fields(Kind.NUMBER, "cost"),
    ),
)
SETTINGS = Layout("settings", "problem", ("setting", "value"), (Column("setting"), Column("value")))
LAYOUTS = (YARDS, LINES, DEMANDS, SERVICES, SETTINGS)
EACH_SETTING = Layout(
    "settings",
    "",
    (),
    (
        *_fields(Kind.WHOLE, "periods train_capacity max_transfers"),
        *_fields(Kind.NUMBER, "train_cost penalty change_factor"),
    ),
)


def read_tables(path: Path, conventions: Conventions, notes: ImportNotes) -> Problem:
    with blaming(path):
        path.stat()
    tables = find_tables([path], conventions, notes, LAYOUTS)
    if missing := [each.name for each in (YARDS, LINES, DEMANDS, SETTINGS) if each.name not in tables]:
        raise InputError(
            f"{path} has no table {' or '.join(missing)}; give a workbook or a folder with them all"
        )
    settings = read_settings(tables["settings"].rows, EACH_SETTING)
    if "periods" not in settings:
        raise InputError(f"{tables['settings'].place} needs the setting periods")
    yards = []
    for row, facts in _records(tables["yards"].rows, YARDS, Names("yard", (), notes), notes):
        with row.blamed():
            yards.append(Yard(**facts))
    names = Names("yard", (yard.id for yard in yards), notes)
    parts: dict[str, Any] = {}
    for layout, kind in ((LINES, Line), (DEMANDS, Demand), (SERVICES, Service)):
        parts[layout.name] = []
        for row, facts in _records(
            tables[layout.name].rows if layout.name in tables else (), layout, names, notes
        ):
            with row.blamed():
                parts[layout.name].append(kind(**facts))
    with blaming(path):
        return Problem(yards=yards, **parts, **settings)


def _records(
    rows: Iterable[Row], layout: Layout, yards: Names, notes: ImportNotes
) -> Iterator[tuple[Row, dict[str, Any]]]:
    for name, row in Names(layout.other_names, (), notes).listed(rows):
        facts = {
            "id": name,
            **row.facts(*row.header.fields[0]),
            **yards.facts(row, "from_yard_id", "to_yard_id"),
        }
        for column in filter(row.text, ("yard_ids", "passed_yard_ids")):
            facts[column] = tuple(yards.known(row, column, text) for text in row.items(column))
        if departures := " ".join(row.items("departures")).split():
            if not all(text.isdecimal() and len(text) < 10 for text in departures):
                raise row.refusal("departures", "is not a list of periods, such as 0, 2, 4")
            facts["departures"] = tuple(map(int, departures))
        row.require(facts, *layout.needs)
        yield row, facts

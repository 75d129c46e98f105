"""xlsx workbooks."""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from openpyxl import Workbook, load_workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.utils.datetime import to_excel

from turnback.formats.files import blaming
from turnback.formats.limits import LARGEST_UNPACKED_WORKBOOK, MOST_CELLS, require_unpacked_size, whole_file
from turnback.formats.spreadsheets.sheets import Cell, DateText, Mark, Output, Sheet, Value
from turnback.formats.spreadsheets.text import escaped, tidy
from turnback.formats.words import clock
from turnback.railway import InputError

WORKBOOKS = (".xlsx", ".xlsm")
OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")
UNCALCULATED = "#UNCALCULATED!"
MOST_ROWS = 1_048_576
LONGEST_TEXT = 32_767
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(\w+:)?f[ >/]")
_ROW = re.compile(rb"<(?:\w+:)?row\b([^>]*)>")
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")
_FILTER = re.compile(rb"""<(\w+:)?filterColumn\b[^>]*[^/]>|filterMode=["'](1|true)""")
_FORMATS: dict[type, str] = {timedelta: "[hh]:mm:ss", date: "yyyy-mm-dd", datetime: "yyyy-mm-dd hh:mm:ss"}


def is_workbook(path: Path) -> bool:
    if path.suffix.lower() in OTHER_WORKBOOKS:
        raise InputError(f"{path}: this kind of workbook is not read; save it as xlsx")
    return path.suffix.lower() in WORKBOOKS


def read_workbook(path: Path) -> list[Sheet]:
    with blaming(path), warnings.catch_warnings():
        # openpyxl warns of styles and extensions that it drops, none of which holds a value.
        warnings.simplefilter("ignore")
        content = whole_file(path)
        try:
            with ZipFile(io.BytesIO(content)) as archive:
                require_unpacked_size("the workbook", archive, LARGEST_UNPACKED_WORKBOOK)
                tables = (archive.read(name) for name in archive.namelist() if name.startswith("xl/tables/"))
                filters_a_table = any(map(_FILTER.search, tables))
            with _opened(content, values=True) as book:
                return [_sheet(path, sheet, content, filters_a_table) for sheet in book.worksheets]
        except InputError:
            raise
        except Exception as error:  # A damaged file can fail anywhere in the zip, XML and cell readers.
            raise InputError(f"not a whole xlsx workbook, or one with a password ({error})") from None


def _opened(content: bytes, *, values: bool) -> closing[Any]:
    return closing(load_workbook(io.BytesIO(content), read_only=True, data_only=values, keep_links=False))


def _sheet(path: Path, sheet: Any, content: bytes, filters_a_table: bool) -> Sheet:
    # openpyxl's streaming reader tells neither merged cells, hidden rows nor whether there are formulas.
    with sheet._get_source() as source:
        xml = source.read()
    formulas = _formulas(content, sheet.title) if _FORMULA.search(xml) else set()
    is_filtered = bool(_FILTER.search(xml)) or (filters_a_table and b"tablePart" in xml)
    rows, marks = {}, dict(_hidden_rows(xml, is_filtered))
    strikes = any(font.strike for font in sheet.parent._fonts)
    for number, cells in _numbered(sheet):
        row = [_cell(cell, (number, at) in formulas) for at, cell in enumerate(cells)]
        if any(cell != "" for cell in row):
            rows[number] = row
            struck = [cells[at].font.strike for at, cell in enumerate(row) if strikes and cell != ""]
            if any(struck) and marks.get(number) is not Mark.HIDDEN:
                marks[number] = _strike(struck)
    areas = [[bound or 1 for bound in range_boundaries(area.decode())] for area in _MERGED.findall(xml)]
    _require_few_cells(sheet, sum(max(bottom - top, 0) for _, top, _, bottom in areas), "merged cells")
    for column, top, _, bottom in areas:
        _fill_down(rows, column, top, bottom)
    return Sheet(sheet.title, f"{path} sheet {sheet.title!r}", list(rows.items()), marks=marks)


def _strike(struck: Sequence[bool]) -> Mark:
    """People strike out a row's first cell, or all but a remark."""
    return Mark.STRUCK_OUT if struck[0] or sum(map(bool, struck)) > len(struck) / 2 else Mark.PARTLY_STRUCK


def _hidden_rows(xml: bytes, is_filtered: bool) -> Iterator[tuple[int, Mark]]:
    number = 0
    for tag in _ROW.findall(xml):
        row = dict(_ATTRIBUTE.findall(tag))
        number = int(float(row.get(b"r", number + 1)))
        if row.get(b"hidden") in (b"1", b"true") or float(row.get(b"ht", 1)) < 1:
            is_grouped = row.get(b"outlineLevel", b"0") != b"0"
            yield number, Mark.FOLDED_AWAY if is_filtered or is_grouped else Mark.HIDDEN


def _numbered(sheet: Any) -> Iterator[tuple[int, Any]]:
    # Some programs state a size that leaves out most of the cells.
    sheet.reset_dimensions()
    count = 0
    # openpyxl makes up every empty row before a numbered one, however high a damaged file numbers it.
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > MOST_ROWS:
            raise InputError(f"sheet {sheet.title!r} is damaged: it has a row beyond row {MOST_ROWS:,}")
        _require_few_cells(sheet, count := count + len(cells), "cells, with the empty ones within its rows")
        yield number, cells


def _require_few_cells(sheet: Any, count: int, what: str) -> None:
    if count > MOST_CELLS:
        raise InputError(f"sheet {sheet.title!r} has more than the limit of {MOST_CELLS:,} {what}")


def _formulas(content: bytes, title: str) -> set[tuple[int, int]]:
    with _opened(content, values=False) as book:
        rows = _numbered(book[title])
        return {(n, at) for n, cells in rows for at, cell in enumerate(cells) if cell.data_type == "f"}


def _fill_down(rows: dict[int, list[Cell]], column: int, top: int, bottom: int) -> None:
    """A cell that is merged over several rows speaks for each of them."""
    if len(rows.get(top, ())) >= column:
        for row in filter(None, map(rows.get, range(top + 1, bottom + 1))):
            row += [""] * (column - len(row))
            row[column - 1] = rows[top][column - 1]


def _cell(cell: Any, is_formula: bool) -> Cell:
    match value := cell.value:
        case None:
            return UNCALCULATED if is_formula and cell.data_type != "str" else ""
        case str() | bool():
            return tidy(str(value))
        case int() if re.fullmatch("00+", cell.number_format):
            return str(value).zfill(len(cell.number_format))
        case int() | float():
            return value
        case _:
            return DateText(_date_text(value, cell))


def _date_text(value: date | time | timedelta, cell: Any) -> str:
    epoch = cell.parent.parent.epoch
    # A time past 24:00 comes as one of the calendar's first days.
    if isinstance(value, time) or (
        isinstance(value, datetime) and value.year == epoch.year + (epoch.day > 1)
    ):
        value = timedelta(days=to_excel(value, epoch))  # type: ignore[no-untyped-call]
    if isinstance(value, timedelta):
        text = clock(value.total_seconds())
        return text if "s" in cell.number_format.lower() else text.removesuffix(":00")
    if isinstance(value, datetime) and (value.time() != time() or "h" in cell.number_format.lower()):
        return f"{value + timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"
    return f"{value:%Y-%m-%d}"


def workbook_bytes(tables: Iterable[Output]) -> bytes:
    grids = [(table, _grid(table)) for table in tables]
    book = Workbook(write_only=True)
    for table, grid in grids:
        sheet = book.create_sheet(table.name)
        sheet.freeze_panes = "A2"
        for at, heading in enumerate(table.header):
            widest = max([len(heading), *(len(str(row[at] or "")) for row in grid[:200])])
            sheet.column_dimensions[get_column_letter(at + 1)].width = min(widest, 40) + 3
        headings = [_written(sheet, heading) for heading in table.header]
        for cell in headings:
            cell.font = Font(bold=True)
        sheet.append(headings)
        for row in grid:
            sheet.append([_written(sheet, value) for value in row])
    book.save(content := io.BytesIO())
    return content.getvalue()


def _grid(table: Output) -> list[list[Value]]:
    grid = [[escaped(value) if isinstance(value, str) else value for value in row] for row in table.rows]
    too_long = any(isinstance(value, str) and len(value) > LONGEST_TEXT for row in grid for value in row)
    if too_long or len(grid) >= MOST_ROWS:
        raise InputError(f"{table.name} has more rows, or longer text, than a worksheet holds; export CSV")
    return grid


def _written(sheet: Any, value: Value) -> Any:
    if value is None or value == "":
        return None
    cell: Any = WriteOnlyCell(sheet)
    cell.value = value
    if isinstance(value, str):
        # The format keeps it text when someone edits the cell, too.
        cell.data_type, cell.number_format = "s", "@"
    elif isinstance(value, float):
        # openpyxl would write 16 digits, and some numbers need 17 to come back the same.
        cell.value = repr(value).removesuffix(".0")
        cell.data_type = "n"
    elif type(value) in _FORMATS:
        cell.number_format = _FORMATS[type(value)]
    return cell

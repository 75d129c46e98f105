"""Which file or worksheet is which table."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from turnback.formats.files import blaming
from turnback.formats.import_notes import ImportNotes
from turnback.formats.spreadsheets.columns import Layout
from turnback.formats.spreadsheets.csv_files import read_csv
from turnback.formats.spreadsheets.sheets import Conventions, Sheet
from turnback.formats.spreadsheets.table import Table, best_header, table_in
from turnback.formats.spreadsheets.workbooks import OTHER_WORKBOOKS, WORKBOOKS, is_workbook, read_workbook
from turnback.formats.tables.layouts import LAYOUTS
from turnback.railway import InputError

TEXT_FILES = (".csv", ".tsv", ".txt")


def find_tables(
    paths: Iterable[Path], conventions: Conventions, notes: ImportNotes, layouts: tuple[Layout, ...] = LAYOUTS
) -> dict[str, Table]:
    """The tables in these folders and files, by name."""
    found: dict[str, Table] = {}
    for path in paths:
        files = _files_in(path, notes, layouts) if path.is_dir() else [path]
        sheets = [pair for file in files for pair in _tables_of(file, conventions, notes, layouts)]
        if not sheets:
            names = ", ".join(layout.name for layout in layouts)
            raise InputError(f"{path} holds no table; name each file or sheet as one of {names}")
        for layout, sheet in sheets:
            if layout.name in found:
                raise InputError(f"both {found[layout.name].place} and {sheet.place} hold {layout.name}")
            found[layout.name] = table_in(sheet, layout, conventions, notes)
    return found


def _files_in(folder: Path, notes: ImportNotes, layouts: tuple[Layout, ...]) -> Iterator[Path]:
    with blaming(folder):
        files = sorted(folder.iterdir())
    for file in files:
        # Spreadsheets keep lock files, and macOS keeps notes, beside the real ones.
        if file.suffix.lower() in WORKBOOKS + TEXT_FILES + OTHER_WORKBOOKS and file.name[0] not in ".~":
            if _called(file.stem, layouts):
                yield file
            else:
                notes.left_out.count("Not named as a table", "file", file.name, name_all=True)


def _tables_of(
    file: Path, conventions: Conventions, notes: ImportNotes, layouts: tuple[Layout, ...]
) -> list[tuple[Layout, Sheet]]:
    """A sheet is known by its own name, else by its file's name, else by its header."""
    encoding, is_heading = conventions.encoding, cache(partial(_is_heading, layouts))
    sheets = read_workbook(file) if is_workbook(file) else [read_csv(file, encoding, notes, is_heading)]
    tables = [(layout, sheet) for sheet in sheets if (layout := _called(sheet.name, layouts))]
    if not tables and (named := _called(file.stem, layouts)) and sheets:
        best = max(sheets, key=lambda sheet: len(best_header(sheet, named)[1]))
        tables = [(named, replace(best, name=file.stem))]
    tables = tables or [(layout, sheet) for sheet in sheets if (layout := _by_header(sheet, layouts))]
    for sheet in sheets:
        if sheet.rows and not any(sheet.place == used.place for _, used in tables):
            notes.left_out.count("Not named as a table", "sheet", sheet.name, name_all=True)
    return tables


def _is_heading(layouts: tuple[Layout, ...], text: str) -> bool:
    return any(layout.heading(text) for layout in layouts)


def _called(name: str, layouts: tuple[Layout, ...]) -> Layout | None:
    return next((layout for layout in layouts if layout.is_called(name)), None)


def _by_header(sheet: Sheet, layouts: tuple[Layout, ...]) -> Layout | None:
    """The table that has most of the sheet's columns, and of equals the one with fewest others."""
    named = {layout: best_header(sheet, layout)[1] for layout in layouts}
    fitting = [layout for layout, names in named.items() if len(names) > 1 and names >= set(layout.needs)]
    return max(fitting, key=lambda layout: (len(named[layout]), -len(layout.columns)), default=None)

"""Which file or worksheet is which table."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from turnback.formats.files import blaming
from turnback.formats.gtfs.account import Account
from turnback.formats.tables.columns import Layout
from turnback.formats.tables.csv_files import read_csv
from turnback.formats.tables.layouts import LAYOUTS
from turnback.formats.tables.sheets import Habits, Sheet
from turnback.formats.tables.table import Table, best_header, table_in
from turnback.formats.tables.workbooks import read_workbook
from turnback.railway import InputError

WORKBOOKS = (".xlsx", ".xlsm")
TEXT_FILES = (".csv", ".tsv", ".txt")
OTHER_WORKBOOKS = (".xls", ".xlsb", ".ods", ".numbers")


def find_tables(paths: Iterable[Path], habits: Habits, account: Account) -> dict[str, Table]:
    """The tables in these folders and files, by name."""
    found: dict[str, Table] = {}
    for path in paths:
        files = _files_in(path, account) if path.is_dir() else [path]
        sheets = [pair for file in files for pair in _tables_of(file, habits, account)]
        if not sheets:
            names = ", ".join(layout.name for layout in LAYOUTS)
            raise InputError(f"{path} holds no table; name each file or sheet as one of {names}")
        for layout, sheet in sheets:
            if layout.name in found:
                raise InputError(f"both {found[layout.name].place} and {sheet.place} hold {layout.name}")
            found[layout.name] = table_in(sheet, layout, habits, account)
    return found


def _files_in(folder: Path, account: Account) -> Iterator[Path]:
    with blaming(folder):
        files = sorted(folder.iterdir())
    for file in files:
        # Spreadsheets keep lock files, and macOS keeps notes, beside the real ones.
        if file.suffix.lower() in WORKBOOKS + TEXT_FILES + OTHER_WORKBOOKS and file.name[0] not in ".~":
            if _called(file.stem):
                yield file
            else:
                account.left_out.count("Not named as a table", "file", file.name)


def _tables_of(file: Path, habits: Habits, account: Account) -> list[tuple[Layout, Sheet]]:
    """A sheet is known by its own name, else by its file's name, else by its header."""
    if file.suffix.lower() in OTHER_WORKBOOKS:
        raise InputError(f"{file}: this kind of workbook is not read; save it as xlsx")
    is_workbook = file.suffix.lower() in WORKBOOKS
    sheets = read_workbook(file) if is_workbook else [read_csv(file, habits.encoding, account)]
    tables = [(layout, sheet) for sheet in sheets if (layout := _called(sheet.name))]
    if not tables and (named := _called(file.stem)) and sheets:
        best = max(sheets, key=lambda sheet: len(best_header(sheet, named)[1]))
        tables = [(named, replace(best, name=file.stem))]
    tables = tables or [(layout, sheet) for sheet in sheets if (layout := _by_header(sheet))]
    for sheet in sheets:
        if sheet.rows and not any(sheet.place == used.place for _, used in tables):
            account.left_out.count("Not named as a table", "sheet", sheet.name)
    return tables


def _called(name: str) -> Layout | None:
    return next((layout for layout in LAYOUTS if layout.is_called(name)), None)


def _by_header(sheet: Sheet) -> Layout | None:
    """The table that has most of the sheet's columns, and of equals the one with fewest others."""
    named = {layout: best_header(sheet, layout)[1] for layout in LAYOUTS}
    fitting = [layout for layout, names in named.items() if len(names) > 1 and names >= set(layout.needs)]
    return max(fitting, key=lambda layout: (len(named[layout]), -len(layout.columns)), default=None)

"""CSV files, with any delimiter and line ending."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from itertools import islice
from pathlib import Path

from turnback.formats.encoding import WESTERN, decode
from turnback.formats.files import blaming
from turnback.formats.import_notes import ImportNotes
from turnback.formats.limits import whole_file
from turnback.formats.spreadsheets.columns import ROWS_ABOVE_HEADER
from turnback.formats.spreadsheets.sheets import Output, Sheet, Value
from turnback.formats.spreadsheets.text import escaped, guarded, tidy
from turnback.formats.words import clock
from turnback.railway import InputError

DELIMITERS = ",;\t|"
# Excel's note of the delimiter, and the fence round text copied from a chat or a web page.
_NOT_DATA = re.compile(r'"?sep=.?"?[,;\t]*|```\w*', re.IGNORECASE)


def read_csv(path: Path, encoding: str | None, notes: ImportNotes, is_known: Callable[[str], bool]) -> Sheet:
    """The delimiter is the one that sets apart the most headings that are known."""
    with blaming(path):
        remedy = "save it as CSV UTF-8, or give --encoding, such as cp1250"
        text, guessed_at = decode(whole_file(path), encoding, remedy=remedy)
    if guessed_at:
        notes.assumed.count(
            f"Not UTF-8, so read as {WESTERN} (see --encoding)", "file", f"{path.name} with {guessed_at!r}"
        )
    lines = io.StringIO(text.rstrip("\x1a"), newline=None).readlines()
    lines = ["\n" if _NOT_DATA.fullmatch(line.strip()) else line for line in lines]
    delimiter = max(DELIMITERS, key=lambda delimiter: _most_headings(lines, delimiter, is_known))
    return Sheet(path.stem, str(path), list(_rows(path, lines, delimiter)), delimiter)


def _most_headings(lines: list[str], delimiter: str, is_known: Callable[[str], bool]) -> int:
    top = islice(filter(str.strip, lines), ROWS_ABOVE_HEADER + 1)
    return max((sum(map(is_known, line[:4096].split(delimiter))) for line in top), default=0)


def _rows(path: Path, lines: list[str], delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number, width = 1, 2
    try:
        for cells in reader:
            # A line break in a cell is fine, but a stray quotation mark takes in whole rows.
            further = (line for cell in cells if "\n" in cell for line in cell.split("\n")[1:])
            if any(line.count(delimiter) >= width - 1 for line in further):
                raise InputError(f"{path} row {number}: a quotation mark is not closed")
            if any(row := [tidy(cell) for cell in cells]):
                width = max(width, len(row))
                yield number, row
            number += 1
    except csv.Error as error:
        raise InputError(f"{path} row {number}: {error}; is a quotation mark not closed?") from None


def csv_bytes(table: Output, encoding: str = "utf-8-sig") -> bytes:
    """By default with a byte-order mark, without which Excel does not take a file for UTF-8."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(table.header)
    writer.writerows(map(_spelled, row) for row in table.rows)
    return text.getvalue().encode(encoding)


def _spelled(value: Value) -> str:
    match value:
        case None:
            return ""
        case str():
            return guarded(escaped(value))
        case timedelta():
            return clock(value.total_seconds())
        case datetime():
            return f"{value:%Y-%m-%d %H:%M:%S}"
        case date():
            # A spreadsheet leaves this form alone. It would save any other as 03/09/2027.
            return f"{value:%Y%m%d}"
        case _:
            return repr(value + 0).removesuffix(".0")

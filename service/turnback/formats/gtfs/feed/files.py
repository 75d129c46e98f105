"""Streams the rows of a feed's files, whatever their encoding, delimiter and padding."""

import codecs
import csv
import io
import lzma
import zipfile
import zlib
from collections.abc import Callable, Container, Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import IO, TypeAlias, TypeVar

from turnback.formats.gtfs.feed.archive import File
from turnback.formats.gtfs.feed.row import Layout, Row
from turnback.formats.import_notes import ImportNotes
from turnback.formats.limits import LONGEST_FEED_LINE
from turnback.railway import InputError

Progress: TypeAlias = Callable[[str, float], None]
"""Is told what is being done, and the share of that step that is finished."""

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")

# UTF-32's marks come first, because one of them begins like UTF-16's.
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
LINES_ABOVE_HEADER = 10
ROWS_BETWEEN_REPORTS = 8192
# zipfile raises RuntimeError for a password, and its subclass for an unknown compression.
UNREADABLE = (OSError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


class Feed:
    def __init__(self, files: Mapping[str, File], encoding: str | None, progress: Progress) -> None:
        self.notes = ImportNotes()
        self._files, self._encoding, self._progress = files, encoding, progress

    def has(self, name: str) -> bool:
        return name in self._files and self._files[name].size > 0

    def rows(self, name: str, columns: Sequence[str], skip: Container[str] = ()) -> Iterator[Row]:
        """The rows of a file that must have these columns; `skip` holds values of the first to pass over."""
        if not self.has(name):
            raise InputError(f"the feed's {name} is missing or empty")
        file, encoding = self._files[name], None
        try:
            encoding = self._encoding_of(name, file)
            with file.open() as raw, io.TextIOWrapper(raw, encoding, newline="") as text:
                for count, row in enumerate(_read(name, _lines(name, text), columns)):
                    if count % ROWS_BETWEEN_REPORTS == 0:
                        self._progress(f"Reading {name}", raw.tell() / file.size)
                    if row[columns[0]] not in skip and _holds_data(row, columns[0]):
                        yield row
        except UnicodeError:
            if encoding is None:
                raise InputError(f"cannot read {name}: the zip file is damaged") from None
            raise InputError(
                f"{name} is not readable as {encoding}; name its encoding with --encoding"
            ) from None
        except UNREADABLE as error:
            raise InputError(f"cannot read {name}: {error}") from None

    def optional_rows(self, name: str, columns: Sequence[str], skip: Container[str] = ()) -> Iterable[Row]:
        return self.rows(name, columns, skip) if self.has(name) else ()

    def keep_first(self, index: dict[Key, Value], key: Key, value: Value, row: Row) -> None:
        """Files `value` under `key`, unless an earlier row has that key."""
        if key not in index:
            index[key] = value
        elif index[key] == value:
            self.notes.left_out.count("Duplicates", "row", row.place)
        else:
            self.notes.left_out.count("Rows that contradict an earlier one", "row", row.place)

    def _encoding_of(self, name: str, file: File) -> str:
        with file.open() as raw:
            start = raw.read(4)
        for mark, encoding in MARKS.items():
            if start.startswith(mark):
                return encoding
        if 0 in start[:2]:
            return self._encoding or ("utf-16-le" if start[0] else "utf-16-be")
        with file.open() as raw:
            if _is_utf8(raw):
                return "utf-8"
        if self._encoding:
            return self._encoding
        self.notes.assumed.count("Not UTF-8, so read as Windows-1252 (see --encoding)", "file", name)
        return "cp1252"


def check_encoding(encoding: str | None) -> None:
    try:
        io.TextIOWrapper(io.BytesIO(), encoding or "utf-8")
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is unknown; examples are utf-8 and cp1250") from None


def _is_utf8(raw: IO[bytes]) -> bool:
    try:
        for _ in codecs.iterdecode(iter(lambda: raw.read(2**20), b""), "utf-8"):
            pass
    except UnicodeDecodeError:
        return False
    return True


def _lines(name: str, text: IO[str]) -> Iterator[str]:
    while line := text.readline(LONGEST_FEED_LINE + 1):
        if len(line) > LONGEST_FEED_LINE:
            raise InputError(f"{name} has a line of more than the limit of {LONGEST_FEED_LINE:,} characters")
        yield line


def _read(name: str, text: Iterator[str], columns: Sequence[str]) -> Iterator[Row]:
    if (header := _find_header(name, text, columns)) is None:
        return
    layout, header_line = header
    # A DOS end-of-file mark may follow the last row.
    reader = csv.reader(
        (line.rstrip("\x1a") for line in text), delimiter=layout.delimiter, skipinitialspace=True
    )
    line = header_line + 1
    try:
        for cells in reader:
            following = header_line + reader.line_num + 1
            if following > line + 1 and _swallowed_rows(cells, layout):
                raise InputError(f"{name} line {line}: a quotation mark is not closed")
            yield Row(layout, line, cells)
            line = following
    except csv.Error as error:
        raise InputError(f"{name} line {line}: {error}; is a quotation mark not closed?") from None


def _swallowed_rows(cells: list[str], layout: Layout) -> bool:
    """Tells a line break in a description from a stray quote, which takes in whole rows after it."""
    further_lines = (line for cell in cells for line in cell.splitlines()[1:])
    return len(cells) != len(layout.columns) or any(
        line.count(layout.delimiter) >= len(layout.columns) - 1 for line in further_lines
    )


def _find_header(name: str, text: Iterator[str], columns: Sequence[str]) -> tuple[Layout, int] | None:
    """The first line that names the columns, and its number. None if there are only blank lines."""
    missing = None
    for number, line in enumerate(islice(text, LINES_ABOVE_HEADER + 1), 1):
        if not (line := line.strip("\ufeff \r\n")[: csv.field_size_limit()]):
            continue
        for delimiter in ",;\t|":
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
            names = [_column_name(cell) for cell in cells]
            lacking = [column for column in columns if column not in names]
            if not lacking:
                return Layout(name, _positions(name, names), delimiter), number
            if missing is None or len(lacking) < len(missing):
                missing = lacking
    if missing:
        raise InputError(f"{name} has no column {' or '.join(missing)}")
    return None


def _column_name(cell: str) -> str:
    return "_".join(cell.lower().replace("-", " ").split())


def _positions(name: str, names: list[str]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, column in enumerate(names):
        if positions.setdefault(column or f"column {position + 1}", position) != position:
            raise InputError(f"{name} has two columns named {column!r}")
    return positions


def _holds_data(row: Row, first_column: str) -> bool:
    """False for an empty row, and for a header that is repeated where files were joined."""
    width = len(row.layout.columns)
    if len(row.cells) > width and "".join(row.cells[width:]).strip():
        raise InputError(
            f"{row.place} has {len(row.cells)} values for {width} columns; "
            f"a value with {row.layout.delimiter!r} in it needs quotation marks"
        )
    if first := row[first_column]:
        return first.lstrip("\ufeff").lower() != first_column
    return bool("".join(row.cells).strip())

"""A feed with its operational data (TODS) laid over it: empty runs, depots and corrections."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from turnback.formats.gtfs.feed.files import Feed
from turnback.formats.gtfs.feed.row import Layout, Row

Key: TypeAlias = tuple[object, ...]

KEYS = {
    "routes.txt": ("route_id",),
    "stops.txt": ("stop_id",),
    "trips.txt": ("trip_id",),
    "stop_times.txt": ("trip_id", "stop_sequence"),
    "calendar.txt": ("service_id",),
    "calendar_dates.txt": ("service_id", "date"),
}


class _FirstVersion(NamedTuple):
    """A file of the standard's first version, its key, and the GTFS names of its columns."""

    name: str
    key: tuple[str, ...]
    columns: Mapping[str, str]


_LOCATION = {f"ops_location_{part}": f"stop_{part}" for part in ("id", "name", "lat", "lon")}
_DEADHEAD = {"deadhead_id": "trip_id", "location_sequence": "stop_sequence", **_LOCATION}
FIRST_VERSION = {
    "stops.txt": _FirstVersion("ops_locations.txt", ("ops_location_id",), _LOCATION),
    "trips.txt": _FirstVersion("deadheads.txt", ("deadhead_id",), _DEADHEAD),
    "stop_times.txt": _FirstVersion("deadhead_times.txt", ("deadhead_id", "location_sequence"), _DEADHEAD),
}


class SupplementedFeed(Feed):
    """A supplement's row deletes or amends the row with its key, or else is added."""

    def has(self, name: str) -> bool:
        return super().has(name) or super().has(supplement_of(name))

    def rows(self, name: str, columns: Sequence[str], skip: Container[str] = ()) -> Iterator[Row]:
        changes = self._changes(name)
        if super().has(name) or not self.has(name):
            rows = super().rows(name, columns, skip)
            yield from _amended(rows, changes, KEYS[name]) if changes else rows
        yield from (row for row in changes.values() if not _deletes(row) and row[columns[0]] not in skip)

    def deleted_trips(self) -> set[str]:
        rows = self.optional_rows(supplement_of("trips.txt"), KEYS["trips.txt"])
        return {row["trip_id"] for row in rows if _deletes(row)}

    def _changes(self, name: str) -> dict[Key, Row]:
        if name not in KEYS:
            return {}
        rows = list(self.optional_rows(supplement_of(name), KEYS[name]))
        if old := FIRST_VERSION.get(name):
            rows += (_renamed(row, old.columns) for row in self.optional_rows(old.name, old.key))
        if rows:
            self.notes.assumed.count("Operational data is laid over the feed", "file", rows[0].layout.file)
        changes: dict[Key, Row] = {}
        for row in rows:
            self.keep_first(changes, _key(row, KEYS[name]), row, row)
        return changes


def supplement_of(name: str) -> str:
    return name.replace(".txt", "_supplement.txt")


def _amended(rows: Iterator[Row], changes: dict[Key, Row], key: Sequence[str]) -> Iterator[Row]:
    """Takes the changes that it applies out of `changes`."""
    for row in rows:
        if (change := changes.pop(_key(row, key), None)) is None:
            yield row
        elif not _deletes(change):
            yield _like(change, _values(row) | _values(change))


def _key(row: Row, columns: Sequence[str]) -> Key:
    readers: dict[str, Callable[[str], object]] = {"stop_sequence": row.whole, "date": row.date}
    return tuple(readers.get(column, row.__getitem__)(column) for column in columns)


def _deletes(row: Row) -> bool:
    return row.code("tods_delete") == 1


def _values(row: Row) -> dict[str, str]:
    return {column: row[column] for column in row.layout.columns if row[column]}


def _renamed(row: Row, names: Mapping[str, str]) -> Row:
    values = {names.get(column, column): value for column, value in _values(row).items()}
    return _like(row, values | {"tods_trip_type": "deadhead"})


def _like(row: Row, values: Mapping[str, str]) -> Row:
    """A row in the same place with these values."""
    layout = Layout(row.layout.file, {column: n for n, column in enumerate(values)}, row.layout.delimiter)
    return Row(layout, row.line, list(values.values()))

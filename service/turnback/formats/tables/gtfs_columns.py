"""The columns and the table that tie a scenario to its GTFS feed. Their lists have spaces between."""

import re
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote, unquote

from turnback.formats.spreadsheets.row import Row
from turnback.formats.tables.draft import Draft
from turnback.formats.tables.layouts import GTFS_PATTERNS
from turnback.railway import GtfsPattern, GtfsRef


def spaced(items: Iterable[str | int]) -> str:
    return " ".join(re.sub("[ %]", lambda mark: quote(mark[0]), str(item)) for item in items)


def ids_in(row: Row, column: str) -> tuple[str, ...]:
    text = row.text(column)
    return tuple(map(unquote, text.split(" "))) if text else ()


def _numbers_in(row: Row, column: str, digits: int = 15) -> tuple[int, ...]:
    numbers = row.text(column).split()
    if not all(re.fullmatch(rf"-?\d{{1,{digits}}}", number) for number in numbers):
        raise row.refusal(column, "must be whole numbers with spaces between")
    return tuple(map(int, numbers))


def gtfs_ref(row: Row) -> dict[str, Any]:
    if not (row.text("gtfs_trip_id") or row.value("gtfs_service_date")):
        return {}
    start = row.text("gtfs_start_time")
    # A spreadsheet drops the first zero of 06:30:00, and may drop the seconds.
    if clock := re.fullmatch(r"(\d+):(\d\d)(:\d\d)?", start):
        start = f"{clock[1]:0>2}:{clock[2]}{clock[3] or ':00'}"
    ref = GtfsRef(
        row.text("gtfs_trip_id"),
        row.required("gtfs_service_date"),
        start,
        row.text("gtfs_route_id"),
        ids_in(row, "gtfs_stop_ids"),
        _numbers_in(row, "gtfs_stop_sequences"),
        row.value("gtfs_direction_id"),
        headway_only=bool(row.value("gtfs_headway_only")),
    )
    return {"gtfs": ref}


def apply_gtfs_patterns(draft: Draft) -> None:
    draft.gtfs_patterns = tuple(map(_pattern, draft.rows(GTFS_PATTERNS))) or draft.gtfs_patterns


def _pattern(row: Row) -> GtfsPattern:
    numbers = _numbers_in(row, "stop_sequences"), _numbers_in(row, "offsets", digits=9)
    with row.blamed():
        return GtfsPattern(ids_in(row, "trip_ids"), row.text("route_id"), ids_in(row, "stop_ids"), *numbers)

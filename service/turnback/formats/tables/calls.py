"""The revised timetable: a row for each call that is made."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from zoneinfo import ZoneInfo

from google.protobuf.timestamp_pb2 import Timestamp

from turnback.formats.files import FilePath
from turnback.formats.spreadsheets.sheets import Output, Value
from turnback.formats.tables.single import write_table
from turnback.v1.plan_pb2 import WaitCause
from turnback.v1.revision_pb2 import TripKind
from turnback.v1.running_day_pb2 import CallWait, RunningCall, RunningDay, RunningTrip

HEADER = (
    "trip_id",
    "station_id",
    "arrival",
    "departure",
    "unit_ids",
    "duty_id",
    "station",
    "line",
    "kind",
    "whole_trip_id",
    "towed_unit_ids",
    "demand",
    "minutes_late",
    "minutes_waited",
    "waits_for",
    "platform",
    "waits_for_trip_id",
    "minutes_waited_before",
    "trip_name",
)


def write_timetable(day: RunningDay, path: FilePath) -> None:
    """CSV or xlsx, by the ending of `path`."""
    rows = ([row.get(name) for name in HEADER] for row in _rows(day))
    # Programs read this CSV, and many would take a byte-order mark for part of the first heading.
    write_table(Output("timetable", HEADER, rows), path, "a timetable is", "utf-8")


def _rows(day: RunningDay) -> Iterator[dict[str, Value]]:
    zone = ZoneInfo(day.time_zone)
    for trip in day.trips:
        of_trip = _trip(trip)
        yield from (of_trip | _call(call, zone) for call in trip.calls)


def _trip(trip: RunningTrip) -> dict[str, Value]:
    kind = TripKind.Name(trip.kind).removeprefix("TRIP_KIND_").lower()
    return {
        "trip_id": trip.id,
        "trip_name": trip.name or trip.id,
        "unit_ids": _spaced(trip.unit_ids),
        "duty_id": trip.duty_id,
        "line": trip.line,
        "kind": "rescue" if trip.rescued_unit_id else kind,
        "whole_trip_id": trip.whole_trip_id,
        "towed_unit_ids": _spaced(trip.towed_unit_ids),
        "demand": trip.demand,
    }


def _call(call: RunningCall, zone: ZoneInfo) -> dict[str, Value]:
    row: dict[str, Value] = {
        "station_id": call.station_id,
        "station": call.station,
        "platform": call.platform_id,
        "arrival": _instant(call.arrival, zone) if call.HasField("arrival") else None,
        "departure": _instant(call.departure, zone) if call.HasField("departure") else None,
        "minutes_late": round(call.delay.ToMilliseconds() / 60_000, 2),
    }
    if call.HasField("wait"):
        row["minutes_waited"], row["waits_for_trip_id"] = _minutes([call.wait]), call.wait.for_trip_id
        row["waits_for"] = WaitCause.Name(call.wait.cause).removeprefix("WAIT_CAUSE_").lower()
    if call.waits_before:
        row["minutes_waited_before"] = _minutes(call.waits_before)
    return row


def _minutes(waits: Iterable[CallWait]) -> float:
    return round(sum(wait.until.ToMilliseconds() - wait.since.ToMilliseconds() for wait in waits) / 60_000, 2)


def _instant(time: Timestamp, zone: ZoneInfo) -> str:
    return datetime.fromtimestamp(round(time.ToMilliseconds() / 1000), zone).isoformat()


def _spaced(unit_ids: Iterable[str]) -> str:
    """An id that has a space of its own goes in quotation marks."""
    return " ".join('"' + u.replace('"', '""') + '"' if re.search(r'\s|^"', u) else u for u in unit_ids)

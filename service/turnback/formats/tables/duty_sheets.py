"""Duty sheets: each driver's day, from signing on to signing off."""

from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from google.protobuf.timestamp_pb2 import Timestamp

from turnback.formats.files import FilePath
from turnback.formats.messages.times import seconds_of
from turnback.formats.spreadsheets.sheets import Output, Value
from turnback.formats.tables.single import write_table
from turnback.v1.duty_sheet_pb2 import DutySheet, DutyState, DutyStep, StepKind

HEADER = (
    "duty_id",
    "driver_name",
    "duty_state",
    "duty_changed",
    "step",
    "status",
    "trip_id",
    "origin",
    "departure",
    "destination",
    "arrival",
    "composition",
    "overtime_minutes",
    "trip_name",
)


def write_duty_sheets(sheets: Iterable[DutySheet], time_zone: str, path: FilePath) -> None:
    """CSV or xlsx, by the ending of `path`. Times are local."""
    zone = ZoneInfo(time_zone or "UTC")
    rows = ([row.get(name) for name in HEADER] for sheet in sheets for row in _rows(sheet, zone))
    write_table(Output("duty_sheets", HEADER, rows), path, "duty sheets are")


def _rows(sheet: DutySheet, zone: ZoneInfo) -> Iterator[dict[str, Value]]:
    who: dict[str, Value] = {
        "duty_id": sheet.duty_id,
        "driver_name": sheet.driver_name,
        "duty_state": DutyState.Name(sheet.state).removeprefix("DUTY_STATE_").lower(),
        "duty_changed": "yes" if sheet.changed else None,
    }
    yield {**who, "step": "sign_on", "origin": sheet.station, "departure": _local(sheet.start, zone)}
    for step in sheet.steps:
        yield {
            **who,
            **_step(step, zone),
            "status": "done" if step.begun else "new" if step.changed else None,
        }
    if sheet.HasField("sign_off"):
        where: dict[str, Value] = {"destination": sheet.station, "arrival": _local(sheet.sign_off, zone)}
        yield (
            who | where | {"step": "sign_off", "overtime_minutes": round(seconds_of(sheet.overtime) / 60, 1)}
        )
    yield from (
        {**who, **_step(step, zone), "status": "was"} for step in sheet.previous_steps if step.changed
    )


def _step(step: DutyStep, zone: ZoneInfo) -> dict[str, Value]:
    return {
        "step": StepKind.Name(step.kind).removeprefix("STEP_KIND_").lower(),
        "trip_id": step.trip_id,
        "trip_name": step.trip_name or step.trip_id,
        "origin": step.origin,
        "departure": _local(step.departure, zone),
        "destination": step.destination,
        "arrival": _local(step.arrival, zone),
        "composition": " + ".join(step.unit_ids),
    }


def _local(instant: Timestamp, zone: ZoneInfo) -> datetime:
    return instant.ToDatetime(UTC).astimezone(zone).replace(tzinfo=None, microsecond=0)

"""Times, trains and settings as the history writes them, and the rest of the terminal after it."""

from collections.abc import Container, Iterable
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from google.protobuf.timestamp_pb2 import Timestamp

from turnback.v1 import control_pb2 as pb


def local_time(instant: Timestamp, zone: str) -> datetime:
    return instant.ToDatetime(UTC).astimezone(ZoneInfo(zone or "UTC"))


def full_time(instant: Timestamp, zone: str) -> str:
    return f"{local_time(instant, zone):%Y-%m-%d %H:%M:%S %Z}"


def train(unit_ids: Iterable[str], towed: Container[str] = ()) -> str:
    return (
        " ".join(f"{unit_id} (towed)" if unit_id in towed else unit_id for unit_id in unit_ids) or "no unit"
    )


def control_in_words(control: pb.Control) -> str:
    manual, wall = control.approval == pb.APPROVAL_MANUAL, control.clock == pb.CLOCK_WALL
    approval = "wait as proposals" if manual else "come into force by themselves"
    return f"revisions {approval}, and time follows the {'wall clock' if wall else 'events'}"

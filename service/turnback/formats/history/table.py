"""Who did what to a scenario, as a table with a row for each event and for each other entry."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from google.protobuf.timestamp_pb2 import Timestamp

from turnback.formats.history.lines import Phrasing, action_in_words, phrasing_of
from turnback.formats.history.words import local_time
from turnback.formats.spreadsheets.sheets import Output, Value
from turnback.v1.control_pb2 import HistoryEntry
from turnback.v1.scenario_pb2 import Scenario

HEADER = (
    "entry",
    "received",
    "caller",
    "action",
    "id",
    "event_time",
    "kind",
    "what",
    "note",
    "revision",
    "withdrawn_by",
)


def history_table(entries: Sequence[HistoryEntry], scenario: Scenario) -> Output:
    """Times are local."""
    phrasing, zone = phrasing_of(entries, scenario), scenario.time_zone
    rows = (row for entry in entries for row in _rows(entry, phrasing, zone))
    return Output("history", HEADER, ([row.get(name) for name in HEADER] for row in rows))


def _rows(entry: HistoryEntry, phrasing: Phrasing, zone: str) -> Iterator[dict[str, Value]]:
    common: dict[str, Value] = {
        "entry": entry.number,
        "received": _local(entry.time, zone),
        "caller": entry.caller,
        "action": entry.WhichOneof("action"),
        "revision": entry.revision_number or None,
    }
    for event in entry.reported.events:
        yield common | {
            "id": event.id,
            "event_time": _local(event.time, zone),
            "kind": event.WhichOneof("incident"),
            "what": phrasing.event(event),
            "withdrawn_by": entry.withdrawn_by.get(event.id),
        }
    if not entry.reported.events:
        yield common | {
            "id": entry.edited.id,
            "what": action_in_words(entry, phrasing),
            "note": entry.noted.text or entry.accepted.note or entry.rejected.note or entry.edited.note,
            "withdrawn_by": entry.withdrawn_by.get(entry.edited.id),
        }


def _local(instant: Timestamp, zone: str) -> datetime:
    return local_time(instant, zone).replace(tzinfo=None, microsecond=0)

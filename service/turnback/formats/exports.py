"""The files that other systems take from a day under a plan, whether it is on a server or in files."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from turnback.formats.history.table import history_table
from turnback.formats.messages.running_days import DayUnder, violation_messages
from turnback.formats.realtime.publishing import feed_message
from turnback.formats.spreadsheets.sheets import Output
from turnback.formats.tables.diagrams import diagrams_table
from turnback.formats.tables.maintenance import maintenance_table
from turnback.formats.tables.single import MEDIA_TYPES, table_bytes
from turnback.railway import InputError, Plan, Situation
from turnback.v1.control_pb2 import HistoryEntry
from turnback.v1.export_calls_pb2 import ExportFileResponse
from turnback.v1.scenario_pb2 import Scenario


class _Export(NamedTuple):
    media_type: str
    write: Callable[[DayUnder], bytes]


def _feed(**contents: bool) -> _Export:
    return _Export("application/x-protobuf", lambda day: feed_message(day, **contents).SerializeToString())


def _table(name: str, table_of: Callable[[DayUnder], Output]) -> dict[str, _Export]:
    def write(ending: str, day: DayUnder) -> bytes:
        return table_bytes(table_of(day), ending)

    return {name + ending: _Export(kind, partial(write, ending)) for ending, kind in MEDIA_TYPES.items()}


EXPORTS = {
    "gtfs-rt.pb": _feed(),
    "trip-updates.pb": _feed(alerts=False),
    "alerts.pb": _feed(trip_updates=False),
    **_table("diagrams", diagrams_table),
    **_table("maintenance", maintenance_table),
}
# Only a server has these.
HISTORY_ENDINGS = {f"history{ending}": ending for ending in MEDIA_TYPES}


def exported(name: str, situation: Situation, plan: Plan) -> ExportFileResponse:
    """Not yet numbered. The plan may break rules; trips that have departed are as they ran."""
    if name not in EXPORTS:
        raise InputError(f"name {name!r} is none of {', '.join([*EXPORTS, *HISTORY_ENDINGS])}")
    export, day = EXPORTS[name], DayUnder(situation, plan)
    violations = violation_messages(situation, plan, day)
    return ExportFileResponse(content=export.write(day), media_type=export.media_type, violations=violations)


def exported_history(name: str, entries: Sequence[HistoryEntry], scenario: Scenario) -> ExportFileResponse:
    content = table_bytes(history_table(entries, scenario), ending := HISTORY_ENDINGS[name])
    return ExportFileResponse(content=content, media_type=MEDIA_TYPES[ending])

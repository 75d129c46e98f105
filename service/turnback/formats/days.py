"""An exported day as a folder, whose files the other commands read.

To come to the very situation that the server had, apply each batch with `Situation.after`, giving it its
plan if it has one, and then put the plan of revision.json in force with `with_previous`. A batch has a plan
only if its outcome depends on one.
"""

import json
import os
import tempfile
from collections.abc import Iterable
from itertools import groupby
from operator import attrgetter
from pathlib import Path

from google.protobuf.message import Message

from turnback.formats.files import blaming, read_events
from turnback.formats.json_form import json_document, json_line
from turnback.formats.messages.events import new_events
from turnback.railway import Event, InputError
from turnback.railway.events.withdrawals import standing, standing_batches
from turnback.v1.archive_pb2 import ExportedBatch, ScenarioSummary
from turnback.v1.event_pb2 import EventBatch
from turnback.v1.revision_pb2 import Revision
from turnback.v1.scenario_calls_pb2 import ExportScenarioResponse

FORMAT = 1
_FORMAT_FILE, _FORMAT_KEY = "format.json", "turnback_day"
_DOCUMENTS = {
    "summary": "summary.json",
    "scenario": "scenario.json",
    "in_force": "revision.json",
    "proposal": "proposal.json",
}
_LINES = {"entry": "history.jsonl", "bulletin": "bulletins.jsonl"}


def write_day(parts: Iterable[ExportScenarioResponse], folder: Path) -> ScenarioSummary:
    """The folder appears only when it is whole, as its owner may well delete the scenario next."""
    with blaming(folder):
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError("it exists already; name a new or empty folder")
        scratch = tempfile.TemporaryDirectory(prefix=".turnback-", dir=folder.resolve().parent)
    summary = ScenarioSummary()
    with scratch:
        draft = Path(scratch.name, "day")
        for part in parts:
            summary = part.summary if part.HasField("summary") else summary
            with blaming(folder):
                _write_part(part, draft)
        with blaming(folder):
            (draft / _FORMAT_FILE).write_text(json.dumps({_FORMAT_KEY: FORMAT}) + "\n", encoding="utf-8")
            # Windows renames nothing onto a folder, even an empty one.
            if os.name == "nt" and folder.exists():
                folder.resolve().rmdir()
            draft.replace(folder.resolve())
    return summary


def read_day(folder: Path) -> tuple[Path, list[tuple[Event, ...]]]:
    """An exported day's scenario file, and its batches less what has been withdrawn."""
    _require_known_format(folder)
    batches = standing_batches([*map(read_events, sorted((folder / "batches").glob("[!.]*.json")))])
    return folder / _DOCUMENTS["scenario"], list(filter(None, batches))


def recorded_batches(paths: Iterable[Path]) -> list[tuple[Event, ...]]:
    """The events of some files in order of time. Those of one instant are a batch."""
    listed = new_events((event for path in paths for event in read_events(path)), {})
    events = sorted(standing(listed), key=attrgetter("time"))
    return [tuple(batch) for _, batch in groupby(events, attrgetter("time"))]


def _require_known_format(folder: Path) -> None:
    with blaming(folder):
        try:
            given = json.loads((folder / _FORMAT_FILE).read_bytes())[_FORMAT_KEY]
        except (FileNotFoundError, ValueError, LookupError, TypeError, RecursionError):
            raise InputError(f"it has no {_FORMAT_FILE} such as `export day` writes") from None
        if given != FORMAT:
            raise InputError(f"it has format {given!r}, and this Turnback reads format {FORMAT}; upgrade it")


def _write_part(part: ExportScenarioResponse, folder: Path) -> None:
    kind = part.WhichOneof("part")
    if kind == "batch":
        _write_batch(part.batch, folder)
    elif kind in _DOCUMENTS:
        _write(getattr(part, kind), folder / _DOCUMENTS[kind])
    elif kind in _LINES:
        with (folder / _LINES[kind]).open("a", encoding="utf-8") as file:
            print(json_line(getattr(part, kind)), file=file)


def _write_batch(batch: ExportedBatch, folder: Path) -> None:
    name = f"{batch.number:07}.json"
    if batch.events:
        _write(EventBatch(events=batch.events), folder / "batches" / name)
    if batch.HasField("plan"):
        _write(Revision(number=batch.in_force_number, plan=batch.plan), folder / "plans" / name)


def _write(message: Message, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json_document(message), encoding="utf-8")

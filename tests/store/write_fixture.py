"""Writes made-up days into a store of each kind, for every later version to open.

Run `python -m tests.store.write_fixture` once for each new format, and commit what it adds to `written`.
"""

import re
import socket
import subprocess
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

from tests.postgres import programs, running_postgres
from tests.store import days
from tests.store.in_process import serving
from tests.store.internals import MESSAGES, SCHEMA, Store, archive, formats
from tests.tiny import at
from turnback.formats.json_form import json_line
from turnback.server.scenario import planner
from turnback.v1.checkpoint_pb2 import Checkpoint
from turnback.v1.control_pb2 import HistoryEntry
from turnback.v1.event_pb2 import Event

WRITTEN = Path(__file__).with_name("written")
MORNING = at("07:00")


def exported(store):
    """The parts of every day's export, without the name of the machine that owned it."""
    parts = [part for header in store.headers() for part in archive.export(store, header.id)]
    for summary in (part.summary for part in parts if part.HasField("summary")):
        summary.ClearField("owner")
    return parts


@patch.object(planner, "BATCHES_BETWEEN_CHECKPOINTS", 4)
def write(location, listing):
    """Short as the days are, they leave checkpoints. The `listing` gets their exports, a part a line."""
    with serving(location, clock=lambda: MORNING) as server:
        days.contested_morning(server)
        days.blocked_weekend(server)
        days.eventful_morning(server)
        days.obstructed_line(server)
        days.stranded_morning(server)
        days.crewed_morning(server)
        days.next_morning(server)
        days.amended_morning(server)
        days.following_morning(server)
    with closing(Store(location)) as store:
        assert not (lacking := left_out(store)), f"add these to one of the days: {sorted(lacking)}"
        listing.write_text("".join(f"{json_line(part)}\n" for part in exported(store)), encoding="utf-8")


def left_out(store):
    """The tables, kinds of event, kinds of deed and fields of a checkpoint that the store has none of."""
    parts, checkpoints = exported(store), filter(None, (store.checkpoint(h.id) for h in store.headers()))
    found = {
        *(table.name for table in SCHEMA.sorted_tables if store.all(table.select())),
        *(event.WhichOneof("incident") for part in parts for event in part.batch.events),
        *(part.entry.WhichOneof("action") for part in parts),
        *(field.name for _, checkpoint in checkpoints for field, _ in checkpoint.ListFields()),
    }
    fields = (
        *Event.DESCRIPTOR.oneofs_by_name["incident"].fields,
        *HistoryEntry.DESCRIPTOR.oneofs_by_name["action"].fields,
        *Checkpoint.DESCRIPTOR.fields,
    )
    return {*SCHEMA.tables, *(field.name for field in fields)} - found - {MESSAGES.name}


def main():
    folder = WRITTEN / f"format-{formats()[0]}"
    folder.mkdir()
    write(str(folder / "sqlite.db"), folder / "sqlite.jsonl")
    with running_postgres() as postgres:
        write(url := postgres.new_database(), folder / "postgresql.jsonl")
        command = [programs() / "pg_dump", "--inserts", "--no-owner", "--no-privileges", url]
        dump = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    # Comments, and commands that only psql understands.
    dump = re.sub(r"(?m)^(--.*|\\.*|)\n", "", dump)
    dump = re.sub(rf"'{re.escape(socket.gethostname())}/\d+'", "'made-up/1'", dump)
    (folder / "postgresql.sql").write_text(dump, encoding="utf-8")


if __name__ == "__main__":
    main()

"""Writes a made-up morning into a store of each kind, for every later version to open.

Run `python -m tests.store.write_fixture` once for each new format, and commit what it adds to `written`.
"""

import re
import socket
import subprocess
from pathlib import Path
from unittest.mock import patch

from tests.postgres import programs, running_postgres
from tests.serving import MANUAL
from tests.store.offices import serving
from tests.tiny import MINUTE, at, batch, tiny, trip
from turnback import railway
from turnback.formats.json_form import json_line
from turnback.formats.plans import plan_message
from turnback.recovery.options import SolveOptions
from turnback.recovery.recovering import recover
from turnback.server import journal
from turnback.server.store.upgrading import formats

WRITTEN = Path(__file__).with_name("written")


@patch.object(journal, "BATCHES_BETWEEN_CHECKPOINTS", 4)
def morning(location):
    """Returns the export of the tiny railway, a part a line. Short as it is, it leaves a checkpoint."""
    late = {"late": trip("late", "AB", "11:00", "11:30"), "night": trip("night", "BA", "12:00", "12:30")}
    scenario = tiny(
        trips=late, plan={"late": "L2", "night": "L2"}, policy=railway.Policy(max_hold_for_unit=600)
    )
    with serving(location, clock=lambda: at("07:00")) as server:
        server.load(tiny(), caller="Planning")
        server.load(scenario, replace=True, caller="Planning")
        shortage = railway.UnitFailed("L2"), railway.UnitFailed("S2"), railway.TripCancelled("back")
        server.ask("set_control", "Dörte", control=MANUAL)
        first = server.solve(
            batch("07:50", *shortage, railway.TripDelayed("out", 28 * MINUTE)), caller="Feed"
        )
        server.ask("reject_proposal", "Dörte", number=first.number, note="local must run")
        state = server.state
        held = recover(state.after(()), SolveOptions(budget=10, threads=1)).plan
        edit = {"plan": plan_message(held), "base_number": state.in_force.number, "note": "hold it for L1"}
        server.ask("edit_plan", "Dörte", **edit)
        server.solve(batch("07:55", railway.AssignmentLocked("local", held["local"])), caller="Dörte")
        server.solve(batch("08:00", railway.SectionBlocked("A", "B", at("11:45"), at("13:00"))))
        waiting = server.solve(
            batch(
                "08:10",
                railway.UnitRestored("L2"),
                railway.TripCancelled("late"),
                railway.TripAdded(trip("extra", "BA", "10:10", "10:30")),
            )
        )
        assert waiting.holds and waiting.locks and waiting.cut_trips and server.state.proposal

        server.id = "stranded"
        server.load(tiny(id="stranded"))
        server.solve(batch("08:10", railway.UnitStranded("L1")))
        # The server stops before this solve ends.
        next(server.report(batch("08:15", railway.UnitRestored("L1")), budget=60))
    with serving(location, clock=lambda: at("07:00")) as server:
        parts = server.ask("export_scenario")
        return [json_line(part) for part in parts if not part.HasField("summary")]


def main():
    folder = WRITTEN / f"format-{formats()[0]}"
    folder.mkdir()
    exported = morning(str(folder / "sqlite.db"))
    (folder / "sqlite.jsonl").write_text("\n".join([*exported, ""]), encoding="utf-8")
    with running_postgres() as postgres:
        exported = morning(url := postgres.new_database())
        command = [programs() / "pg_dump", "--inserts", "--no-owner", "--no-privileges", url]
        dump = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    # Comments, and commands that only psql understands.
    dump = re.sub(r"(?m)^(--.*|\\.*|)\n", "", dump)
    dump = re.sub(rf"'{re.escape(socket.gethostname())}/\d+'", "'made-up/1'", dump)
    (folder / "postgresql.sql").write_text(dump, encoding="utf-8")
    (folder / "postgresql.jsonl").write_text("\n".join([*exported, ""]), encoding="utf-8")


if __name__ == "__main__":
    main()

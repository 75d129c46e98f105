"""Stores that earlier versions wrote, newer ones, and the migrations between them."""

import shutil
from contextlib import closing

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from tests.store.in_process import serving
from tests.store.internals import SCHEMA, Overtaken, Store, StoreError, upgrading
from tests.store.write_fixture import MORNING, WRITTEN, exported
from tests.tiny import at, batch
from turnback.formats.json_form import parse_json
from turnback.railway import TripDelayed, UnitFailed, UnitRestored
from turnback.server.handover import Handover
from turnback.v1.revision_pb2 import Revision
from turnback.v1.scenario_calls_pb2 import ExportScenarioResponse
from turnback.v1.verdict_pb2 import RULE_OBSTRUCTED

LATER_FORMAT = """
import sqlalchemy as sql
from alembic import op

revision, down_revision = "later", "{}"

def upgrade():
    op.add_column("scenarios", sql.Column("colour", sql.Text))
    op.execute("{}")
"""


@pytest.mark.parametrize("number", upgrading.formats())
def test_a_store_of_every_format_opens_and_its_day_goes_on(number, location, caplog):
    folder, kind = WRITTEN / f"format-{number}", "postgresql" if "://" in location else "sqlite"
    if kind == "sqlite":
        shutil.copy(folder / "sqlite.db", location)
    else:
        with psycopg.connect(location) as db:
            db.execute((folder / "postgresql.sql").read_text(encoding="utf-8"))
    lines = (folder / f"{kind}.jsonl").read_text(encoding="utf-8").splitlines()
    written = [parse_json(line, ExportScenarioResponse) for line in lines]
    with closing(Store(location)) as store:
        assert exported(store) == written
    proposals = {part.proposal.scenario_id: part.proposal for part in written if part.HasField("proposal")}
    with serving(location, clock=lambda: MORNING) as server:
        for summary in (part.summary for part in written if part.HasField("summary")):
            server.id = summary.scenario_id
            status, state = server.ask("get_status").status, server.state
            assert (status.in_force_number, status.proposal_number, status.control) == (
                summary.in_force_number,
                summary.proposal_number,
                summary.control,
            )
            if number == "1" and server.id != "tomorrow":
                # These days lose trips, which format 1 prices lower, in its bounds too.
                assert state.draft.cost > state.latest.cost.total and not state.draft.lower_bound
            else:
                assert state.draft.cost == pytest.approx(state.latest.cost.total)
        assert server.store.checkpoint("tiny") and "without its checkpoint" not in caplog.text

        for server.id, fields in (("weekend", ["requests"]), ("tiny", ["holds", "cut_trips"])):
            assert server.ask("get_orders").orders
            accepted = server.ask("accept_proposal", number=proposals[server.id].number).revision
            for field in ("plan", "locks", *fields):
                assert getattr(accepted, field) == getattr(proposals[server.id], field) != []
        assert next(server.report(batch("08:10", UnitRestored("L2")))).acknowledgement.repeated
        assert server.solve(batch("08:20", UnitRestored("S2"))).final

        server.id = "stranded"
        assert server.state.situation.day.recalled == {"out": ()}
        waiting = server.registry.scenario("stranded").state.waiting
        assert [request.event_ids for request in waiting] == [("08:15/1",)]
        if number != "1":
            require_amended_morning_to_go_on(server)


def require_amended_morning_to_go_on(server):
    for server.id in ("following", "amended"):
        day = server.state.situation
        assert day.reports.conditions.failures["S2"].note == "door"
        assert (day.weights.coupling, day.type_of["H1"].seats) == (500, 400)
    server.solve(batch("08:08", TripDelayed("out", 0)))
    assert departed(server)["out"] == ["L1", "S1"]
    server.solve(batch("08:09", UnitFailed("S1")))
    Handover(server.registry).look()
    assert "S1" in server.registry.state("following").reported.failed


@pytest.fixture
def obstructed(tmp_path, caplog):
    """Format 1 let trains pass a stranded unit. Each day is `line`, with B - C blocked from 08:05 to 08:15,
    U2 stranded at Brook at 08:31, and time passing until 08:55. In `proposed` the answer waits.
    """
    shutil.copy(WRITTEN / "format-1/obstructed.db", location := tmp_path / "test.db")
    yield location
    assert not [record for record in caplog.get_records("call") if record.levelname != "INFO"]


def test_a_stored_plan_that_passes_a_stranded_unit_is_shown_as_it_was_and_then_mended(obstructed):
    stored = parse_json((WRITTEN / "format-1/obstructed.json").read_text(encoding="utf-8"), Revision)
    for _ in range(2):
        with serving(obstructed, "line") as server:
            assert server.ask("get_revision").revision == stored
            violations = server.ask("get_status").status.in_force_verdict.violations
            assert (violations[0].rule, violations[0].unit_id) == (RULE_OBSTRUCTED, "U2")
            assert server.ask("get_diagram").diagram.trips and server.ask("get_orders").orders
            past = departed(server)
            assert {t: units for t, units in past.items() if units} == {
                each.trip_id: each.unit_ids for each in stored.plan.assignments if each.trip_id in past
            }
            assert past["down3"], "it has left, and has run past U2"
    with serving(obstructed, "line") as server:
        mended = server.solve(batch("08:56", TripDelayed("up6", 60)))
        assert mended.plan.rescues[0].unit_id == "U2" and past.items() <= departed(server).items()
        assert server.ask("get_status").status.in_force_verdict.valid
        assert server.ask("get_revision", number=stored.number).revision == stored


def departed(server):
    trips = server.ask("get_timetable").day.trips
    return {trip.id: trip.unit_ids for trip in trips if trip.calls[0].departure.seconds < at("08:55")}


def test_a_stored_proposal_that_passes_a_stranded_unit_gives_way_to_a_new_one(obstructed):
    with serving(obstructed, "proposed") as server:
        status = server.ask("get_status").status
        assert "would pass U2" in status.proposal_overtaken
        with pytest.raises(Overtaken, match="would pass U2"):
            server.ask("accept_proposal", number=status.proposal_number)
        fresh = next(each for each in server.watch(after_number=status.proposal_number) if each.final)
        assert server.ask("accept_proposal", number=fresh.number).revision.plan.rescues


def test_the_migrations_make_the_tables_that_the_code_expects(location):
    with closing(Store(location)) as store, store.database.reading() as db:
        context = MigrationContext.configure(db, opts={"version_table": upgrading.FORMAT_TABLE})
        assert compare_metadata(context, SCHEMA) == []


def test_a_migration_happens_whole_or_not_at_all_and_shuts_older_versions_out(
    location, tmp_path, monkeypatch
):
    def open_as_later_version(name, statement):
        folder = shutil.copytree(upgrading.MIGRATIONS, tmp_path / name)
        (folder / "versions/later.py").write_text(LATER_FORMAT.format(upgrading.formats()[0], statement))
        with monkeypatch.context() as patch:
            patch.setattr(upgrading, "MIGRATIONS", folder)
            with serving(location) as server:
                return server.state.in_force

    with serving(location) as server:
        loaded = server.load()
    with pytest.raises(StoreError, match="no_such_table"):
        open_as_later_version("faulty", "DELETE FROM no_such_table")
    Store(location).close()
    assert open_as_later_version("100% sound", "UPDATE scenarios SET colour = 'red'") == loaded
    with pytest.raises(
        StoreError, match="a newer Turnback wrote it: it has format later, and this one reads"
    ):
        Store(location)


def test_another_programs_database_is_refused_and_left_as_it_is(database):
    with psycopg.connect(database, autocommit=True) as db:
        db.execute("CREATE TABLE tickets (price integer)")
        with pytest.raises(StoreError, match="belongs to another program"):
            Store(database)
        assert db.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall() == [
            ("tickets",)
        ]


def test_a_schema_of_its_own_lets_it_share_a_database(database):
    with psycopg.connect(database) as db:
        db.execute("CREATE TABLE scenarios (price integer); CREATE SCHEMA turnback")
    for number in (1, 2):
        with serving(database) as server:
            assert server.load(replace=True).number == number

"""The store, through the office that uses it. With no worker, each solve ends on its repair."""

import sqlite3
import time
from contextlib import closing, contextmanager

import pytest

from tests.serving import metric
from tests.tiny import batch, tiny
from turnback.formats.events import event_message
from turnback.formats.options import options_message
from turnback.formats.scenarios import scenario_message
from turnback.railway import InputError, TripDelayed, UnitFailed
from turnback.recovery.options import SolveOptions
from turnback.server.clock import Clock
from turnback.server.errors import StoreError, Unavailable
from turnback.server.metrics import Metrics
from turnback.server.office import Office
from turnback.server.operations import Call, Operations
from turnback.server.pool import WorkerPool
from turnback.server.store import Store
from turnback.v1 import recovery_calls_pb2, scenario_calls_pb2


@contextmanager
def opened(path):
    with (
        closing(Store(str(path))) as store,
        closing(Office(store, WorkerPool(0), Metrics(), Clock(time.time))) as office,
    ):
        yield office


def report(office, events, budget=0.001):
    options = options_message(SolveOptions(budget))
    request = recovery_calls_pb2.ReportEventsRequest(
        scenario_id="tiny", events=map(event_message, events), options=options
    )
    responses = Operations(office).report_events(request, Call())
    return (response.revision for response in responses if response.HasField("revision"))


def load(office, scenario):
    request = scenario_calls_pb2.LoadScenarioRequest(scenario=scenario_message(scenario), replace=True)
    return Operations(office).load_scenario(request, Call()).revision


def execute(office, statement):
    with office.desk("tiny").journal.store.database.transaction() as db:
        db.exec_driver_sql(statement)


@pytest.fixture
def path(tmp_path):
    with opened(tmp_path / "test.db") as office:
        load(office, tiny())
    return tmp_path / "test.db"


def test_a_restart_brings_back_the_same_situation_plan_and_event_ids(path):
    with opened(path) as office:
        list(report(office, batch("08:45", UnitFailed("L2"))))
        # As one batch, this delay would have held `back`; as a second one it finds `back` gone.
        *_, final = report(office, batch("08:46", TripDelayed("out", 0, 600)))
        before = office.desk("tiny").journal.state.draft
    with opened(path) as office:
        journal = office.desk("tiny").journal
        assert (journal.state.situation, journal.state.draft.verdict) == (before.situation, before.verdict)
        assert not journal.waiting
        assert list(report(office, batch("08:45", UnitFailed("L2")))) == [final]
        with pytest.raises(InputError, match="other content"):
            list(report(office, batch("08:45", UnitFailed("L1"))))
        assert next(report(office, batch("08:50", UnitFailed("S2")))).number == final.number + 1


def test_a_replacement_outlasts_a_restart(path):
    with opened(path) as office:
        list(report(office, batch("07:00", UnitFailed("L2"))))
        fresh = load(office, tiny(plan={"local": "S2"}))
    with opened(path) as office:
        journal = office.desk("tiny").journal
        assert (journal.feed.latest, journal.events) == (fresh, {})
        assert journal.state.plan["local"] == ("S2",)


def test_a_full_disk_acknowledges_nothing_and_the_same_events_pass_later(path):
    events = [event for minute in range(10, 60) for event in batch(f"07:{minute}", *[UnitFailed("L2")] * 200)]
    with opened(path) as office:
        execute(office, "PRAGMA max_page_count = 1")
        with pytest.raises(StoreError, match="disk is full"):
            next(report(office, events))
        journal = office.desk("tiny").journal
        assert (journal.feed.latest.number, journal.events, journal.store.batches("tiny")) == (1, {}, [])
        assert metric(journal.metrics, "store_errors_total") == 1
        execute(office, "PRAGMA max_page_count = 1000000")
        assert [revision.number for revision in report(office, events)] == [2, 3]


def test_a_final_revision_that_cannot_be_stored_is_an_error_and_is_made_up_for_later(path):
    refuse = "CREATE TRIGGER broken BEFORE UPDATE ON batches BEGIN SELECT RAISE(ABORT, 'no room'); END"
    events = batch("07:00", UnitFailed("L2"))
    with opened(path) as office:
        execute(office, refuse)
        with pytest.raises(Unavailable, match=r"the events are stored.*no room"):
            list(report(office, events))
        assert office.desk("tiny").journal.feed.latest.number == 2
        execute(office, "DROP TRIGGER broken")
        *_, final = report(office, events)
        assert (final.final, final.event_ids) == (True, ["07:00/1"])


def test_a_store_serves_one_server_at_a_time(path):
    with opened(path), pytest.raises(StoreError, match="is another server using it"):
        Store(f"sqlite:///{path}")


@pytest.mark.parametrize(
    ("statement", "words"),
    [
        ("UPDATE turnback_format SET version_num = 99", "a newer Turnback wrote it: it has format 99"),
        ("DROP TABLE turnback_format", "belongs to another program"),
    ],
)
def test_a_strange_database_is_refused_and_left_as_it_is(path, statement, words):
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute(statement)
    content = path.read_bytes()
    with pytest.raises(StoreError, match=words):
        Store(str(path))
    assert path.read_bytes() == content


def test_other_places_are_refused_without_repeating_a_password(tmp_path):
    (notes := tmp_path / "notes.txt").write_text("Not a database. " * 100)
    with pytest.raises(StoreError, match=r"notes\.txt: file is not a database"):
        Store(str(notes))
    with pytest.raises(StoreError, match="unable to open"):
        Store(str(tmp_path / "no" / "folder.db"))
    with pytest.raises(InputError, match="sqlite:///PATH") as caught:
        Store("mysql://me:secret@localhost/turnback")
    assert "secret" not in str(caught.value)

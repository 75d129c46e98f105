"""Listing, exporting, deleting and expiring, on both stores."""

import threading
from contextlib import closing

import pytest

from tests.serving import MANUAL, eventually, metric, start_server
from tests.store.in_process import serving
from tests.store.internals import (
    DAY,
    REVISIONS,
    Overtaken,
    RevisionNotKept,
    ScenarioExists,
    Store,
    StoreError,
    UnknownScenario,
    sweep,
)
from tests.tiny import batch, tiny
from turnback.client import Client
from turnback.formats.days import write_day
from turnback.formats.files import read_events, read_plan, read_scenario
from turnback.railway import InputError, TripDelayed, UnitFailed, UnitRestored, UnitStranded, check, open_day
from turnback.v1.revision_pb2 import STANDING_PROPOSED


def stranded_morning(server):
    """Only the first plan shows which train the stranding stopped. It ends with a proposal waiting."""
    server.load()
    server.solve(batch("08:10", UnitStranded("L1")))
    server.solve(batch("08:15", UnitRestored("L1")))
    server.solve(batch("08:16", TripDelayed("local", 60, 60)))
    server.ask("set_control", control=MANUAL)
    proposal = server.solve(batch("08:20", UnitFailed("L2")))
    assert proposal.standing == STANDING_PROPOSED
    return proposal


def test_scenarios_are_listed_by_id_with_where_they_stand(location):
    with serving(location, clock=lambda: 1000.0) as server:
        assert not server.ask("list_scenarios").scenarios
        proposal = stranded_morning(server)
        server.load(tiny(id="Ünder'; --"))
        server.load(tiny(id="a"))
        first, listed, last = server.ask("list_scenarios").scenarios
        assert (first.scenario_id, first.proposal_number, last.scenario_id) == ("a", 0, "Ünder'; --")
        assert (listed.trip_count, listed.unit_count, listed.batch_count) == (4, 4, 4)
        assert (listed.in_force_number, listed.proposal_number) == (
            server.state.in_force.number,
            proposal.number,
        )
        assert (listed.control.approval, listed.loaded_time.seconds) == (MANUAL.approval, 1000)


def test_an_export_replays_to_the_same_day(location, tmp_path):
    with serving(location) as server:
        stranded_morning(server)
        write_day(server.ask("export_scenario"), day := tmp_path / "day")
        live, entries = server.state, server.ask("list_history").entries
    situation = open_day(read_scenario(day / "scenario.json"))
    for path in sorted((day / "batches").iterdir()):
        met = day / "plans" / path.name
        situation = situation.after(read_events(path), read_plan(met) if met.exists() else None)
    situation = situation.with_previous(read_plan(day / "revision.json"))
    assert situation == live.situation
    assert situation.day.recalled == {"out": ("L1", "S1")}
    assert check(situation, read_plan(day / "proposal.json")) == live.draft.verdict
    assert len((day / "history.jsonl").read_text().splitlines()) == len(entries) == 6
    assert (day / "bulletins.jsonl").read_text()


def test_an_export_is_of_one_moment_or_leaves_no_folder(location, tmp_path):
    def interrupted(action):
        parts = server.ask("export_scenario")
        yield next(parts)
        action()
        yield from parts

    with serving(location) as server:
        server.load()
        parts = interrupted(lambda: server.solve(batch("07:00", UnitFailed("L2"))))
        assert [part.WhichOneof("part") for part in parts][:4] == ["summary", "scenario", "in_force", "entry"]
        (tmp_path / "out").mkdir()
        with pytest.raises(Overtaken, match="replaced while"):
            write_day(interrupted(lambda: server.load(replace=True)), tmp_path / "out" / "day")
        assert not list((tmp_path / "out").iterdir())


def test_deleting_ends_watches_and_leaves_nothing(location):
    with serving(location) as server:
        stranded_morning(server)
        server.load(tiny(id="other"))
        watch = server.watch(after_number=server.state.latest.number - 1)
        next(watch)
        server.ask("delete_scenario")
        with pytest.raises(UnknownScenario, match="has been deleted"):
            next(watch)
        for operation in ("get_status", "delete_scenario"):
            with pytest.raises(UnknownScenario, match="is not loaded"):
                server.ask(operation)
        assert metric(server.metrics, "cost", scenario="tiny") is None
    with serving(location) as server:
        assert [each.scenario_id for each in server.ask("list_scenarios").scenarios] == ["other"]
        assert server.load().number == 1
        assert (server.event_ids(), len(server.ask("list_history").entries)) == ([], 1)
        assert [bulletin.number for bulletin in server.ask("list_bulletins", after_number=0).bulletins] == [1]
        with pytest.raises(ScenarioExists):
            server.load()


@pytest.mark.parametrize("scenario_id", ["a\0b", "🚆" * 501])
def test_an_id_that_cannot_be_a_key_is_bad_input(location, scenario_id):
    with serving(location, scenario_id) as server:
        with pytest.raises(InputError, match="at most 500 characters"):
            server.load(tiny(id=scenario_id))
        for operation in ("get_status", "delete_scenario", "export_scenario", "watch_revisions"):
            with pytest.raises(UnknownScenario):
                next(server.ask(operation))


def test_retention_spares_what_a_restart_or_a_proposal_needs(location):
    now = 0.0
    with serving(location, clock=lambda: now) as server:
        proposal = stranded_morning(server)
        before, orders = server.state, server.ask("get_orders")
        now = 2.9 * DAY
        assert sweep(server.store, 3, threading.Event()) == 0
        now = 3.1 * DAY
        sweep(server.store, 3, threading.Event())
        kept = [n for n in range(1, proposal.number + 1) if server.store.revision("tiny", n)]
        # The stranding met the first plan, and the train ran on against the third.
        assert kept == [1, 3, *range(before.in_force.number, proposal.number + 1)]
        assert [entry.number for entry in server.ask("list_history").entries] == [6]
    with serving(location) as server:
        assert (server.state.situation, server.ask("get_orders")) == (before.situation, orders)
        with pytest.raises(RevisionNotKept, match="no longer kept"):
            next(server.watch(after_number=1))
        accepted = server.ask("accept_proposal", number=proposal.number - 1).revision
        assert accepted.previous_number == before.in_force.number
        assert server.ask("list_history").entries[-1].number == 7


def test_a_server_expires_history_when_told_to_and_the_day_still_opens(tmp_path):
    with serving(str(tmp_path / "test.db"), clock=lambda: 0.0) as server:
        server.load()
        server.solve(batch("07:00", UnitFailed("L2")))
        final = server.solve(batch("07:01", UnitFailed("S1")))
    with pytest.raises(InputError, match="above 0, not nan"):
        start_server(tmp_path, keep_days=float("nan"))
    with start_server(tmp_path, keep_days=1) as running, Client(running.address) as client:
        eventually(lambda: len(list(client.history("tiny"))) == 1)
    with serving(str(tmp_path / "test.db")) as server:
        assert server.state.in_force == final
        kept = [n for n in range(1, final.number + 1) if server.store.revision("tiny", n)]
        assert kept == [final.previous_number, final.number]


def test_a_damaged_scenario_spoils_no_other_and_can_be_deleted(location):
    with serving(location) as server:
        server.load()
        server.load(tiny(id="sound"))
    with closing(Store(location)) as store, store.database.transaction() as db:
        db.execute(REVISIONS.update().where(REVISIONS.c.scenario_id == "tiny").values(body=b"junk"))
    with serving(location) as server:
        with pytest.raises(StoreError, match="damaged Revision"):
            server.ask("get_status")
        with pytest.raises(StoreError, match="damaged Revision"):
            server.load(replace=True)
        assert server.solve(batch("07:00", UnitFailed("L2")), scenario_id="sound").final
        server.ask("delete_scenario")
        assert server.load().number == 1

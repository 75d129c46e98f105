"""A store that refuses writes for a while, from any point of a solve on. No event is ever sent again."""

import math
from contextlib import suppress
from dataclasses import replace

import pytest

from tests.server.internals import scenario_message
from tests.serving import CHEAPEST, MANUAL, eventually, messages, overlong, run_turnback, start_server
from tests.store.in_process import serving
from tests.store.internals import Store, StoreError, Unavailable, planner
from tests.tiny import at, batch, tiny
from turnback.client import Client, Unreachable
from turnback.railway import TripDelayed, UnitFailed
from turnback.v1.control_pb2 import CLOCK_WALL, Control
from turnback.v1.revision_pb2 import STOP_REASON_CANCELLED

FAILURE = batch("07:00", UnitFailed("L2"))


class Disk:
    """Each write that `refuses` picks fails in the database, in the middle of its transaction."""

    def __init__(self, monkeypatch):
        self.mend()
        self.refused, write = 0, Store._write

        def failing(store, db, scenario_id, changes):
            write(store, db, scenario_id, changes)
            if self.refuses(changes):
                self.refused += 1
                db.exec_driver_sql("SELECT no_room")

        monkeypatch.setattr(Store, "_write", failing)
        monkeypatch.setattr(planner, "RETRY_SECONDS", 0.02)

    def fill_at(self, is_first):
        """That write fails, and every later one."""
        self.refuses = lambda changes: self.refused or is_first(changes)

    def mend(self):
        self.refuses = lambda changes: False


@pytest.fixture
def disk(monkeypatch):
    return Disk(monkeypatch)


def is_revision(changes):
    return changes.revision is not None


def is_final(changes):
    return is_revision(changes) and changes.revision.final


def held_up(server):
    return server.ask("get_status").status.held_up


def final_revision(server):
    return eventually(lambda: (state := server.state).latest.final and not state.waiting and state.latest)


@pytest.mark.parametrize("point", [is_revision, is_final])
@pytest.mark.parametrize("control", [None, MANUAL], ids=["automatic", "manual"])
def test_a_solve_that_the_store_holds_up_says_so_and_goes_on_by_itself(location, disk, point, control):
    with serving(location) as server:
        server.load(control=control)
        server.ask("get_orders")
        disk.fill_at(point)
        for _ in range(2):
            with pytest.raises(Unavailable, match=r"(?s)the events are stored.*by itself.*no_room"):
                server.solve(FAILURE)
        eventually(lambda: disk.refused > 4)
        assert "no_room" in held_up(server)
        disk.mend()
        eventually(lambda: server.state.latest.number == 3)
        assert (final_revision(server).event_ids, held_up(server)) == (["07:00/1"], "")
        assert [each.answered for each in server.store.batches("tiny")] == [True]


def test_work_orders_that_could_not_be_stored_are_given_unasked(location, disk, caplog):
    with serving(location) as server:
        server.load()
        server.ask("get_orders")
        disk.refuses = lambda changes: changes.orders
        final = server.solve(FAILURE)
        eventually(lambda: disk.refused > 4)
        disk.mend()
        eventually(lambda: server.store.bulletins("tiny", None)[-1].revision_number == final.number)
    assert caplog.text.count("could not give its work orders") == 1


def test_a_report_that_comes_meanwhile_is_answered_along_with_the_one_held_up(location, disk):
    with serving(location) as server:
        server.load()
        disk.refuses = is_final
        for events in (FAILURE, batch("07:01", TripDelayed("out", 60))):
            with suppress(Unavailable):
                server.solve(events)
        eventually(lambda: server.state.latest.batch_number == 2)
        disk.mend()
        assert final_revision(server).batch_number == 2
        assert [each.answered for each in server.store.batches("tiny")] == [True, True]


def test_an_answer_that_departures_overtake_meanwhile_is_repaired(location, disk):
    now = [at("07:00")]
    with serving(location, clock=lambda: now[0]) as server:
        server.load(control=Control(clock=CLOCK_WALL))
        disk.fill_at(is_final)
        with pytest.raises(Unavailable):
            server.solve(FAILURE)
        now[0] = at("08:30")
        disk.mend()
        assert final_revision(server).event_ids == ["07:00/1"]


@pytest.mark.parametrize("also_revisions", [False, True])
@pytest.mark.parametrize("ending", ["replace", "delete"])
def test_a_solve_goes_on_if_its_scenario_could_not_be_ended(
    location, disk, monkeypatch, ending, also_revisions
):
    def refuse(store, *arguments):
        raise StoreError("no room")

    with serving(location) as server:
        server.load()
        next(server.report(FAILURE, budget=3600))
        eventually(lambda: server.state.waiting)
        monkeypatch.setattr(Store, "put_scenario" if ending == "replace" else "delete", refuse)
        disk.refuses = lambda changes: also_revisions
        with pytest.raises(StoreError):
            server.load(replace=True) if ending == "replace" else server.ask("delete_scenario")
        disk.mend()
        eventually(lambda: not held_up(server))
        assert [request.event_ids for request in server.state.waiting] == [("07:00/1",)]
    with serving(location) as server:
        # The stop found the solve under way.
        assert server.state.latest.stop_reason == STOP_REASON_CANCELLED
        assert server.state.latest.number == 4


def test_a_report_does_not_wait_on_in_the_scenario_that_replaces_its_own(location, disk):
    with serving(location) as server:
        server.load()
        stream = server.report(FAILURE, budget=3600)
        next(stream), next(stream)
        disk.refuses = lambda changes: is_final(changes) and not changes.control
        server.load(tiny(), replace=True)
        with pytest.raises(Unavailable, match="replaced"):
            next(stream)


def test_the_optimisers_plan_comes_into_force_once_there_is_room(tmp_path, disk):
    delay = messages("07:00", TripDelayed("out", 60))
    with start_server(tmp_path) as server, Client(server.address, retry_for=0) as client:
        client.load(scenario_message(overlong()))
        # On a copy, as the report would else begin with the what-if's plan.
        client.load(scenario_message(replace(overlong(), id="copy")))
        *_, best = client.what_if("copy", delay, options=CHEAPEST)
        disk.fill_at(lambda changes: is_revision(changes) and changes.revision.number > 2)
        with pytest.raises(Unreachable, match="the events are stored"):
            list(client.report("tiny", delay, options=CHEAPEST))
        repair, shown = client.revision("tiny"), run_turnback("status", "tiny", "--server", server.address)
        assert "A solve is held up" in shown.stdout
        disk.mend()
        final = next(each for each in client.watch("tiny", after=repair.number) if each.final)
        assert final.cost.total == best.revision.cost.total < repair.cost.total


def test_a_repair_that_was_held_up_is_followed_by_the_whole_budget(location, disk):
    with serving(location) as server:
        server.load()
        disk.refuses = is_revision
        next(server.report(FAILURE, budget=3600))
        first = server.state.batches[0].request.deadline
        eventually(lambda: disk.refused > 1)
        disk.mend()
        (request,) = eventually(lambda: server.state.waiting)
        assert first < request.deadline < math.inf

"""Deleting and replacing a scenario while other calls are about it."""

import itertools
import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import pytest

from tests.serving import MANUAL, eventually, metric
from tests.store.in_process import serving
from tests.store.internals import Overtaken, RevisionNotKept, UnknownScenario
from tests.tiny import at, batch
from turnback.railway import Event, TripDelayed, UnitFailed
from turnback.v1.control_pb2 import APPROVAL_AUTOMATIC, Control

FAILURE = batch("07:00", UnitFailed("L2"))
NUMBERS = itertools.count()


# The last two are on PostgreSQL.
@pytest.fixture(
    params=["sqlite", *(pytest.param(each, marks=pytest.mark.long) for each in ("owner", "other"))]
)
def servers(request, tmp_path, caplog):
    """The scenario's owner, and the server that is to delete it. Neither may raise an alarm."""
    location = tmp_path / "test.db" if request.param == "sqlite" else request.getfixturevalue("database")
    with ExitStack() as stack:
        owner = stack.enter_context(serving(location))
        other = stack.enter_context(serving(location)) if request.param == "other" else owner
        owner.load()
        yield owner, other
    assert [metric(server.metrics, "store_errors_total") for server in (owner, other)] == [0, 0]
    assert [each.getMessage() for each in caplog.get_records("call") if each.levelno >= logging.WARNING] == []


def delay():
    return [Event(f"e{(number := next(NUMBERS))}", at("07:00"), TripDelayed("out", number % 60))]


def edit(server):
    in_force = server.ask("get_revision").revision
    server.ask("edit_plan", plan=in_force.plan, base_number=in_force.number)


def read(server):
    for operation in ("get_scenario", "get_status", "get_diagram", "get_orders", "list_bulletins"):
        server.ask(operation)
    assert server.ask("list_history").entries


def switch(server):
    for control in (MANUAL, Control(approval=APPROVAL_AUTOMATIC)):
        server.ask("set_control", control=control)


CALLS = (
    lambda server: next(server.report(delay(), acknowledge_only=True)),
    lambda server: server.solve(delay()),
    lambda server: next(server.watch()),
    lambda server: list(server.ask("export_scenario")),
    edit,
    read,
    switch,
)


@pytest.mark.parametrize("ending", ["delete", "replace"])
def test_a_call_that_races_with_the_end_of_its_scenario_gets_no_false_cause(servers, ending):
    (owner, other), stop, calls = servers, threading.Event(), []
    expected = (Overtaken, UnknownScenario) if ending == "delete" else (Overtaken, RevisionNotKept)

    def keep_calling(call, server):
        while not stop.wait(0.005):
            with suppress(*expected):
                call(server)
                calls.append(call)

    with ThreadPoolExecutor(2 * len(CALLS)) as threads:
        callers = [threads.submit(keep_calling, call, server) for call in CALLS for server in {owner, other}]
        try:
            for _ in range(3):
                calls.clear()
                eventually(lambda: len(calls) > 5)
                if ending == "delete":
                    other.ask("delete_scenario")
                other.load(replace=True) if ending == "replace" else owner.load()
        finally:
            stop.set()
    for caller in callers:
        caller.result()


@pytest.mark.parametrize("loaded_again", [False, True])
def test_a_report_that_has_found_its_scenario_just_before_is_told_of_the_deletion(
    servers, monkeypatch, loaded_again
):
    owner, other = servers
    find = owner.registry.scenario

    def find_and_delete(scenario_id):
        live = find(scenario_id)
        other.ask("delete_scenario")
        if loaded_again:
            other.load()
        return live

    with monkeypatch.context() as patch, pytest.raises(UnknownScenario, match="has been deleted"):
        patch.setattr(owner.registry, "scenario", find_and_delete)
        next(owner.report(FAILURE))
    assert not owner.store.batches("tiny")


def test_streams_that_a_deletion_interrupts_end_as_not_found(servers):
    owner, other = servers
    report = owner.report(FAILURE, budget=3600)
    next(report), next(report)
    export = other.ask("export_scenario")
    next(export)
    other.ask("delete_scenario")
    with pytest.raises(UnknownScenario, match="has been deleted"):
        list(export)
    # Only the owner can give the solve a final revision first.
    with suppress(UnknownScenario):
        assert list(report)[-1].revision.final

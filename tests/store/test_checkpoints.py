"""Restarts and takeovers that start from a checkpoint, on both stores."""

import threading

import pytest

from tests.server.internals import plan_message
from tests.serving import PATIENCE
from tests.store import days
from tests.store.in_process import once_available, serving
from tests.store.internals import CHECKPOINTS, DAY, packed, sweep
from tests.tiny import MINUTE, at, batch, tiny
from turnback import railway
from turnback.railway import holds_of
from turnback.recovery import SolveOptions, recover
from turnback.server.scenario import planner
from turnback.v1.checkpoint_pb2 import Checkpoint

MORNING = [
    batch("07:50", railway.TripDelayed("out", 5 * MINUTE)),
    batch("08:10", railway.UnitStranded("L1")),
    batch("08:15", railway.UnitRestored("L1")),
    batch("08:16", railway.SectionBlocked("A", "B", at("08:20"), at("09:30"))),
    batch("08:17", railway.UnitFailed("L2")),
]


@pytest.fixture
def often(monkeypatch):
    """The morning then has checkpoints after its second and fourth batches."""
    monkeypatch.setattr(planner, "BATCHES_BETWEEN_CHECKPOINTS", 2)


@pytest.fixture
def applied(monkeypatch):
    """The first event id of each batch that is applied to a situation."""
    ids, after = [], railway.Situation.after

    def noting(situation, events, plan=None):
        ids.extend(event.id for event in events[:1])
        return after(situation, events, plan)

    monkeypatch.setattr(railway.Situation, "after", noting)
    return ids


def play(server, batches=MORNING):
    server.load()
    for events in batches:
        server.solve(events)
    return standing(server)


def standing(server):
    """Once it is the owner. Until then, a server would restore the day anew for each look."""
    state = once_available(lambda: server.registry.scenario(server.id)).state
    return state.situation, state.after(()), state.latest, state.draft.verdict, server.event_ids()


def test_a_restart_replays_only_the_batches_since_the_checkpoint(location, applied, monkeypatch):
    monkeypatch.setattr(planner, "BATCHES_BETWEEN_CHECKPOINTS", between := 8)
    delays = [
        [railway.Event(f"delay {n}", at("08:18") + n, railway.TripDelayed("back", n))] for n in range(between)
    ]
    with serving(location) as server:
        before = play(server, [*MORNING, *delays])
        assert server.store.checkpoint("tiny")[0] == between
    applied.clear()
    with serving(location) as server:
        assert standing(server) == before
        assert applied == [events[0].id for events in delays[-len(MORNING) :]]
        assert server.state.situation.day.recalled == {"out": ("L1", "S1")}
        assert next(server.report(MORNING[0])).acknowledgement.repeated
        assert server.solve(batch("08:30", railway.UnitRestored("L2"))).final
        assert server.store.checkpoint("tiny")[0] == between


def test_a_successor_starts_from_the_checkpoint_and_writes_the_next(database, often, applied):
    with serving(database) as successor:
        with serving(database) as owner:
            before = play(owner)
            applied.clear()
        assert standing(successor) == before
        assert applied == ["08:17/1"]
        successor.solve(batch("08:30", railway.UnitRestored("L2")))
        assert [row.number for row in successor.store.all(CHECKPOINTS.select())] == [6]


@pytest.mark.parametrize(
    "damage",
    [
        {"body": b"not a checkpoint"},
        {"body": packed(Checkpoint(held_trips=[{"trip_id": "unheard-of"}]))},
        {"number": 99},
    ],
    ids=["unreadable", "unknown trip", "ahead of the revisions"],
)
def test_a_damaged_checkpoint_is_passed_over_and_replaced(location, damage, often, caplog):
    with serving(location) as server:
        before = play(server)
        with server.store.database.transaction() as db:
            db.execute(CHECKPOINTS.update().values(damage))
    with serving(location) as server:
        assert standing(server) == before
        assert "'tiny' is replayed without its checkpoint" in caplog.text
        server.solve(batch("08:30", railway.UnitRestored("L2")))
        assert server.store.checkpoint("tiny")[0] == 6


@pytest.mark.parametrize("day", [days.contested_morning, days.blocked_weekend])
def test_locks_blockages_and_a_waiting_proposal_outlast_a_restart_with_a_checkpoint_or_none(
    day, often, tmp_path, caplog
):
    with serving(location := str(tmp_path / "test.db")) as server:
        day(server)
        before, proposal = standing(server), server.state.proposal
    with serving(location, server.id) as server:
        assert standing(server) == before
        with server.store.database.transaction() as db:
            assert db.execute(CHECKPOINTS.delete()).rowcount
    with serving(location, server.id) as server:
        assert standing(server) == before
        accepted = server.ask("accept_proposal", number=proposal.number).revision
        assert (accepted.plan, accepted.locks) == (proposal.plan, proposal.locks)
    assert not caplog.records


def test_drivers_are_where_they_were_after_a_restart_with_a_checkpoint_or_none(often, tmp_path, caplog):
    def with_drivers(server):
        return standing(server), server.ask("get_timetable").day

    with serving(location := str(tmp_path / "test.db")) as server:
        days.crewed_morning(server)
        before = with_drivers(server)
        assert [trip.duty_id for trip in before[1].trips if trip.id in ("out", "back")] == ["D1", "SP"]
    for checkpoints in (1, 0):
        with serving(location, server.id) as server:
            assert with_drivers(server) == before
            with server.store.database.transaction() as db:
                assert db.execute(CHECKPOINTS.delete()).rowcount == checkpoints
    assert not caplog.records


def test_a_checkpoint_goes_with_its_day(location, often):
    with serving(location) as server:
        play(server)
        server.load(replace=True)
        assert server.store.checkpoint("tiny") is None
        for events in MORNING[:2]:
            server.solve(events)
        assert server.store.checkpoint("tiny")[0] == 2
        server.ask("delete_scenario")
        assert server.store.checkpoint("tiny") is None


def test_a_blockage_is_replayed_against_the_holds_that_it_met(location):
    scenario, now = tiny(policy=railway.Policy(max_hold_for_unit=10 * MINUTE)), 0.0
    shortage = railway.UnitFailed("L2"), railway.UnitFailed("S2"), railway.TripCancelled("back")
    # `local` was due at 09:00, and is still at its platform only because the plan holds it for L1.
    blockage = batch("09:01", railway.SectionBlocked("A", "B"))
    with serving(location, clock=lambda: now) as server:
        server.load(scenario)
        server.solve(batch("07:50", *shortage, railway.TripDelayed("out", 28 * MINUTE)))
        state = server.state
        held = recover(state.after(()), SolveOptions(budget=PATIENCE, threads=1)).plan
        assert holds_of(held)["local"] > at("09:01")
        server.ask("edit_plan", plan=plan_message(held), base_number=state.in_force.number)
        server.solve(blockage)
        server.solve(batch("09:02", railway.UnitRestored("L2")))
        before = standing(server)
        assert before[0].day.cuts != state.reported.after(blockage, railway.make_plan(held, {})).day.cuts
        now = 2 * DAY
        assert sweep(server.store, 1, threading.Event())
    with serving(location) as server:
        assert standing(server) == before

"""Changed master data in a server: in what-ifs, after a restart, and once it is withdrawn."""

import pytest

from tests.server.internals import event_message, options_message, scenario_message
from tests.serving import AMPLE, assert_answers, messages
from tests.store.in_process import once_available, serving
from tests.tiny import after, at, batch, tiny
from turnback import railway as r
from turnback.recovery import SolveOptions
from turnback.server.scenario import planner

CHANGES = (
    r.PolicyChanged(r.Policy(r.Weights(coupling=500.0))),
    r.StationChanged(r.Station("B", min_turn=720.0)),
    r.UnitTypeChanged(r.UnitType("H", 400, 60.0), is_new=True),
    r.VisitBooked("L2", r.Maintenance("A", at("11:00"), 600.0)),
)


def as_it_stands(server):
    status = once_available(lambda: server.ask("get_status").status)
    return server.ask("get_master_data"), server.ask("get_timetable").day.trips, status.in_force_verdict


@pytest.mark.parametrize("batches_between_checkpoints", [1, 50])
def test_changes_outlast_a_restart_and_can_be_withdrawn(location, monkeypatch, batches_between_checkpoints):
    monkeypatch.setattr(planner, "BATCHES_BETWEEN_CHECKPOINTS", batches_between_checkpoints)
    with serving(location) as server:
        server.load()
        server.solve(batch("07:00", r.UnitFailed("S2")))
        before = as_it_stands(server)
        server.solve(events := [r.Event(f"change-{n}", at("07:00"), c) for n, c in enumerate(CHANGES)])
        changed = as_it_stands(server)
        assert changed[0].policy.weights.coupling == 500 and changed[1] != before[1]
        assert server.ask("get_scenario").scenario == scenario_message(tiny())
    with serving(location) as server:
        assert (as_it_stands(server), server.state.reported.failed) == (changed, {"S2"})
        server.solve([r.Event("undo", at("07:00"), r.EventsWithdrawn(tuple(event.id for event in events)))])
        assert as_it_stands(server) == before
    with serving(location) as server:
        assert as_it_stands(server) == before


def test_a_what_if_changes_nothing_and_its_own_weights_come_on_top(tmp_path):
    with serving(tmp_path / "test.db") as server:
        server.load()
        before, options = as_it_stands(server), options_message(SolveOptions(0.001))

        def coupling(**weights):
            events = map(event_message, batch("07:00", CHANGES[0]))
            return next(
                server.ask("what_if", events=events, weights=weights, options=options)
            ).unchanged_verdict

        usual = before[2].cost.coupling
        assert (coupling().cost.coupling, coupling(coupling=100).cost.coupling) == (10 * usual, 2 * usual)
        assert as_it_stands(server) == before


def test_a_worker_plans_calmly_by_the_new_values(client, loaded):
    """With seats worth nothing, and running dear, a second unit in a train no longer pays."""
    cheap_seats = r.PolicyChanged(r.Policy(r.Weights(seat_shortage_km=0.0, end_deficit=0.0)))
    changes = cheap_seats, r.UnitTypeChanged(r.UnitType("S", cost_per_km=500.0)), CHANGES[3]
    revisions = list(client.report(loaded.id, messages("07:00", *changes), options=AMPLE))
    assert_answers(revisions, after(loaded, "07:00", *changes))
    plan = {each.trip_id: list(each.unit_ids) for each in revisions[-1].plan.assignments}
    assert (plan["out"], plan["workshop/L2"]) == (["L1"], ["L2"])
    assert all(change.cause.event_ids for change in revisions[-1].changes)

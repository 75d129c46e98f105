"""A restart after a random morning of events, decisions and edits comes to the very same state."""

import random
from contextlib import closing, contextmanager, suppress

import pytest

from tests.briefing.mornings import morning
from tests.server.test_store import load, opened, report
from tests.tiny import MINUTE, at, batch, random_events, tiny
from turnback import railway
from turnback.formats.events import event_message
from turnback.formats.options import options_message
from turnback.formats.plans import plan_message
from turnback.formats.scenarios import scenario_message
from turnback.recovery.options import SolveOptions
from turnback.recovery.recovering import recover
from turnback.server.clock import Clock
from turnback.server.errors import Overtaken
from turnback.server.metrics import Metrics
from turnback.server.office import Office
from turnback.server.operations import Call, Operations
from turnback.server.pool import WorkerPool
from turnback.server.store import Store
from turnback.v1 import control_calls_pb2, recovery_calls_pb2, scenario_calls_pb2
from turnback.v1.control_pb2 import Control

# With no worker, each solve ends at once on its repair.
BRIEF = options_message(SolveOptions(budget=0.001))


class Morning:
    def __init__(self, seed, path):
        self.rng, self.path, self.now = random.Random(seed), path, at("07:50")
        self.scenario = morning(seed)[0].scenario
        self.id = self.scenario.id

    @contextmanager
    def serving(self):
        with (
            closing(Store(str(self.path))) as store,
            closing(Office(store, WorkerPool(0), Metrics(), Clock(lambda: self.now))) as office,
        ):
            self.operations, self.office = Operations(office), office
            yield

    @property
    def state(self):
        return self.office.desk(self.id).journal.state

    def snapshot(self):
        orders = self.operations.get_orders(control_calls_pb2.GetOrdersRequest(scenario_id=self.id), Call())
        status = self.operations.get_status(control_calls_pb2.GetStatusRequest(scenario_id=self.id), Call())
        state = self.state
        return (
            state.situation,
            state.draft.verdict,
            state.latest,
            state.plan,
            state.decided_number,
            orders,
            status,
        )

    def control(self):
        return Control(approval=self.rng.choice([1, 2]), clock=self.rng.choice([1, 2]))

    def incident(self):
        rng, situation = self.rng, self.state.situation
        unit, station = rng.choice(list(situation.units)), rng.choice(list(self.scenario.stations))
        trip = rng.choice(list(self.scenario.trips))
        return rng.choice(
            [
                random_events(rng, self.scenario, 1)[0].incident,
                railway.UnitFailed(unit),
                railway.UnitStranded(unit),
                railway.UnitRestored(unit),
                railway.UnitLocated(unit, station),
                railway.UnitLimitsChanged(unit, 25.0),
                railway.TripCorrected(trip, (unit,)),
                railway.TripReinstated(trip),
                railway.AssignmentLocked(trip, (unit,)),
                railway.SectionBlocked("A", "B", end=self.now + 10 * MINUTE),
                railway.ShuntingClosed(station, end=self.now + 10 * MINUTE),
            ]
        )

    def report(self):
        time = self.now - self.rng.choice([0, 0, 7]) * MINUTE
        event = event_message(railway.Event(f"e{self.rng.random()}", time, self.incident()))
        request = recovery_calls_pb2.ReportEventsRequest(scenario_id=self.id, events=[event], options=BRIEF)
        list(self.operations.report_events(request, Call()))

    def accept(self):
        request = control_calls_pb2.AcceptProposalRequest(
            scenario_id=self.id, number=self.state.latest.number
        )
        self.operations.accept_proposal(request, Call())

    def reject(self):
        request = control_calls_pb2.RejectProposalRequest(
            scenario_id=self.id, number=self.state.latest.number
        )
        self.operations.reject_proposal(request, Call())

    def edit(self):
        """The optimiser plays the dispatcher, so that holds and empty runs come into force."""
        state = self.state
        plan = recover(state.after(self.office.clock.tick(state)), SolveOptions(budget=0.1, threads=1)).plan
        request = control_calls_pb2.EditPlanRequest(
            scenario_id=self.id, plan=plan_message(plan), base_number=state.in_force.number
        )
        self.operations.edit_plan(request, Call())

    def step(self):
        self.now += self.rng.choice([0, 2, 5, 10]) * MINUTE
        with suppress(railway.InputError, Overtaken):
            self.rng.choice([self.report] * 4 + [self.accept] * 2 + [self.reject, self.edit])()


@pytest.mark.parametrize("seed", range(20))
def test_a_restart_changes_nothing(seed, tmp_path, caplog):
    day = Morning(seed, tmp_path / "test.db")
    with day.serving():
        request = scenario_calls_pb2.LoadScenarioRequest(
            scenario=scenario_message(day.scenario), control=day.control()
        )
        day.operations.load_scenario(request, Call())
        for _ in range(14):
            day.step()
        # An acceptance that is refused starts a solve, which this lets end.
        while day.office.desk(day.id).journal.waiting:
            day.operations.get_orders(control_calls_pb2.GetOrdersRequest(scenario_id=day.id), Call())
        before = day.snapshot()
        assert day.state.latest.number > 2
    with day.serving():
        assert day.snapshot() == before
    assert not caplog.records


def test_a_stranding_is_replayed_against_the_plan_that_it_met(tmp_path):
    # No later plan has L1 on `out`, so only that one shows which train it stopped.
    with opened(tmp_path / "test.db") as office:
        load(office, tiny())
        list(report(office, batch("08:10", railway.UnitStranded("L1"))))
        list(report(office, batch("08:15", railway.UnitRestored("L1"))))
        before = office.desk("tiny").journal.state.situation
        assert before.day.recalled == {"out": ()}
    with opened(tmp_path / "test.db") as office:
        assert office.desk("tiny").journal.state.situation == before

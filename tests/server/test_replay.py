"""A restart after a random morning of events, decisions and edits comes to the very same state."""

import random
from contextlib import contextmanager, suppress
from itertools import product

import pytest

from tests.briefing.mornings import morning
from tests.line import line
from tests.server.internals import plan_message
from tests.store.in_process import serving
from tests.store.internals import Overtaken, planner
from tests.tiny import MINUTE, at, batch, random_events
from turnback import railway
from turnback.recovery import SolveOptions, recover
from turnback.v1.control_pb2 import Control


class Morning:
    def __init__(self, seed, path):
        self.rng, self.path, self.now = random.Random(seed), path, at("07:50")
        self.scenario = morning(seed)[0].scenario

    @contextmanager
    def serving(self):
        with serving(self.path, self.scenario.id, lambda: self.now) as self.server:
            yield

    @property
    def state(self):
        return self.server.state

    def snapshot(self):
        orders, status = self.server.ask("get_orders"), self.server.ask("get_status")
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
        self.server.solve([railway.Event(f"e{self.rng.random()}", time, self.incident())])

    def accept(self):
        self.server.ask("accept_proposal", number=self.state.latest.number)

    def reject(self):
        self.server.ask("reject_proposal", number=self.state.latest.number)

    def edit(self):
        """The optimiser plays the dispatcher, so that holds and empty runs come into force."""
        state = self.state
        situation = state.after(self.server.registry.clock.tick(state))
        plan = recover(situation, SolveOptions(budget=0.1, threads=1)).plan
        self.server.ask("edit_plan", plan=plan_message(plan), base_number=state.in_force.number)

    def step(self):
        self.now += self.rng.choice([0, 2, 5, 10]) * MINUTE
        with suppress(railway.InputError, Overtaken):
            self.rng.choice([self.report] * 4 + [self.accept] * 2 + [self.reject, self.edit])()


class BlockedMorning(Morning):
    """On a line with halts, where trains wait and stranded units are in the way."""

    def __init__(self, seed, path):
        super().__init__(seed, path)
        self.scenario, self.now = line(), at("08:02")

    def snapshot(self):
        return (
            *super().snapshot(),
            self.server.ask("get_timetable"),
            self.server.ask("get_diagram").diagram.trips,
        )

    def incident(self):
        rng, unit = self.rng, self.rng.choice(["U1", "U2", "U3"])
        section, end = rng.choice(["BC", "BC", "CD"]), self.now + rng.choice([0, 4, 12, 25]) * MINUTE
        return rng.choice(
            [
                railway.SectionBlocked(*section, end=end),
                railway.SectionBlocked(*section, end=end, latest_end=end + 10 * MINUTE),
                railway.SectionBlocked(*section),
                railway.UnitStranded(unit),
                railway.UnitRestored(unit),
                railway.TripDelayed(rng.choice(list(self.scenario.trips)), rng.choice([2, 9]) * MINUTE),
                railway.TimePassed(),
            ]
        )


@pytest.mark.parametrize(
    ("kind", "seed"), [*product([Morning], range(20)), *product([BlockedMorning], range(6))]
)
def test_a_restart_changes_nothing(kind, seed, tmp_path, caplog, monkeypatch):
    if kind is BlockedMorning and seed % 2:
        monkeypatch.setattr(planner, "BATCHES_BETWEEN_CHECKPOINTS", 3)
    day = kind(seed, tmp_path / "test.db")
    with day.serving():
        day.server.load(day.scenario, control=day.control())
        for _ in range(14):
            day.step()
        # An acceptance that is refused starts a solve, which this lets end.
        while day.state.waiting:
            day.server.ask("get_orders")
        before = day.snapshot()
        assert day.state.latest.number > 2
    with day.serving():
        assert day.snapshot() == before
    assert not caplog.records


def test_a_stranding_is_replayed_against_the_plan_that_it_met(tmp_path):
    # No later plan has L1 on `out`, so only that one shows which train it stopped.
    with serving(tmp_path / "test.db") as server:
        server.load()
        server.solve(batch("08:10", railway.UnitStranded("L1")))
        server.solve(batch("08:15", railway.UnitRestored("L1")))
        before = server.state.situation
        assert before.day.recalled == {"out": ("L1", "S1")}
    with serving(tmp_path / "test.db") as server:
        assert server.state.situation == before
